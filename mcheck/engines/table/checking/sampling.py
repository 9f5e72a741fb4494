"""Looks for an accepted run among those of a few memoryless strategies.

A strategy takes the same edge each time that it is in a state, so it has one run, and that is periodic. The
automaton's memory of such a run soon repeats as well, however many histories it could tell apart. Finding
none says nothing.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from mcheck.engines.budget import Budget
from mcheck.engines.table.checking.observation import Letters
from mcheck.engines.table.checking.products import product_of
from mcheck.engines.table.checking.runs import AcceptedRuns
from mcheck.engines.table.graphs.arrays import Array
from mcheck.engines.table.graphs.graph import Graph
from mcheck.logic.automata import RunAutomaton

_LEAST_NODES = 1024
"""Even under the smallest tuning, a sample is followed for long enough to close a loop."""


def sampled_runs(
    base: Graph, roots: Sequence[int], letters: Letters, automaton: RunAutomaton, budget: Budget
) -> Iterator[AcceptedRuns]:
    """The product with each strategy's edges alone. The strategies are the same every time."""
    most_nodes = min(max(budget.tuning.first_product_nodes, _LEAST_NODES), budget.max_states)
    for number in range(budget.tuning.sampled_strategies):
        chosen = _strategy(base, number)
        # The automaton has no move for a letter that has no value.
        of_edges = np.full(base.edges, len(letters.values), letters.of_edges.dtype)
        of_edges[chosen] = letters.of_edges[chosen]
        product = product_of(base, roots, Letters(of_edges, letters.values), automaton, budget)
        product.run(most_nodes)
        yield AcceptedRuns(product, automaton, budget, is_sample=True)


def _strategy(graph: Graph, number: int) -> Array:
    """An edge of each state that has any: no pulses at all, then every pulse, then pseudo-random ones."""
    degrees = np.diff(graph.first)
    starts, degrees = graph.first[:-1][degrees > 0], degrees[degrees > 0]
    offsets = np.random.default_rng(number).integers(degrees) if number > 1 else number * (degrees - 1)
    edges: Array = starts + offsets
    return edges
