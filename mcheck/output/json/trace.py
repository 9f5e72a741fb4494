"""A trace as JSON, whose size follows its events however long the waits."""

from __future__ import annotations

from mcheck.logic.printing import format_formula
from mcheck.output.json.document import FORMAT, Document, tick_length
from mcheck.traces.explaining.drive_lines import drive_lines
from mcheck.traces.explaining.story import story_of
from mcheck.traces.reasons import PathStep, Race
from mcheck.traces.replay.stepper import part_names
from mcheck.traces.ticks import Tick
from mcheck.traces.timelines.spans import spans_of
from mcheck.traces.trace import Trace


def saved_document(trace: Trace) -> Document:
    """The trace with its model's interface, so that it cannot be replayed on another by mistake."""
    circuit = trace.circuit
    interface = {"model": circuit.name, "inputs": circuit.inputs, "outputs": circuit.outputs}
    return {"format": FORMAT, **interface, **trace_document(trace)}


def trace_document(trace: Trace) -> Document:
    params = {name: value if isinstance(value, int) else str(value) for name, value in trace.params.items()}
    document: Document = {"params": params, "loop": trace.loop, "drive": drive_lines(trace)}
    if trace.subformula is not None:
        document["subformula"] = format_formula(trace.subformula, trace.timescale.written)
    if trace.unclosed:
        document["unclosed"] = trace.unclosed
    if trace.left_out:
        document["left_out"] = trace.left_out
    if violations := trace.violations:
        document["violations"] = [{"part": part, "tick": tick} for part, tick in violations.items()]
    return document | {
        "length": trace.length,
        "tick_length": tick_length(trace.circuit.tick),
        "pulses": _pulses(trace),
    }


def reasons_document(trace: Trace) -> Document:
    """A report has these beside a run. A saved trace is only the run."""
    document: Document = {"reasons": story} if (story := story_of(trace)) else {}
    if trace.race:
        document["race"] = race_document(trace.race)
    if loss := trace.loss:
        document["loss"] = {
            key: _step(one) if isinstance(one, PathStep) else one for key, one in loss._asdict().items()
        }
    if remnant := trace.remnant:
        document["remnant"] = {"source": _step(remnant.source), "cycle": list(map(_step, remnant.cycle))}
    return document


def race_document(race: Race) -> Document:
    paths = {
        "cause": _step(race.cause),
        "first": list(map(_step, race.first)),
        "second": list(map(_step, race.second)),
    }
    return race._asdict() | paths | {"tick": race.tick, "slack": race.slack}


def _step(step: PathStep) -> Document:
    low, high = step.range
    return step._asdict() | {"range": [low, "inf" if high is None else high]}


def _pulses(trace: Trace) -> Document:
    """For each name that occurs, its ticks. Several in a row are `[first, last]`."""
    circuit, pulses = trace.circuit, {}
    for kind, names in zip(Tick._fields, (circuit.inputs, circuit.outputs, part_names(circuit)), strict=True):
        bounds = trace.ticks.bounds(kind)
        pulses[kind] = {
            name: [
                start if stop == start + 1 else (start, stop - 1) for start, stop in spans_of(bounds[name])
            ]
            for name in names
            if name in bounds
        }
    return pulses
