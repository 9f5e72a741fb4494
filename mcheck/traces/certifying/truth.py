"""The truth of a linear formula, and of everything in it, at each tick of a run.

On a lasso it is exact. A finite run is taken to go on for ever with unknown atoms, under Kleene's logic.
Every operator but negation is monotone, so that comes down to evaluating it twice: on where its operands
surely hold, and on where they possibly hold. What a path quantifier says is unknown on a single run.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import assert_never

from mcheck.logic.formula import (
    ONE_TICK,
    UNBOUNDED,
    Atom,
    BooleanOperator,
    Connective,
    Constant,
    Count,
    Formula,
    Interval,
    Not,
    Operator,
    Quantified,
    Temporal,
    operands_of,
)
from mcheck.traces.replay.run import Run
from mcheck.traces.timelines.operators import count_is_in, since, until
from mcheck.traces.timelines.spans import united
from mcheck.traces.timelines.timeline import ALWAYS, NEVER, Timeline, TooIntricateError


@dataclass(slots=True, eq=False, repr=False)
class Valuation:
    """Where a formula holds however the run goes on, and where it may hold."""

    surely: Timeline
    possibly: Timeline

    @classmethod
    def exact(cls, timeline: Timeline) -> Valuation:
        return cls(timeline, timeline)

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


_TRUE = Valuation.exact(ALWAYS)
_FALSE = Valuation.exact(NEVER)
_UNKNOWN = Valuation(NEVER, ALWAYS)

# The engines' monitors have a table of their own. It is not shared, since this module checks them.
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

    def __init__(
        self,
        run: Run,
        formula: Formula,
        pause: Callable[[], None] = lambda: None,
        atoms: Mapping[Atom, Valuation] | None = None,
    ) -> None:
        """Any `atoms` take the place of the run's own."""
        self.run, self.formula = run, formula
        self._pause = pause
        self._gave_up = False
        # Keyed by identity, since hashing a formula walks all of it. Each entry keeps its formula alive.
        self._known: dict[int, tuple[Formula, Valuation]] = {}
        self._atoms: dict[Atom, Valuation] = dict(atoms or {})
        self.verdict = self[formula][0]
        """The truth of the whole formula at tick 0."""

    def __getitem__(self, formula: Formula) -> Valuation:
        if id(formula) not in self._known:
            operands = [self[operand] for operand in operands_of(formula)]
            try:
                valuation = self._evaluate(formula, operands)
            except TooIntricateError:
                valuation, self._gave_up = _UNKNOWN, True
            self._known[id(formula)] = formula, valuation
            self._pause()
        return self._known[id(formula)][1]

    def require_complete(self) -> None:
        """Raises MemoryError if some subformula was taken as unknown because its truth did not fit."""
        if self._gave_up:
            raise TooIntricateError

    def sure_verdict(self) -> bool | None:
        """None only if the run leaves it open. Raises MemoryError if it is unknown for lack of room."""
        if self.verdict is None:
            self.require_complete()
        return self.verdict

    def _evaluate(self, formula: Formula, operands: list[Valuation]) -> Valuation:
        match formula:
            case Constant(value):
                return _TRUE if value else _FALSE
            case Not():
                return ~operands[0]
            case Connective(symbol):
                return _connect(symbol, operands)
            case Temporal(symbol, _, bound):
                return _temporal(symbol, operands, bound)
            case Count():
                counted, reset, *_ = *operands, _FALSE
                if formula.modulus is None:
                    return _compare_count(formula, counted, reset)
                return _compare_remainder(formula, formula.modulus, counted, reset)
            case Quantified():
                return _UNKNOWN
        if formula not in self._atoms:
            self._atoms[formula] = self._atom(formula)
        return self._atoms[formula]

    def _atom(self, atom: Atom) -> Valuation:
        bounds, loop, length = self.run.bounds(atom), self.run.loop, self.run.length
        if loop is None:
            return Valuation(Timeline.ending(bounds, length, False), Timeline.ending(bounds, length, True))
        return Valuation.exact(Timeline.lasso(bounds, loop, length))


def _monotone(
    apply: Callable[[Timeline, Timeline], Timeline], left: Valuation, right: Valuation
) -> Valuation:
    surely = apply(left.surely, right.surely)
    if left.surely is left.possibly and right.surely is right.possibly:
        return Valuation.exact(surely)
    return Valuation(surely, apply(left.possibly, right.possibly))


def _connect(connective: BooleanOperator, operands: list[Valuation]) -> Valuation:
    match connective:
        case "&":
            return _all(operands)
        case "|":
            return ~_all([~operand for operand in operands])
        case "->":
            return ~_all([*operands[:-1], ~operands[-1]])
        case "<->":
            return reduce(lambda left, right: (left & right) | (~left & ~right), operands)
    assert_never(connective)


def _all(operands: list[Valuation]) -> Valuation:
    """Halving keeps a long chain from copying the growing result once for each operand."""
    half = len(operands) // 2
    return _all(operands[:half]) & _all(operands[half:]) if half else operands[0]


def _temporal(symbol: Operator, operands: list[Valuation], bound: Interval) -> Valuation:
    def ahead(holding: Valuation, goal: Valuation) -> Valuation:
        return _monotone(lambda left, right: until(left, right, bound), holding, goal)

    def back(holding: Valuation, origin: Valuation) -> Valuation:
        return _monotone(lambda left, right: since(left, right, bound), holding, origin)

    first, last = operands[0], operands[-1]
    match symbol:
        case Operator.NEXT | Operator.EVENTUALLY:
            return ahead(_TRUE, first)
        case Operator.ALWAYS:
            return ~ahead(_TRUE, ~first)
        case Operator.UNTIL:
            return ahead(first, last)
        case Operator.RELEASE:
            return ~ahead(~first, ~last)
        case Operator.WEAK_UNTIL:
            return ~ahead(~last, ~first & ~last)
        case Operator.PREVIOUSLY | Operator.ONCE:
            return back(_TRUE, first)
        case Operator.HISTORICALLY:
            return ~back(_TRUE, ~first)
        case Operator.SINCE:
            return back(first, last)
        case _:
            assert_never(symbol)


def _compare_count(count: Count, counted: Valuation, reset: Valuation) -> Valuation:
    def at_least(threshold: int) -> Valuation:
        accepted = Timeline.ending([], max(threshold, 0), True)
        return _monotone(lambda ticks, kept: count_is_in(ticks, ~kept, accepted), counted, ~reset)

    if count.relation in ("==", "!="):
        equal = at_least(count.value) & ~at_least(count.value + 1)
        return equal if count.relation == "==" else ~equal
    above = at_least(count.value + (count.relation in (">", "<=")))
    return above if count.relation in (">", ">=") else ~above


def _compare_remainder(count: Count, modulus: int, counted: Valuation, reset: Valuation) -> Valuation:
    compare = _RELATIONS[count.relation]
    # The comparison has one outcome below the value, one at it, and one above it.
    value = min(max(count.value, 0), modulus - 1)
    groups = ((0, value), (value, value + 1), (value + 1, modulus))
    remainders = united(group for group in groups if compare(group[0], count.value))
    if remainders in ([], [0, modulus]):
        return _TRUE if remainders else _FALSE

    plain = Valuation.exact(count_is_in(counted.surely, reset.surely, Timeline.lasso(remainders, 0, modulus)))
    if counted.surely is counted.possibly and reset.surely is reset.possibly:
        return plain
    # One doubtful tick leaves the remainder unknown until the count surely starts afresh.
    fresh = _temporal(Operator.PREVIOUSLY, [reset], ONE_TICK)
    doubtful = (counted.possibly & ~counted.surely) | (fresh.possibly & ~fresh.surely)
    doubt = since(~fresh.surely, doubtful, UNBOUNDED)
    return Valuation(plain.surely & ~doubt, plain.possibly | doubt)
