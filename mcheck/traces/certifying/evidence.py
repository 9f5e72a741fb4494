"""From an engine's evidence to a trace that has been shown to bear out what the engine said."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from mcheck.diagnostics import InternalError
from mcheck.logic.formula import (
    AtRest,
    Connective,
    Event,
    Formula,
    InState,
    Interval,
    Not,
    Operator,
    Temporal,
    joined,
)
from mcheck.model.scenario import Instance, Mismatch
from mcheck.model.schedule import Schedule
from mcheck.traces.building.from_schedule import trace_of
from mcheck.traces.certifying.slack import least_room
from mcheck.traces.certifying.truth import Truth
from mcheck.traces.replay.run import Run
from mcheck.traces.timelines.operators import until
from mcheck.traces.timelines.timeline import ALWAYS, Timeline
from mcheck.traces.trace import Measured, Trace, annotated

FEWEST_PARTS_TO_FOCUS = 1000


def certified_trace(
    instance: Instance,
    schedule: Schedule,
    claim: Formula | None,
    *,
    formula: Formula | None = None,
    subformula: Formula | None = None,
    measured: Measured | None = None,
    mismatch: Mismatch | None = None,
    pause: Callable[[], None] = lambda: None,
) -> Trace:
    """The trace of a schedule, from one simulation of the full model. `formula` is the property to show.

    Raises InternalError unless the drivers allow the run, it keeps to the assumptions, it satisfies the claim
    and it has the measured value. Raises MemoryError if a formula's truth on it is too intricate to hold.
    """
    if measured:
        # A measure has no property, so this formula only says which events are worth showing.
        formula = joined("|", measured.operands)
    focus = _focus(instance, schedule, claim, measured)
    if mismatch:
        formula = Event(mismatch.reference.outputs[mismatch.output])
        events: list[Formula] = [formula, *map(Event, mismatch.reference.inputs)]
        focus = events if len(instance.circuit.leaves) >= FEWEST_PARTS_TO_FOCUS else []
    observed = [*filter(None, (claim, formula, subformula)), *instance.assumptions]
    trace = trace_of(
        instance,
        schedule,
        formula=formula,
        subformula=subformula,
        measured=measured,
        observed=observed,
        focus=focus,
        pause=pause,
    )
    check_claim(trace.run, instance.assumptions, claim, pause)
    if mismatch:
        certified_reading(trace.run, mismatch)
        return annotated(trace, mismatch=mismatch)
    if measured:
        certify_measure(trace, pause)
    return trace


def _focus(
    instance: Instance, schedule: Schedule, claim: Formula | None, measured: Measured | None
) -> list[Formula]:
    """In a large circuit, atoms whose causes are enough to simulate, or else none.

    A part that is left out stays as it starts. That can hide a state which the claim seeks, but not make one
    up.
    """
    circuit = instance.circuit
    if schedule.culprit is None or len(circuit.leaves) < FEWEST_PARTS_TO_FOCUS:
        return []
    if claim is None and not (measured and measured.is_slack):
        return []
    culprit = AtRest(circuit.leaves.names[schedule.culprit])
    return [culprit, *instance.assumptions, *(_besides_sought_states(claim, True) if claim else ())]


def _besides_sought_states(formula: Formula, holds: bool) -> Iterator[Formula]:
    """The subformulas of a claim, apart from the states that it is enough for some part to reach."""
    sometime = Operator.EVENTUALLY if holds else Operator.ALWAYS
    match formula:
        case Not(operand):
            yield from _besides_sought_states(operand, not holds)
        case Connective(symbol, operands) if symbol == ("|" if holds else "&"):
            for operand in operands:
                yield from _besides_sought_states(operand, holds)
        case Temporal(operator, (operand,), (0, None)) if operator is sometime:
            yield from _besides_sought_states(operand, holds)
        case InState() if holds:
            pass
        case _:
            yield formula


def check_claim(
    run: Run, assumptions: Sequence[Formula], claim: Formula | None, pause: Callable[[], None]
) -> None:
    """A finite run must satisfy the claim however it goes on, and must not have broken an assumption."""
    if claim is not None and not Truth(run, claim, pause).sure_verdict():
        raise InternalError("the replay of a trace does not bear out the verdict that it was found for")
    for assumption in assumptions:
        if Truth(run, assumption, pause).sure_verdict() is False:
            raise InternalError("the replay of a trace breaks an assumption of its scenario")


class Reading(NamedTuple):
    """The data that a `computes` fails for, the function's bit, and the pulses that the output gives."""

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


def certify_measure(trace: Trace, pause: Callable[[], None]) -> None:
    """Raises InternalError unless the run has the value that it is said to have."""
    assert trace.measured is not None
    operands, amount, is_slack = trace.measured
    timelines = measured_timelines(trace, pause)
    if is_slack:
        is_right = (room := least_room(trace.run, pause)) is not None and room.ticks == amount
    elif len(operands) == 1:
        is_right = trace.loop is not None and Fraction(*lap_counts(trace.run, timelines[0])) == amount
    else:
        is_long_enough = amount < math.inf or trace.loop is not None
        is_right = start_of_wait(*timelines, amount) is not None and is_long_enough
    if not is_right:
        raise InternalError(f"the replay of a trace does not have the measured value {amount}")


def measured_timelines(trace: Trace, pause: Callable[[], None] = lambda: None) -> tuple[Timeline, Timeline]:
    """The truth of the first and of the last operand. Both are false after the end of a finite run."""
    assert trace.formula is not None and trace.measured is not None
    truth, operands = Truth(trace.run, trace.formula, pause), trace.measured.operands
    first, last = truth[operands[0]].surely, truth[operands[-1]].surely
    truth.require_complete()
    if trace.loop is None:
        within = ~ALWAYS.shifted(trace.length)
        return first & within, last & within
    return first, last


def lap_counts(run: Run, timeline: Timeline) -> tuple[int, int]:
    """The true ticks in a period that the timeline shares with a lasso, and all of its ticks."""
    period = math.lcm(timeline.period, run.length - (run.loop or 0))
    return timeline.count(timeline.loop, timeline.loop + period), period


def start_of_wait(starts: Timeline, ends: Timeline, ticks: int | Fraction | float) -> int | None:
    """The first tick of `starts` from which the next later tick of `ends` is so far off."""
    if ticks == math.inf:
        return (starts & ~until(ALWAYS, ends, Interval(1, None))).first()
    if ticks < 1 or ticks != (wait := int(ticks)):
        return None
    in_time = starts & ends.shifted(-wait)
    return (in_time & ~until(ALWAYS, ends, Interval(1, wait - 1)) if wait > 1 else in_time).first()
