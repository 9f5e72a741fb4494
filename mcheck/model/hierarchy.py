"""The names and places of a circuit's parts. No behaviour depends on them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from mcheck.diagnostics import Span
from mcheck.model.network import Model, Network, leaf_count
from mcheck.model.routing import routing_of


class _Place(NamedTuple):
    """A part, and where it lies in the circuit."""

    model: Model
    first_leaf: int
    first_signal: int
    first_pin: int
    """Its first row in the routing of `outer`."""
    outer: _Place | None


class WrittenPart(NamedTuple):
    path: str
    model: Model
    span: Span


class Hierarchy:
    """Finds the leaves and signals behind dotted names. A name that stands for nothing raises KeyError.

    This one reads them off a written model. A pass that renumbers leaves overrides the three look-ups.
    """

    def __init__(self, root: Model, starts: Mapping[str, str]) -> None:
        self.root, self.starts = root, starts

    def parts(self) -> Iterator[tuple[str, Model]]:
        """Every part at every depth with its dotted path, each before the parts inside it."""
        return _parts_of(self.root, "")

    def outermost_parts(self) -> list[str]:
        return [part.name for part in self.root.parts] if isinstance(self.root, Network) else []

    def leaf_names(self) -> list[str]:
        return _leaf_names(self.root, "") if isinstance(self.root, Network) else [""]

    def leaves_in(self, part_name: str) -> range:
        place = self._place(part_name)
        return range(place.first_leaf, place.first_leaf + leaf_count(place.model))

    def signals(self, event_name: str) -> tuple[int, ...]:
        part_name, _, event = event_name.rpartition(".")
        place = self._place(part_name)
        if event in place.model.input_index:
            sources = {~place.model.input_index[event]}
        else:
            sources = set(routing_of(place.model).outputs[place.model.output_index[event]])
        found: set[int] = set()
        while True:
            found.update(place.first_signal + source for source in sources if source >= 0)
            inputs = [~source for source in sources if source < 0]
            if place.outer is None:
                return tuple(sorted(found.union(inputs)))
            rows = routing_of(place.outer.model).sources
            sources = {source for pin in inputs for source in rows[place.first_pin + pin]}
            place = place.outer

    def places(self, part_name: str) -> list[WrittenPart]:
        """Of a part and those that hold it, outermost first, each that a netlist has a line for."""
        found, model, path, name = [], self.root, "", ""
        for piece in part_name.split("."):
            name = f"{name}.{piece}" if name else piece
            if isinstance(model, Network) and (index := model.part_index.get(name)) is not None:
                path, inner = f"{path}.{name}" if path else name, model.parts[index].model
                found += [WrittenPart(path, inner, model.span_of(index))] if model.span_of else []
                model, name = inner, ""
        return found

    def _place(self, part_name: str) -> _Place:
        place = _Place(self.root, 0, len(self.root.inputs), 0, None)
        pieces = part_name.split(".")[::-1] if part_name else []
        while pieces:
            if not isinstance(place.model, Network):
                raise KeyError(part_name)
            name = pieces.pop()
            # The name of an instance in Verilog may hold dots, as those in a generate block do.
            while pieces and name not in place.model.part_index:
                name += "." + pieces.pop()
            index, routing = place.model.part_index[name], routing_of(place.model)
            place = _Place(
                place.model.parts[index].model,
                place.first_leaf + routing.first_leaves[index],
                place.first_signal + routing.first_signals[index],
                routing.first_pins[index],
                place,
            )
        return place


def _parts_of(model: Model, prefix: str) -> Iterator[tuple[str, Model]]:
    for part in model.parts if isinstance(model, Network) else ():
        yield prefix + part.name, part.model
        yield from _parts_of(part.model, f"{prefix}{part.name}.")


def _leaf_names(network: Network, prefix: str) -> list[str]:
    names = []
    for name, model, _ in network.parts:
        if not isinstance(model, Network):
            names.append(prefix + name)
        elif model.leaf_count:
            names += _leaf_names(model, f"{prefix}{name}.")
    return names
