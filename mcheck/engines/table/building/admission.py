"""The one way into the table engine's assemblies, which first sees that they are within reach."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from mcheck.engines.budget import Budget
from mcheck.engines.table.building.assembly import Assembly
from mcheck.engines.table.building.wiring import assemble
from mcheck.engines.table.reach import circuit_refusal, driver_refusal, largest_part_states, refuse
from mcheck.logic.formula import Atom
from mcheck.model.circuit import Circuit
from mcheck.model.drivers import At, Driver, fewest_states

_BYTES_TO_WIRE_A_PART = 500


def admitted_assembly(
    circuit: Circuit, drivers: Sequence[Mapping[str, Driver]], observed: Mapping[str, Atom], budget: Budget
) -> Assembly:
    """As `assemble`, but raises LimitReached before it builds what the engine or the budget cannot hold."""
    budget.begin("building")
    refuse(circuit_refusal(circuit))
    for one in drivers:
        refuse(driver_refusal(one))
    tuning = budget.tuning
    ticks = max(largest_part_states(circuit, one.values()) for one in drivers)
    # The points of a sweep share a countdown to a pulse, but each period has states of its own.
    periodic = {driver for one in drivers for driver in one.values() if not isinstance(driver, At)}
    ticks = max(ticks, sum(map(fewest_states, periodic)))
    budget.require_allowance(
        work := ticks * tuning.cost_of_a_tick + len(circuit.leaves) * tuning.cost_of_a_wired_part
    )
    budget.spend(work)
    budget.reserve(_BYTES_TO_WIRE_A_PART * len(circuit.leaves))
    return assemble(circuit, drivers, observed, budget)
