"""Sets of parameter values as number lines and maps, and measures against a parameter, in SVG."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from markupsafe import Markup

from mcheck.check.results import Result
from mcheck.logic.formula import Interval
from mcheck.model.points import Point, PointSet, runs_of
from mcheck.output.html.markup import Content, joined, tag
from mcheck.output.text.terminal import amount_text

_WIDTH = 760
_LEFT, _RIGHT = 70, 40
_WIDEST_CELL = 26
_CHARACTER = 7.5
_PERIODS_SHOWN = 3
_MOST_MAPS = 12
_MEANINGS = {"must": "must: on every run", "may": "may: on some runs", "unknown": "unknown"}


class _Axis(NamedTuple):
    """Each value of a parameter has a cell."""

    name: str
    values: range
    start: float
    cell: float

    def at(self, value: float) -> float:
        """Where a value's cell begins."""
        return self.start + (value - self.values.start) * self.cell

    @property
    def end(self) -> float:
        return self.at(self.values.stop)

    def round_values(self, room: float) -> range:
        steps = (factor * 10**power for power in count() for factor in (1, 2, 5))
        step = next(step for step in steps if step * self.cell >= room)
        return range(-(-self.values.start // step) * step, self.values.stop, step)


def chart_of(result: Result) -> Markup | None:
    if result.must is not None and result.params:
        return _window_chart(result)
    if len(result.params) == 1 and len(result.extremes_at) > 1:
        return _measure_chart(result)
    return None


def _window_chart(result: Result) -> Markup:
    found = {"may": result.may if result.may != result.must else None, "must": result.must}
    sets = {kind: points for kind, points in {**found, "unknown": result.unknown}.items() if points}
    names = list(result.params)
    along = next((name for name in names if result.params[name].high is None), names[-1])
    place, searched = names.index(along), result.params[along]
    across = _horizontal(along, _values_to_show(searched, list(sets.values()), place))
    others = [name for name in names if name != along]
    # One map for each setting of the parameters beyond two, and in it a row for each value of the second.
    maps: dict[Point, dict[str, dict[Point, list[int]]]] = defaultdict(lambda: {kind: {} for kind in sets})
    for kind, points in sets.items():
        for point in _unrolled(points, across.values.stop):
            rest = point[:place] + point[place + 1 :]
            maps[rest[:-1]][kind].setdefault(rest[-1:], []).append(point[place])

    down = _vertical(others[-1], result.params[others[-1]], across.cell) if others else None
    figures = [
        (
            tag("p.faint", ", ".join(map("{} = {}".format, others, setting))) if setting else None,
            _map(maps[setting], across, down, is_endless=searched.high is None),
        )
        for setting in sorted(maps)[:_MOST_MAPS] or [()]
    ]
    keys = [tag("span", tag(f"i.swatch.{kind}"), text) for kind, text in _MEANINGS.items() if kind in sets]
    periods = {points.repeat.every for points in sets.values() if points.repeat}
    keys += [tag("span", f"repeats every {every} for ever") for every in sorted(periods)]
    keys += [tag("span", f"{len(maps) - _MOST_MAPS:,} more maps are not shown")] * (len(maps) > _MOST_MAPS)
    return tag("figure.chart", figures, tag("figcaption.legend", keys))


def _values_to_show(searched: Interval, sets: Sequence[PointSet], place: int) -> range:
    if searched.high is not None:
        return range(searched.low, searched.high + 1)
    ends = [searched.low + 10]
    for points in sets:
        last = max(point[place] for point in points.points)
        ends.append(last + 5 + (points.repeat.every * (_PERIODS_SHOWN - 1) if points.repeat else 0))
    return range(searched.low, max(ends) + 1)


def _unrolled(points: PointSet, stop: int) -> Iterator[Point]:
    axis, repeat = points.axis, points.repeat
    for point in points.points:
        yield point
        if repeat and point[axis] >= repeat.start:
            for value in range(point[axis] + repeat.every, stop, repeat.every):
                yield (*point[:axis], value, *point[axis + 1 :])


def _horizontal(name: str, values: range) -> _Axis:
    return _Axis(name, values, _LEFT, min((_WIDTH - _LEFT - _RIGHT) / len(values), _WIDEST_CELL))


def _vertical(name: str, searched: Interval, cell: float) -> _Axis:
    values = range(searched.low, (searched.high or 0) + 1)
    return _Axis(name, values, 22, min(max(cell, 14), 20, 360 / len(values)))


def _map(
    sets: Mapping[str, Mapping[Point, list[int]]], across: _Axis, down: _Axis | None, is_endless: bool
) -> Markup:
    """With no second axis, it is a number line."""
    top, height = (down.start, down.cell) if down else (20, 20)
    bottom = down.end if down else top + height
    shapes: list[Content] = [
        tag("rect.searched", x=across.start, y=top, width=across.end - across.start, height=bottom - top)
    ]
    for kind, rows in sets.items():
        outline = []
        for row, values in rows.items():
            # The values of a map rise upwards.
            y = bottom - (row[0] - down.values.start + 1) * height if down else top
            for left, right in _stretches(sorted(values), across):
                outline.append(f"M{left:.1f} {y:.1f}H{right:.1f}v{max(height, 1):.1f}H{left:.1f}z")
        shapes.append(tag(f"path.{kind}", d="".join(outline)))
    rules = [f"M{across.at(value):.1f} {top}V{bottom:.1f}" for value in across.values[1:] if across.cell >= 5]
    if down:
        rules += [
            f"M{across.start} {down.at(at):.1f}H{across.end:.1f}" for at in down.values[1:] if height >= 5
        ]
        shapes.append(tag("text.name", down.name, x=across.start - 8, y=top - 8, text_anchor="end"))
        for value in down.round_values(13):
            y = bottom - (value - down.values.start + 0.5) * height + 4
            shapes.append(tag("text", str(value), x=across.start - 8, y=y, text_anchor="end"))
    else:
        shapes.append(_window_labels(sets, across, top - 6, is_endless))
    shapes.append(tag("path.rules", d="".join(rules)))
    if is_endless:
        shapes.append(tag("text.name", "… ∞", x=across.end + 6, y=(top + bottom) / 2 + 4))
    return _framed(shapes, across, bottom, f"The values of {across.name} for which the property holds")


def _stretches(values: list[int], across: _Axis) -> list[tuple[float, float]]:
    """None is too thin to see, and those that then touch are merged, which bounds their number."""
    found: list[tuple[float, float]] = []
    for low, high in runs_of(values):
        left, right = across.at(low), max(across.at((high or 0) + 1), across.at(low) + 1)
        found.append((found.pop()[0] if found and found[-1][1] >= left else left, right))
    return found


def _window_labels(
    sets: Mapping[str, Mapping[Point, list[int]]], across: _Axis, y: float, is_endless: bool
) -> Markup:
    labels, free = [], 0.0
    rows = sets.get("must") or sets.get("may") or {}
    for run in runs_of(sorted(rows.get((), ()))):
        last = run.high or 0
        middle, half = (across.at(run.low) + across.at(last + 1)) / 2, len(str(run)) * _CHARACTER / 2
        if middle - half > free and not (is_endless and last + 1 == across.values.stop):
            labels.append(tag("text.name", str(run), x=middle, y=y, text_anchor="middle"))
            free = middle + half + _CHARACTER
    return joined(labels)


def _framed(shapes: Content, across: _Axis, bottom: float, description: str) -> Markup:
    digits = max(len(str(across.values[0])), len(str(across.values[-1])))
    numbers = [
        tag("text", str(value), x=across.at(value + 0.5), y=bottom + 16, text_anchor="middle")
        for value in across.round_values((digits + 1) * _CHARACTER)
    ]
    name = tag("text.name", across.name, x=across.start - 8, y=bottom + 16, text_anchor="end")
    box = f"0 0 {_WIDTH} {bottom + 22:.0f}"
    return tag("svg", shapes, numbers, name, viewBox=box, width=_WIDTH, role="img", aria_label=description)


def _measure_chart(result: Result) -> Markup | None:
    """A bar from the least to the greatest amount at each value. `inf` lies above the frame."""
    found = {value: (one.min, one.max) for (value,), one in sorted(result.extremes_at.items())}
    finite = [amount for pair in found.values() for amount in pair if amount != math.inf]
    if not finite:
        return None
    across = _horizontal(next(iter(result.params)), range(min(found), max(found) + 1))
    least, greatest, top, bottom = min(finite), max(finite), 26, 146

    def height_of(amount: float) -> float:
        share = float((amount - least) / (greatest - least or 1))
        return 10 if amount == math.inf else bottom - 8 - share * (bottom - top - 16)

    bars = dict.fromkeys(
        f"M{across.at(value + 0.15):.0f} {height_of(float(high)) - 2:.0f}h{max(across.cell * 0.7, 1):.1f}"
        f"V{height_of(float(low)) + 2:.0f}h-{max(across.cell * 0.7, 1):.1f}z"
        for value, (low, high) in found.items()
    )
    amounts = {least, greatest, max(high for _, high in found.values())}
    shapes = [
        tag("rect.searched", x=across.start, y=top, width=across.end - across.start, height=bottom - top),
        tag("path.must", d="".join(bars)),
        *(
            tag("text", amount_text(one), x=across.start - 8, y=height_of(float(one)) + 4, text_anchor="end")
            for one in sorted(amounts)
        ),
    ]
    return tag("figure.chart", _framed(shapes, across, bottom, f"The measure for each {across.name}"))
