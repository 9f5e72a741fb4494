"""Endless words of ticks, in which those from some tick on repeat for ever."""

from __future__ import annotations

from typing import NamedTuple

from mcheck.traces.ticks import QUIET, Tick, Ticks


class TickWord(NamedTuple):
    """After the last tick it goes on at `loop`. With no loop, it goes on with quiet ticks."""

    ticks: Ticks
    loop: int | None

    def at(self, now: int) -> tuple[Tick, int | None]:
        """The tick, and the time up to which it stays the same: None if it does so for ever.

        Unless the whole loop is one stretch, that time is never past the end of the lap.
        """
        ticks, loop = self
        if now < ticks.length:
            folded = now
        elif loop is None:
            return QUIET, None
        else:
            folded = loop + (now - loop) % (ticks.length - loop)
        start, stop, tick = ticks.stretch_at(folded)
        if loop is not None and now >= loop >= start and stop == ticks.length:
            return tick, None
        return tick, now + (loop if loop is not None and now < loop < stop else stop) - folded

    def shortest(self) -> TickWord:
        """The same endless word with the shortest period, and the earliest loop."""
        ticks, loop = self
        if loop is None:
            return self
        period = shortest_period(ticks[loop:])
        loop = earliest_loop(ticks, loop, period)
        return TickWord(ticks[: loop + period], loop)


def shortest_period(cycle: Ticks) -> int:
    """The length of the shortest word of which the cycle is a whole number of copies."""
    counts = cycle.counts()
    if len(counts) == 1:
        return 1
    if counts[0][0] == counts[-1][0]:
        tick, count = counts.pop()
        counts[0] = tick, counts[0][1] + count
    size = len(counts)
    part = next(part for part in range(1, size + 1) if size % part == 0 and counts[part:] == counts[:-part])
    return cycle.length * part // size


def earliest_loop(ticks: Ticks, loop: int, period: int) -> int:
    """How far back from `loop` each tick equals the one that is a period later."""
    while loop:
        earlier, later = ticks.stretch_at(loop - 1), ticks.stretch_at(loop - 1 + period)
        if earlier.tick != later.tick:
            break
        loop = max(earlier.start, later.start - period)
    return loop
