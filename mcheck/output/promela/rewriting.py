"""Rewrites a property into LTL that SPIN has, with no bound on a future operator and no `X`.

A formula is read late enough that all its bounded future has become past: `G (a -> F[2..5] b)` is checked
five ticks late, as `G (Y[5] a -> O[0..3] b)`.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import assert_never

from mcheck.logic.formula import (
    UNBOUNDED,
    BooleanOperator,
    Connective,
    Formula,
    Interval,
    Not,
    Operator,
    Quantified,
    Temporal,
    as_release,
    by_duality,
    is_branching,
    looks_ahead,
    operands_of,
    with_operands,
)

MOST_SPELLED_TICKS = 8
"""The widest bound that is written out tick by tick. SPIN's translator is exponential in what that gives."""


class UnstatableError(Exception):
    """SPIN cannot state a property. The message says why."""


def as_linear(formula: Formula, on_some_run: bool) -> tuple[Formula, bool]:
    """An equal linear question, and whether it asks for some run or for every run."""
    if isinstance(formula, Quantified) and not is_branching(formula.path):
        return formula.path, formula.quantifier == "E"
    if is_branching(formula):
        raise UnstatableError("it is a branching property")
    return formula, on_some_run


def horizon(formula: Formula) -> int:
    """How many ticks ahead its bounds look."""
    inner = max(map(horizon, operands_of(formula)), default=0)
    if isinstance(formula, Temporal) and looks_ahead(formula):
        return inner + (formula.bound.high or formula.bound.low)
    return inner


def _ago(formula: Formula, ticks: int) -> Formula:
    return Temporal(Operator.PREVIOUSLY, (formula,), Interval(ticks, ticks)) if ticks else formula


def delayed(formula: Formula, delay: int) -> Formula:
    """What is true `delay` ticks after the formula is, and has no bound on a future operator."""
    if not looks_ahead(formula):
        return _ago(formula, delay)
    if isinstance(formula, Temporal) and formula.operator is Operator.WEAK_UNTIL:
        # SPIN has `W` too, but translates it into something far larger.
        return delayed(as_release(formula), delay)
    if not isinstance(formula, Temporal) or formula.bound == UNBOUNDED:
        return with_operands(formula, tuple(delayed(operand, delay) for operand in operands_of(formula)))
    match formula.operator:
        case Operator.NEXT:
            return delayed(formula.operands[0], delay - formula.bound.low)
        case Operator.EVENTUALLY:
            return _delayed_window(formula, delay, Operator.ONCE, "|")
        case Operator.ALWAYS:
            return _delayed_window(formula, delay, Operator.HISTORICALLY, "&")
        case Operator.UNTIL:
            return _delayed_until(formula, delay)
        case Operator.RELEASE:
            return delayed(by_duality(formula), delay)
        case (
            Operator.WEAK_UNTIL | Operator.PREVIOUSLY | Operator.ONCE | Operator.HISTORICALLY | Operator.SINCE
        ):
            raise ValueError(f"{formula} is not a bounded look ahead")
    assert_never(formula.operator)


def _delayed_window(formula: Temporal, delay: int, mirror: Operator, connective: BooleanOperator) -> Formula:
    """A bounded `F` or `G` becomes its `mirror` in the past, or else a chain with a link for each tick."""
    (low, high), (operand,) = formula.bound, formula.operands
    if high is None:
        return delayed(replace(formula, bound=UNBOUNDED), delay - low)
    rest = delayed(operand, delay - high)
    if low < high and not looks_ahead(rest):
        return Temporal(mirror, (rest,), Interval(0, high - low))
    for tick in _spelled_ticks(formula, low, high):
        rest = Connective(connective, (delayed(operand, delay - tick), rest))
    return rest


def _delayed_until(formula: Temporal, delay: int) -> Formula:
    (low, high), (kept, goal) = formula.bound, formula.operands
    if low:
        waiting = delayed(Temporal(Operator.ALWAYS, (kept,), Interval(0, low - 1)), delay)
        later = delayed(replace(formula, bound=Interval(0, high and high - low)), delay - low)
        return Connective("&", (waiting, later))
    assert high is not None
    rest = delayed(goal, delay - high)
    for tick in _spelled_ticks(formula, low, high):
        waiting = Connective("&", (delayed(kept, delay - tick), rest))
        rest = Connective("|", (delayed(goal, delay - tick), waiting))
    return rest


def _spelled_ticks(formula: Temporal, low: int, high: int) -> Iterator[int]:
    """The ticks of a bound before its last, latest first."""
    if high - low > MOST_SPELLED_TICKS:
        raise UnstatableError(f"its `{formula.operator.value}[{formula.bound}]` is too wide to write out")
    return reversed(range(low, high))


def from_the_first(begun: Formula, formula: Formula) -> Formula:
    """What holds in SPIN's first state, which comes before tick 0, if the formula holds once `begun` does.

    `!begun U (begun & formula)` says the same, but one more level of nesting can cost SPIN minutes.
    """

    def once_begun(operand: Formula) -> Formula:
        return Connective("&", (begun, operand))

    def unless_early(operand: Formula) -> Formula:
        return Not(once_begun(Not(operand)))

    if not looks_ahead(formula):
        return Temporal(
            Operator.EVENTUALLY, (Connective("&", (Not(_ago(begun, 1)), once_begun(formula))),), UNBOUNDED
        )
    match formula:
        case Temporal(
            Operator.EVENTUALLY | Operator.ALWAYS, (Temporal(Operator.EVENTUALLY | Operator.ALWAYS) as inner,)
        ) if inner.operator != formula.operator:
            return formula
        case Temporal(Operator.EVENTUALLY, (goal,)):
            return with_operands(formula, (once_begun(goal),))
        case Temporal(Operator.ALWAYS, (invariant,)):
            return with_operands(formula, (unless_early(invariant),))
        case Temporal(Operator.UNTIL, (p, q)):
            return with_operands(formula, (unless_early(p), once_begun(q)))
        case Temporal(Operator.RELEASE, (p, q)):
            return with_operands(formula, (once_begun(p), unless_early(q)))
    assert isinstance(formula, Not | Connective)
    return with_operands(formula, tuple(from_the_first(begun, operand) for operand in operands_of(formula)))
