"""All admitted runs as one graph, with the edges at which some formulas about the past and present hold."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from bitarray import bitarray

from mcheck.engines.table.checking.exploration import Exploration
from mcheck.engines.table.checking.observation import product_of
from mcheck.engines.table.graphs.arrays import Array, to_mask
from mcheck.engines.table.graphs.distances import best_within_reach
from mcheck.engines.table.graphs.fixpoints import reaching
from mcheck.engines.table.graphs.paths import fair_states, strong_components
from mcheck.engines.table.graphs.product import Product
from mcheck.logic.automata import WatchingAutomaton
from mcheck.logic.formula import Formula, is_propositional


class AdmittedRuns:
    """For members with the same assumptions, each of which has a run.

    The admitted runs are the endless paths that take an edge of each `required` set again and again.
    """

    def __init__(self, exploration: Exploration, members: Sequence[int], watched: Sequence[Formula]) -> None:
        budget = self.budget = exploration.budget
        self._assumptions = exploration.assumptions(members[0])
        observation = self.observation = exploration.complete([*watched, *self._assumptions])
        self.graph = observation.table.graph
        self.roots: Sequence[int] = [observation.table.roots[member] for member in members]
        self.required: list[bitarray] = []
        self._has_one_root = len(set(observation.table.roots)) == 1
        budget.begin("measuring")
        if not self._assumptions and all(map(is_propositional, watched)):
            self.holding = [observation.edges_where(formula) for formula in watched]
            return

        def begin() -> tuple[WatchingAutomaton, Product]:
            automaton = WatchingAutomaton(watched, self._assumptions, budget.pause)
            letters = observation.letters(automaton.monitors.propositions)
            return automaton, product_of(self.graph, self.roots, letters, automaton, budget)

        with exploration.resuming((observation.table, *watched, *members), begin) as (automaton, product):
            product.complete()
        self.graph, self.roots = product.graph(), product.search.roots
        self.holding = [product.marked(self.graph, mark) for mark in automaton.watching_marks]
        self.required = [~product.marked(self.graph, mark) for mark in automaton.marks]

    @cached_property
    def components(self) -> Array:
        return strong_components(self.graph, self.graph.all_edges(), self.budget)

    @cached_property
    def fair(self) -> bitarray:
        """The states to which an admitted run can return for ever."""
        return fair_states(self.graph, self.components, self.graph.all_edges(), self.required, self.budget)

    @cached_property
    def live(self) -> bitarray:
        """The edges that an admitted run takes."""
        graph, budget = self.graph, self.budget
        if not self._assumptions:
            return graph.all_edges()
        return reaching(graph, graph.entering(self.fair, budget), graph.all_edges(), None, budget)

    def fair_within(self, edges: bitarray) -> tuple[Array, bitarray]:
        """The components of some edges, and the states to which an admitted run can return along them."""
        components = strong_components(self.graph, edges, self.budget)
        return components, fair_states(self.graph, components, edges, self.required, self.budget)

    def best(self, scoring: bitarray, scores: Array) -> list[int]:
        """For each member, the greatest score of a state that it can enter by an edge of `scoring`, or 0."""
        if self._has_one_root:  # Every edge can be reached from it.
            return [int(scores[self.graph.successors[to_mask(scoring)]].max(initial=0))] * len(self.roots)
        return best_within_reach(self.graph, self.components, self.roots, scoring, scores, self.budget)
