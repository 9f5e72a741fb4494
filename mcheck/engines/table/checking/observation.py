"""A table as formulas see it: the truth of atoms and propositions at its edges, which automata read."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from bitarray import bitarray

from mcheck.engines.budget import Budget
from mcheck.engines.table.building.table import Setting, Table
from mcheck.engines.table.graphs.arrays import Array, distinct_rows
from mcheck.engines.table.graphs.graph import Graph
from mcheck.engines.table.graphs.product import Product
from mcheck.logic.automata import Automaton
from mcheck.logic.formula import Atom, AtRest, Formula
from mcheck.logic.propositions import evaluate
from mcheck.model.circuit import Chooser


class Letters(NamedTuple):
    """A graph's edges, sorted by the truth of some propositions."""

    of_edges: Array
    values: list[int]
    """For each letter, a bit mask of the propositions that hold."""

    @classmethod
    def of(cls, truths: Mapping[int, Array], count: int) -> Letters:
        """From the truth of the proposition at each place, for `count` edges."""
        packed = np.zeros((count, len(truths) // 8 + 1), np.uint8)
        for column, truth in enumerate(truths.values()):
            packed[:, column >> 3] |= truth.view(np.uint8) << (column & 7)
        numbers, rows = distinct_rows(packed)
        # A byte at a time, since many free inputs make millions of letters.
        places, values = list(truths), np.zeros(len(rows), object)
        for column in range(rows.shape[1]):
            masks = [0]
            for place in places[8 * column : 8 * column + 8]:
                masks += [mask | 1 << place for mask in masks]
            values |= np.array(masks, object)[rows[:, column]]
        return cls(numbers, values.tolist())


def product_of(
    base: Graph, roots: Sequence[int], letters: Letters, automaton: Automaton, budget: Budget
) -> Product:
    """The product, not yet searched. No run takes an edge whose letter has no value."""

    def moves(state: int, letter: int) -> list[tuple[int, int]]:
        return automaton.moves(state, letters.values[letter]) if letter < len(letters.values) else []

    return Product(base, roots, letters.of_edges, moves, automaton.obligation_count, budget)


class Observation(NamedTuple):
    """A table whose outputs tell the truth of atoms. It may be unfinished."""

    table: Table
    choosers: tuple[Chooser, ...]
    atoms: Mapping[Atom, int]
    is_outgrown: bool = False
    """Whether a larger table may mean starting again with clusters."""

    def edges_where(self, proposition: Formula) -> bitarray:
        def truth(atom: Atom) -> bitarray:
            edges = self.table.emitting(self.atoms[atom])
            return ~edges if isinstance(atom, AtRest) else edges

        return evaluate(proposition, truth, self.table.graph.all_edges())

    def letters(self, propositions: Mapping[int, Formula]) -> Letters:
        """Labels are few, so the propositions are worked out once for each label and not for each edge."""
        numbers, labels = self.table.letters
        outputs = np.unpackbits(labels, axis=1, bitorder="little").view(np.bool_)

        def truth(atom: Atom) -> Array:
            return outputs[:, self.atoms[atom]] ^ isinstance(atom, AtRest)

        everywhere = np.ones(len(labels), np.bool_)
        truths = {place: evaluate(formula, truth, everywhere) for place, formula in propositions.items()}
        of_labels, values = Letters.of(truths, len(labels))
        is_same = np.array_equal(of_labels, np.arange(len(labels)))
        return Letters(numbers if is_same else of_labels[numbers], values)

    def settings(self, member: int, offsets: Iterable[int]) -> list[Setting]:
        """The inputs and choices of a run from a root, which takes the edge at each offset in its row."""
        table, state, settings = self.table, self.table.roots[member], []
        first, successors = table.graph.first.data, table.successors.data
        for offset in offsets:
            settings.append(table.setting(state, offset) if offset else ((), 0))
            state = successors[first[state] + offset]
        return settings
