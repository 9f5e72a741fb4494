"""The rules on what a scenario may ask and assume, and the formulas that are nearly always slips."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import permutations

from mcheck.diagnostics import Diagnostic, Span
from mcheck.logic.formula import (
    TRUE,
    UNBOUNDED,
    Connective,
    Event,
    Formula,
    InState,
    Not,
    Operator,
    Quantified,
    Temporal,
    atoms_of,
    looks_ahead,
)
from mcheck.model.builders.formulas.resolving import Formulas, Resolved
from mcheck.model.builders.values.evaluation import excerpt
from mcheck.model.circuit import Circuit
from mcheck.model.machine import VIOLATED
from mcheck.syntax import tree
from mcheck.syntax.allowances import slip

_TICKS_MEANT = {"G": "every tick", "F": "some tick"}


def read_question(ask: tree.Ask, formulas: Formulas) -> tuple[Resolved, ...]:
    if ask.reference:
        return tuple(map(Resolved, _computing(formulas.circuit)))
    if ask.kind == "measure":
        assert isinstance(ask.formula, tree.Call)
        if (measure := ask.formula.function) == "slack":
            return (_any_violation(ask.formula, formulas),)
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


def _computing(circuit: Circuit) -> list[Formula]:
    """The formulas of a `computes`: that no check is broken, and then each event of the interface."""
    is_checked = any(VIOLATED in machine.state_index for machine in circuit.machines)
    sound = Temporal(Operator.ALWAYS, (Not(InState("", VIOLATED, is_any=True)),), UNBOUNDED)
    return [sound if is_checked else TRUE, *map(Event, (*circuit.inputs, *circuit.outputs))]


def _any_violation(slack: tree.Call, formulas: Formulas) -> Resolved:
    """The formula of a `slack`: that some part has broken a timing check."""
    if not any(VIOLATED in machine.state_index for machine in formulas.circuit.machines):
        message = f"`{formulas.circuit.definition_name}` has no timing check, and so no slack"
        formulas.problems.error(slack.span, message, f"a check is a way into a state named `{VIOLATED}`")
    return Resolved(InState("", VIOLATED, is_any=True))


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


def refuse_slips(statement: tree.Ask | tree.Assume, formula: Formula, reader: Formulas) -> None:
    """Reports the first, since one missing bracket can look like several slips."""
    written, places = statement.formula, [statement.span]
    while let := reader.let_named(tree.unwrapped(written)):
        written = let.value
        places.append(let.span)
    is_cover = isinstance(statement, tree.Ask) and statement.kind == "cover"
    found = _narrow_always(tree.unwrapped(written), reader)
    if is_cover:
        found = found or next(_met_without_trigger(formula, reader, written.span), None)
    found = found or _first_tick_only(formula, reader, tree.unwrapped(written).span, "F" if is_cover else "G")
    if found:
        reader.problems.refuse_unless_allowed(found, *places)


def _first_tick_only(formula: Formula, reader: Formulas, whole: Span, mend: str) -> Diagnostic | None:
    if _is_about_now(formula):
        hint = f"write `{mend} ({excerpt(whole)})` for {_TICKS_MEANT[mend]}, or `X[0] (…)` for tick 0 alone"
        return slip("first-tick-only", whole, "this speaks only of tick 0, as no operator looks ahead", hint)
    for implication in _outermost_implications(formula):
        if trigger := next(filter(_is_about_now, implication.operands[:-1]), None):
            span, text = reader.span_of(trigger) or whole, excerpt(reader.span_of(implication) or whole)
            hint = f"write `G ({text})` for every tick, or `X[0] (…)` for tick 0 alone"
            if mend == "F":
                hint = f"write `F ({excerpt(span)} & …)` for some tick, or `X[0] (…)` for tick 0 alone"
            return slip("first-tick-only", span, f"the trigger `{excerpt(span)}` counts only at tick 0", hint)
    return None


def _is_about_now(formula: Formula) -> bool:
    return not looks_ahead(formula) and bool(atoms_of(formula))


def _outermost_implications(formula: Formula) -> Iterator[Connective]:
    if isinstance(formula, Connective) and formula.operator == "->":
        yield formula
        yield from _outermost_implications(formula.operands[-1])
    elif isinstance(formula, Connective) and formula.operator == "&":
        for operand in formula.operands:
            yield from _outermost_implications(operand)


def _met_without_trigger(formula: Formula, reader: Formulas, whole: Span) -> Iterator[Diagnostic]:
    """Each `F (a -> b)` that a cover asks for. Any tick without `a` meets it."""
    path = formula.path if isinstance(formula, Quantified) else formula
    if isinstance(path, Temporal) and path.operator.is_existential:
        goal = path.operands[-1]
        for implication in _outermost_implications(goal):
            if trigger := next(filter(atoms_of, implication.operands[:-1]), None):
                text = excerpt(reader.span_of(trigger) or whole)
                message = f"any tick without `{text}` meets this `->`, so the cover shows nothing"
                yield slip(
                    "cover-implication", reader.span_of(implication) or whole, message, f"write `{text} & …`"
                )
    if isinstance(path, Temporal | Connective):
        for operand in path.operands if path.operator in ("&", "|") else path.operands[-1:]:
            yield from _met_without_trigger(operand, reader, whole)


def _narrow_always(written: tree.Expression, reader: Formulas) -> Diagnostic | None:
    """`G a -> b` is nearly always meant as `G (a -> b)`, and so is `G a & b` if `b` does not look ahead."""
    if not isinstance(written, tree.Chain) or written.symbol not in ("->", "<->", "&", "|"):
        return None
    for sign, left, right in zip(written.operators, written.operands, written.operands[1:], strict=False):
        first = left
        if isinstance(left, tree.Chain) and not any(map(_leading_operator, left.operands[1:])):
            first = left.operands[0]
        if not (isinstance(first, tree.Prefixed) and first.symbol in ("G", "AG")):
            continue
        if sign.symbol == "->":
            # `G F a -> G F b` is the usual way to write fairness.
            is_narrow = not (_leading_operator(first.operand) == "F" and _leading_operator(right))
        else:
            is_narrow = _is_about_now(reader.resolve(right).formula)
        if is_narrow:
            always, symbol = first.operator.span.text, sign.span.text
            message = f"`{always}` covers only `{excerpt(first.operand.span)}` here, and not the `{symbol}`"
            hint = f"write `{always} (… {symbol} …)`, or `({excerpt(left.span)}) {symbol} …`"
            return slip("narrow-always", sign.span, message, hint)
    return next(filter(None, (_narrow_always(one, reader) for one in written.operands)), None)


def _leading_operator(expression: tree.Expression) -> str | None:
    if isinstance(expression, tree.Prefixed) and expression.symbol[-1] in "FG":
        return expression.symbol
    return None
