"""The step function in plain Python, written from the language's rules and sharing no code with the engine.

It is driven by events: a tick visits only the parts that emit, hear something or may move by themselves. A
part that is counting the ticks of a `for` sleeps until its time is up. Where a tick moves no part, `repeat`
jumps over the following ticks that would be just the same.
"""

from __future__ import annotations

import copy
from array import array
from collections.abc import Collection, Sequence
from heapq import heapify, heappop, heappush
from typing import NamedTuple, TypeAlias

from mcheck.logic.formula import ONE_TICK
from mcheck.model.circuit import Circuit
from mcheck.model.machine import Machine, State

Snapshot: TypeAlias = tuple[bytes, frozenset[tuple[int, int]]]
"""Each leaf's state, and the ticks elapsed for each leaf that counts them."""


class _ArmEffect(NamedTuple):
    """What the matching arms do. The target is None if there are none."""

    target: int | None
    outputs: frozenset[int]


class _StateRules(dict[int, _ArmEffect]):
    """A state's reaction to each bit mask of its machine's inputs, worked out on first use."""

    def __init__(self, machine: Machine, state: State) -> None:
        self.machine, self.state = machine, state
        self.outputs = tuple(machine.outputs.index(name) for name in state.emits)
        self.counts = state.then is not None and state.duration != ONE_TICK
        self.sleeps = state.then is not None and state.duration.low > 1
        self.restless = self[0].target is not None or (state.then is not None and not self.sleeps)

    def __missing__(self, heard: int) -> _ArmEffect:
        events = {name for place, name in enumerate(self.machine.inputs) if heard >> place & 1}
        arms = [arm for arm in self.state.arms if arm.guard.holds(events)]
        outputs = frozenset(self.machine.outputs.index(name) for arm in arms for name in arm.emits)
        reaction = self[heard] = _ArmEffect(arms[0].target if arms else None, outputs)
        return reaction


class _MachineRules(dict[int, _StateRules]):
    """A machine's behaviour in each of its states, worked out on first use."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine

    def __missing__(self, state: int) -> _StateRules:
        behaviour = self[state] = _StateRules(self.machine, self.machine.states[state])
        return behaviour


class Simulation:
    """A circuit at the start of tick `now`. If only some `leaves` are simulated, the others never act."""

    def __init__(self, circuit: Circuit, leaves: Sequence[int] | None = None) -> None:
        simulated = range(len(circuit.leaves)) if leaves is None else leaves
        self.circuit = circuit
        self.now = 0
        self.states = array("I", circuit.leaves.starts)
        """The index of each leaf's state."""
        self.moved: list[int] = []
        """The leaves that the last step took to another state."""
        self.work = 0
        """The steps, the signals and the visits to parts so far, as a measure of the time spent."""
        self._wire(simulated)
        self._emitting: dict[int, list[int]] = {}
        self._awake: set[int] = set()
        self._entered: dict[int, int] = {}
        self._alarms: dict[int, set[int]] = {}
        self._alarm_ticks: list[int] = []
        """A heap of the keys of `_alarms`, which may also hold ticks whose alarms have been cancelled."""
        self._restarted: list[int] = []
        """The leaves whose count of ticks the last step began afresh, in the same state."""
        self._is_steady = False
        for leaf in simulated:
            self._enter(leaf, self.states[leaf])

    def _wire(self, simulated: Sequence[int]) -> None:
        leaves = self.circuit.leaves
        shared = [_MachineRules(machine) for machine in leaves.machines]
        self._behaviours = [shared[kind] for kind in leaves.kinds]
        self._first_signals = leaves.first_signals
        self._input_signals = self.circuit.input_index
        self._readers: dict[int, list[tuple[int, int]]] = {}
        for index in simulated:
            for place, sources in enumerate(leaves.sources_of(index)):
                for signal in sources:
                    self._readers.setdefault(signal, []).append((index, 1 << place))
        self._instant_ranks: dict[int, list[int]] = {}
        for rank, (index, _) in enumerate(self.circuit.instant_order):
            self._instant_ranks.setdefault(index, []).append(rank)

    def undecided(self) -> list[int]:
        """The leaves whose jitter may choose, at this tick, between leaving and staying."""
        awake = self._awake
        if not awake:
            return []
        return sorted(
            leaf
            for leaf in awake & self._entered.keys()
            if self._state(leaf).is_undecided(self.now - self._entered[leaf])
        )

    def step(self, inputs: Collection[str], leaving: Collection[int] = ()) -> set[int]:
        """Pass one tick, and give its signals. An undecided leaf in `leaving` goes on if no arm matches."""
        signals = {self._input_signals[name] for name in inputs} if inputs else set()
        for emitted in self._emitting.values():
            signals.update(emitted)
        heard = dict.fromkeys(self._awake, 0)
        for signal in signals:
            for leaf, bit in self._readers.get(signal, ()):
                heard[leaf] = heard.get(leaf, 0) | bit
        if self._instant_ranks:
            self._add_instant_outputs(signals, heard)

        self.now += 1
        self.work += 1 + len(heard) + len(signals)
        self.moved, self._restarted, self._is_steady = [], [], True
        states, behaviours = self.states, self._behaviours
        for leaf, mask in heard.items():
            state = states[leaf]
            behaviour = behaviours[leaf][state]
            target = behaviour[mask].target
            if target is None and (not behaviour.counts or self._is_over(leaf, behaviour, leaving)):
                target = behaviour.state.then
            if target is None:
                continue
            if target != state:
                states[leaf] = target
                self.moved.append(leaf)
            elif behaviour.counts:
                self._restarted.append(leaf)
                self._is_steady &= self._entered[leaf] == self.now - 1
            else:
                continue
            self._leave(leaf, behaviour)
            self._enter(leaf, target)
        if self._alarm_ticks and self._alarm_ticks[0] <= self.now:
            self._wake()
        return signals

    def repeat(self, most: int | None) -> int:
        """Pass up to `most` more ticks that are just like the last step, and give their number.

        They have the same inputs, choices and signals, and only timers run. With no `most` and no timer to
        wait for, no tick is passed.
        """
        if self.moved or not self._is_steady or most == 0:
            return 0
        # These leaves start afresh at every tick, so their timers never run out.
        for leaf in self._restarted:
            self._leave(leaf, self._behaviours[leaf][self.states[leaf]])
        waits = [deadline - self.now for deadline in self._deadlines()]
        ticks = min(waits if most is None else [most, *waits], default=0)
        self.now += ticks
        for leaf in self._restarted:
            self._enter(leaf, self.states[leaf])
        self._wake()
        return ticks

    def snapshot(self, leaves: Sequence[int] | None = None) -> Snapshot:
        """A value that two moments share exactly if all leaves, or these, have the same full state."""
        elapsed = []
        for leaf in self._entered if leaves is None else self._entered.keys() & leaves:
            low, high = self._state(leaf).duration
            ticks = self.now - self._entered[leaf]
            elapsed.append((leaf, min(ticks, low - 1) if high is None else ticks))
        states = self.states if leaves is None else array("I", map(self.states.__getitem__, leaves))
        return states.tobytes(), frozenset(elapsed)

    def copy(self) -> Simulation:
        twin = copy.copy(self)
        twin.states = self.states[:]
        twin._emitting = self._emitting.copy()
        twin._awake = self._awake.copy()
        twin._entered = self._entered.copy()
        twin._alarms = {tick: leaves.copy() for tick, leaves in self._alarms.items()}
        twin._alarm_ticks = sorted(self._alarms)
        return twin

    def _wake(self) -> None:
        while self._alarm_ticks and self._alarm_ticks[0] <= self.now:
            self._awake.update(self._alarms.pop(heappop(self._alarm_ticks), ()))

    def _deadlines(self) -> list[int]:
        """Coming ticks at which a leaf may first leave its state, or must. The nearest one is among them."""
        while self._alarm_ticks and self._alarm_ticks[0] not in self._alarms:
            heappop(self._alarm_ticks)
        deadlines = self._alarm_ticks[:1]
        for leaf in self._awake & self._entered.keys():
            low, high = self._state(leaf).duration
            before = self._entered[leaf] - 1
            if before + low >= self.now:
                deadlines.append(before + low)
            elif high is not None:
                deadlines.append(before + high)
        return deadlines

    def _state(self, leaf: int) -> State:
        return self._behaviours[leaf][self.states[leaf]].state

    def _add_instant_outputs(self, signals: set[int], heard: dict[int, int]) -> None:
        """Decide the outputs of arms in dependency order, so that each sees all the inputs of its guards."""
        pending = [rank for leaf in heard for rank in self._instant_ranks.get(leaf, ())]
        heapify(pending)
        while pending:
            rank = heappop(pending)
            leaf, output = self.circuit.instant_order[rank]
            if output not in self._behaviours[leaf][self.states[leaf]][heard[leaf]].outputs:
                continue
            signal = self._first_signals[leaf] + output
            signals.add(signal)
            for reader, bit in self._readers.get(signal, ()):
                if reader not in heard:
                    for later in self._instant_ranks.get(reader, ()):
                        heappush(pending, later)
                heard[reader] = heard.get(reader, 0) | bit

    def _is_over(self, leaf: int, behaviour: _StateRules, leaving: Collection[int]) -> bool:
        """Whether the tick that has just passed was the last of the leaf's visit to its state."""
        spent = self.now - self._entered[leaf]
        low, high = behaviour.state.duration
        return spent == high or (spent >= low and leaf in leaving)

    def _leave(self, leaf: int, behaviour: _StateRules) -> None:
        self._awake.discard(leaf)
        if behaviour.outputs:
            del self._emitting[leaf]
        if behaviour.counts:
            alarm = self._entered.pop(leaf) + behaviour.state.duration.low - 1
            if sleepers := self._alarms.get(alarm):
                sleepers.discard(leaf)
                if not sleepers:
                    del self._alarms[alarm]

    def _enter(self, leaf: int, state: int) -> None:
        behaviour = self._behaviours[leaf][state]
        if behaviour.outputs:
            first = self._first_signals[leaf]
            self._emitting[leaf] = [first + output for output in behaviour.outputs]
        if behaviour.restless:
            self._awake.add(leaf)
        if behaviour.counts:
            self._entered[leaf] = self.now
        if behaviour.sleeps:
            alarm = self.now + behaviour.state.duration.low - 1
            if alarm in self._alarms:
                self._alarms[alarm].add(leaf)
            else:
                self._alarms[alarm] = {leaf}
                heappush(self._alarm_ticks, alarm)
