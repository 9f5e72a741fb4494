"""Runs the kernel on a system of processes, and gives it the room and the reactions that it asks for."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from threading import Event
from typing import Any

from mcheck.engines.budget import Budget
from mcheck.engines.timed.processes.items import Reaction
from mcheck.engines.timed.processes.system import ProcessSystem
from mcheck.kernels.primitives import copy_words
from mcheck.kernels.records import Stack, Words, words
from mcheck.kernels.runtime import INTERPRETED_QUOTA
from mcheck.kernels.zones.lookahead import WAY_SIZE, Lookahead
from mcheck.kernels.zones.search import Search, advance
from mcheck.kernels.zones.stepping import Stride
from mcheck.kernels.zones.store import Store
from mcheck.kernels.zones.tables import BODY, BRANCH_BITS, BRANCHES, LENGTH, VALUE, Rules
from mcheck.kernels.zones.zone import Zone

_MOST_TICKS_IN_A_WORD = 1 << 55
_FIRST_ROOM, _MOST_ROOM_TO_DOUBLE, _MOST_ROOM_FOR_ROWS = 2048, 1 << 20, 1 << 22
_FIRST_WIDTH = 32
_ZONE_COLUMNS = ("slots", "turns", "names", "blockers", "chosen", "listed", "others", "keys")


class ZoneTables:
    """The searches of one system share these.

    Bounds are machine words where no sum of them can overflow. Otherwise, or where they are affine in a
    parameter, the kernel is interpreted on lists of Python's own numbers.
    """

    def __init__(self, system: ProcessSystem, budget: Budget, is_symbolic: bool = False) -> None:
        self.system, self._budget, wiring = system, budget, system.circuitry.wiring
        self._has_lists = is_symbolic or system.total_ticks >= _MOST_TICKS_IN_A_WORD
        self.infinity = 1 << (200 if self._has_lists else 61)
        self._turns = turns = wiring.turns(system.circuitry.lingering, system.finite_inputs, budget)
        count = len(system.sort_places)
        self.rules = Rules(
            wiring.bases,
            array("q", system.sort_places),
            wiring.first_outputs,
            wiring.first_readers,
            wiring.readers,
            turns.of_nodes + array("q", [turns.pacing]) * len(system.observer.timers.durations),
            turns.endless,
            turns.pacing,
            drift=budget.tuning.drift or 2 * system.longest_duration,
            part_count=len(system.circuitry.parts),
            observer=count - 1,
            levels=max(1, -(-(count - 1).bit_length() // BRANCH_BITS)),
            lists=self.interned_lists(),
            reactions=self._words([0]),
            first_marks=words(),
            most_steps=budget.tuning.unstored_steps,
            few_items=budget.tuning.few_items,
        )
        self._add_marks()

    def stack(self, end: int = 0, room: int = _FIRST_ROOM) -> Stack:
        return Stack(self._zeros(room), end, room)

    def interned_lists(self) -> Stack:
        lists = self.stack(BODY + BRANCHES)
        lists.words[LENGTH] = BRANCHES
        return lists

    def stride(self, width: int = _FIRST_WIDTH) -> Stride:
        arrays: list[Any] = [self._zeros(0) for _ in ("bounds", *_ZONE_COLUMNS)]
        zone = Zone(self.infinity, self.stack(), *arrays)
        stride = Stride(zone, self.stack(room=0), self.stack(room=0))
        self._widen(stride, width)
        return stride

    def run(self, store: Store, search: Search) -> None:
        """Until the kernel is done, or has asked for so many reactions that a turn should end."""
        budget = self._budget
        most_work = budget.work + budget.tuning.first_turn
        with self._spare_lookahead() as ahead:
            while not self._advance(ahead, store, search):
                budget.pause()
                if self.rules.unknown:
                    self._add_reactions()
                    if budget.work > most_work and not search.stride.zone.is_traced:
                        return

    @property
    def can_run_aside(self) -> bool:
        return advance.is_compiled and not self._has_lists

    def run_aside(self, store: Store, search: Search, stop: Event) -> None:
        """In another thread, as far as it gets without a new reaction. `run` then does the rest."""
        with self._spare_lookahead() as ahead:
            is_done = False
            while not (is_done or stop.is_set() or self.rules.unknown):
                is_done = self._advance(ahead, store, search)

    @contextmanager
    def _spare_lookahead(self) -> Iterator[Lookahead]:
        spare = self.system.circuitry.wiring.spare_lookaheads[self._has_lists]
        try:
            ahead = spare.pop()
        except IndexError:
            ahead = self._lookahead()
        yield ahead
        spare.append(ahead)

    def _make_room(self, ahead: Lookahead, store: Store, search: Search) -> None:
        stride, rows = search.stride, ahead.rows
        if (width := stride.zone.count + self.rules.most_new_items + 3) > stride.zone.width:
            self._widen(stride, width + width // 4)
        if rows.room < _MOST_ROOM_FOR_ROWS and 2 * (ahead.first_place + rows.end) > rows.room:
            rows.room *= 2
        stored = store.shelves, store.nodes, store.bounds, store.tighter, search.queue, search.arcs
        for stack in (*stored, self.rules.lists, search.trail, stride.zone.moves, rows):
            if stack.room > len(stack.words):
                self._grow(stack)

    def _advance(self, ahead: Lookahead, store: Store, search: Search) -> bool:
        self._make_room(ahead, store, search)
        if self._has_lists:
            return bool(advance.function(self.rules, ahead, store, search, INTERPRETED_QUOTA))
        return bool(advance(self.rules, ahead, store, search, advance.quota))

    def _words(self, numbers: Iterable[int]) -> Words:
        return list(numbers) if self._has_lists else array("q", numbers)

    def _zeros(self, count: int) -> Words:
        self._budget.reserve(8 * count)
        return self._words([0]) * count

    def _grow(self, stack: Stack) -> None:
        size = len(stack.words)
        stack.room = max(stack.room, size + max(min(size, _MOST_ROOM_TO_DOUBLE), size // 8))
        stack.words.extend(self._zeros(stack.room - size))

    def _widen(self, stride: Stride, width: int) -> None:
        zone, bounds = stride.zone, self._zeros(width * width)
        for item in range(zone.count):
            copy_words(bounds, item * width, zone.bounds, item * zone.width, zone.count, 1)
        columns = [getattr(zone, name) for name in _ZONE_COLUMNS]
        for column in (*columns, stride.unended.words, stride.changed_pins.words):
            column.extend(self._zeros(width - zone.width))
        zone.bounds, zone.width = bounds, width

    def _lookahead(self) -> Lookahead:
        wiring = self.system.circuitry.wiring
        nodes, most_nodes = wiring.first_nodes[-1], self._budget.tuning.lookahead_nodes
        has_landmark = not self._has_lists and nodes > most_nodes // 4
        return Lookahead(
            self._turns.ranks,
            wiring.first_nodes,
            self._words(wiring.ways),
            wiring.first_ways,
            *(wiring.landmark if has_landmark else (words(len(wiring.bases)), words(nodes))),
            most_nodes,
            is_eager=self._has_lists,
            row_places=words(len(wiring.bases)),
            rows=self.stack(room=_FIRST_ROOM + 6 * nodes),
            heap=self.stack(room=2 * (nodes + len(wiring.ways) // WAY_SIZE)),
            settled=self._zeros(2 * nodes),
            is_settled=words(nodes),
        )

    def _add_reactions(self) -> None:
        rules, lists, table = self.rules, self.rules.lists.words, self.rules.reactions
        sort, state, *due = lists[rules.unknown + BODY : rules.unknown + BODY + lists[rules.unknown + LENGTH]]
        places = []
        for reaction, following in self.system.sorts[sort - 1].reactions(state, tuple(due)):
            places.append(len(table))
            table.extend(self._encoded(reaction, following))
            sent = len(reaction.sends) * self.system.circuitry.wiring.most_readers
            new_items = len(reaction.delays) + len(reaction.posts) + sent
            rules.most_new_items = max(rules.most_new_items, new_items)
        lists[rules.unknown + VALUE], rules.unknown = len(table), 0
        table.extend([len(places), *places])
        tuning = self._budget.tuning
        terms = self.system.observer.size if sort == len(self.system.sorts) else 0
        self._budget.spend(tuning.cost_of_a_reaction + (1 + len(places)) * terms * tuning.cost_of_a_term)
        self._add_marks()

    def _encoded(self, reaction: Reaction, following: int) -> list[int]:
        cancelled, delays, sends, posts = reaction.cancelled, reaction.delays, reaction.sends, reaction.posts
        encoded = [following, len(cancelled), len(delays), len(sends), len(posts), *cancelled]
        for instant, low, high in delays:
            encoded += instant, low, self.infinity if high is None else high
        for slot, moment in chain(sends, posts):
            encoded += slot, *moment
        return encoded

    def _add_marks(self) -> None:
        rules = self.rules
        for state in self.system.sorts[-1].states[len(rules.first_marks) :]:
            mask = state.debts.marks
            marks = [-1 - mark for mark in range(mask.bit_length()) if mask >> mark & 1]
            rules.most_new_items = max(rules.most_new_items, len(marks))
            rules.first_marks.append(len(rules.reactions))
            rules.reactions.extend([int(state.is_finished), len(marks), *marks])
