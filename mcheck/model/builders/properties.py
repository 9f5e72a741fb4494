"""The rules on what a scenario may ask and assume."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations

from mcheck.logic.formula import UNBOUNDED, Formula, Operator, Temporal, atoms_of, looks_ahead
from mcheck.model.builders.formulas import Formulas
from mcheck.model.builders.resolved import Resolved
from mcheck.model.builders.values import excerpt, unwrapped
from mcheck.syntax import tree


def read_question(ask: tree.Ask, formulas: Formulas) -> tuple[Resolved, ...]:
    if ask.kind == "measure":
        assert isinstance(ask.formula, tree.Call)
        measure = ask.formula.function
        return tuple(formulas.require_past(formulas.resolve(one), measure) for one in ask.formula.arguments)
    failures = formulas.problems.failures
    whole = formulas.resolve(ask.formula)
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
        _warn_of_narrow_always(ask.formula, formulas)
        _warn_of_first_tick_only(ask.formula, whole.formula, formulas)
    return (whole,)


def read_assumption(assume: tree.Assume, formulas: Formulas) -> Formula:
    failures = formulas.problems.failures
    whole = formulas.resolve(assume.formula)
    if whole.branching:
        message = f"an assumption must be linear, but `{whole.branching.text}` is branching"
        formulas.problems.error(whole.branching, message, "leave out the `A` or `E`")
    if formulas.problems.failures == failures:
        _warn_of_narrow_always(assume.formula, formulas)
        _warn_of_first_tick_only(assume.formula, whole.formula, formulas)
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


def _warn_of_first_tick_only(expression: tree.Expression, formula: Formula, formulas: Formulas) -> None:
    """A whole property `p -> q` is nearly always meant to hold at every tick."""
    expression = unwrapped(expression)
    while let := formulas.let_named(expression):
        expression = unwrapped(let.value)
    if not (isinstance(expression, tree.Chain) and expression.operators[0].symbol == "->"):
        return
    if atoms_of(formula) and not looks_ahead(formula):
        formulas.problems.warn(
            "first-tick-only",
            expression.operators[0].span,
            "this `->` is checked at tick 0 only, as no operator looks ahead",
            f"write `G ({excerpt(expression.span)})` for every tick, or put it under `X[0]` for tick 0",
        )


def _warn_of_narrow_always(expression: tree.Expression, formulas: Formulas) -> None:
    """`G a -> b` is nearly always meant as `G (a -> b)`."""
    while let := formulas.let_named(expression):
        expression = let.value
    if not (isinstance(expression, tree.Chain) and expression.operators[0].symbol == "->"):
        return
    premise = first = expression.operands[0]
    if isinstance(premise, tree.Chain) and not any(map(_leading_operator, premise.operands[1:])):
        first = premise.operands[0]
    if not (isinstance(first, tree.Prefixed) and first.operator.symbol in ("G", "AG")):
        return
    if _leading_operator(first.operand) == "F" and _leading_operator(expression.operands[1]):
        return  # `G F a -> G F b` is the usual way to write fairness.
    always = first.operator.span.text
    formulas.problems.warn(
        "narrow-always",
        expression.operators[0].span,
        f"`{always}` covers only `{excerpt(first.operand.span)}` here, and not the `->`",
        f"write `{always} (… -> …)`, or `({excerpt(premise.span)}) -> …` if that is what you mean",
    )


def _leading_operator(expression: tree.Expression) -> str | None:
    if isinstance(expression, tree.Prefixed) and expression.operator.symbol[-1] in "FG":
        return expression.operator.symbol
    return None
