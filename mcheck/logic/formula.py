"""Temporal formulas as immutable values, with every name and bound resolved."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Literal, NamedTuple, TypeAlias

Relation: TypeAlias = Literal["==", "!=", "<", "<=", ">", ">="]
COMPARE: dict[Relation, Callable[[float, float], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class Operator(StrEnum):
    """A temporal operator, whose value is its letter in a spec."""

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


PAST_OPERATORS = frozenset({Operator.PREVIOUSLY, Operator.ONCE, Operator.HISTORICALLY, Operator.SINCE})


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

    operator: Literal["&", "|", "->", "<->"]
    operands: tuple[Formula, ...]
    is_over_array: bool = field(default=False, compare=False, repr=False)
    """Whether it was written as `any` or `all`."""


@dataclass(frozen=True, slots=True)
class Temporal:
    """A future or past operator on one or two operands. The bound of `X` and `Y` is a single tick."""

    operator: Operator
    operands: tuple[Formula, ...]
    bound: Interval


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
    return ()


def with_operands(formula: Formula, operands: tuple[Formula, ...]) -> Formula:
    """The same operator on other operands."""
    match formula:
        case Not():
            return Not(operands[0])
        case Connective() | Temporal():
            return replace(formula, operands=operands)
        case Quantified(quantifier, path):
            return Quantified(quantifier, replace(path, operands=operands))
        case Count():
            return replace(formula, counted=operands[0], reset=operands[1] if operands[1:] else None)
    return formula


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


def is_branching(formula: Formula) -> bool:
    return any(isinstance(part, Quantified) for part in subformulas(formula))


def looks_ahead(formula: Formula) -> bool:
    """Whether the truth at a tick can depend on later ticks."""
    return any(
        isinstance(part, Quantified) or (isinstance(part, Temporal) and part.operator not in PAST_OPERATORS)
        for part in subformulas(formula)
    )


def is_propositional(formula: Formula) -> bool:
    """Whether the truth at a tick depends on that tick alone."""
    return not any(isinstance(part, Temporal | Quantified | Count) for part in subformulas(formula))
