"""How far a formula looks ahead, and invariants rewritten to look back instead.

To follow `G (G[0..20] a -> F[30..40] b)`, a tableau must guess at each tick whether `a` will last, and keep
all its guesses. Twenty ticks later the same is a matter of counting the `a`s so far. So the invariant is
stated from that later tick (Maler, Nickovic and Pnueli, "On synthesizing controllers from bounded-response
properties", 2007).
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from mcheck.logic.formula import (
    TRUE,
    UNBOUNDED,
    Connective,
    Constant,
    Count,
    Formula,
    Interval,
    Not,
    Operator,
    Quantified,
    Temporal,
    is_branching,
    leaves_of,
    looks_ahead,
    operands_of,
    with_operands,
)
from mcheck.logic.propositions import constant_value


def ticks_to_settle(formula: Formula) -> int | None:
    """The length of a prefix that settles the truth at tick 0, or None if no length is enough for all."""
    path = formula.path if isinstance(formula, Quantified) else formula
    ahead = _ticks_ahead(path) if isinstance(path, Temporal) else 0
    if ahead is None:
        return None
    longest = 1
    for operand in operands_of(formula):
        if (ticks := ticks_to_settle(operand)) is None:
            return None
        longest = max(longest, ticks)
    return ahead + longest


def _ticks_ahead(formula: Temporal) -> int | None:
    return 0 if formula.operator.is_past else formula.bound.high


def looking_back(formula: Formula, least_delay: int) -> Formula | None:
    """An equivalent formula whose invariants are stated at least `least_delay` ticks later, if any can be."""
    match formula:
        case Connective("&", operands):
            parts = [looking_back(operand, least_delay) for operand in operands]
            if any(parts):
                return Connective("&", tuple(new or old for new, old in zip(parts, operands, strict=True)))
        case Temporal(Operator.ALWAYS, (Connective("&", operands),), (0, None)):
            invariants = tuple(Temporal(Operator.ALWAYS, (operand,), UNBOUNDED) for operand in operands)
            return looking_back(Connective("&", invariants), least_delay)
        case Temporal(Operator.ALWAYS, (body,), (0, None)) if not is_branching(body):
            if delayed := _delayed(body, least_delay):
                return Temporal(Operator.ALWAYS, (delayed,), UNBOUNDED)
    return None


class _TimedLeaf(NamedTuple):
    """Says that an operand holds at every tick of a bound, or at some tick."""

    is_universal: bool
    operand: Formula
    bound: Interval

    @classmethod
    def of(cls, leaf: Formula) -> _TimedLeaf:
        """Any other leaf says that it holds now."""
        match leaf:
            case Temporal(Operator.ALWAYS | Operator.EVENTUALLY | Operator.NEXT as operator, (inner,), bound):
                return cls(operator is Operator.ALWAYS, inner, bound)
        return cls(True, leaf, Interval(0, 0))

    def is_cheap_after(self, delay: int) -> bool:
        """Whether a few counters can tell its truth `delay` ticks later.

        A look back at a short stretch that lies long ago must remember every tick since.
        """
        low, high = self.bound
        if low >= delay:
            return True
        return not looks_ahead(self.operand) and (high is None or delay - high <= high - low + 1)

    def is_just_over(self, delay: int) -> bool:
        return self.bound == (0, delay)

    def after(self, delay: int) -> Formula:
        """What holds `delay` ticks later exactly if it holds now."""
        (low, high), operands = self.bound, (self.operand,)
        if self.is_just_over(delay):
            lasting = self.operand if self.is_universal else Not(self.operand)
            has_lasted = Connective("&", (lasting, Count(lasting, Not(lasting), None, ">=", delay + 1)))
            return has_lasted if self.is_universal else Not(has_lasted)
        past, future = (
            (Operator.HISTORICALLY, Operator.ALWAYS)
            if self.is_universal
            else (Operator.ONCE, Operator.EVENTUALLY)
        )
        left = None if high is None else high - delay
        if low >= delay:
            return Temporal(future, operands, Interval(low - delay, left))
        if left is not None and left <= 0:
            return Temporal(past, operands, Interval(-left, delay - low))
        halves = (
            Temporal(past, operands, Interval(0, delay - low)),
            Temporal(future, operands, Interval(1, left)),
        )
        return Connective("&" if self.is_universal else "|", halves)


def _delayed(body: Formula, least_delay: int) -> Formula | None:
    """The body of an invariant, stated so much later that at most one of its leaves still looks ahead."""
    spans: dict[Formula, _TimedLeaf] = {
        leaf: _TimedLeaf.of(leaf) for leaf in leaves_of(body) if not isinstance(leaf, Constant)
    }
    ends = sorted(span.bound.high for span in spans.values() if span.bound.high is not None)
    triggers = ends[: len(spans) - 1]
    if not triggers or (delay := triggers[-1]) < least_delay:
        return None
    if not all(span.is_cheap_after(delay) for span in spans.values()):
        return None

    def too_early(leaf: Formula) -> Formula:
        """Before tick `delay`, nothing has lasted that long."""
        span = spans.get(leaf)
        return Constant(not span.is_universal) if span and span.is_just_over(delay) else leaf

    delayed = with_leaves(body, lambda leaf: spans[leaf].after(delay) if leaf in spans else leaf)
    if constant_value(with_leaves(body, too_early)):
        return delayed  # It needs no guard, which saves counting the first ticks.
    return Connective("->", (Temporal(Operator.ONCE, (TRUE,), Interval(delay, None)), delayed))


def with_leaves(formula: Formula, replace: Callable[[Formula], Formula]) -> Formula:
    """Replaces whatever the outermost Boolean operators stand on."""
    if isinstance(formula, Not | Connective):
        return with_operands(formula, tuple(with_leaves(one, replace) for one in operands_of(formula)))
    return replace(formula)
