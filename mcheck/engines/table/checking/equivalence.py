"""Questions about a model's outputs that a shortest input sequence answers.

Each is a search for an edge, which stops at the first stage that has one. Two models are compared side by
side in one network, so a difference near the start is found without enumerating either.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from bitarray import bitarray

from mcheck.engines.budget import Budget
from mcheck.engines.table.building.stages import StagedEnumeration
from mcheck.engines.table.building.table import Table
from mcheck.engines.table.building.transitions import free_assembly, free_model
from mcheck.engines.table.graphs.arrays import no_bits, to_bits
from mcheck.engines.table.graphs.paths import certain_path
from mcheck.model.algebra.constraints import Constraint, differing_outputs
from mcheck.model.network import Model, Network, Part, Wire
from mcheck.model.routing import routing_of
from mcheck.model.scenario import Instance

_MOST_PULSES_SHOWN = 12


class _Found(NamedTuple):
    inputs: list[tuple[str, ...]]
    """For each tick."""
    outputs: tuple[str, ...]
    """At the last tick."""
    unprompted: tuple[str, ...]
    """The outputs if the last tick had no inputs."""


def distinguishing_inputs(left: Model, right: Model, budget: Budget) -> list[tuple[str, ...]] | None:
    """For each tick of a shortest sequence after which their outputs differ."""
    found = _first_edge(_side_by_side(left, right), _unequal_halves, budget)
    return found and found.inputs


def outputs_follow_state(instance: Instance, budget: Budget) -> Constraint:
    """Constraint 4. It takes a search only if some path leads from an input to an output within a tick."""
    circuit = instance.circuit
    signals = [signal for name in circuit.outputs for signal in circuit.signals(name)]
    has_path = circuit.instant_order or any(signal < len(circuit.inputs) for signal in signals)
    found = None
    if has_path and routing_of(model := free_model(instance, budget)).instant_inputs:
        found = _first_edge(model, _unlike_their_rows, budget)
    if found is None:
        return Constraint(4)
    *before, last = found.inputs
    pulses = [f"{name} at {tick}" for tick, names in enumerate(before) for name in names]
    shown = ", ".join(pulses[:_MOST_PULSES_SHOWN]) + (", …" if pulses[_MOST_PULSES_SHOWN:] else "")
    moment = f"at tick {len(before)}" + (f" (after {shown})" if pulses else "")
    return Constraint(4, f"{moment}, {differing_outputs(((), found.unprompted), (last, found.outputs))}")


def _first_edge(model: Model, wanted: Callable[[Table], bitarray], budget: Budget) -> _Found | None:
    enumeration = StagedEnumeration(free_assembly(model, budget), True, budget)
    while True:
        table = enumeration.advance().table
        goal = wanted(table)
        if goal.any():
            state, inputs, first = table.roots[0], [], table.graph.first
            for edge in certain_path(table.graph, state, goal, budget):
                row = int(first[state])
                inputs.append(table.setting(state, edge - row)[0])
                state = int(table.successors[edge])
            return _Found(inputs, table.outputs_at(edge), table.outputs_at(row))
        if table.horizon is None:
            return None


def _unequal_halves(table: Table) -> bitarray:
    half, edges = len(table.outputs) // 2, no_bits(table.edges)
    for output in range(half):
        edges |= table.emitting(output) ^ table.emitting(half + output)
    return edges


def _unlike_their_rows(table: Table) -> bitarray:
    first = table.graph.first[: len(table.widths) + 1]
    return to_bits((table.labels != np.repeat(table.labels[first[:-1]], np.diff(first), axis=0)).any(axis=1))


def _side_by_side(left: Model, right: Model) -> Network:
    """Both hear the same inputs. The outputs are the left one's, and then the right one's in that order."""
    parts = (Part("left", left), Part("right", right))
    feeds = [Wire("", name, part.name, name) for part in parts for name in left.inputs]
    # No event of a model starts with a question mark, so these names are free.
    taps = [Wire(part.name, name, "", f"?{part.name} {name}") for part in parts for name in left.outputs]
    return Network("Both", left.inputs, tuple(tap.target for tap in taps), parts, (*feeds, *taps))
