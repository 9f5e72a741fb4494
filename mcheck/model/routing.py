"""Where each event of a network comes from, worked out once however often the network is used.

A source is a number: from 0 up it counts the outputs of the network's machines, depth first, and `~k` is
the network's own input k. Events that follow from others within a tick must form no loop.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import accumulate, chain, pairwise
from typing import Any, NamedTuple, TypeAlias, TypeVar
from weakref import WeakKeyDictionary

from mcheck.diagnostics import Diagnostic, SpecError
from mcheck.model.machine import Machine
from mcheck.model.network import Model, Network, leaf_count

Sources: TypeAlias = tuple[int, ...]
"""Sorted. A source that comes by several ways is there twice, since it then gives two pulses at once."""
Pin: TypeAlias = tuple[str, str]
"""A part and one of its events."""
Numbers: TypeAlias = "array[int]"
"""Of 64 bits each. `numpy.asarray` views one without a copy."""
Node = TypeVar("Node")


class SparseRows:
    """Compressed sparse rows of numbers: row k is `items[first[k] : first[k + 1]]`."""

    def __init__(self, first: Numbers, items: Numbers) -> None:
        self.first, self.items = first, items

    @staticmethod
    def of(rows: Sequence[Sequence[int]]) -> SparseRows:
        return SparseRows(offsets(map(len, rows)), array("q", chain.from_iterable(rows)))

    def __getitem__(self, row: int) -> tuple[int, ...]:
        return tuple(self.items[self.first[row] : self.first[row + 1]])

    def between(self, start: int, stop: int) -> tuple[tuple[int, ...], ...]:
        """Consecutive rows. Most have one item or none, and those need no slice."""
        items, ends = self.items, pairwise(self.first[start : stop + 1])
        return tuple([() if a == b else (items[a],) if a + 1 == b else tuple(items[a:b]) for a, b in ends])


def offsets(sizes: Iterable[int]) -> Numbers:
    """Where each of some consecutive blocks starts, and then where the last one ends."""
    return array("q", accumulate(sizes, initial=0))


class InstantLoopError(SpecError):
    """Events that each follow from the one before within a tick, and the first from the last."""

    def __init__(self, pins: Sequence[Pin]) -> None:
        self.pins = tuple(pins)
        names = [f"{part}.{event}" if part else event for part, event in (*pins, pins[0])]
        shown = names if len(names) <= 24 else [*names[:12], "…", *names[-4:]]
        self.message = f"these events form an instantaneous loop: {' -> '.join(shown)}"
        self.hint = "let a state emit one of them, a tick later"
        super().__init__([Diagnostic(self.message, hint=self.hint)])

    def __reduce__(self) -> tuple[object, ...]:
        return InstantLoopError, (self.pins,)


class Routing(NamedTuple):
    signal_count: int
    outputs: tuple[Sources, ...]
    instant_inputs: Mapping[str, frozenset[str]]
    """For each output that can follow from inputs within a tick, those inputs."""
    sources: SparseRows = SparseRows.of(())
    """A row for each input of each part."""
    first_pins: Sequence[int] = ()
    """For each part, its first row. The next two count signals and leaves in the same way."""
    first_signals: Sequence[int] = ()
    first_leaves: Sequence[int] = ()

    def each_row(self, inputs: Sequence[Sources], first_signal: int) -> Iterator[Sources]:
        """The `sources` in a circuit where the network has these inputs and its signals start here."""
        items = self.sources.items
        for start, stop in pairwise(self.sources.first):
            if start == stop:
                yield ()
            elif start + 1 == stop:
                yield (first_signal + source,) if (source := items[start]) >= 0 else inputs[~source]
            else:
                rows = [(first_signal + one,) if one >= 0 else inputs[~one] for one in items[start:stop]]
                yield _united(chain.from_iterable(rows))


_known: WeakKeyDictionary[Model, Routing] = WeakKeyDictionary()


def routing_of(model: Model, pause: Callable[[], None] = lambda: None) -> Routing:
    """Raises InstantLoopError if the model has such a loop. `pause` can end the work by raising."""
    routing = _known.get(model)
    if routing is None:
        routing = _known[model] = (
            _route_machine(model) if isinstance(model, Machine) else _Router(model, pause).routing()
        )
    return routing


def with_routing_of(model: Model, **changes: Any) -> Model:
    """A copy whose changes leave its connections alone, so that they need not be followed again."""
    changed = replace(model, **changes)
    _known[changed] = routing_of(model)
    return changed


def in_dependency_order(causes: Mapping[Node, Iterable[Node]]) -> list[Node]:
    """Each node after its causes. Raises CycleError, whose second argument lists a loop."""
    return list(TopologicalSorter(causes).static_order()) if causes else []


def _route_machine(machine: Machine) -> Routing:
    outputs = tuple((place,) for place in range(len(machine.outputs)))
    instant = {output: inputs for output, inputs in machine.instant_inputs.items() if inputs}
    return Routing(len(outputs), outputs, instant)


class _Router:
    def __init__(self, network: Network, pause: Callable[[], None]) -> None:
        self.network, self.pause = network, pause
        self.models = [part.model for part in network.parts]
        self.inner = {model: routing_of(model, pause) for model in set(self.models)}
        self.first_signals = offsets([self.inner[model].signal_count for model in self.models])
        self.carried: dict[Pin, list[int]] = {}
        """For an output of a part, the sources that bare wires carry to it from the part's inputs."""

    def routing(self) -> Routing:
        network, models, index = self.network, self.models, self.network.part_index
        is_instant = any(one.instant_inputs for one in self.inner.values()) or _passes_through(network)
        instant = self._follow_instant_paths() if is_instant else {}
        first_pins = offsets([len(model.inputs) for model in models])
        # The network's own outputs take the rows after those of its parts.
        rows: list[Sources] = [()] * (first_pins[-1] + len(network.outputs))
        merged: dict[int, list[int]] = {}
        for source_part, source, target_part, target in network.each_wire():
            self.pause()
            if target_part:
                row = first_pins[place := index[target_part]] + models[place].input_index[target]
            else:
                row = first_pins[-1] + network.output_index[target]
            if rows[row]:
                merged.setdefault(row, []).extend(self._given(source_part, source))
            else:
                rows[row] = self._given(source_part, source)
        for row, others in merged.items():
            rows[row] = _united([*rows[row], *others])
        outputs = tuple(rows[first_pins[-1] :])
        del rows[first_pins[-1] :]
        first_signals, first_leaves = self.first_signals, offsets(map(leaf_count, models))
        return Routing(
            first_signals[-1], outputs, instant, SparseRows.of(rows), first_pins, first_signals, first_leaves
        )

    def _given(self, part: str, event: str) -> Sources:
        """The sources of an output of a part, or of an input of the network."""
        if not part:
            return (~self.network.input_index[event],)
        place = self.network.part_index[part]
        model, first = self.models[place], self.first_signals[place]
        own = self.inner[model].outputs[model.output_index[event]]
        if len(own) == 1 and own[0] >= 0:
            return (first + own[0],)
        return _united([*self.carried.get((part, event), ()), *(first + one for one in own if one >= 0)])

    def _follow_instant_paths(self) -> dict[str, frozenset[str]]:
        """Fills `carried`, and gives the network's `instant_inputs`."""
        network = self.network
        causes: dict[Pin, list[Pin]] = {("", event): [] for event in network.outputs}
        for name, model, _ in network.parts:
            for output, inputs in self.inner[model].instant_inputs.items():
                causes[name, output] = [(name, event) for event in sorted(inputs)]
                causes.update({(name, event): [] for event in sorted(inputs)})
        for source_part, source, target_part, target in network.each_wire():
            if (target_part, target) in causes:
                causes[target_part, target].append((source_part, source))
        try:
            order = in_dependency_order(causes)
        except CycleError as error:
            raise InstantLoopError(error.args[1][:-1]) from None

        origins: dict[Pin, frozenset[str]] = {("", event): frozenset([event]) for event in network.inputs}
        for pin in filter(causes.__contains__, order):
            self.pause()
            origins[pin] = frozenset().union(*(origins.get(cause, ()) for cause in causes[pin]))
            name, event = pin
            if name and event in (model := self.models[network.part_index[name]]).output_index:
                self.carried[pin] = [
                    signal
                    for source in self.inner[model].outputs[model.output_index[event]]
                    if source < 0
                    for feeder in causes[name, model.inputs[~source]]
                    for signal in self._given(*feeder)
                ]
        return {event: origins["", event] for event in network.outputs if origins["", event]}


def _united(sources: Iterable[int]) -> Sources:
    ordered = sorted(sources)
    return tuple([one for place, one in enumerate(ordered) if place < 2 or one != ordered[place - 2]])


def _passes_through(network: Network) -> bool:
    return any(not (wire.source_part or wire.target_part) for wire in network.one_way_wires) or any(
        not (join.first_part or join.second_part) for join in network.joins
    )
