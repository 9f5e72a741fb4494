"""What a drawing needs of a circuit: who hears whom, which parts have a label, and its grids and cells."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from math import ceil, sqrt
from typing import NamedTuple

from mcheck.model.circuit import Circuit
from mcheck.model.network import Model, Network, Part, leaf_count

_MOST_LABELS_INSIDE = 40
_FEW_LEAVES = 16
_MOST_LEAVES_OF_A_CELL = 16


class LeafLink(NamedTuple):
    """An output of one leaf, by its place in the machine, that another leaf hears."""

    source: int
    output: int
    target: int


class Group(NamedTuple):
    """A part with a label."""

    name: str
    leaves: range


class Structure:
    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.size = len(circuit.leaves)

    @cached_property
    def links(self) -> list[LeafLink]:
        leaves = self.circuit.leaves
        return [
            LeafLink(source, signal - leaves.first_signals[source], target)
            for target in range(self.size)
            for signal in sorted(set(leaves.heard_by(target)))
            if (source := leaves.owners[signal]) >= 0
        ]

    @cached_property
    def neighbours(self) -> list[list[int]]:
        found: list[set[int]] = [set() for _ in range(self.size)]
        for source, _, target in self.links:
            if source != target:
                found[source].add(target)
                found[target].add(source)
        return [sorted(others) for others in found]

    @cached_property
    def pins(self) -> dict[str, list[int]]:
        """The leaves that hear each input of the circuit, and those that emit each output."""
        circuit, leaves = self.circuit, self.circuit.leaves
        hearing = {
            name: sorted(set(map(leaves.leaf_of_pin, leaves.readers[signal])))
            for signal, name in enumerate(circuit.inputs)
        }
        return hearing | {name: emitting_leaves(circuit, name) for name in circuit.outputs}

    @cached_property
    def entries(self) -> list[int]:
        """The leaves at which waves come in."""
        return [leaf for name in self.circuit.inputs for leaf in self.pins[name]]

    @cached_property
    def groups(self) -> list[Group]:
        if isinstance(self.circuit.model, Network):
            return list(self._groups(self.circuit.model, 0))
        return [Group(self.circuit.name, range(1))]

    @cached_property
    def cells(self) -> list[Group]:
        """The small networks with checks, such as clocked gates. A check is a machine with no outputs."""
        model = self.circuit.model
        return list(self._cells(model, 0, "")) if isinstance(model, Network) and model.layout is None else []

    def is_check(self, leaf: int) -> bool:
        return not self.circuit.leaves.machine_of(leaf).outputs

    def _cells(self, network: Network, first: int, path: str) -> Iterator[Group]:
        for part, leaves in self._checked_parts(network, first):
            assert isinstance(part.model, Network)
            inner = list(self._checked_parts(part.model, leaves.start))
            if inner[1:] or len(leaves) > _MOST_LEAVES_OF_A_CELL:
                yield from self._cells(part.model, leaves.start, f"{path}{part.name}.")
            elif not all(map(self.is_check, leaves)) and not next(_grids(part.model, 0), None):
                yield Group(path + part.name, leaves)

    def _checked_parts(self, network: Network, first: int) -> Iterator[tuple[Part, range]]:
        for part, leaves in _parts(network, first):
            if isinstance(part.model, Network) and part.position is None and any(map(self.is_check, leaves)):
                yield part, leaves

    @cached_property
    def grids(self) -> list[dict[int, complex]]:
        """For each grid, the column and the row of its leaves as a point."""
        return list(_grids(self.circuit.model, 0))

    def _groups(self, network: Network, first: int) -> Iterator[Group]:
        """The top-level parts. A cell of a grid has a label only if a letter names it."""
        letters = {name: letter for letter, name in network.aliases.items()}
        for part, leaves in _parts(network, first):
            if isinstance(part.model, Network) and self._is_wrapped_whole(part.model):
                yield from self._groups(part.model, leaves.start)
            elif self._has_parts_worth_naming(part, leaves):
                yield from (Group(self.circuit.leaves.names[leaf], range(leaf, leaf + 1)) for leaf in leaves)
            elif part.position is None or part.name in letters:
                yield Group(letters.get(part.name, part.name), leaves)

    def _has_parts_worth_naming(self, part: Part, leaves: range) -> bool:
        """In a small model, machines that are not in an array or a cell each have a label."""
        if self.size > _FEW_LEAVES or len(leaves) == 1 or part.position is not None:
            return False
        inner = (self.circuit.leaves.names[leaf].rpartition(part.name + ".")[2] for leaf in leaves)
        return not any("[" in name for name in inner) and all(cell.leaves != leaves for cell in self.cells)

    def _is_wrapped_whole(self, network: Network) -> bool:
        """Whether one part is nearly the whole model, as in `Counter || Twice`. Its parts get the labels."""
        is_most = network.leaf_count > 0.8 * self.size
        if any(len(cell.leaves) == network.leaf_count for cell in self.cells):
            return False
        return is_most and network.depth > 1 and len(network.parts) <= _MOST_LABELS_INSIDE


def emitting_leaves(circuit: Circuit, event: str) -> list[int]:
    return [leaf for signal in circuit.signals(event) if (leaf := circuit.leaves.owners[signal]) >= 0]


def _parts(network: Network, first: int) -> Iterator[tuple[Part, range]]:
    for part in network.parts:
        if count := leaf_count(part.model):
            yield part, range(first, first + count)
            first += count


def _grids(model: Model, first: int) -> Iterator[dict[int, complex]]:
    if not isinstance(model, Network):
        return
    cells = []
    for part, leaves in _parts(model, first):
        if part.position is None:
            yield from _grids(part.model, leaves.start)
        else:
            cells.append((complex(*reversed(part.position)), leaves))
    if cells:
        # A cell that is itself a network becomes a small square of its machines.
        side = ceil(sqrt(max(len(leaves) for _, leaves in cells)))
        yield {
            leaf: corner * side + complex(place % side, place // side)
            for corner, leaves in cells
            for place, leaf in enumerate(leaves)
        }
