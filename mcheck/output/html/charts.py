"""Sets of parameter values as number lines and maps, and measures against a parameter, in SVG."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import partial
from itertools import count
from typing import NamedTuple

from markupsafe import Markup

from mcheck.check.in_units import indexed_extremes
from mcheck.check.results import Amount, Extremes, Result, space_of
from mcheck.model.quantities import Quantity
from mcheck.model.space.axes import INTEGERS, Axis
from mcheck.model.space.point_map import PointMap
from mcheck.model.space.points import PointSet, finite_ranges, window_axis
from mcheck.model.space.value_sets import range_of
from mcheck.output.html.markup import Content, joined, tag
from mcheck.output.lines import tail, width_of
from mcheck.output.numbers import amount_text, axis_title, digits_of, number_of, round_indices
from mcheck.output.regions.cells import Cell, tolerant_meanings
from mcheck.wording import setting_text

_CHARACTER = 8
"""The width of a digit or a bold letter, with a little to spare."""
_WIDTHS = {"wide": 760, "narrow": 350}
_RIGHT_MARGIN = 34
_WIDEST_CELL = 26
_THINNEST_SHAPE = 2
_LEAST_SHORTENED = 1_000_000
_PERIODS_SHOWN = 3
_MOST_PERIODS_APART = 1000
_MOST_MAPS = 12
_MEANINGS = {"must": "must: on every run", "may": "may: on some runs", "unknown": "unknown"}
_KINDS = ("may", "must", "unknown")
"""In the order in which they are painted over each other."""


class ChartAxis(NamedTuple):
    """An axis on which each value has a cell."""

    name: str
    values: range
    start: float
    cell: float
    scale: Axis = INTEGERS
    """What the `values` stand for."""

    def label(self, value: int) -> str:
        number = self.scale.number(value)
        return _number_text(number.numerator) if number.denominator == 1 else digits_of(number)

    @property
    def title(self) -> str:
        return axis_title(self.name, self.scale)

    def at(self, value: int, share: float = 0) -> float:
        """Where a value's cell begins, or a share of the way across it."""
        return self.start + (value - self.values.start + share) * self.cell

    @property
    def end(self) -> float:
        return self.at(self.values.stop)

    def extent(self, values: range) -> tuple[float, float]:
        """Where the cells of some values begin and end. They are never too thin to see."""
        start = self.at(values.start)
        return start, max(self.at(values.stop), start + _THINNEST_SHAPE)

    def round_values(self, room_for: Callable[[str], float]) -> range:
        """The values to number, given the room along the axis that a number takes."""
        for step in (factor * 10**power for power in count() for factor in (1, 2, 5)):
            values = round_indices(self.scale, self.values, step)
            if all(step * self.cell >= room_for(self.label(value)) for value in values):
                break
        return values or self.values[:1]


class _Charted(NamedTuple):
    name: str
    scale: Axis
    values: range
    is_endless: bool = False


def chart_of(result: Result) -> Markup | None:
    if result.must is not None:
        return _window_chart(result)
    if len(result.params) == 1 and indexed_extremes(result).size > 1:
        return _measure_chart(result)
    return None


def _window_chart(result: Result) -> Markup:
    found = (result.may if result.may != result.must else None, result.must, result.unknown)
    sets = {kind: points for kind, points in zip(_KINDS, found, strict=True) if points}
    space = space_of(result)
    axis, names, ranges = window_axis(space.ranges), list(space.ranges), finite_ranges(space.ranges)
    along, searched = names.pop(axis), ranges.pop(axis)
    is_endless = result.params[along].high is None
    values = _some_periods(searched.start, list(sets.values()), axis) if is_endless else searched
    kinds: PointMap[str] = PointMap(len(result.params))
    for kind, points in sets.items():
        boxes = ((box, kind) for box, _ in _unrolled(points, values.stop).boxes())
        kinds = kinds.updated(PointMap.of_boxes(kinds.dimensions, boxes))

    # There is one map for each setting of the parameters beyond two.
    maps = list(kinds.with_last(axis).sections(max(len(names) - 1, 0))) or [((), kinds)]
    figures, across = [], _Charted(along, space.axes[along], values, is_endless)
    for setting, cells in maps[:_MOST_MAPS]:
        if names:
            draw = partial(_map, cells, across, _Charted(names[-1], space.axes[names[-1]], ranges[-1]))
        else:
            labelled = sets.get("must") or sets.get("may")
            draw = partial(_number_line, cells, across, labelled)
        fixed = zip(names, setting, strict=False)
        caption = setting_text({name: range_of(space.axes[name], indices) for name, indices in fixed})
        description = f"The values of {along} for which the property holds"
        figures.append((tag("p.faint", caption) if caption else None, _at_each_width(draw, description)))
    keys = [*_legend(sets, across, result)]
    keys += [tag("span", f"{len(maps) - _MOST_MAPS:,} more maps are not shown")] * (len(maps) > _MOST_MAPS)
    return tag("figure.chart", figures, tag("figcaption.legend", keys))


def _legend(sets: Mapping[str, PointSet], along: _Charted, result: Result) -> Iterator[Markup]:
    # A branching property is true or false of the model, and not of single runs.
    meanings = _MEANINGS | {"must": "the property holds"} if result.is_branching else _MEANINGS
    meanings = meanings | {Cell(cell).name.lower(): text for cell, text in tolerant_meanings(result).items()}
    yield from (tag("span", tag(f"i.swatch.{kind}"), text) for kind, text in meanings.items() if kind in sets)
    for start, every in sorted({points.repeat for points in sets.values() if points.repeat}):
        period = f"{every:,} values" if along.scale.is_identity else along.scale.distance(every)
        goes_on = "nothing changes" if every == 1 else f"the pattern repeats every {period}"
        yield tag("span", f"from {along.name} = {along.scale.value(start)} on, {goes_on}")


def _some_periods(lowest: int, sets: Sequence[PointSet], axis: int) -> range:
    """The values of an endless parameter that are worth showing."""
    ends = [lowest + 10]
    for points in sets:
        last = max(box[axis][-1] for box, _ in points.members.boxes())
        periods = points.repeat.every * (_PERIODS_SHOWN - 1) if points.repeat else 0
        ends.append(last + periods + max(5, (last - lowest) // 5))
    return range(lowest, max(ends) + 1)


def _unrolled(points: PointSet, stop: int) -> PointMap[bool]:
    repeat, axis = points.repeat, points.axis
    if not repeat or stop - repeat.start <= _MOST_PERIODS_APART * repeat.every:
        return points.unrolled(stop)
    # Periods that are narrower than a pixel would be drawn as one bar anyway.
    cycle = points.members.within(axis, range(repeat.start, stop)).boxes()
    bars = (((*box[:axis], range(box[axis].start, stop), *box[axis + 1 :]), True) for box, _ in cycle)
    return points.members.updated(PointMap.of_boxes(points.members.dimensions, bars))


def _number_line(
    cells: PointMap[str], along: _Charted, labelled: PointSet | None, width: int
) -> tuple[Content, float]:
    name, scale, values, is_endless = along
    across, down = _horizontal(name, scale, values, (), width), ChartAxis("", range(1), 20, 20)
    windows = [box[0] for box, _ in _unrolled(labelled, values.stop).boxes()] if labelled else []
    texts = [str(range_of(scale, window)) for window in windows]
    if labelled and is_endless and windows[-1].stop == values.stop:
        # The last window is cut off by the chart, so it has a label only if it never closes.
        last = labelled.intervals()[-1]
        texts[-1:] = [str(last)] if last.high is None else []
    labels = zip(texts, (sum(across.extent(window)) / 2 for window in windows), strict=False)
    numbers, height = _foot(across, down.end, width)
    shapes = _cells([(down.values, cells)], across, down, is_endless)
    return [shapes, _centred_labels("text.name", labels, down.start - 6, width), numbers], height


def _map(cells: PointMap[str], along: _Charted, other: _Charted, width: int) -> tuple[Content, float]:
    name, scale, values, is_endless = along
    down = ChartAxis(other.name, other.values, 22, min(18, 360 / len(other.values)), other.scale)
    numbered = down.round_values(lambda _: 14)
    across = _horizontal(name, scale, values, map(down.label, numbered), width)
    shapes = [
        _cells([(box[0], row) for box, row in cells.sections(1)], across, down, is_endless),
        tag("text.name", _fitted(down.title, width), x=0, y=down.start - 8),
    ]
    for value in numbered:
        y = _upwards(down, down.at(value, 0.5)) + 4
        shapes.append(tag("text", down.label(value), x=across.start - 8, y=y, text_anchor="end"))
    numbers, height = _foot(across, down.end, width)
    return [shapes, numbers], height


def _upwards(down: ChartAxis, place: float) -> float:
    """The values of a map rise upwards, against the coordinates of SVG."""
    return down.start + down.end - place


def _cells(
    rows: Sequence[tuple[range, PointMap[str]]], across: ChartAxis, down: ChartAxis, is_endless: bool
) -> Content:
    top, bottom = down.start, down.end
    shapes = [
        tag("rect.searched", x=across.start, y=top, width=across.end - across.start, height=bottom - top)
    ]
    for kind in _KINDS:
        outlines = dict.fromkeys(
            f"M{left:.1f} {_upwards(down, end):.1f}H{right:.1f}v{end - start:.1f}H{left:.1f}z"
            for values, row in rows
            for start, end in [down.extent(values)]
            for left, right in _stretches(row, kind, across)
        )
        shapes += [tag(f"path.{kind}", d="".join(outlines))] if outlines else []
    columns, lines = (axis.values[1:] if axis.cell >= 5 else () for axis in (across, down))
    rules = [f"M{across.at(value):.1f} {top}V{bottom:.1f}" for value in columns]
    rules += [f"M{across.start} {down.at(value):.1f}H{across.end:.1f}" for value in lines]
    shapes.append(tag("path.rules", d="".join(rules)))
    if is_endless:
        shapes.append(tag("text.name", "… ∞", x=across.end + 4, y=(top + bottom) / 2 + 4))
    return shapes


def _stretches(row: PointMap[str], kind: str, across: ChartAxis) -> list[tuple[float, float]]:
    """The cells of one kind, as spans. Those that touch on the screen are merged, to bound their number."""
    found: list[tuple[float, float]] = []
    for left, right in (across.extent(values) for (values,), own in row.boxes() if own == kind):
        found.append((found.pop()[0] if found and found[-1][1] >= left else left, right))
    return found


def _measure_chart(result: Result) -> Markup | None:
    found = [(values, extremes) for (values,), extremes in indexed_extremes(result).boxes()]
    if all(extremes.min == math.inf for _, extremes in found):
        return None
    ((name, scale),) = space_of(result).axes.items()
    return tag(
        "figure.chart", _at_each_width(partial(_bars, found, name, scale), f"The measure for each {name}")
    )


def _bars(
    found: Sequence[tuple[range, Extremes]], name: str, scale: Axis, width: int
) -> tuple[Content, float]:
    """A bar from the least to the greatest amount at each value. `inf` lies above the frame."""
    finite = [amount for _, one in found for amount in (one.min, one.max) if amount != math.inf]
    least, greatest, top, bottom = min(finite, key=number_of), max(finite, key=number_of), 26, 146
    amounts = sorted({least, greatest, max((one.max for _, one in found), key=number_of)}, key=number_of)
    across = _horizontal(
        name, scale, range(found[0][0].start, found[-1][0].stop), map(amount_text, amounts), width
    )

    def height_of(amount: Amount | Quantity) -> float:
        share = float((number_of(amount) - number_of(least)) / (number_of(greatest) - number_of(least) or 1))
        return 10 if amount == math.inf else bottom - 8 - share * (bottom - top - 16)

    inset = 0.15 * across.cell
    bars = dict.fromkeys(
        f"M{left + inset:.0f} {height_of(one.max) - 2:.0f}H{right - inset:.0f}"
        f"V{height_of(one.min) + 2:.0f}H{left + inset:.0f}z"
        for values, one in found
        for left, right in [across.extent(values)]
    )
    numbers, height = _foot(across, bottom, width)
    shapes = [
        tag("rect.searched", x=across.start, y=top, width=across.end - across.start, height=bottom - top),
        tag("path.must", d="".join(bars)),
        [
            tag("text", amount_text(one), x=across.start - 8, y=height_of(one) + 4, text_anchor="end")
            for one in amounts
        ],
    ]
    return [shapes, numbers], height


def _number_text(value: int) -> str:
    """A large round number is shortened, as in 2.5e14."""
    short = f"{Decimal(value).normalize():e}".replace("+", "")
    return short if abs(value) >= _LEAST_SHORTENED and len(short) < len(str(value)) else str(value)


def _at_each_width(draw: Callable[[int], tuple[Content, float]], description: str) -> Markup:
    """`draw` gives the shapes for a width, and their height. The style sheet shows the width that fits."""
    charts = []
    for size, width in _WIDTHS.items():
        shapes, height = draw(width)
        box = f"0 0 {width} {height:.0f}"
        charts.append(
            tag(f"svg.{size}", shapes, viewBox=box, width=width, role="img", aria_label=description)
        )
    return joined(charts)


def _horizontal(name: str, scale: Axis, values: range, beside: Iterable[str], width: int) -> ChartAxis:
    """`beside` are the labels of the other axis, for which it leaves room."""
    left = max(map(len, beside), default=0) * _CHARACTER + 12
    return ChartAxis(
        name, values, left, min((width - left - _RIGHT_MARGIN) / len(values), _WIDEST_CELL), scale
    )


def _foot(across: ChartAxis, bottom: float, width: int) -> tuple[Content, float]:
    """The numbers under a chart with the parameter's name under them, and the height of the whole."""
    values = across.round_values(lambda text: (len(text) + 1) * _CHARACTER)
    labels = ((across.label(value), across.at(value, 0.5)) for value in values)
    numbers = _centred_labels("text", labels, bottom + 16, width)
    name = [(_fitted(across.title, width), (across.start + across.end) / 2)]
    return [numbers, _centred_labels("text.name", name, bottom + 33, width)], bottom + 39


def _centred_labels(element: str, labels: Iterable[tuple[str, float]], y: float, width: int) -> Markup:
    """Texts from left to right, each as near to its place as the edges allow, if it clears the one before."""
    written, free = [], 0.0
    for text, place in labels:
        half = width_of(text) * _CHARACTER / 2
        middle = min(max(place, half), width - half)
        if middle - half >= free:
            written.append(tag(element, text, x=middle, y=y, text_anchor="middle"))
            free = middle + half + _CHARACTER / 2
    return joined(written)


def _fitted(name: str, width: int) -> str:
    return tail(name, width // _CHARACTER)
