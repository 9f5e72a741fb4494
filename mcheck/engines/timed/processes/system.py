"""The processes that bear on a claim, and the wires between them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from mcheck.engines.budget import Budget
from mcheck.engines.timed.components import strong_components
from mcheck.engines.timed.processes.behaviour import Behaviour, StateTest, Timing
from mcheck.engines.timed.processes.inputs import InputProcess
from mcheck.engines.timed.processes.items import PULSE, Process, Slot, owner_of, slot_of
from mcheck.engines.timed.processes.observer import Observer
from mcheck.engines.timed.processes.parts import Member, PartsProcess
from mcheck.logic.formula import Atom, AtRest, Event, Formula, Interval, atoms_of
from mcheck.model.affine import plain
from mcheck.model.drivers import Limited
from mcheck.model.machine import Machine
from mcheck.model.scenario import Instance


def as_given(ticks: Interval) -> Interval:
    return ticks


class ProcessSystem:
    """Has only the inputs and leaves from which a wire leads to an atom. The observer is the last process."""

    def __init__(self, instance: Instance, claim: Formula, budget: Budget, timing: Timing = as_given) -> None:
        self.circuit, self._budget = instance.circuit, budget
        self.has_own_timing = timing is as_given
        self._tests: dict[int, dict[StateTest, int]] = defaultdict(dict)
        self._emitters = {
            signal: index
            for index, leaf in enumerate(self.circuit.leaves)
            for signal in range(leaf.first_signal, leaf.first_signal + len(leaf.machine.outputs))
        }
        atoms = atoms_of(claim)
        observed = [self._signals_of(atom) for atom in atoms]
        self.members = self._members_behind([signal for signals in observed for signal in signals], timing)
        """By the index of the leaf."""
        groups = self._groups()
        self.part_count = len(groups)
        """The processes of the machines come first."""

        self.readers: dict[int, list[Slot]] = defaultdict(list)
        """The pins that hear each signal."""
        self.sources = [
            [pin for leaf in group for pin in self.circuit.leaves[leaf].sources] for group in groups
        ]
        """For each process, the signals of each pin."""
        heard = {signal for pins in (*self.sources, observed) for signals in pins for signal in signals}
        driven = [signal for signal in range(len(self.circuit.inputs)) if signal in heard]
        self.sources += [*([] for _ in driven), observed]
        for number, pins in enumerate(self.sources):
            for pin, signals in enumerate(pins):
                for signal in signals:
                    self.readers[signal].append(slot_of(number, PULSE, pin))

        inputs = []
        for number, signal in enumerate(driven, len(groups)):
            name, readers = self.circuit.inputs[signal], self.readers[signal]
            driver = instance.drivers.get(name, Limited())
            inputs.append(
                InputProcess(number, name, signal, driver, readers, timing, budget.tuning.pulses_at_once)
            )
        self.observer = Observer(len(self.sources) - 1, claim, atoms, budget.pause)
        self.processes: list[Process] = [*self._parts(groups), *inputs, self.observer]
        emitted = [[one for leaf in group for one in self.members[leaf].signals] for group in groups]
        self._rank([*emitted, *([signal] for signal in driven), []], groups, inputs)

        durations = [ticks for member in self.members.values() for ticks in member.behaviour.durations]
        self.has_jitter = any(high is not None and plain(low) != plain(high) for low, high in durations)
        self.longest_duration = max(
            map(_extent, [*durations, *(one.period for one in inputs if one.period)]), default=1
        )
        self.total_ticks = sum(map(_extent, [*durations, *(ticks for one in inputs for ticks in one.ranges)]))
        self.total_ticks += sum(map(plain, self.observer.timers.durations.values()))

    def causes(self, signal: int) -> Iterator[tuple[int, int]]:
        """The signals that can change this one through its machine, each with the fewest ticks that takes."""
        if signal in self._emitters:
            member = self.members[self._emitters[signal]]
            output, pins = member.signals.index(signal), self.circuit.leaves[member.leaf].sources
            for sources, lead_times in zip(
                pins, member.behaviour.foresight(member.level_pins).of_pins, strict=True
            ):
                if output in lead_times:
                    yield from ((source, lead_times[output]) for source in sources)

    def _signals_of(self, atom: Atom) -> tuple[int, ...]:
        if isinstance(atom, Event):
            return self.circuit.signals(atom.name)
        signals = []
        for leaf in self.circuit.leaves_in(atom.part):
            states = self.circuit.leaves[leaf].machine.state_index
            test = (
                StateTest(0, negated=True)
                if isinstance(atom, AtRest)
                else StateTest(states.get(atom.state, -1))
            )
            signals.append(self._tests[leaf].setdefault(test, len(self.circuit.inputs) + len(self._emitters)))
            self._emitters[signals[-1]] = leaf
        return tuple(signals)

    def _members_behind(self, observed: list[int], timing: Timing) -> dict[int, Member]:
        behaviours: dict[tuple[Machine, tuple[StateTest, ...]], Behaviour] = {}
        members: dict[int, Member] = {}
        heard_by = defaultdict[int, list[tuple[int, int]]](list)
        for signal in observed:
            if (index := self._emitters.get(signal)) is None or index in members:
                continue
            self._budget.pause()
            leaf, tests = self.circuit.leaves[index], self._tests[index]
            if (kind := (leaf.machine, tuple(tests))) not in behaviours:
                behaviours[kind] = Behaviour(*kind, timing)
            signals = [
                *range(leaf.first_signal, leaf.first_signal + len(leaf.machine.outputs)),
                *tests.values(),
            ]
            members[index] = Member(index, behaviours[kind], leaf.start, signals, 0)
            for pin, sources in enumerate(leaf.sources):
                observed += sources
                for source in sources:
                    heard_by[source].append((index, pin))
        # An input that can be held high may in turn let an arm hold an output.
        stale = list(members)
        while stale:
            member = members[stale.pop()]
            for output in member.behaviour.held_outputs(member.level_pins):
                for index, pin in heard_by.pop(member.signals[output], ()):
                    members[index] = members[index]._replace(level_pins=members[index].level_pins | 1 << pin)
                    stale.append(index)
        return dict(sorted(members.items()))

    def _groups(self) -> list[list[int]]:
        """Leaves that can each reach the other within a tick must take their steps together."""
        leaves, places = self.circuit.leaves, {leaf: place for place, leaf in enumerate(self.members)}
        instant = {leaves[leaf].first_signal + output: leaf for leaf, output in self.circuit.instant_order}
        feeders = [
            [places[instant[signal]] for pin in leaves[leaf].sources for signal in pin if signal in instant]
            for leaf in places
        ]
        groups = defaultdict[int, list[int]](list)
        for leaf, component in zip(places, strong_components(feeders, self._budget), strict=True):
            groups[component].append(leaf)
        return list(groups.values())

    def _parts(self, groups: list[list[int]]) -> Iterator[PartsProcess]:
        homes = {
            leaf: (number, place) for number, group in enumerate(groups) for place, leaf in enumerate(group)
        }
        orders: list[list[tuple[int, int]]] = [[] for _ in groups]
        for leaf, output in self.circuit.instant_order:
            if leaf in homes:
                number, place = homes[leaf]
                if number in map(owner_of, self.readers.get(self.members[leaf].signals[output], ())):
                    orders[number].append((place, output))
        for number, (group, order) in enumerate(zip(groups, orders, strict=True)):
            members = [self.members[leaf] for leaf in group]
            yield PartsProcess(number, members, self.readers, order, self._budget.tuning.deaf_states)

    def _rank(self, signals: list[list[int]], groups: list[list[int]], inputs: list[InputProcess]) -> None:
        owners = {signal: number for number, own in enumerate(signals) for signal in own}
        feeders = [[owners[signal] for pin in pins for signal in pin] for pins in self.sources]
        self.ranks = strong_components(feeders, self._budget)
        """No wire leads to a process of a lower rank."""
        self.can_oscillate = [any(_oscillates(self.members[leaf]) for leaf in group) for group in groups]
        """Whether a process may go on taking steps with nothing coming in."""
        self.can_oscillate += [*(not one.is_finite for one in inputs), True]
        self.is_finite = [not oscillates for oscillates in self.can_oscillate]
        """Whether a process is done after a bounded time, whatever happens."""
        for number, group in enumerate(groups):
            self.is_finite[number] &= not any(
                _may_wait_for_ever(self.members[leaf].behaviour) for leaf in group
            )
        for number in sorted(range(len(feeders)), key=self.ranks.__getitem__):
            if any(
                self.ranks[one] == self.ranks[number] or not self.is_finite[one] for one in feeders[number]
            ):
                self.is_finite[number] = False


def _oscillates(member: Member) -> bool:
    return member.behaviour.foresight(member.level_pins).can_oscillate


def _may_wait_for_ever(behaviour: Behaviour) -> bool:
    timed = zip(behaviour.then, behaviour.durations, strict=True)
    return any(then is not None and high is None for then, (_, high) in timed)


def _extent(ticks: Interval) -> int:
    return plain(ticks.low if ticks.high is None else ticks.high)
