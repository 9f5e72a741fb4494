"""Drivers as processes. A free input is a `Limited` driver with no limits."""

from __future__ import annotations

from collections.abc import Sequence
from typing import assert_never

from mcheck.engines.timed.processes.behaviour import Timing
from mcheck.engines.timed.processes.items import (
    NEXT_TICK,
    NOW,
    PULSE,
    Moment,
    Reaction,
    Slot,
    timer_slot,
    timers_among,
)
from mcheck.logic.formula import Interval
from mcheck.model.drivers import NO_END, At, Driver, Every, Limited

_NEXT_BATCH = 0
"""The timer for further windows. The window k that never closes has the timer k + 1. The windows of
`maybe at` have the timers after those, since a pulse is chosen only when its time has come."""


class InputProcess:
    """Its state is the number of windows that it has posted, or of pulses that it has left."""

    def __init__(
        self, number: int, name: str, driver: Driver, pins: Sequence[Slot], timing: Timing, batch: int
    ) -> None:
        self._number, self._name, self._pins, self._batch = number, name, pins, batch
        self._windows: list[Interval] = []
        self._first: list[Interval] = []
        self.period: Interval | None = None
        self._times: int | None = None
        self._is_optional = isinstance(driver, At | Every) and driver.is_optional
        match driver:
            case At():
                windows = [
                    timing(Interval(low, None if high == NO_END else high), 0) for low, high in driver.windows
                ]
                self._windows = sorted(
                    (one for one in windows if one.high is not None), key=lambda one: one.low
                )
                self._first = [one for one in windows if one.high is None]
            case Every():
                self._first, self.period = [timing(driver.first, 0)], timing(driver.period, 1)
            case Limited(times, spacing):
                self._first = [Interval(0, None)] if times != 0 else []
                self.period, self._times = timing(Interval(spacing, None), 1), times
            case _:
                assert_never(driver)
        self.is_finite = not (self._first or self._is_optional) and len(self._windows) <= batch
        """Whether its first step is its only one."""
        self.ranges = [*self._windows, *self._first, *filter(None, [self.period])]

    def start(self) -> Reaction:
        reaction = Reaction((0, self._times))
        for index, (low, high) in enumerate(self._first, _NEXT_BATCH + 1):
            reaction.post(timer_slot(self._number, index, high), reaction.later(NEXT_TICK, low, high))
        self._post_windows(reaction, NEXT_TICK)
        return reaction

    def react(self, state: tuple[int, int | None], due: Sequence[Slot]) -> list[Reaction]:
        timers = timers_among(due)
        if timers == [_NEXT_BATCH]:
            return [self._step(state, timers, fires=False)]
        return [
            self._step(state, timers, fires) for fires in ((True, False) if self._is_optional else (True,))
        ]

    def _step(self, state: tuple[int, int | None], timers: list[int], fires: bool) -> Reaction:
        (posted, times), reaction = state, Reaction(state)
        if _NEXT_BATCH in timers:
            self._post_windows(reaction, NOW.plus(-self._windows[posted].low))
        if fires:
            self._fire(reaction, NOW)
        if self.period:
            reaction.state = posted, times and times - 1
            if times != 1:
                timer = timer_slot(self._number, _NEXT_BATCH + 1, self.period.high)
                reaction.post(timer, reaction.later(NOW, *self.period))
        return reaction

    def _post_windows(self, reaction: Reaction, tick_zero: Moment) -> None:
        """A batch ends where the next window opens later than its own last one, so that time moves on."""
        windows, (posted, times) = self._windows, reaction.state
        stop = min(posted + self._batch, len(windows))
        while stop < len(windows) and windows[stop].low == windows[stop - 1].low:
            stop += 1
        for index, window in enumerate(windows[posted:stop], _NEXT_BATCH + 1 + len(self._first) + posted):
            moment = reaction.later(tick_zero, *window)
            if self._is_optional:
                reaction.post(timer_slot(self._number, index, window.high), moment)
            else:
                self._fire(reaction, moment)
        if stop < len(windows):
            opening = windows[stop].low
            reaction.post(timer_slot(self._number, _NEXT_BATCH, opening), tick_zero.plus(opening))
        reaction.state = stop, times

    def _fire(self, reaction: Reaction, moment: Moment) -> None:
        reaction.send(self._pins, PULSE, moment)
        reaction.choices.append((self._name, moment))
