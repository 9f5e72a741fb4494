"""Swaps a run that breaks a timing check for the one that misses a check by most."""

from __future__ import annotations

from mcheck.check.diagnosis import as_counterexample
from mcheck.claims.points import Inquiry
from mcheck.engines.portfolio import Portfolio
from mcheck.logic.formula import InState, atoms_of
from mcheck.model.machine import VIOLATED
from mcheck.model.scenario import Instance, Question
from mcheck.traces.certifying.evidence import certified_trace
from mcheck.traces.certifying.slack import least_room
from mcheck.traces.trace import Trace

_WORK = 300_000_000
"""In nominal nanoseconds. Unlike a counterexample, the least slack takes a search of every run."""
_WORK_TO_EXPLAIN = 5_000_000_000
_ANY_VIOLATION = InState("", VIOLATED, is_any=True)


def with_greatest_miss(
    trace: Trace, instance: Instance, asked: Question, portfolio: Portfolio, is_thorough: bool
) -> Trace:
    """The counterexample itself, unless the engines soon find a run that fails too and has less slack."""
    formula, budget = trace.formula, portfolio.budget
    if not formula or trace.subformula or _ANY_VIOLATION not in atoms_of(formula) or not trace.violations:
        return trace
    question = Question(asked.name, "measure", asked.span, "slack", measure="slack")
    measuring = instance._replace(formulas={question.name: (_ANY_VIOLATION,)})
    with budget.allowing(_WORK_TO_EXPLAIN if is_thorough else _WORK):
        (answer,) = Inquiry(portfolio, [measuring], [question]).answers(question, with_evidence=True)
    evidence, room = answer.least_evidence, least_room(trace.run, budget.pause)
    if not (evidence and evidence.measured and room and evidence.measured.amount < room.ticks):
        return trace
    worst = certified_trace(instance, evidence.schedule, None, measured=evidence.measured, pause=budget.pause)
    return as_counterexample(worst, instance, formula, budget) or trace
