"""Keeps a search from going where an assumption lets no run go.

An assumption that a finite run can break becomes one more component: the subset construction of its
automaton, which bars an edge after which it has no state left. Products still follow the assumption itself,
so they never take such an edge, and an assumption that is left out here only makes the table larger.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from mcheck.engines.atoms import letter_of
from mcheck.engines.budget import Budget
from mcheck.engines.scale import largest_count
from mcheck.engines.table.building.assembly import BARRED, Assembly, Component, Net
from mcheck.engines.table.building.table import Table, byte_rows
from mcheck.logic.automata import RunAutomaton
from mcheck.logic.formula import TRUE, Atom, Formula, atoms_of

_MOST_KEPT = 16
_monitors: dict[tuple[Formula, int], Table | None] = {}
"""The circuits of a sweep mostly share their assumptions."""


def keeping_to(
    assumptions: Sequence[Formula], assembly: Assembly, nets: Mapping[Atom, Net], budget: Budget
) -> Assembly:
    """`nets` are those of the observed atoms."""
    tuning, monitors = budget.tuning, []
    heard = (net for one in assembly.components for net in one.nets_read)
    barred = 1 + max(chain(heard, nets.values()), default=0) if assumptions else 0
    for assumption in assumptions:
        atoms, ticks = atoms_of(assumption), largest_count(assumption)
        if not (0 < len(atoms) <= tuning.most_assumed_atoms and nets.keys() >= set(atoms)):
            continue
        budget.spend_at_once((1 + ticks << len(atoms)) * tuning.cost_of_a_move // 2)
        key = assumption, tuning.few_automaton_states + tuning.states_for_a_tick * ticks
        if key not in _monitors:
            if len(_monitors) == _MOST_KEPT:
                _monitors.clear()
            _monitors[key] = _monitor(*key, budget)
        if table := _monitors[key]:
            reads, instant = tuple(nets[atom] for atom in atoms), ((0, tuple(range(len(atoms)))),)
            monitors.append(Component(table, (0,), reads, ((barred,),), instant))
    if not monitors:
        return assembly
    budget.strategies["pruning by assumptions"] += 1
    components = (*assembly.components, *monitors)
    return replace(assembly, components=components, outputs={**assembly.outputs, BARRED: barred})


def _monitor(assumption: Formula, most_states: int, budget: Budget) -> Table | None:
    """None if it would bar nothing, or have more states. Its inputs are the wires of the atoms."""
    automaton, atoms = RunAutomaton(TRUE, [assumption], budget.pause), atoms_of(assumption)
    wires = {atom: place for place, atom in enumerate(atoms)}
    letters = [letter_of(automaton.monitors.propositions, wires, high) for high in range(1 << len(atoms))]
    subsets, numbers = [frozenset([0])], {frozenset([0]): 0}
    successors, labels = [], []
    for own, subset in enumerate(subsets):
        budget.pause()
        if len(subsets) > most_states:
            return None
        is_met = any(map(automaton.is_finished, subset))
        for values in letters:
            moves = (move for state in subset for move in automaton.moves(state, values))
            after = subset if is_met else frozenset(target for target, _ in moves)
            if after and numbers.setdefault(after, len(subsets)) == len(subsets):
                subsets.append(after)
            successors.append(numbers.get(after, own))
            labels.append(int(not after))
    if not any(labels):
        return None
    return Table(
        inputs=tuple(map(str, range(len(atoms)))),
        outputs=(BARRED,),
        states=len(subsets),
        widths=np.full(len(subsets), len(atoms), np.uint8),
        supports=byte_rows([len(letters) - 1] * len(subsets), len(atoms)),
        successors=np.array(successors, np.uint32),
        labels=byte_rows(labels, 1),
    )
