"""The rules around the final design, and whether they are sound.

They are sound by their runs if each goal has just one run at each setting, which the simulator follows
exactly, and if the fits hold throughout the box that the rules allow. So each fit is held against instances
there, and the box shrinks where one is found wanting. Failing that, the engines judge each design that meets
the rules, if those are few.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, product
from random import Random

import numpy as np

from mcheck.design.crew import Crew
from mcheck.design.examiner import Examiner
from mcheck.design.fitting import Fit, Fits, moved, times_of
from mcheck.design.goals import Goal, Problem
from mcheck.design.inequalities import rules_in_words
from mcheck.design.lessons import Lesson
from mcheck.design.optimiser import irredundant
from mcheck.design.polyhedra import EPSILON, Polyhedron
from mcheck.design.proving import Proof, point_of
from mcheck.design.regions import Surveyor
from mcheck.design.results import Rule
from mcheck.design.runs.timing import Race
from mcheck.logic.formula import Temporal, subformulas
from mcheck.model.space.point_map import Point

_MOST_PROBES = 256
_SOME_PROBES = 6
_COST_OF_CHECKING = 500
_COST_OF_LOOSENING = 200
_MOST_POINTS_CHECKED = 20_000
_MOST_POINTS_GAINED = 2_000


class RuleFinder:
    def __init__(
        self,
        problem: Problem,
        lessons: Mapping[str, tuple[Lesson, ...]],
        crew: Crew,
        pause: Callable[[], None],
    ) -> None:
        self._problem, self._lessons, self._crew, self._pause = problem, lessons, crew, pause

    def rules(self, proof: Proof, may_check: bool) -> tuple[tuple[Rule, ...], bool]:
        """Unless it `may_check`, it takes the little time that it can, and claims no soundness."""
        problem, point = self._problem, point_of(self._problem, proof)
        certifier = _Certifier(self._lessons, problem, self._pause)
        examiners = [certifier] * (may_check and problem.is_complete) + [Examiner(self._lessons, self._pause)]
        for examiner in examiners:
            region = Surveyor(problem, examiner).region(point, widens=False)
            if region and region.rules.has(point):
                rules = region.rules
                break
        else:
            examiner, rules = Examiner({}), Polyhedron.of([], len(point))
        rules, ranges = self._with_one_column_a_window(rules, point)
        rules = irredundant(rules, ranges)
        are_sound = examiner is certifier and certifier.covers_every_run and not self._has_finer_tick(proof)
        if not are_sound and may_check and (checked := self._checked(rules, ranges, point)):
            rules, are_sound = irredundant(checked, ranges), True
        if are_sound and may_check:
            rules = self._loosened(rules, ranges)
        return rules_in_words(problem, rules, self._ends(point)), are_sound

    def _with_one_column_a_window(self, rules: Polyhedron, point: Point) -> tuple[Polyhedron, list[range]]:
        """No rule has both ends of a window, so one value can stand for both. A tolerance is fixed."""
        rows, ranges = rules.rows.copy(), list(self._problem.ranges)
        for low, high in self._problem.windows.values():
            if low == high:
                rows[:, -1] += rows[:, high] * point[high]
            else:
                rows[:, low] += rows[:, high]
            rows[:, high], ranges[high] = 0, range(point[high], point[high] + 1)
        return Polyhedron.of([Polyhedron(rows, rules.races)], len(point)).within(ranges), ranges

    def _ends(self, point: Point) -> list[Point]:
        """The design with its windows at their low ends, and at their high ones."""
        upper = point
        for low, high in self._problem.windows.values():
            upper = moved(upper, low, point[high])
        return [point, upper]

    def _has_finer_tick(self, proof: Proof) -> bool:
        """A pass that rests on a bound with a unit is confirmed at a finer tick, unlike the rules."""
        for scenario in self._problem.program_at(proof.design).scenarios:
            if scenario.tick:
                instance = scenario.instance(scenario.first_point)
                formulas = chain(instance.assumptions, *instance.formulas.values())
                parts = (part for formula in formulas for part in subformulas(formula))
                if any(isinstance(part, Temporal) and part.counted is not None for part in parts):
                    return True
        return False

    def _checked(self, rules: Polyhedron, ranges: Sequence[range], point: Point) -> Polyhedron | None:
        """With further rules that keep out each point that the engines fault. None if points are many."""
        problem, points = self._problem, rules.points(ranges, _MOST_POINTS_CHECKED)
        designs = {one[: problem.choices] for one in points or ()}
        if points is None or not self._crew.affords(sorted(designs), _COST_OF_CHECKING, may_fail=False):
            return None
        ends = list(zip(*self._ends(point), strict=True))
        for other in sorted(points, key=lambda other: _distance(other, point)):
            if rules.has(other) and not self._works(other):
                outside = [max(low - at, at - high, 0) for at, (low, high) in zip(other, ends, strict=True)]
                if not any(outside):
                    return None
                bound = _short_of(other, outside.index(max(outside)), point, "a design just beyond fails")
                rules = Polyhedron.of([rules, bound], len(point))
        return rules

    def _loosened(self, rules: Polyhedron, ranges: Sequence[range]) -> Polyhedron:
        """Without each rule beyond which the engines find all to work, as far as there is little to check."""
        surveyor, crew = Surveyor(self._problem, Examiner(self._lessons, self._pause)), self._crew
        kept, most = list(range(len(rules.races))), crew.spent + _COST_OF_LOOSENING
        for place in list(kept):
            others = rules.only([one for one in kept if one != place])
            broken = Polyhedron(-rules.rows[[place]], [rules.races[place]])
            broken.rows[0, -1] -= 3 * EPSILON
            gained = Polyhedron.of([others, broken], len(ranges)).points(ranges, _MOST_POINTS_GAINED)
            if gained is None or any(surveyor.miss(self._problem.narrowest(one)) for one in gained[::7]):
                continue
            designs = sorted({one[: self._problem.choices] for one in gained})
            if crew.affords(designs, most - crew.spent, may_fail=False) and all(map(self._works, gained)):
                kept.remove(place)
        return rules.only(kept)

    def _works(self, point: Point) -> bool:
        problem = self._problem
        self._crew.grade([design := point[: problem.choices]])
        if (grade := self._crew.grades[design]).status != "pass":
            return False
        highs, settings = {high for low, high in problem.windows.values() if low != high}, dict[str, Point]()
        for place, (column, at) in enumerate(zip(problem.columns, point, strict=True)):
            if column.question in grade.musts and place not in highs:
                settings[column.question] = (*settings.get(column.question, ()), at)
        return all(setting in grade.musts[question] for question, setting in settings.items())


class _Certifier(Examiner):
    """Its fits are exact at the design, know their errors, and come with the box in which they hold."""

    def __init__(
        self, lessons: Mapping[str, tuple[Lesson, ...]], problem: Problem, pause: Callable[[], None]
    ) -> None:
        super().__init__(lessons, pause)
        self.is_thorough, self._problem = True, problem
        self._fits: dict[tuple[Fits, Point], tuple[Fit | None, list[range]]] = {}

    def fit(self, goal: Goal, values: Point, needs_slopes: bool) -> Fit | None:
        return self._certified(goal, values)[0]

    def rules(self, goal: Goal, values: Point) -> Polyhedron | None:
        if (rules := super().rules(goal, values)) is None:
            return None
        parts, wording = [rules], "beyond it, the model's times follow other sums"
        for place, valid in enumerate(self._certified(goal, values)[1]):
            beyond = [at for at in (valid.start - 1, valid.stop) if at in goal.fits.ranges[place]]
            parts += (_short_of(moved(values, place, at), place, values, wording) for at in beyond)
        return Polyhedron.of(parts, len(values))

    def _certified(self, goal: Goal, values: Point) -> tuple[Fit | None, list[range]]:
        for (fits, origin), (fit, box) in self._fits.items():
            is_same = fit and all(origin[place] == values[place] for place in fit.structural)
            if fits is goal.fits and is_same and all(map(range.__contains__, box, values)):
                return fit, box
        fit, box = goal.fits.fit_around(values, goal.fits.structural), list(goal.fits.ranges)
        if fit and self.covers_every_run:
            self._probe(goal, fit, values, box)
        self._fits[goal.fits, values] = fit, box
        return fit, box

    def _probe(self, goal: Goal, fit: Fit, origin: Point, box: list[range]) -> None:
        """Variables that only add up are probed side by side, so that one instance serves them all."""
        groups, errors = list(self._groups(goal, fit, origin, box)), np.zeros_like(fit.errors)

        def point_with(settings: Sequence[Mapping[int, int]]) -> Point:
            changes = {place: at for setting in settings for place, at in setting.items()}
            return tuple(changes.get(place, at) for place, at in enumerate(origin))

        def is_borne_out(settings: Sequence[Mapping[int, int]]) -> bool:
            self.pause()
            if (outline := goal.fits.exact(point := point_with(settings))) is None:
                return not settings[1:] and fit.times(point) is None
            if not goal.fits.agrees(fit, point):
                return False
            residues = (times_of(outline) - fit.ticks(point)).round(6)
            np.minimum(errors[0], residues.min(axis=0), out=errors[0])
            np.maximum(errors[1], residues.max(axis=0), out=errors[1])
            has_jitter = any(low != high for low, high in outline.times)
            self.covers_every_run &= not (has_jitter and goal.is_for_every_run)
            return True

        for number in range(max(map(len, groups), default=0)):
            settings = [one[number] for one in groups if number < len(one)]
            settings = [one for one in settings if all(at in box[place] for place, at in one.items())]
            if not self.covers_every_run:
                return
            if settings and not is_borne_out(settings):
                faulty = [one for one in settings if not is_borne_out([one])]
                # Valid settings can be invalid together, as in `for long - short`, which the rules keep out.
                self.covers_every_run &= bool(faulty) or fit.times(point_with(settings)) is None
                for setting in faulty:
                    place = max(setting, key=lambda place: abs(setting[place] - origin[place]))
                    at, values = setting[place], box[place]
                    box[place] = range(values.start, at) if at > origin[place] else range(at + 1, values.stop)
        # A time that several variables bear on may be rounded once for each.
        shares = np.count_nonzero(fit.slopes.any(axis=1), axis=0)
        is_shared = errors.any(axis=0) & (shares > 1)
        fit.errors = np.where(is_shared, errors * shares + [[-1], [1]], errors)

    def _groups(
        self, goal: Goal, fit: Fit, origin: Point, box: Sequence[range]
    ) -> Iterator[list[dict[int, int]]]:
        """The settings of each set of variables that meet in more than a sum, the nearest first."""
        names, random = goal.fits.names, Random(0)
        free = [place for place, values in enumerate(box) if len(values) > 1 and place not in fit.structural]
        groups = {place: {place} for place in free}
        for tangle in self._problem.space.tangles:
            joined = set[int]().union(*(groups[place] for place in free if names[place] in tangle))
            groups |= dict.fromkeys(joined, joined)
        tangled = frozenset[str]().union(*self._problem.space.tangles)
        for places in sorted({tuple(sorted(group)) for group in groups.values()}):
            ranges, is_sum = [box[place] for place in places], names[places[0]] not in tangled
            if not is_sum and math.prod(map(len, ranges)) <= _MOST_PROBES:
                settings = list(product(*ranges))
            else:
                self.covers_every_run &= is_sum
                settings = [tuple(values[end] for values in ranges) for end in (0, 1, -1)]
                settings += [tuple(map(random.choice, ranges)) for _ in range(_SOME_PROBES)]
            settings.sort(key=lambda one: _distance(one, tuple(origin[place] for place in places)))
            yield [dict(zip(places, one, strict=True)) for one in settings]


def _distance(one: Point, other: Point) -> int:
    return sum(abs(first - second) for first, second in zip(one, other, strict=True))


def _short_of(beyond: Point, place: int, inside: Point, wording: str) -> Polyhedron:
    """The rule that one variable stays on this side of a value."""
    row, sign = np.zeros((1, len(beyond) + 1)), 1 if inside[place] > beyond[place] else -1
    row[0, place], row[0, -1] = sign, -sign * beyond[place] - 1
    return Polyhedron(row, [Race(None, wording)])
