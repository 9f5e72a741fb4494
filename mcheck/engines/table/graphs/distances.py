"""How many edges it takes from each state to a goal, and the best score within reach of each root."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from bitarray import bitarray

from mcheck.engines.budget import Budget
from mcheck.engines.table.graphs.arrays import Array, bytes_of, no_bits, run_over, to_mask
from mcheck.engines.table.graphs.graph import Graph
from mcheck.kernels import distances as kernels
from mcheck.kernels.fixpoint import count_reasons

ENDLESS = 0xFFFFFFFF


def distances_to(graph: Graph, goal: bitarray, through: bitarray, budget: Budget) -> tuple[Array, Array]:
    """For each state, the fewest and the most edges along `through` up to and including one of `goal`.

    The fewest are ENDLESS if there is no such path, and the most if `through` leads to a cycle. Each edge of
    `through` must be followed by one of `through` or `goal`.
    """
    budget.reserve(16 * graph.states)
    predecessors = graph.reversed(through, budget).rows

    def settled(awaited: Array) -> Array:
        nearest = np.flatnonzero(awaited == 0)
        distances, queue = np.full(graph.states, ENDLESS, np.uint32), np.empty(graph.states, np.uint32)
        distances[nearest], queue[: len(nearest)] = 1, nearest
        wave = kernels.Wave(awaited, distances, queue, np.array([0, len(nearest)], np.int64))
        kernels.settle.finish(budget.pause, predecessors, wave)
        return distances

    fewest = settled(to_mask(~graph.sources(goal, budget)).astype(np.uint32))
    degrees = np.empty(graph.states, np.uint32)
    sets = (bytes_of(through), bytes_of(through), bytes_of(no_bits(graph.states)))
    run_over(count_reasons, graph.states, budget, graph.rows, *sets, degrees, cost=graph.row_cost)
    return fewest, settled(degrees)


def best_within_reach(
    graph: Graph, components: Array, roots: Sequence[int], scoring: bitarray, scores: Array, budget: Budget
) -> list[int]:
    """For each root, the greatest score of a state that an edge of `scoring` leads to, or 0."""
    budget.reserve(12 * graph.states)
    best = np.zeros(graph.states, np.uint32)
    arguments = (graph.rows, bytes_of(scoring), scores, components, np.argsort(components), best)
    run_over(kernels.gather_best, graph.states, budget, *arguments, cost=graph.row_cost, in_turn=True)
    return list(best[components[list(roots)]].tolist())
