"""Replays the runs that come with an answer, on the circuit as it was written."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

from mcheck.claims.answers import Answer, Evidence
from mcheck.claims.finer_ticks import confirmed_answers
from mcheck.claims.points import Inquiry
from mcheck.engines.budget import Budget, LimitReached
from mcheck.logic.formula import Formula
from mcheck.model.drivers import Every
from mcheck.model.scenario import Instance, Question
from mcheck.passes.finer_tick import refined
from mcheck.traces.trace import Trace

_MOST_WORK_FOR_A_SLACK = 50_000
"""In parts times beats."""


class TracedAnswer(NamedTuple):
    """The answer for one instance, with its evidence turned into traces."""

    answer: Answer
    trace: Trace | None = None
    least_trace: Trace | None = None
    """Of a measure, whose `trace` reaches the greatest value."""
    part: str | None = None
    """Of a slack whose run is left out, words for the part with the least room."""


def traced_answer(inquiry: Inquiry, question: Question, explain: bool = False) -> TracedAnswer:
    """For an inquiry about a single instance. With `explain`, more work goes into why it fails."""
    (instance,), budget = inquiry.instances, inquiry.portfolio.budget
    (answer,) = confirmed_answers(inquiry, question, with_evidence=True)
    instance = refined(instance, answer.divisor) if answer.divisor > 1 else instance
    formula = None if question.kind == "measure" else instance.formulas[question.name][0]
    if question.measure == "slack" and not explain and (part := _costly_culprit(answer.evidence, instance)):
        return TracedAnswer(answer._replace(evidence=None, least_evidence=None), part=part)
    try:
        trace = least_trace = replayed(answer.evidence, instance, formula, budget)
        if answer.least_evidence is not answer.evidence:
            least_trace = replayed(answer.least_evidence, instance, formula, budget)
    except (LimitReached, MemoryError) as error:
        return TracedAnswer(Answer(stopped=budget.stopped_by(error)))
    if trace and not trace.mismatch and (question.kind == "assert" or question.measure == "slack"):
        from mcheck.check.diagnosis import diagnosed, with_greatest_miss, with_tightest_race

        # The verdict stands without its reasons.
        with suppress(LimitReached, MemoryError):
            if question.kind == "assert":
                worst = with_greatest_miss(trace, instance, question, inquiry.portfolio, explain)
                trace = least_trace = diagnosed(worst, instance, budget, explain)
            else:
                trace = least_trace = with_tightest_race(trace, instance, budget, explain)
    return TracedAnswer(answer._replace(evidence=None, least_evidence=None), trace, least_trace)


def _costly_culprit(evidence: Evidence | None, instance: Instance) -> str | None:
    """Where to fill a deep pipeline with data would take far longer than to find its slack."""
    periods = [one.period.low for one in instance.drivers.values() if isinstance(one, Every)]
    if evidence is None or (leaf := evidence.schedule.culprit) is None or not periods:
        return None
    circuit, beats = instance.circuit, evidence.schedule.length // min(periods) + 1
    if len(circuit.leaves) * beats <= _MOST_WORK_FOR_A_SLACK:
        return None
    from mcheck.traces.explaining.story import whereabouts

    name = circuit.leaves.names[leaf]
    return whereabouts(circuit, name) or f"`{name}`"


def replayed(
    evidence: Evidence | None, instance: Instance, formula: Formula | None, budget: Budget
) -> Trace | None:
    """The run in the full model. Raises InternalError if it does not show what the engine says it does."""
    if evidence is None:
        return None
    from mcheck.traces.certifying.evidence import certified_trace

    budget.begin("replaying")
    return certified_trace(
        instance,
        evidence.schedule,
        evidence.claim,
        formula=formula,
        subformula=evidence.subformula,
        measured=evidence.measured,
        mismatch=evidence.mismatch,
        pause=budget.pause,
    )
