"""Every use of a table other than verifying: enumerating a model, minimising it, and comparing two."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from mcheck.diagnostics import InternalError, SpecError
from mcheck.engines.budget import Budget
from mcheck.engines.table.building.stages import complete_table
from mcheck.engines.table.building.table import Table
from mcheck.engines.table.building.transitions import (
    TableRelation,
    choice_name,
    free_assembly,
    free_model,
    minimal_table,
)
from mcheck.engines.table.building.wiring import admitted_assembly
from mcheck.engines.table.checking.equivalence import distinguishing_inputs, outputs_follow_state
from mcheck.logic.formula import Event
from mcheck.model.algebra.restriction import fires
from mcheck.model.circuit import Circuit
from mcheck.model.network import Model
from mcheck.model.scenario import Instance
from mcheck.wording import listing

if TYPE_CHECKING:
    from mcheck.traces.trace import Trace

__all__ = ["Table", "TableRelation", "choice_name", "free_model", "outputs_follow_state"]


def driven_table(instance: Instance, budget: Budget) -> Table:
    observed = {name: Event(name) for name in instance.circuit.outputs}
    return complete_table(
        admitted_assembly(instance.circuit, [instance.drivers], observed, budget), False, budget
    )


def full_relation(model: Model, budget: Budget) -> TableRelation:
    return TableRelation(complete_table(free_assembly(model, budget), False, budget))


def minimal_relation(model: Model, budget: Budget) -> TableRelation:
    return TableRelation(minimal_table(model, budget))


def refuse_jitter(circuit: Circuit, action: str) -> None:
    for leaf in circuit.leaves:
        if leaf.machine.has_jitter:
            where = f"`{leaf.name}` has" if leaf.name else "it has"
            message = f"cannot {action} `{circuit.name}`: {where} jitter, so inputs do not fix its outputs"
            raise SpecError.at(None, message, "give each `for` one duration")


def distinguishing_runs(left: Instance, right: Instance, budget: Budget) -> tuple[Trace, Trace] | None:
    """The runs of both on a shortest input sequence that gives different outputs, at its last tick."""
    for instance in (left, right):
        refuse_jitter(instance.circuit, "compare")
    _check_interfaces(left.circuit, right.circuit)
    inputs = distinguishing_inputs(free_model(left, budget), free_model(right, budget), budget)
    if inputs is None:
        return None
    budget.begin("replaying")
    first, second = (_replayed(one, inputs, budget) for one in (left, right))
    agrees = [
        set(one.outputs) == set(other.outputs) for one, other in zip(first.ticks, second.ticks, strict=True)
    ]
    if agrees[-1] or not all(agrees[:-1]):
        raise InternalError("an input sequence that should tell two models apart does not, on replay")
    return first, second


def _replayed(instance: Instance, offered: Sequence[tuple[str, ...]], budget: Budget) -> Trace:
    from mcheck.traces.replay.stepper import Stepper  # Enumerating has no use for traces.
    from mcheck.traces.ticks import Ticks
    from mcheck.traces.trace import Trace

    stepper, ticks = Stepper(instance.circuit, instance.drivers, budget.pause), []
    for names in offered:
        inputs = [name for name in names if name not in stepper.drivers]
        inputs += [name for name, driver in stepper.drivers.items() if fires(driver, name in names)]
        ticks.append(stepper.step(inputs, ()))
    return Trace(Ticks.of(ticks), None, instance.circuit, dict(instance.params))


def _check_interfaces(left: Circuit, right: Circuit) -> None:
    faults, renames = [], []
    for kind, ours, theirs in (("input", left.inputs, right.inputs), ("output", left.outputs, right.outputs)):
        extras = [name for name in ours if name not in theirs], [name for name in theirs if name not in ours]
        for circuit, names in zip((left, right), extras, strict=True):
            if names:
                kinds = kind + "s" * (len(names) > 1)
                faults.append(f"only `{circuit.name}` has the {kinds} {listing(names)}")
        renames += [f"{old} -> {new}" for new, old in zip(*extras, strict=False)]
    if faults:
        alike = len(left.inputs) == len(right.inputs) and len(left.outputs) == len(right.outputs)
        hint = f"rename them, as in `[{', '.join(renames)}]` after the second" if alike else None
        raise SpecError.at(None, f"cannot compare different interfaces: {', and '.join(faults)}", hint)
