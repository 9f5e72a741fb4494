"""Results and errors as JSON. Keys may be added within a format, but none goes or changes its meaning."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from mcheck.check.in_units import indexed_extremes
from mcheck.check.results import Amount, Edge, Extremes, Report, Result, space_of
from mcheck.check.windows import Window
from mcheck.diagnostics import Diagnostic
from mcheck.model.quantities import Quantity
from mcheck.model.space.axes import INTEGERS, Axis
from mcheck.model.space.point_map import Box, Point
from mcheck.model.space.points import MOST_LISTED, PointSet
from mcheck.model.space.value_sets import ParamValue
from mcheck.output.json.document import DENSE, SPARSE, Document, format_for, tick_length, trace_format
from mcheck.output.json.trace import trace_document
from mcheck.output.numbers import measure_unit, plain_number, unit_symbol
from mcheck.output.regions.cells import tolerance_window, widest_of
from mcheck.output.text.edges import parting_sentence
from mcheck.traces.explaining.sentence import explain
from mcheck.traces.trace import Trace


def json_text(document: Mapping[str, Any]) -> str:
    """ASCII text with the format number first, and a line for each result, error or tick."""

    def written(value: object) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            # Ticks that are alike are one object, which is then written once.
            lines = {key: json.dumps(entry) for key, entry in {id(entry): entry for entry in value}.items()}
            return "[\n  " + ",\n  ".join(map(lines.__getitem__, map(id, value))) + "\n]"
        return json.dumps(value)

    members = [f"{json.dumps(key)}: {written(value)}" for key, value in {"format": DENSE, **document}.items()]
    return "{" + ", ".join(members) + "}\n"


def report_document(report: Report, least_format: int = DENSE) -> Document:
    """All the results are in one format, which is the sparse one if any of them needs it."""
    version = max([least_format, *map(_format_needed, report.results)])
    return {
        "format": version,
        **_warnings(report.warnings),
        "results": [
            {"file": scenario.file, **_result(result, version)}
            for scenario in report.scenarios
            for result in scenario.results
        ],
    }


def result_document(result: Result, least_format: int = DENSE) -> Document:
    version = max(least_format, _format_needed(result))
    return {"format": version, **_result(result, version)}


def errors_document(errors: Iterable[Diagnostic]) -> Document:
    return {"errors": list(map(_diagnostic, errors))}


def _warnings(warnings: Sequence[Diagnostic]) -> Document:
    return {
        "warnings": list(map(str, warnings)),
        "named_warnings": [{"name": warning.name, **_diagnostic(warning)} for warning in warnings],
    }


def _diagnostic(diagnostic: Diagnostic) -> Document:
    span = diagnostic.span
    return {
        "file": span and span.source.name,
        "line": span and span.line,
        "column": span and span.column,
        "message": diagnostic.text,
    }


def traces_of(result: Result) -> Iterator[tuple[str, Trace]]:
    """Each trace with a suffix for its name: `.min` or `.max` for a measure, or the side of an edge."""
    traces = {"": result.trace}
    if result.extremes:
        traces |= {".min": result.extremes.min_trace, ".max": result.extremes.max_trace}
    for edge in result.edges or ():
        for name, side in (("inside", edge.inside), ("outside", edge.outside)):
            traces[f".{edge.of}.{name}.{'_'.join(map(str, side.params.values())).replace(' ', '')}"] = (
                side.trace
            )
    return ((suffix, trace) for suffix, trace in traces.items() if trace is not None)


def _format_needed(result: Result) -> int:
    sizes = [points.members.size for points in (result.must, result.may, result.unknown) if points]
    of_sets = SPARSE if result.tick else format_for(max([indexed_extremes(result).size, *sizes]))
    return max([of_sets, *(trace_format(trace, result.engine) for _, trace in traces_of(result))])


def _result(result: Result, version: int) -> Document:
    document: Document = {
        "scenario": result.scenario,
        "name": result.name,
        "kind": result.kind,
        "status": result.status,
        **_warnings(result.warnings),
        "property": result.question,
        "engine": result.engine,
        "visited": dict(sorted(result.statistics.visited.items())),
    }
    optional = {
        "holds": result.holds,
        "expected": result.expected,
        "limit": result.limit,
        "reason": result.reason,
    }
    document |= {key: value for key, value in optional.items() if value is not None}
    if version == SPARSE:
        document["tick_length"] = tick_length(result.tick)
    if result.params or result.kind == "find":
        document["params"] = list(result.params)
    named = space_of(result).axes
    axes = list(named.values())
    if any(axis != INTEGERS for axis in axes):
        document["axes"] = {name: _axis(axis) for name, axis in named.items()}
    if result.widening:
        times, most = result.widening
        document["widening"] = {"durations": times, "most_ticks": most and str(most)}
    if result.kind == "find":
        document |= {
            "must": _point_set(result.must, axes, version),
            "may": _point_set(result.may, axes, version),
        }
        document["windows"] = {of: list(map(_window, result.windows(of))) for of in ("must", "may")}
    if result.nominal is not None:
        document["nominal"] = _point_set(result.nominal, axes, version)
    if widest := widest_of(result):
        document["widest"] = list(map(_window, widest))
    if tolerance := tolerance_window(result):
        document["tolerance"] = _number(tolerance.high)
    if result.edges is not None:
        document["edges"] = [_edge(edge, version) for edge in result.edges]
    if result.unknown:
        document["unknown"] = _unknown(result.unknown, axes, version)
    if result.kind == "measure":
        document |= _measure(result, axes, version)
    if result.kind in ("assert", "cover") or result.trace:
        document["trace"] = result.trace and _explained_trace(result.trace, bool(result.holds), version)
    return document


def _explained_trace(trace: Trace, holds: bool, version: int) -> Document:
    document = trace_document(trace, version)
    if explanation := explain(trace.run, holds):
        document |= {"explanation": explanation.sentence, "tick": explanation.tick}
    return document


def _point_set(points: PointSet | None, axes: Sequence[Axis], version: int) -> Document | None:
    if points is None:
        return None
    repeat = points.repeat and {
        "from": _number(axes[points.axis].value(points.repeat.start)),
        "every": _number(axes[points.axis].distance(points.repeat.every)),
    }
    if version == DENSE:
        return {"text": points.text, "points": _points(points.members, axes), "repeat": repeat}
    boxes = [_intervals(box, axes) for box, _ in points.members.boxes()]
    return {"text": points.text, "boxes": boxes, "repeat": repeat, "count": points.members.size}


def _points(points: Iterable[Point], axes: Sequence[Axis]) -> Sequence[Sequence[float]]:
    if all(axis.is_identity for axis in axes):
        return tuple(points)
    return [[plain_number(value) for value in map(Axis.value, axes, point)] for point in points]


def _intervals(box: Box, axes: Sequence[Axis]) -> list[tuple[float, float]]:
    ends = _points([tuple(values[end] for values in box) for end in (0, -1)], axes)
    return list(zip(*ends, strict=True))


def _axis(axis: Axis) -> Document:
    step, tolerating = axis.distance(1), axis.distance(axis.tolerance)
    return {"unit": unit_symbol(step), "step": _number(step), "tolerating": _number(tolerating)}


def _number(value: float | Quantity | None) -> float | None:
    return None if value is None else plain_number(value)


def _setting(values: Mapping[str, ParamValue]) -> Document:
    return {name: plain_number(value) for name, value in values.items()}


def _unknown(points: PointSet, axes: Sequence[Axis], version: int) -> Document:
    """A time-out can leave millions of points, and listing those would take far longer than it allowed."""
    count = points.members.size
    listed = (
        _point_set(points, axes, version)
        if version == SPARSE or count <= MOST_LISTED or points.repeat
        else None
    )
    return (listed or {"text": points.text, "points": None, "repeat": None}) | {"count": count}


def _window(window: Window) -> Document:
    return {
        "param": window.param,
        "setting": _setting(window.setting),
        "low": _number(window.low),
        "high": "inf" if window.high is None else _number(window.high),
        "centre": _number(window.centre),
        "margin": _number(window.margin),
        "every": _number(window.every),
        "clipped": window.is_clipped,
    }


def _edge(edge: Edge, version: int) -> Document:
    document: Document = {"of": edge.of, "param": edge.param, "end": edge.end, "parting": None}
    if parting := edge.parting:
        obstacle = parting.obstacle and parting.obstacle._asdict()
        run = ("inside", "outside")[parting.run]
        document["parting"] = parting._asdict() | {"run": run, "obstacle": obstacle}
    document["explanation"] = parting_sentence(edge)
    if edge.intended:
        document["intended"] = dict(zip(("inside", "outside"), map(_setting, edge.intended), strict=True))
    for name, side in (("inside", edge.inside), ("outside", edge.outside)):
        document[name] = {
            "params": _setting(side.params),
            "trace": side.trace and trace_document(side.trace, version),
        }
    return document


def _measure(result: Result, axes: Sequence[Axis], version: int) -> Document:
    document, measured = _extremes(result.extremes), indexed_extremes(result)
    if result.tick:
        document["unit"] = measure_unit(result)
    if result.params and version == DENSE:
        found = zip(_points(measured, axes), measured.values(), strict=True)
        document["points"] = [{"point": point, **_extremes(one)} for point, one in found]
    elif result.params:
        document["boxes"] = [
            {"box": _intervals(box, axes), **_extremes(one)} for box, one in measured.boxes()
        ]
    if extremes := result.extremes:
        traces = {"min_trace": extremes.min_trace, "max_trace": extremes.max_trace}
        document |= {key: trace and _explained_trace(trace, True, version) for key, trace in traces.items()}
    return document


def _extremes(extremes: Extremes | None) -> Document:
    return {"min": extremes and _amount(extremes.min), "max": extremes and _amount(extremes.max)}


def _amount(amount: Amount | Quantity) -> float | str:
    if isinstance(amount, Quantity):
        return plain_number(amount)
    return "inf" if amount == math.inf else int(amount) if amount == int(amount) else str(amount)
