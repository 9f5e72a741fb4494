"""The length of a tick, which all the files of a program share."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from mcheck.diagnostics import Span
from mcheck.model.builders.problems import SharedFaultError
from mcheck.model.quantities import TIME, Quantity, fitting_unit, present


class Clock:
    def __init__(self) -> None:
        self.work_out: Callable[[], Quantity | None] = lambda: None
        """Evaluates the `tick` lines on first use, since they may use constants, which may count ticks."""
        self.length: Quantity | None = None
        self.may_widen = False
        """Whether any duration so far was more than whole numbers."""
        self.times_counted = 0
        """Goes up whenever a plain number beside a time is taken for ticks."""
        self.counted_share = Fraction(1)
        """The part of a tick that such a number counts. `counted_ticks` halves it, and sees what changes."""

    @property
    def tick(self) -> Quantity | None:
        self.length = self.length or self.work_out()
        return self.length

    def counted(self, time: Quantity, span: Span) -> Fraction:
        """The seconds for each unit of a plain number beside this time, as in `time - 1`."""
        self.times_counted += 1
        return self.seconds(time, span) * self.counted_share

    def seconds(self, time: Quantity, span: Span) -> Fraction:
        """The length of a tick, for the sake of this time."""
        if self.tick is None:
            hint = f"add a line such as `tick {_suggested_tick(time)}`, outside any block"
            raise SharedFaultError.at(
                span, f"this needs the length of a tick, as {time} is {time.kind}", hint
            )
        return self.tick.amount


def _suggested_tick(quantity: Quantity) -> Quantity:
    """A power of ten that is no coarser than the time's last digit, within reason."""
    amount = abs(present(quantity.amount))
    seconds = amount if quantity.dimension == TIME or not amount else 1 / amount
    unit = fitting_unit(seconds, TIME)
    size = unit.size
    fine_enough = (size / 10**places for places in range(3) if (seconds * 10**places / size).denominator == 1)
    return Quantity(next(fine_enough, size / 1000), TIME, unit)
