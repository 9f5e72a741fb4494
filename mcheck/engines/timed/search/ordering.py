"""Which items to take next, so that only those that can meet are ever put in order.

Each process has a time of its own. A step takes the earliest items of one process, once nothing else can
reach it by then. Any such step can come first without losing a run, so only one is taken. The zone is split
only when no step is free of doubt, and every choice depends on the state alone, so that paths meet again.

Processes that take only finitely many steps go first, upstream before downstream. Beyond them, every endless
chain of events goes through *pacing* items: the timers of drivers and oscillators, and one pin on each loop
of wires. Those go last, and never more than `drift` ticks ahead of any other item. So no item waits for ever,
and the zones are finitely many.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from operator import ge

import numpy as np

from mcheck.engines.timed.processes.items import (
    DEAF_UNTIL,
    FALL,
    OPEN_TIMER,
    PULSE,
    RISE,
    Slot,
    kind_of,
    owner_of,
)
from mcheck.engines.timed.processes.lookahead import NEVER, LazyTable
from mcheck.engines.timed.processes.system import ProcessSystem
from mcheck.engines.timed.search.races import Choice, Split, earliest_items
from mcheck.engines.timed.search.states import SymbolicState
from mcheck.engines.timed.search.zones import MANY_ITEMS, Zone
from mcheck.logic.affine import plain


class Ordering:
    def __init__(self, system: ProcessSystem, drift: int, pause: Callable[[], None]) -> None:
        self._pause = pause
        self._system, self._lookahead, self._drift = system, system.circuitry.lookahead, drift
        self._pin_ranks, self._loop_pins = _rank_pins(system)
        self._endless_turn = len(system.processes)
        self._pacing_turn = self._endless_turn + len(self._pin_ranks) + 1
        self._open_turn, self._no_turn = self._pacing_turn + 1, self._pacing_turn + 2
        self._turns = LazyTable(self._turn)
        self._margins = LazyTable(self._margins_for)

    def turn_of(self, state: SymbolicState) -> int:
        """That of the item that goes first. Until a pacing item is taken, it mostly grows along a path."""
        return min(map(self._turns.__getitem__, state.slots), default=self._no_turn)

    def is_pacing(self, slot: Slot) -> bool:
        return self._turns[slot] >= self._pacing_turn

    def free_items(self, state: SymbolicState, with_finite: bool) -> Iterator[list[int]]:
        """The steps that need no split and pace nothing. The newest items are the likeliest to be free."""
        _, slots, zone = state
        turns = list(map(self._turns.__getitem__, slots))
        first = min(turns, default=self._no_turn)
        if first < self._endless_turn and not with_finite:
            return
        last = first if first < self._endless_turn else self._pacing_turn - 1
        for item in range(len(slots) - 1, -1, -1):
            if item > MANY_ITEMS:
                self._pause()
            if turns[item] <= last and not any(
                map(ge, zone[item].tolist(), map(self._margins[slots[item]].__getitem__, slots))
            ):
                due = earliest_items(state, item)
                if isinstance(due, list) and all(turns[other] <= last for other in due):
                    yield due

    def choose(self, state: SymbolicState) -> Choice:
        """There are no items if nothing is pending."""
        _, slots, zone = state
        places, turns = range(len(slots)), list(map(self._turns.__getitem__, slots))
        if min(turns, default=self._no_turn) == self._no_turn:
            return []
        ranking = list(zip(turns, lateness(zone), slots, places, strict=True))
        # If the first item has to wait, one of those that it waits for may be free to go.
        waiting, split = [min(ranking)[-1]], None
        listed = set(waiting)
        for item in waiting:
            if len(slots) > MANY_ITEMS:
                self._pause()
            row, margins = zone[item].tolist(), list(map(self._margins[slots[item]].__getitem__, slots))
            rivals = sorted(
                (place for place in places if row[place] >= margins[place]), key=ranking.__getitem__
            )
            if not rivals:
                return earliest_items(state, item)
            if split is None and all(-zone[rival, item] < margins[rival] for rival in rivals):
                split = Split(item, rivals[0], margins[rivals[0]] - 1)
            waiting += [rival for rival in rivals if rival not in listed]
            listed.update(rivals)
        assert split is not None, "the earliest item of any point of a zone is free to go"
        return split

    def _turn(self, slot: Slot) -> int:
        owner, kind = owner_of(slot), kind_of(slot)
        if kind in (OPEN_TIMER, DEAF_UNTIL):
            return self._open_turn if kind == OPEN_TIMER else self._no_turn
        if self._system.is_finite[owner]:
            return self._system.circuitry.ranks[owner]
        if kind in (PULSE, RISE, FALL):
            is_pacing, rank = slot - kind in self._loop_pins, self._pin_ranks[slot - kind]
        else:
            ranks = (
                self._pin_ranks[pin] for pin in _affected(self._system, slot) if pin not in self._loop_pins
            )
            is_pacing, rank = self._system.can_oscillate[owner], min(ranks, default=len(self._pin_ranks))
        return self._pacing_turn if is_pacing else self._endless_turn + rank

    def _margins_for(self, own: Slot) -> LazyTable[int]:
        """By slot: an item must come less than this long after such an item of another process."""
        process, delays = owner_of(own), self._lookahead[owner_of(own)]
        # An open timer could otherwise go off at any distance ahead of the rest.
        drift = {self._pacing_turn: self._drift, self._open_turn: 1}.get(self._turns[own])

        def margin(slot: Slot) -> int:
            if owner_of(slot) == process or kind_of(slot) == DEAF_UNTIL:
                return NEVER
            return delays[slot] if drift is None else min(delays[slot], drift)

        return LazyTable(margin)


def lateness(zone: Zone) -> list[int]:
    """For each item, how far it can be behind the earliest. This only guides choices."""
    latest: list[int] = (np.frompyfunc(plain, 1, 1)(zone) if zone.dtype == object else zone).max(1).tolist()
    return latest


def _affected(system: ProcessSystem, slot: Slot) -> Iterator[Slot]:
    signals = system.circuitry.lead_times(slot)
    return (pin for signal in signals for pin in system.circuitry.readers.get(signal, ()))


def _rank_pins(system: ProcessSystem) -> tuple[dict[Slot, int], set[Slot]]:
    """Ranks by which each pin comes before those that it affects, and the pins that close loops instead.

    They are the reverse postorder of a depth-first search, and the ends of its back edges.
    """
    roots = (pin for signal in sorted(system.circuitry.readers) for pin in system.circuitry.readers[signal])
    stack: list[tuple[Slot, Iterator[Slot]]] = [
        (-1, (pin for pin in roots if not system.is_finite[owner_of(pin)]))
    ]
    opened, closed, loop_pins = set[Slot](), dict[Slot, None](), set[Slot]()
    while stack:
        if (pin := next(stack[-1][1], None)) is None:
            closed[stack.pop()[0]] = None
        elif pin not in opened:
            opened.add(pin)
            stack.append((pin, _affected(system, pin)))
        elif pin not in closed:
            loop_pins.add(pin)
    return {pin: rank for rank, pin in enumerate(reversed(closed))}, loop_pins
