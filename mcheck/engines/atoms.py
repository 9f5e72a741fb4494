"""Atoms as wires, each of which carries the OR of all that drives it.

The wire for `at_rest` carries its negation, since being busy is the OR of the parts' being busy.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from mcheck.logic.formula import Atom, AtRest, Formula, InState
from mcheck.logic.propositions import evaluate
from mcheck.model.machine import Machine


class StateTest(NamedTuple):
    """An extra output, which is high while a machine is in a state or, if `negated`, in any other."""

    state: int
    negated: bool = False

    @classmethod
    def of(cls, atom: InState | AtRest, machine: Machine) -> StateTest:
        return cls(0, negated=True) if isinstance(atom, AtRest) else cls(machine.state_index[atom.state])

    def holds_in(self, state: int) -> bool:
        return (self.state == state) != self.negated


def letter_of(propositions: Mapping[int, Formula], wires: Mapping[Atom, int], high: int) -> int:
    """A bit at the place of each proposition that holds, while the wires of a bit mask are high."""

    def truth(atom: Atom) -> int:
        return high >> wires[atom] & 1 ^ isinstance(atom, AtRest)

    return sum(evaluate(one, truth, 1) << place for place, one in propositions.items())
