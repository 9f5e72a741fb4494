"""The rules around the final design, and whether they are sound.

They are sound by their runs if each goal has just one run at each setting, which the simulator follows
exactly, and if the fits hold throughout the box that the rules allow. So each fit is held against instances
there, and the box shrinks where one is found wanting. Failing that, the engines judge each design that meets
the rules, if those are few.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from random import Random

import numpy as np

from mcheck.design.crew import Crew
from mcheck.design.fitting import Fit, Fits, moved
from mcheck.design.goals import Goal, Problem
from mcheck.design.inequalities import rules_in_words
from mcheck.design.lessons import Lesson
from mcheck.design.polyhedra import EPSILON, Polyhedron
from mcheck.design.programs import irredundant
from mcheck.design.proving import Proof, point_of
from mcheck.design.regions import Surveyor
from mcheck.design.results import Rule
from mcheck.design.runs.timing import Race
from mcheck.design.trials import Examiner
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
        self._ranges = [column.values for column in problem.columns]

    def rules(self, proof: Proof, may_check: bool) -> tuple[tuple[Rule, ...], bool]:
        """Unless it `may_check`, it takes the little time that it can, and claims no soundness."""
        problem, point = self._problem, point_of(self._problem, proof)
        certifier = _Certifier(self._lessons, problem, self._pause)
        examiners = [certifier] * (may_check and problem.is_complete) + [Examiner(self._lessons, self._pause)]
        for examiner in examiners:
            if (region := Surveyor(problem, examiner).region(point, widens=False)) and region.rules.has(
                point
            ):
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
        rows, ranges = rules.rows.copy(), list(self._ranges)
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
        instances = (
            one.instance(one.first_point)
            for one in self._problem.program_at(proof.design).scenarios
            if one.tick
        )
        formulas = (
            one
            for instance in instances
            for own in (instance.assumptions, *instance.formulas.values())
            for one in own
        )
        return any(
            isinstance(part, Temporal) and part.counted is not None
            for one in formulas
            for part in subformulas(one)
        )

    def _checked(self, rules: Polyhedron, ranges: Sequence[range], point: Point) -> Polyhedron | None:
        """With further rules that keep out each point that the engines fault. None if points are many."""
        problem, points = self._problem, rules.points(ranges, _MOST_POINTS_CHECKED)
        designs = {one[: problem.choices] for one in points or ()}
        if points is None or not self._crew.affords(sorted(designs), _COST_OF_CHECKING, may_fail=False):
            return None
        ends = self._ends(point)
        for other in sorted(points, key=lambda other: _distance(other, point)):
            if rules.has(other) and not self._works(other):
                place = max(
                    range(len(point)),
                    key=lambda place: (
                        min(abs(other[place] - one[place]) for one in ends)
                        * (not ends[0][place] <= other[place] <= ends[1][place])
                    ),
                )
                if other[place] in range(ends[0][place], ends[1][place] + 1):
                    return None
                rules = Polyhedron.of(
                    [rules, _short_of(other, place, point, "a design just beyond fails")], len(point)
                )
        return rules

    def _loosened(self, rules: Polyhedron, ranges: Sequence[range]) -> Polyhedron:
        """Without each rule beyond which the engines find all to work, as far as there is little to check."""
        surveyor, crew = Surveyor(self._problem, Examiner(self._lessons, self._pause)), self._crew
        kept, most = list(range(len(rules.races))), crew.spent + _COST_OF_LOOSENING
        for place in list(kept):
            others = rules.only([one for one in kept if one != place])
            broken = Polyhedron(
                -rules.rows[[place]] - np.eye(len(ranges) + 1)[-1] * 3 * EPSILON, [rules.races[place]]
            )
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
        grade, highs = (
            self._crew.grades[design],
            {high for low, high in problem.windows.values() if low != high},
        )
        if grade.status != "pass":
            return False
        for question in {column.question for column in problem.columns[problem.choices :]}:
            own = tuple(
                at
                for place, at in enumerate(point)
                if problem.columns[place].question == question and place not in highs
            )
            if question in grade.musts and own not in grade.musts[question]:
                return False
        return True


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
        for place, (valid, whole) in enumerate(
            zip(self._certified(goal, values)[1], goal.fits.ranges, strict=True)
        ):
            beyond = [at for at in (valid.start - 1, valid.stop) if at in whole]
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

        def is_borne_out(settings: Sequence[Mapping[int, int]]) -> bool:
            self.pause()
            changes = {place: at for setting in settings for place, at in setting.items()}
            point = tuple(changes.get(place, at) for place, at in enumerate(origin))
            if (outline := goal.fits.exact(point)) is None:
                return not settings[1:] and fit.times(point) is None
            if not goal.fits.agrees(fit, point):
                return False
            residues = (np.array(outline.times, float).T - fit.ticks(point)).round(6)
            np.minimum(errors[0], residues.min(axis=0), out=errors[0])
            np.maximum(errors[1], residues.max(axis=0), out=errors[1])
            self.covers_every_run &= (
                all(low == high for low, high in outline.times) or not goal.is_for_every_run
            )
            return True

        for number in range(max(map(len, groups), default=0)):
            settings = [one[number] for one in groups if number < len(one)]
            settings = [one for one in settings if all(at in box[place] for place, at in one.items())]
            if not self.covers_every_run:
                return
            if settings and not is_borne_out(settings):
                faulty = [one for one in settings if not is_borne_out([one])]
                # Valid settings can be invalid together, as in `for long - short`, which the rules keep out.
                together = tuple(
                    {**dict(enumerate(origin)), **{k: v for one in settings for k, v in one.items()}}.values()
                )
                self.covers_every_run &= bool(faulty) or fit.times(together) is None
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
