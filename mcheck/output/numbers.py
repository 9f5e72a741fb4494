"""Values as bare numbers of their unit, for axes, tables and JSON, and as text for a person."""

from __future__ import annotations

import math
from fractions import Fraction

from mcheck.check.in_units import indexed_extremes
from mcheck.check.results import Amount, Result
from mcheck.model.quantities import Quantity, decimal_text
from mcheck.model.space.axes import Axis


def number_of(value: Amount | Quantity) -> Amount:
    return value.number if isinstance(value, Quantity) else value


def unit_symbol(value: object) -> str | None:
    return (value.shown_unit.symbol or None) if isinstance(value, Quantity) else None


def measure_unit(result: Result) -> str | None:
    """None if it has no finite amount, or counts in ticks."""
    found = [*filter(None, [result.extremes]), *(one for _, one in indexed_extremes(result).boxes())]
    return next(filter(None, (unit_symbol(one.min) for one in found)), None)


def digits_of(number: Fraction, most: int = 6) -> str:
    """All of them, or so many if they never end."""
    return decimal_text(number) or f"{float(number):.{most}g}"


def amount_text(amount: Amount | Quantity) -> str:
    if not isinstance(amount, Quantity):
        return "inf" if amount == math.inf else str(amount)
    about = "" if decimal_text(amount.number) else "≈"
    return about + amount.shown_unit.label(digits_of(amount.number))


def axis_title(name: str, axis: Axis) -> str:
    """Such as `gap (s)`."""
    return f"{name} ({axis.unit.symbol})" if axis.unit and axis.unit.symbol else name


def round_indices(axis: Axis, indices: range, every: int) -> range:
    """Every so many of the indices: those at which the value is a multiple of so many steps, if any is."""
    offset = Fraction(axis.origin) / axis.step
    shift = offset.numerator if offset.denominator == 1 else 0
    return range(indices.start + -(indices.start + shift) % every, indices.stop, every)
