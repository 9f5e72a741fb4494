"""Solves a query of the logic until its races can be run as the solver has them, or no solution is left."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mcheck.engines.clocked.logic.gates import TRUE
from mcheck.engines.clocked.logic.races import ORIGIN, Choice, Limit, Timing
from mcheck.engines.clocked.logic.solver import Assignment
from mcheck.engines.clocked.logic.unrolling import Stub, Unrolling
from mcheck.engines.clocked.timing.ends import ZERO
from mcheck.engines.clocked.timing.timetable import Time


class Loop(NamedTuple):
    """While the `selector` is true, the data and the jitter repeat from a beat on."""

    start: int
    beats: int
    selector: int

    def folded(self, beat: int) -> int:
        return beat if beat < self.start else self.start + (beat - self.start) % self.beats


class Solution(NamedTuple):
    """Whatever it leaves open may be chosen freely."""

    assignment: Assignment
    reference: int
    data: set[tuple[int, int]]
    """Each optional source that must take its turn, with the beat."""
    timing: Timing
    ended: set[Choice]
    """The choices of timers that run out."""
    stubs: list[Stub]
    """The stubs that it rests on. With none it is a real run."""


def solve(
    unrolling: Unrolling,
    assumptions: Sequence[int],
    loop: Loop | None = None,
    times: Mapping[int, Time] = {},
    with_run: bool = False,
) -> Solution | None:
    """Of the `times`, the first whose literal is true gets a tick. `with_run` asks which timers run out."""
    solver = unrolling.solver
    while True:
        if loop:
            _repeat_data(unrolling, loop)
        if (assignment := solver.solve(assumptions)) is None:
            return None
        if (reference := _reference(unrolling, assignment)) is None:
            continue
        reasons = _Reasons(unrolling, assignment, loop, with_run)
        if not reasons.gather(assumptions, times):
            continue
        found = unrolling.races.solve(reasons.limits, reasons.choices, reasons.folded)
        if isinstance(found, Timing):
            needed = (pair for pair in unrolling.data.items() if pair[1] in reasons.nodes)
            data = {key for key, variable in needed if assignment.holds(variable)}
            return Solution(assignment, reference, data, found, reasons.ended, reasons.stubs)
        solver.require(*(-literal for literal in (*found, loop.selector if loop else TRUE)))
        unrolling.effort.budget.strategies["race ruled out"] += 1


def loop_is_closed(unrolling: Unrolling, loop: Loop) -> int:
    """The literal that each fact which the logic has followed repeats with the loop.

    The data and the jitter do from the loop's start. A fact reads only a few frames back, so if all agree
    with the next lap for that many frames, and until every cell is in its last regime, they do for ever.
    """
    survey, agreements = unrolling.survey, dict[tuple[object, ...], int]()
    timed, extent = set[int](), None
    while extent != (extent := (len(unrolling.followed), len(unrolling.races.limits), unrolling.look_back)):
        for node in _ancestors(unrolling, timed):
            for event in unrolling.members(node):
                unrolling.happens(event, loop.start)
        for cell, fact in list(unrolling.followed):
            stop = max(loop.start + unrolling.look_back, survey.behaviour(cell).regimes[-1].first or 0) + 1
            for frame in range(loop.start, stop):
                if (cell, fact, frame) not in agreements:
                    laps = (unrolling.fact(cell, fact, frame + beats) for beats in (0, loop.beats))
                    agreements[cell, fact, frame] = unrolling.solver.same(*laps)
                    unrolling.effort.spend(2)
    return unrolling.solver.all_of(agreements.values())


def _ancestors(unrolling: Unrolling, seen: set[int]) -> list[int]:
    """The nodes of all races and those above them, unless they have been `seen`."""
    pending = [node for limit in unrolling.races.limits.values() for node, _ in limit[:2]]
    found = []
    while pending:
        if (node := pending.pop()) and node not in seen:
            seen.add(node)
            found.append(node)
            pending.append(unrolling.timetable.tree.parent[node])
            pending += (unrolling.timetable.events.node[event] for event in unrolling.members(node))
    return found


def _repeat_data(unrolling: Unrolling, loop: Loop) -> None:
    firsts: dict[tuple[int, int], int] = {}
    for (source, beat), variable in unrolling.data.items():
        if (first := firsts.setdefault((source, loop.folded(beat)), variable)) != variable:
            unrolling.solver.require(-loop.selector, unrolling.solver.same(first, variable))


def _reference(unrolling: Unrolling, assignment: Assignment) -> int | None:
    """The least number of the reference beat that fits its phase. If none does, the solver is told."""
    first, stop = unrolling.reference.span(assignment)
    cycle = unrolling.cycle
    low, high = unrolling.phase.span(assignment)
    assert low is not None and high is not None
    if first is None:
        return ((0 if stop is None else stop) - cycle - low) // cycle * cycle + low
    least = first if low <= first % cycle < high else first + (low - first) % cycle
    if stop is None or least < stop:
        return least
    phases = (unrolling.phase.within(one % cycle, one % cycle + 1) for one in range(first, stop))
    unrolling.solver.require(-unrolling.reference.within(first, stop), *phases)
    return None


class _Reasons:
    """The part of an assignment that makes some literals true."""

    def __init__(
        self, unrolling: Unrolling, assignment: Assignment, loop: Loop | None, with_run: bool
    ) -> None:
        self._unrolling, self._assignment, self._loop, self._with_run = unrolling, assignment, loop, with_run
        self.nodes: set[int] = set()
        self.choices = {ORIGIN}
        self.limits: list[Limit] = []
        self.ended: set[Choice] = set()
        self.stubs: list[Stub] = []
        self._unexplained: list[int] = []

    def folded(self, choice: Choice) -> Choice:
        return (choice[0], self._loop.folded(choice[1])) if self._loop else choice

    def gather(self, literals: Sequence[int], times: Mapping[int, Time]) -> bool:
        """False if that has taken new gates, which the assignment knows nothing of."""
        unrolling, holds = self._unrolling, self._assignment.holds
        self._unexplained += literals
        if shown := next(filter(holds, times), None):
            self._unexplained.append(shown)
            self._include(unrolling.races.choice(*times[shown][:2]))
        while self._unexplained and len(unrolling.solver) == self._assignment.size:
            literals, self._unexplained = self._unexplained, []
            free = unrolling.reference.variables
            for variable in unrolling.solver.justify(literals, self._assignment, self.nodes, free):
                if variable in unrolling.races.limits:
                    limit = unrolling.races.limit(variable if holds(variable) else -variable)
                    self.limits.append(limit)
                    self._include(limit.one)
                    self._include(limit.other)
                elif variable in unrolling.stubs and holds(unrolling.stubs[variable].has_begun):
                    self.stubs.append(unrolling.stubs[variable])
        return len(unrolling.solver) == self._assignment.size

    def _include(self, choice: Choice) -> None:
        """Adds a choice and its ancestors, with the pulses on which the meaning of each depends."""
        unrolling = self._unrolling
        timetable = self._unrolling.timetable
        pending = [choice]
        while pending:
            if (choice := self.folded(pending.pop())) in self.choices:
                continue
            self.choices.add(choice)
            (node, beat), is_merged = choice, timetable.is_merged(choice[0])
            pending.append(unrolling.races.choice(timetable.tree.parent[node], beat))
            for event in unrolling.members(node) if is_merged or self._with_run else ():
                self._unexplained.append(literal := unrolling.happens(event, beat))
                if self._assignment.holds(literal) and is_merged:
                    member = timetable.time(event, beat)
                    self.limits += unrolling.races.equal(Time(node, beat, ZERO), member, literal)
                    pending.append(unrolling.races.choice(member.node, beat))
                elif self._assignment.holds(literal):
                    self.ended.add(choice)
