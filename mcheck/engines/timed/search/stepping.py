"""The successors of a symbolic state, in which only items that can meet are ever put in order.

Each process has a time of its own. A step takes the earliest items of one process, once nothing else can
reach it by then. Where the zone leaves that open, it is split. Any such step can come first without losing a
run, so only one is taken, and the choice depends on the state alone so that paths meet again.

Processes that take only finitely many steps go first, upstream before downstream. Among the others the
earliest item goes first, and none may be more than `drift` ticks ahead of any other. So no item waits for
ever, and the zones are finitely many.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from operator import ge, gt
from typing import Any, NamedTuple

import numpy as np

from mcheck.engines.budget import Budget
from mcheck.engines.timed.processes.items import (
    DEAF_UNTIL,
    FALL,
    KIND_MASK,
    OPEN_TIMER,
    OWNER_SHIFT,
    PULSE,
    RISE,
    Reaction,
    Slot,
    kind_of,
    owner_of,
    slot_of,
)
from mcheck.engines.timed.processes.observer import ObserverState
from mcheck.engines.timed.processes.system import ProcessSystem
from mcheck.engines.timed.search.lookahead import NEVER, Memo, lookahead
from mcheck.engines.timed.search.moves import Forget, Lose, Move, Overlap, React, Reorder
from mcheck.engines.timed.search.zones import Placement, Zone, ZoneAlgebra, selected
from mcheck.model.affine import plain


class SymbolicState(NamedTuple):
    states: tuple[int, ...]
    """For each process, the number of its state."""
    slots: tuple[Slot, ...]
    zone: Zone


class SymbolicStep(NamedTuple):
    target: SymbolicState
    moves: tuple[Move, ...]
    ended: tuple[Slot, ...]
    """The slots of the items that it took or cancelled."""


class NumberedReaction(NamedTuple):
    reaction: Reaction
    state: int
    slots: tuple[Slot, ...]
    placement: Placement


class _Split(NamedTuple):
    """Whether one item is at most so much later than another has to be decided first."""

    later: int
    earlier: int
    most: int


class ZoneStepper:
    def __init__(self, system: ProcessSystem, budget: Budget, is_symbolic: bool = False) -> None:
        """With `is_symbolic`, the system's numbers of ticks may be affine forms."""
        self.system, self._strategies = system, budget.strategies
        self.algebra = ZoneAlgebra(system.total_ticks, is_symbolic)
        self.lookahead = lookahead(system, budget.tuning.lookahead_signals)
        self._is_symbolic = is_symbolic
        self._states: list[Any] = []
        self._numbers: dict[Any, int] = {}
        self._reactions: dict[tuple[int, ...], list[NumberedReaction]] = {}
        self.starts = [self._numbered(process.start()) for process in system.processes]
        self.endless_turn = len(system.processes)
        self._turns = Memo(self._turn)
        drift = budget.tuning.drift or 2 * system.longest_duration
        self._margins = Memo(
            lambda process: self._margins_for(process, None if system.is_finite[process] else drift)
        )
        # An open timer could otherwise go off at any distance ahead of the rest.
        self._open_margins = Memo(lambda process: self._margins_for(process, 1))

    def initial(self) -> SymbolicStep:
        zone, slots = self.algebra.single_item(), list[Slot]()
        for start in self.starts:
            if start.slots:
                zone = self.algebra.advanced(zone, list(range(len(zone))), 0, start.placement)
                slots += start.slots
        states = tuple(start.state for start in self.starts)
        return self._tidied(SymbolicState(states, tuple(slots), zone[1:, 1:].copy()), (), ())

    def steps(self, state: SymbolicState) -> Iterator[SymbolicStep]:
        """Together they lead on from every point of the zone, in every way that its process can react."""
        zones = [state.zone]
        while zones:
            part = state._replace(zone=zones.pop())
            choice = self._choose(part)
            if isinstance(choice, _Split):
                later, earlier, most = choice
                zones.append(self.algebra.constrained(part.zone, earlier, later, -most - 1))
                zones.append(self.algebra.constrained(part.zone, later, earlier, most))
            elif isinstance(choice, Lose):
                yield self._tidied(part, (), ())
            elif choice:
                yield from self._reacted(part, choice)

    def reactions(self, state: int, due: Sequence[Slot]) -> list[NumberedReaction]:
        if (key := (state, *due)) not in self._reactions:
            process = self.system.processes[owner_of(due[0])]
            self._reactions[key] = list(map(self._numbered, process.react(self._states[state], due)))
        return self._reactions[key]

    def observer_state(self, states: Sequence[int]) -> ObserverState:
        state: ObserverState = self._states[states[-1]]
        return state

    def turn_of(self, state: SymbolicState) -> int:
        """The rank of the finite process that moves next, or `endless_turn` once all of those are done."""
        return min(
            self.endless_turn, min(map(self._turns.__getitem__, state.slots), default=self.endless_turn)
        )

    def in_order(self, state: SymbolicState) -> tuple[SymbolicState, Reorder]:
        """With its items sorted, so that it can be compared with others."""
        slots, places = state.slots, range(len(state.slots))
        if len(set(slots)) == len(slots):
            order = sorted(places, key=slots.__getitem__)
        else:
            order = [
                place for _, _, place in sorted(zip(slots, self._lateness(state.zone), places, strict=True))
            ]
        return SymbolicState(state.states, tuple(sorted(slots)), selected(state.zone, order)), Reorder(
            tuple(order)
        )

    def _numbered(self, reaction: Reaction) -> NumberedReaction:
        number = self._numbers.setdefault((type(reaction.state), reaction.state), len(self._states))
        if number == len(self._states):
            self._states.append(reaction.state)
        slots = tuple(slot for slot, _ in reaction.posts)
        return NumberedReaction(reaction, number, slots, self.algebra.placement(reaction))

    def _turn(self, slot: Slot) -> int:
        if kind_of(slot) in (OPEN_TIMER, DEAF_UNTIL):
            return self.endless_turn + (1 if kind_of(slot) == OPEN_TIMER else 2)
        owner = owner_of(slot)
        return self.system.ranks[owner] if self.system.is_finite[owner] else self.endless_turn

    def _margins_for(self, process: int, drift: int | None) -> Memo[int]:
        """By slot: a step of the process must come less than this long after such an item of another."""

        def margin(slot: Slot) -> int:
            if owner_of(slot) == process or kind_of(slot) == DEAF_UNTIL:
                return NEVER
            ticks = self.lookahead[process][slot]
            return ticks if drift is None else drift if ticks is NEVER else min(ticks, drift)

        return Memo(margin)

    def _lateness(self, zone: Zone) -> list[int]:
        """For each item, how far it can be behind the earliest. This only guides choices."""
        lateness: list[int] = (
            (np.frompyfunc(plain, 1, 1)(zone) if self._is_symbolic else zone).max(1).tolist()
        )
        return lateness

    def _choose(self, state: SymbolicState) -> _Split | Lose | list[int]:
        """The items of the next step, or what stands in their way. There are none if nothing is pending."""
        _, slots, zone = state
        if not slots:
            return []
        places = range(len(slots))
        ranking = list(
            zip(map(self._turns.__getitem__, slots), self._lateness(zone), slots, places, strict=True)
        )
        first = min(ranking)[-1]
        if kind_of(slots[first]) == DEAF_UNTIL:
            return []
        # If the first item has to wait, one of those that it waits for may be free to go.
        waiting, split = [first], None
        for item in waiting:
            by_slot = (self._open_margins if kind_of(slots[item]) == OPEN_TIMER else self._margins)[
                owner_of(slots[item])
            ]
            margins, row = list(map(by_slot.__getitem__, slots)), zone[item].tolist()
            if not any(map(ge, row, margins)):
                return self._earliest_at(state, item)
            rivals = sorted(
                (place for place in places if row[place] >= margins[place]), key=ranking.__getitem__
            )
            if split is None and all(-zone[rival, item] < margins[rival] for rival in rivals):
                split = _Split(item, rivals[0], margins[rivals[0]] - 1)
            waiting += [rival for rival in rivals if rival not in waiting]
        assert split is not None, "the earliest item of any point of a zone is free to go"
        return split

    def _earliest_at(self, state: SymbolicState, item: int) -> _Split | Lose | list[int]:
        """The earliest items of a process that nothing else can reach by the time of this one."""
        _, slots, zone = state
        owner = owner_of(slots[item])
        own = [place for place, slot in enumerate(slots) if slot >> OWNER_SHIFT == owner]
        if len(own) == 1:
            return own
        deaf = slot_of(owner, DEAF_UNTIL)
        events = [place for place in own if slots[place] != deaf]
        for other in events:
            if zone[other, item] < 0:
                item = other
        for other in events:
            if zone[item, other] > 0:
                return _Split(item, other, 0)
        if len(events) < len(own):
            deaf_until = slots.index(deaf)
            if zone[item, deaf_until] < 0:
                return Lose(item, deaf_until)
            if zone[deaf_until, item] > 0:
                return _Split(deaf_until, item, 0)
        for other in events:
            if zone[item, other] == 0 and zone[other, item] > 0:
                return _Split(other, item, 0)
        return sorted((other for other in events if zone[other, item] == 0), key=slots.__getitem__)

    def _reacted(self, state: SymbolicState, due: list[int]) -> Iterator[SymbolicStep]:
        states, slots, zone = state
        owner, due_slots = owner_of(slots[due[0]]), tuple([slots[place] for place in due])
        for index, (reaction, number, posted, placement) in enumerate(
            self.reactions(states[owner], due_slots)
        ):
            cancelled, taken = reaction.cancelled, due_slots
            kept = [place for place, slot in enumerate(slots) if slot not in cancelled and place not in due]
            target = SymbolicState(
                (*states[:owner], number, *states[owner + 1 :]),
                (*[slots[place] for place in kept], *posted),
                self.algebra.advanced(zone, kept, due[0], placement),
            )
            moves: tuple[Move, ...] = (React(tuple(due), index),)
            for rise, fall in reaction.spans:
                if overlap := _overlap(target, len(kept) + rise, len(kept) + fall):
                    self._strategies["overlapping spans"] += 1
                    taken += tuple(target.slots[place] for place in overlap[:2])
                    target, moves = _without(target, overlap[:2]), (*moves, overlap)
                    break
            yield self._tidied(target, moves, (*taken, *cancelled.intersection(slots)))

    def _tidied(self, state: SymbolicState, moves: tuple[Move, ...], ended: tuple[Slot, ...]) -> SymbolicStep:
        """Without the pulses that surely meet a deaf part, and the deafness that no pulse can meet."""
        _, slots, zone = state
        deaf = [place for place, slot in enumerate(slots) if slot & KIND_MASK == DEAF_UNTIL]
        if not deaf:
            return SymbolicStep(state, moves, ended)
        places, gone = list(range(len(slots))), list[int]()
        for deaf_until in deaf:
            owner = slots[deaf_until] >> OWNER_SHIFT
            row, delays = zone[deaf_until].tolist(), list(map(self.lookahead[owner].__getitem__, slots))
            for place in gone:
                delays[place] = NEVER
            if 0 in delays:
                for pulse, slot in enumerate(slots):
                    if (
                        slot >> OWNER_SHIFT == owner
                        and kind_of(slot) == PULSE
                        and zone[pulse, deaf_until] < 0
                    ):
                        moves += (Lose(places.index(pulse), places.index(deaf_until)),)
                        places.remove(pulse)
                        gone.append(pulse)
                        delays[pulse] = NEVER
            if not any(map(gt, row, delays)):
                moves += (Forget(places.index(deaf_until)),)
                places.remove(deaf_until)
                gone.append(deaf_until)
        if gone:
            state, ended = _without(state, gone), (*ended, *[slots[place] for place in gone])
        return SymbolicStep(state, moves, ended)


def _overlap(state: SymbolicState, rise: int, fall: int) -> Overlap | None:
    """Unites a new span with one under way. A wave then costs `at_rest` one item, not two for each cell."""
    _, slots, zone = state
    others = [place for place, slot in enumerate(slots) if slot == slots[fall] and place != fall]
    rises = (place for place, slot in enumerate(slots) if slot == slots[fall] - FALL + RISE)
    if not others or any(zone[place, rise] > 0 for place in rises):
        return None
    for other in others:
        if zone[rise, other] <= 0 and zone[other, fall] <= 0:
            return Overlap(rise, other, fall)
    return next((Overlap(rise, fall, other) for other in others if zone[fall, other] <= 0), None)


def _without(state: SymbolicState, gone: Sequence[int]) -> SymbolicState:
    kept = [place for place in range(len(state.slots)) if place not in gone]
    return SymbolicState(
        state.states, tuple([state.slots[place] for place in kept]), selected(state.zone, kept)
    )
