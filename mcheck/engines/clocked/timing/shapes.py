"""A machine without its durations, and which of its events can cause which.

A state that is entered by an event at tick t, and lasts d ticks, ends with an event at tick t + d: the last
tick of the visit, at which an arm still takes precedence. A state that emits lasts one tick, so its pulse
comes with its end. Nothing else happens but at the tick of a pulse or of such an end.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import NamedTuple

from mcheck.engines.clocked.effort import refusal
from mcheck.kernels.timetable import OUTLET, OUTPUT, PIN, TIMER
from mcheck.logic.boolean import BooleanFunction
from mcheck.model.machine import VIOLATED, Machine, State


class Reaction(NamedTuple):
    """What an arm does. A channel that it sets off comes with the pin whose pulse counts as the cause."""

    target: int
    timer: tuple[int, int] | None
    outputs: tuple[tuple[int, int], ...]


def is_brief(state: State) -> bool:
    """Whether it lasts one tick, whatever the parameters."""
    return state.then is not None and all(isinstance(end, int) and end == 1 for end in state.duration)


def shape_key(machine: Machine) -> Hashable:
    states = tuple([(one.name, one.emits, one.arms, one.then, is_brief(one)) for one in machine.states])
    return machine.inputs, machine.outputs, states


class Shape:
    """Its channels are the pins, the timed states, the outputs and the outlets, in that order."""

    def __init__(self, machine: Machine) -> None:
        _require_pulses(machine)
        self.states, self.inputs = machine.states, machine.inputs
        self.state_index = machine.state_index
        self.violated = machine.state_index.get(VIOLATED)
        self.is_brief = list(map(is_brief, machine.states))
        self.timed = [place for place, state in enumerate(machine.states) if state.then is not None]
        pins, outputs = len(machine.inputs), len(machine.outputs)
        self.timers = {state: pins + place for place, state in enumerate(self.timed)}
        """The channel of each timed state."""
        self.first_output = pins + len(self.timed)
        self.first_outlet = self.first_output + outputs
        self.outputs = {name: self.first_output + place for place, name in enumerate(machine.outputs)}
        self.kinds = [PIN] * pins + [TIMER] * len(self.timed) + [OUTPUT] * outputs + [OUTLET] * outputs
        self.is_instant = [name in machine.instant_inputs for name in machine.outputs]
        self.causes = self._causes()
        """For each channel, those of the machine whose events give one there."""
        self._reactions: dict[tuple[int, int], Reaction | None] = {}
        self._entered_by_arms = {arm.target for state in machine.states for arm in state.arms}

    def reaction(self, state: int, pins: int) -> Reaction | None:
        """What a state does on the pulses of a bit mask of pins, if an arm matches."""
        if (state, pins) not in self._reactions:
            self._reactions[state, pins] = self._work_out_reaction(state, pins)
        return self._reactions[state, pins]

    def least_spacing(self, output: int, lows: dict[int, int]) -> int:
        """A least time between two pulses of an output, given the least duration of each timed state."""

        def least_run_up(state: int, seen: frozenset[int]) -> int:
            earlier = [one for one in self.timed if self.states[one].then == state and one not in seen]
            if state in self._entered_by_arms or any(self.states[one].emits for one in earlier):
                return lows[state]
            return lows[state] + min((least_run_up(one, seen | {one}) for one in earlier), default=0)

        causes = self.causes[self.first_output + output]
        emitting = [one for one, channel in self.timers.items() if channel in causes]
        if self.is_instant[output]:
            return 1
        return min((least_run_up(one, frozenset([one])) for one in emitting), default=1)

    def _work_out_reaction(self, state: int, pins: int) -> Reaction | None:
        def caused(channel: int) -> tuple[int, int]:
            return channel, next(pin for pin in self.causes[channel] if pins >> pin & 1)

        heard = [name for pin, name in enumerate(self.inputs) if pins >> pin & 1]
        if (arm := next((arm for arm in self.states[state].arms if arm.guard.holds(heard)), None)) is None:
            return None
        timer = caused(self.timers[arm.target]) if arm.target in self.timers else None
        return Reaction(arm.target, timer, tuple(caused(self.outputs[name]) for name in sorted(arm.emits)))

    def _causes(self) -> list[list[int]]:
        guards: list[list[BooleanFunction]] = [[] for _ in self.kinds]
        ends: list[list[int]] = [[] for _ in self.kinds]
        for place, state in enumerate(self.states):
            for arm in state.arms:
                for channel in self._set_off(arm.target, arm.emits):
                    guards[channel].append(arm.guard)
            for channel in self._set_off(state.then, state.emits):
                ends[channel].append(self.timers[place])
        for output, channel in enumerate(self.outputs.values()):
            ends[self.first_outlet + output].append(channel)
        return [[*self._triggers(own), *others] for own, others in zip(guards, ends, strict=True)]

    def _set_off(self, target: int | None, emits: Iterable[str]) -> list[int]:
        timers = [self.timers[target]] if target in self.timers else []
        return [self.outputs[name] for name in emits] + timers

    def _triggers(self, guards: list[BooleanFunction]) -> list[int]:
        """Few pins, of which one has a pulse whenever a guard holds."""
        needs = [
            sorted(self.inputs.index(name) for name, is_true in cube if is_true)
            for guard in guards
            for cube in guard.cubes()
        ]
        triggers: list[int] = []
        for pins in sorted(needs, key=len):
            if not any(pin in triggers for pin in pins):
                triggers.append(pins[0])
        return triggers


def _require_pulses(machine: Machine) -> None:
    for state in machine.states:
        where = f"`{state.name}` of `{machine}`"
        if state.emits and not is_brief(state):
            raise refusal(f"takes only pulses of one tick, and the state {where} emits for longer")
        if state.then is not None and state.duration.high is None:
            raise refusal(f"takes no wait that may last for ever, as in the state {where}")
        if any(arm.guard.holds(()) for arm in state.arms):
            raise refusal(f"takes no arm that needs no pulse, as in the state {where}")
