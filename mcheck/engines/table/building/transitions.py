"""A table in the paper's terms: transitions with Boolean labels, and the number of states to draw."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property
from typing import cast

import numpy as np

from mcheck.engines.budget import Budget
from mcheck.engines.table.building.assembly import Assembly
from mcheck.engines.table.building.minimisation import minimise
from mcheck.engines.table.building.stages import complete_table
from mcheck.engines.table.building.table import Table
from mcheck.engines.table.building.wiring import admitted_assembly
from mcheck.engines.table.graphs.arrays import Array
from mcheck.engines.table.reach import driver_refusal, refuse
from mcheck.logic.boolean import BooleanFunction
from mcheck.logic.formula import Event
from mcheck.logic.labels import Label
from mcheck.model.algebra.explicit import Transition
from mcheck.model.algebra.restriction import restricted
from mcheck.model.flattening import flatten
from mcheck.model.network import Model
from mcheck.model.scenario import Instance


def free_model(instance: Instance, budget: Budget) -> Model:
    """The instance with its drivers as restriction systems, so that every input is free."""
    refuse(driver_refusal(instance.drivers))
    budget.begin("building")
    return restricted(instance.circuit, instance.drivers, budget=budget)


def free_assembly(model: Model, budget: Budget) -> Assembly:
    """With every input free and every output observed."""
    return admitted_assembly(flatten(model), [{}], {name: Event(name) for name in model.outputs}, budget)


def minimal_table(model: Model, budget: Budget) -> Table:
    """Parts are minimised as they are composed, so the unreduced table of a large model is never built."""
    table = complete_table(free_assembly(model, budget), True, budget)
    budget.begin("minimising")
    return minimise(table, budget)


def choice_name(place: int) -> str:
    """What a label calls the choice to leave its state, of the part at a place among those undecided."""
    return f"?{place + 1}"


class TableRelation:
    """Works out the transitions of a state when asked, so that a large table costs nothing more."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._labels: dict[tuple[tuple[str, ...], int, tuple[str, ...]], Label] = {}

    @property
    def states(self) -> range:
        return range(self.table.states)

    def transitions_from(self, state: Hashable) -> list[Transition]:
        """One for each target and set of outputs, in the order of their first edges."""
        table, number = self.table, cast(int, state)
        names, edges = table.inputs_that_matter(number), table.graph.edges_of(number)
        names += tuple(map(choice_name, range(int(table.widths[number]) - len(names))))
        truths: dict[tuple[int, tuple[str, ...]], int] = {}
        for offset, target in enumerate(table.successors[edges.start : edges.stop].tolist()):
            outcome = target, table.outputs_at(edges.start + offset)
            truths[outcome] = truths.get(outcome, 0) | 1 << offset
        return [
            Transition(state, self._label(names, truth, outputs), target)
            for (target, outputs), truth in truths.items()
        ]

    def _label(self, names: tuple[str, ...], truth: int, outputs: tuple[str, ...]) -> Label:
        key = names, truth, outputs
        if key not in self._labels:
            self._labels[key] = Label(BooleanFunction.from_table(names, truth), outputs)
        return self._labels[key]

    @cached_property
    def sole_predecessors(self) -> Array:
        """For each state, the only one that leads to it. It is -1 if there are more, and for the initial."""
        table = self.table
        sources = np.repeat(np.arange(table.states, dtype=np.uint32), np.diff(table.graph.first))
        sole = np.full(table.states, -1, np.int64)
        sole[table.successors] = sources
        sole[table.successors[sole[table.successors] != sources]] = -1
        sole[0] = -1
        return sole

    def drawn_states(self) -> int:
        """The states of a minimal table that are left when runs of plain ticks are folded into arrows."""
        table, sole = self.table, self.sole_predecessors
        is_plain = (table.widths == 0) & ~table.labels[table.graph.first[:-1]].any(axis=1)
        return table.states - int(np.count_nonzero(is_plain & (sole >= 0) & is_plain[sole]))
