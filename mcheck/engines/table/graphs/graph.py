"""Graphs in compressed rows, and single steps between sets of their states and sets of their edges."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from bitarray import bitarray

from mcheck.engines.budget import Budget
from mcheck.engines.table.graphs.arrays import Array, bytes_of, no_bits, run_over
from mcheck.kernels import edges as kernels


@dataclass(frozen=True, eq=False)
class Graph:
    """The edges of state s are `first[s]` up to `first[s + 1]`. A state may have none."""

    first: Array
    successors: Array
    notes: Array | None = None
    """For a graph that is derived from a table: a row for each edge, which starts with its place in the
    table's row. A table's own edges need none."""

    @classmethod
    def of_degrees(cls, degrees: Array, states: int, successors: Array, notes: Array | None = None) -> Graph:
        """The states past the given degrees have no edges, and surplus successors are dropped."""
        first = np.zeros(states + 1, np.int64)
        first[1 : len(degrees) + 1] = degrees
        np.cumsum(first, out=first)
        return cls(first, successors[: first[-1]], None if notes is None else notes[: first[-1]])

    @property
    def states(self) -> int:
        return len(self.first) - 1

    @property
    def edges(self) -> int:
        return len(self.successors)

    @property
    def rows(self) -> kernels.Rows:
        return kernels.Rows(self.first, self.successors)

    @property
    def row_cost(self) -> int:
        return 1 + self.edges // self.states

    def edges_of(self, state: int) -> range:
        return range(self.first[state], self.first[state + 1])

    def edges_from(self, states: Array, shares: int = 1) -> tuple[Array, Array]:
        """The edges in the first of equal shares of each state's row, and the size of each state's share."""
        starts = self.first[states]
        sizes = (self.first[states + 1] - starts) // shares
        return np.repeat(starts - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum()), sizes

    def all_edges(self) -> bitarray:
        return ~no_bits(self.edges)

    def state_set(self, states: Iterable[int]) -> bitarray:
        members = no_bits(self.states)
        members[list(states)] = 1
        return members

    def entering(self, states: bitarray, budget: Budget) -> bitarray:
        """The edges that lead to one of `states`."""
        edges = no_bits(self.edges)
        run_over(kernels.mark_entering, self.edges, budget, self.rows, bytes_of(states), bytes_of(edges))
        return edges

    def sources(self, edges: bitarray, budget: Budget) -> bitarray:
        """The states that have one of `edges`."""
        states = no_bits(self.states)
        arguments = (self.rows, bytes_of(edges), bytes_of(states))
        run_over(kernels.mark_sources, self.states, budget, *arguments, cost=self.row_cost)
        return states

    def reversed(self, edges: bitarray, budget: Budget) -> Graph:
        """The predecessor index: `edges` turned round, without the others. A row's order is arbitrary."""
        count = edges.count()
        budget.reserve(8 * self.states + 4 * count)
        first, sources = np.zeros(self.states + 1, np.int64), np.empty(count, np.uint32)
        arguments = (self.rows, bytes_of(edges), first)
        run_over(kernels.count_predecessors, self.edges, budget, *arguments)
        np.cumsum(first, out=first)
        run_over(kernels.place_predecessors, self.states, budget, *arguments, sources, cost=self.row_cost)
        return Graph(first, sources)
