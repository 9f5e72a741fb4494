"""Endless Boolean sequences, kept so that their cost does not depend on how many ticks they span.

A timeline is a series of repetitions, each of which repeats a pattern of spans until the next one starts. One
prefix and one loop would not do: `Y[10**12] p | q` on a short lasso repeats one pattern for 10^12 ticks, and
then another.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import pairwise
from math import lcm
from typing import NamedTuple

from mcheck.traces.timelines.spans import (
    Bounds,
    append_shifted,
    clipped,
    complement,
    intersection,
    size_of,
    spans_of,
)

_MOST_BOUNDS = 1 << 22
_BOUNDS_WORTH_A_TILE = 16


class TooIntricateError(MemoryError):
    """A pattern would have to be written out for too many laps, to combine it with a much slower one."""


def check_size(bounds: int, *sources: Bounds) -> None:
    """Raises if a result would have too many bounds. It may have a few times those of its `sources`."""
    if bounds > _MOST_BOUNDS + 4 * sum(map(len, sources)):
        raise TooIntricateError


class Repetition(NamedTuple):
    """A pattern of true ticks that recurs every `period` ticks. It says nothing of ticks before `start`."""

    start: int
    period: int
    pattern: Bounds
    """Counted from the start of a lap."""

    @property
    def is_constant(self) -> bool:
        pattern = self.pattern
        return not pattern or (pattern[0] == 0 and pattern[1] == self.period)

    def holds(self, tick: int) -> bool:
        return bisect_right(self.pattern, (tick - self.start) % self.period) % 2 == 1

    def bounds(self, start: int, stop: int) -> list[int]:
        if self.is_constant:
            return [start, stop] if self.pattern and start < stop else []
        if stop - start > 2 * self.period:
            check_size(self.count_changes(start, stop), self.pattern)
        found: list[int] = []
        for lap in range(start - (start - self.start) % self.period, stop, self.period):
            is_whole = start <= lap <= stop - self.period
            bounds = self.pattern if is_whole else clipped(self.pattern, start - lap, stop - lap)
            append_shifted(found, bounds, lap)
        return found

    def count_ticks(self, start: int, stop: int) -> int:
        laps, rest = divmod(stop - start, self.period)
        return (laps and laps * size_of(self.pattern)) + size_of(self.bounds(start, start + rest))

    def count_changes(self, start: int, stop: int) -> int:
        """An upper bound on the length of `bounds`."""
        if self.is_constant:
            return len(self.pattern)
        (first_lap, low), (last_lap, high) = (
            divmod(tick - self.start, self.period) for tick in (start, stop)
        )
        within = bisect_left(self.pattern, high) - bisect_left(self.pattern, low)
        return (last_lap - first_lap) * len(self.pattern) + within + 2

    def first(self, start: int) -> int | None:
        if not (pattern := self.pattern):
            return None
        offset = (start - self.start) % self.period
        if (place := bisect_right(pattern, offset)) % 2:
            return start
        return start - offset + (pattern[place] if place < len(pattern) else self.period + pattern[0])

    def last(self, before: int) -> int | None:
        if not (pattern := self.pattern):
            return None
        offset = (before - 1 - self.start) % self.period
        if (place := bisect_right(pattern, offset)) % 2:
            return before - 1
        found = before - 1 - offset + (pattern[place - 1] if place else pattern[-1] - self.period) - 1
        return found if found >= self.start else None


class Timeline:
    """A truth value for each tick from 0 on. The last repetition goes on for ever."""

    __slots__ = ("_parts", "_starts")

    def __init__(self, parts: list[Repetition]) -> None:
        self._parts, self._starts = parts, [part.start for part in parts]

    @classmethod
    def lasso(cls, bounds: Bounds, loop: int, length: int) -> Timeline:
        """The ticks from `loop` up to `length` repeat for ever."""
        splicer = Splicer()
        splicer.add(loop, clipped(bounds, 0, loop))
        splicer.repeat(None, length - loop, clipped(bounds, loop, length))
        return splicer.timeline()

    @classmethod
    def ending(cls, bounds: Bounds, length: int, rest: bool) -> Timeline:
        """From `length` on, every tick has the value `rest`."""
        tail = Repetition(length, 1, [0, 1] if rest else [])
        return cls([Repetition(0, length, bounds), tail] if length else [tail])

    @property
    def loop(self) -> int:
        """A tick from which it repeats for ever, though not always the earliest."""
        return self._starts[-1]

    @property
    def period(self) -> int:
        return self._parts[-1].period

    def __getitem__(self, tick: int) -> bool:
        return self._parts[bisect_right(self._starts, tick) - 1].holds(tick)

    def bounds(self, start: int, stop: int) -> list[int]:
        """The true spans within a window."""
        found: list[int] = []
        for part, low, high in self._overlaps(start, stop):
            append_shifted(found, part.bounds(low, high), 0)
        return found

    def count(self, start: int, stop: int) -> int:
        """The number of true ticks within a window."""
        return sum(part.count_ticks(low, high) for part, low, high in self._overlaps(start, stop))

    def count_changes(self, start: int, stop: int) -> int:
        """At least as many as the `bounds` of the window, and not many more. It lists none of them."""
        return sum(part.count_changes(low, high) for part, low, high in self._overlaps(start, stop))

    def first(self, start: int = 0) -> int | None:
        """The first true tick from `start` on."""
        for place in range(bisect_right(self._starts, start) - 1, len(self._parts)):
            found = self._parts[place].first(max(start, self._starts[place]))
            if found is not None and (place + 1 == len(self._parts) or found < self._starts[place + 1]):
                return found
        return None

    def last(self, before: int) -> int | None:
        """The last true tick that is earlier than `before`."""
        for place in reversed(range(bisect_right(self._starts, before - 1))):
            if (found := self._parts[place].last(before)) is not None:
                return found
            before = self._starts[place]
        return None

    def earliest_loop(self) -> int:
        later = self.shifted(-self.period)
        differing = (self & ~later) | (~self & later)
        return 0 if (last := differing.last(self.loop)) is None else last + 1

    def shifted(self, ticks: int) -> Timeline:
        """The same values so many ticks later, with false ones before them. It may be a negative number."""
        if not ticks:
            return self
        splicer = Splicer()
        splicer.add(max(ticks, 0), [])
        for part, start, stop in self.sections():
            if stop is None or stop + ticks > 0:
                start = max(start, -ticks)
                end = start + part.period if stop is None else min(start + part.period, stop)
                bounds = [bound + ticks for bound in part.bounds(start, end)]
                splicer.repeat(None if stop is None else stop + ticks, end - start, bounds)
        return splicer.timeline()

    def __invert__(self) -> Timeline:
        return Timeline(
            [
                Repetition(start, period, complement(bounds, 0, period))
                for start, period, bounds in self._parts
            ]
        )

    def __and__(self, other: Timeline) -> Timeline:
        splicer = Splicer()
        for (start, stop, period), left, right in _paired_tiles(self, other):
            splicer.repeat(stop, period, _common_bounds(left, right, start, start + period))
        return splicer.timeline()

    def __or__(self, other: Timeline) -> Timeline:
        return ~(~self & ~other)

    def sections(self) -> list[tuple[Repetition, int, int | None]]:
        """Each repetition, with its start and its end."""
        return list(zip(self._parts, self._starts, [*self._starts[1:], None], strict=True))

    def _overlaps(self, start: int, stop: int) -> Iterator[tuple[Repetition, int, int]]:
        place = bisect_right(self._starts, start)
        while start < stop:
            end = min(stop, self._starts[place]) if place < len(self._starts) else stop
            yield self._parts[place - 1], start, end
            start, place = end, place + 1


ALWAYS = Timeline.ending([], 0, True)
NEVER = ~ALWAYS


class Splicer:
    """Builds a timeline from tick 0 on. Stretches that repeat at most twice are joined into one list."""

    def __init__(self) -> None:
        self._parts: list[Repetition] = []
        self._plain: list[int] = []
        self._plain_start = self._now = 0

    def add(self, stop: int, bounds: Bounds) -> None:
        """Go on up to `stop`, with these true spans."""
        append_shifted(self._plain, bounds, -self._plain_start)
        self._now = stop

    def repeat(self, stop: int | None, period: int, bounds: Bounds) -> None:
        """Go on up to `stop` or for ever, by repeating the true spans of the next `period` ticks."""
        start = self._now
        if stop is not None and stop == start + period:
            self.add(stop, bounds)
            return
        part = Repetition(start, period, [bound - start for bound in bounds])
        if stop is not None and (part.is_constant or stop <= start + 2 * period):
            self.add(stop, part.bounds(start, stop))
            return
        if self._plain_start < start:
            self._parts.append(Repetition(self._plain_start, start - self._plain_start, self._plain))
        self._parts.append(Repetition(start, 1, [0, 1] if bounds else []) if part.is_constant else part)
        if stop is not None:
            self._plain, self._plain_start, self._now = [], stop, stop

    def timeline(self) -> Timeline:
        """To be called once something has been repeated for ever."""
        return Timeline(self._parts)


class Tile(NamedTuple):
    """A window in which two timelines both repeat with `period`, which is at most the window's length."""

    start: int
    stop: int | None
    period: int


def tiles(first: Timeline, second: Timeline) -> Iterator[Tile]:
    """Windows that cover all ticks in order. In a finite one that repeats, one of the timelines changes."""
    return (tile for tile, _, _ in _paired_tiles(first, second))


def _paired_tiles(first: Timeline, second: Timeline) -> Iterator[tuple[Tile, Repetition, Repetition]]:
    lefts, rights = iter(first.sections()), iter(second.sections())
    (left, start, left_stop), (right, _, right_stop) = next(lefts), next(rights)
    while stops := [stop for stop in (left_stop, right_stop) if stop is not None]:
        stop = min(stops)
        for tile in _finite_tiles(left, right, start, stop):
            yield tile, left, right
        if stop == left_stop:
            left, _, left_stop = next(lefts)
        if stop == right_stop:
            right, _, right_stop = next(rights)
        start = stop
    yield Tile(start, None, lcm(left.period, right.period)), left, right


def _finite_tiles(left: Repetition, right: Repetition, start: int, stop: int) -> list[Tile]:
    """One tile or, if far cheaper, one for each span in which the side of longer period is constant."""
    period = min(lcm(left.period, right.period), stop - start)
    if min(left.period, right.period) < period:
        slow, fast = (left, right) if left.period > right.period else (right, left)
        cuts = slow.count_changes(start, stop) + 1
        if cuts * (_BOUNDS_WORTH_A_TILE + 4 * len(fast.pattern)) < fast.count_changes(start, start + period):
            edges = sorted({start, *slow.bounds(start, stop), stop})
            return [Tile(low, high, min(fast.period, high - low)) for low, high in pairwise(edges)]
    return [Tile(start, stop, period)]


def _common_bounds(left: Repetition, right: Repetition, start: int, stop: int) -> list[int]:
    """A side that repeats within the window is written out only where the slower side is true."""
    slow, fast = (left, right) if left.period > right.period else (right, left)
    bounds = slow.bounds(start, stop)
    if fast.period >= stop - start:
        return intersection(bounds, fast.bounds(start, stop))
    if fast.is_constant:
        return bounds if fast.pattern else []
    check_size(sum(fast.count_changes(low, high) for low, high in spans_of(bounds)), fast.pattern, bounds)
    return [bound for low, high in spans_of(bounds) for bound in fast.bounds(low, high)]
