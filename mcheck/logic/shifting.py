"""Trades a long memory for a guess.

To know `Y[40] a` at every tick, a monitor must remember 40 ticks, which is 2 ** 40 memories if `a` is free.
A search for one tick at which something holds can instead guess that tick 40 ticks ahead, and count down.
"""

from __future__ import annotations

from functools import partial
from typing import TypeGuard

from mcheck.logic.formula import (
    TRUE,
    UNBOUNDED,
    Connective,
    Constant,
    Formula,
    Interval,
    Not,
    Operator,
    Temporal,
    leaves_of,
)
from mcheck.logic.look_ahead import with_leaves


def looking_forward(claim: Formula) -> tuple[Formula, int] | None:
    """A claim of the form "at some tick" without its long looks back, and how far they looked."""
    match claim:
        case Not(Temporal(Operator.ALWAYS, (invariant,), bound)) if bound == UNBOUNDED:
            wanted: Formula = Not(invariant)
        case Temporal(Operator.EVENTUALLY | Operator.UNTIL, (*guard, wanted), bound) if (
            bound == UNBOUNDED and guard in ([], [TRUE])
        ):
            pass
        case _:
            return None
    reaches = sorted({end or 0 for leaf in leaves_of(wanted) if _remembers_times(leaf) for end in leaf.bound})
    if not reaches:
        return None
    # A tick cannot be guessed further ahead than its distance from tick 0. So the ticks are split at the ends
    # of the looks back, and each stretch is guessed as far ahead as its first tick allows.
    cases = tuple(
        Temporal(
            Operator.EVENTUALLY,
            (with_leaves(wanted, partial(_seen_earlier, reach)),),
            Interval(0, end and end - reach - 1),
        )
        for reach, end in zip([0, *reaches], [*reaches, None], strict=True)
    )
    return Connective("|", cases), reaches[-1]


def _seen_earlier(ticks: int, leaf: Formula) -> Formula:
    """A formula that holds now exactly if the leaf holds `ticks` later.

    A look back that is longer than `ticks` is taken to reach past tick 0. The caller ensures that, by using
    the formula only at ticks that early.
    """
    if _remembers_times(leaf):
        is_universal, low, high = leaf.operator is Operator.HISTORICALLY, leaf.bound.low, leaf.bound.high or 0
        if high <= ticks:
            operator = Operator.ALWAYS if is_universal else Operator.EVENTUALLY
            return Temporal(operator, leaf.operands, Interval(ticks - high, ticks - low))
        if ticks < low:
            return Constant(is_universal)
        # Until the window has left tick 0 behind, its far end makes no difference.
        operator = Operator.HISTORICALLY if is_universal else Operator.ONCE
        leaf, ticks = Temporal(operator, leaf.operands, UNBOUNDED), ticks - low
    return Temporal(Operator.NEXT, (leaf,), Interval(ticks, ticks)) if ticks else leaf


def _remembers_times(formula: Formula) -> TypeGuard[Temporal]:
    if not isinstance(formula, Temporal):
        return False
    can_shift = formula.operator in (Operator.PREVIOUSLY, Operator.ONCE, Operator.HISTORICALLY)
    return can_shift and formula.bound.low > 1 and formula.bound.high is not None
