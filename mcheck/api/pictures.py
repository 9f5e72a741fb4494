"""Decides how much of a system to enumerate for its diagram, and what the diagram shows."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import cast

from mcheck.diagnostics import SpecError
from mcheck.engines.budget import LimitReached, Limits, checked_limits, with_max_states
from mcheck.model.algebra.explicit import Relation
from mcheck.model.scenario import Instance
from mcheck.output.drawing.diagram import ADVICE, MOST_NODES, diagram, nodes_of
from mcheck.output.drawing.dot import Drawing
from mcheck.tables import TableRelation, choice_name

_MOST_STATES_TO_FOLD = 1_100_000
"""Enough for the longest delay that a table takes, which folds into one arrow."""


def transition_diagram(
    instance: Instance, enumerate_within: Callable[[Limits], Relation], folded: bool, limits: Limits | None
) -> Drawing:
    """A system that outgrows the search is refused as too large, unless the caller set that limit."""
    circuit, limits = instance.circuit, checked_limits(limits)
    cap = limits.max_states or (_MOST_STATES_TO_FOLD if folded else MOST_NODES)
    try:
        relation = enumerate_within(with_max_states(limits, cap))
    except LimitReached as stop:
        if limits.max_states or stop.limit != "max-states":
            raise
        message = f"`{circuit.name}` is too large to read as a diagram: it has more than {cap:,} states"
        raise SpecError.at(None, message, ADVICE) from None

    def can_fold(state: Hashable) -> bool:
        return folded and bool(cast(TableRelation, relation).sole_predecessors[cast(int, state)] >= 0)

    notes = [f"driven: {', '.join(instance.drivers)}"] if instance.drivers else []
    if any(leaf.machine.has_jitter for leaf in circuit.leaves):
        notes.append(f"{choice_name(0)}: jitter ends the wait of the first part that may choose, and so on")
    interface = f"{','.join(circuit.inputs)}:{','.join(circuit.outputs)}"
    return diagram(nodes_of(relation, can_fold, circuit.name), interface, notes, renumber=folded)
