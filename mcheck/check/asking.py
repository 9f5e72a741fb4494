"""Puts questions to an engine. What the engine refuses is unknown, and what it shows is replayed."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from mcheck.diagnostics import InternalError
from mcheck.engines.budget import Budget, LimitReached
from mcheck.engines.contract import Answer, Engine, Evidence, ParameterLine, Session
from mcheck.logic.formula import Formula
from mcheck.model.scenario import Instance, Question
from mcheck.passes.finer_tick import refined
from mcheck.traces.certifying.evidence import certified_trace
from mcheck.traces.trace import Trace


class TracedAnswer(NamedTuple):
    """The answer for one instance, with its evidence turned into traces."""

    answer: Answer
    trace: Trace | None = None
    least_trace: Trace | None = None
    """Of a measure, whose `trace` reaches the greatest value."""


class Inquiry:
    """Questions about instances that share a circuit. The engine sees only those that it does not refuse."""

    def __init__(
        self, engine: Engine, instances: Sequence[Instance], questions: Sequence[Question], budget: Budget
    ) -> None:
        self._engine, self._instances, self._budget = engine, instances, budget
        self._refusals = {
            question.name: [engine.refusal(instance, question) for instance in instances]
            for question in questions
        }
        self._taken = [question for question in questions if not any(self._refusals[question.name])]
        self._shared: Session | None = None

    def answers(self, question: Question, with_evidence: bool = False) -> list[Answer]:
        reasons = self._refusals[question.name]
        if not any(reasons):
            self._shared = self._shared or self._engine.open(self._instances, self._taken)
            return self._shared.answers(question, with_evidence)
        taken = [one for one, reason in zip(self._instances, reasons, strict=True) if not reason]
        found = iter(self._engine.open(taken, [question]).answers(question, with_evidence) if taken else ())
        return [_refused(reason) if reason else next(found) for reason in reasons]

    def traced_answer(self, question: Question) -> TracedAnswer:
        """For an inquiry about a single instance."""
        (instance,), (answer,) = self._instances, self.answers(question, question.kind != "find")
        instance = refined(instance, answer.divisor) if answer.divisor > 1 else instance
        formula = None if question.kind == "measure" else instance.formulas[question.name][0]
        try:
            trace = least_trace = replayed(answer.evidence, instance, formula, self._budget)
            if answer.least_evidence is not answer.evidence:
                least_trace = replayed(answer.least_evidence, instance, formula, self._budget)
        except (LimitReached, MemoryError) as error:
            return TracedAnswer(Answer(stopped=self._budget.stopped_by(error)))
        return TracedAnswer(answer._replace(evidence=None, least_evidence=None), trace, least_trace)


def replayed(
    evidence: Evidence | None, instance: Instance, formula: Formula | None, budget: Budget
) -> Trace | None:
    """The run in the full model. Raises InternalError if it does not show what the engine says it does."""
    if evidence is None:
        return None
    budget.begin("replaying")
    return certified_trace(
        instance,
        evidence.schedule,
        evidence.claim,
        formula=formula,
        subformula=evidence.subformula,
        measured=evidence.measured,
        pause=budget.pause,
    )


def answers_along(
    engine: Engine, line: ParameterLine, question: Question, budget: Budget
) -> list[tuple[range, Answer]]:
    """The line's stretches. If the engine takes either end, it reports any refusal in its own answers."""
    values = line.values
    try:
        reasons = [engine.refusal(line.instance(end), question) for end in (values[0], values[-1])]
        if reasons[0] and reasons[1]:
            return [(values, _refused(reasons[0]))]
        stretches = engine.answers_along(line, question)
    except (LimitReached, MemoryError) as error:
        return [(values, Answer(stopped=budget.stopped_by(error)))]
    cuts = list(itertools.accumulate((len(one) for one, _ in stretches), initial=values.start))
    tiles = itertools.starmap(range, itertools.pairwise(cuts))
    if cuts[-1] != values.stop or [one for one, _ in stretches] != list(tiles):
        raise InternalError(f"the answers for `{question.name}` do not cover their line once and in order")
    return stretches


def _refused(reason: str) -> Answer:
    return Answer(stopped=LimitReached("engine", reason))
