"""Exact numbers with units, and how they are written."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from numbers import Real
from typing import NamedTuple, TypeAlias

from mcheck.logic.affine import Affine, Rational
from mcheck.logic.formula import Interval


class Dimension(NamedTuple):
    """The powers of time and of length."""

    time: int = 0
    length: int = 0

    def __str__(self) -> str:
        return _DIMENSION_NAMES.get(self) or f"a quantity in {_base_symbol(self)}"


NUMBER, TIME, LENGTH = Dimension(), Dimension(time=1), Dimension(length=1)
RATE, SPEED = Dimension(time=-1), Dimension(time=-1, length=1)
_DIMENSION_NAMES = {NUMBER: "a number", TIME: "a time", LENGTH: "a length", RATE: "a rate", SPEED: "a speed"}


class Unit(NamedTuple):
    """Such as `ms`, `mm/s` or `%`. A decimal has one with no symbol."""

    symbol: str
    size: Fraction
    """In seconds and metres."""
    dimension: Dimension

    def label(self, number: str) -> str:
        """Such as `35.5 s`, `1.8%` or `2.5`."""
        return number + self.symbol if self.dimension == NUMBER else f"{number} {self.symbol}"


def _decimal_units(dimension: Dimension, **powers: int) -> list[Unit]:
    return [Unit(symbol, Fraction(10) ** power, dimension) for symbol, power in powers.items()]


PLAIN, PERCENT = Unit("", Fraction(1), NUMBER), Unit("%", Fraction(1, 100), NUMBER)
_DECIMAL_UNITS = {
    TIME: _decimal_units(TIME, fs=-15, ps=-12, ns=-9, us=-6, ms=-3, s=0),
    LENGTH: _decimal_units(LENGTH, nm=-9, um=-6, mm=-3, m=0),
    RATE: _decimal_units(RATE, Hz=0, kHz=3, MHz=6, GHz=9, THz=12),
}
UNITS = {
    unit.symbol: unit
    for unit in (
        *(unit for units in _DECIMAL_UNITS.values() for unit in units),
        Unit("min", Fraction(60), TIME),
        Unit("h", Fraction(3600), TIME),
        Unit("cm", Fraction(1, 100), LENGTH),
        Unit("bpm", Fraction(1, 60), RATE),
        PERCENT,
        PLAIN,
    )
}


def unit_named(symbol: str) -> Unit:
    """Also a speed such as `mm/s`, and `µ` for `u`. Raises KeyError for any other symbol."""
    above, slash, below = re.sub("[µμ]", "u", symbol).partition("/")
    unit = UNITS[above]
    if not slash:
        return unit._replace(symbol=symbol)
    if (unit.dimension, UNITS[below].dimension) != (LENGTH, TIME):
        raise KeyError(symbol)
    return Unit(symbol, unit.size / UNITS[below].size, SPEED)


def fitting_unit(amount: Fraction, dimension: Dimension) -> Unit:
    """The largest unit, in steps of a thousand, of which the amount is at least one."""
    units = _DECIMAL_UNITS.get(dimension) or [Unit(_base_symbol(dimension), Fraction(1), dimension)]
    size = abs(amount) or Fraction(1)
    return next((unit for unit in reversed(units) if unit.size <= size), units[0])


@dataclass(frozen=True, slots=True)
class Quantity:
    """A time, a length, a speed, a rate, a share or a decimal. Its text is exact, and a spec can hold it.

    Two of one dimension compare, add and subtract, and their quotient is a Fraction. A number scales one.

    >>> str(Quantity.parse("0.0355s").to("ms")), Quantity.parse("1.8%").amount
    ('35.5 ms', Fraction(9, 500))
    >>> Quantity.parse("36.39 s") - Quantity.parse("890 ms"), Quantity.parse("2 s") > Quantity.parse("30 ms")
    (<Quantity 35.5 s>, True)
    """

    amount: Fraction
    """In seconds and metres. While a range of a parameter is followed, it may be an `Affine`."""
    dimension: Dimension = NUMBER
    unit: Unit | None = field(default=None, compare=False)
    """The unit that it is shown in, or None for a fitting one."""
    is_share: bool = False
    is_scaled: bool = False
    """Whether it is a share times a plain number: `2 * 3%` is a share, but `ticks * 90%` may be a time."""

    @staticmethod
    def of(number: Fraction | int, unit: Unit | str = PLAIN) -> Quantity:
        unit = unit_named(unit) if isinstance(unit, str) else unit
        return Quantity(number * unit.size, unit.dimension, unit, unit == PERCENT)

    @staticmethod
    def parse(text: str) -> Quantity:
        """A decimal with or without a unit. Raises ValueError for anything else."""
        found = re.fullmatch(r"\s*(-?[0-9]+(?:_[0-9]+)*(?:\.[0-9]+(?:_[0-9]+)*)?)\s*(\S*)\s*", text)
        try:
            if found:
                return Quantity.of(Fraction(found[1]), found[2])
        except KeyError:
            pass
        raise ValueError(f"`{text}` is not a number with a known unit")

    def to(self, unit: Unit | str) -> Quantity:
        """The same quantity, shown in another unit. Raises ValueError if that has another dimension."""
        unit = unit_named(unit) if isinstance(unit, str) else unit
        if unit.dimension != self.dimension:
            raise ValueError(f"{self} is {self.kind}, and `{unit.symbol}` measures {unit.dimension}")
        return Quantity(self.amount, self.dimension, unit, unit == PERCENT)

    @property
    def kind(self) -> str:
        """Such as "a time"."""
        return "a share" if self.is_share else str(self.dimension)

    @property
    def may_count_ticks(self) -> bool:
        return self.dimension == NUMBER and (self.is_scaled or not self.is_share)

    @property
    def shown_unit(self) -> Unit:
        if self.dimension == NUMBER:
            return PERCENT if self.is_share else PLAIN
        return self.unit or fitting_unit(present(self.amount), self.dimension)

    @property
    def number(self) -> Fraction:
        """How many of `shown_unit` it is."""
        return present(self.amount) / self.shown_unit.size

    def __lt__(self, other: Quantity | float) -> bool:
        return self.amount < self._bound(other)

    def __le__(self, other: Quantity | float) -> bool:
        return self.amount <= self._bound(other)

    def __gt__(self, other: Quantity | float) -> bool:
        return self.amount > self._bound(other)

    def __ge__(self, other: Quantity | float) -> bool:
        return self.amount >= self._bound(other)

    def __add__(self, other: Quantity | int) -> Quantity:
        return replace(self, amount=self.amount + self._amount_of(other))

    __radd__ = __add__

    def __sub__(self, other: Quantity | int) -> Quantity:
        return replace(self, amount=self.amount - self._amount_of(other))

    def __neg__(self) -> Quantity:
        return self * -1

    def __abs__(self) -> Quantity:
        return replace(self, amount=abs(self.amount))

    def __mul__(self, factor: int | float | Fraction) -> Quantity:
        if not isinstance(factor, Real):
            return NotImplemented
        return replace(self, amount=self.amount * Fraction(str(factor)))

    __rmul__ = __mul__

    def __truediv__(self, other: Quantity | int | float | Fraction) -> Quantity | Fraction:
        if isinstance(other, Real):
            return self * (1 / Fraction(str(other)))
        return self.amount / self._amount_of(other)

    def _bound(self, other: object) -> Fraction | float:
        """An endless measure is a plain `inf`, which goes with any dimension."""
        return other if isinstance(other, float) and math.isinf(other) else self._amount_of(other)

    def _amount_of(self, other: object) -> Fraction:
        """As in a spec, 0 goes with any dimension."""
        if isinstance(other, Quantity):
            if other.dimension != self.dimension:
                raise TypeError(f"{self} is {self.kind} and {other} is {other.kind}")
            return other.amount
        if isinstance(other, Real) and (other == 0 or self.shown_unit == PLAIN):
            return Fraction(str(other))
        raise TypeError(f'{other!r} is no Quantity; make one as in `Quantity.parse("{self}")`')

    def __str__(self) -> str:
        amount = present(self.amount)
        units = [self.shown_unit]
        if self.dimension != NUMBER:
            units.append(fitting_unit(amount, self.dimension))
        for unit in units:
            if (digits := decimal_text(amount / unit.size)) is not None:
                return unit.label(digits)
        above, below = self.number.as_integer_ratio()
        # Between two plain integers `/` would round down.
        return f"{units[0].label(str(above)) if units[0].symbol else f'{above}.0'} / {below}"

    def __repr__(self) -> str:
        return f"<Quantity {self}>"


class QuantityRange(NamedTuple):
    """Both ends have one dimension. A `high` of None is `inf`."""

    low: Quantity
    high: Quantity | None

    def __str__(self) -> str:
        low, high = str(self.low), "inf" if self.high is None else str(self.high)
        return low if low == high else f"{low}..{high}"


Scalar: TypeAlias = int | float | Quantity
"""The only float is `math.inf`."""
Value: TypeAlias = Scalar | Interval | QuantityRange


class Widening(NamedTuple):
    """The durations and drivers' times that were not whole ticks, and so became ranges that hold them."""

    times: int = 0
    """A machine's durations count once for each set of arguments, however many parts it makes."""
    most: Fraction = Fraction(0)
    """The furthest that an end moved, in ticks. It is less than 1."""
    divisor: int = 1
    """Into how many a tick must be cut for all the times to be whole."""

    @staticmethod
    def of(widenings: Iterable[Widening]) -> Widening:
        times, most, divisors = zip(Widening(), *widenings, strict=True)
        return Widening(sum(times), max(most), math.lcm(*divisors))


class ExactTime(NamedTuple):
    """A time or a range of them, in ticks that need not be whole."""

    low: Rational
    high: Rational | None
    counted: tuple[Rational, Rational] = (0, 0)
    """What a plain number adds to each end, as in `time - 1`. It stays so many ticks at any tick."""
    has_unit: bool = True

    @property
    def widening(self) -> Widening:
        low, high = present(self.low), present(self.high or 0)
        most = max(low % 1, -high % 1)
        return Widening(1, most, math.lcm(low.denominator, high.denominator)) if most else Widening()

    def in_ticks(self) -> Interval:
        """The least range of whole ticks that holds it."""
        return Interval(math.floor(self.low), None if self.high is None else math.ceil(self.high))

    def refined(self, divisor: int) -> ExactTime:
        """With each tick cut into so many."""
        low, high, (early, late), _ = self
        high = None if high is None else (high - late) * divisor + late
        return self._replace(low=(low - early) * divisor + early, high=high)


def decimal_text(number: Fraction) -> str | None:
    """All its digits, or None if they never end."""
    places = number.denominator.bit_length()
    scaled, rest = divmod(abs(number.numerator) * 10**places, number.denominator)
    if rest:
        return None
    whole, part = divmod(scaled, 10**places)
    return f"{'-' * (number < 0)}{whole}.{part:0{places}}".rstrip("0").rstrip(".")


def present(number: Fraction | int | Affine) -> Fraction:
    """The number as it is at a parameter's present value, for labels and records. No proof may rest on it."""
    return Fraction(number.value if isinstance(number, Affine) else number)


def _base_symbol(dimension: Dimension) -> str:
    if dimension == SPEED:
        return "m/s"
    powers = (("m", dimension.length), ("s", dimension.time))
    return "·".join(symbol if power == 1 else f"{symbol}^{power}" for symbol, power in powers if power)
