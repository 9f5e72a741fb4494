"""The logic of a circuit over many beats, built backwards from what is asked and no further than needed.

Beats count from a reference beat, whose own number is left to the solver. Before beat 0 nothing comes and
every cell rests, so a single query covers the start-up and all that follows. Frames that lie too far back are
not followed: their facts become *stubs*, which may take any value. A query without a solution is thus a
proof, and a solution is a real run if it rests on no stub after the start.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Generator, Iterable
from functools import partial
from typing import NamedTuple, TypeAlias

from mcheck.engines.clocked.cells.pattern import Pulse
from mcheck.engines.clocked.cells.steps import Order
from mcheck.engines.clocked.cells.survey import Survey
from mcheck.engines.clocked.effort import Effort
from mcheck.engines.clocked.logic.copies import Copies
from mcheck.engines.clocked.logic.gates import FALSE
from mcheck.engines.clocked.logic.races import Races
from mcheck.engines.clocked.logic.rules import EndsIn, Fact, rules_of
from mcheck.engines.clocked.logic.solver import Ladder, Solver
from mcheck.engines.clocked.timing.ends import ONE
from mcheck.engines.clocked.timing.stimulus import Source
from mcheck.engines.clocked.timing.timetable import Time
from mcheck.kernels.patterns import EITHER, NEVER, PRESENT

Key: TypeAlias = tuple[int, Fact, int]
"""A cell, a fact and a frame."""
_Work: TypeAlias = Generator[Key, int, int]
"""It yields each key whose literal it needs, which keeps a long pipeline off Python's stack."""
_RECURRING_FRAMES = 3


class Stub(NamedTuple):
    variable: int
    frame: int
    has_begun: int
    """While this is false, so is the stub, and rightly."""
    definition: Callable[[], int]
    is_recurring: bool
    """Whether it has been followed through several frames already, as state that goes round a loop is."""
    key: Key | None = None
    """Where it stands for a fact about a cell."""


class Unrolling:
    def __init__(self, survey: Survey, effort: Effort, reference: int | None = None) -> None:
        """With the number of the `reference` beat given, there are no stubs."""
        self.survey, self.timetable, self.effort = survey, survey.timetable, effort
        self.solver = Solver(effort)
        self.races = Races(self.timetable, self.solver)
        self.is_anchored = reference is not None
        self.reference = Ladder(self.solver, reference, reference)
        self.cycle = self.timetable.stimulus.cycle
        phase = None if reference is None else reference % self.cycle
        self.phase = Ladder(self.solver, phase or 0, self.cycle - 1 if phase is None else phase)
        """The reference beat's number, modulo the cycle of the sources."""
        self.earliest = 0
        """The first frame that is followed."""
        self.stubs: dict[int, Stub] = {}
        self.data: dict[tuple[int, int], int] = {}
        """For an optional source and a beat, the variable that says whether it takes its turn."""
        self.facts: dict[Key, int] = {}
        self.followed = Counter[tuple[int, Fact]]()
        """In how many frames each fact about a cell has been defined."""
        self.look_back = 1
        """The most by which a frame has exceeded a beat or a frame that it reads."""
        self._copies = Copies(survey, effort)
        self._states: dict[tuple[int, int], Ladder] = {}

    def during(self, frame: int, first: int | None, stop: int | None = None) -> int:
        """That the number of a frame or a beat lies in a range."""
        return self.reference.within(
            None if first is None else first - frame, None if stop is None else stop - frame
        )

    def happens(self, event: int, beat: int) -> int:
        return self._finished(self._happening(event, beat))

    def occurs(self, cell: int, subject: object, beat: int) -> int:
        return self._finished(self._occurring(cell, subject, beat))

    def fact(self, cell: int, fact: Fact, frame: int) -> int:
        def asking() -> _Work:
            return (yield cell, fact, frame)

        return self._finished(asking())

    def stub(
        self,
        frame: int,
        has_begun: int,
        definition: Callable[[], int],
        is_recurring: bool,
        key: Key | None = None,
    ) -> int:
        variable = self.solver.variable()
        self.solver.require(-variable, has_begun)
        self.stubs[variable] = Stub(variable, frame, has_begun, definition, is_recurring, key)
        return variable

    def follow_back(self, earliest: int, literals: Iterable[int]) -> None:
        """Defines the stubs that some literals depend on, as far back as a frame."""
        self.earliest, literals = earliest, list(literals)
        while due := [
            one
            for one in self.solver.cone(literals)
            if one in self.stubs and self.stubs[one].frame >= earliest
        ]:
            literals = [self.stubs.pop(variable).definition() for variable in due]
            for variable, literal in zip(due, literals, strict=True):
                self.solver.define(variable, literal)

    def members(self, node: int) -> list[int]:
        """The events on whose coming it depends what a node's time means."""
        event = self.timetable.tree.event[node]
        if self.timetable.is_merged(node):
            return self.timetable.causes_of(event)
        return [event] if event >= len(self.timetable.sources) else []

    def _source(self, event: int, source: Source, beat: int) -> int:
        if source.beats is not None:
            is_due = self.solver.any_of(self.during(beat, one, one + 1) for one in source.beats)
        elif source.every == 1:
            is_due = self.during(beat, 0)
        else:
            phases = range(-beat % source.every, self.cycle, source.every)
            in_phase = self.phase.among(phases)
            is_due = self.solver.all_of((self.during(beat, 0), in_phase))
        if not source.is_optional or is_due == FALSE:
            return is_due
        if (event, beat) not in self.data:
            self.data[event, beat] = self.solver.variable()
        return self.solver.all_of((is_due, self.data[event, beat]))

    def _happening(self, event: int, beat: int) -> _Work:
        if source := self.timetable.source_of(event):
            return self._source(event, source, beat)
        if presence := self.survey.presences[event]:
            first, later = presence & EITHER, presence >> 2
            if presence == NEVER:
                return FALSE
            if EITHER not in (first, later):
                return self.during(beat, 0 if first == PRESENT else 1, None if later == PRESENT else 1)
        return (yield from self._occurring(*self.survey.place_of(event), beat))

    def _occurring(self, cell: int, subject: object, beat: int) -> _Work:
        literals = []
        for own_beat, bit in self.survey.behaviour(cell).tokens.get(subject, ()):
            literals.append((yield cell, bit, beat - own_beat))
        return literals[0] if len(literals) == 1 else self.solver.any_of(literals)

    def _defining(self, cell: int, fact: Fact, frame: int) -> _Work:
        behaviour = self.survey.behaviour(cell)
        solver = self.solver
        results = []
        self.followed[cell, fact] += 1
        for place, rule in rules_of(behaviour).cases(fact, self.effort):
            if (is_due := self.during(frame, *behaviour.regimes[place][:2])) == FALSE:
                continue
            operands = []
            for operand in rule.operands:
                if isinstance(operand, Order):
                    operands.append(self._in_order(cell, frame, operand))
                elif isinstance(operand, Pulse):
                    event, beats = self._copies.original(self.survey.input(cell, ~operand.event))
                    self.look_back = max(self.look_back, -operand.beat - beats)
                    operands.append((yield from self._happening(event, frame + operand.beat + beats)))
                else:
                    operands.append((yield cell, operand, frame - 1))
            results.append(solver.all_of((is_due, rule.applied(solver, operands))))
            self.effort.spend(2 + len(operands) + len(rule.gates))
        return results[0] if len(results) == 1 else solver.any_of(results)

    def _in_order(self, cell: int, frame: int, order: Order) -> int:
        def time(position: int) -> Time:
            moment, beat = self.survey.behaviour(cell).pattern.moment_at(position)
            self.look_back = max(self.look_back, -beat)
            return self.timetable.time(self.survey.event_at(cell, moment), frame + beat)

        return self.races.not_after(time(order.earlier).plus(ONE, order.is_strict), time(order.later))

    def _finished(self, work: _Work) -> int:
        stack: list[tuple[Key | None, _Work]] = [(None, work)]
        # A race can make two facts depend on each other, though in no run do both. One then gets a variable.
        open_keys: dict[Key, int | None] = {}
        literal: int | None = None
        while True:
            key, work = stack[-1]
            try:
                needed = next(work) if literal is None else work.send(literal)
            except StopIteration as done:
                stack.pop()
                if key is None:
                    return int(done.value)
                literal = self.facts[key] = done.value
                if variable := open_keys.pop(key):
                    self.solver.define(variable, done.value)
                continue
            if (literal := self.facts.get(needed)) is not None:
                continue
            if needed in open_keys:
                literal = open_keys[needed] = open_keys[needed] or self.solver.variable()
            elif needed[2] < self.earliest and not self.is_anchored:
                literal = self.facts[needed] = self._stub_for(*needed)
            else:
                open_keys[needed] = None
                stack.append((needed, self._defining(*needed)))

    def _stub_for(self, cell: int, fact: Fact, frame: int) -> int:
        definition = partial(self._defined_late, cell, fact, frame)
        is_recurring = self.followed[cell, fact] >= _RECURRING_FRAMES
        if not isinstance(fact, EndsIn):
            return self.stub(frame, self.during(frame, 0), definition, is_recurring, (cell, fact, frame))
        behaviour = self.survey.behaviour(cell)
        regime = behaviour.regimes[fact.regime]
        is_due = self.during(frame, regime.first, regime.stop)
        if fact.states == regime.states[-1]:
            return is_due
        # The stubs of one frame are all about one state.
        if (cell, frame) not in self._states:
            self._states[cell, frame] = Ladder(self.solver, 0)
        variable = self.stub(frame, is_due, definition, is_recurring, (cell, fact, frame))
        state = self._states[cell, frame]
        among, possible = state.among(fact.states), state.among(regime.states[-1])
        self.solver.require(-is_due, possible)
        self.solver.require(-is_due, self.solver.same(variable, among))
        return variable

    def _defined_late(self, cell: int, fact: Fact, frame: int) -> int:
        return self._finished(self._defining(cell, fact, frame))
