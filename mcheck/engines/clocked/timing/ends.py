"""Numbers of ticks over a range of a parameter.

A time that is affine in the parameter is known by its values at the two ends of the range. Sums and
differences of such times are affine too, so an inequality that holds at both ends holds in between. A single
instance is a range whose ends are the same.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from mcheck.engines.clocked.effort import TooWideError
from mcheck.logic.affine import Affine


class Ends(NamedTuple):
    first: int
    last: int

    def plus(self, other: Ends, times: int = 1) -> Ends:
        return Ends(self[0] + times * other[0], self[1] + times * other[1])

    def minus(self, other: Ends) -> Ends:
        return Ends(self[0] - other[0], self[1] - other[1])


ZERO, ONE = Ends(0, 0), Ends(1, 1)


class Bounds(NamedTuple):
    """A range of ticks. Where rounding blurs its ends, they lie between the outer and the inner ones."""

    low: Ends
    high: Ends
    inner_low: Ends
    inner_high: Ends


class Gauge:
    """Reads the numbers of an instance, which may be affine, over some values of their parameter."""

    def __init__(self, values: range = range(1)) -> None:
        self.values = values

    @property
    def is_range(self) -> bool:
        return len(self.values) > 1

    def exact(self, number: Any) -> Ends:
        below, above = self._between(number)
        if below != above:
            raise TooWideError
        return below

    def bounds(self, low: Any, high: Any) -> Bounds:
        outer_low, inner_low = self._between(low)
        inner_high, outer_high = self._between(high)
        return Bounds(outer_low, outer_high, inner_low, inner_high)

    def _between(self, number: Any) -> tuple[Ends, Ends]:
        """Two lines that the number lies between."""
        if not isinstance(number, Affine):
            return (ends := Ends(number, number)), ends
        (low, high), (last_low, last_high) = map(number.exact_bounds, (self.values[0], self.values[-1]))
        below = Ends(math.floor(low), math.floor(last_low))
        above = Ends(math.ceil(high), math.ceil(last_high))
        return below, above
