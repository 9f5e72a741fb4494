"""Until and since on timelines. Every other temporal operator is made from these two.

Within a tile, the tick that decides either operator is less than a period away, or else outside the tile. So
the result repeats with the tile, but for the last lap of an until and the first lap of a since.
"""

from __future__ import annotations

from mcheck.logic.formula import Interval
from mcheck.traces.spans import spans_of, united
from mcheck.traces.timeline import ALWAYS, NEVER, Splicer, Timeline, tiles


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
