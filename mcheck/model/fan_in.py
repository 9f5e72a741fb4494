"""Keeps two pulses that meet at a timing check from passing for one.

Wires into one input are ORed. That would hide the worst case from a machine that goes to `violated` when two
pulses come too close. Such a machine therefore gets further inputs that tell its wires apart, and takes two
pulses at one tick as it takes two at consecutive ticks.
"""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

from mcheck import limits
from mcheck.diagnostics import SpecError
from mcheck.logic.boolean import NEVER, BooleanFunction
from mcheck.model.machine import VIOLATED, Arm, Machine
from mcheck.model.routing import Sources


@lru_cache(maxsize=256)
def _checked_inputs(machine: Machine) -> dict[str, frozenset[int]]:
    """Each input on which two pulses in a row are a violation, with the states from which they are."""
    if (violated := machine.state_index.get(VIOLATED)) is None:
        return {}

    def after_pulse(state: int, name: str) -> int:
        return next((arm.target for arm in machine.states[state].arms if arm.guard.holds([name])), state)

    sound = [state for state in range(len(machine.states)) if state != violated]
    found = {
        name: frozenset(
            one
            for one in sound
            if after_pulse(one, name) != violated == after_pulse(after_pulse(one, name), name)
        )
        for name in machine.inputs
    }
    return {name: states for name, states in found.items() if states}


def telling_pulses_apart(
    machine: Machine, sources: tuple[Sources, ...]
) -> tuple[Machine, tuple[Sources, ...]]:
    """The machine with the further inputs that it needs, and the signals of each input."""
    wires = {name: sources[machine.input_index[name]] for name in _checked_inputs(machine)}
    counts = tuple((name, len(own)) for name, own in wires.items() if own[1:])
    halves = [[wires[name][place] for place in half] for name, count in counts for half in _halves(count)]
    pins = tuple(tuple(dict.fromkeys(pin)) for pin in (*sources, *halves))
    return _with_halves(machine, counts) if counts else machine, pins


def _halves(count: int) -> list[list[int]]:
    """The wires split in two by each bit of their numbers. Any two wires are parted by some bit."""
    bits = range((count - 1).bit_length())
    return [[wire for wire in range(count) if wire >> bit & 1 == side] for bit in bits for side in (0, 1)]


@lru_cache(maxsize=256)
def _with_halves(machine: Machine, counts: tuple[tuple[str, int], ...]) -> Machine:
    names = {
        name: [f"{name} by wire {' or '.join(str(wire + 1) for wire in half)}" for half in _halves(count)]
        for name, count in counts
    }
    inputs = (*machine.inputs, *(half for halves in names.values() for half in halves))
    states = list(machine.states)
    for place, state in enumerate(states):
        checked = [halves for name, halves in names.items() if place in _checked_inputs(machine)[name]]
        heard = {name for arm in state.arms for name in arm.guard.variables}.union(*checked)
        if len(heard) > limits.INPUTS_IN_A_STATE:
            name, count = max(counts, key=lambda pair: pair[1])
            message = f"`{machine}` cannot tell apart the pulses of {count:,} wires into its `{name}`"
            raise SpecError.at(None, message, "merge them in a tree of parts")
        twice = NEVER
        for halves in checked:
            for one, other in zip(halves[::2], halves[1::2], strict=True):
                twice |= BooleanFunction.variable(one) & BooleanFunction.variable(other)
        if checked:
            arms = [replace(arm, guard=arm.guard & ~twice) for arm in state.arms]
            states[place] = replace(state, arms=(*arms, Arm(twice, machine.state_index[VIOLATED])))
    return replace(machine, inputs=inputs, states=tuple(states), declared=())
