"""A delay or a rate read off one replayed run, without the tables in which it was found."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

from mcheck.diagnostics import InternalError
from mcheck.logic.formula import Connective, Formula, Interval
from mcheck.traces.run import Run
from mcheck.traces.temporal import until
from mcheck.traces.timeline import ALWAYS, Timeline
from mcheck.traces.trace import Measured
from mcheck.traces.truth import Truth


def shown_formula(measured: Measured) -> Formula:
    """The `formula` of a measure's trace, which only says which events are worth showing."""
    operands = measured.operands
    return Connective("|", operands) if operands[1:] else operands[0]


def certify_measure(run: Run, pause: Callable[[], None] = lambda: None) -> None:
    """Raises InternalError unless the run has the value that its trace is said to have."""
    trace = run.trace
    assert trace.measured is not None
    operands, amount = trace.measured
    timelines = measured_timelines(run, pause)
    if len(operands) == 1:
        is_right = trace.loop is not None and Fraction(*lap_counts(run, timelines[0])) == amount
    else:
        is_right = start_of_wait(*timelines, amount) is not None and (
            amount < math.inf or trace.loop is not None
        )
    if not is_right:
        raise InternalError(f"the replay of a trace does not have the measured value {amount}")


def measured_timelines(run: Run, pause: Callable[[], None] = lambda: None) -> tuple[Timeline, Timeline]:
    """The truth of the first and of the last operand. Both are false after the end of a finite run."""
    trace = run.trace
    assert trace.formula is not None and trace.measured is not None
    truth, operands = Truth(run, trace.formula, pause), trace.measured.operands
    first, last = truth[operands[0]].surely, truth[operands[-1]].surely
    truth.require_complete()
    if run.loop is None:
        within = ~ALWAYS.shifted(run.length)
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
