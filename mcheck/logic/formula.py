"""Temporal formulas as immutable values, with every name and bound resolved."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cache
from typing import Literal, NamedTuple, TypeAlias, assert_never

BooleanOperator: TypeAlias = Literal["&", "|", "->", "<->"]
Relation: TypeAlias = Literal["==", "!=", "<", "<=", ">", ">="]
COMPARE: dict[Relation, Callable[[float, float], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class Interval(NamedTuple):
    """The integers from `low` to `high`, both included. A `high` of None is `inf`."""

    low: int
    high: int | None

    def __str__(self) -> str:
        if self.low == self.high:
            return str(self.low)
        return f"{self.low}..{'inf' if self.high is None else self.high}"


UNBOUNDED = Interval(0, None)
ONE_TICK = Interval(1, 1)


class Operator(Enum):
    """A temporal operator, whose value is its letter in a spec.

    Code that treats operators differently asks one of these properties, or has a `match` that ends in
    `assert_never`. The type checker then lists each place that a new operator needs.
    """

    NEXT = "X"
    EVENTUALLY = "F"
    ALWAYS = "G"
    UNTIL = "U"
    RELEASE = "R"
    WEAK_UNTIL = "W"
    PREVIOUSLY = "Y"
    ONCE = "O"
    HISTORICALLY = "H"
    SINCE = "S"

    @property
    def is_past(self) -> bool:
        return _traits(self).tense == "past"

    @property
    def is_binary(self) -> bool:
        return _traits(self).operands == 2

    @property
    def is_step(self) -> bool:
        """Whether it looks at a single tick."""
        return _traits(self).needs == "one tick"

    @property
    def is_existential(self) -> bool:
        """Whether its last operand must hold at some tick of the bound."""
        return _traits(self).needs == "some tick"

    @property
    def dual(self) -> Operator | None:
        """The operator that gives its negation from the negated operands and the same bound, if one does."""
        return _traits(self).dual

    @property
    def default_bound(self) -> Interval:
        """The bound where none is written."""
        return ONE_TICK if self.is_step else UNBOUNDED


class _Traits(NamedTuple):
    tense: Literal["past", "future"]
    operands: int
    needs: Literal["one tick", "some tick", "every tick"]
    dual: Operator | None = None


@cache
def _traits(temporal: Operator) -> _Traits:
    match temporal:
        case Operator.NEXT:
            return _Traits("future", 1, "one tick", dual=Operator.NEXT)
        case Operator.EVENTUALLY:
            return _Traits("future", 1, "some tick", dual=Operator.ALWAYS)
        case Operator.ALWAYS:
            return _Traits("future", 1, "every tick", dual=Operator.EVENTUALLY)
        case Operator.UNTIL:
            return _Traits("future", 2, "some tick", dual=Operator.RELEASE)
        case Operator.RELEASE:
            return _Traits("future", 2, "every tick", dual=Operator.UNTIL)
        case Operator.WEAK_UNTIL:
            return _Traits("future", 2, "every tick")
        case Operator.PREVIOUSLY:
            return _Traits("past", 1, "one tick")  # `Y p` and `Y !p` are both false at tick 0.
        case Operator.ONCE:
            return _Traits("past", 1, "some tick", dual=Operator.HISTORICALLY)
        case Operator.HISTORICALLY:
            return _Traits("past", 1, "every tick", dual=Operator.ONCE)
        case Operator.SINCE:
            return _Traits("past", 2, "some tick")
    assert_never(temporal)


@dataclass(frozen=True, slots=True)
class Constant:
    value: bool


@dataclass(frozen=True, slots=True)
class Event:
    """An event by its full name, such as `c1` or `L1.cell[3].d`."""

    name: str


@dataclass(frozen=True, slots=True)
class InState:
    """`part is state`. A lone machine's part is the empty name."""

    part: str
    state: str
    is_any: bool = False
    """For `any part of part is state`: some machine in the part, at any depth, is in a state of that name."""


@dataclass(frozen=True, slots=True)
class AtRest:
    """`at_rest(part)`. The whole model is the empty name."""

    part: str = ""


@dataclass(frozen=True, slots=True)
class Count:
    """`count(counted after reset) % modulus <relation> value`."""

    counted: Formula
    reset: Formula | None
    modulus: int | None
    relation: Relation
    value: int


@dataclass(frozen=True, slots=True)
class Not:
    operand: Formula


@dataclass(frozen=True, slots=True)
class Connective:
    """A flat chain of two or more operands. A chain of `->` groups to the right."""

    operator: BooleanOperator
    operands: tuple[Formula, ...]
    is_over_array: bool = field(default=False, compare=False, repr=False)
    """Whether it was written as `any` or `all`."""
    shorthand: str | None = field(default=None, compare=False, repr=False)
    """The text of the `any part is …` or the `sum(…)` that it spells out. To its writer it is one atom."""


@dataclass(frozen=True, slots=True)
class Temporal:
    """A future or past operator on one or two operands. The bound of `X` and `Y` is a single tick."""

    operator: Operator
    operands: tuple[Formula, ...]
    bound: Interval
    counted: tuple[int, int] | None = field(default=None, compare=False, repr=False)
    """Of a bound that has a unit, the ticks that plain numbers add to each end, as in `[1..time - 1]`."""


@dataclass(frozen=True, slots=True)
class Quantified:
    """A path quantifier with its `X`, `F`, `G` or `U`."""

    quantifier: Literal["E", "A"]
    path: Temporal


Atom: TypeAlias = Event | InState | AtRest
Formula: TypeAlias = Constant | Atom | Count | Not | Connective | Temporal | Quantified

TRUE = Constant(True)
FALSE = Constant(False)


def operands_of(formula: Formula) -> tuple[Formula, ...]:
    match formula:
        case Not(operand):
            return (operand,)
        case Connective(operands=operands) | Temporal(operands=operands):
            return operands
        case Quantified(path=path):
            return path.operands
        case Count(counted, reset):
            return (counted,) if reset is None else (counted, reset)
        case Constant() | Event() | InState() | AtRest():
            return ()
    assert_never(formula)


def with_operands(formula: Formula, operands: tuple[Formula, ...]) -> Formula:
    """The same operator on other operands."""
    match formula:
        case Not():
            return Not(operands[0])
        case Connective(shorthand=str()) if operands != formula.operands:
            return replace(formula, operands=operands, shorthand=None)
        case Connective() | Temporal():
            return replace(formula, operands=operands)
        case Quantified(quantifier, path):
            return Quantified(quantifier, replace(path, operands=operands))
        case Count():
            return replace(formula, counted=operands[0], reset=operands[1] if operands[1:] else None)
        case Constant() | Event() | InState() | AtRest():
            return formula
    assert_never(formula)


def joined(connective: BooleanOperator, operands: Sequence[Formula]) -> Formula:
    """A chain of the operands, or the only one."""
    return Connective(connective, tuple(operands)) if operands[1:] else operands[0]


def eventually(formula: Formula, bound: Interval = UNBOUNDED) -> Temporal:
    return Temporal(Operator.EVENTUALLY, (formula,), bound)


def always(formula: Formula, bound: Interval = UNBOUNDED) -> Temporal:
    return Temporal(Operator.ALWAYS, (formula,), bound)


def previously(formula: Formula, ticks: int = 1) -> Temporal:
    return Temporal(Operator.PREVIOUSLY, (formula,), Interval(ticks, ticks))


def as_disjunction(implication: Connective) -> Connective:
    *premises, conclusion = implication.operands
    return Connective("|", (*map(Not, premises), conclusion))


def by_duality(formula: Temporal) -> Not:
    """The same formula in terms of the dual operator, as `H p` is `!O !p`."""
    dual = formula.operator.dual
    assert dual is not None
    return Not(Temporal(dual, tuple(map(Not, formula.operands)), formula.bound))


def as_release(weak_until: Temporal) -> Temporal:
    """`p W q` is `q R (p | q)`."""
    return Temporal(
        Operator.RELEASE, (weak_until.operands[1], Connective("|", weak_until.operands)), UNBOUNDED
    )


def subformulas(formula: Formula) -> Iterator[Formula]:
    """The formula and everything in it, outermost first and from left to right."""
    stack = [formula]
    while stack:
        yield (top := stack.pop())
        stack.extend(reversed(operands_of(top)))


def leaves_of(formula: Formula) -> Iterator[Formula]:
    """What the outermost quantifiers and Boolean operators stand on."""
    if isinstance(formula, Quantified | Not | Connective):
        for operand in operands_of(formula):
            yield from leaves_of(operand)
    else:
        yield formula


def atoms_of(*formulas: Formula) -> tuple[Atom, ...]:
    """Each atom once, in order of appearance."""
    return tuple({part: None for whole in formulas for part in subformulas(whole) if isinstance(part, Atom)})


def is_any_part(formula: Formula) -> bool:
    """Whether it was written as `any part is …`. Of an array of parts, that is an OR of such atoms."""
    if isinstance(formula, InState):
        return formula.is_any
    return isinstance(formula, Connective) and formula.is_over_array and formula.shorthand is not None


def is_branching(formula: Formula) -> bool:
    return any(isinstance(part, Quantified) for part in subformulas(formula))


def looks_ahead(formula: Formula) -> bool:
    """Whether the truth at a tick can depend on later ticks."""
    return any(
        isinstance(part, Quantified) or (isinstance(part, Temporal) and not part.operator.is_past)
        for part in subformulas(formula)
    )


def is_propositional(formula: Formula) -> bool:
    """Whether the truth at a tick depends on that tick alone."""
    return not any(isinstance(part, Temporal | Quantified | Count) for part in subformulas(formula))
