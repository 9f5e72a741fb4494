"""The runs of a graph that an automaton accepts, found from the components of their product.

The product is searched in stages. Whatever is accepted in a part of it is accepted in the whole, so a
witness ends the search early, while its absence means nothing until the product is complete.
A lasso needs a component that has an edge of each acceptance set (Lichtenstein and Pnueli, 1985).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from bitarray import bitarray

from mcheck.engines.budget import Budget
from mcheck.engines.table.checking.observation import Letters, product_of
from mcheck.engines.table.graphs.arrays import Array, no_bits
from mcheck.engines.table.graphs.fixpoints import reaching
from mcheck.engines.table.graphs.graph import Graph
from mcheck.engines.table.graphs.paths import (
    EdgePath,
    fair_lasso,
    fair_states,
    shortest_path,
    strong_components,
)
from mcheck.engines.table.graphs.product import Product
from mcheck.logic.automata import RunAutomaton

_LEAST_SAMPLED_NODES = 1024
"""Even under the smallest tuning, a sample is followed for long enough to close a loop."""


class Witness(NamedTuple):
    """A run as the place of each edge in its row, and the index from which it repeats, if it must."""

    offsets: list[int]
    loop: int | None

    @classmethod
    def along(cls, graph: Graph, root: int, path: EdgePath) -> Witness:
        """The graph is a table's own, or a product, which notes the place of each edge in the table's row."""
        if graph.notes is not None:
            return cls(graph.notes[path.edges, 0].tolist(), path.loop)
        sources = [root, *graph.successors[path.edges[:-1]].tolist()]
        return cls((path.edges - graph.first[sources]).tolist(), path.loop)


class AcceptedRuns:
    """One stage of a product. That of a *sample* lacks some of the base graph's edges."""

    def __init__(
        self, product: Product, automaton: RunAutomaton, budget: Budget, is_sample: bool = False
    ) -> None:
        self._is_sample = is_sample
        self.product, self.automaton, self._budget = product, automaton, budget
        self.graph = product.graph()
        self.roots = product.search.roots
        self.is_complete = product.search.is_complete and not is_sample

    @cached_property
    def components(self) -> Array:
        return strong_components(self.graph, self.graph.all_edges(), self._budget)

    @cached_property
    def fair(self) -> bitarray:
        """The nodes on an accepting cycle."""
        if self.automaton.is_cosafe:
            return no_bits(self.graph.states)
        return fair_states(self.graph, self.components, self.graph.all_edges(), self._unmarked, self._budget)

    @cached_property
    def live(self) -> bitarray:
        """The nodes from which an accepted run goes on."""
        graph, budget = self.graph, self._budget
        leading = reaching(graph, graph.entering(self._accepting, budget), graph.all_edges(), None, budget)
        return self._accepting | graph.sources(leading, budget)

    def accepting_roots(self) -> list[bool]:
        if len(set(self.roots)) == 1:  # Every node can be reached from it.
            return [self._finished.any() or self.fair.any()] * len(self.roots)
        return [bool(self.live[root]) for root in self.roots]

    def witness(self, horizon: int | None) -> Witness | None:
        """For the only root: a shortest prefix that settles the claim, or else a lasso.

        It is None unless the stage, in a base graph that has all runs up to `horizon`, shows that much.
        """
        graph, budget, root = self.graph, self._budget, self.roots[0]
        is_whole = self.is_complete and horizon is None
        settled = self.product.nodes_where(self.automaton.settled())
        # A sample cannot show that a prefix is the shortest.
        has_prefix = settled.any() and not self._is_sample
        if nearest := has_prefix and shortest_path(graph, root, graph.entering(settled, budget), budget):
            path: list[int] | None = nearest
            if settled != self._finished:
                path = shortest_path(graph, root, graph.entering(settled & self.live, budget), budget)
            if path and (is_whole or len(path) == len(nearest) <= (horizon or len(path))):
                return Witness.along(graph, root, EdgePath(path))
        if (is_whole or not self.automaton.claim_is_cosafe) and self.fair.any():
            lasso = fair_lasso(graph, root, self.components, self.fair, self._unmarked, budget)
            return Witness.along(graph, root, lasso)
        return None

    @cached_property
    def _finished(self) -> bitarray:
        return self.product.nodes_where(self.automaton.finished())

    @cached_property
    def _accepting(self) -> bitarray:
        return self._finished | self.fair

    @cached_property
    def _unmarked(self) -> list[bitarray]:
        return [~self.product.marked(self.graph, mark) for mark in self.automaton.marks]


class ProductStages(Iterator[AcceptedRuns]):
    """Ever larger stages, up to the complete product or `most_nodes`. They go on after a spent allowance."""

    def __init__(
        self,
        base: Graph,
        roots: Sequence[int],
        letters: Letters,
        automaton: RunAutomaton,
        budget: Budget,
        most_nodes: int | None = None,
        first_nodes: int | None = None,
    ) -> None:
        budget.spend(budget.tuning.cost_of_a_search // 2)
        self._product = product_of(base, roots, letters, automaton, budget)
        self._automaton, self._budget, self._most_nodes = automaton, budget, most_nodes
        self._cap = (first_nodes or budget.tuning.first_product_nodes) * (1 + len(roots) // 16)
        self._last_cap: int | None = None

    def __next__(self) -> AcceptedRuns:
        budget = self._budget
        if self._last_cap is not None:
            if self._product.search.is_complete or self._last_cap == self._most_nodes:
                raise StopIteration
            if self._last_cap == budget.max_states:
                raise budget.reached("max-states")
        cap = min(self._cap, self._most_nodes or self._cap, budget.max_states)
        budget.begin("checking")
        self._product.run(cap)
        self._last_cap, self._cap = cap, cap * budget.tuning.product_growth
        return AcceptedRuns(self._product, self._automaton, budget)


def never_moves_on(automaton: RunAutomaton, letters: Letters) -> bool:
    """Whether the automaton waits for a letter that no edge has, as it does for an invariant that holds."""
    waiting = {move for values in letters.values for move in automaton.moves(0, values)}
    states = {state for state, _ in waiting}
    if len(states) != 1 or automaton.settled()[min(states)]:
        return not states
    later = {move for values in letters.values for move in automaton.moves(min(states), values)}
    kept_marks = -1
    for _, marks in later:
        kept_marks &= marks
    return {state for state, _ in later} <= states and kept_marks != 0


class SampledRuns(Iterator[AcceptedRuns]):
    """The product with the edges of each of a few fixed strategies. Finding no run in them proves nothing.

    A strategy takes the same edge each time that it is in a state, so it has one run, and that is periodic.
    The automaton's memory of such a run soon repeats as well, however many histories it could tell apart.
    After a spent allowance, it goes on where it left off.
    """

    def __init__(
        self, base: Graph, roots: Sequence[int], letters: Letters, automaton: RunAutomaton, budget: Budget
    ) -> None:
        def product(number: int) -> Product:
            chosen = _strategy(base, number)
            # The automaton has no move for a letter that has no value.
            of_edges = np.full(base.edges, len(letters.values), letters.of_edges.dtype)
            of_edges[chosen] = letters.of_edges[chosen]
            return product_of(base, roots, Letters(of_edges, letters.values), automaton, budget)

        self._automaton, self._budget = automaton, budget
        self._products = map(product, range(budget.tuning.sampled_strategies))
        self._unfinished: Product | None = None

    def __next__(self) -> AcceptedRuns:
        budget = self._budget
        product = self._unfinished = self._unfinished or next(self._products)
        product.run(min(max(budget.tuning.first_product_nodes, _LEAST_SAMPLED_NODES), budget.max_states))
        self._unfinished = None
        return AcceptedRuns(product, self._automaton, budget, is_sample=True)


def _strategy(graph: Graph, number: int) -> Array:
    """An edge of each state that has any: no pulses at all, then every pulse, then pseudo-random ones."""
    degrees = np.diff(graph.first)
    starts, degrees = graph.first[:-1][degrees > 0], degrees[degrees > 0]
    offsets = np.random.default_rng(number).integers(degrees) if number > 1 else number * (degrees - 1)
    edges: Array = starts + offsets
    return edges
