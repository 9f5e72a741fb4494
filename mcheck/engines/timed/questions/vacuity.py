"""Proves vacuity candidates, with an effort like that of the verdict. Most are refuted by one random run."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from mcheck.engines.budget import Budget, LimitReached
from mcheck.engines.contract import ParameterLine
from mcheck.engines.timed.questions.claims import Effort, EffortSpentError, RunQuery
from mcheck.engines.timed.questions.lines import Reasoning
from mcheck.engines.timed.questions.verdicts import holds_on_every_run
from mcheck.engines.timed.search.finder import Purpose
from mcheck.logic.formula import Formula
from mcheck.logic.linear_forms import is_linear_throughout
from mcheck.logic.vacuity import vacuity_candidates
from mcheck.model.scenario import Instance, Question


def vacuity_effort(verdict_steps: int, budget: Budget) -> Effort:
    """A candidate that needs more is dropped, so a warning is always proved but can be missed."""
    return Effort(2 * budget.tuning.first_zone_steps + verdict_steps // 2)


def vacuous_parts(instance: Instance, question: Question, budget: Budget, effort: Effort) -> tuple[str, ...]:
    """The names of the candidates that are proved, for a property that holds."""

    def has_run(claim: Formula) -> bool:
        return RunQuery(instance, claim, budget, Purpose.VERDICT).has_run(effort)

    proved = []
    with suppress(EffortSpentError, LimitReached, MemoryError):
        formula = instance.formulas[question.name][0]
        for candidate in vacuity_candidates(formula, question.kind != "cover"):
            claim = candidate.claim(formula)
            if is_linear_throughout(claim) and holds_on_every_run(claim, has_run):
                proved.append(candidate.name)
    return tuple(proved)


def vacuous_throughout(
    line: ParameterLine, holding: Sequence[range], question: Question, budget: Budget, effort: Effort
) -> tuple[str, ...]:
    """Likewise for all of some uniform stretches."""

    def is_vacuous(name: str, instance: Instance, has_run: Callable[[Formula], bool]) -> bool:
        formula = instance.formulas[question.name][0]
        claims = (
            one.claim(formula)
            for one in vacuity_candidates(formula, question.kind != "cover")
            if one.name == name
        )
        return any(is_linear_throughout(claim) and holds_on_every_run(claim, has_run) for claim in claims)

    proved = []
    with suppress(EffortSpentError, LimitReached, MemoryError):
        for name in vacuous_parts(line.instance(holding[0][0]), question, budget, effort):
            reasoning = Reasoning(line, partial(is_vacuous, name), budget, effort)
            if all(found for values in holding for _, found in reasoning.conclusions(values)):
                proved.append(name)
    return tuple(proved)
