"""Turns a circuit, its drivers and the atoms to observe into an assembly of tables."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise
from weakref import WeakKeyDictionary

from mcheck.engines.budget import Budget
from mcheck.engines.table.building.assembly import Assembly, Component, Net, grouped
from mcheck.engines.table.building.machines import Watch, driver_table, machine_table
from mcheck.engines.table.building.table import Table
from mcheck.logic.formula import Atom, AtRest, Event, InState
from mcheck.model.circuit import Circuit, Leaves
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
    leaves = circuit.leaves
    pins = leaves.sources.between(0, leaves.first_pins[-1])
    reads = tuple([nets.setdefault(sources, len(nets)) if sources else None for sources in pins])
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
                watches, watch = watched.setdefault(index, {}), _watch(key, leaves.machine_of(index))
                watches[watch] = (*watches.get(watch, ()), net)

    components, inputs = [], {}
    for signal, name in enumerate(circuit.inputs):
        if name not in drivers[0]:
            inputs[name] = driven[signal]
        elif any(one[name] != At() for one in drivers):
            components.append(
                driver_component(name, tuple(one[name] for one in drivers), driven[signal], budget)
            )
    components += _leaf_components(leaves, reads, tuple(driven), watched, budget)
    return Assembly(tuple(components), inputs, outputs, len(drivers))


def _watch(atom: InState | AtRest, machine: Machine) -> Watch:
    if isinstance(atom, AtRest):
        return Watch(0, negated=True)
    return Watch(machine.state_index[atom.state])


def _leaf_components(
    leaves: Leaves,
    reads: tuple[Net | None, ...],
    driven: tuple[tuple[Net, ...], ...],
    watched: Mapping[int, Mapping[Watch, tuple[Net, ...]]],
    budget: Budget,
) -> Iterator[Component]:
    @cache
    def lone(kind: int, start: int, watches: tuple[Watch, ...]) -> Component:
        machine = leaves.machines[kind]
        tables = _machine_tables.setdefault(machine, {})
        if watches not in tables:
            tables[watches] = machine_table(machine, watches, budget)
        return Component(tables[watches], (tables[watches].roots[start],), (), (), _instant_outputs(machine))

    jittered = set(leaves.where(lambda machine: machine.has_jitter))
    places = zip(
        leaves.kinds, leaves.starts, pairwise(leaves.first_pins), pairwise(leaves.first_signals), strict=True
    )
    for leaf, (kind, start, (pin, pins_end), (signal, signals_end)) in enumerate(places):
        watches = watched.get(leaf, {})
        table, starts, _, _, instant, _ = lone(kind, start, tuple(watches))
        drives = (*driven[signal:signals_end], *watches.values())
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
