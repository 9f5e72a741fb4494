"""A shortest path to one of a set of edges and, among the shortest, one with the fewest pulses.

This is a breadth-first search in which a state may still be reached more cheaply from the same level.
"""

from __future__ import annotations

from typing import NamedTuple

from mcheck.kernels.edges import Rows, has
from mcheck.kernels.primitives import Ints, count_bits
from mcheck.kernels.runtime import Kernel

# Places in `PathSearch.tally`. GOAL is the last edge of the best path, or -1.
HEAD, TAIL, LEVEL_END, GOAL, GOAL_FROM, GOAL_COST = range(6)
_MOST_PULSES = 0xFFFFFFFF


class PathSearch(NamedTuple):
    places: Ints
    """For each state, its place in the queue plus one, or 0."""
    queue: Ints
    parents: Ints
    """By place in the queue, as are `offsets` and `costs`: the place from which it was reached."""
    offsets: Ints
    costs: Ints
    tally: Ints


@Kernel
def find_path(
    rows: Rows, notes: Ints, stride: int, through: Ints, goal: Ints, search: PathSearch, quota: int
) -> int:
    """An edge's pulses are the set bits of its note or, with a `stride` of 0, of its place in its row."""
    first, successors = rows
    places, queue, parents, offsets, costs, tally = search
    head, tail, level_end = tally[HEAD], tally[TAIL], tally[LEVEL_END]
    while quota > 0:
        if head == level_end:
            if head == tail or tally[GOAL] >= 0:
                return 1
            level_end = tail
        state = queue[head]
        for edge in range(first[state], first[state + 1]):
            offset = edge - first[state]
            cost = min(costs[head] + count_bits(notes[edge * stride] if stride else offset), _MOST_PULSES)
            if has(goal, edge):
                if tally[GOAL] < 0 or cost < tally[GOAL_COST]:
                    tally[GOAL], tally[GOAL_FROM], tally[GOAL_COST] = edge, head, cost
            elif has(through, edge):
                place = places[successors[edge]] - 1
                if place < 0:
                    place = tail
                    tail += 1
                    places[successors[edge]], queue[place] = tail, successors[edge]
                elif place < level_end or cost >= costs[place]:
                    continue
                parents[place], offsets[place], costs[place] = head, offset, cost
        quota -= 4 * (1 + first[state + 1] - first[state])
        head += 1
    tally[HEAD], tally[TAIL], tally[LEVEL_END] = head, tail, level_end
    return 0
