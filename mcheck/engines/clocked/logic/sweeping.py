"""Merges the gates of a reference with equal gates of a circuit, from the inputs on (SAT sweeping).

A mapped netlist shares most inner points with its source. Random simulation proposes a partner for each gate
of the reference, and the solver proves the two equal. As their operands have been merged already, each query
is small, where one query for a whole multiplier would not end. Only what is proved is merged.
"""

from __future__ import annotations

import random
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce

from mcheck.engines.clocked.logic.gates import TRUE
from mcheck.engines.clocked.logic.solver import Solver
from mcheck.netlists.functions import Function

LANES = 4096
"""The random cases that are simulated at once, as the bits of an integer."""
ONES = (1 << LANES) - 1
_MOST_PARTNERS = 8
_STEPS_A_PAIR = 1000


class Simulation:
    """The values of a solver's gates. It heeds no clause, so it can only make guesses."""

    def __init__(self, solver: Solver, given: Mapping[int, int]) -> None:
        self._solver, self._chance = solver, random.Random(0)
        self._values = {TRUE: ONES, **given}

    def value(self, literal: int) -> int:
        values, pending, open_nodes = self._values, [abs(literal)], set[int]()
        while pending:
            if (node := pending[-1]) in values:
                pending.pop()
            elif (operands := self._solver.operands[node]) is None:
                values[node] = self._random()
            elif node not in open_nodes:
                open_nodes.add(node)
                pending += [abs(one) for one in operands if abs(one) not in open_nodes]
            else:
                # An operand that has no value yet lies on a cycle, which only races make.
                own = (values.get(one, 0) if one > 0 else values.get(-one, 0) ^ ONES for one in operands)
                values[node] = reduce(int.__and__, own, ONES)
        return values[literal] if literal > 0 else values[-literal] ^ ONES

    def _random(self) -> int:
        """Some lanes have mostly ones and some mostly zeros, which sets wide gates apart from constants."""
        first, *others = (self._chance.getrandbits(LANES) for _ in range(3))
        quarter = ONES >> 3 * LANES // 4
        sparse = reduce(int.__and__, others)
        return first & (sparse | ~quarter) | (~sparse & quarter << LANES // 4)


def merged_outputs(
    function: Function,
    inputs: Sequence[int],
    outputs: Iterable[int],
    solver: Solver,
    simulation: Simulation,
    given: int,
) -> list[int]:
    """The function's outputs as literals, made as far as may be of the gates behind the circuit's `outputs`.

    They are right wherever the literal `given` holds.
    """
    own, classes = set(solver.cone([TRUE, *outputs])), dict[int, list[int]]()
    for node in sorted(own):
        classes.setdefault(simulation.value(node), []).append(node)
        classes.setdefault(simulation.value(-node), []).append(-node)
    literals = [0, *inputs]

    def literal_of(one: int) -> int:
        return literals[one] if one > 0 else -literals[-one]

    def differing(one: int, other: int) -> int:
        return -solver.same(one, other)

    for is_parity, operands in function.gates:
        values = list(map(literal_of, operands))
        gate = reduce(differing, values) if is_parity else solver.all_of(values)
        partners = [] if abs(gate) in own else classes.get(simulation.value(gate), [])
        literals.append(_partner(gate, partners, solver, given) or gate)
        solver.effort.spend(1)
    return list(map(literal_of, function.results))


def _partner(gate: int, partners: list[int], solver: Solver, given: int) -> int | None:
    with solver.effort.aside(_STEPS_A_PAIR):
        for _ in range(_MOST_PARTNERS):
            if not partners:
                break
            first = partners[0]
            if (apart := solver.solve([given, gate, -first]) or solver.solve([given, -gate, first])) is None:
                solver.require(-given, -gate, first)
                solver.require(-given, gate, -first)
                solver.effort.budget.strategies["merged gate"] += 1
                return first
            partners = [one for one in partners if apart.holds(one) == apart.holds(gate)]
    return None
