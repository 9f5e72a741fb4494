"""Finite sets of ticks as bounds: a rising list of each span's first tick, and the one after its last."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

Bounds: TypeAlias = Sequence[int]


def spans_of(bounds: Bounds) -> Iterator[tuple[int, int]]:
    return zip(bounds[::2], bounds[1::2], strict=True)


def ticks_of(bounds: Bounds) -> Iterator[int]:
    return (tick for span in spans_of(bounds) for tick in range(*span))


def size_of(bounds: Bounds) -> int:
    """The number of ticks in the set."""
    return sum(bounds[1::2]) - sum(bounds[::2])


def united(spans: Iterable[tuple[int, int]]) -> list[int]:
    """The union of spans that come in the order of their starts. Empty ones are passed over."""
    bounds: list[int] = []
    for start, stop in spans:
        if start >= stop:
            continue
        if not bounds or start > bounds[-1]:
            bounds += start, stop
        elif stop > bounds[-1]:
            bounds[-1] = stop
    return bounds


def clipped(bounds: Bounds, start: int, stop: int) -> list[int]:
    if start >= stop:
        return []
    first, end = bisect_right(bounds, start), bisect_left(bounds, stop)
    return [start] * (first % 2) + list(bounds[first:end]) + [stop] * (end % 2)


def complement(bounds: Bounds, start: int, stop: int) -> list[int]:
    """The other ticks of a window that holds the whole set."""
    if start >= stop:
        return []
    others = [start, *bounds, stop]
    return others[2 * (others[1] == start) : len(others) - 2 * (others[-2] == stop)]


def intersection(first: Bounds, second: Bounds) -> list[int]:
    if len(first) > len(second):
        first, second = second, first
    return [bound for start, stop in spans_of(first) for bound in clipped(second, start, stop)]


def append_shifted(bounds: list[int], later: Bounds, offset: int) -> None:
    """Add a set that, once it is moved by `offset`, lies wholly after the first."""
    if bounds and later and bounds[-1] == later[0] + offset:
        bounds.pop()
        later = later[1:]
    bounds += [bound + offset for bound in later] if offset else later
