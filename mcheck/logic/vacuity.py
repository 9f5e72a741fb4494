"""The ways in which a property may hold for a trivial reason, each as a claim that would show it.

A part does not matter if the property still holds with the least helpful constant in its place (Kupferman
and Vardi, "Vacuity detection in temporal model checking", 2003). Most properties have such a part by that
definition, so only those that point to a mistake are suspected. The others are:

- the details of a trigger, and a count that guards its own event: asking for less than is true is no fault;
- the trigger of a response with no deadline, which is idle by definition wherever it keeps coming;
- one round of an `any` or `all`, which is often an array's end: a part must be idle in all rounds at once;
- the alternatives of what only some run must satisfy, since any that is possible makes the rest idle.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple, TypeAlias

from mcheck.logic.formula import (
    PAST_OPERATORS,
    UNBOUNDED,
    Connective,
    Constant,
    Count,
    Formula,
    Not,
    Operator,
    Quantified,
    Temporal,
    atoms_of,
    is_branching,
    looks_ahead,
    operands_of,
    subformulas,
    with_operands,
)
from mcheck.logic.propositions import constant_value

Path: TypeAlias = tuple[int, ...]
"""The place of an operand at each level, from the whole formula down."""
Kind: TypeAlias = Literal["trigger", "sides", "part"]
"""A trigger that never occurs, a `<->` whose sides never hold, or a part that does not matter."""


class VacuityCandidate(NamedTuple):
    kind: Kind
    scope: str
    """Names the operator above it, alike for all rounds of an `any` or `all` and for all parameter values."""
    operand: int
    parts: tuple[Formula, ...]
    """One for each round."""
    paths: tuple[Path, ...] = ()
    stand_in: Constant = Constant(False)

    @property
    def name(self) -> str:
        return f"{self.scope}{self.kind}{self.operand}"

    def claim(self, formula: Formula) -> Formula:
        """What holds on every run if the suspicion is right."""
        if self.kind == "part":
            return _replaced(formula, self.paths, self.stand_in)
        never = Temporal(Operator.ALWAYS, (Not(_joined("|", self.parts)),), UNBOUNDED)
        return Quantified("A", never) if is_branching(formula) else never


class _Place(NamedTuple):
    path: Path
    scope: str
    is_positive: bool
    is_universal: bool
    """Whether it bears on every run."""
    is_required: bool
    """Whether only conjunctions and unbounded `G`s lie above it."""
    is_in_time: bool
    """Whether a temporal operator lies above it."""

    @property
    def is_invariant(self) -> bool:
        return self.is_required and self.is_in_time

    def below(self, operand: int) -> _Place:
        return self._replace(path=(*self.path, operand), scope=f"{self.scope}{operand}.")

    def part(self, operands: Sequence[Formula], operand: int) -> VacuityCandidate:
        path, stand_in = (*self.path, operand), Constant(not self.is_positive)
        return VacuityCandidate("part", self.scope, operand, (operands[operand],), (path,), stand_in)


def vacuity_candidates(formula: Formula, on_every_run: bool) -> list[VacuityCandidate]:
    """Triggers first, as they say the most, and then outer parts before inner ones."""
    rounds: dict[str, list[VacuityCandidate]] = {}
    top = _Place((), "", is_positive=True, is_universal=on_every_run, is_required=True, is_in_time=False)
    for suspect in _walk(formula, top, enters_past=not is_branching(formula)):
        if atoms_of(*suspect.parts):
            rounds.setdefault(suspect.name, []).append(suspect)
    merged = [
        alike[0]._replace(
            parts=tuple(part for one in alike for part in one.parts),
            paths=tuple(path for one in alike for path in one.paths),
        )
        for alike in rounds.values()
    ]
    return sorted(merged, key=lambda suspect: suspect.kind == "part")


def _walk(formula: Formula, place: _Place, enters_past: bool) -> Iterator[VacuityCandidate]:
    """Branching formulas are labelled with their past operators as atoms, so those must stay whole."""
    operands, first = operands_of(formula), 0
    if not operands or isinstance(formula, Count) or constant_value(formula) is not None:
        return
    if isinstance(formula, Quantified):
        place = place._replace(
            is_universal=place.is_universal and (formula.quantifier == "A") == place.is_positive
        )
        formula = formula.path
    match formula:
        case Not():
            place = place._replace(is_positive=not place.is_positive)
        case Connective("<->"):
            if place.is_positive and _stands_at_a_tick(formula, place):
                yield VacuityCandidate("sides", place.scope, 0, (Connective("|", operands),))
            return
        case Connective("->"):
            if place.is_positive:
                yield from _implication(operands, place)
            place, first = place._replace(is_required=False), len(operands) - 1
        case Connective(symbol) if (symbol == "|") == place.is_positive:
            if place.is_universal and not formula.is_over_array:
                yield from (place.part(operands, one) for one in _alternatives(operands, place))
            place = place._replace(is_required=False)
        case Temporal(symbol, _, bound):
            if symbol in PAST_OPERATORS and not enters_past:
                return
            if place.is_universal and operands[1:] and (symbol != "W" or place.is_positive):
                yield from (place.part(operands, one) for one in range(2 if symbol == "W" else 1))
            is_always = bound == UNBOUNDED and symbol == ("G" if place.is_positive else "F")
            place = place._replace(is_required=place.is_required and is_always, is_in_time=True)
    for operand in range(first, len(operands)):
        below = place.below(operand)
        if isinstance(formula, Connective) and formula.is_over_array:
            below = below._replace(scope=place.scope)
        yield from _walk(operands[operand], below, enters_past)


def _implication(operands: Sequence[Formula], place: _Place) -> Iterator[VacuityCandidate]:
    trigger, last = _joined("&", operands[:-1]), len(operands) - 1
    if _stands_at_a_tick(trigger, place):
        yield VacuityCandidate("trigger", place.scope, 0, (trigger,))
    if place.is_universal:
        if not place.is_invariant:  # There it would say that the trigger never occurs.
            yield place.part(operands, last)
        if atoms_of(operands[last]) and not (place.is_in_time and _has_no_deadline(operands[last])):
            paths = tuple((*place.path, premise) for premise in range(last))
            yield VacuityCandidate("part", place.scope, 0, (trigger,), paths, Constant(True))


def _stands_at_a_tick(formula: Formula, place: _Place) -> bool:
    """Outermost quantifiers each choose their own tick 0, so they can hold together though at no one tick."""
    return place.is_in_time or not is_branching(formula)


def _has_no_deadline(formula: Formula) -> bool:
    paths = (part.path if isinstance(part, Quantified) else part for part in subformulas(formula))
    return any(isinstance(one, Temporal) and one.operator in "FU" and one.bound.high is None for one in paths)


def _alternatives(operands: Sequence[Formula], place: _Place) -> Iterator[int]:
    """Those other than an event and a count of it, and than the `!a` of `G (!a | F b)`."""
    is_response = place.is_invariant and any(map(_has_no_deadline, operands))
    plain = [one.operand if isinstance(one, Not) else one for one in operands]
    counted = set(atoms_of(*(one.counted for one in plain if isinstance(one, Count))))
    guarded = counted.intersection(atoms_of(*(one for one in plain if not isinstance(one, Count))))
    for index, operand in enumerate(plain):
        is_guard = guarded.intersection(atoms_of(operand.counted if isinstance(operand, Count) else operand))
        if not is_guard and (not is_response or looks_ahead(operand)):
            yield index


def _joined(symbol: Literal["&", "|"], operands: Sequence[Formula]) -> Formula:
    return Connective(symbol, tuple(operands)) if operands[1:] else operands[0]


def _replaced(formula: Formula, paths: Sequence[Path], stand_in: Formula) -> Formula:
    if not paths[0]:
        return stand_in
    operands, rests = list(operands_of(formula)), dict[int, list[Path]]()
    for path in paths:
        rests.setdefault(path[0], []).append(path[1:])
    for operand, below in rests.items():
        operands[operand] = _replaced(operands[operand], below, stand_in)
    return with_operands(formula, tuple(operands))
