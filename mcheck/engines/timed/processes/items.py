"""The things that can be pending at a process, and what a process does when their tick comes.

An *item* is a pending time. Its *slot* says whose it is and what it means, and is packed into one integer so
that slots hash and sort quickly. The zone says when it is due.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, TypeAlias

from mcheck.model.circuit import Chooser

Slot: TypeAlias = int

PULSE, RISE, FALL, TIMER, OPEN_TIMER, WAKE, DEAF_UNTIL = range(7)
"""The kinds of item.

A signal that is high for one tick is a PULSE. One that may last is a RISE at its first tick and a FALL after
its last. An OPEN_TIMER has no deadline, and may never go off. A WAKE asks for a step although no input
changes. DEAF_UNTIL is no event: pulses that come before it are lost.
"""
KIND_MASK = 7
INDEX_SHIFT, OWNER_SHIFT = 3, 35


def slot_of(owner: int, kind: int, index: int = 0) -> Slot:
    """`index` tells apart the pins of a process, or its timers."""
    return owner << OWNER_SHIFT | index << INDEX_SHIFT | kind


def owner_of(slot: Slot) -> int:
    return slot >> OWNER_SHIFT


def kind_of(slot: Slot) -> int:
    return slot & KIND_MASK


def index_of(slot: Slot) -> int:
    return (slot & (1 << OWNER_SHIFT) - 1) >> INDEX_SHIFT


def timer_slot(owner: int, index: int, high: int | None) -> Slot:
    return slot_of(owner, OPEN_TIMER if high is None else TIMER, index)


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
    choices: list[tuple[Chooser, Moment]] = field(default_factory=list)
    """The pulses of inputs, and the ticks at which leaves with jitter leave their states."""

    def later(self, moment: Moment, low: int, high: int | None) -> Moment:
        self.delays.append(
            Delay(moment.instant, moment.offset + low, None if high is None else moment.offset + high)
        )
        return Moment(len(self.delays), 0)

    def post(self, slot: Slot, moment: Moment) -> None:
        self.posts.append((slot, moment))

    def send(self, pins: Iterable[Slot], kind: int, moment: Moment) -> None:
        """A pin is named by the slot of its pulses."""
        self.posts += [(pin | kind, moment) for pin in pins]


class Process(Protocol):
    def start(self) -> Reaction:
        """Its step at tick -1, which sets up tick 0."""

    def react(self, state: Any, due: Sequence[Slot]) -> list[Reaction]:
        """The ways to go on from a state, at a tick at which just these of its items are due."""


Levels: TypeAlias = tuple[tuple[int, int], ...]
"""The pins that are held high, each with the number of signals that hold it."""


def hear(levels: Levels, due: Sequence[Slot]) -> tuple[Levels, int]:
    """The levels from this tick on, and a bit for each pin that has a pulse at it."""
    holders, pulses = dict(levels), 0
    for slot in due:
        kind, pin = kind_of(slot), index_of(slot)
        if kind == PULSE:
            pulses |= 1 << pin
        elif kind in (RISE, FALL):
            holders[pin] = holders.get(pin, 0) + (1 if kind == RISE else -1)
    return tuple(sorted(held for held in holders.items() if held[1])), pulses


def held_pins(levels: Levels) -> int:
    return sum(1 << pin for pin, _ in levels)


def timers_among(due: Sequence[Slot]) -> list[int]:
    return [index_of(slot) for slot in due if kind_of(slot) in (TIMER, OPEN_TIMER)]
