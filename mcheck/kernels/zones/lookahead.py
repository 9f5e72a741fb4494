"""The least delay from a pending item to a process, through the wiring.

A process may take a step as soon as nothing else can reach it by then. This is the lookahead of conservative
parallel simulation (Chandy and Misra, 1979). The delays to a process come from Dijkstra's search backwards,
which goes only about as far as a question has needed. They are kept in a *row*, which is a small hash table.
Rows are only a cache: no answer depends on which of them there are.

Far along a pipeline, rows would cost the square of its length. There the triangle inequality helps, with the
inputs as a landmark (Goldberg and Harrelson, 2005).
"""

from __future__ import annotations

from dataclasses import dataclass

from mcheck.kernels.records import Record, Stack, Words
from mcheck.kernels.zones.tables import NODE_MASK, NODE_SHIFT, OWNER_SHIFT, pop, push

OUT_OF_REACH = -1
NEXT_WAY, TARGET, CAUSE, TICKS, WAY_SIZE = range(5)
"""Places in a way: an item at one node can bring about one at another, after so many ticks at the least."""
_MASK, _NODES, _HORIZON, _ROW_BODY = range(4)
"""Places in a row. The nodes that it lacks are at least as far away as its horizon."""
_FIRST_NODES, _GROWTH = 8, 8


@dataclass(slots=True)
class Lookahead(Record):
    ranks: Words
    """For each process. No wire leads to a lower rank."""
    first_nodes: Words
    ways: Words
    first_ways: Words
    """For each node, the first of a linked list of the ways into it, or 0."""
    arrivals: Words
    departures: Words
    """For each process and each node. The delay from a node to a process is at least their difference."""
    most_nodes: int
    """A row ends after so many nodes, unless more are no ticks away."""
    is_eager: bool
    """Whether it spares no work by a comparison, as each would narrow the range of a parameter."""
    row_places: Words
    """For each process. They are counted as if `rows` were never emptied."""
    rows: Stack
    """It has room for a row of all nodes, and starts afresh when it is full."""
    heap: Stack
    settled: Words
    """Pairs of a node and its delay."""
    is_settled: Words
    first_place: int = 1
    work: int = 0


def delay_within(ahead: Lookahead, slot: int, process: int, most: int) -> int:
    """The fewest ticks until another process's item can bring this one anything, if at most `most`."""
    if ahead.ranks[slot >> OWNER_SHIFT] > ahead.ranks[process]:
        return OUT_OF_REACH
    words, key = ahead.rows.words, (slot >> NODE_SHIFT & NODE_MASK) + 1
    least = ahead.arrivals[process] - ahead.departures[key - 1]
    if least > 0 and least > most:
        return OUT_OF_REACH
    row = ahead.row_places[process] - ahead.first_place
    if row < 0:
        row = _make_row(ahead, process, ahead.most_nodes if ahead.is_eager else _FIRST_NODES)
    while True:
        at = _place_in(words, row, key)
        ticks = words[at + 1] if words[at] else words[row + _HORIZON]
        if not 0 <= ticks <= most:
            return OUT_OF_REACH
        if words[at]:
            return ticks
        if words[row + _NODES] >= ahead.most_nodes:
            return max(ticks, least)
        row = _make_row(ahead, process, _GROWTH * words[row + _NODES])


def _place_in(words: Words, row: int, key: int) -> int:
    mask = words[row + _MASK]
    at = key * 40_503 >> 4 << 1 & mask
    while words[row + _ROW_BODY + at] != key and words[row + _ROW_BODY + at]:
        at = at + 2 & mask
    return row + _ROW_BODY + at


def _make_row(ahead: Lookahead, process: int, wanted: int) -> int:
    heap, ways, settled, is_settled = ahead.heap, ahead.ways, ahead.settled, ahead.is_settled
    wanted, count, horizon = min(wanted, ahead.most_nodes), 0, OUT_OF_REACH
    heap.end = 0
    for node in range(ahead.first_nodes[process], ahead.first_nodes[process + 1]):
        if ahead.first_ways[node]:
            push(heap, 0, node)
    while heap.end:
        ticks = heap.words[0]
        node = pop(heap)
        if is_settled[node]:
            continue
        if count >= wanted and ticks > 0:
            horizon = ticks
            break
        is_settled[node], settled[2 * count], settled[2 * count + 1] = 1, node, ticks
        count += 1
        way = ahead.first_ways[node]
        while way:
            if not is_settled[ways[way + CAUSE]]:
                push(heap, ticks + ways[way + TICKS], ways[way + CAUSE])
            way = ways[way + NEXT_WAY]
    ahead.work += 20 * count + heap.end
    return _keep_row(ahead, process, count, horizon)


def _keep_row(ahead: Lookahead, process: int, count: int, horizon: int) -> int:
    rows, words, settled, size = ahead.rows, ahead.rows.words, ahead.settled, 4
    while size < 3 * count:
        size *= 2
    if rows.end + _ROW_BODY + size > rows.room:
        ahead.first_place, rows.end = ahead.first_place + rows.end, 0
    row = rows.end
    rows.end, ahead.row_places[process] = row + _ROW_BODY + size, ahead.first_place + row
    words[row + _MASK], words[row + _NODES], words[row + _HORIZON] = size - 1, count, horizon
    for at in range(row + _ROW_BODY, rows.end, 2):
        words[at] = 0
    for place in range(0, 2 * count, 2):
        at = _place_in(words, row, settled[place] + 1)
        words[at], words[at + 1], ahead.is_settled[settled[place]] = settled[place] + 1, settled[place + 1], 0
    return row
