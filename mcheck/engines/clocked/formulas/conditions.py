"""Formulas with no unbounded future, as conditions on a tick.

A condition can change only a fixed time before or after something happens. Each knows these *points*, so that
"at some tick of a window" comes down to the window's first tick and the few points inside it.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

from mcheck.engines.clocked.cells.pattern import Move
from mcheck.engines.clocked.cells.rooms import Room
from mcheck.engines.clocked.logic.unrolling import Unrolling
from mcheck.engines.clocked.timing.ends import ONE, ZERO, Ends


class Occurrence(Hashable, Protocol):
    """Something that may happen once in each beat, at the time of an event."""

    @property
    def event(self) -> int | None:
        """None is the start of the beat."""

    def literal(self, unrolling: Unrolling, beat: int) -> int: ...


class Happening(NamedTuple):
    event: int

    def literal(self, unrolling: Unrolling, beat: int) -> int:
        return unrolling.happens(self.event, beat)


class InCell(NamedTuple):
    """A move of a machine, or a check with at most some room. That belongs to the beat of its later event."""

    event: int
    cell: int
    subject: Move | Room
    most: int = 0

    def literal(self, unrolling: Unrolling, beat: int) -> int:
        if isinstance(room := self.subject, Move):
            return unrolling.occurs(self.cell, self.subject, beat)
        timetable, first_beat = unrolling.timetable, beat - room.beats
        earlier = timetable.time(unrolling.survey.event_at(self.cell, room.earlier), first_beat)
        deadline = earlier.plus(ONE, self.most - room.extra)
        is_tight = unrolling.races.not_after(timetable.time(self.event, beat), deadline)
        return unrolling.solver.all_of((is_tight, unrolling.occurs(self.cell, room, first_beat)))


class _TickZero:
    event = None

    def literal(self, unrolling: Unrolling, beat: int) -> int:
        return unrolling.during(beat, 0, 1)


class Point(NamedTuple):
    occurrence: Occurrence
    offset: Ends = ZERO


def _moved(points: Iterable[Point], ticks: Ends, times: int = 1) -> list[Point]:
    return [Point(one.occurrence, one.offset.plus(ticks, times)) for one in points]


def _united(*lists: Iterable[Point]) -> list[Point]:
    return list({point: None for points in lists for point in points})


class Changes(NamedTuple):
    rises: Sequence[Point] = ()
    """Among these is each tick at which the condition holds, and did not a tick before."""
    falls: Sequence[Point] = ()
    pulses: Sequence[Point] | None = None
    """If it holds only at some points, those."""
    gaps: Sequence[Point] | None = None
    """If it fails only at some points, those."""

    @staticmethod
    def only_at(pulses: Sequence[Point]) -> Changes:
        return Changes(pulses, _moved(pulses, ONE), pulses)


class Condition:
    @cached_property
    def changes(self) -> Changes:
        return Changes()

    @cached_property
    def negation(self) -> Condition:
        return Negation(self)

    @property
    def alternatives(self) -> Sequence[Condition]:
        """It holds exactly where one of these does."""
        return [self]


class Fixed(Condition):
    def __init__(self, value: bool) -> None:
        self.value = value
        self.changes = Changes(gaps=()) if value else Changes(pulses=())


ALWAYS, NEVER = Fixed(True), Fixed(False)
ALWAYS.negation, NEVER.negation = NEVER, ALWAYS


class Begun(Condition):
    """That the tick is 0 or later. What a condition says of earlier ticks is otherwise arbitrary."""

    def __init__(self) -> None:
        self.changes = Changes([Point(_TickZero())])


BEGUN = Begun()


class Pulse(Condition):
    def __init__(self, point: Point) -> None:
        self.point = point

    @cached_property
    def changes(self) -> Changes:
        return Changes.only_at([self.point])


class Inside(Condition):
    """That a machine of a cell is in a state. Each subject of `entries` and `exits` is a move."""

    def __init__(
        self, cell: int, machine: int, state: int, entries: list[InCell], exits: list[InCell]
    ) -> None:
        self.cell, self.machine, self.state, self.entries, self.exits = cell, machine, state, entries, exits
        self.changes = Changes([Point(one, ONE) for one in entries], [Point(one, ONE) for one in exits])


class Negation(Condition):
    def __init__(self, operand: Condition) -> None:
        self.negation = operand

    @cached_property
    def changes(self) -> Changes:
        rises, falls, pulses, gaps = self.negation.changes
        return Changes(falls, rises, gaps, pulses)

    @property
    def alternatives(self) -> Sequence[Condition]:
        if not isinstance(self.negation, Conjunction):
            return [self]
        return [one for operand in self.negation.operands for one in operand.negation.alternatives]


class Conjunction(Condition):
    def __init__(self, operands: list[Condition]) -> None:
        self.operands = operands

    @cached_property
    def changes(self) -> Changes:
        each = [operand.changes for operand in self.operands]
        if pulses := [one.pulses for one in each if one.pulses is not None]:
            return Changes.only_at(min(pulses, key=len))
        falls = _united(*(one.falls for one in each))
        gaps = falls if all(one.gaps is not None for one in each) else None
        return Changes(_united(*(one.rises for one in each)), falls, None, gaps)


class Shifted(Condition):
    """That another holds some ticks later, which may be fewer than none."""

    def __init__(self, operand: Condition, ticks: Ends) -> None:
        self.operand, self.ticks = operand, ticks

    @cached_property
    def changes(self) -> Changes:
        rises, falls, pulses, gaps = (
            None if points is None else _moved(points, self.ticks, -1) for points in self.operand.changes
        )
        return Changes(rises or (), falls or (), pulses, gaps)


class Until(Condition):
    def __init__(self, holding: Condition, goal: Condition, low: Ends, high: Ends) -> None:
        self.holding, self.goal, self.low, self.high = holding, goal, low, high

    @cached_property
    def changes(self) -> Changes:
        holding, goal = self.holding.changes, self.goal.changes
        at_once = () if self.holding is ALWAYS else goal.rises
        return Changes(
            _united(_moved(goal.rises, self.high, -1), holding.rises, at_once),
            _united(_moved(goal.falls, self.low, -1), _moved(holding.falls, self.low.minus(ONE), -1)),
        )


class Since(Condition):
    """The origin holds at no tick before 0. With no `high`, `low` is 0."""

    def __init__(self, holding: Condition, origin: Condition, low: Ends, high: Ends | None) -> None:
        self.holding, self.origin, self.low, self.high = holding, origin, low, high

    @cached_property
    def changes(self) -> Changes:
        holding, origin = self.holding.changes, self.origin.changes
        held_enough = () if self.low == ZERO else _moved(holding.rises, self.low.minus(ONE))
        too_long_ago = () if self.high is None else _moved(origin.falls, self.high)
        return Changes(
            _united(_moved(origin.rises, self.low), held_enough),
            _united(too_long_ago, holding.falls, () if self.holding is ALWAYS else origin.falls),
        )


def all_of(operands: Iterable[Condition]) -> Condition:
    kept = list(dict.fromkeys(one for one in operands if one is not ALWAYS))
    if NEVER in kept:
        return NEVER
    return Conjunction(kept) if kept[1:] else next(iter(kept), ALWAYS)


def any_of(operands: Iterable[Condition]) -> Condition:
    return all_of(one.negation for one in operands).negation


def shifted(operand: Condition, ticks: Ends) -> Condition:
    return operand if ticks == ZERO or isinstance(operand, Fixed) else Shifted(operand, ticks)


def until(holding: Condition, goal: Condition, low: Ends, high: Ends) -> Condition:
    if holding is ALWAYS and (low == high or goal is ALWAYS):
        return shifted(goal, low)
    return NEVER if goal is NEVER else Until(holding, goal, low, high)


def since(holding: Condition, origin: Condition, low: Ends, high: Ends | None) -> Condition:
    """Neither operand may look ahead."""
    if origin.changes.pulses is None:
        origin = all_of([BEGUN, origin])
    if origin is NEVER or (holding is ALWAYS and low == high):
        return shifted(origin, ZERO.minus(low))
    if high is not None or low == ZERO:
        return Since(holding, origin, low, high)
    lapse = NEVER if holding is ALWAYS else Since(ALWAYS, holding.negation, ZERO, low.minus(ONE))
    return all_of([lapse.negation, shifted(Since(holding, origin, ZERO, None), ZERO.minus(low))])
