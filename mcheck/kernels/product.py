"""One tick of a table beside an automaton that reads its labels.

A node is one word: the automaton's state above the table's. The automaton is built lazily in Python, so
the kernel stops at a move that it does not have yet.
"""

from __future__ import annotations

from typing import NamedTuple

from mcheck.kernels.primitives import Ints
from mcheck.kernels.store import DETAIL, FULL, UNKNOWN_MOVE, Batch, breadth_first

STATE_BITS = 32
STATE_MASK = (1 << STATE_BITS) - 1


class ProductRules(NamedTuple):
    first: Ints
    successors: Ints
    letters: Ints
    letter_count: int
    move_starts: Ints
    """For each automaton state and letter, a place in `moves`, or 0 if it is not known yet."""
    moves: Ints
    """A number of moves, followed by the target and the mark of each."""


def _expand(rules: ProductRules, batch: Batch, row: int, edge: int) -> int:
    """A node's note is its number of edges. An edge's note is its place in the table's row, and its mark."""
    first, successors, letters, letter_count, move_starts, moves = rules
    state, reader = batch.source[0] & STATE_MASK, batch.source[0] >> STATE_BITS
    made = edge
    for taken in range(first[state], first[state + 1]):
        wanted = reader * letter_count + letters[taken]
        start = move_starts[wanted]
        if not start:
            batch.tally[DETAIL] = wanted
            return UNKNOWN_MOVE
        if made + moves[start] > batch.room:
            return FULL
        for move in range(moves[start]):
            batch.targets[made] = moves[start + 1 + 2 * move] << STATE_BITS | successors[taken]
            batch.edge_notes[2 * made] = taken - first[state]
            batch.edge_notes[2 * made + 1] = moves[start + 2 + 2 * move]
            made += 1
    batch.state_notes[row] = made - edge
    return made - edge


pair = breadth_first("pair", _expand)
