"""Each `find` and `measure` over parameters as CSV, with a row for each point or each box of points."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from mcheck import limits
from mcheck.check.results import Extremes, Report, Result
from mcheck.model.point_map import PointMap, interval_of
from mcheck.output.files import whole_file
from mcheck.output.region import Cell, has_region, region_of
from mcheck.output.text.terminal import amount_text

_LEADING = ("file", "scenario", "property")
_ANSWERS = {"find": ("must", "may"), "measure": ("min", "max")}
_REPEAT = "repeats_every"
_TRUTHS: dict[int, tuple[str, str]] = {
    Cell.MUST: ("true", "true"),
    Cell.MAY: ("false", "true"),
    Cell.OUTSIDE: ("false", "false"),
    Cell.UNKNOWN: ("unknown", "unknown"),
}


def save_csv(report: Report, path: Path) -> None:
    """There is a column for each parameter's name, which is empty for the scenarios that lack it."""
    swept = [(one.file, result) for one in report.scenarios for result in one.results if has_region(result)]
    results = [result for _, result in swept]
    params = list(dict.fromkeys(name for result in results for name in result.params))
    answers = [
        name for kind in _ANSWERS if any(one.kind == kind for one in results) for name in _ANSWERS[kind]
    ]
    answers += [_REPEAT] * any(high is None for one in results for _, high in one.params.values())
    headings = [f"param {name}" if name in (*_LEADING, *answers) else name for name in params]
    with whole_file(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_as_text, (*_LEADING, *headings, *answers)))
        for source, result in swept:
            leading = [_as_text(text) for text in (source, result.scenario, result.name)]
            writer.writerows(
                [*leading, *map(setting.get, params), *map(found.get, answers)]
                for setting, found in _rows(result)
            )


def _rows(result: Result) -> Iterator[tuple[dict[str, object], dict[str, object]]]:
    """A sweep too large to go through point by point gets a row for each box of points with one answer."""
    region = region_of(result)
    answers = region.cells.mapped(partial(_cell_answer, result))
    answers = answers.updated(PointMap.of(result.extremes_at).mapped(_measure_answer))
    if region.repeat:
        recurring = range(region.repeat.start, region.values[region.axis].stop)
        every = {_REPEAT: region.repeat.every}
        answers = answers.updated(answers.within(region.axis, recurring).mapped(lambda found: found | every))
    if answers.size <= limits.SWEEP_POINTS:
        return ((dict(zip(region.names, point, strict=True)), found) for point, found in answers.items())
    return (
        (dict(zip(region.names, map(interval_of, box), strict=True)), found) for box, found in answers.boxes()
    )


def _cell_answer(result: Result, cell: Cell) -> dict[str, object]:
    if result.kind == "find" or cell == Cell.UNKNOWN:
        return dict(zip(_ANSWERS[result.kind], _TRUTHS[cell], strict=True))
    return {}


def _measure_answer(extremes: Extremes) -> dict[str, object]:
    return {"min": amount_text(extremes.min), "max": amount_text(extremes.max)}


def _as_text(text: str) -> str:
    """A spreadsheet would take some texts for formulas."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text[:1] in "\t\r" else text
