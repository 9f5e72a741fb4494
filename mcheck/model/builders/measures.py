"""What a `measure` is expected to give, in ticks or per tick."""

from __future__ import annotations

from fractions import Fraction

from mcheck import limits
from mcheck.diagnostics import Span, SpecError
from mcheck.model.builders import values
from mcheck.model.builders.arithmetic import as_quantity, calculate, ends_of, range_around, show
from mcheck.model.builders.times import whole_ticks
from mcheck.model.builders.values import Scope
from mcheck.model.quantities import NUMBER, RATE, Quantity, Scalar, Unit, Value
from mcheck.syntax import tree


def expected_extremes(
    expect: tree.Expect, is_rate: bool, scope: Scope
) -> tuple[tuple[Fraction | float, Fraction | float], Unit | None]:
    """The least and the greatest, and the unit that they are written in."""
    if len(expect.rows) != 1 or len(expect.rows[0]) != 1 or expect.rows[0][0].repeat:
        message = "`measure` expects one value, or one range from the least to the greatest"
        raise SpecError.at(expect.span, message)
    written = values.unwrapped(expect.rows[0][0].values)
    span, clock = written.span, scope.module.clock
    low: Fraction | float
    high: Fraction | float
    if is_rate:
        ends = _rates(written, scope)
        low, high = (_per_tick(end, span, scope) for end in ends)
        if low > high:
            first, last = (end if end.dimension == RATE else end.amount for end in ends)
            raise SpecError.at(
                span, f"the range {first}..{last} is reversed", f"did you mean `{last}..{first}`?"
            )
        return (low, high), _unit_of(*ends)
    times = ends_of(values.evaluate(written, scope))
    low, high = (end if isinstance(end, float) else whole_ticks(end, "a delay", span, clock) for end in times)
    return (low, high), _unit_of(*times)


def _unit_of(*ends: Scalar) -> Unit | None:
    return next(
        (end.shown_unit for end in ends if isinstance(end, Quantity) and end.dimension != NUMBER), None
    )


def _rates(written: tree.Expression, scope: Scope) -> list[Quantity]:
    if isinstance(written, tree.Chain) and [one.symbol for one in written.operators] == [".."]:
        return [_single(_exactly(end, scope), end.span) for end in written.operands]
    return [_single(end, written.span) for end in ends_of(_exactly(written, scope))]


def _exactly(expression: tree.Expression, scope: Scope) -> Value:
    """As a value, but `/` never rounds down."""
    inner = values.unwrapped(expression)
    if not isinstance(inner, tree.Chain) or any(one.symbol in ("..", "%") for one in inner.operators):
        return values.evaluate(inner, scope)
    if inner.operators[0].symbol == "±":
        if inner.operators[1:]:
            raise SpecError.at(inner.operators[1].span, "a range has only two ends")
        centre, tolerance = (_exactly(operand, scope) for operand in inner.operands)
        return range_around(centre, tolerance, inner.span, scope.module.clock)
    total: Value = _single(_exactly(inner.operands[0], scope), inner.operands[0].span)
    for sign, operand in zip(inner.operators, inner.operands[1:], strict=True):
        term = _single(_exactly(operand, scope), operand.span)
        total = _single(calculate(sign.symbol, total, term, sign.span, scope.module.clock), sign.span)
        if total.dimension == NUMBER and max(map(abs, total.amount.as_integer_ratio())) > limits.INTEGER:
            raise SpecError.at(sign.span, f"this result is past the limit of {limits.INTEGER:,}")
    return total


def _single(value: Value, span: Span) -> Quantity:
    if isinstance(value, tuple | float):
        raise SpecError.at(span, f"a term of a rate must be one finite value, not {show(value)}")
    return as_quantity(value)


def _per_tick(rate: Quantity, span: Span, scope: Scope) -> Fraction:
    if rate.dimension == NUMBER:
        return rate.amount
    if rate.dimension != RATE:
        hint = "write a rate such as `75 bpm` or `1 / (800 ms)`, or a fraction of the ticks"
        raise SpecError.at(span, f"a `rate` is expected, but {rate} is {rate.kind}", hint)
    return rate.amount * scope.module.clock.seconds(rate, span)
