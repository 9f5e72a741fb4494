"""The parts and inputs that bear on some atoms, and the wires between them.

None of this depends on the drivers or on what is claimed of the atoms, so the searches of a window share it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

from mcheck.engines.budget import Budget
from mcheck.engines.timed.components import strong_components
from mcheck.engines.timed.processes.behaviour import Behaviour, StateTest, Timing
from mcheck.engines.timed.processes.items import PULSE, Slot, owner_of, slot_of
from mcheck.engines.timed.processes.lookahead import KnownDistances, lookahead
from mcheck.engines.timed.processes.parts import Member, PartsProcess
from mcheck.engines.tuning import Tuning
from mcheck.logic.formula import Atom, AtRest, Event, Interval
from mcheck.model.circuit import Circuit
from mcheck.model.machine import Machine

_MOST_KEPT = 4
"""For each circuit."""


class _Known(NamedTuple):
    """Nothing in it refers to its circuit, or that could never be freed."""

    circuitries: dict[tuple[tuple[Atom, ...], Tuning], Circuitry]
    distances: KnownDistances


_known = WeakKeyDictionary[Circuit, _Known]()


def as_given(ticks: Interval, least: int) -> Interval:
    return ticks


def circuitry_for(circuit: Circuit, atoms: tuple[Atom, ...], timing: Timing, budget: Budget) -> Circuitry:
    if timing is not as_given:
        return Circuitry(circuit, atoms, timing, {}, budget)
    recent, distances = _known.setdefault(circuit, _Known({}, {}))
    key = atoms, budget.tuning
    recent[key] = found = recent.pop(key, None) or Circuitry(circuit, atoms, timing, distances, budget)
    for oldest in list(recent)[:-_MOST_KEPT]:
        recent.pop(oldest, None)
    return found


class Circuitry:
    """Numbers the processes: first the parts, then the inputs that are heard, and last the observer."""

    def __init__(
        self,
        circuit: Circuit,
        atoms: tuple[Atom, ...],
        timing: Timing,
        distances: KnownDistances,
        budget: Budget,
    ) -> None:
        self._leaves, self.signal_count = circuit.leaves, circuit.signal_count
        self._tests: dict[int, dict[StateTest, int]] = defaultdict(dict)
        self._emitters = {
            signal: index
            for index, leaf in enumerate(circuit.leaves)
            for signal in range(leaf.first_signal, leaf.first_signal + len(leaf.machine.outputs))
        }
        observed = [self._signals_of(atom, circuit) for atom in atoms]
        self.members = self._members_behind([one for own in observed for one in own], circuit, timing, budget)
        """By the index of the leaf."""
        self.groups = self._groups(circuit, budget)
        """The leaves of each process of parts."""

        self.sources = [
            [pin for leaf in group for pin in circuit.leaves[leaf].sources] for group in self.groups
        ]
        """For each process, the signals of each pin."""
        heard = {signal for pins in (*self.sources, observed) for signals in pins for signal in signals}
        self.inputs = [signal for signal in range(len(circuit.inputs)) if signal in heard]
        self.sources += [*([] for _ in self.inputs), observed]
        self.readers: dict[int, list[Slot]] = defaultdict(list)
        """The pins that hear each signal."""
        for number, pins in enumerate(self.sources):
            for pin, signals in enumerate(pins):
                for signal in signals:
                    self.readers[signal].append(slot_of(number, PULSE, pin))
        self.parts = list(self._parts(circuit, budget))

        emitted = [[one for leaf in group for one in self.members[leaf].signals] for group in self.groups]
        emitted += [[signal] for signal in self.inputs]
        owners = {signal: number for number, own in enumerate(emitted) for signal in own}
        self.feeders = [[owners[signal] for pin in pins for signal in pin] for pins in self.sources]
        self.ranks = strong_components(self.feeders, budget)
        """No wire leads to a process of a lower rank."""
        self.lookahead = lookahead(self, distances, budget.tuning.lookahead_signals)

    def lead_times(self, slot: Slot) -> dict[int, int]:
        """For each signal that an item can change without help from others, the fewest ticks that takes."""
        if (owner := owner_of(slot)) < len(self.parts):
            return self.parts[owner].lead_times(slot)
        is_observer = owner == len(self.sources) - 1
        return {} if is_observer else {self.inputs[owner - len(self.parts)]: 0}

    def causes(self, signal: int) -> Iterator[tuple[int, int]]:
        """The signals that can change this one through its machine, each with the fewest ticks that takes."""
        if signal in self._emitters:
            member = self.members[self._emitters[signal]]
            output, pins = member.signals.index(signal), self._leaves[member.leaf].sources
            for sources, lead_times in zip(
                pins, member.behaviour.foresight(member.level_pins).of_pins, strict=True
            ):
                if output in lead_times:
                    yield from ((source, lead_times[output]) for source in sources)

    def _signals_of(self, atom: Atom, circuit: Circuit) -> tuple[int, ...]:
        if isinstance(atom, Event):
            return circuit.signals(atom.name)
        signals = []
        for leaf in circuit.leaves_tested(atom):
            states = circuit.leaves[leaf].machine.state_index
            test = StateTest(0, negated=True) if isinstance(atom, AtRest) else StateTest(states[atom.state])
            signals.append(self._tests[leaf].setdefault(test, len(circuit.inputs) + len(self._emitters)))
            self._emitters[signals[-1]] = leaf
        return tuple(signals)

    def _members_behind(
        self, observed: list[int], circuit: Circuit, timing: Timing, budget: Budget
    ) -> dict[int, Member]:
        behaviours: dict[tuple[Machine, tuple[StateTest, ...]], Behaviour] = {}
        members: dict[int, Member] = {}
        heard_by = defaultdict[int, list[tuple[int, int]]](list)
        for signal in observed:
            if (index := self._emitters.get(signal)) is None or index in members:
                continue
            budget.pause()
            leaf, tests = circuit.leaves[index], self._tests[index]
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

    def _groups(self, circuit: Circuit, budget: Budget) -> list[list[int]]:
        """Leaves that can each reach the other within a tick must take their steps together."""
        leaves, places = circuit.leaves, {leaf: place for place, leaf in enumerate(self.members)}
        instant = {leaves[leaf].first_signal + output: leaf for leaf, output in circuit.instant_order}
        feeders = [
            [places[instant[signal]] for pin in leaves[leaf].sources for signal in pin if signal in instant]
            for leaf in places
        ]
        groups = defaultdict[int, list[int]](list)
        for leaf, component in zip(places, strong_components(feeders, budget), strict=True):
            groups[component].append(leaf)
        return list(groups.values())

    def _parts(self, circuit: Circuit, budget: Budget) -> Iterator[PartsProcess]:
        homes = {
            leaf: (number, place)
            for number, group in enumerate(self.groups)
            for place, leaf in enumerate(group)
        }
        orders: list[list[tuple[int, int]]] = [[] for _ in self.groups]
        for leaf, output in circuit.instant_order:
            if leaf in homes:
                number, place = homes[leaf]
                if number in map(owner_of, self.readers.get(self.members[leaf].signals[output], ())):
                    orders[number].append((place, output))
        for number, (group, order) in enumerate(zip(self.groups, orders, strict=True)):
            members = [self.members[leaf] for leaf in group]
            yield PartsProcess(number, members, self.readers, order, budget.tuning.deaf_states)
