"""Results as JSON."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from mcheck.check.in_units import indexed_extremes
from mcheck.check.results import Amount, Edge, Extremes, Report, Result, space_of
from mcheck.check.windows import Window
from mcheck.diagnostics import Diagnostic
from mcheck.model.quantities import Quantity
from mcheck.model.space.axes import INTEGERS, Axis, ParamValue
from mcheck.model.space.point_map import Box
from mcheck.model.space.points import PointSet
from mcheck.output.json.document import Document, diagnostic_document, tick_length
from mcheck.output.numbers import measure_unit, plain_number, unit_symbol
from mcheck.output.regions.cells import tolerance_window, widest_of
from mcheck.traces.trace import Trace


def report_document(report: Report) -> Document:
    return {**_warnings(report.warnings), "results": list(map(result_document, report.results))}


def _warnings(warnings: Sequence[Diagnostic]) -> Document:
    return {
        "warnings": list(map(str, warnings)),
        "named_warnings": [{"name": warning.name, **diagnostic_document(warning)} for warning in warnings],
    }


def result_document(result: Result) -> Document:
    document: Document = {
        "file": result.file,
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
    document["tick_length"] = tick_length(result.tick)
    if result.params or result.kind == "find":
        document["params"] = list(result.params)
    if result.given:
        document["given"] = {name: list(map(number_or_null, ends)) for name, ends in result.given.items()}
    named = space_of(result).axes
    axes = list(named.values())
    if any(axis != INTEGERS for axis in axes):
        document["axes"] = {name: _axis(axis) for name, axis in named.items()}
    if result.widening:
        times, most = result.widening
        document["widening"] = {"durations": times, "most_ticks": most and str(most)}
    if result.kind == "find":
        document |= {"must": _point_set(result.must, axes), "may": _point_set(result.may, axes)}
        document["windows"] = {of: list(map(window_document, result.windows(of))) for of in ("must", "may")}
    if result.tightest:
        document["tightest"] = result.tightest
    if result.latency is not None:
        document["latency"] = result.latency
    if result.nominal is not None:
        document["nominal"] = _point_set(result.nominal, axes)
    if widest := widest_of(result):
        document["widest"] = list(map(window_document, widest))
    if tolerance := tolerance_window(result):
        document["tolerance"] = number_or_null(tolerance.high)
    if result.edges is not None:
        document["edges"] = [_edge(edge, result) for edge in result.edges]
    if result.unknown:
        document["unknown"] = _point_set(result.unknown, axes)
    if result.unsettled_may:
        document["unsettled_may"] = _point_set(result.unsettled_may, axes)
    if result.kind == "measure":
        document |= _measure(result, axes)
    if result.kind in ("assert", "cover") or result.trace:
        document["trace"] = result.trace and _explained_trace(result.trace, bool(result.holds))
    return document


def _explained_trace(trace: Trace, holds: bool) -> Document:
    from mcheck.output.json.trace import reasons_document, trace_document
    from mcheck.traces.explaining.sentence import explain

    document = trace_document(trace)
    if explanation := explain(trace, holds):
        document |= {"explanation": explanation.sentence, "tick": explanation.tick}
    return document | reasons_document(trace)


def _point_set(points: PointSet | None, axes: Sequence[Axis]) -> Document | None:
    if points is None:
        return None
    repeat = points.repeat and {
        "from": number_or_null(axes[points.axis].value(points.repeat.start)),
        "every": number_or_null(axes[points.axis].distance(points.repeat.every)),
    }
    boxes = [_intervals(box, axes) for box, _ in points.members.boxes()]
    return {"text": points.text, "boxes": boxes, "repeat": repeat, "count": points.members.size}


def _intervals(box: Box, axes: Sequence[Axis]) -> list[tuple[float, float]]:
    return [
        (plain_number(axis.value(values[0])), plain_number(axis.value(values[-1])))
        for axis, values in zip(axes, box, strict=True)
    ]


def _axis(axis: Axis) -> Document:
    step, tolerating = axis.distance(1), axis.distance(axis.tolerance)
    listed = (
        {"values": [number_or_null(axis.value(index)) for index in range(len(axis.listed))]}
        if axis.listed
        else {}
    )
    return {
        "unit": unit_symbol(step),
        "step": number_or_null(step),
        "tolerating": number_or_null(tolerating),
        **listed,
    }


def number_or_null(value: float | Quantity | None) -> float | None:
    return None if value is None else plain_number(value)


def setting_document(values: Mapping[str, ParamValue]) -> Document:
    return {name: plain_number(value) for name, value in values.items()}


def window_document(window: Window) -> Document:
    return {
        "param": window.param,
        "setting": setting_document(window.setting),
        "low": number_or_null(window.low),
        "high": "inf" if window.high is None else number_or_null(window.high),
        "centre": number_or_null(window.centre),
        "margin": number_or_null(window.margin),
        "every": number_or_null(window.every),
        "clipped": window.is_clipped,
    }


def _edge(edge: Edge, result: Result) -> Document:
    from mcheck.output.json.trace import race_document, reasons_document, trace_document
    from mcheck.output.text.edges import edge_sentence

    # The format has had `parting` since before there were races, and no key of it goes.
    document: Document = {"of": edge.of, "param": edge.param, "end": edge.end, "parting": None}
    document |= {"race": edge.race and race_document(edge.race), "explanation": edge_sentence(edge, result)}
    if edge.intended:
        document["intended"] = dict(
            zip(("inside", "outside"), map(setting_document, edge.intended), strict=True)
        )
    for name, side in (("inside", edge.inside), ("outside", edge.outside)):
        document[name] = {
            "params": setting_document(side.params),
            "trace": side.trace and trace_document(side.trace) | reasons_document(side.trace),
        }
    return document


def _measure(result: Result, axes: Sequence[Axis]) -> Document:
    document, measured = _extremes(result.extremes), indexed_extremes(result)
    if result.tick:
        document["unit"] = measure_unit(result)
    if result.params:
        document["boxes"] = [
            {"box": _intervals(box, axes), **_extremes(one)} for box, one in measured.boxes()
        ]
    if extremes := result.extremes:
        traces = {"min_trace": extremes.min_trace, "max_trace": extremes.max_trace}
        document |= {key: trace and _explained_trace(trace, True) for key, trace in traces.items()}
    return document


def _extremes(extremes: Extremes | None) -> Document:
    return {"min": extremes and _amount(extremes.min), "max": extremes and _amount(extremes.max)}


def _amount(amount: Amount | Quantity) -> float | str:
    if isinstance(amount, Quantity):
        return plain_number(amount)
    return "inf" if amount == math.inf else int(amount) if amount == int(amount) else str(amount)
