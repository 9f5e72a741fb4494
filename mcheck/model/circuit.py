"""A model flattened to its machines, with a number for each signal between them."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from graphlib import CycleError
from itertools import chain
from operator import attrgetter
from typing import NamedTuple, TypeAlias

from mcheck.diagnostics import SpecError
from mcheck.model.fan_in import telling_pulses_apart
from mcheck.model.machine import Machine
from mcheck.model.network import Model, Network, distinct_machines, leaf_count
from mcheck.model.quantities import Quantity, Widening
from mcheck.model.routing import InstantLoopError, Sources, in_dependency_order, routing_of, united

Chooser: TypeAlias = int | str
"""Whose hidden choice it is: a leaf with jitter by its index, or a driver by its input's name."""


class Leaf(NamedTuple):
    name: str
    """The full dotted path, which is empty for a lone machine."""
    machine: Machine
    start: int
    sources: tuple[tuple[int, ...], ...]
    """For each input of the machine, the signals that are ORed into it."""
    first_signal: int
    """Output j is signal `first_signal + j`."""


class _Place(NamedTuple):
    """A part, and where it lies in the circuit."""

    model: Model
    first_leaf: int
    first_signal: int
    sources: Sequence[Sources]
    """What feeds each input, in the terms of `outer`."""
    outer: _Place | None


class Circuit:
    """The circuit's inputs are signals 0, 1, …, and each leaf's outputs follow. Compares by identity."""

    def __init__(
        self, model: Model, starts: Mapping[str, str], name: str, tick: Quantity | None = None
    ) -> None:
        self.model = model
        self.tick = tick
        """The length of a tick, if the spec gives one."""
        self.name = name
        self.inputs = model.inputs
        self.outputs = model.outputs
        self.starts = starts
        self.signal_count = len(model.inputs) + routing_of(model).signal_count

    def __repr__(self) -> str:
        return f"<Circuit {self.name}>"

    @cached_property
    def leaves(self) -> tuple[Leaf, ...]:
        """Depth first, so every part is a contiguous range."""
        return tuple(self._each_leaf())

    @cached_property
    def widening(self) -> Widening:
        return Widening.of(machine.widening for machine in distinct_machines(self.model))

    def list_leaves(self, pause: Callable[[], None]) -> None:
        """Works out `leaves` ahead of their use, with a pause for each that can end the work by raising."""
        leaves = []
        for leaf in self._each_leaf():
            pause()
            leaves.append(leaf)
        self.leaves = tuple(leaves)

    def _each_leaf(self) -> Iterator[Leaf]:
        inputs = [(signal,) for signal in range(len(self.inputs))]
        if isinstance(self.model, Machine):
            yield _leaf("", self.model, self.starts.get(""), tuple(inputs), len(inputs))
        else:
            yield from _leaves_of(self.model, "", inputs, len(inputs), dict(self.starts))

    def signals(self, event_name: str) -> tuple[int, ...]:
        """The signals whose OR is the event. Raises KeyError if there is no such event."""
        part_name, _, event = event_name.rpartition(".")
        place = self._place(part_name)
        if event in place.model.input_index:
            sources = {~place.model.input_index[event]}
        else:
            sources = set(routing_of(place.model).outputs[place.model.output_index[event]])
        found: set[int] = set()
        while True:
            found.update(place.first_signal + source for source in sources if source >= 0)
            if place.outer is None:
                return tuple(sorted(found.union(~source for source in sources if source < 0)))
            sources = {outer for source in sources if source < 0 for outer in place.sources[~source]}
            place = place.outer

    def emitters(self, event_name: str) -> list[tuple[Leaf, str]]:
        """Each machine that gives the event, with the output by which it does."""
        inner = [signal for signal in self.signals(event_name) if signal >= len(self.inputs)]
        leaves = [
            self.leaves[bisect_right(self.leaves, one, key=attrgetter("first_signal")) - 1] for one in inner
        ]
        return [
            (leaf, leaf.machine.outputs[one - leaf.first_signal])
            for leaf, one in zip(leaves, inner, strict=True)
        ]

    def leaves_in(self, part_name: str) -> range:
        """The empty name is the whole. Raises KeyError if there is no such part."""
        place = self._place(part_name)
        return range(place.first_leaf, place.first_leaf + leaf_count(place.model))

    @cached_property
    def instant_order(self) -> tuple[tuple[int, int], ...]:
        """The leaf and the output of everything that an arm emits, each after those that it depends on."""
        instant: dict[int, tuple[int, int]] = {}
        causes: dict[int, list[int]] = {}
        for index, (_, machine, _, sources, first_signal) in enumerate(self.leaves):
            for output, inputs in sorted(machine.instant_inputs.items()):
                place = machine.output_index[output]
                instant[first_signal + place] = (index, place)
                causes[first_signal + place] = sorted(
                    {signal for name in inputs for signal in sources[machine.input_index[name]]}
                )
        try:
            return tuple(instant[signal] for signal in in_dependency_order(causes) if signal in instant)
        except CycleError as error:
            # Routing finds every loop but those through states that only a `start` leads to.
            loop = [(self.leaves[leaf], place) for leaf, place in map(instant.__getitem__, error.args[1][1:])]
            pins = [(leaf.name, leaf.machine.outputs[place]) for leaf, place in loop]
            raise SpecError.at(None, str(InstantLoopError(pins))) from None

    def _place(self, part_name: str) -> _Place:
        place = _Place(self.model, 0, len(self.inputs), (), None)
        for name in part_name.split(".") if part_name else ():
            if not isinstance(place.model, Network):
                raise KeyError(part_name)
            index, routing = place.model.part_index[name], routing_of(place.model)
            place = _Place(
                place.model.parts[index].model,
                place.first_leaf + routing.first_leaves[index],
                place.first_signal + routing.first_signals[index],
                routing.part_inputs[index],
                place,
            )
        return place


def flatten(
    model: Model,
    starts: Mapping[str, str] | None = None,
    name: str | None = None,
    tick: Quantity | None = None,
) -> Circuit:
    """`starts` gives starting states by the paths of machines, and overrides the networks' own."""
    return Circuit(model, dict(starts or {}), name or str(model), tick)


def _leaves_of(
    network: Network,
    prefix: str,
    inputs: Sequence[Sources],
    first_signal: int,
    starts: dict[str, str],
) -> Iterator[Leaf]:
    def signals(sources: Sources) -> Sources:
        found = [inputs[~source] if source < 0 else (first_signal + source,) for source in sources]
        return found[0] if len(found) == 1 else united(chain(*found))

    for path, state in network.starts:
        starts.setdefault(prefix + path, state)
    routing = routing_of(network)
    for (name, model, _), fed, first in zip(
        network.parts, routing.part_inputs, routing.first_signals, strict=False
    ):
        sources = tuple(
            [
                (first_signal + one[0],) if len(one) == 1 and one[0] >= 0 else one and signals(one)
                for one in fed
            ]
        )
        path = prefix + name
        if isinstance(model, Machine):
            yield _leaf(path, model, starts.get(path), sources, first_signal + first)
        elif model.leaf_count:
            yield from _leaves_of(model, path + ".", sources, first_signal + first, starts)


def _leaf(name: str, machine: Machine, start: str | None, sources: tuple[Sources, ...], first: int) -> Leaf:
    if start is not None:
        machine = machine_starting_in(machine, start)
    if any(len(pin) > 1 for pin in sources):
        machine, sources = telling_pulses_apart(machine, sources)
    return Leaf(name, machine, 0 if start is None else machine.state_index[start], sources, first)


@lru_cache(maxsize=256)
def machine_starting_in(machine: Machine, state: str) -> Machine:
    """The machine, with any dropped states that this start makes reachable."""
    return machine if state in machine.state_index else machine.reachable_part([state])
