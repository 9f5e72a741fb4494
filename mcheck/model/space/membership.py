"""Reads what a Python caller gives as a point, so that a member is never missed for its type."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple

from mcheck.arguments import wrong_type
from mcheck.model.quantities import PLAIN, Quantity
from mcheck.model.space.axes import INTEGERS, Axis
from mcheck.model.space.point_map import Point
from mcheck.wording import count_of, listing


class PointReader(NamedTuple):
    """The parameters of a set or a map, in the order of a point. A set that is made by hand has neither."""

    names: tuple[str, ...] = ()
    axes: tuple[Axis, ...] = ()

    def point(self, member: object, dimensions: int | None) -> Point | None:
        """The indices, or None for values between or beyond the steps. Raises for what cannot be a point.

        `dimensions` is None for an empty set, which does not know them.
        """
        values = self._values(member)
        wanted = len(self.axes) or (len(values) if dimensions is None else dimensions)
        if len(values) != wanted:
            of = f", for {listing(self.names)}" if self.names else ""
            raise wrong_type("a point", f"{count_of(wanted, 'value')}{of}", member)
        indices = list(map(_index, self.axes or [INTEGERS] * wanted, values))
        return None if None in indices else tuple(index for index in indices if index is not None)

    def _values(self, member: Any) -> Sequence[object]:
        if self.names and set(getattr(member, "_fields", ())) == set(self.names):
            member = member._asdict()
        if hasattr(member, "keys"):  # A pandas row is no Mapping.
            if set(member.keys()) != set(self.names):
                keys = f"a dict with just the keys {listing(self.names)}" if self.names else "a tuple"
                raise wrong_type("a point", keys, member)
            return [member[name] for name in self.names]
        if getattr(member, "ndim", None) == 1:
            return list(member)
        return member if isinstance(member, tuple | list) else (member,)


def _index(axis: Axis, given: Any) -> int | None:
    value = given[()] if getattr(given, "shape", None) == () else given
    if type(value) is int and axis.is_identity:
        return value
    # NaN, a text that is no quantity and a quantity of another dimension all raise ValueError.
    with suppress(ValueError):
        if isinstance(value, Real | Decimal) and not isinstance(value, bool):
            if value in (math.inf, -math.inf):
                return None
            value = Fraction(str(value))
        elif isinstance(value, str):
            value = Quantity.parse(value)
            value = value.amount if value.shown_unit == PLAIN else value
        if isinstance(value, Fraction | Quantity):
            position = Fraction(axis.position(value))
            return position.numerator if position.denominator == 1 else None
    wanted = (
        "a number" if axis.unit in (None, PLAIN) else f'a number, or a quantity such as "{axis.value(1)}"'
    )
    raise wrong_type("a parameter's value", wanted, given)
