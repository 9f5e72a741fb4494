"""Turn a schedule into a trace of the full model, by simulating it once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from mcheck.logic.formula import Formula
from mcheck.model.scenario import Instance
from mcheck.traces.closing import LoopSearch
from mcheck.traces.following import Script
from mcheck.traces.influence import cone_of_influence
from mcheck.traces.lassos import TickWord
from mcheck.traces.recorder import Recorder
from mcheck.traces.schedule import Schedule
from mcheck.traces.stepping import Stepper
from mcheck.traces.ticks import Ticks
from mcheck.traces.trace import Measured, Trace

_WORK_TO_CLOSE_ALL = 20_000
_WORK_TO_CLOSE_A_PART = 30
_SHORT_LASSO = 300_000
"""The whole model gets the work above to close a loop, and more while its ticks and work add up to less."""


def trace_of(
    instance: Instance,
    schedule: Schedule,
    *,
    formula: Formula | None = None,
    subformula: Formula | None = None,
    measured: Measured | None = None,
    observed: Sequence[Formula] = (),
    pause: Callable[[], None] = lambda: None,
    most_steps: int | None = None,
) -> Trace:
    """The run that a schedule describes. With a loop, it is the shortest lasso of the same endless run.

    If the whole model is slow to repeat, and some formulas are `observed`, the loop is closed only for what
    can influence them. A loop that has not closed after `most_steps` steps is given up, and the trace ends
    there. Raises InternalError if a driver forbids a pulse.
    """
    circuit = instance.circuit
    stepper = Stepper(circuit, instance.drivers, pause)
    script = Script.of(schedule, stepper.names)
    bare = Trace((), None, circuit, dict(instance.params), formula, subformula, measured)
    if schedule.loop is None:
        recorder = _followed(Recorder(stepper), script, schedule.length)
        return recorder.attached_to(replace(bare, ticks=recorder.ticks()))

    search = LoopSearch(stepper, script)
    patience = _WORK_TO_CLOSE_ALL + _WORK_TO_CLOSE_A_PART * len(circuit.leaves)
    while (lasso := search.proceed()) is None and search.steps != most_steps:
        if observed and search.work > max(patience, _SHORT_LASSO - search.ticks):
            cone, observed = cone_of_influence(circuit, observed), ()
            if unclosed := cone.others(circuit, instance.drivers):
                bare = replace(bare, unclosed=unclosed)
                search = LoopSearch(Stepper(circuit, instance.drivers, pause), script, cone)
    loop, length = lasso or (None, None)
    return search.recorder.attached_to(replace(bare, ticks=search.recorder.ticks()[:length], loop=loop))


def continued(trace: Trace, instance: Instance, length: int, pause: Callable[[], None]) -> Trace:
    """A trace with no loop, made `length` ticks long with no more pulses than its drivers ask for."""
    if length <= trace.length:
        return trace
    recorder = Recorder(Stepper(instance.circuit, instance.drivers, pause))
    word = TickWord(Ticks.of(trace.ticks), None)
    _followed(recorder, Script(word, range(len(instance.circuit.leaves))), trace.length)
    _followed(recorder, Script(word, ()), length)
    return recorder.attached_to(replace(trace, ticks=recorder.ticks()))


def _followed(recorder: Recorder, script: Script, length: int) -> Recorder:
    while recorder.now < length:
        recorder.note(script.follow(recorder.stepper, length))
    return recorder
