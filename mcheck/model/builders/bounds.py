"""The bounds of temporal operators, in ticks."""

from __future__ import annotations

from mcheck.diagnostics import SpecError
from mcheck.logic.formula import Interval, Operator
from mcheck.model.builders.times import ticks
from mcheck.model.builders.values import Scope
from mcheck.syntax import tree


def check_bounds(let: tree.Binding, scope: Scope) -> None:
    """A `let` means nothing until it is used, but a bound with no name in it is wrong anywhere."""
    for node in tree.nodes_in(let.value):
        if isinstance(node, tree.OperatorToken) and node.bound and not any(tree.mentions(node.bound)):
            try:
                bound_of(node, scope)
            except SpecError as error:
                scope.module.problems.report(error)


def bound_of(operator: tree.OperatorToken, scope: Scope) -> Interval:
    kind = Operator(operator.symbol[-1])
    if operator.bound is None:
        return kind.default_bound
    if kind is Operator.WEAK_UNTIL:
        raise SpecError.at(operator.bound.span, "`W` takes no bound", "use `U` or `R`")
    bound = ticks(operator.bound, scope, "a bound")
    if kind.is_step and bound.low != bound.high:
        instead = operator.symbol[:-1] + (Operator.ONCE if kind.is_past else Operator.EVENTUALLY).value
        message = f"`{operator.span.text}` takes one number, not a range"
        raise SpecError.at(operator.bound.span, message, f"did you mean `{instead}[{bound}]`?")
    return bound
