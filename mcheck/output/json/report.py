"""Results, reports and designs as JSON."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from mcheck.check.in_units import indexed_extremes
from mcheck.check.results import Amount, Edge, Extremes, Report, Result, space_of
from mcheck.check.windows import Window
from mcheck.diagnostics import Diagnostic
from mcheck.model.quantities import Quantity
from mcheck.model.space.axes import INTEGERS, Axis, ParamValue
from mcheck.model.space.point_map import Box
from mcheck.model.space.points import PointSet
from mcheck.output.json.document import Document, diagnostic_document, tick_length
from mcheck.output.numbers import measure_unit, unit_symbol
from mcheck.output.regions.cells import tolerance_window, widest_of
from mcheck.traces.trace import Trace

if TYPE_CHECKING:
    from mcheck.design.results import Achievement, DesignReport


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
    if result.params:
        document["params"] = list(result.params)
    if result.given:
        document["given"] = {name: list(map(_number, ends)) for name, ends in result.given.items()}
    named = space_of(result).axes
    axes = list(named.values())
    if any(axis != INTEGERS for axis in axes):
        document["axes"] = {name: _axis(axis) for name, axis in named.items()}
    if result.widening:
        times, most = result.widening
        document["widening"] = {"durations": times, "most_ticks": most and str(most)}
    if result.kind == "find":
        document |= {"must": _point_set(result.must, axes), "may": _point_set(result.may, axes)}
        document["windows"] = {of: list(map(_window, result.windows(of))) for of in ("must", "may")}
    if result.tightest:
        document["tightest"] = result.tightest
    if result.latency is not None:
        document["latency"] = result.latency
    if result.nominal is not None:
        document["nominal"] = _point_set(result.nominal, axes)
    if widest := widest_of(result):
        document["widest"] = list(map(_window, widest))
    if tolerance := tolerance_window(result):
        document["tolerance"] = _number(tolerance.high)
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
        "from": _number(axes[points.axis].value(points.repeat.start)),
        "every": _number(axes[points.axis].distance(points.repeat.every)),
    }
    boxes = [_intervals(box, axes) for box, _ in points.members.boxes()]
    return {"text": points.text, "boxes": boxes, "repeat": repeat, "count": points.members.size}


def _intervals(box: Box, axes: Sequence[Axis]) -> list[tuple[float | None, ...]]:
    return [
        (_number(axis.value(values[0])), _number(axis.value(values[-1])))
        for axis, values in zip(axes, box, strict=True)
    ]


def _axis(axis: Axis) -> Document:
    step, tolerating = axis.distance(1), axis.distance(axis.tolerance)
    document: Document = {"unit": unit_symbol(step), "step": _number(step), "tolerating": _number(tolerating)}
    if axis.listed:
        document["values"] = [_number(axis.value(index)) for index in range(len(axis.listed))]
    return document


def _number(value: float | Quantity | None) -> float | None:
    """A quantity is a bare number of its unit."""
    if not isinstance(value, Quantity):
        return value
    return int(value.number) if value.number.denominator == 1 else float(value.number)


def _setting(values: Mapping[str, ParamValue]) -> Document:
    return {name: _number(value) for name, value in values.items()}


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


def _edge(edge: Edge, result: Result) -> Document:
    from mcheck.output.json.trace import race_document, reasons_document, trace_document
    from mcheck.output.text.edges import edge_sentence

    # `parting` is always null. It stays because no key may leave a format.
    document: Document = {"of": edge.of, "param": edge.param, "end": edge.end, "parting": None}
    document |= {"race": edge.race and race_document(edge.race), "explanation": edge_sentence(edge, result)}
    if edge.intended:
        document["intended"] = dict(zip(("inside", "outside"), map(_setting, edge.intended), strict=True))
    for name, side in (("inside", edge.inside), ("outside", edge.outside)):
        document[name] = {
            "params": _setting(side.params),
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


def _amount(amount: Amount | Quantity) -> float | str | None:
    if isinstance(amount, Quantity):
        return _number(amount)
    return "inf" if amount == math.inf else int(amount) if amount == int(amount) else str(amount)


def design_document(found: DesignReport) -> Document:
    miss = found.nearest_miss
    values = (miss or found).design or {}
    return {
        **({"interrupted": True} if found.stopped == "interrupted" else {}),
        "status": found.status,
        "design": found.design and _setting(found.design),
        "units": {name: unit for name, value in values.items() if (unit := unit_symbol(value))},
        "objectives": list(map(_achievement, found.objectives)),
        "channels": [
            {"name": name, "drawn": _number(drawn), "change": _number(change)}
            for name, drawn, change in found.channels
        ],
        "optimal": found.optimal,
        "stopped": found.stopped,
        "rules": [rule._asdict() for rule in found.rules],
        "rules_are_sound": found.rules_are_sound,
        "nearest_miss": miss and {"design": _setting(miss.design), "rule": miss.rule and miss.rule._asdict()},
        **report_document(found),
    }


def _achievement(one: Achievement) -> Document:
    return {
        "aim": "maximise" if one.is_maximum else "minimise",
        "text": one.text,
        "kind": one.kind,
        "value": "inf" if one.value is None else _number(one.value),
        "unit": unit_symbol(one.value),
        "window": one.window and _window(one.window),
        "proved": one.is_proved,
    }
