"""The bounds of temporal operators, in ticks."""

from __future__ import annotations

from mcheck.diagnostics import SpecError
from mcheck.logic.formula import Interval, Operator
from mcheck.model.builders.arithmetic import is_time
from mcheck.model.builders.times import counted_ticks, ticks
from mcheck.model.builders.values import Scope, evaluate, one_as_a_tick
from mcheck.syntax import tree


def check_bounds(let: tree.Binding, scope: Scope) -> None:
    """A `let` means nothing until it is used, but a bound with no name in it is wrong anywhere."""
    for node in tree.nodes_in(let.value):
        if isinstance(node, tree.OperatorToken) and node.bound and not any(tree.mentions(node.bound)):
            try:
                bound_of(node, scope)
            except SpecError as error:
                scope.module.problems.report(error)


def bound_of(operator: tree.OperatorToken, scope: Scope) -> tuple[Interval, tuple[int, int] | None]:
    """The fields `bound` and `counted` of a Temporal."""
    kind, written = Operator(operator.symbol[-1]), operator.bound
    if written is None:
        return kind.default_bound, None
    if kind is Operator.WEAK_UNTIL:
        raise SpecError.at(written.span, "`W` takes no bound", "use `U` or `R`")
    if isinstance(written, tree.Chain) and written.operators[0].symbol == "..":
        first, *others = written.operands
        written = written._replace(operands=(one_as_a_tick(first, others, scope), *others))
    bound = ticks(written, scope, "a bound")
    if kind.is_step and bound.low != bound.high:
        instead = operator.symbol[:-1] + (Operator.ONCE if kind.is_past else Operator.EVENTUALLY).value
        message = f"`{operator.span.text}` takes one number, not a range"
        raise SpecError.at(written.span, message, f"did you mean `{instead}[{bound}]`?")
    if not is_time(value := evaluate(written, scope)):
        return bound, None
    early, late = counted_ticks(written, value, scope)
    return bound, (int(early), int(late))
