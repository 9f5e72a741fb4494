"""Transition systems that are given as the paper defines them: by a list of labelled transitions.

Such a list may break the constraints, and can say how. One that meets the first three becomes a machine.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import and_, or_
from typing import NamedTuple, Protocol, TypeAlias

from mcheck import limits
from mcheck.diagnostics import SpecError
from mcheck.logic.boolean import ALWAYS, NEVER, BooleanFunction
from mcheck.logic.labels import Label
from mcheck.model.algebra.constraints import Constraint, differing_outputs, event_set
from mcheck.model.machine import Arm, Machine, State
from mcheck.wording import did_you_mean

Arrow: TypeAlias = tuple[Hashable, Label | str | int, Hashable]
"""A transition as a user writes it. A number stands for so many silent ticks."""
TICK = Label(ALWAYS)


class Transition(NamedTuple):
    """An arrow between two states, with the events of its tick."""

    source: Hashable
    label: Label
    target: Hashable

    def __str__(self) -> str:
        return f"{self.source} --{self.label}--> {self.target}"


class Relation(Protocol):
    """States, of which the first is the initial one, and their transitions."""

    @property
    def states(self) -> Sequence[Hashable]: ...

    def transitions_from(self, state: Hashable) -> Sequence[Transition]: ...


@dataclass(frozen=True, eq=False)
class ExplicitSystem:
    name: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    rows: Mapping[Hashable, Sequence[Transition]]
    """The transitions from each state, the initial one first."""

    @cached_property
    def states(self) -> tuple[Hashable, ...]:
        return tuple(self.rows)

    def transitions_from(self, state: Hashable) -> Sequence[Transition]:
        return self.rows[state]

    @cached_property
    def constraints(self) -> tuple[Constraint, ...]:
        faults = (self._ambiguities(), self._malformed(), self._unreachable(), self._instant_outputs())
        return tuple(Constraint(number, next(found, None)) for number, found in enumerate(faults, 1))

    def renamed(self, names: Mapping[str, str]) -> ExplicitSystem:
        def new(event: str) -> str:
            return names.get(event, event)

        def relabelled(old: Transition) -> Transition:
            return old._replace(label=Label(old.label.guard.renamed(new), map(new, old.label.outputs)))

        rows = {state: list(map(relabelled, row)) for state, row in self.rows.items()}
        return ExplicitSystem(self.name, tuple(map(new, self.inputs)), tuple(map(new, self.outputs)), rows)

    def _ambiguities(self) -> Iterator[str]:
        for state, row in self.rows.items():
            covered = NEVER
            for place, one in enumerate(row):
                matched = _without(one.label.guard, self.outputs)
                if (both := (covered & matched).witness()) is not None:
                    earlier = next(
                        t for t in row[:place] if _without(t.label.guard, self.outputs).holds(both)
                    )
                    yield f"the inputs {event_set(both)} match both `{earlier}` and `{one}`"
                covered |= matched
            if (neither := (~covered).witness()) is not None:
                yield f"the inputs {event_set(neither)} match no transition from state `{state}`"

    def _malformed(self) -> Iterator[str]:
        for row in self.rows.values():
            for one in row:
                guard, emitted = one.label.guard, one.label.outputs
                named = [name for name in self.outputs if name in guard.variables]
                if misplaced := sorted(emitted.intersection(self.inputs)):
                    yield f"`{one}` emits `{misplaced[0]}`, which is an input"
                elif named and emitted:
                    yield f"`{one}` has the output `{named[0]}` among its inputs"
                elif named:
                    loose = next(name for name in self.outputs if _forced(guard, name) is None)
                    yield f"`{one}` does not fix whether the output `{loose}` occurs"

    def _unreachable(self) -> Iterator[str]:
        pending, seen = [self.states[0]], {self.states[0]}
        while pending:
            fresh = {one.target for one in self.rows[pending.pop()] if one.label.guard != NEVER} - seen
            seen |= fresh
            pending += fresh
        for state in self.states:
            if state not in seen:
                yield f"no path leads from the initial state `{self.states[0]}` to `{state}`"

    def _instant_outputs(self) -> Iterator[str]:
        for state, row in self.rows.items():
            labels = [one.label for one in row if one.label.guard != NEVER]
            for label in labels:
                if label.outputs != labels[0].outputs:
                    cases = [(one.guard.witness() or (), one.outputs) for one in (labels[0], label)]
                    yield f"in state `{state}`, {differing_outputs(*cases)}"


def explicit_system(
    name: str,
    inputs: tuple[str, ...],
    outputs: tuple[str, ...],
    arrows: Iterable[Arrow],
    initial: Hashable | None,
) -> ExplicitSystem:
    """Raises SpecError for what is not even a tuple of the paper's kind, such as an undeclared event."""
    check_names([name], "a system")
    check_names([*inputs, *outputs], "an event")
    if len(inputs) > limits.INPUTS:
        raise SpecError.at(None, f"`{name}` has {len(inputs)} inputs, past the limit of {limits.INPUTS}")
    rows: dict[Hashable, list[Transition]] = {} if initial is None else {initial: []}
    for arrow in arrows:
        for transition in _transitions(arrow, inputs, outputs):
            row = rows.setdefault(transition.source, [])
            # The transitions are a set, so the same one twice is no ambiguity.
            row += [] if transition in row else [transition]
            rows.setdefault(transition.target, [])
    if not rows:
        raise SpecError.at(None, f"`{name}` has no transitions", "the least system is `[(0, 1, 0)]`")
    for state, row in rows.items():
        heard = {event for one in row for event in one.label.guard.variables if event in inputs}
        if len(heard) > limits.INPUTS_IN_A_STATE:
            message = f"{len(heard)} inputs matter in state `{state}`"
            raise SpecError.at(None, f"{message}, past the limit of {limits.INPUTS_IN_A_STATE}")
    return ExplicitSystem(name, inputs, outputs, rows)


def check_names(names: Sequence[str], what: str) -> None:
    for name in names:
        # A dot leads into a part, and a question mark stands for jitter.
        if not isinstance(name, str) or not name or "." in name or name.startswith("?"):
            raise SpecError.at(None, f"{name!r} cannot name {what}", "use text with no `.` or leading `?`")
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise SpecError.at(None, f"two events are called `{repeated[0]}`")


def machine_of(relation: Relation, name: str, inputs: tuple[str, ...], outputs: tuple[str, ...]) -> Machine:
    """Outputs go on the states wherever they can, so it has instant ones only if it breaks constraint 4."""
    places = {state: place for place, state in enumerate(relation.states)}
    states = []
    for state, place in places.items():
        row = [one for one in relation.transitions_from(state) if one.label.guard != NEVER]
        steady = reduce(and_, [one.label.outputs for one in row])
        arms = tuple(Arm(one.label.guard, places[one.target], one.label.outputs - steady) for one in row)
        states.append(State(f"s{place}", steady, arms))
    return Machine(name, inputs, outputs, tuple(states))


def _transitions(arrow: Arrow, inputs: tuple[str, ...], outputs: tuple[str, ...]) -> list[Transition]:
    match arrow:
        case (Hashable() as source, Label() | str() as label, Hashable() as target):
            label = Label(label) if isinstance(label, str) else label
            for event in (*label.guard.variables, *sorted(label.outputs)):
                if event not in inputs and event not in outputs:
                    message = f"`{event}` in `{Transition(source, label, target)}` is no input or output"
                    raise SpecError.at(None, message, did_you_mean(event, (*inputs, *outputs)))
            return [Transition(source, _separated(label, outputs), target)]
        case (Hashable() as source, int(ticks), Hashable() as target):
            if not 1 <= ticks <= limits.TABLE_TICKS:
                raise SpecError.at(None, f"a delay has from 1 to {limits.TABLE_TICKS:,} ticks, not {ticks:,}")
            path = [source, *(f"{source}+{tick}" for tick in range(1, ticks)), target]
            return [Transition(path[tick], TICK, path[tick + 1]) for tick in range(ticks)]
    raise SpecError.at(None, f"{arrow!r} is not a transition", "write it like `(0, 'a & !c : b', 1)`")


def _separated(label: Label, outputs: tuple[str, ...]) -> Label:
    """Moves outputs out of the guard, if it is a lone output or a full expression that fixes them all."""
    guard = label.guard
    if label.outputs or set(outputs).isdisjoint(guard.variables):
        return label
    if guard == BooleanFunction.variable(guard.variables[0]):
        return Label(ALWAYS, guard.variables)
    values = {name: _forced(guard, name) for name in outputs}
    if None in values.values():
        return label
    return Label(_without(guard, outputs), [name for name in outputs if values[name]])


def _forced(function: BooleanFunction, name: str) -> bool | None:
    """The value that a variable has wherever the function holds, if there is just one."""
    variable = BooleanFunction.variable(name)
    return True if function & ~variable == NEVER else False if function & variable == NEVER else None


def _without(function: BooleanFunction, names: tuple[str, ...]) -> BooleanFunction:
    """True where some values of `names` make the function true: the paper's "matches"."""
    if set(names).isdisjoint(function.variables):
        return function
    products = []
    for cube in function.cubes():
        kept = [(BooleanFunction.variable(name), value) for name, value in cube if name not in names]
        products.append(reduce(and_, [one if value else ~one for one, value in kept], ALWAYS))
    return reduce(or_, products, NEVER)
