"""Breadth-first search over packed states, which can stop at a number of states and go on later.

Threads compute the successors of stretches of the frontier ahead of time, while one thread numbers them
strictly in order. So states get the same numbers for any number of threads.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from mcheck.engines.budget import Budget
from mcheck.engines.table.graphs.arrays import Array, with_room
from mcheck.kernels import store as kernels
from mcheck.kernels.primitives import Ints
from mcheck.kernels.runtime import Kernel, kernel_threads
from mcheck.kernels.store import CLOSED, CLOSED_EDGES, DEPTH, EDGES, LEVEL_END, MADE, STATES, Batch, Store

if TYPE_CHECKING:
    from concurrent.futures import Future

_BATCH_WORDS = 1 << 17
_NO_CAP = 1 << 62
_FIRST_SLICE = 1 << 7
_SAMPLED_STATES = 32
_FIRST_ROOM = 1 << 9
_MOST_EDGES_INTERPRETED = 1 << 15
"""A state is expanded in one call, within which no limit is checked."""
_FIRST_SLOT_BITS = 11
_LAST_QUADRUPLING = 23


class Expander(Protocol):
    """The graph to search, as a kernel that gives the successors of a packed state."""

    kernel: Kernel
    state_size: int
    """In bytes."""
    cost: int
    """Simple steps for one state."""
    note_type: type[np.generic]
    edge_note_size: int
    state_note_size: int
    scratch_size: int

    @property
    def rules(self) -> tuple[Any, ...]: ...

    def work(self, search: BreadthFirstSearch, states: int) -> int:
        """What so many states cost, in the budget's unit. It must not depend on timing."""

    def remove_obstacle(self, search: BreadthFirstSearch, detail: int) -> None:
        """Supplies what the kernel stopped for, such as an automaton's move, or else raises."""


def word_count(size: int) -> int:
    return (size + 7) // 8


class _Stretch(NamedTuple):
    """Some states that are handed to a thread to expand."""

    expand: Callable[[], int]
    call: Future[int]
    batch: Batch
    stop: int


def _finish_first(waiting: deque[_Stretch]) -> None:
    """Waits for the first stretch, and meanwhile expands any that no other thread has begun."""
    first = waiting[0].call
    for expand, call, *_ in waiting:
        if first.done():
            break
        if not call.cancelled() and call.cancel():
            expand()
    if not first.cancelled():
        first.result()


class BreadthFirstSearch:
    def __init__(self, expander: Expander, roots: Array, budget: Budget) -> None:
        """`roots` holds the words of each state to start from."""
        self._expander, self._budget = expander, budget
        self._words = word_count(expander.state_size)
        self._tally = np.zeros(8, np.int64)
        self._expanded = self._outgrown_room = self._counted = 0
        self._paid_states = self._paid_work = 0
        self._wanted_depth = _NO_CAP
        # The many roots of a sweep promise a larger search, and each call of a kernel has its price.
        first_room = _FIRST_ROOM * (1 + len(roots) // 8)
        self._room = max(min(first_room, _BATCH_WORDS // self._words), 16)
        self._states = np.empty(0, np.uint8)
        self._successors = np.empty(0, np.uint32)
        self._edge_notes = self._state_notes = np.empty(0, expander.note_type)
        self._slots = np.zeros(1 << _FIRST_SLOT_BITS, np.uint32)
        self._batch = self._new_batch(max(self._room, len(roots)))
        self.roots = self._insert_roots(roots)

    @property
    def count(self) -> int:
        """The states found so far. Past a cap, it depends on timing."""
        return int(self._tally[STATES])

    @property
    def edge_count(self) -> int:
        return int(self._tally[EDGES])

    @property
    def depth(self) -> int:
        """The number of levels whose states all have their edges."""
        return int(self._tally[DEPTH])

    @property
    def closed(self) -> int:
        """The states in those levels."""
        return int(self._tally[CLOSED])

    @property
    def reached(self) -> int:
        """The states in those levels and the next."""
        return int(self._tally[LEVEL_END])

    @property
    def degree(self) -> float:
        """The mean number of edges of a state in the closed levels."""
        return (int(self._tally[CLOSED_EDGES]) + 1) / (self.closed + 1)

    @property
    def is_complete(self) -> bool:
        return self.closed == self.count

    def states(self) -> Array:
        """The bytes of the states that have been reached."""
        return self._states[: self.reached * self._expander.state_size]

    def changed_words(self, among: int) -> float:
        """About how many words of a state differ from those of the one before, among the first so many."""
        rows = self.states().reshape(self.reached, -1)[:, : 8 * (self._words - 1)]
        sample = np.linspace(0, among - 1, _SAMPLED_STATES, dtype=np.int64)
        differences = (rows[sample] ^ rows[np.maximum(sample - 1, 0)]).view(np.int64)
        return float(np.count_nonzero(differences) / _SAMPLED_STATES)

    def waiting(self, most: int) -> Array:
        """The bytes of the next states to be expanded, as far as the end of their level."""
        size = self._expander.state_size
        return self._states[self._expanded * size : min(self.reached, self._expanded + most) * size]

    def state_notes(self) -> Array:
        size = self._expander.state_note_size
        return self._state_notes[: self.closed * size].reshape(self.closed, size)

    def edges(self, count: int) -> tuple[Array, Array]:
        """The targets and the notes of the first edges."""
        size = self._expander.edge_note_size
        return self._successors[:count], self._edge_notes[: count * size].reshape(count, size)

    @contextmanager
    def counted_as(self, kind: str) -> Iterator[None]:
        """Adds the states that are reached within the block to the statistics."""
        try:
            yield
        finally:
            self._budget.visited[kind] += self.reached - self._counted
            self._counted = self.reached

    def run(self, state_cap: int, edge_cap: int | None = None, depth: int | None = None) -> bool:
        """Goes on until the search is complete or `depth` deep, or else until a level would pass a cap.

        It returns False only in the last case. If the budget's allowance ends it sooner, it raises
        LimitReached, and can be run again later.
        """
        budget, edge_cap = self._budget, edge_cap or _NO_CAP
        self._wanted_depth = _NO_CAP if depth is None else depth
        while budget.allowance is not None and not self.is_complete:
            budget.require_allowance()
            # A slice at most doubles the search, as the cost of a state is known only from those so far.
            paid = max(self._paid_states, 1)
            affordable = budget.allowance * paid // self._expander.work(self, paid)
            states = self._paid_states + max(1, min(affordable, max(paid, _FIRST_SLICE)))
            edges = int(states * max(budget.tuning.edges_per_state, 2 * self.degree))
            if states >= state_cap or edges >= edge_cap or self._run(states, edges):
                break
            self._pay_for(states)
        is_done = self._run(state_cap, edge_cap)
        self._pay_for(self.reached)
        return is_done

    def _pay_for(self, states: int) -> None:
        self._paid_states = max(self._paid_states, states)
        work = max(self._paid_work, self._expander.work(self, self._paid_states))
        self._budget.spend(work - self._paid_work)
        self._paid_work = work

    def _run(self, state_cap: int, edge_cap: int) -> bool:
        self._tally[kernels.STATE_CAP], self._tally[kernels.EDGE_CAP] = state_cap, edge_cap
        width = self._budget.tuning.parallel_frontier if self._budget.threads > 1 else _NO_CAP
        while not self.is_complete and self._may_go_on():
            if self._expanded == self.reached:
                kernels.close_level(self._tally)
            elif self.count - self._expanded >= width:
                self._advance_in_threads(width)
            else:
                self._advance_alone(width)
        if self.is_complete:
            self._slots = self._slots[:0].copy()
        return self.is_complete or self.depth >= self._wanted_depth

    def _may_go_on(self) -> bool:
        return (
            kernels.is_within_caps(self._tally)
            and self._outgrown_room <= self._tally[kernels.EDGE_CAP]
            and self.depth < self._wanted_depth
        )

    def _advance_alone(self, width: int) -> None:
        batch = self._batch = self._large_enough(self._batch)
        self._make_room(batch.room)
        # Each level has a state, so the kernel cannot pass the wanted depth.
        stop = min(self._expanded + self._stretch(), self.reached + self._wanted_depth - self.depth - 1)
        self._expander.kernel(self._expander.rules, self._store(), batch, self._expanded, stop, width)
        self._keep_notes(batch)

    def _advance_in_threads(self, width: int) -> None:
        expander, threads = self._expander, self._budget.threads
        spare = [self._new_batch(self._room) for _ in range(2 * threads)]
        waiting = deque[_Stretch]()
        start = self._expanded
        with kernel_threads(threads - 1) as pool:
            while self._may_go_on():
                if self._expanded == self.reached:
                    kernels.close_level(self._tally)
                    if not self._may_go_on():
                        return
                frontier = self.count - self._expanded
                while spare and start < self.count and frontier >= width:
                    # A stretch stays within a level, so that the levels' ends are known exactly.
                    end = self.reached if start < self.reached else self.count
                    stop = min(end, start + min(self._stretch(), frontier // (2 * threads) + 1))
                    batch = self._large_enough(spare.pop())
                    expand = partial(expander.kernel, expander.rules, self._store(), batch, start, stop, 0)
                    waiting.append(_Stretch(expand, pool.submit(expand), batch, stop))
                    start = stop
                if not waiting:
                    return
                _finish_first(waiting)
                *_, batch, stop = waiting.popleft()
                self._insert(batch)
                while self._expanded < stop:
                    batch = self._large_enough(batch)
                    expander.kernel(expander.rules, self._store(), batch, self._expanded, stop, 0)
                    self._insert(batch)
                spare.append(batch)

    def _stretch(self) -> int:
        """How many states to expand at a time: few enough for the quota, and probably for a batch."""
        fitting = self._room * 3 * (self._expanded + 1) // (4 * (self.edge_count + 1))
        return max(1, min(self._room, fitting, self._expander.kernel.quota // self._expander.cost))

    def _insert_roots(self, roots: Array) -> tuple[int, ...]:
        batch = self._batch
        self._make_room(batch.room)
        batch.targets[: roots.size] = roots.ravel()
        kernels.insert_unhashed(self._store(), batch, len(roots))
        self._tally[EDGES], self._tally[LEVEL_END] = 0, self.count
        return tuple(self._successors[: len(roots)].tolist())

    def _insert(self, batch: Batch) -> None:
        self._make_room(batch.room)
        kernels.insert(self._store(), batch, 0, int(batch.tally[MADE]))
        self._keep_notes(batch)

    def _keep_notes(self, batch: Batch) -> None:
        expander, budget = self._expander, self._budget
        expanded, made, obstacle, detail = batch.tally[:].tolist()
        self._edge_notes = self._append(
            self._edge_notes, self.edge_count - made, batch.edge_notes, made, expander.edge_note_size
        )
        self._state_notes = self._append(
            self._state_notes, self._expanded, batch.state_notes, expanded, expander.state_note_size
        )
        self._expanded += expanded
        budget.count(self.count, self.depth)
        budget.pause()
        if obstacle == kernels.FULL and not expanded:
            self._room, self._outgrown_room = max(self._room, 4 * batch.room), batch.room
            if batch.room >= _MOST_EDGES_INTERPRETED:
                expander.kernel.await_code(budget.pause, expander.rules, self._store(), batch, 0, 0, 0)
        elif obstacle not in (0, kernels.FULL):
            expander.remove_obstacle(self, detail)
        elif 4 * self._room < self.edge_count and 2 * self._room * self._words <= _BATCH_WORDS:
            self._room *= 2

    def _append(self, notes: Array, used: int, more: Ints, count: int, size: int) -> Array:
        notes = with_room(notes, used * size, (used + count) * size, self._budget)
        notes[used * size : (used + count) * size] = more[: count * size]
        return notes

    def _store(self) -> Store:
        size, slot_bits = self._expander.state_size, len(self._slots).bit_length() - 1
        mask = (1 << 8 * (size % 8)) - 1 or -1
        return Store(
            self._states, size, self._words, mask, self._slots, slot_bits, self._successors, self._tally
        )

    def _large_enough(self, batch: Batch) -> Batch:
        return batch if batch.room >= self._room else self._new_batch(self._room)

    def _new_batch(self, room: int) -> Batch:
        expander = self._expander
        self._budget.reserve(room * self._words * 8)
        return Batch(
            # The padding keeps what different threads write in different cache lines.
            source=np.zeros(self._words + 32, np.int64)[16:],
            targets=np.empty(room * self._words, np.int64),
            hashes=np.empty(room, np.int64),
            edge_notes=np.empty(room * expander.edge_note_size, expander.note_type),
            state_notes=np.empty(room * expander.state_note_size, expander.note_type),
            room=room,
            scratch=np.zeros(expander.scratch_size + 32, np.int64)[16:],
            tally=np.zeros(4, np.int64),
        )

    def _make_room(self, edges: int) -> None:
        state_size, count, budget = self._expander.state_size, self.count, self._budget
        self._states = with_room(self._states, count * state_size, (count + edges) * state_size + 8, budget)
        self._successors = with_room(self._successors, self.edge_count, self.edge_count + edges, budget)
        size = len(self._slots)
        while 4 * (count + edges) > 3 * size:
            size *= 4 if size <= 1 << _LAST_QUADRUPLING else 2
        if size > len(self._slots):
            budget.reserve(4 * (size - len(self._slots)))
            del self._slots
            self._slots = np.zeros(size, np.uint32)
            hashes, start = np.empty(min(count, 1 << 15), np.int64), 0
            while start < count:
                stop = min(count, start + len(hashes), start + kernels.rehash.quota // self._words + 1)
                kernels.rehash(self._store(), self._batch.source, hashes, start, stop)
                start = stop
                budget.pause()
