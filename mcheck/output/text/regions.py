"""A region over several parameters in the terminal: rows in which like settings are grouped, and a map."""

from __future__ import annotations

from collections.abc import Container, Iterator
from itertools import islice

from mcheck.check.results import Result
from mcheck.check.windows import Window
from mcheck.logic.formula import Interval
from mcheck.model.space.axes import Axis, ValueRange
from mcheck.model.space.point_map import PointMap
from mcheck.model.space.points import PointSet
from mcheck.model.space.value_sets import range_of
from mcheck.output.lines import NO_BREAK, Line, Piece, Style, width_of, with_units_attached
from mcheck.output.numbers import axis_title, digits_of, round_indices
from mcheck.output.regions.cells import Cell, Region, may_label, region_of, tolerant_meanings
from mcheck.output.text.edges import margin_text, tolerance_text

_MOST_ROWS = 40
_MOST_ITEMS = 12
_AXIS_STEP = 5
_CONTEXT = 3
_LOOKS: dict[int, tuple[str, Style, str]] = {
    Cell.MUST: ("█", "pass", "holds on every run"),
    Cell.MAY: ("▒", "plain", "on some run"),
    Cell.UNKNOWN: ("?", "unknown", "unknown"),
    Cell.OUTSIDE: ("·", "faint", "on no run"),
}


def grouped_rows(result: Result) -> list[Line]:
    """A line for each box of settings that have the same windows. All the ranges must be finite."""
    region = region_of(result)
    names = list(region.names)
    axes, marked = list(region.axes), _marked(region).with_last(region.axis)
    along, scale = names.pop(region.axis), axes.pop(region.axis)
    may = may_label(result) if any(cell == Cell.MAY for _, cell in marked.boxes()) else None
    sections = marked.sections(len(names))
    lines: list[Line] = []
    for box, row in islice(sections, _MOST_ROWS):
        setting = "".join(
            f"{name} = {range_of(axis, values)}, "
            for name, axis, values in zip(names, axes, box, strict=True)
        )
        answer = _tolerance(scale, row, region.values[region.axis]) or _row(along, scale, row, may)
        lines.append([Piece(with_units_attached(setting)), *answer])
    if next(sections, None):
        lines.append([Piece("… and more; --csv has all", "faint")])
    return lines or [[Piece(f"no value of {', '.join(region.names)}", "strong")]]


def region_map(result: Result, width: int) -> list[Line]:
    """For a `find` over two parameters, a character for each point. Nothing if it cannot be made to fit."""
    region = region_of(result, periods=3)
    rows = list(islice(region.cells.with_last(region.axis).sections(1), _MOST_ROWS + 1))
    if len(rows) > _MOST_ROWS or not _marked(region):
        return []
    across, down = region.axes[region.axis], region.axes[1 - region.axis]
    labels = [region.names[1 - region.axis], *(str(range_of(down, values)) for (values,), _ in rows)]
    margin = max(map(width_of, labels))
    if (shown := _columns(region, width - margin - 3)) is None:
        return []
    lead = [Piece(" " * (margin - width_of(label)) + label + "  ", "faint") for label in labels]
    more = [Piece("…", "faint")] if region.repeat else []
    present = {cell for _, cell in region.cells.boxes()}
    meanings = {cell: words for cell, (_, _, words) in _LOOKS.items()} | tolerant_meanings(result)
    legend = "   ".join(f"{_LOOKS[cell][0]} {words}" for cell, words in meanings.items() if cell in present)
    return [
        [Piece(" " * (margin + 2) + axis_title(region.names[region.axis], across), "faint")],
        [lead[0], Piece(_axis(shown, across), "faint")],
        *([label, *_marks(row, shown), *more] for label, (_, row) in zip(lead[1:], rows, strict=True)),
        [Piece(" " * (margin + 2) + legend, "faint")],
    ]


def _marked(region: Region) -> PointMap[Cell]:
    return region.cells.mapped(lambda cell: None if cell == Cell.OUTSIDE else cell)


def _tolerance(axis: Axis, row: PointMap[Cell], searched: range) -> Line:
    """Nothing unless all that holds is one stretch of shares from 0%, and no point is unknown."""
    must = PointSet.where(row, lambda cell: cell == Cell.MUST).intervals()
    is_known = all(cell != Cell.UNKNOWN for _, cell in row.boxes())
    if len(must) != 1 or not is_known or not axis.is_no_spread(must[0].low):
        return []
    return [Piece(tolerance_text(range_of(axis, must[0]).high, must[0].high == searched[-1]), "strong")]


def _row(name: str, axis: Axis, row: PointMap[Cell], may: str | None) -> Line:
    sets: list[tuple[str, Container[Cell], Style]] = [
        ("must: " if may else "", [Cell.MUST], "strong"),
        (f"{may} ", [Cell.MUST, Cell.MAY] if may else [], "plain"),
        ("unknown: ", [Cell.UNKNOWN], "unknown"),
    ]
    line: Line = []
    for lead, cells, style in sets:
        if runs := [range_of(axis, one) for one in PointSet.where(row, cells.__contains__).intervals()]:
            text = ", ".join([*map(str, runs[:_MOST_ITEMS]), *"…" * (len(runs) > _MOST_ITEMS)])
            line += [Piece(f"{'; ' if line else ''}{lead}{name} = "), Piece(with_units_attached(text), style)]
            if style != "unknown" and len(runs) <= _MOST_ITEMS:
                line.append(Piece(f" ({', '.join(_margin(name, run) for run in runs)})", "faint"))
    return line


def _margin(name: str, run: Interval | ValueRange) -> str:
    return margin_text(Window(name, {}, *run)).replace(" ", NO_BREAK)


def _columns(region: Region, room: int) -> range | None:
    """All the values along the map, or else those around whatever is not outside."""
    across, used = region.values[region.axis], [box[region.axis] for box, _ in _marked(region).boxes()]
    if len(across) <= room:
        return across
    start = max(min(values.start for values in used) - _CONTEXT, across.start)
    stop = min(max(values.stop for values in used) + _CONTEXT, across.stop)
    return range(start, min(stop, start + room)) if stop - start <= room or region.repeat else None


def _axis(values: range, axis: Axis) -> str:
    """Each number starts at its column."""
    text, numbered = "", round_indices(axis, values, _AXIS_STEP)
    for place, value in enumerate(values):
        if place == 0 or (value in numbered and place > len(text)):
            text = text.ljust(place) + digits_of(axis.number(value))
    return text


def _marks(row: PointMap[Cell], shown: range) -> Iterator[Piece]:
    for (values,), cell in row.within(0, shown).boxes():
        mark, style, _ = _LOOKS[cell]
        yield Piece(mark * len(values), style)
