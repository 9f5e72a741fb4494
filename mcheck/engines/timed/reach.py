"""The questions that the timed engine leaves to the table."""

from __future__ import annotations

from mcheck.logic.formula import Formula
from mcheck.logic.linear_forms import is_linear_throughout
from mcheck.model.scenario import Instance, Question

ENDLESS_REFUSAL = "the timed engine takes no parameter that runs to `inf`"


def timed_refusal(instance: Instance, question: Question) -> str | None:
    if question.measure == "rate":
        return "the timed engine measures no `rate`"
    return formula_refusal(instance.formulas[question.name][0])


def formula_refusal(formula: Formula) -> str | None:
    if is_linear_throughout(formula):
        return None
    return "the timed engine takes a branching property only if it speaks of single runs, as `AG AF p` does"
