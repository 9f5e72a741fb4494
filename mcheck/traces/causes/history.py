"""A run as a tree of causes, whose root is the start of the run.

Each occurrence has the one cause that fixes its time. A visit to a state follows from the pulse that an arm
read, or from the visit before it, whose time was up. A pulse follows from the visit that emits it, or from
the pulse that an arm passed on. So the delays from the root add up to an occurrence's tick.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import Literal, NamedTuple, TypeAlias

from mcheck.logic.formula import Interval
from mcheck.model.circuit import Circuit
from mcheck.model.machine import Machine, State
from mcheck.model.schedule import Schedule
from mcheck.traces.replay.run import Run
from mcheck.traces.replay.stepper import Portion, part_name
from mcheck.traces.ticks import QUIET, Ticks
from mcheck.traces.timelines.spans import clipped

Kind: TypeAlias = Literal["start", "input", "output", "fall", "state"]
"""A `fall` ends an output that has lasted for several ticks."""
Key: TypeAlias = tuple[Kind, int, int]
NO_LEAF = -1
tick_of = attrgetter("tick")


@dataclass(slots=True, eq=False, repr=False)
class Occurrence:
    """The start of the run, of a pulse or of a visit to a state, or the end of a lasting output."""

    kind: Kind
    leaf: int
    index: int
    """That of the state or of the signal."""
    tick: int
    cause: Occurrence | None
    low: int = 0
    high: int | None = 0
    """With `low`, the range of its delay after its cause."""
    timer: Occurrence | None = None
    """Of a visit, the one that follows when its time is up. That never happens if the visit `is_cut`."""
    is_cut: bool = False
    """Whether an arm ends the visit before its time."""
    before: Occurrence | None = None
    """The visit in which an arm gave this."""
    twin: Occurrence | None = None
    """The same occurrence in the run whose choices this one follows."""
    drift: int = 0
    """How much later it is than its twin, or than a twin would be."""

    @property
    def key(self) -> Key:
        return self.kind, self.leaf, self.index

    @property
    def is_timer(self) -> bool:
        return self.cause is not None and self.cause.timer is self

    def lineage(self) -> Iterator[Occurrence]:
        """Itself, its cause, and so on to the start of the run."""
        occurrence: Occurrence | None = self
        while occurrence:
            yield occurrence
            occurrence = occurrence.cause


class Arrival(NamedTuple):
    """A pulse or a fall as a leaf hears it. Sets of pins are bit masks."""

    pulse: Occurrence
    visit: Occurrence
    pins: int
    heard: int
    """All the pins that fire at that tick."""


class Reaction(NamedTuple):
    """What the arms of a state do with some inputs. The target is None if none of them matches."""

    target: int | None
    outputs: frozenset[int]


class Conduct(NamedTuple):
    """What a state does by itself."""

    outputs: tuple[int, ...]
    then: int | None
    duration: Interval
    is_restless: bool
    """Whether it may act though it hears nothing: by an arm that matches silence, or by an instant output."""


class Reactions(dict[tuple[int, int], Reaction]):
    """Those of a machine, by state and pins, worked out on first use."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.conducts = [
            Conduct(
                tuple(sorted(map(machine.output_index.__getitem__, state.emits))),
                state.then,
                state.duration,
                bool(machine.instant_inputs) or self[index, 0].target is not None,
            )
            for index, state in enumerate(machine.states)
        ]

    def __missing__(self, key: tuple[int, int]) -> Reaction:
        machine, (state, pins) = self.machine, key
        events = {name for place, name in enumerate(machine.inputs) if pins >> place & 1}
        arms = [arm for arm in machine.states[state].arms if arm.guard.holds(events)]
        outputs = frozenset(machine.output_index[name] for arm in arms for name in arm.emits)
        reaction = self[key] = Reaction(arms[0].target if arms else None, outputs)
        return reaction


class Stage:
    """The leaves and inputs of a circuit that are replayed, in the form in which the tracer reads them."""

    def __init__(self, circuit: Circuit, leaves: Sequence[int], inputs: Sequence[str]) -> None:
        self.circuit, self.leaves, self.inputs = circuit, leaves, inputs
        arrays = circuit.leaves
        shared = [Reactions(machine) for machine in arrays.machines]
        self.reactions = [shared[kind] for kind in arrays.kinds]
        self.readers: dict[int, dict[int, int]] = defaultdict(dict)
        """For each signal, the leaves that hear it, with their pins."""
        for leaf in leaves:
            for place, pin in enumerate(range(arrays.first_pins[leaf], arrays.first_pins[leaf + 1])):
                for signal in arrays.sources[pin]:
                    self.readers[signal][leaf] = self.readers[signal].get(leaf, 0) | 1 << place
        kinds = {arrays.kinds[leaf] for leaf in leaves}
        self.has_jitter = any(arrays.machines[kind].has_jitter for kind in kinds)
        self.ranks: dict[int, list[int]] = {}
        """For each leaf that has any, the places of its instant outputs in the circuit's order of them."""
        for rank, (leaf, _) in enumerate(circuit.instant_order):
            self.ranks.setdefault(leaf, []).append(rank)

    def without(self, left_out: Collection[str]) -> Stage:
        """Without the parts and drivers that a trace has `left_out`. It is itself if it has none of them."""
        if (kept := Portion.without(self.circuit, left_out)) is None:
            return self
        leaves = sorted(set(self.leaves).intersection(kept.leaves))
        inputs = [name for name in self.inputs if name in kept.inputs]
        is_same = (len(leaves), len(inputs)) == (len(self.leaves), len(self.inputs))
        return self if is_same else Stage(self.circuit, leaves, inputs)

    def machine(self, leaf: int) -> Machine:
        return self.reactions[leaf].machine

    def state(self, visit: Occurrence) -> State:
        return self.reactions[visit.leaf].machine.states[visit.index]

    def part(self, leaf: int) -> str:
        return part_name(self.circuit, leaf)

    def event(self, occurrence: Occurrence) -> str:
        """The name of its state, input or output."""
        if occurrence.kind == "state":
            return self.state(occurrence).name
        if occurrence.leaf == NO_LEAF:
            return self.circuit.inputs[occurrence.index] if occurrence.kind == "input" else ""
        first = self.circuit.leaves.first_signals[occurrence.leaf]
        return self.machine(occurrence.leaf).outputs[occurrence.index - first]

    def pin(self, arrival: Arrival) -> str:
        return self.machine(arrival.visit.leaf).inputs[(arrival.pins & -arrival.pins).bit_length() - 1]

    def reaction(self, arrival: Arrival) -> Reaction:
        return self.reactions[arrival.visit.leaf][arrival.visit.index, arrival.heard]


class History:
    """The ticks below `length`. With a `loop`, those from that tick on repeat for ever."""

    def __init__(self, stage: Stage) -> None:
        self.stage, self.start = stage, Occurrence("start", NO_LEAF, 0, 0, None)
        self.length = 0
        self.loop: int | None = None
        self.occurrences: list[Occurrence] = []
        """Each comes after its cause, and they are in the order of time."""
        self.arrivals: dict[int, list[Arrival]] = defaultdict(list)
        """For each leaf."""
        self.signal_bounds: dict[int, list[int]] = defaultdict(list)

    @cached_property
    def by_key(self) -> dict[Key, list[Occurrence]]:
        found: dict[Key, list[Occurrence]] = {}
        for occurrence in self.occurrences:
            found.setdefault(occurrence.key, []).append(occurrence)
        return found

    @cached_property
    def by_moment(self) -> dict[tuple[Kind, int, int, int], Occurrence]:
        """By the key and the tick."""
        return {(one.kind, one.leaf, one.index, one.tick): one for one in self.occurrences}

    @cached_property
    def visits(self) -> dict[int, list[Occurrence]]:
        """For each leaf."""
        found: dict[int, list[Occurrence]] = {}
        for occurrence in self.occurrences:
            if occurrence.kind == "state":
                found.setdefault(occurrence.leaf, []).append(occurrence)
        return found

    @cached_property
    def sources(self) -> dict[Occurrence | None, Occurrence]:
        """For each occurrence, the input pulse that it stems from, or the start."""
        found: dict[Occurrence | None, Occurrence] = {self.start: self.start}
        for one in self.occurrences:
            found[one] = one if one.kind == "input" else found[one.cause]
        return found

    def run(self, length: int | None = None) -> Run:
        """To evaluate formulas on. It lists no ticks. With a `length` it is finite, and ends there."""
        end = self.length if length is None else length
        moves = {
            leaf: [number for one in visits[1:] if one.tick < end for number in (one.tick, one.index)]
            for leaf, visits in self.visits.items()
        }
        bounds = {signal: clipped(own, 0, end) for signal, own in self.signal_bounds.items()}
        loop = self.loop if length is None else None
        return Run(self.stage.circuit, Ticks([0], [QUIET], end), loop, bounds, moves)

    def schedule(self, length: int | None = None) -> Schedule:
        """Its choices, for the ordinary replay. With a `length` it is finite, and ends there."""
        stage, pulses = self.stage, defaultdict[str, list[int]](list)
        departures = {leaf: list[int]() for leaf in stage.leaves if stage.machine(leaf).has_jitter}
        for one in self.occurrences:
            if one.kind == "input":
                pulses[stage.event(one)].append(one.tick)
            elif one.timer and one.timer.low != one.timer.high and not one.is_cut:
                departures[one.leaf].append(one.timer.tick - 1)
        end, loop = (self.length, self.loop) if length is None else (length, None)
        return Schedule(dict(pulses), departures, end, loop)
