"""Deterministic monitors for formulas that look only at the past and the present.

A monitor reads the truth of the *propositions*, the largest subformulas that speak of one tick alone, and
keeps what it must of earlier ticks. For `S` and the operators made from it, that is the stretches of coming
ticks at which the formula is due to hold, so histories that differ in nothing that matters share a memory.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias, assert_never

from mcheck.logic.affine import Memo
from mcheck.logic.formula import (
    COMPARE,
    TRUE,
    Connective,
    Count,
    Formula,
    Interval,
    Not,
    Operator,
    Temporal,
    by_duality,
    is_propositional,
    operands_of,
)
from mcheck.logic.propositions import connect

Memory: TypeAlias = tuple[Any, ...]
MonitorStep: TypeAlias = Callable[[int, Any], tuple[int, Any]]
"""From the values so far and a monitor's own memory, to its value and its next memory."""
_Due: TypeAlias = tuple[tuple[int, int], ...]

FOR_EVER = 1 << 62


class Monitors:
    """Gives each formula that it follows a place in a bit mask of values."""

    def __init__(self) -> None:
        self.propositions: dict[int, Formula] = {}
        self.start: Memory = ()
        self._places = Memo[Formula, int]()
        self._steps: list[tuple[int, MonitorStep]] = []

    def follow(self, formula: Formula) -> int:
        if formula in self._places:
            return self._places[formula]
        if is_propositional(formula):
            self.propositions[len(self._places)] = formula
        elif isinstance(formula, Temporal) and formula.operator is Operator.HISTORICALLY:
            return self.follow(by_duality(formula))
        else:
            step, memory = self._monitor(formula)
            self._steps.append((len(self._places), step))
            self.start += (memory,)
        return self._places.setdefault(formula, len(self._places))

    def step(self, memory: Memory, values: int) -> tuple[int, Memory]:
        """Completes a tick's values from those of the propositions, and gives the next memory."""
        following = []
        for (place, step), own in zip(self._steps, memory, strict=True):
            value, kept = step(values, own)
            values |= value << place
            following.append(kept)
        return values, tuple(following)

    def _monitor(self, formula: Formula) -> tuple[MonitorStep, Any]:
        places = [self.follow(operand) for operand in operands_of(formula)]
        match formula:
            case Not():
                return lambda values, _: (~values >> places[0] & 1, None), None
            case Connective(symbol):
                return lambda values, _: (connect(symbol, [values >> at & 1 for at in places], 1), None), None
            case Count():
                return _counter(formula, *places), 0
            case Temporal():
                return self._past_monitor(formula, places), ()
        raise ValueError(f"{formula} looks ahead")

    def _past_monitor(self, formula: Temporal, places: list[int]) -> MonitorStep:
        match formula.operator:
            case Operator.SINCE:
                return _since(places[0], places[1], formula.bound)
            case Operator.ONCE | Operator.PREVIOUSLY:
                return _since(self.follow(TRUE), places[0], formula.bound)
            case Operator.HISTORICALLY:
                raise AssertionError("`follow` rewrites `H p` as `!O !p`")
            case (
                Operator.NEXT
                | Operator.EVENTUALLY
                | Operator.ALWAYS
                | Operator.UNTIL
                | Operator.RELEASE
                | Operator.WEAK_UNTIL
            ):
                raise ValueError(f"{formula} looks ahead")
        assert_never(formula.operator)


def _counter(count: Count, counted: int, reset: int | None = None) -> MonitorStep:
    compare, modulus, value = COMPARE[count.relation], count.modulus, count.value
    # Past this, no further tick changes the comparison.
    enough = max(0, value + (count.relation not in (">=", "<")))

    def step(values: int, total: int) -> tuple[int, int]:
        if values >> counted & 1 and (modulus or total < enough):
            total = (total + 1) % modulus if modulus else total + 1
        return compare(total, value), 0 if reset is not None and values >> reset & 1 else total

    return step


def _since(kept: int, trigger: int, bound: Interval) -> MonitorStep:
    # A memory is hashed, so an Affine that is 0 must not get into it.
    low, high = bound.low or 0, FOR_EVER if bound.high is None else bound.high

    def step(values: int, due: _Due) -> tuple[int, _Due]:
        if not values >> kept & 1:
            due = ()
        if values >> trigger & 1:
            joins_last = due and due[-1][1] + 1 >= low
            due = (*due[:-1], (due[-1][0], high)) if joins_last else (*due, (low, high))
        later = [(first and first - 1, last - (last != FOR_EVER)) for first, last in due if last]
        return bool(due) and due[0][0] == 0, tuple(later)

    return step
