"""Where a `find`'s windows have edges, and which points are to be run to explain each."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping
from typing import Literal, cast

from mcheck.check.results import Edge, EdgeSide, Result, space_of
from mcheck.check.tolerating import box_around, first_outside
from mcheck.check.windows import ParameterSpace, Window
from mcheck.model.space.points import Point, PointSet, window_axis
from mcheck.model.space.value_sets import ParamValue, indexed, setting_of


def bare_edges(result: Result) -> Iterator[Edge]:
    """Those of *must*, then those of *may* that lie elsewhere.

    Where the range searched ends, or the next point is unknown, there may be no edge at all.
    """
    space, unknown, seen = space_of(result), indexed(result.unknown or PointSet(())), set()
    for kind, window, intended, step in _ends(result, space):
        outside = intended
        if kind == "must" and result.nominal is not None:
            outside = first_outside(result.nominal, box_around(intended, space.margins)) or intended
        if (
            not _is_searched(outside, space)
            or outside in unknown
            or (kind == "may" and (outside, step) in seen)
        ):
            continue
        seen.add((outside, step))
        within, beyond = map(EdgeSide, _either_side(outside, step, space))
        edge = Edge(kind, window.param, "low" if step < 0 else "high", within, beyond)
        if outside != intended:
            edge = edge._replace(intended=_either_side(intended, step, space))
        yield edge._replace(telling=_telling_side(edge, window, result))


def _ends(
    result: Result, space: ParameterSpace
) -> Iterator[tuple[Literal["must", "may"], Window, Point, int]]:
    """Each window with the point just past one of its ends, and the step that leads there."""
    kinds: tuple[Literal["must", "may"], ...] = ("must", "may")
    for kind in kinds:
        for window in result.windows(kind):
            box = space.box_of(window)
            yield kind, window, _moved(tuple(values[0] for values in box), -1, space), -1
            if window.high is not None:
                yield kind, window, _moved(tuple(values[-1] for values in box), 1, space), 1


def _is_searched(point: Point, space: ParameterSpace) -> bool:
    ranges = zip(point, space.ranges.values(), strict=True)
    return all(low <= at and (high is None or at <= high) for at, (low, high) in ranges)


def _telling_side(edge: Edge, window: Window, result: Result) -> Literal["inside", "outside"] | None:
    """Two runs that chose their jitter apart also differ by chance, which may hide the reason.

    A spec in plain ticks gets both runs all the same, since programs may rely on that.
    """
    if result.tick is None and not any(axis.unit for axis in result.axes.values()):
        return None
    inside, outside = (tuple(side.params.values()) for side in (edge.inside, edge.outside))
    must = result.must if result.nominal is None else result.nominal
    if edge.of == "may":
        return None if must and inside in cast(Container[object], must) else "inside"
    return "outside" if window.is_tolerance or outside in cast(Container[object], result.may) else None


def _either_side(
    outside: Point, step: int, space: ParameterSpace
) -> tuple[Mapping[str, ParamValue], Mapping[str, ParamValue]]:
    """The settings just inside and just outside an edge."""
    points = _moved(outside, -step, space), outside
    within, beyond = (setting_of(dict(zip(space.ranges, at, strict=True)), space.axes) for at in points)
    return within, beyond


def _moved(point: Point, step: int, space: ParameterSpace) -> Point:
    place = window_axis(space.ranges)
    return (*point[:place], point[place] + step, *point[place + 1 :])
