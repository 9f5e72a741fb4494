"""A graph beside an automaton that reads a letter from each edge."""

from __future__ import annotations

from array import array
from collections import deque
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from bitarray import bitarray

from mcheck.engines.budget import Budget
from mcheck.engines.table.graphs.arrays import Array, to_bits
from mcheck.engines.table.graphs.graph import Graph
from mcheck.engines.table.graphs.search import BreadthFirstSearch
from mcheck.kernels import product as kernels

Moves: TypeAlias = Callable[[int, int], Sequence[tuple[int, int]]]
"""From an automaton's state and a letter, to each next state with the move's marks as a bit mask.

States are numbered from 0, which is the first, with no gaps."""

_LONGEST_GUESS = 4096
_TRUSTED_GUESS = 8
_RECENT_LETTERS = 4


class Product:
    """Can be looked at before it is complete: the nodes that have not been expanded then have no edges."""

    def __init__(
        self, base: Graph, roots: Sequence[int], letters: Array, moves: Moves, budget: Budget
    ) -> None:
        self._reader = _Reader(base, letters, moves, budget)
        self.search = BreadthFirstSearch(self._reader, np.array(roots, np.int64)[:, None], budget)

    def run(self, most_nodes: int) -> bool:
        """Goes on until the product is complete, which it returns, or a level would pass so many nodes."""
        with self.search.counted_as("product nodes"):
            return self.search.run(most_nodes)

    def graph(self) -> Graph:
        search = self.search
        return Graph.of_degrees(search.state_notes()[:, 0], search.reached, *search.edges(search.edge_count))

    def _nodes(self) -> Array:
        return self.search.states().view("<i8")

    def nodes_where(self, holds_of_state: Sequence[bool]) -> bitarray:
        """The nodes by a property of the automaton's states."""
        return to_bits(np.array(holds_of_state, np.bool_)[self._nodes() >> kernels.STATE_BITS])

    def marked(self, graph: Graph, mark: int) -> bitarray:
        """The edges of `graph()` whose move has a mark."""
        assert graph.notes is not None
        has_mark = np.array([marks >> mark & 1 for marks in self._reader.mark_numbers], np.bool_)
        return to_bits(has_mark[graph.notes[:, 1]])


class _Reader:
    """The moves that the search has asked for so far."""

    kernel = kernels.pair
    state_size, edge_note_size, state_note_size, scratch_size = 8, 2, 1, 0
    note_type: type[np.generic] = np.uint32

    def __init__(self, base: Graph, letters: Array, moves: Moves, budget: Budget) -> None:
        self.cost = 8 * base.row_cost
        self.mark_numbers: dict[int, int] = {}
        self._moves_of, self._budget = moves, budget
        self._used, self._states = 1, 1
        self._guess_ends: dict[int, int] = {}
        self._recent_letters = deque[int](maxlen=_RECENT_LETTERS)
        letter_count = int(letters.max(initial=0)) + 1
        starts, listed = np.zeros(letter_count, np.int64), np.zeros(64, np.int64)
        self.rules = kernels.Pairing(base.first, base.successors, letters, letter_count, starts, listed)

    def remove_obstacle(self, obstacle: int, detail: int) -> None:
        """Adds the move that the kernel lacks, and some that it is likely to ask for next.

        While an automaton counts a long bound, each tick needs a new move. So the moves for further ticks
        with the same letter are added too, twice as many each time that all of them were used. Once that
        guess has proved right, so are those for the other recent letters, as a pulse may come at any tick.
        """
        rules = self.rules
        if rules.move_starts[detail]:
            return
        state, letter = divmod(detail, rules.letter_count)
        starts, listed = dict[int, int](), array("q")
        length = self._guess_ends.pop(detail, 1)
        if letter not in self._recent_letters:
            self._recent_letters.append(letter)
        others = [one for one in self._recent_letters if one != letter and length >= _TRUSTED_GUESS]
        known = self._move_starts.data

        def is_known(place: int) -> bool:
            return place in starts or (place < len(known) and known[place] != 0)

        def add(state: int, letter: int) -> Sequence[tuple[int, int]]:
            moves = self._moves_of(state, letter)
            starts[state * rules.letter_count + letter] = self._used + len(listed)
            listed.append(len(moves))
            for target, marks in moves:
                listed.extend((target, self.mark_numbers.setdefault(marks, len(self.mark_numbers))))
                self._states = max(self._states, target + 1)
            return moves

        for _ in range(length):
            moves = add(state, letter)
            for other in others:
                if not is_known(state * rules.letter_count + other):
                    add(state, other)
            if len(moves) != 1:
                break
            state = moves[0][0]
            wanted = state * rules.letter_count + letter
            if is_known(wanted):
                break
        else:
            self._guess_ends[wanted] = min(2 * length, _LONGEST_GUESS)
        move_starts = self._padded(self._move_starts, self._states * rules.letter_count)
        all_moves = self._padded(np.asarray(rules.moves), self._used + len(listed))
        all_moves[self._used : self._used + len(listed)] = listed
        self._used += len(listed)
        # Threads may still be reading the old arrays, which must never name a move that they lack.
        if all_moves is not rules.moves and move_starts is rules.move_starts:
            move_starts = move_starts.copy()
        move_starts[list(starts)] = list(starts.values())
        self.rules = rules._replace(move_starts=move_starts, moves=all_moves)

    @property
    def _move_starts(self) -> Array:
        return np.asarray(self.rules.move_starts)

    def _padded(self, numbers: Array, needed: int) -> Array:
        if needed <= len(numbers):
            return numbers
        self._budget.reserve(16 * needed)
        longer = np.zeros(2 * needed, np.int64)
        longer[: len(numbers)] = numbers
        return longer
