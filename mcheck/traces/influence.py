"""The cone of influence: the parts and inputs from which a signal can reach some formulas."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable

from mcheck.logic.formula import Event, Formula, atoms_of
from mcheck.model.circuit import Circuit
from mcheck.traces.stepping import Portion


def cone_of_influence(circuit: Circuit, formulas: Iterable[Formula]) -> Portion:
    first_signals = [leaf.first_signal for leaf in circuit.leaves]
    leaves: set[int] = set()
    inputs: set[str] = set()
    signals: list[int] = []

    def include(leaf: int) -> None:
        if leaf not in leaves:
            leaves.add(leaf)
            signals.extend(signal for sources in circuit.leaves[leaf].sources for signal in sources)

    for atom in atoms_of(*formulas):
        if isinstance(atom, Event):
            signals += circuit.signals(atom.name)
        else:
            for leaf in circuit.leaves_in(atom.part):
                include(leaf)
    while signals:
        if (signal := signals.pop()) < len(circuit.inputs):
            inputs.add(circuit.inputs[signal])
        else:
            include(bisect_right(first_signals, signal) - 1)
    return Portion(sorted(leaves), frozenset(inputs))
