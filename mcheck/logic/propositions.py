"""Boolean connectives on anything that has `&`, `|` and `^`: bits, bit arrays or arrays of truth values."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, TypeVar, assert_never

from mcheck.logic.formula import BooleanOperator, Connective, Constant, Formula, Not, as_disjunction

Truth = TypeVar("Truth", bound=Any)


def connect(connective: BooleanOperator, operands: Sequence[Truth], true: Truth) -> Truth:
    match connective:
        case "&":
            return reduce(operator.and_, operands)
        case "|":
            return reduce(operator.or_, operands)
        case "->":
            return reduce(lambda rest, premise: rest | (premise ^ true), operands[:-1], operands[-1])
        case "<->":
            return reduce(lambda left, right: left ^ right ^ true, operands)
    assert_never(connective)


def evaluate(formula: Formula, truth_of: Callable[[Any], Truth], true: Truth) -> Truth:
    """Works out the outermost Boolean operators, and asks `truth_of` for whatever they connect."""
    match formula:
        case Constant(value):
            return true if value else true ^ true  # type: ignore[no-any-return]
        case Not(operand):
            return evaluate(operand, truth_of, true) ^ true  # type: ignore[no-any-return]
        case Connective(symbol, operands):
            return connect(symbol, [evaluate(operand, truth_of, true) for operand in operands], true)
    return truth_of(formula)


def constant_value(formula: Formula) -> bool | None:
    """The value that constants alone give a formula through its Boolean operators, if they do."""
    match formula:
        case Constant(value):
            return value
        case Not(operand):
            inner = constant_value(operand)
            return None if inner is None else not inner
        case Connective("->"):
            return constant_value(as_disjunction(formula))
        case Connective(symbol, operands):
            values = [constant_value(operand) for operand in operands]
            if symbol == "&" and False in values:
                return False
            if symbol == "|" and True in values:
                return True
            return None if None in values else connect(symbol, [bool(value) for value in values], True)
    return None
