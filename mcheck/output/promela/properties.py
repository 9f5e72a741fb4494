"""Properties in the terms that SPIN has: `assert`, and LTL without bounds, `X` or past operators.

A formula is read late enough that all its bounded future has become past: `G (a -> F[2..5] b)` is checked
five ticks late, as `G (Y[5] a -> O[0..3] b)`. Each part about the past is then a few variables, updated at
each tick.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import reduce

from mcheck.logic.formula import (
    TRUE,
    UNBOUNDED,
    Atom,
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
    looks_ahead,
    operands_of,
    with_operands,
)
from mcheck.output.promela.code import Code, all_of, any_of, choose, negated

LONGEST_DELAY = 4096
MOST_SPELLED_TICKS = 8
"""The widest bound that is written out tick by tick. SPIN's translator is exponential in what that gives."""
MOST_PROPOSITIONS = 24
WORD_BITS = 24


class UnstatableError(Exception):
    """SPIN cannot state a property. The message says why."""


def as_linear(formula: Formula, on_some_run: bool) -> tuple[Formula, bool]:
    """An equal linear question, and whether it asks for some run or for every run."""
    if isinstance(formula, Quantified) and not is_branching(formula.path):
        return formula.path, formula.quantifier == "E"
    if is_branching(formula):
        raise UnstatableError("it is a branching property")
    return formula, on_some_run


def _horizon(formula: Formula) -> int:
    """How many ticks ahead its bounds look."""
    inner = max(map(_horizon, operands_of(formula)), default=0)
    if isinstance(formula, Temporal) and looks_ahead(formula):
        return inner + (formula.bound.high or formula.bound.low)
    return inner


def _ago(formula: Formula, ticks: int) -> Formula:
    return Temporal(Operator.PREVIOUSLY, (formula,), Interval(ticks, ticks)) if ticks else formula


def _delayed(formula: Formula, delay: int) -> Formula:
    """What is true `delay` ticks after the formula is, and has no bound on a future operator."""
    if not looks_ahead(formula):
        return _ago(formula, delay)
    if isinstance(formula, Temporal) and formula.operator == "W":
        # SPIN has `W` too, but translates it into something far larger.
        release = Temporal(
            Operator.RELEASE, (formula.operands[1], Connective("|", formula.operands)), UNBOUNDED
        )
        return _delayed(release, delay)
    if not isinstance(formula, Temporal) or formula.bound == UNBOUNDED:
        return with_operands(formula, tuple(_delayed(operand, delay) for operand in operands_of(formula)))
    (low, high), operands = formula.bound, formula.operands
    if formula.operator == "R":
        return Not(_delayed(Temporal(Operator.UNTIL, tuple(map(Not, operands)), formula.bound), delay))
    if low and (high is None or formula.operator == "U"):
        rest = _delayed(replace(formula, bound=Interval(0, high and high - low)), delay - low)
        if formula.operator != "U":
            return rest
        return Connective(
            "&", (_delayed(Temporal(Operator.ALWAYS, operands[:1], Interval(0, low - 1)), delay), rest)
        )
    assert high is not None
    goal = _delayed(operands[-1], delay - high)
    if low == high:
        return goal
    if formula.operator != "U" and not looks_ahead(goal):
        return Temporal(
            Operator.ONCE if formula.operator == Operator.EVENTUALLY else Operator.HISTORICALLY,
            (goal,),
            Interval(0, high - low),
        )
    if high - low > MOST_SPELLED_TICKS:
        raise UnstatableError(f"its `{formula.operator}[{formula.bound}]` is too wide to write out")
    for tick in reversed(range(low, high)):
        if formula.operator == "U":
            goal = Connective("&", (_delayed(operands[0], delay - tick), goal))
        goal = Connective(
            "&" if formula.operator == "G" else "|", (_delayed(operands[-1], delay - tick), goal)
        )
    return goal


def _from_the_first(begun: Formula, formula: Formula) -> Formula:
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
    return with_operands(formula, tuple(_from_the_first(begun, operand) for operand in operands_of(formula)))


class Watcher:
    """The code that follows a linear formula, and its `ltl` text unless an `assert` in the code will do."""

    def __init__(self, formula: Formula, atom: Callable[[Atom], str]) -> None:
        self.code = Code()
        self.ltl: str | None = None
        self._atom = atom
        self._values: dict[Formula, str] = {}
        self._propositions: dict[Formula, str] = {}
        delay = _horizon(formula)
        late = _delayed(formula, delay)
        begun = Temporal(Operator.ONCE, (TRUE,), Interval(delay, None))
        match late:
            case Temporal(Operator.ALWAYS, (invariant,)) if not looks_ahead(invariant):
                self._assert(Connective("->", (begun, invariant)))
            case Not(Temporal(Operator.EVENTUALLY, (goal,))) if not looks_ahead(goal):
                self._assert(Connective("->", (begun, Not(goal))))
            case _:
                self.ltl = self._ltl(_from_the_first(begun, late))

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
        operator = formula.operator if isinstance(formula, Connective | Temporal) else "!"
        symbol = {"&": "&&", "|": "||", "F": "<>", "G": "[]", "R": "V"}.get(operator, operator)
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
            case Connective("&"):
                return all_of(operands)
            case Connective("|"):
                return any_of(operands)
            case Connective("->"):
                return any_of([*map(negated, operands[:-1]), operands[-1]])
            case Connective():
                return reduce(lambda left, right: f"({left} == {right})", operands)
            case Count():
                return self._count(formula, *operands)
            case Temporal(Operator.PREVIOUSLY):
                return self._earlier(operands[0], formula.bound.low)
            case Temporal(Operator.HISTORICALLY):
                return negated(self._since("1", negated(operands[0]), formula.bound))
            case Temporal():
                return self._since(operands[0] if operands[1:] else "1", operands[-1], formula.bound)
        assert not isinstance(formula, Quantified)
        return self._atom(formula)

    def _memory(self, values: int, meaning: str) -> str:
        return self.code.stored(f"m{len(self.code.declarations)}", values, meaning)

    def _keep(self, value: str) -> str:
        """The value as it is now, before the variables in it move on."""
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
        truth = self._keep(f"({total} {formula.relation} {formula.value})")
        if reset != "0":
            self.code.assign(total, choose(reset, "0", total))
        return truth
