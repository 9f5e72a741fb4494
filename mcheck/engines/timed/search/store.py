"""The symbolic states that a search has met.

A zone that lies in another is dropped, and two zones are replaced by their hull where that adds no point. So
every point of a stored zone can really be reached.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from mcheck.engines.budget import Budget
from mcheck.engines.timed.processes.items import Slot
from mcheck.engines.timed.search.moves import Move
from mcheck.engines.timed.search.states import SymbolicState
from mcheck.kernels.runtime import INTERPRETED_QUOTA, Kernel
from mcheck.kernels.zones import ENTRY, FIRST_TIGHTER, PLACE, UNFINISHED, find_inclusions, find_union
from mcheck.logic.affine import exact_key


class Arc(NamedTuple):
    """Some steps in a row, from the zone of one node to a part of another's."""

    source: ZoneNode | None
    """None at the start of a run."""
    moves: tuple[Move, ...]
    marks: int
    """The marks that the observer had throughout."""
    ended: tuple[Slot, ...]


@dataclass(eq=False, slots=True)
class ZoneNode:
    state: SymbolicState
    arrival: Arc
    united: tuple[ZoneNode, ...] = ()
    """Older nodes whose zones are parts of this one's. The rest of its points came by `arrival`."""
    cover: ZoneNode | None = None
    """A later node that has all of its points, and has taken its place."""
    arcs: list[tuple[Arc, ZoneNode]] = field(default_factory=list)

    def representative(self) -> ZoneNode:
        node = self
        while node.cover:
            node = node.cover
        return node


class _Shelf:
    """The nodes that differ only in their zones, and those zones as the rows of one array."""

    def __init__(self, node: ZoneNode) -> None:
        self.nodes = [node]
        self.rows = node.state.zone.reshape(1, node.state.zone.size)

    def append(self, node: ZoneNode) -> None:
        count = len(self.nodes)
        if count >= len(self.rows) or self.rows.base is not None:
            rows = np.empty((count + 1 + count // 2, self.rows.shape[1]), self.rows.dtype)
            rows[:count] = self.rows[:count]
            self.rows = rows
        self.rows[count] = node.state.zone.reshape(-1)
        self.nodes.append(node)

    def take(self, place: int) -> ZoneNode:
        taken, last = self.nodes[place], self.nodes.pop()
        if taken is not last:
            self.nodes[place], self.rows[place] = last, self.rows[len(self.nodes)]
        return taken


class ZoneStore:
    def __init__(self, budget: Budget, is_exact: bool) -> None:
        """An exact store tells all zones apart, so that each cycle through its nodes can be run."""
        self._budget, self._is_exact = budget, is_exact
        self._shelves: dict[Hashable, _Shelf] = {}
        self.count = self.bytes = 0

    def nodes(self) -> list[ZoneNode]:
        return [node for shelf in self._shelves.values() for node in shelf.nodes]

    def add(self, state: SymbolicState, arrival: Arc) -> tuple[ZoneNode, bool]:
        """The node that has the state's points, and whether it is new."""
        key: Hashable = state[:2]
        if self._is_exact:
            key = (
                key,
                exact_key(tuple(state.zone.flat)) if state.zone.dtype == object else state.zone.tobytes(),
            )
        node, shelf = ZoneNode(state, arrival), self._shelves.get(key)
        if shelf is None:
            self._shelves[key] = _Shelf(node)
        elif self._is_exact or not state.slots:
            return shelf.nodes[0], False
        elif cover := self._shelve(node, shelf):
            self._budget.strategies["subsumption"] += 1
            return cover, False
        self.count += 1
        self.bytes += state.zone.nbytes
        return node, True

    def _shelve(self, node: ZoneNode, shelf: _Shelf) -> ZoneNode | None:
        """Lets the node take the place of all that it can, unless it lies in another, which is returned."""
        size, pause = len(node.state.slots), self._budget.pause
        while shelf.nodes:
            zone, count, stored = node.state.zone.reshape(-1), len(shelf.nodes), shelf.rows.reshape(-1)
            inside = np.empty(count, np.uint8)
            if (place := look_back(find_inclusions, pause, count, stored, zone, size, inside)) >= 0:
                return shelf.nodes[place]
            for place in inside.nonzero()[0][::-1].tolist():
                shelf.take(place).cover = node
            count = len(shelf.nodes)
            start = max(0, count - self._budget.tuning.union_candidates)
            if (
                start == count
                or (place := look_back(find_union, pause, count, stored, zone, size, start)) < 0
            ):
                break
            self._budget.strategies["union of zones"] += 1
            other = shelf.take(place)
            other.cover, node.united = node, (*node.united, other)
            node.state = node.state._replace(zone=np.maximum(node.state.zone, other.state.zone))
        shelf.append(node)
        return None


def look_back(
    kernel: Kernel, pause: Callable[[], None], count: int, stored: Any, zone: Any, *more: Any
) -> int:
    """Runs a kernel from the last stored zone on, in slices, as two large zones can take minutes."""
    cursor = np.empty(FIRST_TIGHTER + 2 * len(zone), np.int64)
    cursor[PLACE], cursor[ENTRY] = count - 1, 0
    while True:
        if stored.dtype == object:  # Python's own numbers can only be interpreted.
            place = kernel.function(stored, zone, *more, cursor.data, INTERPRETED_QUOTA)
        else:
            place = kernel(stored, zone, *more, cursor, kernel.quota)
        if place != UNFINISHED:
            return place
        pause()
