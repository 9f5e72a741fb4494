"""Drivers as processes. A free input is a `Limited` driver with no limits."""

from __future__ import annotations

from collections.abc import Sequence
from typing import assert_never

from mcheck.engines.timed.processes.behaviour import Timing
from mcheck.engines.timed.processes.items import NEXT_TICK, NOW, Moment, Outline, Reaction, Slot, slot_of
from mcheck.kernels.zones.tables import OPEN_TIMER, PULSE, TIMER
from mcheck.logic.formula import Interval
from mcheck.model.drivers import NO_END, At, Driver, Every, Limited

_NEXT_BATCH, _BY_A_DEADLINE, _AT_ANY_TIME = slot_of(TIMER, 1), slot_of(TIMER, 2), slot_of(OPEN_TIMER, 3)
"""The timer for further windows, and those for a pulse. That of `maybe at` is chosen only when it is due."""


class InputProcess:
    """Its state is the number of windows that it has posted, or of pulses that it has left."""

    outline = Outline(
        [PULSE, TIMER, TIMER, OPEN_TIMER], [(0, 0, 1), (1, 0, 0), (2, 0, 0), (3, 0, 0)], False, True
    )

    def __init__(self, driver: Driver, timing: Timing, batch: int) -> None:
        self._batch = batch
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
                closing = (one for one in windows if one.high is not None)
                self._windows = sorted(closing, key=lambda one: one.low)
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
        self.start = Reaction((0, self._times))
        for ticks in self._first:
            _set_timer(self.start, NEXT_TICK, ticks)
        self._post_windows(self.start, NEXT_TICK)

    def react(self, state: tuple[int, int | None], due: Sequence[Slot]) -> list[Reaction]:
        if list(due) == [_NEXT_BATCH]:
            return [self._step(state, due, fires=False)]
        return [self._step(state, due, fires) for fires in ((True, False) if self._is_optional else (True,))]

    def _step(self, state: tuple[int, int | None], due: Sequence[Slot], fires: bool) -> Reaction:
        (posted, times), reaction = state, Reaction(state)
        if _NEXT_BATCH in due:
            self._post_windows(reaction, NOW.plus(-self._windows[posted].low))
        if fires:
            _fire(reaction, NOW)
        if self.period:
            reaction.state = posted, times and times - 1
            if times != 1:
                _set_timer(reaction, NOW, self.period)
        return reaction

    def _post_windows(self, reaction: Reaction, tick_zero: Moment) -> None:
        """A batch ends where the next window opens later than its own last one, so that time moves on."""
        windows, (posted, times) = self._windows, reaction.state
        stop = min(posted + self._batch, len(windows))
        while stop < len(windows) and windows[stop].low == windows[stop - 1].low:
            stop += 1
        for window in windows[posted:stop]:
            if self._is_optional:
                _set_timer(reaction, tick_zero, window)
            else:
                _fire(reaction, reaction.later(tick_zero, *window))
        if stop < len(windows):
            reaction.post(_NEXT_BATCH, tick_zero.plus(windows[stop].low))
        reaction.state = stop, times


def _set_timer(reaction: Reaction, moment: Moment, ticks: Interval) -> None:
    reaction.post(_AT_ANY_TIME if ticks.high is None else _BY_A_DEADLINE, reaction.later(moment, *ticks))


def _fire(reaction: Reaction, moment: Moment) -> None:
    reaction.send(0, PULSE, moment)
    reaction.choices.append((0, moment))
