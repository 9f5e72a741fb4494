"""The ticks at which an event occurs in a run."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mcheck.arguments import require
from mcheck.diagnostics import SpecError
from mcheck.logic.formula import Event
from mcheck.model.circuit import Circuit
from mcheck.traces.building.from_pulses import MOST_EVENTS
from mcheck.traces.timelines.spans import size_of, spans_of
from mcheck.wording import did_you_mean, listing

if TYPE_CHECKING:
    from mcheck.traces.trace import Trace


def ticks_of(trace: Trace, event: str) -> list[int]:
    require("`event`", event, str, 'a name such as "b" or "F1.b"')
    circuit = trace.circuit
    try:
        signals = circuit.signals(event)
    except KeyError:
        raise _unknown(circuit, event) from None
    if trace.left_out and not _signals_left_out(trace).isdisjoint(signals):
        message = f"this long run leaves out `{event}`, which cannot bear on the property"
        raise SpecError.at(None, message, "name it in the property")
    bounds = trace.run.bounds(Event(event))
    if size_of(bounds) > MOST_EVENTS:
        message = f"`{event}` occurs at {size_of(bounds):,} ticks, which are too many to list"
        raise SpecError.at(None, message, "read the trace's `stretches`")
    return [tick for start, stop in spans_of(bounds) for tick in range(start, stop)]


def _signals_left_out(trace: Trace) -> set[int]:
    circuit, names = trace.circuit, set(trace.left_out)
    signals = {signal for signal, name in enumerate(circuit.inputs) if f"drive {name}" in names}
    for leaf in circuit.leaves:
        if (leaf.name or "self") in names:
            signals.update(range(leaf.first_signal, leaf.first_signal + len(leaf.machine.outputs)))
    return signals


def _unknown(circuit: Circuit, event: str) -> SpecError:
    models = {"": circuit.hierarchy.root, **dict(circuit.hierarchy.parts())}
    part, _, name = event.rpartition(".")
    if part not in models:
        return SpecError.at(None, f"`{circuit.name}` has no part `{part}`", did_you_mean(part, models))
    events = (*models[part].inputs, *models[part].outputs)
    hint = did_you_mean(name, events) or f"its events are {listing(events) or 'none'}"
    return SpecError.at(None, f"`{part or circuit.name}` has no event `{name}`", hint)
