"""A network's wires gathered into links, and its parts told apart as forks, lines and boxes.

A fork or a line is told by what a pulse does in it, so that a user's own are drawn like the library's.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from mcheck.model.flattening import flatten
from mcheck.model.machine import Machine
from mcheck.model.network import Model, Network, Part, Wire
from mcheck.model.simulation import Simulation

_TICKS_FOR_A_MACHINE = 1000


class End(NamedTuple):
    """A port of a part, or an event that is in no port. The empty part is the network's own interface."""

    part: str
    name: str


class Link(NamedTuple):
    source: End
    target: End
    is_channel: bool
    """Whether pulses go both ways."""


def links_of(network: Network) -> list[Link]:
    """Opposite wires between two ports are a channel, whether `--` or `||` made them."""
    models = {"": network, **{part.name: part.model for part in network.parts}}
    owners = {
        model: {event: port.name for port in model.ports for event in (port.input, port.output)}
        for model in set(models.values())
    }

    def end(part: str, event: str) -> End:
        return End(part, owners[models[part]].get(event, event))

    def own_end(part: str, event: str) -> End:
        """A lone wire meets a fork or a line at its port, but anything else at the event itself."""
        return End(part, event) if not part or is_box(models[part]) else end(part, event)

    wires = {(end(*wire[:2]), end(*wire[2:])): wire for wire in network.wires}
    links: dict[frozenset[End], Link] = {}
    for (source, target), wire in wires.items():
        is_channel = source != target and (target, source) in wires
        ends = (source, target) if is_channel else (own_end(*wire[:2]), own_end(*wire[2:]))
        links.setdefault(frozenset(ends), Link(*ends, is_channel))
    return list(links.values())


def terminals_of(network: Network, links: list[Link]) -> list[End]:
    """The whole interface, inputs first: a port where a channel leads to it, and otherwise single events."""
    linked = {end for link in links if link.is_channel for end in link[:2]}
    ports = [port for port in network.ports if End("", port.name) in linked]
    owners = {event: port.name for port in ports for event in (port.input, port.output)}
    events = (*network.inputs, *network.outputs)
    return list(dict.fromkeys(End("", owners.get(event, event)) for event in events))


def as_one_part(model: Model) -> Network:
    """A network that has just this model in it, and the same interface."""
    name = str(model)
    wires = [Wire("", event, name, event) for event in model.inputs]
    wires += [Wire(name, event, "", event) for event in model.outputs]
    return Network(name, model.inputs, model.outputs, (Part(name, model),), tuple(wires), ports=model.ports)


def terminal_label(network: Network, name: str) -> str:
    """A port shows its events as the interface box does."""
    port = network.port_named.get(name)
    return f"{port.input}:{port.output}" if port else name


@lru_cache(maxsize=256)
def stem_of(model: Model) -> str | None:
    """If it is a fork, the port from which a pulse reaches both others, and to which theirs lead."""
    if not isinstance(model, Machine) or not _is_all_ports(model, 3):
        return None
    names = set(model.port_named)
    exits = {name: set(_exits(model, name, _TICKS_FOR_A_MACHINE)) for name in names}
    for stem in names:
        if exits[stem] == names - {stem} and all(exits[branch] == {stem} for branch in exits[stem]):
            return stem
    return None


@lru_cache(maxsize=256)
def length_of(model: Model) -> int | None:
    """If it is a line, the ticks that a pulse takes either way. A network must be a row of lines."""
    if not _is_all_ports(model, 2):
        return None
    first, second = model.port_named
    if isinstance(model, Machine):
        length = _exits(model, first, _TICKS_FOR_A_MACHINE).get(second, 0)
    else:
        lengths = [length_of(part.model) or 0 for part in model.parts]
        length = sum(lengths) if all(lengths) else 0
    if length and all(
        _exits(model, a, length + 1) == {b: length} for a, b in ((first, second), (second, first))
    ):
        return length
    return None


def kind_of(part: Part) -> str:
    """What a box says under its name. Any renaming shows at its ports instead."""
    kind = str(part.model).partition("[")[0]
    return "" if kind == part.name else kind


def is_box(model: Model) -> bool:
    return not stem_of(model) and not length_of(model)


def _is_all_ports(model: Model, count: int) -> bool:
    return len(model.ports) == len(model.inputs) == len(model.outputs) == count


def _exits(model: Model, entry: str, ticks: int) -> dict[str, int]:
    """The ports by which a lone pulse comes out, each with the first tick."""
    circuit = flatten(model)
    signals = {port.name: circuit.signals(port.output) for port in model.ports}
    simulation, exits = Simulation(circuit), dict[str, int]()
    for tick in range(ticks):
        fired = simulation.step(() if tick else [model.port_named[entry].input])
        for name in signals:
            if not fired.isdisjoint(signals[name]):
                exits.setdefault(name, tick)
    return exits
