"""How times are written: as ticks, or in units. The page's `timescale.js` does the same."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from mcheck.diagnostics import SpecError
from mcheck.model.quantities import TIME, Quantity, Unit, decimal_text, fitting_unit
from mcheck.wording import count_of

_LEAST_GROUPED_TICK = 1_000_000
_LEAST_OF_A_UNIT = 3
"""A run takes the largest unit of which it has so many, so that one of 1.2 s is shown in milliseconds."""
_SPARE_PLACES = 2
_LEAST_SHARE_OF_A_UNIT = Fraction(1, 100)


class PlainTicks(NamedTuple):
    """The times of a spec that gives its tick no length."""

    is_grouped: bool = False
    """Whether labels have commas, as all those of a long run do."""

    @property
    def name(self) -> str:
        """What heads an axis."""
        return "tick"

    def label(self, tick: int) -> str:
        """A tick on an axis."""
        return f"{tick:,}" if self.is_grouped else str(tick)

    def widest_label(self, last: int) -> int:
        return len(self.label(last))

    def moment(self, tick: int) -> str:
        """A tick in a sentence."""
        return f"tick {tick}"

    def span(self, first: int, last: int) -> str:
        return f"ticks {self.label(first)}..{self.label(last)}"

    def duration(self, ticks: int) -> str:
        return count_of(ticks, "tick")

    def margin(self, ticks: int) -> str:
        """A length that may be tiny beside the run."""
        return self.duration(ticks)

    def written(self, ticks: int) -> str:
        """Exactly, as a spec takes it."""
        return str(ticks)


class TimeInUnits(NamedTuple):
    """The times of a spec whose tick lasts so many `seconds`. Its methods are those of `PlainTicks`."""

    seconds: Fraction
    unit: Unit

    @property
    def name(self) -> str:
        return self.unit.symbol

    @property
    def places(self) -> int:
        """The decimal places of a label: those of a tick or, if they recur, enough to tell ticks apart."""
        size = self.seconds / self.unit.size
        digits = decimal_text(size)
        return len(digits.partition(".")[2]) if digits else len(str(int(1 / size))) + _SPARE_PLACES

    def label(self, tick: int) -> str:
        return decimal_text(round(tick * self.seconds / self.unit.size, self.places)) or ""

    def widest_label(self, last: int) -> int:
        return len(self.label(last).partition(".")[0]) + self.places + bool(self.places)

    def moment(self, tick: int) -> str:
        return self.unit.label(self.label(tick))

    def span(self, first: int, last: int) -> str:
        return f"{self.moment(first)}..{self.moment(last)}"

    def duration(self, ticks: int) -> str:
        return self.moment(ticks)

    def margin(self, ticks: int) -> str:
        seconds = abs(ticks) * self.seconds
        is_tiny = 0 < seconds < self.unit.size * _LEAST_SHARE_OF_A_UNIT
        return (self._replace(unit=fitting_unit(seconds, TIME)) if is_tiny else self).duration(ticks)

    def written(self, ticks: int) -> str:
        return str(Quantity(ticks * self.seconds, TIME, self.unit))


Timescale = PlainTicks | TimeInUnits


def in_units(tick: Quantity, length: int) -> TimeInUnits:
    """For times of up to about `length` ticks. The unit is never smaller than the tick's own."""
    units = tick.shown_unit, fitting_unit(max(length, 1) * tick.amount / _LEAST_OF_A_UNIT, TIME)
    return TimeInUnits(tick.amount, max(units, key=lambda unit: unit.size))


def ticks_in(time: int | Quantity, tick: Quantity | None) -> int:
    """A plain number counts ticks. Raises SpecError unless the time is a whole number of them."""
    if not isinstance(time, Quantity):
        return time
    if time.dimension != TIME:
        raise SpecError.at(None, f"`{time}` is {time.kind}, and a time is wanted")
    if tick is None:
        hint = "give a number of ticks, or add a line such as `tick 1 ms`"
        raise SpecError.at(None, f"`{time}` is a time, but the spec gives its tick no length", hint)
    whole, rest = divmod(time.amount, tick.amount)
    if rest:
        before, after = (Quantity(ticks * tick.amount, TIME, time.unit) for ticks in (whole, whole + 1))
        raise SpecError.at(None, f"`{time}` lies between two ticks of {tick}", f"use `{before}` or `{after}`")
    return whole


def timescale_for(tick: Quantity | None, length: int) -> Timescale:
    return PlainTicks(length > _LEAST_GROUPED_TICK) if tick is None else in_units(tick, length)
