"""The ways in which a property may hold vacuously, each with a claim that would show it.

A subformula does not affect a property if the property still holds with the least helpful constant in its
place (Kupferman and Vardi, "Vacuity detection in temporal model checking", 2003). By that definition most
properties are vacuous somewhere, so only subformulas that point to a mistake are candidates. These are not:

- The parts of a trigger, and a count that guards its own event. Asking for less than is true is no fault.
- The trigger of a response with no deadline. If responses keep coming, the trigger never affects it.
- A single round of an `any` or `all`, which is often just an array's end. A subformula is reported only if it
  affects no round.
- The alternatives in what only some run must satisfy. Once one is possible, none of the others affects it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple, TypeAlias, assert_never

from mcheck.logic.formula import (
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
    joined,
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
    """The path to the operator above it. It is the same for every round of an `any` or `all`."""
    operand: int
    parts: tuple[Formula, ...]
    """The subformula, once for each round of any `any` or `all` above it."""
    paths: tuple[Path, ...] = ()
    stand_in: Constant = Constant(False)

    @property
    def name(self) -> str:
        """Checkpoints store this, so it must not change between versions."""
        return f"{self.scope}{self.kind}{self.operand}"

    def claim(self, formula: Formula) -> Formula:
        """What holds on every run if the property is vacuous in this way."""
        if self.kind == "part":
            return _replaced(formula, self.paths, self.stand_in)
        never = Temporal(Operator.ALWAYS, (Not(joined("|", self.parts)),), UNBOUNDED)
        return Quantified("A", never) if is_branching(formula) else never


class _Occurrence(NamedTuple):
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

    def below(self, operand: int) -> _Occurrence:
        return self._replace(path=(*self.path, operand), scope=f"{self.scope}{operand}.")

    def part(self, operands: Sequence[Formula], operand: int) -> VacuityCandidate:
        path, stand_in = (*self.path, operand), Constant(not self.is_positive)
        return VacuityCandidate("part", self.scope, operand, (operands[operand],), (path,), stand_in)


def vacuity_candidates(formula: Formula, on_every_run: bool) -> list[VacuityCandidate]:
    """Triggers first, as they say the most, and then outer parts before inner ones."""
    rounds: dict[str, list[VacuityCandidate]] = {}
    top = _Occurrence((), "", is_positive=True, is_universal=on_every_run, is_required=True, is_in_time=False)
    for candidate in _walk(formula, top, enters_past=not is_branching(formula)):
        if atoms_of(*candidate.parts):
            rounds.setdefault(candidate.name, []).append(candidate)
    merged = [
        alike[0]._replace(
            parts=tuple(part for one in alike for part in one.parts),
            paths=tuple(path for one in alike for path in one.paths),
        )
        for alike in rounds.values()
    ]
    return sorted(merged, key=lambda candidate: candidate.kind == "part")


def _walk(formula: Formula, place: _Occurrence, enters_past: bool) -> Iterator[VacuityCandidate]:
    """The candidates in a subformula. An engine may treat the past operators of a branching formula as atoms,
    so nothing inside those is replaced."""
    operands, first = operands_of(formula), 0
    if not operands or isinstance(formula, Count) or constant_value(formula) is not None:
        return
    if isinstance(formula, Connective) and formula.shorthand:
        return
    if isinstance(formula, Quantified):
        place = place._replace(
            is_universal=place.is_universal and (formula.quantifier == "A") == place.is_positive
        )
        formula = formula.path
    if isinstance(formula, Not):
        place = place._replace(is_positive=not place.is_positive)
    elif isinstance(formula, Connective):
        match formula.operator:
            case "<->":
                if place.is_positive and _stands_at_a_tick(formula, place):
                    yield VacuityCandidate("sides", place.scope, 0, (Connective("|", operands),))
                return
            case "->":
                if place.is_positive:
                    yield from _implication(operands, place)
                place, first = place._replace(is_required=False), len(operands) - 1
            case "&" | "|":
                if (formula.operator == "|") == place.is_positive:
                    if place.is_universal and not formula.is_over_array:
                        yield from (place.part(operands, one) for one in _alternatives(operands, place))
                    place = place._replace(is_required=False)
            case _:
                assert_never(formula.operator)
    elif isinstance(formula, Temporal):
        if formula.operator.is_past and not enters_past:
            return
        if place.is_universal:
            yield from (
                place.part(operands, one) for one in _dispensable(formula.operator, place.is_positive)
            )
        always = Operator.ALWAYS if place.is_positive else Operator.EVENTUALLY
        is_always = formula.operator is always and formula.bound == UNBOUNDED
        place = place._replace(is_required=place.is_required and is_always, is_in_time=True)
    for operand in range(first, len(operands)):
        below = place.below(operand)
        if isinstance(formula, Connective) and formula.is_over_array:
            below = below._replace(scope=place.scope)
        yield from _walk(operands[operand], below, enters_past)


def _dispensable(operator: Operator, is_positive: bool) -> tuple[int, ...]:
    """The operands that a temporal operator may be satisfied without."""
    match operator:
        case Operator.UNTIL | Operator.RELEASE | Operator.SINCE:
            return (0,)
        case Operator.WEAK_UNTIL:
            return (0, 1) if is_positive else ()
        case Operator.NEXT | Operator.EVENTUALLY | Operator.ALWAYS:
            return ()
        case Operator.PREVIOUSLY | Operator.ONCE | Operator.HISTORICALLY:
            return ()
    assert_never(operator)


def _implication(operands: Sequence[Formula], place: _Occurrence) -> Iterator[VacuityCandidate]:
    trigger, last = joined("&", operands[:-1]), len(operands) - 1
    if _stands_at_a_tick(trigger, place):
        yield VacuityCandidate("trigger", place.scope, 0, (trigger,))
    if place.is_universal:
        if not place.is_invariant:  # In an invariant, this candidate would repeat the one above.
            yield place.part(operands, last)
        if atoms_of(operands[last]) and not (place.is_in_time and _has_no_deadline(operands[last])):
            paths = tuple((*place.path, premise) for premise in range(last))
            yield VacuityCandidate("part", place.scope, 0, (trigger,), paths, Constant(True))


def _stands_at_a_tick(formula: Formula, place: _Occurrence) -> bool:
    """Whether "it never holds" can be asked of it tick by tick.

    That is not so for outermost quantifiers. Each chooses the inputs of tick 0 for itself, so several can be
    true together although no single tick makes them all true.
    """
    return place.is_in_time or not is_branching(formula)


def _has_no_deadline(formula: Formula) -> bool:
    paths = (part.path if isinstance(part, Quantified) else part for part in subformulas(formula))
    future = (one for one in paths if isinstance(one, Temporal) and not one.operator.is_past)
    return any(one.operator.is_existential and one.bound.high is None for one in future)


def _alternatives(operands: Sequence[Formula], place: _Occurrence) -> Iterator[int]:
    """The operands of a disjunction that are candidates.

    An event beside a count of that event is not one. Nor is a trigger in disguise, as in `G (!a | F b)`.
    """
    is_response = place.is_invariant and any(map(_has_no_deadline, operands))
    plain = [one.operand if isinstance(one, Not) else one for one in operands]
    counted = set(atoms_of(*(one.counted for one in plain if isinstance(one, Count))))
    guarded = counted.intersection(atoms_of(*(one for one in plain if not isinstance(one, Count))))
    for index, operand in enumerate(plain):
        is_guard = guarded.intersection(atoms_of(operand.counted if isinstance(operand, Count) else operand))
        if not is_guard and (not is_response or looks_ahead(operand)):
            yield index


def _replaced(formula: Formula, paths: Sequence[Path], stand_in: Formula) -> Formula:
    if not paths[0]:
        return stand_in
    operands, rests = list(operands_of(formula)), dict[int, list[Path]]()
    for path in paths:
        rests.setdefault(path[0], []).append(path[1:])
    for operand, below in rests.items():
        operands[operand] = _replaced(operands[operand], below, stand_in)
    return with_operands(formula, tuple(operands))
