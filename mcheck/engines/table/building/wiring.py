"""Turns a circuit, its drivers and the atoms to observe into an assembly of tables."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping, Sequence
from functools import lru_cache
from weakref import WeakKeyDictionary

from mcheck.engines.budget import Budget
from mcheck.engines.table.building.assembly import Assembly, Component, Net, grouped
from mcheck.engines.table.building.machines import Watch, driver_table, machine_table
from mcheck.engines.table.building.table import Table
from mcheck.logic.formula import Atom, AtRest, Event, InState
from mcheck.model.circuit import Circuit, Leaf
from mcheck.model.drivers import At, Driver
from mcheck.model.machine import Machine

_machine_tables = WeakKeyDictionary[Machine, dict[tuple[Watch, ...], Table]]()
_last_driver_tables = deque[tuple[tuple[Driver, ...], Table]](maxlen=8)


def assemble(
    circuit: Circuit, drivers: Sequence[Mapping[str, Driver]], observed: Mapping[str, Atom], budget: Budget
) -> Assembly:
    """An assembly with a root for each set of drivers, all of which drive the same inputs.

    Its outputs are the observed atoms, except that the output for `at_rest` occurs while that is false:
    being busy is the OR of the parts' being busy, which a net can carry.
    """
    nets: dict[tuple[int, ...] | Atom, Net] = {}
    reads = [
        tuple([nets.setdefault(sources, len(nets)) if sources else None for sources in leaf.sources])
        for leaf in circuit.leaves
    ]
    outputs = {
        name: nets.setdefault(circuit.signals(atom.name) if isinstance(atom, Event) else atom, len(nets))
        for name, atom in observed.items()
    }
    driven: list[tuple[Net, ...]] = [()] * circuit.signal_count
    watched: dict[int, dict[Watch, tuple[Net, ...]]] = {}
    for key, net in nets.items():
        if isinstance(key, tuple):
            for signal in key:
                driven[signal] += (net,)
        elif isinstance(key, InState | AtRest):
            for index in circuit.leaves_tested(key):
                watches, watch = watched.setdefault(index, {}), _watch(key, circuit.leaves[index].machine)
                watches[watch] = (*watches.get(watch, ()), net)

    components, inputs = [], {}
    for signal, name in enumerate(circuit.inputs):
        if name not in drivers[0]:
            inputs[name] = driven[signal]
        elif any(one[name] != At() for one in drivers):
            components.append(
                driver_component(name, tuple(one[name] for one in drivers), driven[signal], budget)
            )
    for index, leaf in enumerate(circuit.leaves):
        own = driven[leaf.first_signal : leaf.first_signal + len(leaf.machine.outputs)]
        components.append(_leaf(index, leaf, reads[index], own, watched.get(index, {}), budget))
    return Assembly(tuple(components), inputs, outputs, len(drivers))


def _watch(atom: InState | AtRest, machine: Machine) -> Watch:
    if isinstance(atom, AtRest):
        return Watch(0, negated=True)
    return Watch(machine.state_index[atom.state])


def _leaf(
    index: int,
    leaf: Leaf,
    reads: tuple[Net | None, ...],
    drives: list[tuple[Net, ...]],
    watched: dict[Watch, tuple[Net, ...]],
    budget: Budget,
) -> Component:
    machine, watches = leaf.machine, tuple(watched)
    tables = _machine_tables.setdefault(machine, {})
    if watches not in tables:
        tables[watches] = machine_table(machine, watches, budget)
    table = tables[watches]
    instant = _instant_outputs(machine) if machine.instant_inputs else ()
    choosers = (index,) if machine.has_jitter else ()
    return Component(
        table, (table.roots[leaf.start],), reads, (*drives, *watched.values()), instant, choosers
    )


@lru_cache(maxsize=64)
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
