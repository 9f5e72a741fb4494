"""Turns a circuit, its drivers and the atoms to observe into an assembly of tables."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise
from weakref import WeakKeyDictionary

from mcheck.engines.atoms import StateTest
from mcheck.engines.budget import Budget
from mcheck.engines.scale import longest_duration
from mcheck.engines.table.building.assembly import Assembly, Component, Net, grouped
from mcheck.engines.table.building.machines import driver_table, machine_table
from mcheck.engines.table.building.table import Table
from mcheck.engines.table.reach import circuit_refusal, driver_refusal, refuse
from mcheck.logic.formula import Atom, AtRest, Event, InState
from mcheck.model.circuit import Circuit, Leaves
from mcheck.model.drivers import At, Driver, fewest_states
from mcheck.model.machine import Machine

_BYTES_TO_WIRE_A_PART = 500
_machine_tables = WeakKeyDictionary[Machine, dict[tuple[StateTest, ...], Table]]()
_last_driver_tables = deque[tuple[tuple[Driver, ...], Table]](maxlen=8)


def admitted_assembly(
    circuit: Circuit, drivers: Sequence[Mapping[str, Driver]], observed: Mapping[str, Atom], budget: Budget
) -> Assembly:
    """As `assemble`, but raises LimitReached before it builds what the engine or the budget cannot hold."""
    budget.begin("building")
    refuse(circuit_refusal(circuit))
    for one in drivers:
        refuse(driver_refusal(one))
    tuning, distinct = budget.tuning, {driver for one in drivers for driver in one.values()}
    # The points of a sweep share a countdown to a pulse, but each period has states of its own.
    countdown = max((fewest_states(one) for one in distinct if isinstance(one, At)), default=0)
    periods = sum(fewest_states(one) for one in distinct if not isinstance(one, At))
    ticks = max(longest_duration(circuit)[0], countdown, periods)
    budget.spend_at_once(ticks * tuning.cost_of_a_tick + len(circuit.leaves) * tuning.cost_of_a_wired_part)
    budget.reserve(_BYTES_TO_WIRE_A_PART * len(circuit.leaves))
    return assemble(circuit, drivers, observed, budget)


def assemble(
    circuit: Circuit, drivers: Sequence[Mapping[str, Driver]], observed: Mapping[str, Atom], budget: Budget
) -> Assembly:
    """An assembly with a root for each set of drivers, all of which drive the same inputs.

    Its outputs are the wires of the observed atoms.
    """
    nets: dict[tuple[int, ...] | Atom, Net] = {}
    leaves = circuit.leaves
    pins = leaves.sources.between(0, leaves.first_pins[-1])
    reads = tuple([nets.setdefault(sources, len(nets)) if sources else None for sources in pins])
    outputs = {
        name: nets.setdefault(circuit.signals(atom.name) if isinstance(atom, Event) else atom, len(nets))
        for name, atom in observed.items()
    }
    driven: list[tuple[Net, ...]] = [()] * circuit.signal_count
    tested: dict[int, dict[StateTest, tuple[Net, ...]]] = {}
    for key, net in nets.items():
        if isinstance(key, tuple):
            for signal in key:
                driven[signal] += (net,)
        elif isinstance(key, InState | AtRest):
            for index in circuit.leaves_tested(key):
                tests, test = tested.setdefault(index, {}), StateTest.of(key, leaves.machine_of(index))
                tests[test] = (*tests.get(test, ()), net)

    components, inputs = [], {}
    for signal, name in enumerate(circuit.inputs):
        if name not in drivers[0]:
            inputs[name] = driven[signal]
        elif any(one[name] != At() for one in drivers):
            own = tuple(one[name] for one in drivers)
            components.append(driver_component(name, own, driven[signal], budget))
    components += _leaf_components(leaves, reads, tuple(driven), tested, budget)
    return Assembly(tuple(components), inputs, outputs, len(drivers))


def _leaf_components(
    leaves: Leaves,
    reads: tuple[Net | None, ...],
    driven: tuple[tuple[Net, ...], ...],
    tested: Mapping[int, Mapping[StateTest, tuple[Net, ...]]],
    budget: Budget,
) -> Iterator[Component]:
    @cache
    def lone(kind: int, start: int, tests: tuple[StateTest, ...]) -> Component:
        machine = leaves.machines[kind]
        tables = _machine_tables.setdefault(machine, {})
        if tests not in tables:
            tables[tests] = machine_table(machine, tests, budget)
        return Component(tables[tests], (tables[tests].roots[start],), (), (), _instant_outputs(machine))

    jittered = set(leaves.where(lambda machine: machine.has_jitter))
    places = zip(
        leaves.kinds, leaves.starts, pairwise(leaves.first_pins), pairwise(leaves.first_signals), strict=True
    )
    for leaf, (kind, start, (pin, pins_end), (signal, signals_end)) in enumerate(places):
        tests = tested.get(leaf, {})
        table, starts, _, _, instant, _ = lone(kind, start, tuple(tests))
        drives = (*driven[signal:signals_end], *tests.values())
        yield Component(table, starts, reads[pin:pins_end], drives, instant, (leaf,) * (leaf in jittered))


def _instant_outputs(machine: Machine) -> tuple[tuple[int, tuple[int, ...]], ...]:
    pairs = sorted(
        (machine.outputs.index(output), machine.inputs.index(name))
        for output, names in machine.instant_inputs.items()
        for name in names
    )
    return tuple((output, tuple(inputs)) for output, inputs in grouped(pairs).items())


def driver_component(
    name: str, drivers: tuple[Driver, ...], drives: tuple[Net, ...], budget: Budget
) -> Component:
    # A sweep uses the same drivers for each of its circuits, so the last few tables are kept.
    table = next((table for last, table in tuple(_last_driver_tables) if last == drivers), None)
    if table is None:
        table = driver_table(drivers, budget)
        _last_driver_tables.append((drivers, table))
    if table.widths.any():
        return Component(table, table.roots, (), (drives,), instant=((0, ()),), choosers=(name,))
    return Component(table, table.roots, (), (drives,))
