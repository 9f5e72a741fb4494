"""Numbers that depend on a parameter, so that one computation can stand for a whole range of its values.

A computation is carried out at one value. Each comparison notes the range in which it comes out the same, so
whatever was computed holds throughout the range that is left at the end (after Hune and others, "Linear
parametric model checking of timed automata", 2002). What rounding takes off a number is kept as a further
unknown, as in affine arithmetic, so that equal roundings cancel.

Any other use of such a number raises NotAffineError. That includes its hash: a look-up that misses makes no
comparison, so `x in {7, 9}` would seem to come out the same for the whole range. A cache whose keys may hold
one is a Memo, or takes its keys through `exact_key`.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Hashable, Iterator, Mapping, MutableMapping
from dataclasses import fields, replace
from fractions import Fraction
from typing import Any, NamedTuple, NoReturn, TypeAlias, TypeVar

Rational: TypeAlias = int | Fraction
_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


class NotAffineError(Exception):
    """The computation cannot be followed over a range, so it must be carried out for each value."""


class Parameter:
    """The value at which a computation is carried out, and the values for which it holds so far."""

    def __init__(self, value: int, values: range) -> None:
        self.value, self.low, self.high = value, values[0], values[-1]

    @property
    def values(self) -> range:
        return range(self.low, self.high + 1)

    def as_number(self) -> Any:
        """It passes for an integer in arithmetic and in comparisons."""
        return Affine(self, self.value, 1, {})

    def fix(self) -> None:
        self.low = self.high = self.value

    def keep_above_zero(self, least: Rational, slope: Rational, may_touch: bool) -> None:
        """Keeps the values at which a number stays above 0, if it has this slope and is `least` or more."""
        if least < 0 or (least == 0 and not may_touch):
            self.fix()
        elif slope:
            steepness = slope if slope > 0 else -slope
            room = least // steepness - (not may_touch and least % steepness == 0)
            if slope > 0:
                self.low = max(self.low, self.value - room)
            else:
                self.high = min(self.high, self.value + room)


class Remainder(NamedTuple):
    """What one rounding takes off. From the parameter's present value, it can change by `least` to `most`."""

    rounded: Hashable
    least: Rational
    most: Rational


class Affine:
    """`value`, plus `slope` times the parameter's change, plus each remainder's change times its factor.

    It is deliberately no `int`, so that any use that cannot be followed fails.
    """

    __slots__ = ("factors", "parameter", "slope", "value")

    def __init__(
        self, parameter: Parameter, value: Rational, slope: Rational, factors: Mapping[Remainder, Rational]
    ) -> None:
        self.parameter, self.value, self.slope, self.factors = parameter, value, slope, factors

    def bounds(self, values: range) -> tuple[int, int]:
        """Of a whole number, the least and the most that it can be for some values of the parameter."""
        ends = [*self.exact_bounds(values[0]), *self.exact_bounds(values[-1])]
        return math.ceil(min(ends)), math.floor(max(ends))

    def exact_bounds(self, value: int) -> tuple[Rational, Rational]:
        """The least and the most that it can be at one value of the parameter. Both are affine in that."""
        middle, (least, most) = self.value + self.slope * (value - self.parameter.value), self._noise()
        return middle + least, middle + most

    def __add__(self, other: Any) -> Any:
        if not isinstance(other, Affine):
            if isinstance(other, float):
                return other
            return Affine(self.parameter, self.value + other, self.slope, self.factors)
        if other.parameter is not self.parameter:
            raise NotAffineError("a number can follow only one parameter")
        factors = self.factors or other.factors
        if self.factors and other.factors:
            sums = {
                one: self.factors.get(one, 0) + other.factors.get(one, 0)
                for one in {**self.factors, **other.factors}
            }
            factors = {one: factor for one, factor in sums.items() if factor}
        value, slope = self.value + other.value, self.slope + other.slope
        return Affine(self.parameter, value, slope, factors) if slope or factors else _plainest(value)

    __radd__ = __add__

    def __mul__(self, other: Any) -> Any:
        other = _fixed(other)
        if not other:
            return 0
        factors = {one: factor * other for one, factor in self.factors.items()}
        return Affine(self.parameter, _plainest(self.value * other), _plainest(self.slope * other), factors)

    __rmul__ = __mul__

    def __neg__(self) -> Any:
        return self * -1

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        return self * (1 / Fraction(_fixed(other)))

    def __rtruediv__(self, other: Any) -> Any:
        return other / Fraction(_fixed(self))

    def __floor__(self) -> Any:
        whole = math.floor(self.value)
        if not self.factors and isinstance(self.slope, int):
            return Affine(self.parameter, whole, self.slope, {})
        taken = self.value - whole
        rounded = (self.value % 1, self.slope, frozenset(self.factors.items()))
        grain = 0 if self.factors else Fraction(1, math.lcm(self.slope.denominator, self.value.denominator))
        remainder = Remainder(rounded, -taken, 1 - grain - taken)
        return Affine(self.parameter, whole, self.slope, {**self.factors, remainder: -1})

    def __ceil__(self) -> Any:
        return -math.floor(-self)

    def __floordiv__(self, other: Any) -> Any:
        return math.floor(self / other)

    def __rfloordiv__(self, other: Any) -> Any:
        return other // _fixed(self)

    def __mod__(self, other: Any) -> Any:
        divisor = _fixed(other)
        if not self.factors and divisor > 0 and len(self.parameter.values) * self.slope**2 <= divisor**2:
            # The laps are fewer than the values in each, so following one lap exactly settles more at once.
            rest = Affine(self.parameter, _plainest(self.value % divisor), self.slope, {})
            self.parameter.keep_above_zero(rest.value, rest.slope, may_touch=True)
            self.parameter.keep_above_zero(divisor - rest.value, -rest.slope, may_touch=False)
            return rest
        return self - self // divisor * divisor

    def __rmod__(self, other: Any) -> Any:
        return other % _fixed(self)

    def __abs__(self) -> Any:
        return self if self >= 0 else -self

    def __lt__(self, other: Any) -> bool:
        return self._compare(other, operator.lt)

    def __le__(self, other: Any) -> bool:
        return self._compare(other, operator.le)

    def __gt__(self, other: Any) -> bool:
        return self._compare(other, operator.gt)

    def __ge__(self, other: Any) -> bool:
        return self._compare(other, operator.ge)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Affine | int | Fraction) and self._compare(other, operator.eq)

    def __bool__(self) -> bool:
        return self != 0

    def __hash__(self) -> NoReturn:
        raise NotAffineError("a number that follows a parameter cannot be a key")

    def __index__(self) -> NoReturn:
        raise NotAffineError("a number that follows a parameter cannot count or index")

    def __format__(self, form: str) -> str:
        return format(self.value, form)

    def __repr__(self) -> str:
        return str(self.value)

    def _compare(self, other: Any, relation: Callable[[Any, Any], bool]) -> bool:
        difference = self - other
        if not isinstance(difference, Affine):
            return relation(difference, 0)
        value, slope, (least, most) = difference.value, difference.slope, difference._noise()
        outcome = relation(value, 0)
        # A tie that has the outcome of one side may go on to that side.
        if value > 0 or (value == 0 and relation(1, 0) == outcome):
            self.parameter.keep_above_zero(value + least, slope, relation(0, 0) == outcome)
        elif value < 0 or relation(-1, 0) == outcome:
            self.parameter.keep_above_zero(-value - most, -slope, relation(0, 0) == outcome)
        else:
            self.parameter.fix()
        return outcome

    def _noise(self) -> tuple[Rational, Rational]:
        if not self.factors:
            return 0, 0
        changes = [(factor * one.least, factor * one.most) for one, factor in self.factors.items()]
        return sum(map(min, changes)), sum(map(max, changes))


class Memo(MutableMapping[_Key, _Value]):
    """A cache in which keys are alike if they are at the present value, and a hit keeps them alike.

    A miss narrows nothing, so it must lead only to the work being done again.
    """

    def __init__(self) -> None:
        self._entries: dict[Hashable, tuple[_Key, _Value]] = {}

    def __getitem__(self, key: _Key) -> _Value:
        first, value = self._entries[_at_present(key)]
        if first is not key and first != key:
            raise KeyError(key)
        return value

    def __setitem__(self, key: _Key, value: _Value) -> None:
        self._entries[_at_present(key)] = key, value

    def __delitem__(self, key: _Key) -> None:
        del self._entries[_at_present(key)]

    def __iter__(self) -> Iterator[_Key]:
        return (key for key, _ in self._entries.values())

    def __len__(self) -> int:
        return len(self._entries)


def exact_key(key: object) -> Any:
    """Two of these are equal only if the keys are at every value of their parameter."""
    return _hashable(key, lambda one: (one.parameter, one.value, one.slope, frozenset(one.factors.items())))


def _at_present(key: object) -> Any:
    return _hashable(key, lambda one: one.value)


def _hashable(key: Any, stand_in: Callable[[Affine], Hashable]) -> Any:
    """The key, with a stand-in for each Affine in its tuples and dataclasses."""
    try:
        hash(key)
    except NotAffineError:
        if isinstance(key, Affine):
            return stand_in(key)
        if isinstance(key, tuple):
            return tuple([_hashable(one, stand_in) for one in key])
        names = [field.name for field in fields(key) if field.compare]
        return replace(key, **{name: _hashable(getattr(key, name), stand_in) for name in names})
    return key


def plain(number: Any) -> int:
    """A whole number as it is at the parameter's present value. No proof for a range may rest on this."""
    return int(number.value if isinstance(number, Affine) else number)


def _fixed(number: Any) -> Any:
    """For an operation whose result is not affine, which then holds at the present value alone."""
    if not isinstance(number, Affine):
        return number
    number.parameter.fix()
    return number.value


def _plainest(number: Rational) -> Rational:
    return number.numerator if number.denominator == 1 else number
