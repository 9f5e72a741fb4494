"""Variables that say which of two times is earlier, and whether some jitter makes them all so.

Each is a difference constraint between two nodes of the timetable, in given beats. The solver takes them for
free choices. Those that its solution rests on are then solved together with the branches of the tree above
them. If they have no solution, the ones on a negative cycle are forbidden to hold together.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from mcheck.engines.clocked.effort import TooWideError
from mcheck.engines.clocked.logic.gates import FALSE, TRUE
from mcheck.engines.clocked.logic.solver import Solver
from mcheck.engines.clocked.timing.ends import ONE, ZERO, Ends
from mcheck.engines.clocked.timing.timetable import Time, Timetable
from mcheck.engines.constraints import DifferenceSystem, TimeConstraint

Choice: TypeAlias = tuple[int, int]
"""A node and a beat. Its value is the node's time within that beat."""
ORIGIN: Choice = (0, 0)


class Limit(NamedTuple):
    """`one - other <= most`, because a literal is true. Rounding may lower `most`, but not below `surely`."""

    one: Choice
    other: Choice
    most: Ends
    surely: Ends
    literal: int = TRUE


class Timing(NamedTuple):
    values: range
    """The values of the parameter at which there is a solution."""
    ticks: Mapping[Choice, int]
    """The earliest solution. There is none for a range."""


class Races:
    def __init__(self, timetable: Timetable, solver: Solver) -> None:
        self._timetable, self._solver = timetable, solver
        self._by_pair: dict[tuple[Choice, Choice], dict[Ends, int]] = {}
        self.limits: dict[int, Limit] = {}
        """What each variable says when it is true."""

    def choice(self, node: int, beat: int) -> Choice:
        return node, 0 if self._timetable.tree.phase[node] == node else beat

    def not_after(self, one: Time, other: Time) -> int:
        timetable = self._timetable
        if min(timetable.least_gap(one, other)) >= 0:
            return TRUE
        if min(timetable.least_gap(other, one)) > 0:
            return FALSE
        most = other.offset.minus(one.offset).plus(timetable.period, other.beat - one.beat)
        first = self.choice(one.node, one.beat)
        second = self.choice(other.node, other.beat)
        if first < second or (first == second and most.first >= 0):
            return self._variable(first, second, most)
        return -self._variable(second, first, _opposite(most))

    def limit(self, literal: int) -> Limit:
        """What a literal of one of the variables says."""
        one, other, most, *_ = own = self.limits[abs(literal)]
        return own if literal > 0 else Limit(other, one, _opposite(most), _opposite(most), literal)

    def equal(self, one: Time, other: Time, literal: int) -> list[Limit]:
        """For two times of one beat."""
        first = self.choice(one.node, one.beat)
        second = self.choice(other.node, other.beat)
        forth = other.offset.minus(one.offset)
        back = one.offset.minus(other.offset)
        return [Limit(first, second, forth, forth, literal), Limit(second, first, back, back, literal)]

    def solve(
        self, limits: Sequence[Limit], choices: Iterable[Choice], folded: Callable[[Choice], Choice]
    ) -> Timing | set[int]:
        """The choices must include their ancestors. Without a solution, gives literals that conflict."""
        places = {ORIGIN: 0}
        limits = [*self._branches(sorted(choices)), *limits]
        pairs = [[places.setdefault(folded(end), len(places)) for end in one[:2]] for one in limits]
        constraints = [
            TimeConstraint(one, other, limit.most.first)
            for (one, other), limit in zip(pairs, limits, strict=True)
        ]
        effort, values = self._solver.effort, self._timetable.gauge.values
        effort.spend(len(limits))
        system = DifferenceSystem(len(places), constraints, effort.budget.pause)
        if len(values) == 1:
            if solution := system.solution():
                return Timing(values, dict(zip(places, solution.times, strict=True)))
        elif solvable := _solvable(system, [one.most for one in limits], values):
            if any(one.surely != one.most for one in limits):
                solvable = _solvable(system, [one.surely for one in limits], values)
            if not solvable:
                raise TooWideError
            return Timing(solvable, {})
        return {limits[place].literal for place in system.conflicting}

    def _variable(self, one: Choice, other: Choice, most: Ends) -> int:
        known = self._by_pair.setdefault((one, other), {})
        if most not in known:
            variable = self._solver.variable()
            for bound, earlier in known.items():
                if min(difference := most.minus(bound)) >= 0:
                    self._solver.require(-earlier, variable)
                elif max(difference) <= 0:
                    self._solver.require(earlier, -variable)
            known[most] = variable
            self.limits[variable] = Limit(one, other, most, most, variable)
        return known[most]

    def _branches(self, choices: Iterable[Choice]) -> Iterable[Limit]:
        for node, beat in choices:
            if node:
                parent = self.choice(self._timetable.tree.parent[node], beat)
                bounds = self._timetable.branch(node)
                yield Limit(parent, (node, beat), ZERO.minus(bounds.low), ZERO.minus(bounds.inner_low))
                yield Limit((node, beat), parent, bounds.high, bounds.inner_high)


def _opposite(most: Ends) -> Ends:
    return ZERO.minus(most).minus(ONE)


def _solvable(system: DifferenceSystem, bounds: Sequence[Ends], values: range) -> range:
    steps = len(values) - 1
    bases = [steps * one.first for one in bounds]
    slopes = [one.last - one.first for one in bounds]
    found = system.solvable_values(bases, slopes, steps, range(steps + 1))
    return values[found.start : found.stop]
