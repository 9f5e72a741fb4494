"""Counts on timelines.

The numbers that a comparison accepts are themselves a timeline, indexed by the count. Between two resets a
count only grows, so the comparison changes just where the count reaches a change of that timeline. Those
ticks are found by arithmetic, however far off they are.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import accumulate
from math import gcd

from mcheck.traces.spans import append_shifted, spans_of
from mcheck.traces.timeline import NEVER, Splicer, Tile, Timeline, tiles

_LAPS_WORTH_A_TILE = 16


def count_is_in(counted: Timeline, reset: Timeline, accepted: Timeline) -> Timeline:
    """Where the number of counted ticks, from after the last earlier reset up to now, is an accepted one."""
    splicer, carried = Splicer(), 0
    for tile in _tiles_for(counted, reset, accepted.period):
        start, stop, period = tile
        tally = _Tally(counted, reset, accepted, tile, carried)
        if (first_reset := reset.first(start)) is not None and first_reset < start + period:
            settled = start + period
        else:
            settled = tally.tick_of(accepted.loop - carried)
            period *= accepted.period // gcd(accepted.period, tally.gain)
        if stop is not None and stop <= settled + period:
            splicer.add(stop, tally.window(start, stop))
        else:
            splicer.add(settled, tally.window(start, settled))
            splicer.repeat(stop, period, tally.window(settled, settled + period))
        if stop is not None:
            carried = tally.count_before(stop)
    # Inside a long reset, each tick is counted by itself.
    alone = (counted if accepted[1] else NEVER) | (~counted if accepted[0] else NEVER)
    return splicer.timeline() | (reset & reset.shifted(1) & alone)


def _tiles_for(counted: Timeline, reset: Timeline, modulus: int) -> Iterator[Tile]:
    """A long span in which every tick counts gets a tile of its own, since a remainder repeats within it."""
    rising = counted & ~reset if modulus > 1 else NEVER
    for tile in tiles(counted, reset):
        start, stop, period = tile
        if stop != start + period:
            yield tile
            continue
        for low, high in spans_of(rising.bounds(start, start + period)):
            if high - low > _LAPS_WORTH_A_TILE * modulus:
                if start < low:
                    yield Tile(start, low, low - start)
                yield Tile(low, high, 1)
                start = high
        if start < stop:
            yield Tile(start, stop, stop - start)


class _Tally:
    """The count within one tile, at whose start it has the value `carried`."""

    def __init__(
        self, counted: Timeline, reset: Timeline, accepted: Timeline, tile: Tile, carried: int
    ) -> None:
        self._reset, self._accepted, self._carried = reset, accepted, carried
        self._start, self._period = tile.start, tile.period
        self._bounds = counted.bounds(tile.start, tile.start + tile.period)
        self._totals = list(accumulate((stop - start for start, stop in spans_of(self._bounds)), initial=0))
        self.gain = self._totals[-1]
        """The counted ticks in a lap."""

    def tick_of(self, number: int) -> int:
        """The tile's counted tick with this number, from 1. If there is none, it is the tile's start."""
        if number <= 0 or not self.gain:
            return self._start
        laps, rest = divmod(number - 1, self.gain)
        span = bisect_right(self._totals, rest) - 1
        return laps * self._period + self._bounds[2 * span] + rest - self._totals[span]

    def count_before(self, tick: int) -> int:
        """The count that is carried into a tick."""
        last_reset = self._reset.last(tick)
        if last_reset is None or last_reset < self._start:
            return self._carried + self._total_before(tick)
        return self._total_before(tick) - self._total_before(last_reset + 1)

    def window(self, start: int, stop: int) -> list[int]:
        """Where the count is accepted, leaving out the resets that follow another reset."""
        found: list[int] = []
        carried = self.count_before(start)
        for first, end in [*spans_of(self._reset.bounds(start, stop)), (stop - 1, stop)]:
            if start <= first:
                append_shifted(found, self._accepted_between(start, first + 1, carried), 0)
            start, carried = end, 0
        return found

    def _accepted_between(self, start: int, stop: int, carried: int) -> list[int]:
        offset = carried - self._total_before(start)
        low, end = offset + self._total_before(start + 1), offset + self._total_before(stop) + 1
        return [
            start if count == low else stop if count == end else self.tick_of(count - offset)
            for count in self._accepted.bounds(low, end)
        ]

    def _total_before(self, tick: int) -> int:
        laps, offset = divmod(tick - self._start, self._period)
        tick = self._start + offset
        place = bisect_left(self._bounds, tick)
        partial = tick - self._bounds[place - 1] if place % 2 else 0
        return laps * self.gain + self._totals[place // 2] + partial
