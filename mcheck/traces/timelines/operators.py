"""Until, since and counts on timelines. Every other temporal operator is made from until and since.

Within a tile, the tick that decides an until or a since is less than a period away, or else outside the tile.
So the result repeats with the tile, but for the last lap of an until and the first lap of a since.

The numbers that a count's comparison accepts are themselves a timeline, indexed by the count. Between two
resets a count only grows, so the comparison changes just where the count reaches a change of that timeline.
Those ticks are found by arithmetic, however far off they are.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import accumulate
from math import gcd

from mcheck.logic.formula import Interval
from mcheck.traces.timelines.spans import append_shifted, spans_of, united
from mcheck.traces.timelines.timeline import ALWAYS, NEVER, Splicer, Tile, Timeline, tiles

_LAPS_WORTH_A_TILE = 16


def until(holding: Timeline, goal: Timeline, bound: Interval) -> Timeline:
    low, high = bound
    broken = ~holding
    reached = _until_within(broken, goal, None if high is None else high - low).shifted(-low)
    if low == 0 or holding is ALWAYS:
        return reached
    return reached & ~_until_within(NEVER, broken, low - 1)


def since(holding: Timeline, origin: Timeline, bound: Interval) -> Timeline:
    low, high = bound
    broken = ~holding
    begun = _since_within(broken, origin, None if high is None else high - low).shifted(low)
    if low == 0 or holding is ALWAYS:
        return begun
    return begun & ~_since_within(NEVER, broken, low - 1)


def _until_within(broken: Timeline, goal: Timeline, reach: int | None) -> Timeline:
    """Where the goal comes at most `reach` ticks later, with no broken tick before it."""
    if reach == 0:
        return goal

    def earliest(tick: int, start: int) -> int:
        if (last := broken.last(tick)) is not None:
            start = max(start, last + 1)
        return start if reach is None else max(start, tick - reach)

    def window(start: int, stop: int) -> list[int]:
        goals = list(spans_of(goal.bounds(start, stop)))
        if (beyond := goal.first(stop)) is not None:
            goals.append((beyond, stop))
        return united((earliest(first, start), end) for first, end in goals)

    splicer = Splicer()
    for start, stop, period in tiles(broken, goal):
        if stop is None or stop - start > 2 * period:
            end = None if stop is None else stop - period
            splicer.repeat(end, period, window(start, start + period))
            start = end or start
        if stop is not None:
            splicer.add(stop, window(start, stop))
    return splicer.timeline()


def _since_within(broken: Timeline, origin: Timeline, reach: int | None) -> Timeline:
    """Where the origin came at most `reach` ticks earlier, with no broken tick after it."""
    if reach == 0:
        return origin

    def latest(tick: int, stop: int) -> int:
        if (first := broken.first(tick)) is not None:
            stop = min(stop, first)
        return stop if reach is None else min(stop, tick + reach)

    def window(start: int, stop: int) -> list[int]:
        origins = [] if (last := origin.last(start)) is None else [(start, last + 1)]
        origins += spans_of(origin.bounds(start, stop))
        return united((first, latest(end, stop)) for first, end in origins)

    splicer = Splicer()
    for start, stop, period in tiles(broken, origin):
        if stop is not None and stop - start <= 2 * period:
            splicer.add(stop, window(start, stop))
            continue
        settled = start + period
        if stop is None and reach is not None and origin.first(start) is None:
            # The last origin of all may still be within reach for many laps.
            settled += reach
        splicer.add(settled, window(start, settled))
        splicer.repeat(stop, period, window(settled, settled + period))
    return splicer.timeline()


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
