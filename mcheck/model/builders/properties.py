"""The rules on what a scenario may ask and assume."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations

from mcheck.logic.formula import UNBOUNDED, Formula, Operator, Temporal, looks_ahead
from mcheck.model.builders.formula_slips import refuse_slips
from mcheck.model.builders.formulas import Formulas
from mcheck.model.builders.resolved import Resolved
from mcheck.model.builders.values import excerpt
from mcheck.syntax import tree


def read_question(ask: tree.Ask, formulas: Formulas) -> tuple[Resolved, ...]:
    if ask.kind == "measure":
        assert isinstance(ask.formula, tree.Call)
        measure = ask.formula.function
        return tuple(
            formulas.require_past(formulas.resolve(one, ask.span), measure) for one in ask.formula.arguments
        )
    failures = formulas.problems.failures
    whole = formulas.resolve(ask.formula, ask.span)
    if whole.branching and whole.future:
        letter = whole.future.text
        formulas.problems.error(
            whole.future,
            f"the linear `{letter}` and the branching `{whole.branching.text}` do not mix in one property",
            f"write `A{letter}` or `E{letter}`"
            if letter in "XFG"
            else "quantify every future operator, or none",
        )
    elif whole.branching and whole.unquantified:
        formulas.problems.error(
            whole.unquantified,
            f"`{excerpt(whole.unquantified)}` stands under no quantifier in a branching property",
            f"to say it of every tick, write `AG ({excerpt(ask.formula.span)})`",
        )
    if formulas.problems.failures == failures:
        refuse_slips(ask, whole.formula, formulas)
    return (whole,)


def read_assumption(assume: tree.Assume, formulas: Formulas) -> Formula:
    failures = formulas.problems.failures
    whole = formulas.resolve(assume.formula, assume.span)
    if whole.branching:
        message = f"an assumption must be linear, but `{whole.branching.text}` is branching"
        formulas.problems.error(whole.branching, message, "leave out the `A` or `E`")
    if formulas.problems.failures == failures:
        refuse_slips(assume, whole.formula, formulas)
    return whole.formula


def check_beside_branching(
    assumes: Sequence[tuple[tree.Assume, Formula]], question: str, formulas: Formulas
) -> None:
    for assume, formula in assumes:
        if not _is_simple_fairness(formula):
            formulas.problems.error(
                assume.formula.span,
                f"beside the branching property `{question}`, an assumption must be `G p`, `F p`, `G F p` or "
                "`F G p`, with p about the past and present",
                f"split or rewrite it, or move `{question}` to a scenario of its own",
            )


def _is_simple_fairness(formula: Formula) -> bool:
    """Whether it is `G p`, `F p`, `G F p` or `F G p`, with no look ahead in p."""
    for outer, inner in permutations((Operator.ALWAYS, Operator.EVENTUALLY)):
        if operand := _operand_of_endless(outer, formula):
            return not looks_ahead(_operand_of_endless(inner, operand) or operand)
    return False


def _operand_of_endless(operator: Operator, formula: Formula) -> Formula | None:
    if isinstance(formula, Temporal) and formula.operator is operator and formula.bound == UNBOUNDED:
        return formula.operands[0]
    return None
