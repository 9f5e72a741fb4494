"""The flat circuit that passes rewrite, engines search and replay steps.

A circuit has *leaves*, which are uses of machines, and *signals*, each of which fires at a tick or does not.
Both are numbered from 0, and all that there is to know of them is held in arrays. These invariants hold:

- The circuit's inputs are its first signals. The outputs of each leaf follow, leaf by leaf, so a signal has
  exactly one emitter.
- The *pins* are the inputs of the leaves, numbered leaf by leaf too. A pin hears the OR of its sources, which
  are sorted. It may have none.
- Like leaves share one Machine, and every machine in `machines` is used by some leaf.
- A leaf's machine has every state that its start leads to. Where two wires meet at a timing check, it has the
  further pins that tell them apart (see `fan_in`). So an engine needs no rule for either.
- The leaves of one part of the hierarchy are consecutive.
- Outputs that follow inputs within a tick form no loop, or else `instant_order` raises.
- Nothing changes once the circuit is made. Circuits compare by identity, which makes them cheap keys.

`flatten` makes one from a written model, and `circuit_of` from a list of machines and their sources.
"""

from __future__ import annotations

from array import array
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from graphlib import CycleError
from itertools import chain, compress, islice, pairwise, repeat
from typing import Any, NamedTuple, TypeAlias, overload

from mcheck import limits
from mcheck.diagnostics import SpecError
from mcheck.logic.formula import AtRest, InState
from mcheck.model.fan_in import telling_pulses_apart
from mcheck.model.hierarchy import Hierarchy, nested
from mcheck.model.machine import HasInterface, Machine
from mcheck.model.network import Model, Network, Part, Wire
from mcheck.model.quantities import Quantity, Widening
from mcheck.model.routing import (
    InstantLoopError,
    Numbers,
    Sources,
    SparseRows,
    in_dependency_order,
    offsets,
    routing_of,
)

Chooser: TypeAlias = int | str
"""Whose hidden choice it is: a leaf with jitter by its index, or a driver by its input's name."""
_Use: TypeAlias = tuple[Machine, str | None, tuple[Sources, ...]]
"""A machine as it is written, the state that it is told to start in, and the sources of its inputs."""


class Leaf(NamedTuple):
    name: str
    """The full dotted path, which is empty for a lone machine."""
    machine: Machine
    start: int
    sources: tuple[Sources, ...]
    """For each input of the machine, the signals that are ORed into it."""
    first_signal: int
    """Output j is signal `first_signal + j`."""


@dataclass(frozen=True, eq=False, repr=False)
class Leaves(Sequence[Leaf]):
    """The arrays of a circuit. As a sequence, it makes a Leaf of them for each index that is asked for."""

    input_count: int
    machines: tuple[Machine, ...]
    kinds: Numbers
    """For each leaf, the place of its machine in `machines`."""
    starts: Numbers
    """For each leaf, the index of its state at tick 0."""
    sources: SparseRows
    """For each pin, its signals."""
    hierarchy: Hierarchy

    @cached_property
    def first_pins(self) -> Numbers:
        """For each leaf its first pin, and then the number of pins."""
        counts = [len(machine.inputs) for machine in self.machines]
        return offsets(map(counts.__getitem__, self.kinds))

    @cached_property
    def first_signals(self) -> Numbers:
        """For each leaf its first signal, and then the number of signals."""
        counts = [len(machine.outputs) for machine in self.machines]
        return offsets(chain([self.input_count], map(counts.__getitem__, self.kinds)))[1:]

    @cached_property
    def owners(self) -> Numbers:
        """For each signal the leaf that emits it, or -1 for an input of the circuit."""
        ends = enumerate(pairwise(chain([0], self.first_signals)), -1)
        return array("q", chain.from_iterable(repeat(leaf, stop - start) for leaf, (start, stop) in ends))

    @cached_property
    def readers(self) -> SparseRows:
        """For each signal, the pins that hear it, in order."""
        signals, counts = self.sources.items, [0] * self.first_signals[-1]
        for signal in signals:
            counts[signal] += 1
        readers = SparseRows(offsets(counts), signals[:])
        free = readers.first[:]
        for pin, (start, stop) in enumerate(pairwise(self.sources.first)):
            for signal in signals[start:stop]:
                readers.items[free[signal]] = pin
                free[signal] += 1
        return readers

    @cached_property
    def names(self) -> list[str]:
        return self.hierarchy.leaf_names()

    def machine_of(self, leaf: int) -> Machine:
        return self.machines[self.kinds[leaf]]

    def leaf_of_pin(self, pin: int) -> int:
        return bisect_right(self.first_pins, pin) - 1

    def sources_of(self, leaf: int) -> tuple[Sources, ...]:
        return self.sources.between(self.first_pins[leaf], self.first_pins[leaf + 1])

    def heard_by(self, leaf: int) -> Numbers:
        """The sources of all the leaf's pins."""
        first, pins = self.sources.first, self.first_pins
        return self.sources.items[first[pins[leaf]] : first[pins[leaf + 1]]]

    def where(self, condition: Callable[[Machine], object], among: range | None = None) -> list[int]:
        """The leaves whose machine meets a condition, which is tested once for each machine."""
        among = range(len(self)) if among is None else among
        kinds = self.kinds[among.start : among.stop]
        meets = {kind: condition(self.machines[kind]) for kind in set(kinds)}
        return list(compress(among, map(meets.__getitem__, kinds))) if any(meets.values()) else []

    @cached_property
    def _made(self) -> list[Leaf | None]:
        return [None] * len(self)

    def __len__(self) -> int:
        return len(self.kinds)

    @overload
    def __getitem__(self, index: int) -> Leaf: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Leaf]: ...
    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[one] for one in range(len(self))[index]]
        return self._made[index] or self._make(index % len(self))

    def __iter__(self) -> Iterator[Leaf]:
        return (leaf or self._make(index) for index, leaf in enumerate(self._made))

    def _make(self, index: int) -> Leaf:
        sources = self.sources_of(index)
        leaf = self._made[index] = Leaf(
            self.names[index], self.machine_of(index), self.starts[index], sources, self.first_signals[index]
        )
        return leaf


@dataclass(frozen=True, eq=False)
class Circuit(HasInterface):
    name: str
    """For display, with the arguments that differ from their defaults."""
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    leaves: Leaves
    tick: Quantity | None = None
    """The length of a tick, if the spec gives one."""

    def __repr__(self) -> str:
        return f"<Circuit {self.name}>"

    @property
    def machines(self) -> tuple[Machine, ...]:
        return self.leaves.machines

    @property
    def signal_count(self) -> int:
        return self.leaves.first_signals[-1]

    @property
    def hierarchy(self) -> Hierarchy:
        return self.leaves.hierarchy

    @property
    def definition_name(self) -> str:
        """The name without any arguments. A composition that no `model` has named has none."""
        return self.hierarchy.root.name

    @cached_property
    def model(self) -> Model:
        """The model before any pass, for whatever draws, exports or composes it. `starts` goes with it."""
        return self.hierarchy.as_model()

    @property
    def starts(self) -> Mapping[str, str]:
        """By the paths of machines, the starting states that override those of `model`."""
        return self.hierarchy.starts

    @cached_property
    def widening(self) -> Widening:
        # Starts and fan-in make variants of one machine. They share its label, and its times count once.
        times = {str(machine): machine.widening.times for machine in self.machines}
        return Widening.of(machine.widening for machine in self.machines)._replace(times=sum(times.values()))

    def signals(self, event_name: str) -> tuple[int, ...]:
        """The signals whose OR is the event. Raises KeyError if there is no such event."""
        return self.hierarchy.signals(event_name)

    def leaves_in(self, part_name: str) -> range:
        """The empty name is the whole. Raises KeyError if there is no such part."""
        return self.hierarchy.leaves_in(part_name)

    def leaves_tested(self, atom: InState | AtRest) -> Sequence[int]:
        """`InState` holds if one of these is in its state, and `AtRest` if all are in their first."""
        leaves = self.leaves_in(atom.part)
        if isinstance(atom, AtRest):
            return leaves
        return self.leaves.where(lambda machine: atom.state in machine.state_index, leaves)

    def emitters(self, event_name: str) -> list[tuple[Leaf, str]]:
        """Each machine that gives the event, with the output by which it does."""
        return [self._emitter(signal) for signal in self.signals(event_name) if signal >= len(self.inputs)]

    def with_machines(self, change: Callable[[Machine], Machine]) -> Circuit:
        """Each changed machine must keep its inputs, its outputs and its states in their order."""
        return replace(self, leaves=replace(self.leaves, machines=tuple(map(change, self.machines))))

    @cached_property
    def instant_order(self) -> tuple[tuple[int, int], ...]:
        """The leaf and the output of everything that an arm emits, each after those that it depends on."""
        leaves = self.leaves
        instant: dict[int, tuple[int, int]] = {}
        causes: dict[int, list[int]] = {}
        for leaf in leaves.where(lambda machine: machine.instant_inputs):
            machine = leaves.machine_of(leaf)
            for output, inputs in sorted(machine.instant_inputs.items()):
                signal = leaves.first_signals[leaf] + machine.output_index[output]
                pins = [leaves.first_pins[leaf] + machine.input_index[name] for name in inputs]
                instant[signal] = (leaf, machine.output_index[output])
                causes[signal] = sorted({source for pin in pins for source in leaves.sources[pin]})
        try:
            return tuple(instant[signal] for signal in in_dependency_order(causes) if signal in instant)
        except CycleError as error:
            # Routing finds a written model's loops, except those through states that only a `start` leads to.
            loop = map(self._emitter, error.args[1][1:])
            raise InstantLoopError([(leaf.name, output) for leaf, output in loop]) from None

    def _emitter(self, signal: int) -> tuple[Leaf, str]:
        leaf = self.leaves[self.leaves.owners[signal]]
        return leaf, leaf.machine.outputs[signal - leaf.first_signal]


def flatten(
    model: Model,
    starts: Mapping[str, str] | None = None,
    name: str | None = None,
    tick: Quantity | None = None,
    pause: Callable[[], None] = lambda: None,
) -> Circuit:
    """`starts` gives starting states by the paths of machines, and overrides the networks' own.

    `pause` is called for each leaf, and can end the work by raising.
    """
    hierarchy = Hierarchy(model, dict(starts or {}))
    inputs = tuple((signal,) for signal in range(len(model.inputs)))
    uses: Iterable[_Use]
    if isinstance(model, Machine):
        uses = [(model, hierarchy.starts.get(""), inputs)]
    else:
        uses = _uses_in(model, "", inputs, len(inputs), dict(hierarchy.starts))
    return Circuit(name or str(model), model.inputs, model.outputs, _packed(uses, hierarchy, pause), tick)


def circuit_of(
    name: str,
    inputs: Sequence[str],
    outputs: Mapping[str, Sources],
    parts: Sequence[Part],
    sources: Iterable[Iterable[Iterable[int]]],
    starts: Mapping[str, str] | None = None,
    tick: Quantity | None = None,
    pause: Callable[[], None] = lambda: None,
) -> Circuit:
    """A circuit that no network describes. Raises SpecError if it is too large or has an instantaneous loop.

    Each part is a machine. Dots in the names group the parts, and those of one group must be consecutive.
    `sources` has, for each input of each part, its signals as the circuit numbers them.
    """
    if len(parts) > limits.PARTS:
        raise SpecError.at(None, f"`{name}` has more parts than the limit of {limits.PARTS:,}")
    root = Network(name, tuple(inputs), tuple(outputs), nested(parts))
    hierarchy = _ListedParts(root, dict(starts or {}), outputs)

    def uses() -> Iterator[_Use]:
        for (path, machine, _), own in zip(parts, sources, strict=True):
            pins = tuple([tuple(sorted(pin)) for pin in own])
            if not isinstance(machine, Machine) or len(pins) != len(machine.inputs):
                raise ValueError(f"`{path}` must be a machine, with a list of sources for each input")
            yield machine, hierarchy.starts.get(path), pins

    leaves = hierarchy.leaves = _packed(uses(), hierarchy, pause)
    used = array("q", chain(leaves.sources.items, *outputs.values()))
    if used and not 0 <= min(used) <= max(used) < leaves.first_signals[-1]:
        raise ValueError(f"`{name}` has no signal {min(used) if min(used) < 0 else max(used)}")
    circuit = Circuit(name, root.inputs, root.outputs, leaves, tick)
    _ = circuit.instant_order
    return circuit


class _ListedParts(Hierarchy):
    """Its root has no wires, so it finds events in the arrays."""

    leaves: Leaves

    def __init__(self, root: Network, starts: Mapping[str, str], outputs: Mapping[str, Sources]) -> None:
        super().__init__(root, starts)
        self._outputs = dict(outputs)

    def signals(self, event_name: str) -> tuple[int, ...]:
        part_name, _, event = event_name.rpartition(".")
        if not part_name:
            own = self._outputs[event] if event in self._outputs else [self.root.input_index[event]]
            return tuple(sorted(set(own)))
        model, leaf, *_ = self._place(part_name)
        if event in model.input_index:
            pin = self.leaves.first_pins[leaf] + model.input_index[event]
            return tuple(dict.fromkeys(self.leaves.sources[pin]))
        return (self.leaves.first_signals[leaf] + model.output_index[event],)

    def as_model(self) -> Model:
        """One flat network, whose parts keep their dotted names."""
        root, leaves = self.root, self.leaves
        emitters = [("", name) for name in root.inputs]
        emitters += [(leaf.name, name) for leaf in leaves for name in leaf.machine.outputs]
        pins = [("", name, signals) for name, signals in self._outputs.items()]
        pins += [
            (one.name, *pin) for one in leaves for pin in zip(one.machine.inputs, one.sources, strict=True)
        ]
        wires = tuple(Wire(*emitters[one], part, event) for part, event, signals in pins for one in signals)
        parts = tuple(Part(leaf.name, leaf.machine) for leaf in leaves)
        return Network(root.name, root.inputs, root.outputs, parts, wires)


def _uses_in(
    network: Network, prefix: str, inputs: Sequence[Sources], first_signal: int, starts: dict[str, str]
) -> Iterator[_Use]:
    for path, state in network.starts:
        starts.setdefault(prefix + path, state)
    routing = routing_of(network)
    rows = routing.each_row(inputs, first_signal)
    for (name, model, _), first in zip(network.parts, routing.first_signals, strict=False):
        sources = tuple(islice(rows, len(model.inputs)))
        if isinstance(model, Machine):
            yield model, starts.get(prefix + name) if starts else None, sources
        elif model.leaf_count:
            yield from _uses_in(model, f"{prefix}{name}.", sources, first_signal + first, starts)


def _packed(uses: Iterable[_Use], hierarchy: Hierarchy, pause: Callable[[], None]) -> Leaves:
    machines: dict[Machine, int] = {}
    kinds, starts, sources = array("q"), array("q"), SparseRows.of(())
    first, signals = sources.first, sources.items
    for machine, start, pins in uses:
        pause()
        if start is not None:
            machine = machine_starting_in(machine, start)
        if pins and max(map(len, pins)) > 1:
            machine, pins = telling_pulses_apart(machine, pins)
        kinds.append(machines.setdefault(machine, len(machines)))
        starts.append(0 if start is None else machine.state_index[start])
        for pin in pins:
            signals.extend(pin)
            first.append(len(signals))
    return Leaves(len(hierarchy.root.inputs), tuple(machines), kinds, starts, sources, hierarchy)


@lru_cache(maxsize=256)
def machine_starting_in(machine: Machine, state: str) -> Machine:
    """The machine, with any dropped states that this start makes reachable."""
    return machine if state in machine.state_index else machine.reachable_part([state])
