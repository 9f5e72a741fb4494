"""Properties in the terms that SPIN has: an `assert`, or an `ltl` claim.

Once `rewriting.py` has turned the bounded future into the past, each part about the past is a few variables
that are updated at each tick.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from typing import assert_never

from mcheck.logic.formula import (
    TRUE,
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
    looks_ahead,
    operands_of,
)
from mcheck.output.promela.code import MOST_BITS, Code, all_of, any_of, choose, negated
from mcheck.output.promela.rewriting import UnstatableError, delayed, from_the_first, horizon

LONGEST_DELAY = 4096
MOST_PROPOSITIONS = 24
WORD_BITS = 24


def _ltl_symbol(operator: BooleanOperator | Operator) -> str:
    match operator:
        case "&" | "|":
            return operator * 2
        case "->" | "<->":
            return operator
        case Operator.EVENTUALLY:
            return "<>"
        case Operator.ALWAYS:
            return "[]"
        case Operator.UNTIL:
            return "U"
        case Operator.RELEASE:
            return "V"
        case Operator.NEXT | Operator.WEAK_UNTIL:
            raise ValueError(f"{operator.name} should have been rewritten")
        case Operator.PREVIOUSLY | Operator.ONCE | Operator.HISTORICALLY | Operator.SINCE:
            raise ValueError(f"{operator.name} should have become a variable")
    assert_never(operator)


def _connected(connective: BooleanOperator, operands: list[str]) -> str:
    match connective:
        case "&":
            return all_of(operands)
        case "|":
            return any_of(operands)
        case "->":
            return any_of([*map(negated, operands[:-1]), operands[-1]])
        case "<->":
            return reduce(lambda left, right: f"({left} == {right})", operands)
    assert_never(connective)


class Watcher:
    """The code that follows a linear formula, and its `ltl` text unless an `assert` in the code will do."""

    def __init__(self, formula: Formula, atom: Callable[[Atom], str]) -> None:
        self.code = Code()
        self.ltl: str | None = None
        self._atom = atom
        self._values: dict[Formula, str] = {}
        self._propositions: dict[Formula, str] = {}
        delay = horizon(formula)
        late = delayed(formula, delay)
        begun = Temporal(Operator.ONCE, (TRUE,), Interval(delay, None))
        match late:
            case Temporal(Operator.ALWAYS, (invariant,)) if not looks_ahead(invariant):
                self._assert(Connective("->", (begun, invariant)))
            case Not(Temporal(Operator.EVENTUALLY, (goal,))) if not looks_ahead(goal):
                self._assert(Connective("->", (begun, Not(goal))))
            case _:
                self.ltl = self._ltl(from_the_first(begun, late))

    def _assert(self, invariant: Formula) -> None:
        self.code.statements.append(f"assert({self._now(invariant)})")

    def _ltl(self, formula: Formula) -> str:
        """With full parentheses, since SPIN groups `U` and `->` to the left.

        Each proposition is false in SPIN's first state, so a negation has to stay outside it.
        """
        if not looks_ahead(formula) and not isinstance(formula, Not):
            if formula not in self._propositions:
                if len(self._propositions) == MOST_PROPOSITIONS:
                    raise UnstatableError("it is too long for SPIN's translator")
                name = self._propositions[formula] = f"p{len(self._propositions)}"
                self.code.assign(self.code.stored(name, 2, "a proposition of the claim"), self._now(formula))
            return self._propositions[formula]
        operands = [self._ltl(operand) for operand in operands_of(formula)]
        symbol = _ltl_symbol(formula.operator) if isinstance(formula, Connective | Temporal) else "!"
        if len(operands) == 1:
            return f"({symbol} {operands[0]})"
        return reduce(lambda right, left: f"({left} {symbol} {right})", reversed(operands))

    def _now(self, formula: Formula) -> str:
        """An expression for a formula about the past, once the statements so far have run."""
        if formula not in self._values:
            self._values[formula] = self._work_out(formula)
        return self._values[formula]

    def _work_out(self, formula: Formula) -> str:
        operands = [self._now(operand) for operand in operands_of(formula)]
        match formula:
            case Constant(value):
                return str(int(value))
            case Not():
                return negated(operands[0])
            case Connective(connective):
                return _connected(connective, operands)
            case Count():
                return self._count(formula, *operands)
            case Temporal():
                return self._past(formula, operands)
        assert not isinstance(formula, Quantified)
        return self._atom(formula)

    def _past(self, formula: Temporal, operands: list[str]) -> str:
        match formula.operator:
            case Operator.PREVIOUSLY:
                return self._earlier(operands[0], formula.bound.low)
            case Operator.ONCE:
                return self._since("1", operands[0], formula.bound)
            case Operator.HISTORICALLY:
                return negated(self._since("1", negated(operands[0]), formula.bound))
            case Operator.SINCE:
                return self._since(operands[0], operands[1], formula.bound)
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

    def _memory(self, values: int, meaning: str) -> str:
        if values > 1 << MOST_BITS:
            raise UnstatableError(f"it would have to count past {1 << MOST_BITS:,}, the limit of a variable")
        return self.code.stored(f"m{len(self.code.declarations)}", values, meaning)

    def _keep(self, value: str) -> str:
        """A temporary that holds the value, since the variables in it are about to be updated."""
        name = self.code.temporary(f"t{len(self.code.declarations)}")
        self.code.assign(name, value)
        return name

    def _earlier(self, value: str, ticks: int) -> str:
        if ticks > LONGEST_DELAY:
            raise UnstatableError(f"it would have to remember more than {LONGEST_DELAY} ticks")
        for done in range(0, ticks, WORD_BITS):
            width = min(WORD_BITS, ticks - done)
            history = self._memory(1 << width, f"a bit for each of {width} ticks")
            oldest = self._keep(f"{history} >> {width - 1}")
            self.code.assign(history, f"(({history} << 1) | {value}) & {(1 << width) - 1}")
            value = oldest
        return value

    def _since(self, p: str, q: str, bound: Interval) -> str:
        low, high = bound
        if p == q == "1":
            age = self._memory(low + 2, f"the ticks so far, up to {low + 1}")
            self.code.assign(age, f"{age} + ({age} <= {low})")
            return f"({age} > {low})"
        if low:
            recent = negated(self._since("1", negated(p), Interval(0, low - 1)))
            return all_of([recent, self._earlier(self._since(p, q, Interval(0, high and high - low)), low)])
        if q == "0":
            return "0"
        left = self._memory((high or 0) + 2, "for how much longer a `since` can hold")
        lasting = left if high is None else choose(left, f"{left} - 1", "0")
        self.code.assign(left, choose(q, str((high or 0) + 1), choose(p, lasting, "0")))
        return f"({left} > 0)"

    def _count(self, formula: Count, counted: str, reset: str = "0") -> str:
        most = formula.modulus or max(formula.value + 1, 0)
        total = self._memory(most + 1, "a count")
        if formula.modulus:
            self.code.assign(total, f"({total} + {counted}) % {most}")
        else:
            self.code.assign(total, f"{total} + ({counted} && {total} < {most})")
        # A constant that the total cannot reach is brought into range, as SPIN's integers have 32 bits.
        truth = self._keep(f"({total} {formula.relation} {min(max(formula.value, -1), most)})")
        if reset != "0":
            self.code.assign(total, choose(reset, "0", total))
        return truth
