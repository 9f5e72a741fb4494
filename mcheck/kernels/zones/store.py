"""The symbolic states that a search has met.

A zone that lies in another is dropped, and two zones are replaced by their hull where that adds no point. So
every point of a stored zone can really be reached. The nodes that differ only in their zones share a *shelf*.
"""

from __future__ import annotations

from dataclasses import dataclass

from mcheck.kernels.primitives import plain
from mcheck.kernels.records import Record, Stack, Words
from mcheck.kernels.zones.tables import BODY, VALUE, hashed, intern
from mcheck.kernels.zones.zone import Zone

SHELF, BOUNDS, NEXT, COVER, FIRST_PART, SOURCE, BRANCH, LAPS, DEPTH, NODE_SIZE = range(10)
"""Places in a node, whose own place is never 0.

NEXT is the next older node on the shelf. A COVER is a later node that has all its points, and has taken its
place. The older nodes that were united with it are linked from FIRST_PART. The rest of its points came by a
BRANCH of its SOURCE.
"""
STATES, DIGEST, FIRST_SLOT = range(BODY, BODY + 3)
"""Places in a shelf, which is an interned list whose value is its latest node."""
_TRIES_FOR_EACH_BOUND = 1024
"""A union is given up after so many, since deciding it can cost the fourth power of the items."""


@dataclass(slots=True)
class Store(Record):
    shelves: Stack
    nodes: Stack
    bounds: Stack
    tighter: Stack
    """Room to work in."""
    is_exact: bool
    """An exact store tells all zones apart, so that each cycle through its nodes can be run."""
    union_candidates: int
    subsumed: int = 0
    united: int = 0
    work: int = 0


def add_node(store: Store, zone: Zone) -> int:
    """The node that has the zone's points. `zone.others` must list the items in the order of their slots."""
    shelves, nodes, bounds, size = store.shelves.words, store.nodes.words, store.bounds.words, zone.count
    new, first, order, finite, digest = store.nodes.end, store.bounds.end, zone.others, zone.infinity >> 1, 0
    for place in range(size):
        shelves[store.shelves.end + FIRST_SLOT + place] = zone.slots[order[place]]
        row, at = order[place] * zone.width, first + place * size
        for column in range(size):
            bound = zone.bounds[row + order[column]]
            bounds[at + column] = bound if bound < finite else zone.infinity
    for at in range(first, first + size * size if store.is_exact else first):
        digest = hashed(digest, plain(bounds[at]))
    shelves[store.shelves.end + STATES], shelves[store.shelves.end + DIGEST] = zone.states, digest
    shelf = intern(store.shelves, FIRST_SLOT - BODY + size)
    while True:
        holder = _cover_older(store, shelf, size)
        if holder:
            store.subsumed += 1
            return holder
        if store.is_exact or not _unite(store, shelf, size):
            break
    nodes[new + SHELF], nodes[new + BOUNDS], nodes[new + NEXT] = shelf, first, shelves[shelf + VALUE]
    shelves[shelf + VALUE], store.nodes.end, store.bounds.end = new, new + NODE_SIZE, first + size * size
    return new


def _cover_older(store: Store, shelf: int, size: int) -> int:
    """Lets the new zone take the place of those that lie in it, unless one holds it, which is returned.

    No zone on a shelf lies in another, so it cannot be both.
    """
    nodes, bounds, new, end = store.nodes.words, store.bounds.words, store.bounds.end, size * size
    node, previous = store.shelves.words[shelf + VALUE], 0
    while node:
        old, following, at = nodes[node + BOUNDS], nodes[node + NEXT], 0
        while at < end and bounds[old + at] == bounds[new + at]:
            at += 1
        if at == end:
            return node
        is_larger = bounds[old + at] > bounds[new + at]
        inner, outer = (new, old) if is_larger else (old, new)
        while at < end and bounds[inner + at] <= bounds[outer + at]:
            at += 1
        store.work += at + 8
        if at < end or store.is_exact:
            previous = node
        elif is_larger:
            return node
        else:
            _unshelve(store, shelf, previous, node)
        node = following
    return 0


def _unshelve(store: Store, shelf: int, previous: int, node: int) -> None:
    nodes = store.nodes.words
    if previous:
        nodes[previous + NEXT] = nodes[node + NEXT]
    else:
        store.shelves.words[shelf + VALUE] = nodes[node + NEXT]
    nodes[node + COVER] = store.nodes.end


def _unite(store: Store, shelf: int, size: int) -> bool:
    """Widens the new zone by one of the latest on the shelf, if together they make a zone."""
    nodes, bounds, new = store.nodes.words, store.bounds.words, store.bounds.end
    node, previous = store.shelves.words[shelf + VALUE], 0
    for _ in range(store.union_candidates):
        if not node:
            break
        old = nodes[node + BOUNDS]
        if _is_hull_exact(store, old, new, size):
            for at in range(size * size):
                bounds[new + at] = max(bounds[new + at], bounds[old + at])
            _unshelve(store, shelf, previous, node)
            nodes[node + NEXT], nodes[store.nodes.end + FIRST_PART] = (
                nodes[store.nodes.end + FIRST_PART],
                node,
            )
            store.united += 1
            return True
        node, previous = nodes[node + NEXT], node
    return False


def _is_hull_exact(store: Store, old: int, new: int, size: int) -> bool:
    """A point of the hull that is in neither zone breaks a bound of each, so such a pair is looked for."""
    bounds, tighter, count = store.bounds.words, store.tighter.words, 0
    store.work += size * size
    for row in range(size):
        for column in range(size):
            if bounds[new + row * size + column] < bounds[old + row * size + column]:
                if bounds[new + row * size + column] + bounds[old + column * size + row] < -1:
                    return False
                tighter[count], tighter[count + 1] = row, column
                count += 2
    most_work = store.work + 2 * _TRIES_FOR_EACH_BOUND * size * size
    for row in range(size):
        for column in range(size):
            if bounds[old + row * size + column] < bounds[new + row * size + column]:
                store.work += count
                if store.work > most_work or _can_break_both(
                    bounds, old, new, size, row, column, tighter, count
                ):
                    return False
    return True


def _can_break_both(
    bounds: Words, old: int, new: int, size: int, row: int, column: int, tighter: Words, count: int
) -> bool:
    """This bound of the old zone and one of the new, without closing a negative cycle in the hull."""
    for pair in range(0, count, 2):
        there, back = tighter[pair] * size + column, row * size + tighter[pair + 1]
        hull = max(bounds[new + there], bounds[old + there]) + max(bounds[new + back], bounds[old + back])
        if (
            hull - 2
            >= bounds[old + row * size + column] + bounds[new + tighter[pair] * size + tighter[pair + 1]]
        ):
            return True
    return False
