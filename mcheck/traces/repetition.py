"""A pattern of true spans that repeats, with arithmetic in place of writing out its laps."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from typing import NamedTuple

from mcheck.traces.spans import Bounds, append_shifted, clipped, size_of

_MOST_BOUNDS = 1 << 22


class TooIntricateError(MemoryError):
    """A pattern would have to be written out for too many laps, to combine it with a much slower one."""


def check_size(bounds: int, *sources: Bounds) -> None:
    """Refuse to make so many bounds, unless they are no more than a few copies of what they are made from."""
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
