"""Splits a claim that can be met in several unconnected regions of a circuit into a claim for each.

`all(i in 1..64: G (y[i] -> Y x[i]))` over 64 channels fails if it fails in one of them. A search for each
channel is small once the others are reduced away, while one for all has the product of their states.
"""

from __future__ import annotations

from mcheck import limits
from mcheck.engines.budget import Budget
from mcheck.engines.regions import by_region
from mcheck.logic.formula import Connective, Constant, Formula, Not, Operator, Temporal
from mcheck.model.scenario import Instance

_MOST_REGIONS = 2 * limits.INPUTS


def alternatives(claim: Formula, instance: Instance, budget: Budget) -> list[Formula]:
    """A run satisfies the claim exactly if it satisfies one of these."""
    if len(instance.circuit.inputs) - len(instance.drivers) <= budget.tuning.few_free_inputs:
        return [claim]
    ways = _disjuncts(claim, True)
    regions = by_region(ways, instance.circuit) if ways[1:] else []
    if not 1 < len(regions) <= _MOST_REGIONS:
        return [claim]
    budget.strategies["region splitting"] += 1
    return [Connective("|", tuple(region)) if region[1:] else region[0] for region in regions]


def _disjuncts(formula: Formula, holds: bool) -> list[Formula]:
    """Those of the formula or, unless `holds`, of its negation."""
    sometime = Operator.EVENTUALLY if holds else Operator.ALWAYS
    match formula:
        case Not(operand):
            return _disjuncts(operand, not holds)
        case Connective(symbol, operands) if symbol == ("|" if holds else "&"):
            return [way for operand in operands for way in _disjuncts(operand, holds)]
        case Temporal(operator, (operand,), bound) if operator is sometime:
            return [Temporal(Operator.EVENTUALLY, (way,), bound) for way in _disjuncts(operand, holds)]
        case Temporal(Operator.UNTIL, (Constant(True), goal), bound) if holds:
            return _disjuncts(Temporal(Operator.EVENTUALLY, (goal,), bound), holds)
    return [formula if holds else Not(formula)]
