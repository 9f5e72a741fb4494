"""The truth of a linear formula, and of everything in it, at each tick of a run.

On a lasso it is exact. A finite run is taken to go on for ever with unknown atoms, under Kleene's logic.
Every operator but negation is monotone, so that comes down to evaluating it twice: on where its operands
surely hold, and on where they possibly hold. What a path quantifier says is unknown on a single run.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

import numpy as np

from mcheck.logic.formula import (
    ONE_TICK,
    UNBOUNDED,
    Atom,
    Connective,
    Constant,
    Count,
    Formula,
    Interval,
    Not,
    Quantified,
    Temporal,
    operands_of,
)
from tests.traces.dense.counting import Counter, remainders
from tests.traces.dense.sequences import Bits, Periodic, since, until


@dataclass(frozen=True, slots=True)
class Valuation:
    """Where a formula holds however the run goes on, and where it may hold."""

    surely: Periodic
    possibly: Periodic

    @classmethod
    def exact(cls, sequence: Periodic) -> Valuation:
        return cls(sequence, sequence)

    @classmethod
    def known_for(cls, values: Bits) -> Valuation:
        """These values, and then unknown ones."""
        return cls(*(Periodic(np.append(values, rest), len(values)) for rest in (False, True)))

    def __getitem__(self, tick: int) -> bool | None:
        """The truth at a tick, which may lie past the last one listed. None is unknown."""
        return True if self.surely[tick] else None if self.possibly[tick] else False

    def __invert__(self) -> Valuation:
        if self.surely is self.possibly:
            return Valuation.exact(~self.surely)
        return Valuation(~self.possibly, ~self.surely)

    def __and__(self, other: Valuation) -> Valuation:
        return _monotone(operator.and_, self, other)

    def __or__(self, other: Valuation) -> Valuation:
        return _monotone(operator.or_, self, other)


_TRUE = Valuation.exact(Periodic.constant(True))
_FALSE = ~_TRUE
_UNKNOWN = Valuation(_FALSE.surely, _TRUE.surely)

# Not the table that the monitors use, since this is the check on them.
_RELATIONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class Truth:
    """A formula on a run: `truth[subformula][tick]` is True, False, or None for unknown."""

    def __init__(self, run, formula: Formula, pause: Callable[[], None] = lambda: None) -> None:
        self.run, self.formula = run, formula
        self._pause = pause
        self._counter = Counter(len(run))
        # Keyed by identity, since hashing a formula walks all of it. Each entry keeps its formula alive.
        self._known: dict[int, tuple[Formula, Valuation]] = {}
        self._atoms: dict[Atom, Valuation] = {}
        while True:
            self.verdict = self[formula][0]
            """The truth of the whole formula at tick 0."""
            bounds = [part.bound for part, _ in self._known.values() if isinstance(part, Temporal)]
            reach = sum(low if high is None else high for low, high in bounds)
            if not self._counter.cut_to_next_threshold(reach, len(bounds)):
                break
            self._known.clear()

    def __getitem__(self, formula: Formula) -> Valuation:
        if id(formula) not in self._known:
            valuation = self._evaluate(formula, [self[operand] for operand in operands_of(formula)])
            self._counter.note(valuation.surely)
            self._counter.note(valuation.possibly)
            self._known[id(formula)] = formula, valuation
            self._pause()
        return self._known[id(formula)][1]

    def _evaluate(self, formula: Formula, operands: list[Valuation]) -> Valuation:
        match formula:
            case Constant(value):
                return _TRUE if value else _FALSE
            case Not():
                return ~operands[0]
            case Connective(symbol):
                return _connect(symbol, operands)
            case Temporal(symbol, _, bound):
                return _temporal(symbol.value, operands, bound)
            case Count():
                counted, reset, *_ = *operands, _FALSE
                if formula.modulus is None:
                    return self._compare_count(formula, counted, reset)
                return _compare_remainder(formula, formula.modulus, counted, reset)
            case Quantified():
                return _UNKNOWN
        if formula not in self._atoms:
            values, loop = self.run.holds(formula), self.run.loop
            self._atoms[formula] = (
                Valuation.known_for(values) if loop is None else Valuation.exact(Periodic(values, loop))
            )
        return self._atoms[formula]

    def _compare_count(self, count: Count, counted: Valuation, reset: Valuation) -> Valuation:
        def at_least(threshold: int) -> Valuation:
            return _monotone(
                lambda ticks, kept: self._counter.at_least(ticks, ~kept, threshold), counted, ~reset
            )

        if count.relation in ("==", "!="):
            equal = at_least(count.value) & ~at_least(count.value + 1)
            return equal if count.relation == "==" else ~equal
        above = at_least(count.value + (count.relation in (">", "<=")))
        return above if count.relation in (">", ">=") else ~above


def _monotone(
    apply: Callable[[Periodic, Periodic], Periodic], left: Valuation, right: Valuation
) -> Valuation:
    surely = apply(left.surely, right.surely)
    if left.surely is left.possibly and right.surely is right.possibly:
        return Valuation.exact(surely)
    return Valuation(surely, apply(left.possibly, right.possibly))


def _connect(symbol: str, operands: list[Valuation]) -> Valuation:
    if symbol == "<->":
        return reduce(lambda left, right: (left & right) | (~left & ~right), operands)
    if symbol == "->":
        operands = [*(~premise for premise in operands[:-1]), operands[-1]]
    return reduce(operator.and_ if symbol == "&" else operator.or_, operands)


def _temporal(symbol: str, operands: list[Valuation], bound: Interval) -> Valuation:
    def span(holding: Valuation, goal: Valuation) -> Valuation:
        along = since if symbol in "YOHS" else until
        return _monotone(lambda left, right: along(left, right, bound), holding, goal)

    first, last = operands[0], operands[-1]
    if symbol in "US":
        return span(first, last)
    if symbol in "GH":
        return ~span(_TRUE, ~first)
    if symbol == "R":
        return ~span(~first, ~last)
    if symbol == "W":
        return ~span(~last, ~first & ~last)
    return span(_TRUE, first)


def _compare_remainder(count: Count, modulus: int, counted: Valuation, reset: Valuation) -> Valuation:
    compare = _RELATIONS[count.relation]
    telling = {0, modulus - 1, min(max(count.value, 0), modulus - 1)}
    if len(outcomes := {compare(remainder, count.value) for remainder in telling}) == 1:
        return _TRUE if outcomes.pop() else _FALSE

    numbers, loop = remainders(counted.surely, reset.surely, modulus)
    values = compare(numbers, count.value)
    plain = Valuation.known_for(values) if loop is None else Valuation.exact(Periodic(values, loop))
    if counted.surely is counted.possibly and reset.surely is reset.possibly:
        return plain
    # One doubtful tick leaves the remainder unknown until the count surely starts afresh.
    fresh = _temporal("Y", [reset], ONE_TICK)
    doubtful = (counted.possibly & ~counted.surely) | (fresh.possibly & ~fresh.surely)
    doubt = since(~fresh.surely, doubtful, UNBOUNDED)
    return Valuation(plain.surely & ~doubt, plain.possibly | doubt)
