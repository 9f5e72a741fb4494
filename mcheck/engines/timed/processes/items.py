"""What a process does when the tick of some of its items comes.

A process speaks only of its own nodes and outputs, so like parts share their reactions. A *slot* is here a
local one: the index of a node or an output, and a kind. `mcheck.kernels.zones.tables` has the kinds.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, TypeAlias

from mcheck.kernels.zones.tables import FALL, KIND_MASK, NODE_SHIFT, OPEN_TIMER, PULSE, RISE, TIMER

Slot: TypeAlias = int

START_NODE, WAKE_NODE, FIRST_PIN = 0, 1, 3
"""A process with something to set up gets a pulse at its start node at tick -1. Timers follow the pins."""


def slot_of(kind: int, index: int) -> Slot:
    return index << NODE_SHIFT | kind


def kind_of(slot: Slot) -> int:
    return slot & KIND_MASK


def index_of(slot: Slot) -> int:
    return slot >> NODE_SHIFT


def timer_kind(high: int | None) -> int:
    return OPEN_TIMER if high is None else TIMER


class Moment(NamedTuple):
    """So many ticks after an instant. Instant 0 is the step's tick, and instant k ends the k-th delay."""

    instant: int
    offset: int

    def plus(self, ticks: int) -> Moment:
        return Moment(self.instant, self.offset + ticks)


NOW = Moment(0, 0)
NEXT_TICK = Moment(0, 1)


class Delay(NamedTuple):
    """Any whole number of ticks from `low` to `high` after an earlier instant."""

    instant: int
    low: int
    high: int | None


@dataclass(eq=False)
class Reaction:
    """One way for a process to take a step."""

    state: Any = None
    cancelled: set[Slot] = field(default_factory=set)
    delays: list[Delay] = field(default_factory=list)
    posts: list[tuple[Slot, Moment]] = field(default_factory=list)
    """Items of its own."""
    sends: list[tuple[Slot, Moment]] = field(default_factory=list)
    """Items for the other processes that hear an output."""
    choices: list[tuple[int, Moment]] = field(default_factory=list)
    """The pulses of an input, or the ticks at which members with jitter leave their states."""

    def later(self, moment: Moment, low: int, high: int | None) -> Moment:
        if low == high:
            return moment.plus(low)
        latest = None if high is None else moment.offset + high
        self.delays.append(Delay(moment.instant, moment.offset + low, latest))
        return Moment(len(self.delays), 0)

    def post(self, slot: Slot, moment: Moment) -> None:
        self.posts.append((slot, moment))

    def send(self, output: int, kind: int, moment: Moment) -> None:
        self.sends.append((slot_of(kind, output), moment))


class Process(Protocol):
    @property
    def start(self) -> Reaction:
        """Its step at tick -1, which sets up tick 0."""

    def react(self, state: Any, due: Sequence[Slot]) -> list[Reaction]:
        """The ways to go on from a state, at a tick at which just these of its items are due."""


class Outline(NamedTuple):
    """What wiring and ordering need to know of a process, whatever it is told to do."""

    node_kinds: Sequence[int]
    leads: Sequence[tuple[int, int, int]]
    """A node, an output, and the fewest ticks in which an item at the one can change the other."""
    can_wake: bool = False
    can_oscillate: bool = False
    """Whether it may go on taking steps with nothing coming in."""


class Repeater:
    """Passes on at once what it hears. A tree of them hands a signal to many readers a few at a time."""

    outline = Outline([PULSE] * (FIRST_PIN + 1), [(FIRST_PIN, 0, 0)])
    start = Reaction()

    def react(self, state: None, due: Sequence[Slot]) -> list[Reaction]:
        return [Reaction(sends=[(slot_of(kind_of(slot), 0), NOW) for slot in due])]


Levels: TypeAlias = tuple[tuple[int, int], ...]
"""The pins that are held high, each with the number of signals that hold it."""


def hear(levels: Levels, due: Sequence[Slot]) -> tuple[Levels, int]:
    """The levels from this tick on, and a bit for each pin that has a pulse at it."""
    holders, pulses = dict(levels), 0
    for slot in due:
        kind, pin = kind_of(slot), index_of(slot) - FIRST_PIN
        if kind == PULSE:
            pulses |= 1 << pin
        elif kind in (RISE, FALL):
            holders[pin] = holders.get(pin, 0) + (1 if kind == RISE else -1)
    return tuple(sorted(held for held in holders.items() if held[1])), pulses


def held_pins(levels: Levels) -> int:
    return sum(1 << pin for pin, _ in levels)
