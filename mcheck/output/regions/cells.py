"""A result as a cell for each point searched, from which maps, tables and plots are made."""

from __future__ import annotations

import math
from enum import IntEnum
from typing import NamedTuple

from mcheck.check.results import Result, space_of
from mcheck.check.windows import Window, windows_of
from mcheck.model.space.axes import Axis
from mcheck.model.space.point_map import PointMap
from mcheck.model.space.points import PointSet, Repeat, finite_ranges, size_of, window_axis


class Cell(IntEnum):
    OUTSIDE = 0
    MAY = 1
    MUST = 2
    UNKNOWN = 3


class Region(NamedTuple):
    names: list[str]
    values: list[range]
    cells: PointMap[Cell]
    """It has every point of the `values`."""
    axis: int
    """The parameter along which windows lie."""
    repeat: Repeat | None
    """How the cells go on along an endless parameter."""
    axes: list[Axis]
    """What the indices of `values` and `cells` stand for."""


def has_region(result: Result) -> bool:
    return bool(result.params) and result.kind in ("find", "measure")


def tolerance_window(result: Result) -> Window | None:
    """For a `find` over a single share that holds from 0% on, its first window."""
    if len(result.params) != 1 or not result.must:
        return None
    first = next(windows_of(result.must, result.params, result.axes, is_tolerant=True))
    return first if first.is_tolerance else None


def widest_of(result: Result) -> list[Window]:
    """Nothing unless several parameters have more than one value."""
    is_region = sum(low != high for low, high in result.params.values()) > 1
    return result.widest() if is_region else []


def tolerant_meanings(result: Result) -> dict[int, str]:
    """The entries of a legend that change where a parameter has `tolerating`."""
    if result.nominal is None:
        return {}
    only = "only if exact" if result.nominal == result.may else "only if exact, or on some run"
    return {Cell.MUST: "holds within the tolerance", Cell.MAY: only}


def may_label(result: Result) -> str:
    """What heads the *may* set, which `tolerating` leaves as it is."""
    return "if exact:" if result.nominal is not None and result.nominal == result.may else "may:"


def is_all_unknown(result: Result) -> bool:
    """Whether a limit was met at every point. Where no period was found, no point is listed as unknown."""
    if result.status != "unknown" or result.must or result.may:
        return False
    if not result.unknown:
        return True
    values, _ = _values_shown(result, periods=1)
    return result.unknown.unrolled(values[result.unknown.axis].stop).size == size_of(values)


def region_of(result: Result, periods: int = 1) -> Region:
    """An endless parameter is cut off after so many periods."""
    (values, repeat), axis = _values_shown(result, periods), window_axis(space_of(result).ranges)
    background = Cell.UNKNOWN if is_all_unknown(result) else Cell.OUTSIDE
    cells = PointMap.of_boxes(len(values), [(values, background)])
    open_points = ((Cell.UNKNOWN, one) for one in (result.unknown, result.unsettled_may))
    for cell, points in ((Cell.MAY, result.may), (Cell.MUST, result.must), *open_points):
        if points:
            cells = cells.updated(_filled(points, values[axis].stop, cell))
    return Region(list(result.params), values, cells, axis, repeat, list(space_of(result).axes.values()))


def _filled(points: PointSet, stop: int, cell: Cell) -> PointMap[Cell]:
    return points.unrolled(stop).mapped(lambda _: cell)


def _values_shown(result: Result, periods: int) -> tuple[list[range], Repeat | None]:
    values, axis = finite_ranges(space_of(result).ranges), window_axis(space_of(result).ranges)
    if all(high is not None for _, high in result.params.values()):
        return values, None
    sets = [one for one in (result.may, result.must, result.unknown) if one]
    starts = [
        one.repeat.start if one.repeat else max(box[axis].stop for box, _ in one.members.boxes())
        for one in sets
    ]
    every = math.lcm(*(one.repeat.every for one in sets if one.repeat))
    repeat = Repeat(max(starts, default=values[axis].start), every)
    values[axis] = range(values[axis].start, repeat.start + periods * every)
    return values, repeat
