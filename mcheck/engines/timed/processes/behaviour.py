"""What the timed engine needs to know about one kind of machine, worked out once for all its uses."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import TypeAlias

from mcheck.engines.atoms import StateTest
from mcheck.logic.boolean import BooleanFunction
from mcheck.logic.formula import Interval
from mcheck.model.machine import Arm, Machine

Timing: TypeAlias = Callable[[Interval, int], Interval]
"""From a range of ticks as a spec gives it, and the least that such a time can be, to the range searched."""
LeadTimes: TypeAlias = dict[int, int]
"""For each output that can change, the fewest ticks until it does."""


class Behaviour:
    """Inputs and outputs go by their places. The tests follow the machine's own outputs."""

    def __init__(self, machine: Machine, tests: Sequence[StateTest], timing: Timing) -> None:
        self.machine, self.output_count = machine, len(machine.outputs) + len(tests)
        self.emits = [frozenset(machine.output_index[name] for name in one.emits) for one in machine.states]
        for output, test in enumerate(tests, len(machine.outputs)):
            for state in range(len(machine.states)):
                if test.holds_in(state):
                    self.emits[state] |= {output}
        # A time-out that leads back to its own state changes nothing that can be seen.
        self.then = [
            None if state.then == index else state.then for index, state in enumerate(machine.states)
        ]
        self.durations = [timing(state.duration, 1) for state in machine.states]
        self.lasting = frozenset().union(
            *(emits for state, emits in enumerate(self.emits) if not self._is_momentary(state))
        )
        """The outputs that some state holds for longer than a tick, which are sent as rises and falls."""
        self.can_wait_for_ever = any(
            then is not None and high is None
            for then, (_, high) in zip(self.then, self.durations, strict=True)
        )
        self.instant_outputs = self.outputs_of(arm for state in machine.states for arm in state.arms)
        self._held_outputs: dict[int, frozenset[int]] = {}
        self._matches: dict[tuple[int, int], tuple[int | None, frozenset[int]]] = {}
        self._quiet_arms: dict[int, list[list[Arm]]] = {}
        self._foresights: dict[int, Foresight] = {}

    def match(self, state: int, heard: int) -> tuple[int | None, frozenset[int]]:
        """The target of the arms that match a bit mask of inputs, if any do, and their outputs."""
        if (state, heard) not in self._matches:
            names = {name for place, name in enumerate(self.machine.inputs) if heard >> place & 1}
            arms = [arm for arm in self.machine.states[state].arms if arm.guard.holds(names)]
            self._matches[state, heard] = arms[0].target if arms else None, self.outputs_of(arms)
        return self._matches[state, heard]

    def has_jitter(self, state: int) -> bool:
        low, high = self.durations[state]
        return low != high

    def is_deaf(self, state: int) -> bool:
        return not self.machine.states[state].arms

    def is_passing(self, state: int) -> bool:
        """Whether it surely ends, and nothing can disturb it."""
        return self.is_deaf(state) and self.then[state] is not None and self.durations[state].high is not None

    def outputs_of(self, arms: Iterable[Arm]) -> frozenset[int]:
        return frozenset(self.machine.output_index[name] for arm in arms for name in arm.emits)

    def quiet_arms(self, level_pins: int) -> list[list[Arm]]:
        """For each state, the arms that can match without a pulse, where these inputs may be held high."""
        if level_pins not in self._quiet_arms:
            pulsed = {name for place, name in enumerate(self.machine.inputs) if not level_pins >> place & 1}
            self._quiet_arms[level_pins] = [
                [arm for arm in state.arms if arm.guard.can_hold_without(pulsed)]
                for state in self.machine.states
            ]
        return self._quiet_arms[level_pins]

    def held_outputs(self, level_pins: int) -> frozenset[int]:
        """Those that can stay high while nothing happens: a state's own, or those of an arm back to it."""
        if level_pins not in self._held_outputs:
            quiet = enumerate(self.quiet_arms(level_pins))
            loops = (arm for state, arms in quiet for arm in arms if arm.target == state)
            self._held_outputs[level_pins] = self.lasting | self.outputs_of(loops)
        return self._held_outputs[level_pins]

    def foresight(self, level_pins: int) -> Foresight:
        if level_pins not in self._foresights:
            self._foresights[level_pins] = Foresight(self, level_pins)
        return self._foresights[level_pins]

    def _is_momentary(self, state: int) -> bool:
        loops = any(arm.target == state for arm in self.machine.states[state].arms)
        return self.then[state] is not None and not loops and self.durations[state].high == 1


class Foresight:
    """Lower bounds on how soon each item of a machine can change each of its outputs.

    Each bound assumes that no further item comes. What a further item causes is within that item's own bound.
    """

    def __init__(self, behaviour: Behaviour, level_pins: int) -> None:
        self._behaviour = behaviour
        self._quiet = behaviour.quiet_arms(level_pins)
        self._from_entry: list[LeadTimes] = [{} for _ in self._quiet]
        self._work_out_entries()

    def of_timer(self, state: int) -> LeadTimes:
        then = self._behaviour.then[state]
        return {} if then is None else self._of_move(state, then)

    @cached_property
    def of_wake(self) -> LeadTimes:
        return _soonest(self._of_arm(state, arm) for state, arms in enumerate(self._quiet) for arm in arms)

    @cached_property
    def of_pins(self) -> list[LeadTimes]:
        machine = self._behaviour.machine
        found: list[list[LeadTimes]] = [[] for _ in machine.inputs]
        for index, state in enumerate(machine.states):
            for arm in state.arms:
                for name in arm.guard.variables:
                    own = found[machine.input_index[name]]
                    if (arm.guard & BooleanFunction.variable(name)).table:
                        own.append(self._of_arm(index, arm))
                    if arm in self._quiet[index]:
                        # The input may also end a match that has been holding off the time-out.
                        own += [self._of_arm(index, arm), self._of_waiting(index)]
        return [_soonest(own) for own in found]

    @cached_property
    def can_oscillate(self) -> bool:
        """Whether it can go from state to state for ever without a further item."""
        moves = {state: set(self._unprompted_moves(state)) - {state} for state in range(len(self._quiet))}
        try:
            TopologicalSorter(moves).prepare()
        except CycleError:
            return True
        return False

    def _unprompted_moves(self, state: int) -> list[int]:
        then = self._behaviour.then[state]
        return [arm.target for arm in self._quiet[state]] + ([] if then is None else [then])

    def _work_out_entries(self) -> None:
        behaviour, states = self._behaviour, range(len(self._quiet))
        sources: list[list[int]] = [[] for _ in states]
        for state in states:
            for target in self._unprompted_moves(state):
                sources[target].append(state)
        stale = dict.fromkeys(states)
        while stale:
            state, _ = stale.popitem()
            pulses = dict.fromkeys(behaviour.emits[state] - behaviour.lasting, 0)
            arms = (self._of_arm(state, arm) for arm in self._quiet[state])
            if (found := _soonest([pulses, self._of_waiting(state), *arms])) != self._from_entry[state]:
                self._from_entry[state] = found
                stale.update(dict.fromkeys(sources[state]))

    def _of_waiting(self, state: int) -> LeadTimes:
        wait = self._behaviour.durations[state].low - 1
        return {output: wait + ticks for output, ticks in self.of_timer(state).items()}

    def _of_arm(self, state: int, arm: Arm) -> LeadTimes:
        return self._of_move(state, arm.target) | dict.fromkeys(self._behaviour.outputs_of([arm]), 0)

    def _of_move(self, state: int, target: int) -> LeadTimes:
        """Counted from the last tick in the state."""
        behaviour = self._behaviour
        changed = (behaviour.emits[state] ^ behaviour.emits[target]) & behaviour.lasting
        released = behaviour.outputs_of(self._quiet[state])
        later = {output: 1 + ticks for output, ticks in self._from_entry[target].items()}
        return later | dict.fromkeys(changed | released, 1)


def _soonest(alternatives: Iterable[LeadTimes]) -> LeadTimes:
    soonest: LeadTimes = {}
    for lead_times in alternatives:
        for output, ticks in lead_times.items():
            if output not in soonest or ticks < soonest[output]:
                soonest[output] = ticks
    return soonest
