"""The tables of a scenario, as its formulas see them."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from bitarray import bitarray

from mcheck import limits
from mcheck.engines.budget import Budget, LimitReached
from mcheck.engines.table.building import stages
from mcheck.engines.table.building.minimisation import minimise
from mcheck.engines.table.building.table import Table
from mcheck.engines.table.building.wiring import assemble
from mcheck.engines.table.graphs.arrays import Array, distinct_rows
from mcheck.logic.formula import Atom, AtRest, Count, Formula, Temporal, atoms_of, subformulas
from mcheck.logic.propositions import evaluate
from mcheck.model.circuit import Chooser
from mcheck.model.scenario import Instance
from mcheck.traces.building import Step

_SHALLOW = 40
"""A formula with no more terms than this fits Python's usual stack."""
_FRAMES_A_LEVEL = 25

_LONG_COUNT = 32
_BYTES_TO_INDEX = 12
"""For each state and edge of a table, to find its rows and its letters."""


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
        holding = np.unpackbits(rows, axis=1, count=len(truths), bitorder="little").tolist()
        return cls(
            numbers, [sum(bit << place for bit, place in zip(row, truths, strict=True)) for row in holding]
        )


class Observation(NamedTuple):
    """A table whose outputs tell the truth of atoms. It may be unfinished."""

    table: Table
    choosers: tuple[Chooser, ...]
    atoms: Mapping[Atom, int]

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

    def steps(self, member: int, offsets: Iterable[int]) -> list[Step]:
        """The inputs and choices of a run from a root, which takes the edge at each offset in its row."""
        table, state, steps = self.table, self.table.roots[member], []
        first, successors = table.graph.first.data, table.successors.data
        for offset in offsets:
            steps.append(table.setting(state, offset) if offset else ((), 0))
            state = successors[first[state] + offset]
        return steps


class _Search:
    """The stages of one search, which several questions can take up in turn."""

    def __init__(
        self, instances: Sequence[Instance], atoms: Sequence[Atom], reduce: bool, budget: Budget
    ) -> None:
        self.atoms = {atom: place for place, atom in enumerate(atoms)}
        observed = {str(place): atom for atom, place in self.atoms.items()}
        budget.begin("building")
        assembly = assemble(instances[0].circuit, [one.drivers for one in instances], observed, budget)
        self._stages = stages.stages(assembly, reduce, budget)
        self._budget = budget
        self._latest: Observation | None = None
        self._stopped: LimitReached | None = None
        self._is_minimal = self.reduces_next = False

    def serves(self, atoms: Iterable[Atom]) -> bool:
        """Whether it observes just these atoms, or has a complete table that observes more."""
        return self.atoms.keys() >= set(atoms) if self.finished else self.atoms.keys() == set(atoms)

    @property
    def finished(self) -> Observation | None:
        return self._latest if self._latest and self._latest.table.horizon is None else None

    def observations(self, minimal: bool) -> Iterator[Observation]:
        """The latest stage, and then the further ones. If `minimal`, a large complete table is minimised."""
        latest = self._latest or self._advance()
        while latest.table.horizon is not None:
            yield latest
            latest = self._advance()
        if minimal and not self._is_minimal and latest.table.states > stages.FIRST_STAGE_STATES:
            self._budget.begin("reducing")
            latest = self._latest = latest._replace(table=minimise(latest.table, self._budget))
            self._is_minimal = True
        yield latest

    def _advance(self) -> Observation:
        if not self._stopped:
            try:
                stage = next(self._stages)
                self._budget.reserve(_BYTES_TO_INDEX * (stage.table.states + stage.table.edges))
                self._latest = Observation(stage.table, stage.choosers, self.atoms)
                self.reduces_next = stage.table.horizon is not None and not stage.is_glance
                return self._latest
            except (LimitReached, MemoryError) as error:
                self._stopped = self._budget.stopped_by(error)
            if self._stopped.limit == "max-memory":
                self._latest = None
                self._stages.close()
        raise self._budget.stopped_by(self._stopped)


def _counts_far(formula: Formula) -> bool:
    """Whether its automaton may multiply the table many times over, which repays minimising that first."""
    return any(
        (isinstance(part, Temporal) and (part.bound.high or part.bound.low) >= _LONG_COUNT)
        or (isinstance(part, Count) and (part.modulus or part.value) >= _LONG_COUNT)
        for part in subformulas(formula)
    )


class Exploration:
    """Instances with one circuit, which are the *members*, searched together from a root for each.

    All questions share one table where that is small or reduction is off. Otherwise each gets a table that
    is reduced against its own atoms.
    """

    def __init__(
        self, instances: Sequence[Instance], asked: Iterable[Formula], reduce: bool, budget: Budget
    ) -> None:
        self.instances, self.reduce, self.budget = instances, reduce, budget
        asked = list(asked)
        _make_room_on_the_stack(asked)
        self._atoms = atoms_of(*asked)
        self._shared: _Search | None = None
        self._own: _Search | None = None

    def observations(self, formulas: Iterable[Formula]) -> Iterator[Observation]:
        """Ever larger tables in which to judge the formulas. The last is complete, or a limit is raised."""
        formulas = list(formulas)
        atoms, minimal = atoms_of(*formulas), self.reduce and any(map(_counts_far, formulas))
        if self._own and self._own.serves(atoms):
            yield from self._own.observations(minimal)
            return
        if set(atoms) <= set(self._atoms):
            self._shared = self._shared or _Search(self.instances, self._atoms, self.reduce, self.budget)
            is_wider = len(atoms) < len(self._atoms)
            try:
                for observation in self._shared.observations(minimal):
                    if self.reduce and is_wider and self._shared.reduces_next:
                        break
                    yield observation
                else:
                    return
            except LimitReached as reached:
                # With fewer atoms, fewer inputs may matter and more may be reduced away.
                if not is_wider or not (self.reduce or reached.limit == "choices"):
                    raise
        self._own = None  # Frees the last one's table first.
        self._own = _Search(self.instances, atoms, self.reduce, self.budget)
        yield from self._own.observations(minimal)

    def already_complete(self, formulas: Iterable[Formula]) -> Observation | None:
        """A complete table for the formulas, if there is one without any more work."""
        atoms = atoms_of(*formulas)
        serving = (one.finished for one in (self._own, self._shared) if one and one.serves(atoms))
        return next(filter(None, serving), None)

    def complete(self, formulas: Iterable[Formula]) -> Observation:
        return next(one for one in self.observations(formulas) if one.table.horizon is None)


def _make_room_on_the_stack(formulas: Iterable[Formula]) -> None:
    """For good, since a result keeps its formula, and whatever shows or compares it recurses too."""
    if any(next(islice(subformulas(formula), _SHALLOW, None), None) for formula in formulas):
        sys.setrecursionlimit(max(sys.getrecursionlimit(), _FRAMES_A_LEVEL * limits.FORMULA_DEPTH))
