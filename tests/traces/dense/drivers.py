"""Drivers: each stands for a set of pulse sequences on one input.

A driver is a value that says what may still happen, and `after` gives the driver that remains a tick
later. The pulses so far fix that value, so a driver commits to nothing that has not happened yet. Drivers
with the same future are mostly equal, which lets the points of a sweep share their states.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from mcheck.logic.formula import Interval

NO_END = 1 << 62
"""The last tick of a window that never closes. That its pulse comes at all has to be assumed."""


@dataclass(frozen=True, slots=True)
class At:
    """One pulse in each window, counted from now. No windows at all is `never`.

    Windows may share a pulse, but each pulse needs a window of its own. So a pulse uses up the open window
    that closes first, and the other open ones become `spare`: they allow a pulse, but no longer ask for one.
    """

    windows: tuple[tuple[int, int], ...] = ()
    """The first and last tick of each window, sorted."""
    spare: tuple[int, ...] = ()
    """The last tick of each spare window, sorted."""

    @property
    def may_fire(self) -> bool:
        return bool(self.spare) or (bool(self.windows) and self.windows[0][0] == 0)

    @property
    def may_wait(self) -> bool:
        return not self.windows or self.windows[0] != (0, 0)

    def after(self, fired: bool) -> At:
        windows, spare = self.windows, self.spare
        if fired:
            spare = tuple(sorted([*spare, *(last for first, last in windows if first == 0)])[1:])
            windows = tuple(window for window in windows if window[0] > 0)
        later = [(first and first - 1, last - (last != NO_END)) for first, last in windows]
        later.sort()
        return At(tuple(later), spare and tuple([last - (last != NO_END) for last in spare if last > 0]))


@dataclass(frozen=True, slots=True)
class Every:
    """A pulse within `first`, and then each next one within `period` of the last."""

    period: Interval
    first: Interval

    @property
    def may_fire(self) -> bool:
        return self.first.low == 0

    @property
    def may_wait(self) -> bool:
        return self.first.high != 0

    def after(self, fired: bool) -> Every:
        low, high = self.period if fired else self.first
        return Every(self.period, Interval(low and low - 1, None if high is None else high - 1))


@dataclass(frozen=True, slots=True)
class Limited:
    """Free, within a number of pulses (None for any) and a least distance between them."""

    times: int | None = None
    spacing: int = 1
    pause: int = 0

    @property
    def may_fire(self) -> bool:
        return self.pause == 0 and self.times != 0

    @property
    def may_wait(self) -> bool:
        return True

    def after(self, fired: bool) -> Limited:
        if not fired:
            return Limited(self.times, self.spacing, self.pause and self.pause - 1)
        times = None if self.times is None else self.times - 1
        return Limited(times, self.spacing, 0 if times == 0 else self.spacing - 1)


Driver: TypeAlias = At | Every | Limited
