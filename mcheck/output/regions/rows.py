"""A `find` or a `measure` as a table with a row for each point: as plain dicts, or as CSV."""

from __future__ import annotations

import csv
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

from mcheck import limits
from mcheck.check.in_units import indexed_extremes
from mcheck.check.results import Amount, Extremes, Result, space_of
from mcheck.diagnostics import SpecError
from mcheck.model.quantities import Quantity
from mcheck.model.space.axes import Axis
from mcheck.output.files import whole_file
from mcheck.output.numbers import amount_text, axis_title, digits_of, measure_unit
from mcheck.output.regions.cells import Cell, has_region, region_of, widest_of

_Row = dict[str, object]
_LEADING = ("file", "scenario", "property")
_ANSWERS = {"find": ("must", "may"), "measure": ("min", "max")}
_REPEAT, _UNIT, _WIDEST = "repeats_every", "unit", "widest"
_DIGITS_OF_A_FLOAT = 15
_ROWS_BETWEEN_PAUSES = 2000
_TRUTHS: dict[int, tuple[str, str]] = {
    Cell.MUST: ("true", "true"),
    Cell.MAY: ("false", "true"),
    Cell.OUTSIDE: ("false", "false"),
    Cell.UNKNOWN: ("unknown", "unknown"),
}


def rows_of(result: Result) -> Iterator[_Row]:
    """All the rows have the same keys."""
    if result.kind not in ("find", "measure"):
        message = f"`{result.name}` has no rows, as it is not a `find` or a `measure`"
        raise SpecError.at(None, message, "read its `holds` and its `trace`")
    if not result.params:
        yield _measured(result.extremes) | ({"unknown": True} if result.status == "unknown" else {})
        return
    region, measured = region_of(result), indexed_extremes(result)
    if region.cells.size > limits.SWEEP_POINTS:
        message = f"`{result.name}` has {region.cells.size:,} points, which are too many for a row each"
        raise SpecError.at(None, message, "`to_csv` writes a row for each box of points with one answer")
    has_unknown = any(cell == Cell.UNKNOWN for _, cell in region.cells.boxes())
    for point, cell in region.cells.items():
        answer = _found(cell) if result.kind == "find" else _measured(measured.get(point))
        if has_unknown:
            answer["unknown"] = cell == Cell.UNKNOWN
        if repeat := region.repeat:
            recurs = point[region.axis] >= repeat.start
            answer[_REPEAT] = region.axes[region.axis].distance(repeat.every) if recurs else None
        names = [f"param {name}" if name in answer else name for name in region.names]
        values = (axis.value(index) for axis, index in zip(region.axes, point, strict=True))
        yield {**dict(zip(names, values, strict=True)), **answer}


def _found(cell: Cell) -> _Row:
    if cell == Cell.UNKNOWN:
        return {"must": None, "may": None}
    return {"must": cell == Cell.MUST, "may": cell != Cell.OUTSIDE}


def _measured(extremes: Extremes | None) -> _Row:
    return {"min": extremes and extremes.min, "max": extremes and extremes.max}


def save_csv(results: Sequence[Result], path: Path, pause: Callable[[], None] = lambda: None) -> None:
    """There is a column for each parameter's name and unit, which is empty for the scenarios that lack it."""
    results = list(filter(has_region, results))
    params = list(dict.fromkeys(title for result in results for title in _titles(result)))
    answers = [
        name for kind in _ANSWERS if any(one.kind == kind for one in results) for name in _ANSWERS[kind]
    ]
    answers += [_REPEAT] * any(high is None for one in results for _, high in one.params.values())
    answers += [_UNIT] * any(map(measure_unit, results)) + [_WIDEST] * any(map(widest_of, results))
    headings = [f"param {name}" if name in (*_LEADING, *answers) else name for name in params]
    with whole_file(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_as_text, (*_LEADING, *headings, *answers)))
        for result in results:
            leading = [_as_text(text) for text in (result.file, result.scenario, result.name)]
            *outer, last = _titles(result)
            column = len(leading) + params.index(last)
            for setting, values, found in _stretches(result):
                pause()
                shared = dict(zip(outer, setting, strict=True))
                row = [*leading, *map(shared.get, params), *map(found.get, answers)]
                for value in values:
                    row[column] = value
                    writer.writerow(row)


def _titles(result: Result) -> list[str]:
    return [axis_title(name, axis) for name, axis in space_of(result).axes.items()]


def _stretches(result: Result) -> Iterator[tuple[list[str], Iterable[str], _Row]]:
    """Rows with one answer that differ only in the last parameter, as the others' texts and its own.

    A sweep too large to go through point by point gets a row for each box of points with one answer.
    """
    region = region_of(result)
    answers = region.cells.mapped(partial(_cell_answer, result))
    answers = answers.updated(indexed_extremes(result).mapped(partial(_measure_answer, measure_unit(result))))
    end = region.values[region.axis].stop
    if region.repeat:
        every = {_REPEAT: _digits(region.axes[region.axis].distance(region.repeat.every))}
        recurring = answers.within(region.axis, range(region.repeat.start, end))
        answers = answers.updated(recurring.mapped(lambda found: found | every))
    for rank, window in enumerate(widest_of(result), 1):
        inside = answers
        for axis, values in enumerate(space_of(result).box_of(window)):
            is_endless = axis == region.axis and window.high is None
            inside = inside.within(axis, range(values.start, end) if is_endless else values)
        answers = answers.updated(inside.mapped(partial(operator.or_, {_WIDEST: rank})))
    if answers.size > limits.SWEEP_POINTS:
        for box, found in answers.boxes():
            *setting, last = map(_range_digits, region.axes, box)
            yield setting, [last], found
        return
    for point, row in answers.rows():
        setting = list(map(_digits, map(Axis.value, region.axes, point)))
        for (indices,), found in row.boxes():
            for start in range(0, len(indices), _ROWS_BETWEEN_PAUSES):
                some = indices[start : start + _ROWS_BETWEEN_PAUSES]
                yield setting, map(_digits, map(region.axes[-1].value, some)), found


def _range_digits(axis: Axis, indices: range) -> str:
    return "..".join(dict.fromkeys(_digits(axis.value(index)) for index in (indices[0], indices[-1])))


def _digits(amount: Amount | Quantity) -> str:
    return (
        digits_of(amount.number, _DIGITS_OF_A_FLOAT) if isinstance(amount, Quantity) else amount_text(amount)
    )


def _measure_answer(unit: str | None, extremes: Extremes) -> dict[str, object]:
    return {"min": _digits(extremes.min), "max": _digits(extremes.max), _UNIT: unit}


def _cell_answer(result: Result, cell: Cell) -> dict[str, object]:
    if result.kind == "find" or cell == Cell.UNKNOWN:
        return dict(zip(_ANSWERS[result.kind], _TRUTHS[cell], strict=True))
    return {}


def _as_text(text: str) -> str:
    """A spreadsheet would take some texts for formulas."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text[:1] in "\t\r" else text
