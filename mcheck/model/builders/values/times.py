"""Values to whole ticks. A time between two ticks is widened or refused, and never rounded to one of them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from mcheck import limits
from mcheck.diagnostics import Diagnostic, Span, SpecError
from mcheck.logic.formula import Interval, Operator
from mcheck.model.builders.clock import Clock
from mcheck.model.builders.modules import Module
from mcheck.model.builders.problems import BadValueError, OffTickError
from mcheck.model.builders.values.arithmetic import ends_of, is_time, show
from mcheck.model.builders.values.evaluation import Scope, evaluate, one_as_a_tick
from mcheck.model.quantities import (
    RATE,
    TIME,
    ExactTime,
    Quantity,
    QuantityRange,
    Scalar,
    Value,
    present,
)
from mcheck.syntax import tree


def ticks(expression: tree.Expression, scope: Scope, role: str, least: int = 0) -> Interval:
    """A whole number of ticks or a range of them, which may run to `inf` but not start there."""
    value, span, clock = evaluate(expression, scope), expression.span, scope.module.clock
    _in_ticks_within_limits(value, role, least, span, clock)
    low, high = ends_of(value)
    assert not isinstance(low, float)
    return Interval(
        whole_ticks(low, role, span, clock),
        None if isinstance(high, float) else whole_ticks(high, role, span, clock),
    )


def one_time(expression: tree.Expression, scope: Scope, role: str, least: int = 0) -> int:
    require_single(evaluate(expression, scope), role, expression.span)
    return ticks(expression, scope, role, least).low


def require_single(value: Value, role: str, span: Span) -> None:
    if isinstance(value, tuple | float):
        raise SpecError.at(span, f"{role} must be a whole number, not {show(value)}")


def exact_time(
    written: tree.Expression, value: Value, scope: Scope, role: str, least: int = 0
) -> ExactTime | Interval:
    """The value of the expression in ticks. It is an Interval if it is plain whole numbers."""
    if isinstance(value, int) and least <= value <= limits.TICKS:
        return Interval(value, value)  # A sweep comes here for each point.
    low, high = _in_ticks_within_limits(value, role, least, written.span, scope.module.clock)
    if not isinstance(value, Quantity | QuantityRange):
        return Interval(low, high)
    scope.module.clock.may_widen = True
    return ExactTime(low, high, counted_ticks(written, value, scope), is_time(value))


def counted_ticks(written: tree.Expression, value: Value, scope: Scope) -> tuple[Fraction, Fraction]:
    """How many ticks plain numbers add to each end of a time, found by letting them count half."""
    clock, counted = scope.module.clock, [Fraction(0), Fraction(0)]
    if clock.times_counted and is_time(value) and not isinstance(written, tree.Amount):
        clock.counted_share = Fraction(1, 2)
        try:
            with suppress(SpecError):
                halved = evaluate(written, scope)
                for place, ends in enumerate(zip(ends_of(value), ends_of(halved), strict=True)):
                    if not isinstance(ends[0], float):
                        whole, half = (present(in_ticks(end, "", written.span, clock)) for end in ends)
                        counted[place] = 2 * (whole - half)
        finally:
            clock.counted_share = Fraction(1)
    return counted[0], counted[1]


def whole_ticks(time: int | Quantity, role: str, span: Span, clock: Clock) -> int:
    if not isinstance(time, Quantity):
        return time
    exact = in_ticks(time, role, span, clock)
    whole: int = math.floor(exact)
    if whole != exact:
        hint = None
        if time.dimension == TIME and clock.length:
            hint = f"a tick is {clock.length}; `tick {_dividing_tick(present(exact), clock.length)}` would do"
        raise OffTickError.at(span, f"{role} must be a whole number of ticks, but is {time}", hint)
    return whole


def in_ticks(time: Scalar, role: str, span: Span, clock: Clock) -> Any:
    """Exactly, so it may be a fraction."""
    if not isinstance(time, Quantity):
        return time
    if time.dimension == TIME:
        return time.amount / clock.seconds(time, span)
    if time.may_count_ticks:
        return time.amount
    hint = "write a time such as `5 ms`, or a number of ticks"
    if time.dimension == RATE:
        hint = f"its period is `1 / ({time})`"
    raise SpecError.at(span, f"{role} must be a time, but {time} is {time.kind}", hint)


def _in_ticks_within_limits(value: Value, role: str, least: int, span: Span, clock: Clock) -> tuple[Any, Any]:
    first, last = ends_of(value)
    if isinstance(first, float):
        raise SpecError.at(span, f"{role} cannot be `inf`")
    low = in_ticks(first, role, span, clock)
    high = None if isinstance(last, float) else in_ticks(last, role, span, clock)
    if low < least:
        rule, hint = f"must be at least {least}" if least else "cannot be negative", None
        if least and is_time(first):
            rule += f" tick of {clock.length}"
            hint = "give a longer time, or a finer `tick`"
            if low > 0 and clock.length:
                hint = f"a finer tick would do, such as `tick {_dividing_tick(present(low), clock.length)}`"
        raise BadValueError.of(span, f"{role} {rule}", show(value), hint)
    if (low if high is None else high) > limits.TICKS:
        past = f"past the limit of {limits.TICKS:,}{' ticks' * is_time(first)}"
        hint = "choose a longer tick" if is_time(first) else None
        raise BadValueError(
            Diagnostic(f"{role} is {show(value)}, {past}", span, hint), f"{role} is {past}", hint
        )
    return low, high


def _dividing_tick(count: Fraction, tick: Quantity) -> Quantity:
    """The longest that divides both the tick and so many ticks, so that all which was whole stays so."""
    return Quantity(tick.amount / count.denominator, TIME, tick.unit)


def check_bounds(let: tree.Binding, scope: Scope) -> None:
    """Checks the constant bounds of a `let`, since the rest of it has a meaning only where it is used."""
    for node in tree.nodes_in(let.value):
        if isinstance(node, tree.OperatorToken) and node.bound and not any(tree.mentions(node.bound)):
            with scope.module.problems.reporting():
                bound_of(node, scope)


def bound_of(operator: tree.OperatorToken, scope: Scope) -> tuple[Interval, tuple[int, int] | None]:
    """The fields `bound` and `counted` of a Temporal."""
    kind, written = Operator(operator.symbol[-1]), operator.bound
    if written is None:
        return kind.default_bound, None
    if kind is Operator.WEAK_UNTIL:
        raise SpecError.at(written.span, "`W` takes no bound", "use `U` or `R`")
    if isinstance(written, tree.Chain) and written.symbol == "..":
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


class TickLines:
    def __init__(self, modules: Sequence[Module]) -> None:
        statements = [(one, module) for module in modules for one in module.statements]
        self._lines = [(one, module) for one, module in statements if isinstance(one, tree.TickLine)]
        self._is_in_doubt = any(module.lacks_an_import for module in modules) or any(
            isinstance(one, tree.Broken) and one.keyword == "tick" for one, _ in statements
        )
        self._is_under_way = False

    def length(self) -> Quantity | None:
        if not self._lines:
            if self._is_in_doubt:
                raise SpecError([])
            return None
        first = self._lines[0][0]
        if self._is_under_way:
            hint = "a plain number beside a time counts ticks, so give each number a unit"
            raise SpecError.at(first.value.span, "the length of a tick is defined by itself", hint)
        self._is_under_way = True
        try:
            lengths = [_length(line, module) for line, module in self._lines]
        finally:
            self._is_under_way = False
        for (line, _), length in zip(self._lines, lengths, strict=True):
            if length != lengths[0]:
                message = f"a tick is {length} here, but {lengths[0]} at {first.span}"
                raise SpecError.at(line.value.span, message, "a program has one tick, so remove one of them")
        return lengths[0]


def _length(line: tree.TickLine, module: Module) -> Quantity:
    value = evaluate(line.value, Scope(module, {}))
    if not isinstance(value, Quantity) or value.dimension != TIME or value.amount <= 0:
        message = f"the length of a tick must be one positive time, not {show(value)}"
        raise SpecError.at(line.value.span, message, "write `tick 1 ms`, for example")
    return value
