"""A parameter is searched as a range of integers. Its axis maps those to the values that a spec speaks of."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

from mcheck.arguments import wrong_type
from mcheck.logic.formula import Interval
from mcheck.model.quantities import PLAIN, Quantity, Unit
from mcheck.model.space.point_map import Point
from mcheck.wording import count_of, listing

ParamValue: TypeAlias = int | Quantity


class ValueRange(NamedTuple):
    """The values from `low` to `high`, both included. A `high` of None is `inf`."""

    low: ParamValue
    high: ParamValue | None

    def __str__(self) -> str:
        if self.low == self.high:
            return str(self.low)
        return f"{self.low}..{'inf' if self.high is None else self.high}"


@dataclass(frozen=True, slots=True)
class Axis:
    """The integer i of a point stands for `origin + i * step`.

    A time without a `step` counts ticks from 0. With a `step`, a parameter counts steps from its first value.
    """

    origin: Fraction | int = 0
    step: Fraction | int = 1
    """Both are in seconds and metres, or are integers if there is no unit."""
    unit: Unit | None = None
    """The unit that the range is written in. A decimal has `PLAIN`, and an integer has none."""
    tolerance: int = 0
    """What follows `tolerating`, in steps."""
    is_spread: bool = False
    """Whether it is a share by which the model lets something vary either way, as after `±`."""
    listed: tuple[int, ...] = ()
    """Of unevenly spaced values, the steps from the origin to each. An index is a place in this."""

    @property
    def is_identity(self) -> bool:
        """Whether each integer stands for itself."""
        return self.unit is None and self.origin == 0 and self.step == 1 and not self.listed

    def value(self, index: int) -> int | Quantity:
        """Its text is exact, and `--set` takes it."""
        return self._in_unit(self.amount(index))

    def amount(self, index: int) -> Fraction | int:
        """The value in the terms of `origin` and `step`. Beyond the ends of a list, it goes on by steps."""
        if self.listed:
            nearest = min(max(index, 0), len(self.listed) - 1)
            index += self.listed[nearest] - nearest
        return self.origin + index * self.step

    def index_at(self, amount: Fraction | int) -> Fraction:
        """The inverse of `amount`, which is a fraction between two values."""
        steps = Fraction(amount - self.origin) / self.step
        if not self.listed or steps < 0:
            return steps
        below = bisect_right(self.listed, steps) - 1
        gap = self.listed[below + 1] - self.listed[below] if self.listed[below + 1 :] else 1
        return below + (steps - self.listed[below]) / gap

    def between(self, first: int, last: int | None) -> Interval | ValueRange:
        low, high = self.value(first), None if last is None else self.value(last)
        if isinstance(low, Quantity) or isinstance(high, Quantity):
            return ValueRange(low, high)
        return Interval(low, high)

    def is_no_spread(self, index: int) -> bool:
        return self.is_spread and self.amount(index) == 0

    def distance(self, steps: int) -> int | Quantity:
        """How far apart two values are that differ by so many steps."""
        return self._in_unit(steps * self.step)

    def number(self, index: int) -> Fraction:
        """The value as a number of `unit`."""
        return self.amount(index) / (self.unit or PLAIN).size

    def position(self, value: int | Fraction | Quantity) -> Fraction:
        """The index of a value, which is a fraction between two steps. A bare number is one of `unit`.

        Raises ValueError for a quantity of another dimension.
        """
        unit = self.unit or PLAIN
        return self.index_at(value.to(unit).amount if isinstance(value, Quantity) else value * unit.size)

    def _in_unit(self, amount: Fraction | int) -> int | Quantity:
        if self.unit is None:
            return amount  # type: ignore[return-value]  # Without a unit, it is an integer or an Affine.
        return Quantity.of(amount / self.unit.size, self.unit)


INTEGERS = Axis()


class Parameters(NamedTuple):
    """The names and axes of a set or a map, in order. With none, each index stands for itself."""

    names: tuple[str, ...] = ()
    axes: tuple[Axis, ...] = ()

    @property
    def are_plain(self) -> bool:
        return all(axis.is_identity for axis in self.axes)

    def axis(self, place: int) -> Axis:
        return self.axes[place] if self.axes else INTEGERS

    def values_at(self, points: Iterable[Point]) -> Iterator[tuple[Any, ...]]:
        if self.are_plain:
            return iter(points)
        return (tuple(map(Axis.value, self.axes, point)) for point in points)

    def point(self, member: object, dimensions: int | None) -> Point | None:
        """The indices of what a Python caller gives, or None for values between or beyond the steps.

        It raises for what cannot be a point, so that a member is never missed for its type. `dimensions`
        is None for an empty set, which does not know them.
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
