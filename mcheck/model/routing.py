"""Where each event of a network comes from, worked out once however often the network is used.

A source is a number: from 0 up it counts the outputs of the network's machines, depth first, and `~k` is
the network's own input k. Events that follow from others within a tick must form no loop.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import accumulate
from typing import NamedTuple, TypeAlias, TypeVar
from weakref import WeakKeyDictionary

from mcheck.model.machine import Machine
from mcheck.model.network import Model, Network, leaf_count

Sources: TypeAlias = tuple[int, ...]
"""Sorted. A source that comes by several ways is there twice, since it then gives two pulses at once."""
Pin: TypeAlias = tuple[str, str]
"""A part and one of its events."""
Node = TypeVar("Node")


class InstantLoopError(ValueError):
    """Events that each follow from the one before within a tick, and the first from the last."""

    def __init__(self, pins: Sequence[Pin]) -> None:
        self.pins = tuple(pins)
        names = [f"{part}.{event}" if part else event for part, event in (*pins, pins[0])]
        shown = names if len(names) <= 24 else [*names[:12], "…", *names[-4:]]
        super().__init__(f"these events form an instantaneous loop: {' -> '.join(shown)}")


class Routing(NamedTuple):
    signal_count: int
    outputs: tuple[Sources, ...]
    instant_inputs: Mapping[str, frozenset[str]]
    """For each output that can follow from inputs within a tick, those inputs."""
    part_inputs: Sequence[Sequence[Sources]] = ()
    first_signals: Sequence[int] = ()
    first_leaves: Sequence[int] = ()


_known: WeakKeyDictionary[Model, Routing] = WeakKeyDictionary()
_heard: WeakKeyDictionary[Model, frozenset[str]] = WeakKeyDictionary()


def routing_of(model: Model, pause: Callable[[], None] = lambda: None) -> Routing:
    """Raises InstantLoopError if the model has such a loop. `pause` can end the work by raising."""
    routing = _known.get(model)
    if routing is None:
        routing = _known[model] = (
            _route_machine(model) if isinstance(model, Machine) else _route(model, pause)
        )
    return routing


def heard_inputs(model: Model) -> frozenset[str]:
    """The inputs from which wires lead to a machine, or to an output."""
    if model not in _heard:
        heard = set(model.inputs)
        if isinstance(model, Network):
            parts = {part.name: part.model for part in model.parts}
            wires = (wire for wire in model.each_wire() if not wire.source_part)
            heard = {
                source for _, source, part, target in wires if not part or target in heard_inputs(parts[part])
            }
        _heard[model] = frozenset(heard)
    return _heard[model]


def in_dependency_order(causes: Mapping[Node, Iterable[Node]]) -> list[Node]:
    """Each node after its causes. Raises CycleError, whose second argument lists a loop."""
    return list(TopologicalSorter(causes).static_order()) if causes else []


def _route_machine(machine: Machine) -> Routing:
    outputs = tuple((place,) for place in range(len(machine.outputs)))
    instant = {output: inputs for output, inputs in machine.instant_inputs.items() if inputs}
    return Routing(len(outputs), outputs, instant)


def _route(network: Network, pause: Callable[[], None]) -> Routing:
    by_model = {model: routing_of(model, pause) for model in {part.model for part in network.parts}}
    inner = [by_model[part.model] for part in network.parts]
    first_signals = list(accumulate([routing.signal_count for routing in inner], initial=0))
    first_leaves = list(accumulate([leaf_count(part.model) for part in network.parts], initial=0))

    given: dict[str, dict[str, Sources]] = {"": {name: (~k,) for k, name in enumerate(network.inputs)}}
    for (name, model, _), routing, first in zip(network.parts, inner, first_signals, strict=False):
        pause()
        given[name] = {
            event: (first + own[0],) if len(own) == 1 and own[0] >= 0 else _shifted(own, first)
            for event, own in zip(model.outputs, routing.outputs, strict=True)
        }
    instant: dict[str, frozenset[str]] = {}
    if any(routing.instant_inputs for routing in by_model.values()) or _passes_through(network):
        instant = _follow_instant_paths(network, inner, given)

    taken: dict[str, dict[str, Sources]] = {name: {} for name in given}
    merged: dict[Pin, list[int]] = {}
    for source_part, source, target_part, target in network.each_wire():
        pause()
        sources, fed = given[source_part][source], taken[target_part]
        if target not in fed:
            fed[target] = sources
        elif (target_part, target) in merged:
            merged[target_part, target] += sources
        else:
            merged[target_part, target] = [*fed[target], *sources]
    for (target_part, target), several in merged.items():
        taken[target_part][target] = united(several)

    part_inputs = []
    for name, model, _ in network.parts:
        pause()
        fed = taken.pop(name)
        part_inputs.append([fed.get(event, ()) for event in model.inputs])
    outputs = tuple([taken[""].get(event, ()) for event in network.outputs])
    return Routing(first_signals[-1], outputs, instant, part_inputs, first_signals, first_leaves)


def united(sources: Iterable[int]) -> Sources:
    ordered = sorted(sources)
    return tuple([one for place, one in enumerate(ordered) if place < 2 or one != ordered[place - 2]])


def _shifted(sources: Sources, first: int) -> Sources:
    return tuple([first + source for source in sources if source >= 0])


def _passes_through(network: Network) -> bool:
    return any(not (wire.source_part or wire.target_part) for wire in network.one_way_wires) or any(
        not (join.first_part or join.second_part) for join in network.joins
    )


def _follow_instant_paths(
    network: Network, inner: Sequence[Routing], given: dict[str, dict[str, Sources]]
) -> dict[str, frozenset[str]]:
    """The network's `instant_inputs`. Adds to `given` whatever bare wires carry straight through a part."""
    causes: dict[Pin, list[Pin]] = {("", event): [] for event in network.outputs}
    for part, routing in zip(network.parts, inner, strict=True):
        for output, inputs in routing.instant_inputs.items():
            causes[part.name, output] = [(part.name, event) for event in sorted(inputs)]
            causes.update({(part.name, event): [] for event in sorted(inputs)})
    for source_part, source, target_part, target in network.wires:
        if (target_part, target) in causes:
            causes[target_part, target].append((source_part, source))
    try:
        order = in_dependency_order(causes)
    except CycleError as error:
        raise InstantLoopError(error.args[1][:-1]) from None

    origins: dict[Pin, frozenset[str]] = {("", event): frozenset([event]) for event in network.inputs}
    for pin in order:
        if pin not in causes:
            continue
        origins[pin] = frozenset().union(*(origins.get(cause, ()) for cause in causes[pin]))
        name, event = pin
        if name and event in given[name]:
            place = network.part_index[name]
            model = network.parts[place].model
            carried = [
                signal
                for source in inner[place].outputs[model.output_index[event]]
                if source < 0
                for feeder, output in causes[name, model.inputs[~source]]
                for signal in given[feeder][output]
            ]
            given[name][event] = united([*carried, *given[name][event]])
    return {event: origins["", event] for event in network.outputs if origins["", event]}
