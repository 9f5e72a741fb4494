"""Exact arithmetic on whole numbers, `inf`, quantities and ranges, with their dimensions checked.

Any whole number or amount may be an `Affine`. Each comparison then narrows the range for which the result
holds, so none is made that the result does not depend on.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from math import inf
from typing import Any

from mcheck import limits
from mcheck.diagnostics import Span, SpecError
from mcheck.logic.affine import Affine, NotAffineError, plain
from mcheck.logic.formula import Interval
from mcheck.model.builders.clock import Clock
from mcheck.model.builders.problems import BadValueError
from mcheck.model.quantities import (
    NUMBER,
    PLAIN,
    TIME,
    Dimension,
    Quantity,
    QuantityRange,
    Scalar,
    Value,
    present,
)

_ON_WHOLE_NUMBERS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.floordiv,
    "%": operator.mod,
}
OPERATORS = frozenset(_ON_WHOLE_NUMBERS)


class RoundedDown(int):
    """A quotient that lost its fraction, or a whole number that was worked out from one."""


def calculate(symbol: str, left: Value, right: Value, span: Span, clock: Clock) -> Value:
    if symbol in "*/":
        _refuse_rounded_factor(left, right, span)
        _refuse_rounded_factor(right, left, span)
    if isinstance(left, tuple) or isinstance(right, tuple):
        return _on_range(symbol, left, right, span, clock)
    return _on_scalars(symbol, left, right, span, clock)


def range_between(low: Scalar, high: Scalar, span: Span, clock: Clock) -> Value:
    """The ends are in order."""
    if isinstance(low, float):
        return inf
    if isinstance(high, float):
        return QuantityRange(low, None) if isinstance(low, Quantity) else Interval(low, None)
    if isinstance(low, Quantity) or isinstance(high, Quantity):
        return QuantityRange(*alike(low, high, span, clock))
    return Interval(low, high)


def range_around(centre: Value, tolerance: Value, span: Span, clock: Clock) -> Value:
    """`centre ± tolerance`. Around a range, each end moves outward."""
    if isinstance(tolerance, tuple | float):
        raise SpecError.at(span, f"a tolerance is one finite value, not {show(tolerance)}")
    if amount_of(tolerance) < 0:
        raise BadValueError.of(span, "a tolerance cannot be negative", show(tolerance))
    _refuse_rounded_factor(tolerance, centre, span)

    def moved(end: Scalar, symbol: str) -> Scalar:
        if isinstance(end, float):
            return end
        distance: Scalar = tolerance
        if isinstance(tolerance, Quantity) and tolerance.is_share:
            distance = replace(as_quantity(end), amount=abs(amount_of(end)) * tolerance.amount)
        return _on_scalars(symbol, end, distance, span, clock)

    low, high = ends_of(centre)
    return range_between(moved(low, "-"), moved(high, "+"), span, clock)


def extreme(function: str, first: Value, second: Value, span: Span, clock: Clock) -> Value:
    """`min` or `max`. Of ranges, it is that of their lower ends to that of their upper ends."""

    def chosen(one: Scalar, other: Scalar) -> Scalar:
        one, other = comparable(one, other, span, clock)
        return one if (amount_of(one) <= amount_of(other)) == (function == "min") else other

    if not isinstance(first, tuple) and not isinstance(second, tuple):
        return chosen(first, second)
    low, high = map(chosen, ends_of(first), ends_of(second))
    return range_between(low, high, span, clock)


def comparable(left: Scalar, right: Scalar, span: Span, clock: Clock) -> tuple[Scalar, Scalar]:
    """The two in such a form that their amounts can be compared."""
    if isinstance(left, float) or isinstance(right, float):
        return left, right
    if isinstance(left, Quantity) or isinstance(right, Quantity):
        return alike(left, right, span, clock)
    return left, right


def alike(left: int | Quantity, right: int | Quantity, span: Span, clock: Clock) -> tuple[Quantity, Quantity]:
    """The two with one dimension. A plain number beside a time counts ticks, and 0 goes with anything."""
    one, other = as_quantity(left), as_quantity(right)
    one, other = _beside(one, other, span, clock), _beside(other, one, span, clock)
    if one.dimension != other.dimension:
        hint = "give the number a unit" if NUMBER in (one.dimension, other.dimension) else None
        if one.is_share or other.is_share:
            hint = "take a share of something by `*`, as in `x * 3%`, or write `x ± 3%`"
        message = f"{one} is {one.kind} and {other} is {other.kind}, so they do not go together"
        raise SpecError.at(span, message, hint or "`*` and `/` combine different dimensions")
    return one, other


def _beside(one: Quantity, other: Quantity, span: Span, clock: Clock) -> Quantity:
    if one.dimension != NUMBER or (other.dimension == NUMBER and (one.is_share or not other.is_share)):
        return one
    if other.dimension == TIME and one.may_count_ticks:
        is_nothing = isinstance(one.amount, Fraction) and not one.amount
        return replace(other, amount=one.amount if is_nothing else one.amount * clock.counted(other, span))
    return replace(other, amount=one.amount) if not one.is_share and one.amount == 0 else one


def as_quantity(value: int | Quantity) -> Quantity:
    return value if isinstance(value, Quantity) else Quantity(_exact(value))


def amount_of(value: Scalar) -> Any:
    return value.amount if isinstance(value, Quantity) else value


def ends_of(value: Value) -> tuple[Scalar, Scalar]:
    """A single value is both of its own ends."""
    if isinstance(value, tuple):
        return value.low, inf if value.high is None else value.high
    return value, value


def single(value: Value, span: Span, what: str = "this") -> int | Quantity:
    """Refuses a range and `inf`."""
    if isinstance(value, tuple | float):
        raise SpecError.at(span, f"{what} must be one finite value, not {show(value)}")
    return value


def show(value: Value) -> str:
    if isinstance(value, Interval):
        return str(Interval(plain(value.low), None if value.high is None else plain(value.high)))
    return str(value)


def is_time(value: Value) -> bool:
    low, _ = ends_of(value)
    return isinstance(low, Quantity) and low.dimension == TIME


def is_bare(value: Value) -> bool:
    """Whether it is a number or a range with no unit, other than 0."""
    return any(
        isinstance(end, RoundedDown) or (as_quantity(end).shown_unit == PLAIN and amount_of(end) != 0)
        for end in ends_of(value)
        if not isinstance(end, float)
    )


def _refuse_rounded_factor(factor: Value, scaled: Value, span: Span) -> None:
    if not isinstance(scaled, Quantity | QuantityRange):
        return
    for end in ends_of(factor):
        if isinstance(end, Affine) and end.factors:
            raise NotAffineError("whether a quotient is rounded down cannot be followed over a range")
        if isinstance(end, RoundedDown):
            raise SpecError.at(
                span,
                f"a `/` between whole numbers was rounded down, so {show(scaled)} meets {end} here",
                "write `3.0 / 2` for an exact quotient, or `(n - n % 2) / 2` to round down on purpose",
            )


def _on_scalars(symbol: str, left: Scalar, right: Scalar, span: Span, clock: Clock) -> Scalar:
    if symbol in "/%" and amount_of(right) == 0:
        raise SpecError.at(span, "this divides by zero")
    if isinstance(left, float) or isinstance(right, float):
        return _on_infinity(symbol, left, right, span)
    if isinstance(left, Quantity) or isinstance(right, Quantity):
        return _within_limits(_on_quantities(symbol, left, right, span, clock), span)
    result: int = _ON_WHOLE_NUMBERS[symbol](left, right)
    if not -limits.INTEGER <= result <= limits.INTEGER:
        raise SpecError.at(span, f"this result is past the limit of {limits.INTEGER:,}")
    is_rounded = isinstance(left, RoundedDown) or isinstance(right, RoundedDown)
    if isinstance(result, int) and (is_rounded or (symbol == "/" and result * right != left)):
        return RoundedDown(result)
    return result


def _on_infinity(symbol: str, left: Scalar, right: Scalar, span: Span) -> float:
    one, other = amount_of(left), amount_of(right)
    if (
        symbol == "+"
        or (symbol == "-" and other < inf)
        or (symbol == "*" and one > 0 and other > 0)
        or (symbol == "/" and 0 < other < inf)
    ):
        return inf
    raise SpecError.at(span, f"`{left} {symbol} {right}` has no value")


def _on_quantities(
    symbol: str, left: int | Quantity, right: int | Quantity, span: Span, clock: Clock
) -> Quantity:
    if symbol not in "*/":
        one, other = alike(left, right, span, clock)
        amount = _ON_WHOLE_NUMBERS[symbol](one.amount, other.amount)
        is_share = one.is_share and other.is_share
        is_scaled = is_share and one.is_scaled and other.is_scaled
        return Quantity(_exact(amount), one.dimension, one.unit or other.unit, is_share, is_scaled)
    one, other, sign = as_quantity(left), as_quantity(right), 1 if symbol == "*" else -1
    amount = _exact(one.amount * other.amount if symbol == "*" else one.amount / other.amount)
    dimension = Dimension(
        *(own + sign * its for own, its in zip(one.dimension, other.dimension, strict=True))
    )
    if one.dimension != NUMBER or other.dimension != NUMBER:
        unit = next((side.unit for side in (one, other) if side.dimension == dimension), None)
        return Quantity(amount, dimension, unit)
    if symbol == "/":
        return Quantity(amount) if other.is_share else replace(one, amount=amount)
    is_share = one.is_share or other.is_share
    return Quantity(
        amount, NUMBER, None, is_share, is_share and (one.may_count_ticks or other.may_count_ticks)
    )


def _exact(amount: Any) -> Any:
    """Affine arithmetic may give an `int`, and `/` between two of those would give a `float`."""
    return Fraction(amount) if isinstance(amount, int) else amount


def _within_limits(result: Quantity, span: Span) -> Quantity:
    if max(map(abs, present(result.amount).as_integer_ratio())) >= 10**limits.DIGITS:
        raise SpecError.at(span, f"this result has more digits than the limit of {limits.DIGITS}")
    return result


def _on_range(symbol: str, left: Value, right: Value, span: Span, clock: Clock) -> Value:
    if symbol == "%" or (isinstance(left, tuple) and isinstance(right, tuple)):
        message = f"`{show(left)} {symbol} {show(right)}` has no value"
        raise SpecError.at(span, message, "a range can only be shifted or scaled by a single value")
    is_left = isinstance(left, tuple)
    (low, high), (other, _) = map(ends_of, (left, right) if is_left else (right, left))
    is_reversed = symbol in "*/" and amount_of(other) < 0
    if not is_left and symbol in "-/":
        is_reversed = not is_reversed
        if symbol == "/" and amount_of(low) <= 0 <= amount_of(high):
            raise SpecError.at(span, f"this divides by the range {show(right)}, which holds zero")
    if symbol == "/" and not isinstance(other, float):
        other = as_quantity(other)  # So that neither end is rounded down.
    ends = [
        _on_scalars(symbol, *((end, other) if is_left else (other, end)), span, clock) for end in (low, high)
    ]
    low, high = reversed(ends) if is_reversed else ends
    return range_between(low, high, span, clock)
