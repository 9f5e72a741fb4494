"""The literal that says whether a condition holds at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

from mcheck.engines.clocked.effort import refusal
from mcheck.engines.clocked.formulas.conditions import (
    ALWAYS,
    Begun,
    Condition,
    Conjunction,
    Fixed,
    InCell,
    Inside,
    Negation,
    Point,
    Pulse,
    Shifted,
    Since,
    Until,
)
from mcheck.engines.clocked.logic.gates import FALSE, TRUE
from mcheck.engines.clocked.logic.rules import EndsIn
from mcheck.engines.clocked.logic.unrolling import Unrolling
from mcheck.engines.clocked.timing.ends import ONE, ZERO
from mcheck.engines.clocked.timing.timetable import Time

START = Time(0, 0, ZERO)
"""The first tick of the reference beat."""
_LAST_BUSY_FRAME = 1
"""Where there is no period, nothing happens in a later frame."""


class Evaluation:
    def __init__(self, unrolling: Unrolling) -> None:
        self.unrolling, self._solver, self._timetable = unrolling, unrolling.solver, unrolling.timetable
        self._not_after = unrolling.races.not_after
        self._known: dict[tuple[Condition, Time], int] = {}

    def time_of(self, point: Point, beat: int) -> Time:
        event = point.occurrence.event
        if event is None:
            return Time(0, beat, point.offset)
        return self._timetable.time(event, beat).plus(point.offset)

    def holds(self, condition: Condition, time: Time) -> int:
        if (literal := self._known.get((condition, time))) is None:
            self.unrolling.effort.spend(2)
            literal = self._known[condition, time] = self._holds(condition, time)
        return literal

    def _holds(self, condition: Condition, time: Time) -> int:
        match condition:
            case Negation():
                return -self.holds(condition.negation, time)
            case Conjunction():
                return self._solver.all_of(self.holds(one, time) for one in condition.operands)
            case Pulse():
                pulses = self._within([condition.point], time, time)
                return self._solver.any_of(literal for literal, _ in pulses)
            case Shifted():
                return self.holds(condition.operand, time.plus(condition.ticks))
            case Until():
                return self._until(condition, time)
            case Since(high=None):
                return self._ever_since(condition, time)
            case Since():
                assert condition.high is not None
                return self._since(condition, time, time.plus(condition.high, -1))
            case Inside():
                return self._inside(condition, time)
            case Begun():
                return self._has_begun(time)
        assert isinstance(condition, Fixed)
        return TRUE if condition.value else FALSE

    def _beats_between(self, earlier: Time, later: Time) -> tuple[int, int]:
        """By how many beats the earlier can be put off, and possibly or surely not pass the later."""
        soonest, latest = self._timetable.span(earlier.node)
        other_soonest, other_latest = self._timetable.span(later.node)
        offset = later.offset.minus(earlier.offset)
        period = self._timetable.period
        beats = later.beat - earlier.beat
        most = other_latest.minus(soonest).plus(offset)
        least = other_soonest.minus(latest).plus(offset)
        return (
            beats + max(most.first // period.first, most.last // period.last),
            beats + min(least.first // period.first, least.last // period.last),
        )

    def _within(self, points: Sequence[Point], first: Time, last: Time) -> Iterator[tuple[int, Time]]:
        """Each time that a point may have in a window, with the literal that it occurs there."""
        for point in points:
            own = self.time_of(point, 0)
            low = -self._beats_between(first, own)[0]
            high = self._beats_between(own, last)[0]
            if self.unrolling.is_anchored and self.unrolling.during(0, 0, 1) == TRUE:
                low = max(low, 0)
                high = high if self._timetable.is_periodic else min(high, 0)
            for beat in range(low, high + 1):
                self.unrolling.effort.spend(2)
                time = Time(own.node, beat, own.offset)
                inside = self._solver.all_of(self._not_after(*pair) for pair in ((first, time), (time, last)))
                if inside != FALSE:
                    literal = self._solver.all_of((inside, point.occurrence.literal(self.unrolling, beat)))
                    if literal != FALSE:
                        yield literal, time

    def _edges(
        self, condition: Condition, first: Time, last: Time, are_ends: bool
    ) -> Iterator[tuple[int, Time]]:
        """Times at which it holds in a window. The start of each stretch of them is one, or else each end."""
        rises, falls, pulses, _ = condition.changes
        if pulses is None:
            edge = last if are_ends else first
            if (is_open := self._not_after(first, last)) != FALSE:
                yield self._solver.all_of((is_open, self.holds(condition, edge))), edge
            pulses = [Point(one.occurrence, one.offset.minus(ONE)) for one in falls] if are_ends else rises
        for literal, time in self._within(pulses, first, last):
            if not isinstance(condition, Pulse):
                literal = self._solver.all_of((literal, self.holds(condition, time)))
            yield literal, time

    def _sometime(self, condition: Condition, first: Time, last: Time) -> int:
        edges = (edge for one in condition.alternatives for edge in self._edges(one, first, last, False))
        return self._solver.any_of(literal for literal, _ in edges)

    def _throughout(self, condition: Condition, first: Time, last: Time) -> int:
        return TRUE if condition is ALWAYS else -self._sometime(condition.negation, first, last)

    def _until(self, until: Until, time: Time) -> int:
        first, last = time.plus(until.low), time.plus(until.high)
        return self._solver.any_of(
            self._solver.all_of((literal, self._throughout(until.holding, time, then.plus(ONE, -1))))
            for goal in until.goal.alternatives
            for literal, then in self._edges(goal, first, last, False)
            if literal != FALSE
        )

    def _since(self, since: Since, time: Time, first: Time) -> int:
        return self._solver.any_of(
            self._solver.all_of((literal, self._throughout(since.holding, then.plus(ONE), time)))
            for origin in since.origin.alternatives
            for literal, then in self._edges(origin, first, time.plus(since.low, -1), True)
            if literal != FALSE
        )

    def _ever_since(self, since: Since, time: Time) -> int:
        """A look back with no bound, which follows from what held at the same time a beat before."""
        if not self._timetable.is_periodic:
            return self._since(since, time, START)
        if min(self._timetable.least_gap(_a_beat_before(time), time)) < 1:
            raise refusal("cannot look back without a bound where the jitter adds up to a period")
        times = [time]
        while (since, before := _a_beat_before(times[-1])) not in self._known:
            beat = self._beats_between(START, before)[0]
            has_begun = self.unrolling.during(beat, 0)
            if has_begun == FALSE:
                self._known[since, before] = FALSE
            elif beat < self.unrolling.earliest and not self.unrolling.is_anchored:
                definition = partial(self._ever_since, since, before)
                stub = self.unrolling.stub(beat, has_begun, definition, is_recurring=True)
                self._known[since, before] = stub
            else:
                times.append(before)
        for now in reversed(times):
            first = (before := _a_beat_before(now)).plus(ONE)
            has_held = self._throughout(since.holding, first, now)
            carried = self._solver.all_of((self._known[since, before], has_held))
            literal = self._solver.any_of((carried, self._since(since, now, first)))
            self._known.setdefault((since, now), literal)
        return literal

    def _has_begun(self, time: Time) -> int:
        possibly, surely = self._beats_between(START, time)
        return self._solver.any_of(
            self._solver.all_of((self.unrolling.during(beat, 0), self._not_after(Time(0, beat, ZERO), time)))
            for beat in range(surely, possibly + 1)
        )

    def _inside(self, inside: Inside, time: Time) -> int:
        """It follows from the state at the end of a frame that is surely over, and the moves since."""
        unrolling = self.unrolling
        solver = self._solver
        behaviour = self.unrolling.survey.behaviour(inside.cell)

        def variants(moves: Sequence[InCell]) -> list[tuple[int, Time]]:
            """Each bit of a token, with the first tick of the new state if it is in frame 0."""
            tokens = ((move, *token) for move in moves for token in behaviour.tokens[move.subject])
            return [(bit, self.time_of(Point(move, ONE), beat)) for move, beat, bit in tokens]

        entries, exits = variants(inside.entries), variants(inside.exits)
        ranges = [self._beats_between(moved, time) for _, moved in (*entries, *exits)]
        last = max(possibly for possibly, _ in ranges)
        over = min(surely for _, surely in ranges)
        if not self._timetable.is_periodic:
            last, over = min(last, _LAST_BUSY_FRAME), min(over, _LAST_BUSY_FRAME)

        def made(moves: list[tuple[int, Time]]) -> Iterator[tuple[int, Time]]:
            for frame in range(over + 1, last + 1):
                for bit, (node, beat, offset) in moves:
                    if (is_past := self._not_after(moved := Time(node, beat + frame, offset), time)) != FALSE:
                        yield solver.all_of((is_past, unrolling.fact(inside.cell, bit, frame))), moved

        left = list(made(exits))
        stays = [solver.all_of([self._ends_inside(inside, over), *(-literal for literal, _ in left)])]
        for literal, entered in made(entries):
            undone = (solver.all_of((own, self._not_after(entered.plus(ONE), moved))) for own, moved in left)
            stays.append(solver.all_of((literal, -solver.any_of(undone))))
        return solver.any_of(stays)

    def _ends_inside(self, inside: Inside, frame: int) -> int:
        behaviour, literals = self.unrolling.survey.behaviour(inside.cell), []
        for place, regime in enumerate(behaviour.regimes):
            visits = (
                (one, behaviour.frame.states[one].status.visits[inside.machine]) for one in regime.states[-1]
            )
            if states := frozenset(one for one, visit in visits if visit.state == inside.state):
                fact = self.unrolling.fact(inside.cell, EndsIn(place, states), frame)
                literals.append(fact)
        return self._solver.any_of(literals)


def _a_beat_before(time: Time) -> Time:
    return Time(time.node, time.beat - 1, time.offset)
