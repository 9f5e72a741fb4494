"""What a `find` or a `measure` found, as lines of values and as a map."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from itertools import groupby, islice
from typing import Literal

from mcheck.check.in_units import indexed_extremes
from mcheck.check.results import Extremes, Result, space_of
from mcheck.check.windows import Window
from mcheck.model.space.axes import Axis, ValueRange
from mcheck.model.space.point_map import PointMap
from mcheck.model.space.points import PointSet, written_rows
from mcheck.model.space.value_sets import range_of
from mcheck.output.lines import NO_BREAK, Line, Piece, Style, width_of, with_units_attached
from mcheck.output.numbers import amount_text, axis_title, digits_of, round_indices
from mcheck.output.regions.cells import (
    Cell,
    Region,
    may_label,
    region_of,
    tolerance_window,
    tolerant_meanings,
    widest_of,
)
from mcheck.wording import setting_text

_MOST_WINDOWS = 6
_WIDEST = "widest: "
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


def _is_grouped(result: Result) -> bool:
    return len(result.params) > 1 and all(high is not None for _, high in result.params.values())


def window_lines(result: Result, must: PointSet) -> list[Line]:
    params = result.params
    is_open = bool(result.unknown)
    if _is_grouped(result):
        lines = _grouped_rows(result)
    elif tolerance := tolerance_window(result):
        lines = [[Piece(_tolerance_text(tolerance.high, tolerance.is_clipped or is_open), "strong")]]
        lines += _set_lines("", must, params, "plain")
    elif result.may is None or result.may == must:
        lines = _set_lines("", must, params, "strong", is_open) + _margin_line(result, "must")
    else:
        indent = max(len("must:"), len(may_label(result))) + 1
        lines = [
            *_set_lines("must:".ljust(indent), must, params, "strong", is_open),
            *_margin_line(result, "must", indent),
            *_set_lines(may_label(result).ljust(indent), result.may, params, "plain"),
            *_margin_line(result, "may", indent),
        ]
    if result.unsettled_may and not _is_grouped(result):
        lines += _set_lines("may is not settled for ", result.unsettled_may, params, "faint")
    ranges = [f"{name} in " * (len(params) > 1) + _searched(result, name) for name in params]
    searched = f"(searched {', '.join(one.replace(' ', NO_BREAK) for one in ranges)})"
    if len(params) > 1:
        lines += [[Piece(searched, "faint")], *_widest_lines(result)]
    else:
        lines[0].append(Piece("   " + searched.replace(" ", NO_BREAK), "faint"))
    if result.given:
        lines.append([Piece(_given_text(result), "faint")])
    return lines


def _given_text(result: Result) -> str:
    ranges = [f"{name} in {values}".replace(" ", NO_BREAK) for name, values in result.given.items()]
    may = "; may: for some" if result.may != result.must else ""
    return f"must: for every {' and '.join(ranges)}{may}"


def unknown_lines(result: Result, has_windows: bool) -> list[Line]:
    if not result.unknown or (has_windows and _is_grouped(result)):
        return []
    if _is_grouped(result):
        return _grouped_rows(result)
    return _set_lines("unknown: ", result.unknown, result.params, "unknown")


def _searched(result: Result, name: str) -> str:
    """As the `param` is written."""
    axis, (low, high) = space_of(result).axes[name], result.params[name]
    if axis.listed:
        return ", ".join(str(axis.value(index)) for index in range(len(axis.listed)))
    is_every_tick = result.tick and axis.distance(1) == result.tick
    step = "" if low == high or is_every_tick or axis.distance(1) == 1 else f" step {axis.distance(1)}"
    tolerating = f" tolerating {axis.distance(axis.tolerance)}" if axis.tolerance else ""
    return f"{result.params[name]}{step}{tolerating}"


def _set_lines(
    lead: str, points: PointSet, params: Mapping[str, object], style: Style, is_open: bool = False
) -> list[Line]:
    """One line for each setting of all the parameters but one, whose values are written as ranges."""
    names = list(params)
    if not points:
        return [[Piece(lead), Piece(f"no {'known ' * is_open}value of {', '.join(names)}", style)]]
    along = names.pop(points.axis if points.repeat else -1)
    lines = []
    for others, items in points.written_rows():
        setting = _prefix(names, others)
        lines.append(
            [Piece(f"{lead}{setting}{along} = "), Piece(with_units_attached(", ".join(items)), style)]
        )
        lead = NO_BREAK * len(lead)
    return _first_rows(lines)


def measure_rows(result: Result) -> list[Line]:
    if not result.params:
        return []
    (*names, along), (*axes, axis) = result.params, space_of(result).axes.values()
    lines = []
    for others, row in written_rows(indexed_extremes(result).mapped(extremes_text), axes):
        setting = _prefix(names, others)
        for text, alike in groupby(row.boxes(), key=lambda pair: pair[1]):
            values = ", ".join(str(range_of(axis, values)) for (values,), _ in alike)
            lines.append([Piece(f"{setting}{along} = {values}: ", "faint"), Piece(text)])
    return _first_rows(lines)


def _prefix(names: Sequence[str], values: Iterable[object]) -> str:
    """The other parameters of a row, such as `n = 2, `."""
    return "".join(f"{name} = {value}, " for name, value in zip(names, values, strict=True))


def _first_rows(lines: list[Line]) -> list[Line]:
    if len(lines) <= _MOST_ROWS + 1:
        return lines
    return [*lines[:_MOST_ROWS], [Piece(f"… and {len(lines) - _MOST_ROWS:,} more; --json has all", "faint")]]


def extremes_text(extremes: Extremes) -> str:
    least, greatest = amount_text(extremes.min), amount_text(extremes.max)
    return least if least == greatest else f"{least}..{greatest}"


def _margin_line(result: Result, of: Literal["must", "may"], indent: int = 0) -> list[Line]:
    """The centre and margin of each window of one parameter, if there is any."""
    windows = result.windows(of) if len(result.params) == 1 else []
    # The centre of a clipped window depends on the range searched, so it is not shown.
    if not (closed := [window for window in windows if window.high is not None and not window.is_clipped]):
        return []
    texts = [_margin_text(window) for window in closed[:_MOST_WINDOWS]]
    more = ["…"] * (len(closed) > _MOST_WINDOWS)
    label = "centre" if len(closed) == 1 else "centres"
    return [[Piece(f"{NO_BREAK * indent}{label} {', '.join(texts + more)}", "faint")]]


def _margin_text(window: Window) -> str:
    text = f"up to ±{window.high}" if window.is_tolerance else f"{window.centre} ± {window.margin}"
    return text.replace(" ", NO_BREAK)


def _tolerance_text(share: object, may_be_more: bool) -> str:
    return f"works up to {'at least ' if may_be_more else ''}±{share}"


def _widest_lines(result: Result) -> list[Line]:
    """The settings with the most margin, for a region that has settings to choose among."""
    if not (windows := widest_of(result)):
        return []
    lines: list[Line] = []
    for window in windows:
        lead = NO_BREAK * len(_WIDEST) if lines else _WIDEST
        values = ValueRange(window.low, window.high)
        notes = [] if window.high is None or window.is_tolerance else [_margin_text(window)]
        notes += ["and perhaps more"] if window.is_clipped and window.high is not None else []
        remark = f" ({', '.join(notes)})".replace(" ", NO_BREAK) if notes else ""
        setting = f"{lead}{setting_text(window.setting)}, {window.param} = "
        lines.append([Piece(setting), Piece(str(values), "strong"), Piece(remark, "faint")])
    return lines


def _grouped_rows(result: Result) -> list[Line]:
    """A line for each box of settings that have the same windows. All the ranges must be finite."""
    region = region_of(result)
    names = list(region.names)
    axes, marked = list(region.axes), _marked(region).with_last(region.axis)
    along, scale = names.pop(region.axis), axes.pop(region.axis)
    may = may_label(result) if any(cell == Cell.MAY for _, cell in marked.boxes()) else None
    sections = marked.sections(len(names))
    lines: list[Line] = []
    for box, row in islice(sections, _MOST_ROWS):
        setting = _prefix(names, map(range_of, axes, box))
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
    return [Piece(_tolerance_text(range_of(axis, must[0]).high, must[0].high == searched[-1]), "strong")]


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
                margins = (_margin_text(Window(name, {}, *run)) for run in runs)
                line.append(Piece(f" ({', '.join(margins)})", "faint"))
    return line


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
