"""Systems of difference constraints, solved by Bellman and Ford's method.

A lasso adds a period, and a parameter adds its value, as unknowns on the right-hand sides. The solutions are
then convex in those, and each negative cycle cuts off a half-plane, so a few rounds find their limits.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple


class TimeConstraint(NamedTuple):
    """`later - earlier <= most + laps * period`."""

    later: int
    earlier: int
    most: int
    laps: int = 0


class Solution(NamedTuple):
    """The least times, which like the period are in units of `1 / scale` ticks."""

    times: list[int]
    period: int
    scale: int


class _Cut(NamedTuple):
    """The constraints of a cycle. The sum of their right-hand sides cannot be negative."""

    places: list[int]
    most: int
    laps: int


class DifferenceSystem:
    def __init__(
        self, unknowns: int, constraints: Sequence[TimeConstraint], pause: Callable[[], None]
    ) -> None:
        self._unknowns, self._constraints, self._pause = unknowns, constraints, pause
        self._own_bounds = [one.most for one in constraints]
        self._laters = [one.later for one in constraints]
        self._earliers = [one.earlier for one in constraints]
        self._lapping = [place for place, one in enumerate(constraints) if one.laps]
        self.conflicting: set[int] = set()
        """The places of the constraints on each negative cycle that has been met."""

    def solution(self) -> Solution | None:
        """Its period is the least of at least a tick, or the next whole one if that will do."""
        found = self._with_least_period(self._own_bounds, Fraction(1))
        if not isinstance(found, Solution):
            return None
        if found.scale > 1:
            whole = self._at_period(self._own_bounds, Fraction(-(-found.period // found.scale)))
            found = whole if isinstance(whole, Solution) else found
        return found

    def solvable_values(
        self, bases: Sequence[int], slopes: Sequence[int], scale: int, values: range
    ) -> range:
        """The values x for which there is a solution if each `most` is `(base + slope * x) / scale`."""

        def nearest_to(value: int, inwards: int) -> int | None:
            while value in values:
                bounds = [base + slope * value for base, slope in zip(bases, slopes, strict=True)]
                conflict = self._with_least_period(bounds, Fraction(scale))
                if isinstance(conflict, Solution):
                    return value
                weighted, lack = conflict
                gain = inwards * sum(
                    weight * slopes[place] for weight, cut in weighted for place in cut.places
                )
                if gain <= 0:
                    return None
                value += inwards * math.ceil(lack / gain)
            return None

        low = nearest_to(values[0], 1)
        high = None if low is None else nearest_to(values[-1], -1)
        return range(0) if low is None or high is None else range(low, high + 1)

    def _with_least_period(
        self, bounds: Sequence[int], period: Fraction
    ) -> Solution | tuple[list[tuple[int, _Cut]], Fraction]:
        """Without a solution: cuts with weights under which the period cancels, and what their sum lacks."""
        floor: _Cut | None = None
        while isinstance(found := self._at_period(bounds, period), _Cut):
            lack = -(found.most + found.laps * period)
            if found.laps > 0:
                floor, period = found, Fraction(-found.most, found.laps)
            elif floor is None or found.laps == 0:
                return [(1, found)], lack
            else:
                return [(floor.laps, found), (-found.laps, floor)], floor.laps * lack
        return found

    def _at_period(self, bounds: Sequence[int], period: Fraction) -> Solution | _Cut:
        scale, lap = period.denominator, period.numerator
        scaled = [most * scale for most in bounds] if scale > 1 else list(bounds)
        for place in self._lapping:
            scaled[place] += self._constraints[place].laps * lap
        columns: list[Sequence[int]] = [self._laters, self._earliers, scaled, range(len(scaled))]
        times, reasons = [0] * self._unknowns, [-1] * self._unknowns
        while True:
            self._pause()
            is_stable = True
            for later, earlier, most, place in zip(*columns, strict=True):
                if times[later] - most > times[earlier]:
                    times[earlier], reasons[earlier], is_stable = times[later] - most, place, False
            if is_stable:
                return Solution(times, lap, scale)
            if cycle := self._cycle_among(reasons):
                self.conflicting.update(cycle)
                laps = sum(self._constraints[place].laps for place in cycle)
                return _Cut(cycle, sum(bounds[place] for place in cycle), laps)
            # Deadlines push earlier times up against the order of the path.
            columns = [column[::-1] for column in columns]

    def _cycle_among(self, reasons: list[int]) -> list[int]:
        """Constraints that have raised one another's times in a circle, as only a negative cycle can."""
        visits = [-1] * self._unknowns
        for start in range(self._unknowns):
            unknown = start
            while visits[unknown] < 0 and reasons[unknown] >= 0:
                visits[unknown], unknown = start, self._laters[reasons[unknown]]
            if visits[unknown] == start:
                cycle, other = [reasons[unknown]], self._laters[reasons[unknown]]
                while other != unknown:
                    cycle.append(reasons[other])
                    other = self._laters[reasons[other]]
                return cycle
        return []
