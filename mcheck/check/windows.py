"""The stretches of consecutive values in a set of points, each with its centre and margin."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Mapping
from itertools import islice, product
from typing import NamedTuple

from mcheck.logic.formula import Interval
from mcheck.model.quantities import Quantity
from mcheck.model.space.axes import INTEGERS, Axis, ParamValue, ValueRange
from mcheck.model.space.periods import Repeat, joined, shifted, split
from mcheck.model.space.point_map import Box, Point, PointMap, interval_of
from mcheck.model.space.points import PointSet, window_axis
from mcheck.model.space.value_sets import index_of, range_of, setting_of

MOST_WIDEST = 5
"""How many of its widest windows a region names."""


class Window(NamedTuple):
    """The values `low..high` of `param`, where the other parameters are as in `setting`."""

    param: str
    setting: Mapping[str, ParamValue]
    low: ParamValue
    high: ParamValue | None
    """None if it never closes."""
    every: ParamValue | None = None
    """The period with which it recurs for ever, if it does."""
    is_clipped: bool = False
    """Whether it touches an end of the range searched, so that it may be wider than it seems."""
    is_tolerance: bool = False
    """Whether it is a window of spreads from 0%, and so says how much something may vary either way."""

    @property
    def centre(self) -> float | Quantity | None:
        return None if self.high is None else _half(self.high, self.low, 1)

    @property
    def margin(self) -> float | Quantity | None:
        """How far the parameter may stray from the centre, either way."""
        return None if self.high is None else _half(self.high, self.low, -1)


class ParameterSpace(NamedTuple):
    """The ranges that were searched, in steps, and what those stand for."""

    ranges: Mapping[str, Interval]
    axes: Mapping[str, Axis]

    @staticmethod
    def of(params: Mapping[str, Interval | ValueRange], axes: Mapping[str, Axis]) -> ParameterSpace:
        """From ranges of values."""
        axes, ranges = {name: axes.get(name, INTEGERS) for name in params}, {}
        for (name, (low, high)), axis in zip(params.items(), axes.values(), strict=True):
            ranges[name] = Interval(index_of(axis, low), None if high is None else index_of(axis, high))
        return ParameterSpace(ranges, axes)

    @property
    def along(self) -> str:
        """The parameter along which windows lie."""
        return list(self.ranges)[window_axis(self.ranges)]

    @property
    def margins(self) -> list[int]:
        """By how many steps each parameter may be off."""
        return [axis.tolerance for axis in self.axes.values()]

    def widest(self, points: PointSet | None, most: int) -> list[Window]:
        """Of a *must* set, best first. Those that are equally wide come in the order of their settings."""
        if not points or not self.ranges:
            return []
        sections = points.members.with_last(window_axis(self.ranges)).sections(len(self.ranges) - 1)
        candidates = (
            (-math.inf if high is None else low - high, setting, low, high, every)
            for box, row in sections
            for (low, high), every in _stretches(row, points.repeat)
            for setting in _first_points(box, most)
        )
        best = heapq.nsmallest(most, candidates, key=lambda candidate: candidate[:3])
        return [
            self.window(setting, Interval(low, high), every, True) for _, setting, low, high, every in best
        ]

    def window(self, others: Point, stretch: Interval, every: int | None, is_tolerant: bool) -> Window:
        along = self.along
        axis, (first, last) = self.axes[along], self.ranges[along]
        margin = axis.tolerance if is_tolerant else 0
        # A spread cannot be below 0%, so a window that starts there is not clipped.
        is_tolerance = axis.is_no_spread(stretch.low)
        starts_at_end = stretch.low == first + margin and not is_tolerance
        is_clipped = starts_at_end or (last is not None and stretch.high == last - margin)
        indices = dict(zip((name for name in self.ranges if name != along), others, strict=False))
        period = None if every is None else axis.distance(every)
        low, high = range_of(axis, stretch)
        return Window(along, setting_of(indices, self.axes), low, high, period, is_clipped, is_tolerance)

    def box_of(self, window: Window) -> Box:
        """The indices of a window's points. Of one that never closes, just the first."""
        ends = {name: (value, value) for name, value in window.setting.items()}
        ends[window.param] = window.low, window.low if window.high is None else window.high
        return tuple(
            range(index_of(axis, ends[name][0]), index_of(axis, ends[name][1]) + 1)
            for name, axis in self.axes.items()
        )


def windows_of(
    points: PointSet | None,
    params: Mapping[str, Interval | ValueRange],
    axes: Mapping[str, Axis] | None = None,
    is_tolerant: bool = False,
) -> Iterator[Window]:
    """For each setting of the other parameters in order. The set `is_tolerant` if `tolerating` applies."""
    if points and params:
        space = ParameterSpace.of(params, axes or {})
        for others, row in points.members.with_last(window_axis(space.ranges)).rows():
            for stretch, every in _stretches(row, points.repeat):
                yield space.window(others, stretch, every, is_tolerant)


def _first_points(box: Box, most: int) -> Iterator[Point]:
    return islice(product(*(values[:most] for values in box)), most)


def _stretches(members: PointMap[bool], repeat: Repeat | None) -> Iterator[tuple[Interval, int | None]]:
    row = [values for (values,), _ in members.boxes()]
    if repeat is None:
        yield from ((interval_of(values), None) for values in row)
        return
    start, every = repeat
    _, cycle = split(row, start)
    if cycle and len(cycle[0]) == every:
        yield from ((one, None) for one in [*map(interval_of, row[:-1]), Interval(row[-1].start, None)])
        return
    # A stretch can straddle two periods, so it takes a few of them to see each one whole, and again.
    unrolled = joined([*row, *(values for lap in (1, 2, 3) for values in shifted(cycle, lap * every))])
    distinct, recurring = set(unrolled), set()
    for values in unrolled:
        if values.start <= start + every and values not in recurring:
            recurring.add(later := range(values.start + every, values.stop + every))
            yield interval_of(values), every if values.start >= start and later in distinct else None


def _half(high: ParamValue, low: ParamValue, sign: int) -> float | Quantity:
    """Half of the sum of the ends, or of their difference."""
    if isinstance(high, Quantity) and isinstance(low, Quantity):
        return Quantity.of((high.number + sign * low.number) / 2, high.shown_unit)
    assert isinstance(high, int) and isinstance(low, int)
    whole = high + sign * low
    return whole / 2 if whole % 2 else whole // 2
