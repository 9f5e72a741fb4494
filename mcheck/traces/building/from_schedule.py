"""Turns a schedule into a trace of the full model, by simulating it once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count

from mcheck.logic.formula import Formula
from mcheck.model.scenario import Instance
from mcheck.model.schedule import Schedule
from mcheck.model.space.value_sets import setting_of
from mcheck.traces.replay.run import Recorder
from mcheck.traces.replay.script import LoopSearch, Script
from mcheck.traces.replay.stepper import WORK_BETWEEN_PAUSES, Stepper, cone_of_influence
from mcheck.traces.ticks import Ticks
from mcheck.traces.trace import Measured, Trace, with_run

_WORK_TO_CLOSE_ALL = 20_000
"""After this much work on a loop, the parts that cannot influence the property are left unclosed."""
_SHORT_LASSO = 300_000
"""The whole model is still closed as long as its ticks and its work add up to less than this."""
_LONG_RUN = 1_000_000
_WORK_TO_SIMULATE_ALL = 200_000
"""After this much work on a long run, the parts that cannot influence the property are left out."""
_WORK_FOR_EACH_PART = 30
"""Added to both amounts of work, since a large model takes more even for a single wave."""


class _TooBusyError(Exception):
    """Ends the attempt to simulate the whole model."""


def trace_of(
    instance: Instance,
    schedule: Schedule,
    *,
    formula: Formula | None = None,
    subformula: Formula | None = None,
    measured: Measured | None = None,
    observed: Sequence[Formula] = (),
    focus: Sequence[Formula] = (),
    pause: Callable[[], None] = lambda: None,
    most_steps: int | None = None,
) -> Trace:
    """The run that a schedule describes. With a loop, it is the shortest lasso of the same endless run.

    If some formulas are `observed`, what cannot influence them may be set aside: it is left unclosed if it is
    slow to repeat, and left out if it keeps a very long run busy. A loop that has not closed after
    `most_steps` steps is given up, and the trace ends there. What cannot influence a `focus` is always left
    out.

    Raises InternalError if a driver forbids a pulse.
    """
    circuit = instance.circuit
    params = setting_of(instance.params, instance.axes)
    bare = Trace(Ticks.of(()), None, circuit, params, formula, subformula, measured)
    if focus:
        cone = cone_of_influence(circuit, focus)
        bare = replace(bare, left_out=cone.others(circuit, instance.drivers))
        pulses = {name: ticks for name, ticks in schedule.pulses.items() if name in cone.inputs}
        return _simulated(bare, instance, schedule._replace(pulses=pulses), (), pause, most_steps)
    is_long = observed and schedule.length > _LONG_RUN
    if is_long and (unrelated := cone_of_influence(circuit, observed).others(circuit, instance.drivers)):
        impatient = _giving_up_after(_WORK_TO_SIMULATE_ALL + _WORK_FOR_EACH_PART * len(circuit.leaves), pause)
        try:
            return _simulated(bare, instance, schedule, observed, impatient, most_steps)
        except _TooBusyError:
            bare, observed = replace(bare, left_out=unrelated), ()
    return _simulated(bare, instance, schedule, observed, pause, most_steps)


def _giving_up_after(work: int, pause: Callable[[], None]) -> Callable[[], None]:
    pauses = count()

    def impatient() -> None:
        pause()
        if next(pauses) * WORK_BETWEEN_PAUSES > work:
            raise _TooBusyError

    return impatient


def _simulated(
    bare: Trace,
    instance: Instance,
    schedule: Schedule,
    observed: Sequence[Formula],
    pause: Callable[[], None],
    most_steps: int | None,
) -> Trace:
    """The trace `bare`, with its ticks and its loop."""
    circuit = instance.circuit
    stepper = Stepper(circuit, instance.drivers, pause, bare.left_out)
    script = Script.of(schedule, stepper.names)
    if schedule.loop is None:
        recorder = Recorder(stepper)
        while recorder.now < schedule.length:
            recorder.note(script.follow(stepper, schedule.length))
        return with_run(bare, recorder.finish(recorder.now, None))

    search = LoopSearch(stepper, script)
    patience = _WORK_TO_CLOSE_ALL + _WORK_FOR_EACH_PART * len(circuit.leaves)
    while (lasso := search.proceed()) is None and search.steps != most_steps:
        if observed and search.work > max(patience, _SHORT_LASSO - search.ticks):
            cone, observed = cone_of_influence(circuit, observed), ()
            if unclosed := cone.others(circuit, instance.drivers):
                bare = replace(bare, unclosed=unclosed)
                search = LoopSearch(Stepper(circuit, instance.drivers, pause), script, cone)
    loop, length = lasso or (None, search.recorder.now)
    return with_run(bare, search.recorder.finish(length, loop))
