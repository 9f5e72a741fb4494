"""The cone of influence: only the leaves and inputs from which a signal can reach some formulas.

It is exact. What is left out sends nothing to what stays. Nor can it stop a run, since every machine and
driver has a step at every tick. Whatever does rule out runs is an assumption, and those are always kept.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, compress
from typing import NamedTuple
from weakref import WeakKeyDictionary

from mcheck.logic.formula import Atom, Event, Formula, atoms_of
from mcheck.model.circuit import Circuit, Leaves
from mcheck.model.routing import SparseRows, offsets
from mcheck.model.scenario import Instance
from mcheck.model.schedule import Schedule
from mcheck.passes.reduction import LEFT_OUT, Reduction, Renumbered
from mcheck.passes.shields import shielded

_MOST_KEPT = 8
"""Engines keep their work by the circuit, so a sweep must meet the same cone at each point."""


class Cone(NamedTuple):
    """Both are in the circuit's order."""

    leaves: Sequence[int]
    inputs: Sequence[str]


_cut = WeakKeyDictionary[Circuit, dict[frozenset[Atom], tuple[Cone, Circuit] | None]]()


def cone_of(circuit: Circuit, atoms: Iterable[Atom]) -> Cone:
    leaves, pending = circuit.leaves, list[int]()
    for atom in atoms:
        if isinstance(atom, Event):
            signals, inputs = circuit.signals(atom.name), leaves.input_count
            pending += (one - inputs if one < inputs else leaves.owners[one] for one in signals)
        else:
            pending += circuit.leaves_tested(atom)
    # The inputs have negative numbers, and so are marked after the leaves.
    is_inside = bytearray(len(leaves) + leaves.input_count)
    first, feeders = leaves.feeders.first, leaves.feeders.items
    while pending:
        if not is_inside[owner := pending.pop()]:
            is_inside[owner] = True
            if owner >= 0:
                pending += feeders[first[owner] : first[owner + 1]]
    heard = compress(circuit.inputs, is_inside[len(leaves) :])
    return Cone(array("q", compress(range(len(leaves)), is_inside)), list(heard))


def cut_to_cone(instance: Instance, formulas: Iterable[Formula]) -> Reduction:
    """It keeps every formula over the atoms of these and of the assumptions, and the questions of that kind.

    To keep an input that nothing hears, add its Event to the formulas.
    """
    atoms = frozenset(atoms_of(*formulas, *instance.assumptions))
    if (found := _cone_and_circuit(instance.circuit, atoms)) is None:
        return Reduction(instance)
    cone, circuit = found

    def lift(schedule: Schedule) -> Schedule:
        # The inputs and leaves that were left out take the defaults that every schedule has.
        departures = {cone.leaves[leaf]: ticks for leaf, ticks in schedule.departures.items()}
        culprit = None if schedule.culprit is None else cone.leaves[schedule.culprit]
        return schedule._replace(departures=departures, culprit=culprit)

    heard = circuit.input_index
    smaller = instance._replace(
        circuit=circuit,
        drivers={name: one for name, one in instance.drivers.items() if name in heard},
        driver_times={name: one for name, one in instance.driver_times.items() if name in heard},
        formulas={name: own for name, own in instance.formulas.items() if atoms.issuperset(atoms_of(*own))},
    )
    return Reduction(smaller, lift)


def cones_of(instances: Sequence[Instance], formulas: Sequence[Formula]) -> list[Reduction]:
    """For instances that share a circuit. The formulas have the atoms of all their assumptions too."""
    atoms, instances = atoms_of(*formulas), shielded(instances)
    first = cut_to_cone(instances[0], atoms)
    if first.instance is instances[0]:
        return list(map(Reduction, instances))
    return [first, *(cut_to_cone(one, atoms) for one in instances[1:])]


def _cone_and_circuit(whole: Circuit, atoms: frozenset[Atom]) -> tuple[Cone, Circuit] | None:
    """None where the cone is the whole circuit."""
    known = _cut.setdefault(whole, {})
    if atoms not in known:
        cone = cone_of(whole, atoms)
        if (len(cone.leaves), len(cone.inputs)) == (len(whole.leaves), len(whole.inputs)):
            found = None
        else:
            same = (one for one in known.values() if one and one[0] == cone)
            found = next(same, None) or (cone, _circuit_within(whole, cone))
        if len(known) == _MOST_KEPT:
            del known[next(iter(known))]
        known[atoms] = found
    return known[atoms]


def _circuit_within(whole: Circuit, cone: Cone) -> Circuit:
    old, first_signals, first_pins = whole.leaves, whole.leaves.first_signals, whole.leaves.first_pins
    emitted = chain.from_iterable(range(first_signals[leaf], first_signals[leaf + 1]) for leaf in cone.leaves)
    new_signals = array("q", [LEFT_OUT]) * whole.signal_count
    for new, signal in enumerate(chain(map(whole.input_index.__getitem__, cone.inputs), emitted)):
        new_signals[signal] = new

    first = old.sources.first
    pins = chain.from_iterable(range(first_pins[leaf], first_pins[leaf + 1]) for leaf in cone.leaves)
    heard = chain.from_iterable(map(old.heard_by, cone.leaves))
    new_kinds: dict[int, int] = {}
    kinds = array("q", [new_kinds.setdefault(old.kinds[leaf], len(new_kinds)) for leaf in cone.leaves])
    sizes = (first[pin + 1] - first[pin] for pin in pins)
    leaves = Leaves(
        len(cone.inputs),
        tuple(old.machines[kind] for kind in new_kinds),
        kinds,
        array("q", map(old.starts.__getitem__, cone.leaves)),
        SparseRows(offsets(sizes), array("q", map(new_signals.__getitem__, heard))),
        Renumbered(old, cone.leaves, new_signals),
    )
    outputs = [
        name for name in whole.outputs if all(new_signals[one] != LEFT_OUT for one in whole.signals(name))
    ]
    return replace(whole, inputs=tuple(cone.inputs), outputs=tuple(outputs), leaves=leaves)
