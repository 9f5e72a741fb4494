"""The greatest mean of a cycle in each strongly connected component, as exact fractions."""

from __future__ import annotations

from fractions import Fraction

import numpy as np
from bitarray import bitarray

from mcheck.engines.budget import Budget
from mcheck.engines.table.graphs.arrays import Array, bytes_of, run_over, to_bits
from mcheck.engines.table.graphs.graph import Graph
from mcheck.kernels import means as kernels

_SCANS_PER_STATE = 3
"""How long a round may go on raising heights, before it looks whether the parents have a better cycle."""


def inner_edges(graph: Graph, components: Array, states: bitarray, budget: Budget) -> bitarray:
    """The edges that lead from one of `states` to its own component."""
    budget.reserve(graph.edges)
    flags = np.zeros(graph.edges, np.uint8)
    arguments = (graph.rows, components, bytes_of(states), flags)
    run_over(kernels.flag_inner_edges, graph.states, budget, *arguments, cost=graph.row_cost)
    return to_bits(flags)


class CycleMeans:
    """A cycle's mean is the share of its edges that are `counted`.

    `inside` has the inner edges of the components to look at.
    """

    def __init__(
        self, graph: Graph, components: Array, inside: bitarray, counted: bitarray, budget: Budget
    ) -> None:
        self._graph, self._components, self._budget = graph, components, budget
        states, count = graph.states, int(components.max()) + 1
        budget.reserve(21 * states + 12 * count)
        self._weighted = kernels.Weighted(graph.rows, states, components, bytes_of(inside), bytes_of(counted))
        self._anchors, self._counts, self._lengths = (np.zeros(count, np.uint32) for _ in range(3))
        self._best = kernels.Cycles(self._anchors, self._counts, self._lengths)
        self._heights = np.zeros(states, np.int64)
        self._iterate()

    def ranked(self) -> tuple[list[Fraction], Array]:
        """The components' distinct means in ascending order, and each state's place among them from 1.

        The place is 0 for a state whose component was not looked at.
        """
        cyclic = np.flatnonzero(self._lengths)
        pairs = self._counts[cyclic].astype(np.uint64) << 32 | self._lengths[cyclic]
        distinct, numbers = np.unique(pairs, return_inverse=True)
        means = [Fraction(*divmod(pair, 1 << 32)) for pair in distinct.tolist()]
        places = {mean: place for place, mean in enumerate(sorted(set(means)), 1)}
        ranks = np.zeros(len(self._lengths), np.uint32)
        ranks[cyclic] = np.array([places[mean] for mean in means], np.uint32)[numbers]
        return list(places), ranks[self._components]

    def critical_edges(self) -> bitarray:
        """A cycle has the greatest mean in its component just if all its edges are among these."""
        graph = self._graph
        self._budget.reserve(graph.edges)
        flags = np.zeros(graph.edges, np.uint8)
        arguments = (self._weighted, self._heights, self._best, flags)
        run_over(kernels.flag_level_edges, graph.states, self._budget, *arguments, cost=graph.row_cost)
        return to_bits(flags)

    def _iterate(self) -> None:
        states, pause = self._graph.states, self._budget.pause
        parents = np.full(states, kernels.NO_PARENT, np.uint32)
        marks, queue, tally = np.zeros(states, np.uint32), np.empty(states, np.uint32), np.zeros(7, np.int64)
        policy = kernels.Policy(parents, np.zeros(states, np.uint8), self._heights, marks, queue, tally)
        arguments, cost = (self._weighted, policy, self._best), self._graph.row_cost
        run_over(kernels.choose_parents, states, self._budget, *arguments[:2], cost=cost, in_turn=True)
        cyclic = np.count_nonzero(parents != kernels.NO_PARENT)
        while True:
            marks[:], tally[:], self._lengths[:] = 0, 0, 0
            kernels.find_cycles.finish(pause, *arguments)
            anchors = self._anchors[self._lengths > 0]
            marks[:] = 0
            marks[anchors], self._heights[anchors], queue[: len(anchors)] = 1, 0, anchors
            tally[kernels.WAITING] = len(anchors)
            for adopts in (0, 1):
                if tally[kernels.WAITING] < cyclic:
                    kernels.spread_heights.finish(pause, *arguments, adopts)
                    tally[kernels.HEAD] = 0
            tally[kernels.SCANS_LEFT] = _SCANS_PER_STATE * cyclic
            kernels.raise_heights.finish(pause, *arguments)
            if not tally[kernels.WAITING]:
                return
            pause()
