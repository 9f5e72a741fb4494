"""The claims from which an engine works out a delay. A *wait* runs from a start to the next end after it."""

from __future__ import annotations

from typing import NamedTuple

from mcheck.engines.contract import Amount
from mcheck.logic.formula import Formula, Interval, Not, Operator, Temporal, eventually, joined


class Waits(NamedTuple):
    """Each claim is that some wait of a run is so. A bound of None is `inf`."""

    start: Formula
    end: Formula

    def begins(self, *following: Formula) -> Formula:
        return eventually(joined("&", (self.start, *following)))

    def ends_within(self, ticks: int | None) -> Formula:
        return self.begins(self._end_within(ticks))

    def outlasts(self, ticks: int | None) -> Formula:
        return self.begins(Not(self._end_within(ticks)))

    def lasts(self, ticks: Amount) -> Formula:
        if not isinstance(ticks, int):
            return self.outlasts(None)
        on_time = Temporal(Operator.NEXT, (self.end,), Interval(ticks, ticks))
        return self.begins(on_time, Not(self._end_within(ticks - 1))) if ticks > 1 else self.begins(on_time)

    def _end_within(self, ticks: int | None) -> Formula:
        return eventually(self.end, Interval(1, ticks))
