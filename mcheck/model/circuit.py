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

`flattening` makes one from a written model, and a pass makes one from the arrays of another.
"""

from __future__ import annotations

from array import array
from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import CycleError
from itertools import chain, compress, pairwise, repeat
from typing import Any, NamedTuple, TypeAlias, overload

from mcheck.logic.formula import AtRest, InState
from mcheck.model.hierarchy import Hierarchy
from mcheck.model.machine import HasInterface, Machine
from mcheck.model.network import Model
from mcheck.model.quantities import Quantity, Widening
from mcheck.model.routing import (
    InstantLoopError,
    Numbers,
    Sources,
    SparseRows,
    in_dependency_order,
    offsets,
)

Chooser: TypeAlias = int | str
"""Whose hidden choice it is: a leaf with jitter by its index, or a driver by its input's name."""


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
        counts = [len(machine.outputs) for machine in self.machines]
        emitters = map(repeat, range(len(self)), map(counts.__getitem__, self.kinds))
        return array("q", chain([-1] * self.input_count, chain.from_iterable(emitters)))

    @cached_property
    def feeders(self) -> SparseRows:
        """For each leaf, the leaves that it hears. The circuit's inputs have numbers that count up to -1."""
        owners = [*range(-self.input_count, 0), *self.owners[self.input_count :]]
        first = array("q", map(self.sources.first.__getitem__, self.first_pins))
        return SparseRows(first, array("q", map(owners.__getitem__, self.sources.items)))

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
        return self.model.name

    @property
    def model(self) -> Model:
        """The model before any pass, for whatever draws, exports or composes it. `starts` goes with it."""
        return self.hierarchy.root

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
