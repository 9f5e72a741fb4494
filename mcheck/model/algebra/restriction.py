"""Models with less at their interface: hidden outputs, and inputs behind the paper's restriction systems."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from mcheck.logic.boolean import BooleanFunction
from mcheck.model.circuit import Circuit
from mcheck.model.drivers import FORBIDDEN, Allowance, Driver, DriverState, fewest_states, unfolded
from mcheck.model.machine import Arm, Machine, State
from mcheck.model.network import Model, Network, Part, Wire

_OFFERED = BooleanFunction.variable("offered")
_PULSE = frozenset(["pulse"])
_BYTES_PER_STATE = 500


def fires(driver: DriverState, offered: bool) -> bool:
    """A driver as a restriction system: an offered pulse passes if it may, and a due one comes anyway."""
    return driver.may_fire and (offered or not driver.may_wait)


def restricted(
    circuit: Circuit,
    drivers: Mapping[str, Driver],
    dropped: Collection[str] = (),
    label: str = "",
    *,
    budget: Allowance | None = None,
) -> Model:
    """The circuit as a model, with each driver as a machine and without the `dropped` events."""
    model = circuit.model
    if not (drivers or dropped or circuit.starts):
        return model
    inner = model.name or "system"
    inputs = tuple(name for name in model.inputs if name not in dropped)
    outputs = tuple(name for name in model.outputs if name not in dropped)
    parts, wires = [Part(inner, model)], [Wire(inner, name, "", name) for name in outputs]
    for name in inputs:
        if name in drivers:
            parts.append(Part(gate := f"drive {name}", _restriction_machine(drivers[name], budget)))
            wires += [Wire("", name, gate, "offered"), Wire(gate, "pulse", inner, name)]
        else:
            wires.append(Wire("", name, inner, name))
    return Network(
        inner,
        inputs,
        outputs,
        tuple(parts),
        tuple(wires),
        ports=tuple(port for port in model.ports if port.input in inputs and port.output in outputs),
        starts=tuple((f"{inner}.{path}" if path else inner, state) for path, state in circuit.starts.items()),
        label=label or circuit.name,
    )


def _restriction_machine(driver: Driver, budget: Allowance | None) -> Machine:
    if budget:
        budget.reserve(_BYTES_PER_STATE * fewest_states(driver))
    graph, states = unfolded([driver], budget), []
    for place, (waited, fired) in enumerate(zip(graph.after_waiting, graph.after_firing, strict=True)):
        if waited == FORBIDDEN:
            states.append(State(f"s{place}", _PULSE, then=fired))
        else:
            arms = () if fired == FORBIDDEN else (Arm(_OFFERED, fired, _PULSE),)
            states.append(State(f"s{place}", arms=arms, then=waited))
        if budget:
            budget.pause()
    return Machine("Restriction", ("offered",), ("pulse",), tuple(states))
