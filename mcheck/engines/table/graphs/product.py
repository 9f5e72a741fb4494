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
_LETTERS_OF_A_STATE = 2
"""About how many moves an automaton's state is asked for."""
_EDGES_LOOKED_AHEAD = 1 << 15


class Product:
    """Can be looked at before it is complete: the nodes that have not been expanded then have no edges."""

    def __init__(
        self,
        base: Graph,
        roots: Sequence[int],
        letters: Array,
        moves: Moves,
        obligations: Callable[[int], int],
        budget: Budget,
    ) -> None:
        """`obligations` counts those of an automaton's state, which tells what its moves cost."""
        self._moves, self._budget = _MoveTable(base, letters, moves, obligations, budget), budget
        self.search = BreadthFirstSearch(self._moves, np.array(roots, np.int64)[:, None], budget)

    def run(self, most_nodes: int) -> bool:
        """Goes on until the product is complete, which it returns, or a level would pass so many nodes."""
        with self.search.counted_as("product nodes"):
            return self.search.run(most_nodes)

    def complete(self) -> None:
        if not self.run(self._budget.max_states):
            raise self._budget.reached("max-states")

    def graph(self) -> Graph:
        search = self.search
        return Graph.of_degrees(search.state_notes()[:, 0], search.reached, *search.edges(search.edge_count))

    def automaton_states(self) -> int:
        """How many of them occur in the nodes. Unlike the automaton's size, it never depends on timing."""
        return int(np.count_nonzero(np.bincount(_states_of_nodes(self.search))))

    def nodes_where(self, holds_of_state: Sequence[bool]) -> bitarray:
        """The nodes by a property of the automaton's states."""
        return to_bits(np.array(holds_of_state, np.bool_)[_states_of_nodes(self.search)])

    def marked(self, graph: Graph, mark: int) -> bitarray:
        """The edges of `graph()` whose move has a mark."""
        assert graph.notes is not None
        has_mark = np.array([marks >> mark & 1 for marks in self._moves.mark_numbers], np.bool_)
        return to_bits(has_mark[graph.notes[:, 1]])


def _states_of_nodes(search: BreadthFirstSearch) -> Array:
    states: Array = search.states().view("<i8") >> kernels.STATE_BITS
    return states


class _MoveTable:
    """The moves that the search has asked for so far."""

    kernel = kernels.pair
    state_size, edge_note_size, state_note_size, scratch_size = 8, 2, 1, 0
    note_type: type[np.generic] = np.uint32

    def __init__(
        self, base: Graph, letters: Array, moves: Moves, obligations: Callable[[int], int], budget: Budget
    ) -> None:
        self._obligations_of, self._further_obligations = obligations, array("q")
        self.cost = 8 * base.row_cost
        self.mark_numbers: dict[int, int] = {}
        self._moves_of, self._budget = moves, budget
        self._base, self._letters = base, letters
        self._used, self._states = 1, 1
        self._new_starts: dict[int, int] = {}
        self._new_moves = array("q")
        self._stops = self._stopped_at_depth = 0
        self._guess_ends: dict[int, int] = {}
        self._recent_letters = deque[int](maxlen=_RECENT_LETTERS)
        letter_count = int(letters.max(initial=0)) + 1
        starts, listed = np.zeros(letter_count, np.int64), np.zeros(64, np.int64)
        self.rules = kernels.ProductRules(base.first, base.successors, letters, letter_count, starts, listed)

    def work(self, search: BreadthFirstSearch, states: int) -> int:
        tuning = self._budget.tuning
        edges = int(states * search.degree)
        further, occurs = self._further_obligations, np.bincount(_states_of_nodes(search)) > 0
        further.extend(max(0, self._obligations_of(one) - 2) for one in range(len(further), len(occurs)))
        moves = int(np.count_nonzero(occurs)) * min(self.rules.letter_count, _LETTERS_OF_A_STATE)
        obligations = int(np.array(further[: len(occurs)])[occurs].sum())
        automaton = moves * tuning.cost_of_a_move + obligations * tuning.cost_of_an_obligation
        return edges * tuning.cost_of_an_edge + automaton

    def remove_obstacle(self, search: BreadthFirstSearch, detail: int) -> None:
        """Adds the move that the kernel lacks, and some that it is likely to ask for next.

        A move's *place* is its state times the number of letters, plus its letter.
        """
        if self._is_known(detail):
            return
        self._stops = self._stops + 1 if search.depth == self._stopped_at_depth else 1
        self._stopped_at_depth = search.depth
        self._add_with_guesses(detail)
        if self._stops >= self._budget.tuning.stops_in_a_level:
            self._add_for(search.waiting(_EDGES_LOOKED_AHEAD // self._base.row_cost + 1).view("<i8"))
        self._publish()

    def _add_with_guesses(self, place: int) -> None:
        """While an automaton counts a long bound, each tick needs a new move.

        So the moves for further ticks with the same letter are added too, twice as many each time that all
        of them were used. Once that guess has proved right, so are those for the other recent letters, as a
        pulse may come at any tick.
        """
        letter_count, length = self.rules.letter_count, self._guess_ends.pop(place, 1)
        letter = place % letter_count
        if letter not in self._recent_letters:
            self._recent_letters.append(letter)
        others = [one for one in self._recent_letters if one != letter and length >= _TRUSTED_GUESS]
        for _ in range(length):
            moves = self._add(place)
            for other in others:
                if not self._is_known(place - letter + other):
                    self._add(place - letter + other)
            if len(moves) != 1 or self._is_known(place := moves[0][0] * letter_count + letter):
                return
        self._guess_ends[place] = min(2 * length, _LONGEST_GUESS)

    def _add_for(self, nodes: Array) -> None:
        """Adds all the moves that these nodes will ask for."""
        self._budget.strategies["moves in bulk"] += 1
        edges, sizes = self._base.edges_from(nodes & kernels.STATE_MASK)
        states = np.repeat(nodes >> kernels.STATE_BITS, sizes)
        places = states * self.rules.letter_count + self._letters[edges]
        for place in dict.fromkeys(places[self._move_starts[places] == 0].tolist()):
            if place not in self._new_starts:
                self._add(place)
                self._budget.pause()

    def _is_known(self, place: int) -> bool:
        known = self._move_starts
        return place in self._new_starts or (place < len(known) and known[place] != 0)

    def _add(self, place: int) -> Sequence[tuple[int, int]]:
        moves, listed = self._moves_of(*divmod(place, self.rules.letter_count)), self._new_moves
        self._new_starts[place] = self._used + len(listed)
        listed.append(len(moves))
        for target, marks in moves:
            listed.extend((target, self.mark_numbers.setdefault(marks, len(self.mark_numbers))))
            self._states = max(self._states, target + 1)
        return moves

    def _publish(self) -> None:
        """Writes the new moves to the arrays that the kernel reads."""
        rules, starts, listed = self.rules, self._new_starts, self._new_moves
        self._new_starts, self._new_moves = {}, array("q")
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
