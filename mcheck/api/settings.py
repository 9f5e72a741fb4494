"""Python's values as the language writes them, for overrides and for the ranges of parameters."""

from __future__ import annotations

import math
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import TypeAlias

from mcheck.arguments import by_name, wrong_type
from mcheck.diagnostics import SpecError
from mcheck.model.quantities import Quantity

Scalar: TypeAlias = int | float | Fraction | Decimal | Quantity | str
Setting: TypeAlias = Scalar | range | tuple[Scalar, Scalar | None] | list[Scalar]

_WANTED = "a number, a range, a pair (low, high), a list or a text"


def settings_as_text(what: str, settings: Mapping[str, Setting] | None) -> dict[str, str]:
    given = by_name(what, settings, '{"gap": 36}')
    return {name: setting_as_text(f"`{name}`", value) for name, value in given.items()}


def setting_as_text(what: str, value: Setting) -> str:
    """A pair includes both its ends. A `range` leaves out its stop, as it does anywhere in Python."""
    if isinstance(value, range):
        if not value:
            raise SpecError.at(None, f"the range for {what} is empty: {value}")
        low, high = sorted((value[0], value[-1]))
        return f"{low}..{high}" + (f" step {abs(value.step)}" if low < high and abs(value.step) > 1 else "")
    if isinstance(value, list):
        if not value:
            raise SpecError.at(None, f"the list for {what} is empty")
        return ", ".join(_scalar(what, one) for one in value)
    if isinstance(value, tuple) and len(value) == 2:
        first, last = value
        return f"{_scalar(what, first)}..{'inf' if last is None else _scalar(what, last)}"
    return _scalar(what, value)


def _scalar(what: str, value: object) -> str:
    if isinstance(value, bool | bytes):
        raise wrong_type(f"the value for {what}", _WANTED, value)
    if isinstance(value, Integral):
        return str(int(value))
    if isinstance(value, Fraction):
        return str(Quantity.of(value))
    if isinstance(value, Real | Decimal):
        if math.isnan(value):
            raise SpecError.at(None, f"the value for {what} is not a number")
        if math.isinf(value):
            return str(float(value))
        exact = Decimal(str(value))
        return str(int(exact)) if exact == int(exact) else f"{exact:f}"
    # A quantity from another library defines `__str__`, and a list or a dict does not.
    if type(value).__str__ is object.__str__:
        raise wrong_type(f"the value for {what}", _WANTED, value)
    return str(value)
