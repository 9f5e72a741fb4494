"""Sorts formulas by the unconnected regions of a circuit that they speak of."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from mcheck.logic.formula import Event, Formula, atoms_of
from mcheck.model.circuit import Circuit


def by_region(formulas: Sequence[Formula], circuit: Circuit) -> list[list[Formula]]:
    """Formulas are in one region if some machine can influence both."""
    leaders = list(range(len(formulas)))

    def leader(place: int) -> int:
        while leaders[place] != place:
            leaders[place] = leaders[leaders[place]]
            place = leaders[place]
        return place

    claimed: dict[int, int] = {}
    for place, formula in enumerate(formulas):
        pending = list(_leaves_named(formula, circuit))
        while pending:
            leaf = pending.pop()
            if leaf in claimed:
                leaders[leader(claimed[leaf])] = leader(place)
                continue
            claimed[leaf] = place
            pending += _emitters(circuit.leaves.heard_by(leaf), circuit)
    regions: dict[int, list[Formula]] = {}
    for place, formula in enumerate(formulas):
        regions.setdefault(leader(place), []).append(formula)
    return list(regions.values())


def _leaves_named(formula: Formula, circuit: Circuit) -> Iterator[int]:
    for atom in atoms_of(formula):
        if isinstance(atom, Event):
            yield from _emitters(circuit.signals(atom.name), circuit)
        else:
            yield from circuit.leaves_tested(atom)


def _emitters(signals: Sequence[int], circuit: Circuit) -> list[int]:
    return [circuit.leaves.owners[signal] for signal in signals if signal >= len(circuit.inputs)]
