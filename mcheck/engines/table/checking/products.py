"""The product of a graph and an automaton that reads its letters."""

from __future__ import annotations

from collections.abc import Sequence

from mcheck.engines.budget import Budget
from mcheck.engines.table.checking.observation import Letters
from mcheck.engines.table.graphs.graph import Graph
from mcheck.engines.table.graphs.product import Product
from mcheck.logic.automata import Automaton


def product_of(
    base: Graph, roots: Sequence[int], letters: Letters, automaton: Automaton, budget: Budget
) -> Product:
    """The product, not yet searched. No run takes an edge whose letter has no value."""

    def moves(state: int, letter: int) -> list[tuple[int, int]]:
        return automaton.moves(state, letters.values[letter]) if letter < len(letters.values) else []

    return Product(base, roots, letters.of_edges, moves, automaton.obligation_count, budget)


def complete_product(
    base: Graph, roots: Sequence[int], letters: Letters, automaton: Automaton, budget: Budget
) -> Product:
    product = product_of(base, roots, letters, automaton, budget)
    if not product.run(budget.max_states):
        raise budget.reached("max-states")
    return product
