"""From an engine's evidence to a trace that has been shown to bear out what the engine said."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from mcheck.diagnostics import InternalError
from mcheck.logic.formula import Formula
from mcheck.model.scenario import Instance
from mcheck.model.schedule import Schedule
from mcheck.traces.building import trace_of
from mcheck.traces.measuring import certify_measure, shown_formula
from mcheck.traces.run import Run
from mcheck.traces.trace import Measured, Trace
from mcheck.traces.truth import Truth


def certified_trace(
    instance: Instance,
    schedule: Schedule,
    claim: Formula | None,
    *,
    formula: Formula | None = None,
    subformula: Formula | None = None,
    measured: Measured | None = None,
    pause: Callable[[], None] = lambda: None,
) -> Trace:
    """The trace of a schedule, from one simulation of the full model. `formula` is the property to show.

    Raises InternalError unless the drivers allow the run, it keeps to the assumptions, it satisfies the claim
    and it has the measured value. Raises MemoryError if a formula's truth on it is too intricate to hold.
    """
    if measured:
        formula = shown_formula(measured)
    observed = [*filter(None, (claim, formula, subformula)), *instance.assumptions]
    trace = trace_of(
        instance,
        schedule,
        formula=formula,
        subformula=subformula,
        measured=measured,
        observed=observed,
        pause=pause,
    )
    check_claim(trace.run, instance.assumptions, claim, pause)
    if measured:
        certify_measure(trace.run, pause)
    return trace


def check_claim(
    run: Run, assumptions: Sequence[Formula], claim: Formula | None, pause: Callable[[], None]
) -> None:
    """A finite run must satisfy the claim however it goes on, and must not have broken an assumption."""
    if claim is not None and not Truth(run, claim, pause).sure_verdict():
        raise InternalError("the replay of a trace does not bear out the verdict that it was found for")
    for assumption in assumptions:
        if Truth(run, assumption, pause).sure_verdict() is False:
            raise InternalError("the replay of a trace breaks an assumption of its scenario")
