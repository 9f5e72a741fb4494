"""The four constraints that Stevens (2012), section 3, puts on a transition system.

Each check gives a witness in words, or None where the constraint holds.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from mcheck.diagnostics import SpecError
from mcheck.logic.boolean import NEVER, BooleanFunction
from mcheck.model.machine import Arm, Machine
from mcheck.model.network import Model
from mcheck.model.routing import routing_of
from mcheck.wording import listing

_RULES = {
    1: "exactly one transition matches each set of inputs",
    2: "each label fixes every output, apart from the inputs",
    3: "every state is reachable",
    4: "outputs depend on the state alone",
}
_MENDS = {
    1: "make the labels from that state exclusive and complete",
    2: "write the label as `inputs : outputs`",
    3: "remove that state, or add a transition to it",
    4: "emit from the next state",
}


def clash(arms: Sequence[Arm]) -> tuple[int, int, str] | None:
    """Constraint 1: two arms that differ in target or events, and an occasion on which both match."""
    matched = NEVER
    by_outcome: dict[tuple[int, frozenset[str]], BooleanFunction] = {}
    for later, arm in enumerate(arms):
        outcome = (arm.target, arm.emits)
        agreeing = by_outcome.get(outcome, NEVER)
        if (arm.guard & matched & ~agreeing).table:
            for earlier, other in enumerate(arms[:later]):
                both = arm.guard & other.guard
                if both.table and (other.target, other.emits) != outcome:
                    return earlier, later, _occasion(both)
        matched, by_outcome[outcome] = matched | arm.guard, agreeing | arm.guard
    return None


@lru_cache(maxsize=256)
def malformation(machine: Machine) -> str | None:
    """The first of constraints 1 to 3 that the machine breaks. None from a `.q` file breaks any."""
    for state in machine.states:
        where = f"in state `{state.name}`"
        if found := clash(state.arms):
            return f"constraint 1: {where}, two arms that differ both match {found[2]}"
        read = {name for arm in state.arms for name in arm.guard.variables}
        if stray := sorted(read.difference(machine.input_index)):
            return f"constraint 2: {where}, a guard reads `{stray[0]}`, which is not an input"
        emitted = state.emits.union(*(arm.emits for arm in state.arms))
        if stray := sorted(emitted.difference(machine.output_index)):
            return f"constraint 2: {where}, it emits `{stray[0]}`, which is not an output"
    reachable = machine.reachable_part().state_index
    lost = next((state.name for state in machine.states if state.name not in reachable), None)
    return lost and f"constraint 3: state `{lost}` cannot be reached"


def instant_effect(model: Model) -> str | None:
    """Constraint 4: an output that follows an input in its tick. A network is judged by its wires."""
    instant = routing_of(model).instant_inputs
    if not instant:
        return None
    if not isinstance(model, Machine):
        output, inputs = next(iter(instant.items()))
        return f"`{output}` follows `{min(inputs)}` within a tick"
    for state in model.states:
        emitted: dict[str, BooleanFunction] = {}
        for arm in state.arms:
            for output in sorted(arm.emits - state.emits):
                emitted[output] = emitted.get(output, NEVER) | arm.guard
        for output, guard in emitted.items():
            if guard.variables:
                return f"in state `{state.name}` it emits `{output}` in the very tick {_occasion(guard)}"
    return None


def _occasion(guard: BooleanFunction) -> str:
    inputs = guard.witness()
    if not inputs:
        return "when no input fires"
    return f"when {listing(inputs)} fire together" if inputs[1:] else f"when `{inputs[0]}` fires alone"


@dataclass(frozen=True)
class Constraint:
    """Whether a system meets one of the constraints. If not, `witness` says where it fails."""

    number: int
    witness: str | None = None

    @property
    def holds(self) -> bool:
        return self.witness is None

    @property
    def rule(self) -> str:
        return _RULES[self.number]

    def require(self) -> None:
        """Raises SpecError, with the witness, unless it holds."""
        if not self.holds:
            raise SpecError.at(None, str(self), _MENDS[self.number])

    def __bool__(self) -> bool:
        return self.holds

    def __str__(self) -> str:
        return f"constraint {self.number} ({self.rule}) {'holds' if self else f'fails: {self.witness}'}"


def event_set(events: Iterable[str]) -> str:
    return "{" + ", ".join(sorted(events)) + "}"


def differing_outputs(first: tuple[Iterable[str], ...], second: tuple[Iterable[str], ...]) -> str:
    """A witness against constraint 4, from two pairs of inputs and outputs in one state."""
    return "the inputs {} give the outputs {}, but {} give {}".format(*map(event_set, (*first, *second)))
