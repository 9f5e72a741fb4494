"""From a search at one value of a parameter to a whole range of values."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import product
from typing import Any

from mcheck.engines.budget import Budget
from mcheck.engines.timed.processes.behaviour import Timing
from mcheck.engines.timed.processes.system import ProcessSystem
from mcheck.engines.timed.questions.queries import SymbolicRun, admitted_alternatives
from mcheck.engines.timed.search.ledger import Ledger
from mcheck.logic.affine import Affine, Parameter
from mcheck.logic.formula import (
    Connective,
    Constant,
    Count,
    Formula,
    Interval,
    Not,
    Operator,
    Temporal,
    as_disjunction,
    operands_of,
    subformulas,
    with_operands,
)
from mcheck.model.scenario import Instance

_MOST_REMAINDERS = 4


def values_with_run(
    run: SymbolicRun, instance: Instance, claim: Formula, parameter: Parameter, budget: Budget
) -> range:
    """Values at which a run's path can be taken too. The instance and the claim are affine in them.

    The path's constraints are linear in the parameter and in what roundings take off, so their solutions are
    convex. It is enough to solve them with each remainder at its least and at its most.
    """
    system = ProcessSystem(instance, admitted_alternatives(instance, claim)[run.alternative], budget)
    ledger = Ledger.of(system, run.path, budget)
    bounds: list[Any] = [one.most for one in ledger.constraints]
    forms = [one if isinstance(one, Affine) else Affine(parameter, one, 0, {}) for one in bounds]
    remainders = list({one: None for form in forms for one in form.factors})
    if len(remainders) > _MOST_REMAINDERS:
        return range(0)
    values, constraints = parameter.values, ledger.system()
    for changes in product(*((one.least, one.most) for one in remainders)):
        bases = [form.value - form.slope * parameter.value for form in forms]
        for remainder, change in zip(remainders, changes, strict=True):
            bases = [
                base + form.factors.get(remainder, 0) * change
                for base, form in zip(bases, forms, strict=True)
            ]
        scale = math.lcm(*{one.denominator for one in (*bases, *(form.slope for form in forms))})
        whole = [int(base * scale) for base in bases], [int(form.slope * scale) for form in forms]
        values = values and constraints.solvable_values(*whole, scale, values)
    return values


def hull_timing(values: range) -> Timing:
    """Widens each range of ticks so that it holds those of all the values. That only adds runs."""

    def widened(ticks: Interval, least: int) -> Interval:
        # Allowing for what rounding takes off can lead below any value that the time has.
        low = max(_bounds(ticks.low, values)[0], least)
        return Interval(low, None if ticks.high is None else _bounds(ticks.high, values)[1])

    return widened


def weakened(formula: Formula, values: range, holds: bool = True) -> Formula:
    """A formula with plain bounds that holds wherever this one does, for any of the values.

    Unless `holds`, it is one that fails wherever this one does.
    """
    if not any(map(_varies, subformulas(formula))):
        return formula
    match formula:
        case Not(operand):
            return Not(weakened(operand, values, not holds))
        case Connective("->"):
            return weakened(as_disjunction(formula), values, holds)
        case Connective("<->") | Count():
            return Constant(holds)
    formula = with_operands(formula, tuple(weakened(one, values, holds) for one in operands_of(formula)))
    return _with_weakened_bound(formula, values, holds) if isinstance(formula, Temporal) else formula


def _with_weakened_bound(formula: Temporal, values: range, holds: bool) -> Formula:
    if not _varies(formula):
        return formula
    operator = formula.operator
    if operator.is_step:
        some = Operator.ONCE if operator.is_past else Operator.EVENTUALLY
        # To fail wherever a step does, it asks for the operand at every distance that the step may have.
        operands = formula.operands if holds else (Not(formula.operands[0]),)
        wide = Temporal(some, operands, hull_timing(values)(formula.bound, 0))
        has_begun = Temporal(operator, (Constant(True),), Interval(wide.bound.high or 0, wide.bound.high))
        return wide if holds else Connective("&", (Not(wide), has_begun))
    if operator.is_existential == holds:
        return replace(formula, bound=hull_timing(values)(formula.bound, 0))
    low, high = formula.bound
    shared = Interval(_bounds(low, values)[1], None if high is None else _bounds(high, values)[0])
    is_empty = shared.high is not None and shared.high < shared.low
    return Constant(holds) if is_empty else replace(formula, bound=shared)


def _varies(formula: Formula) -> bool:
    if isinstance(formula, Temporal):
        return any(isinstance(end, Affine) for end in formula.bound)
    return isinstance(formula, Count) and isinstance(formula.value, Affine)


def _bounds(number: Any, values: range) -> tuple[int, int]:
    return number.bounds(values) if isinstance(number, Affine) else (number, number)
