"""A question's answer from which of a few claims have a run."""

from __future__ import annotations

from collections.abc import Callable

from mcheck.engines.contract import NO_RUN, Answer
from mcheck.logic.formula import TRUE, Formula, Not, Quantified, is_branching
from mcheck.logic.linear_forms import linear_claim
from mcheck.logic.propositions import evaluate
from mcheck.model.scenario import Instance, Question


def truth_answer(instance: Instance, question: Question, has_run: Callable[[Formula], bool]) -> Answer:
    """For any question but a measure."""
    formula = instance.formulas[question.name][0]
    if instance.assumptions and not has_run(TRUE):
        return NO_RUN
    if is_branching(formula):
        holds = holds_on_every_run(formula, has_run)
        return Answer(must=holds, may=holds)
    if question.kind == "cover":
        return Answer(may=has_run(formula))
    if not has_run(Not(formula)):
        return Answer(must=True, may=True)
    return Answer(must=False, may=has_run(formula) if question.kind == "find" else None)


def holds_on_every_run(formula: Formula, has_run: Callable[[Formula], bool]) -> bool:
    """Of a branching formula, whether it holds. Each of its quantifiers must have a linear claim."""

    def quantified(part: Quantified) -> bool:
        claim = linear_claim(part)
        assert claim is not None
        return has_run(claim) == (part.quantifier == "E")

    return evaluate(formula, quantified, True) if is_branching(formula) else not has_run(Not(formula))
