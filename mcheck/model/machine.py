"""Machines with their parameters filled in."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

from mcheck.logic.boolean import ALWAYS, BooleanFunction
from mcheck.logic.formula import ONE_TICK, Interval
from mcheck.model.quantities import ExactTime, Value, Widening

VIOLATED = "violated"
"""The name of the state to which a part goes when one of its timing checks is broken."""


@dataclass(frozen=True, slots=True)
class Port:
    """One end of a channel."""

    name: str
    input: str
    output: str


@dataclass(frozen=True, slots=True)
class Arm:
    """`on guard -> target emit …`. Arms that can match together agree in target and events."""

    guard: BooleanFunction
    target: int
    emits: frozenset[str] = frozenset()


@dataclass(frozen=True, slots=True)
class State:
    """Where no arm matches, the machine goes to `then` once `duration` is over.

    Without a `then` it stays, and counts no ticks. With a duration of `low..inf` it counts up to `low - 1`.
    """

    name: str
    emits: frozenset[str] = frozenset()
    arms: tuple[Arm, ...] = ()
    then: int | None = None
    duration: Interval = ONE_TICK
    exact: ExactTime | None = None
    """The duration before it became whole ticks, unless it is plain whole numbers."""
    is_excluded: bool = False
    """Whether the machine assumes that it never gets here, so that no run which does counts."""

    @property
    def successors(self) -> set[int]:
        """The targets that some input set leads to."""
        found, unmatched = set(), ALWAYS
        for arm in self.arms:
            if arm.guard.table:
                found.add(arm.target)
                unmatched &= ~arm.guard
        if self.then is not None and unmatched.table:
            found.add(self.then)
        return found

    def refined(self, divisor: int) -> State:
        """With each tick cut into so many."""
        exact = self.exact and self.exact.refined(divisor)
        return replace(self, duration=exact.in_ticks(), exact=exact) if exact else self

    def is_undecided(self, elapsed: int) -> bool:
        """Whether jitter chooses between leaving and staying, after `elapsed` earlier ticks of this visit."""
        low, high = self.duration
        return self.then is not None and elapsed + 1 >= low and elapsed + 1 != high


class HasInterface:
    """Finds the events and ports of a machine or a network by name."""

    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    ports: tuple[Port, ...]

    @cached_property
    def port_named(self) -> dict[str, Port]:
        return {port.name: port for port in self.ports}

    @cached_property
    def input_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.inputs)}

    @cached_property
    def output_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.outputs)}

    def has_event(self, name: str) -> bool:
        return name in self.input_index or name in self.output_index


@dataclass(frozen=True, eq=False)
class Machine(HasInterface):
    """The first state is the resting one. Machines compare by identity, which makes them cheap keys."""

    name: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    states: tuple[State, ...] = field(repr=False)
    ports: tuple[Port, ...] = ()
    arguments: tuple[tuple[str, Value], ...] = ()
    """Every parameter of the definition, with its value."""
    label: str = ""
    """For display: the name, with the arguments that differ from their defaults."""
    declared: tuple[State, ...] = field(default=(), repr=False)
    """Where unreachable states were dropped, all the states: `start` may yet lead to them."""

    def __str__(self) -> str:
        return self.label or self.name

    @cached_property
    def state_index(self) -> dict[str, int]:
        return {state.name: index for index, state in enumerate(self.states)}

    def reachable_part(self, starts: Iterable[str] = ()) -> Machine:
        """This machine with just the states that the first one, or one of `starts`, leads to."""
        states, names = self.declared or self.states, set(starts)
        pending = [index for index, state in enumerate(states) if index == 0 or state.name in names]
        seen = set(pending)
        while pending:
            fresh = states[pending.pop()].successors - seen
            seen |= fresh
            pending.extend(fresh)
        if len(seen) == len(states):
            return replace(self, states=states, declared=()) if self.declared else self
        place = {old: new for new, old in enumerate(sorted(seen))}
        kept = tuple(
            replace(
                state,
                arms=tuple(replace(arm, target=place[arm.target]) for arm in state.arms if arm.guard.table),
                then=None if state.then is None else place.get(state.then),
            )
            for state in (states[old] for old in place)
        )
        return replace(self, states=kept, declared=states)

    @cached_property
    def instant_inputs(self) -> dict[str, frozenset[str]]:
        """For each output that an arm emits, the inputs that it depends on within a tick."""
        found: dict[str, frozenset[str]] = {}
        for state in self.states:
            for arm in state.arms:
                for output in arm.emits:
                    found[output] = found.get(output, frozenset()).union(arm.guard.variables)
        return found

    def instant_causes(self, output: str) -> set[str]:
        """The inputs whose pulses can give the output within the tick, rather than only prevent it."""
        guards = [arm.guard for state in self.states for arm in state.arms if output in arm.emits]
        return {name for guard in guards for cube in guard.cubes() for name, value in cube if value}

    @cached_property
    def widening(self) -> Widening:
        return Widening.of(state.exact.widening for state in self.states if state.exact)

    @cached_property
    def has_jitter(self) -> bool:
        return any(
            state.then is not None and state.duration.low != state.duration.high for state in self.states
        )
