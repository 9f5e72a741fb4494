"""The stretches of consecutive values in a set of points, each with its centre and margin."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from mcheck.logic.formula import Interval
from mcheck.model.periods import Repeat, joined, shifted, split
from mcheck.model.point_map import interval_of
from mcheck.model.points import PointSet, window_axis


class Window(NamedTuple):
    """The values `low..high` of `param`, where the other parameters are as in `setting`."""

    param: str
    setting: Mapping[str, int]
    low: int
    high: int | None
    """None if it never closes."""
    every: int | None = None
    """The period with which it recurs for ever, if it does."""
    is_clipped: bool = False
    """Whether it touches an end of the range searched, so that it may be wider than it seems."""

    @property
    def centre(self) -> float | None:
        return None if self.high is None else _half(self.low + self.high)

    @property
    def margin(self) -> float | None:
        """How far the parameter may stray from the centre, either way."""
        return None if self.high is None else _half(self.high - self.low)


def windows_of(points: PointSet | None, params: Mapping[str, Interval]) -> Iterator[Window]:
    """The windows along the parameter that `window_axis` names, for each setting of the others in order."""
    if not points or not params:
        return
    names, axis = list(params), window_axis(params)
    along = names.pop(axis)
    searched = params[along]
    for others, row in points.members.with_last(axis).rows():
        setting = dict(zip(names, others, strict=True))
        for (low, high), every in _stretches([values for (values,), _ in row.boxes()], points.repeat):
            is_clipped = low == searched.low or (high is not None and high == searched.high)
            yield Window(along, setting, low, high, every, is_clipped)


def _stretches(row: list[range], repeat: Repeat | None) -> Iterator[tuple[Interval, int | None]]:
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


def _half(number: int) -> float:
    return number / 2 if number % 2 else number // 2
