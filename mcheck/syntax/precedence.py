"""Folds a flat list of operands and operators into a tree, by precedence climbing."""

from __future__ import annotations

from collections.abc import Sequence

from mcheck import limits
from mcheck.diagnostics import SpecError
from mcheck.syntax.tokens import between
from mcheck.syntax.tree import Chain, Expression, OperatorToken, Prefixed

RELATIONS = ("==", "!=", "<", "<=", ">", ">=", "in")
_LOOSEST_FIRST = (
    ("<->",),
    ("->",),
    ("|",),
    ("&",),
    ("U", "R", "W", "S"),
    RELATIONS,
    ("..", "±"),
    ("+", "-"),
    ("*", "/", "%"),
)
_STRENGTH = {symbol: strength for strength, symbols in enumerate(_LOOSEST_FIRST) for symbol in symbols}


def fold(*items: Expression | OperatorToken) -> Expression:
    """The items are operands, each after its prefix operators, with an infix operator between each two."""
    if len(items) == 1 and not isinstance(items[0], OperatorToken):
        return items[0]
    return _climb(list(reversed(items)), 0, 0)


def _climb(pending: list[Expression | OperatorToken], least: int, depth: int) -> Expression:
    first = pending.pop()
    if depth > limits.FORMULA_DEPTH:
        raise SpecError.at(
            first.span, f"operators are nested deeper than the limit of {limits.FORMULA_DEPTH}"
        )
    if isinstance(first, OperatorToken):
        # A logical prefix takes in a comparison, as in `G count(p) < 2`; a minus sign takes in nothing.
        reach = len(_LOOSEST_FIRST) if first.symbol == "-" else _STRENGTH["=="]
        operand = _climb(pending, reach, depth + 1)
        first = Prefixed(between(first.span, operand.span), first, operand)
    while (strength := _next_strength(pending)) >= least:
        operators, operands = [], [first]
        while _next_strength(pending) == strength:
            operator = pending.pop()
            assert isinstance(operator, OperatorToken)
            operators.append(operator)
            operands.append(_climb(pending, strength + 1, depth + 1))
        first = Chain(between(first.span, operands[-1].span), tuple(operators), tuple(operands))
    return first


def _next_strength(pending: Sequence[Expression | OperatorToken]) -> int:
    return _STRENGTH[pending[-1].symbol] if pending and isinstance(pending[-1], OperatorToken) else -1
