"""A claim as alternatives, each of which asks that some things happen and that others never do."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mcheck.engines.clocked.cells.catalogue import Variant
from mcheck.logic.formula import (
    Connective,
    Constant,
    Event,
    Formula,
    InState,
    Interval,
    Not,
    Operator,
    Temporal,
    as_disjunction,
    atoms_of,
    eventually,
    joined,
)
from mcheck.model.circuit import Circuit


class Alternative(NamedTuple):
    goals: Sequence[Formula]
    """Each holds at some tick."""
    bans: Sequence[Formula]
    """Each holds at no tick."""
    rest: Sequence[Formula]
    """Each holds at tick 0."""

    @property
    def is_single_goal(self) -> bool:
        return len(self.goals) == 1 and not (self.bans or self.rest)

    @property
    def sought_state(self) -> str | None:
        """Its name, if all that is asked is that some part comes into a state."""
        parts = list(_parts(self.goals[0], True, "|")) if self.is_single_goal else []
        return parts[0].state if len(parts) == 1 and isinstance(parts[0], InState) else None

    @property
    def formula(self) -> Formula:
        goals = map(eventually, self.goals)
        bans = (Not(eventually(one)) for one in self.bans)
        return joined("&", [Constant(True), *goals, *bans, *self.rest])

    def variant(self, circuit: Circuit) -> Variant:
        """Diverts each state whose entry settles the matter, so that a part stuck in it spoils no proof.

        No run that counts enters a banned state. And once a goal is met, the rest of a run can matter only to
        what else is asked, which it does not if that is about the inputs alone.
        """
        settling, others = list(self.bans), atoms_of(*self.bans, *self.rest)
        is_about_inputs = all(isinstance(one, Event) and one.name in circuit.inputs for one in others)
        if len(self.goals) == 1 and is_about_inputs:
            settling += self.goals
        diverted: dict[str, list[range]] = {}
        for atom in (one for formula in settling for one in _parts(formula, True, "|")):
            if isinstance(atom, InState):
                diverted.setdefault(atom.state, []).append(circuit.leaves_in(atom.part))
        return Variant(tuple((name, tuple(ranges)) for name, ranges in diverted.items()))


def alternatives_of(claim: Formula, assumptions: Sequence[Formula]) -> list[Alternative]:
    """An admitted run satisfies the claim exactly if some run satisfies one of these."""
    parts = [(one, _goal_of(one, True)) for one in _parts(claim, True, "|")]
    goals = [goal for _, goal in parts if goal]
    ways = [eventually(joined("|", goals))] if goals else []
    return [_sorted_out([way, *assumptions]) for way in (*ways, *(one for one, goal in parts if not goal))]


def _sorted_out(formulas: Sequence[Formula]) -> Alternative:
    goals, bans, rest = [], [], []
    for part in (one for formula in formulas for one in _parts(formula, True, "&")):
        if goal := _goal_of(part, True):
            goals.append(goal)
        elif ban := _goal_of(part, False):
            bans.append(ban)
        else:
            rest.append(part)
    return Alternative(goals, bans, rest)


def _parts(formula: Formula, holds: bool, connective: str) -> Iterator[Formula]:
    """The operands of the formula or, unless `holds`, of its negation, as a chain of one connective."""
    match formula:
        case Not(operand):
            yield from _parts(operand, not holds, connective)
        case Constant(value) if (value == holds) == (connective == "&"):
            pass
        case Connective("->"):
            yield from _parts(as_disjunction(formula), holds, connective)
        case Connective("&" | "|" as symbol, operands) if (symbol == connective) == holds:
            for operand in operands:
                yield from _parts(operand, holds, connective)
        case _:
            yield formula if holds else Not(formula)


def _goal_of(formula: Formula, holds: bool) -> Formula | None:
    """The p for which the formula, or its negation, is `F p`."""
    some = Operator.EVENTUALLY if holds else Operator.ALWAYS
    match formula:
        case Not(operand):
            return _goal_of(operand, not holds)
        case Temporal(Operator.NEXT, (operand,), bound) if goal := _goal_of(operand, holds):
            return Temporal(Operator.NEXT, (goal,), bound)
        case Temporal(operator, (operand,), (low, None)) if operator is some:
            goal = operand if holds else Not(operand)
            is_at_once = isinstance(low, int) and not low
            return goal if is_at_once else Temporal(Operator.NEXT, (goal,), Interval(low, low))
    return None
