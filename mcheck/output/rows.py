"""A `find` or a `measure` as plain dicts, one for each point."""

from __future__ import annotations

from collections.abc import Iterator

from mcheck import limits
from mcheck.check.in_units import indexed_extremes
from mcheck.check.results import Extremes, Result
from mcheck.diagnostics import SpecError
from mcheck.output.region import Cell, region_of

_Row = dict[str, object]
_REPEAT = "repeats_every"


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
