"""Strongly connected components, and those in which a run can stay for ever and be fair."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from bitarray import bitarray

from mcheck.engines.budget import Budget
from mcheck.engines.table.graphs.arrays import Array, bytes_of, run_over, to_bits
from mcheck.engines.table.graphs.graph import Graph
from mcheck.kernels import components as kernels


def strong_components(graph: Graph, edges: bitarray, budget: Budget) -> Array:
    """Each state's component in the graph of `edges`. No edge leads to a component of a higher number."""
    budget.reserve(8 * graph.states)
    marks = np.zeros(graph.states, np.uint32)
    stack, calls = np.empty(graph.states, np.uint32), np.empty(3 * graph.states, np.uint32)
    descent = kernels.Descent(marks, stack, calls, np.zeros(4, np.int64))
    kernels.find_components.finish(budget.pause, graph.rows, bytes_of(edges), graph.states, descent)
    return np.invert(marks, out=marks)


def fair_states(
    graph: Graph, components: Array, edges: bitarray, required: Iterable[bitarray], budget: Budget
) -> bitarray:
    """The states on a cycle of `edges`, whose `components` these are, with an edge of each required set."""
    fair = np.ones(graph.states, np.uint8)
    for wanted in [edges & one for one in required] or [edges]:
        flags = np.zeros(graph.states, np.uint8)
        arguments = (graph.rows, bytes_of(wanted), components, flags)
        run_over(kernels.flag_components, graph.states, budget, *arguments, cost=graph.row_cost)
        fair &= flags
    return to_bits(fair[components])
