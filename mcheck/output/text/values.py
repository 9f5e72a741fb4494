"""What a `find` or a `measure` found, as lines of values."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import groupby

from mcheck.check.in_units import indexed_extremes
from mcheck.check.results import Extremes, Result, space_of
from mcheck.model.space.points import PointSet, written_rows
from mcheck.model.space.value_sets import range_of
from mcheck.output.lines import NO_BREAK, Line, Piece, Style, with_units_attached
from mcheck.output.numbers import amount_text
from mcheck.output.regions.cells import may_label, tolerance_window
from mcheck.output.text.edges import margin_line, tolerance_text, widest_lines
from mcheck.output.text.regions import grouped_rows

_MOST_ROWS = 40


def _is_grouped(result: Result) -> bool:
    return len(result.params) > 1 and all(high is not None for _, high in result.params.values())


def window_lines(result: Result, must: PointSet) -> list[Line]:
    params = result.params
    is_single, is_open = len(params) == 1, bool(result.unknown)
    if _is_grouped(result):
        lines = grouped_rows(result)
    elif tolerance := tolerance_window(result):
        lines = [[Piece(tolerance_text(tolerance.high, tolerance.is_clipped or is_open), "strong")]]
        lines += _set_lines("", must, params, "plain")
    elif result.may is None or result.may == must:
        lines = _set_lines("", must, params, "strong", is_open) + margin_line(
            result.windows() if is_single else ()
        )
    else:
        indent = max(len("must:"), len(may_label(result))) + 1
        lines = [
            *_set_lines("must:".ljust(indent), must, params, "strong", is_open),
            *margin_line(result.windows() if is_single else (), indent),
            *_set_lines(may_label(result).ljust(indent), result.may, params, "plain"),
            *margin_line(result.windows("may") if is_single else (), indent),
        ]
    if result.unsettled_may and not _is_grouped(result):
        lines += _set_lines("may is not settled for ", result.unsettled_may, params, "faint")
    ranges = [f"{name} in " * (len(params) > 1) + _searched(result, name) for name in params]
    searched = f"(searched {', '.join(one.replace(' ', NO_BREAK) for one in ranges)})"
    if len(params) > 1:
        lines += [[Piece(searched, "faint")], *widest_lines(result)]
    elif params:
        lines[0].append(Piece("   " + searched.replace(" ", NO_BREAK), "faint"))
    if result.given:
        lines.append([Piece(given_text(result), "faint")])
    return lines


def given_text(result: Result) -> str:
    ranges = [f"{name} in {values}".replace(" ", NO_BREAK) for name, values in result.given.items()]
    return f"must: for every {' and '.join(ranges)}" + (
        "; may: for some" if result.may != result.must else ""
    )


def unknown_lines(result: Result, has_windows: bool) -> list[Line]:
    if not result.unknown or (has_windows and _is_grouped(result)):
        return []
    if _is_grouped(result):
        return grouped_rows(result)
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
    if not names or not points:
        none = "no known value" if is_open else "no value"
        text = f"{none} of {', '.join(names)}" if names else "holds" if points else "does not hold"
        return [[Piece(lead), Piece(text, style)]]
    along = names.pop(points.axis if points.repeat else -1)
    lines = []
    for others, items in points.written_rows():
        setting = "".join(f"{name} = {value}, " for name, value in zip(names, others, strict=True))
        lines.append(
            [Piece(f"{lead}{setting}{along} = "), Piece(with_units_attached(", ".join(items)), style)]
        )
        lead = NO_BREAK * len(lead)
    return _at_most_some(lines)


def measure_rows(result: Result) -> list[Line]:
    if not result.params:
        return []
    (*names, along), (*axes, axis) = result.params, space_of(result).axes.values()
    lines = []
    for others, row in written_rows(indexed_extremes(result).mapped(extremes_text), axes):
        setting = "".join(f"{name} = {value}, " for name, value in zip(names, others, strict=True))
        for text, alike in groupby(row.boxes(), key=lambda pair: pair[1]):
            values = ", ".join(str(range_of(axis, values)) for (values,), _ in alike)
            lines.append([Piece(f"{setting}{along} = {values}: ", "faint"), Piece(text)])
    return _at_most_some(lines)


def _at_most_some(lines: list[Line]) -> list[Line]:
    if len(lines) <= _MOST_ROWS + 1:
        return lines
    return [*lines[:_MOST_ROWS], [Piece(f"… and {len(lines) - _MOST_ROWS:,} more; --json has all", "faint")]]


def extremes_text(extremes: Extremes) -> str:
    least, greatest = amount_text(extremes.min), amount_text(extremes.max)
    return least if least == greatest else f"{least}..{greatest}"
