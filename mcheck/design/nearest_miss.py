"""Where nothing works: the allowed design that is nearest to working, and the race that it loses.

It looks for a point that works beyond the ranges or the requirements, by winning one race of a failing run.
The rules around that point then show which allowed design breaks them least.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from mcheck.design.examiner import Examiner
from mcheck.design.goals import Problem
from mcheck.design.inequalities import rules_in_words
from mcheck.design.lessons import Lesson
from mcheck.design.optimiser import Optimiser
from mcheck.design.polyhedra import EPSILON, Polyhedron, places_in, steps_to_break
from mcheck.design.regions import Surveyor
from mcheck.design.results import Rule
from mcheck.model.space.point_map import Point

_MOST_MISSES = 12
_MOST_WORK = 1_000_000
_MOST_RACES_WON = 4


def nearest_miss(
    problem: Problem,
    lessons: Mapping[str, tuple[Lesson, ...]],
    misses: Sequence[Point],
    pause: Callable[[], None],
) -> Iterator[tuple[Point, Rule | None]]:
    """Points that are allowed, the nearest first. Any of them may turn out to be invalid."""
    surveyor, optimiser, found = Surveyor(problem, Examiner(lessons, pause)), Optimiser(problem), []
    for miss in misses[:_MOST_MISSES]:
        mended = _mended(surveyor, miss)
        region = mended and surveyor.region(mended, widens=False)
        if not region or not (rules := region.rules.where(region.rules.sizes > EPSILON)).races:
            continue
        if nearest := optimiser.centre(rules):
            shortfalls = rules.slacks(nearest.point) / rules.sizes
            lost = rules_in_words(problem, rules.only([int(shortfalls.argmin())]), [nearest.point])
            found.append((-shortfalls.min(), nearest.point, lost[0] if lost[0].slack < 0 else None))
    yield from ((point, rule) for _, point, rule in sorted(found, key=lambda one: one[0]))
    yield from ((point, None) for point in misses[:_MOST_MISSES])
    if problem.space.allows(design := problem.program.design):
        yield (*design, *(values[0] for values in problem.ranges[len(design) :])), None


def _mended(surveyor: Surveyor, point: Point) -> Point | None:
    """A point nearby whose usual runs work, if winning a few races one after another leads to one."""
    for _ in range(_MOST_RACES_WON):
        if not (miss := surveyor.miss(point)):
            return point
        best = miss.progress, point
        for other in _across_each(surveyor.failing_rules(miss, point), point, surveyor.problem):
            if surveyor.examiner.work > _MOST_WORK:
                return None
            if not (later := surveyor.miss(other)):
                return other
            best = max(best, (later.progress, other), key=lambda one: one[0])
        if best[1] == point:
            return None
        point = best[1]
    return None


def _across_each(rules: Polyhedron, point: Point, problem: Problem) -> list[Point]:
    """For each rule and each value in it, the points that just break it, the nearest first."""
    found: dict[Point, int] = {}
    for row, slack in zip(rules.rows, rules.slacks(point), strict=True):
        for place in places_in(row[:-1]):
            least, sign = steps_to_break(slack, row[place]), int(np.sign(row[place]))
            for steps in (least, least + 1):
                found[problem.with_value(point, place, point[place] - steps * sign)] = steps
    return sorted(found, key=found.__getitem__)
