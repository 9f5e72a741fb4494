"""Reads off a replayed run the data and the output that `computes` is said to fail for."""

from __future__ import annotations

from typing import NamedTuple

from mcheck.diagnostics import InternalError
from mcheck.logic.formula import Event
from mcheck.model.scenario import Mismatch
from mcheck.traces.replay.run import Run


class Reading(NamedTuple):
    word: list[int]
    wanted: int
    pulses: int


def certified_reading(run: Run, mismatch: Mismatch) -> Reading:
    """Raises InternalError unless the output differs from the function's."""
    reference, _, arrivals, output, low, high = mismatch
    inputs = zip(reference.inputs, arrivals, strict=True)
    word = [run.timeline(Event(name)).count(tick, tick + 1) for name, tick in inputs]
    pulses = run.timeline(Event(reference.outputs[output])).count(low, high + 1)
    wanted = reference.function.of(word)[output]
    if pulses == wanted or max(high, *arrivals, 0) >= run.length:
        raise InternalError("the replay of a trace does not differ from the function")
    return Reading(word, wanted, pulses)
