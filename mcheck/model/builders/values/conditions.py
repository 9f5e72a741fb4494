"""Comparisons, and the conditions of `if`."""

from __future__ import annotations

from collections.abc import Callable

from mcheck.diagnostics import SpecError
from mcheck.logic.formula import COMPARE, Relation
from mcheck.model.builders.values.arithmetic import amount_of, comparable, ends_of, show
from mcheck.model.builders.values.evaluation import Scope, evaluate, excerpt, loop_values
from mcheck.model.quantities import Scalar
from mcheck.syntax import tree
from mcheck.syntax.expressions import RELATIONS

_STEPS_A_CONDITION = 10
_ORDERS: dict[str, Relation] = {"<": "<", "<=": "<=", ">": ">", ">=": ">="}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}


def conditions(relation: str, limit: tree.Expression, scope: Scope) -> list[tuple[Relation, Scalar]]:
    """What `x <relation> limit` asks of x: one comparison, or two for `in` a range."""
    value = evaluate(limit, scope)
    if not isinstance(value, tuple):
        return [(next((known for known in COMPARE if known == relation), "=="), value)]
    if relation != "in":
        raise SpecError.at(limit.span, f"`{relation}` cannot compare with a range", "use `in`")
    low, high = ends_of(value)
    return [(">=", low)] if isinstance(high, float) else [(">=", low), ("<=", high)]


def is_sum(expression: tree.Expression) -> bool:
    inner = tree.unwrapped(expression)
    return isinstance(inner, tree.Call) and inner.function == "sum"


def accepted_sums(relation: str, limit: tree.Expression, scope: Scope) -> Callable[[int], bool]:
    """Which values of a `sum(…)` meet the comparison."""
    tests = []
    for test, value in conditions(relation, limit, scope):
        one, bound = comparable(1, value, limit.span, scope.module.clock)
        tests.append((COMPARE[test], amount_of(one), amount_of(bound)))
    return lambda total: all(compare(total * one, bound) for compare, one, bound in tests)


def comparisons(
    chain: tree.Chain, is_subject: Callable[[tree.Expression], bool]
) -> list[tuple[tree.Expression, str, tree.Expression]]:
    """Each link of a chain such as `1 <= x < 3`, turned so that its subject is on the left."""
    return [
        (right, _MIRRORED[sign.symbol], left)
        if sign.symbol != "in" and is_subject(right) and not is_subject(left)
        else (left, sign.symbol, right)
        for left, sign, right in zip(chain.operands, chain.operators, chain.operands[1:], strict=False)
    ]


def compare_values(left: tree.Expression, relation: str, right: tree.Expression, scope: Scope) -> bool:
    """One range is less or more than another only if each of its values is."""
    value, tests = evaluate(left, scope), list[tuple[Relation, Scalar]]()
    if relation in _ORDERS:
        tests = [(_ORDERS[relation], end) for end in ends_of(evaluate(right, scope))]
    elif isinstance(value, tuple):
        raise SpecError.at(left.span, f"the range {show(value)} cannot be compared by `{relation}`")
    return all(
        COMPARE[test](*map(amount_of, comparable(end, limit, right.span, scope.module.clock)))
        for test, limit in tests or conditions(relation, right, scope)
        for end in ends_of(value)
    )


def holds(condition: tree.Expression, scope: Scope) -> bool:
    """`&` and `|` stop at the operand that decides, so `n > 0 & 10 / n > 2` never divides by zero."""
    match condition:
        case tree.Path(bare_name="true" | "false" as word):
            return word == "true"
        case tree.Parenthesised(inner=inner):
            return holds(inner, scope)
        case tree.Prefixed(symbol="!", operand=operand):
            return not holds(operand, scope)
        case tree.Chain(symbol="&" | "|" as symbol, operands=operands):
            return (all if symbol == "&" else any)(holds(one, scope) for one in operands)
        case tree.Chain(symbol=symbol) if symbol in RELATIONS:
            return all(compare_values(*link, scope) for link in comparisons(condition, lambda _: False))
        case tree.Over(function=kind, variable=variable, body=body):
            rounds = loop_values(condition.values, scope)
            scope.module.problems.spend(_STEPS_A_CONDITION * len(rounds), condition.values.span)
            truths = (holds(body, scope.with_value(variable.text, value)) for value in rounds)
            return all(truths) if kind == "all" else any(truths)
    hint = "`if` compares values, as in `n > 0`; to test an input, write `on`"
    raise SpecError.at(condition.span, f"`{excerpt(condition.span)}` is not a condition", hint)
