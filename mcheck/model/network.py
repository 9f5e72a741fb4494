"""Networks with their parameters filled in: parts, and what connects them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from mcheck.diagnostics import Span
from mcheck.model.machine import HasInterface, Machine, Port
from mcheck.model.quantities import Value

if TYPE_CHECKING:
    from mcheck.geometry.plan import Plan
    from mcheck.netlists.design import Header


class Part(NamedTuple):
    """A use of a model, whose `name` and `arguments` tell its definition."""

    name: str
    model: Model
    position: tuple[int, int] | None = None
    """In a grid, the row and the column, from 1."""


class Wire(NamedTuple):
    """A one-way connection between two events. The empty part is the network's own interface."""

    source_part: str
    source: str
    target_part: str
    target: str


class Join(NamedTuple):
    """Two ports that are connected in both directions. The empty part is the network's own interface."""

    first_part: str
    first_port: str
    second_part: str
    second_port: str


class Layout(NamedTuple):
    """The drawing that some parts of a network were read from. They have the names that its plan gives.

    The other fields have an entry for each of the plan's channels, in millimetres.
    """

    plan: Plan
    widths: tuple[float, ...]
    cuts: tuple[tuple[float, float], ...]
    """What forks take up of its start and of its end."""
    excesses: tuple[float, ...]
    """How much longer its model is than it is drawn."""


@dataclass(frozen=True, eq=False)
class Network(HasInterface):
    """Networks compare by identity. One that `||` made, and that no `model` has named, has an empty name."""

    name: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    parts: tuple[Part, ...] = field(repr=False)
    one_way_wires: tuple[Wire, ...] = field(default=(), repr=False)
    joins: tuple[Join, ...] = field(default=(), repr=False)
    ports: tuple[Port, ...] = ()
    starts: tuple[tuple[str, str], ...] = field(default=(), repr=False)
    """The dotted path of each machine that starts elsewhere than in its first state, with that state."""
    aliases: Mapping[str, str] = field(default_factory=dict, repr=False)
    """The letters that name a part of a grid and the further names of a drawn channel, with that part."""
    arguments: tuple[tuple[str, Value], ...] = ()
    """Every parameter of the definition, and of any that it only renames, with its value."""
    label: str = ""
    """For display: the name, with the arguments that differ from their defaults."""
    layout: Layout | None = field(default=None, repr=False)
    span_of: Callable[[int], Span] | None = field(default=None, repr=False)
    """In a netlist, where the part of each index is written."""
    header: Header | None = field(default=None, repr=False)
    leaf_count: int = field(init=False, repr=False)
    depth: int = field(init=False, repr=False)

    def __post_init__(self) -> None:
        inner = [part.model for part in self.parts if isinstance(part.model, Network)]
        leaves = len(self.parts) - len(inner) + sum([network.leaf_count for network in inner])
        object.__setattr__(self, "leaf_count", leaves)
        object.__setattr__(self, "depth", 1 + max([network.depth for network in inner], default=0))

    def __str__(self) -> str:
        return self.label or self.name

    @cached_property
    def part_index(self) -> dict[str, int]:
        """The place in `parts` for each name and alias."""
        index = {part.name: place for place, part in enumerate(self.parts)}
        index.update({alias: index[name] for alias, name in self.aliases.items()})
        return index

    @cached_property
    def wires(self) -> tuple[Wire, ...]:
        """Every connection: the one-way wires, then two for each join."""
        return tuple(self.each_wire())

    def each_wire(self) -> Iterator[Wire]:
        """The `wires`, without keeping them."""
        ports = {part.name: part.model.port_named for part in self.parts}
        # Seen from within, the network's own input is a source, as a part's output is.
        ports[""] = {port.name: Port(port.name, port.output, port.input) for port in self.ports}
        yield from self.one_way_wires
        for first_part, first_port, second_part, second_port in self.joins:
            first, second = ports[first_part][first_port], ports[second_part][second_port]
            yield Wire(first_part, first.output, second_part, second.input)
            yield Wire(second_part, second.output, first_part, first.input)


Model: TypeAlias = Machine | Network


def leaf_count(model: Model) -> int:
    return model.leaf_count if isinstance(model, Network) else 1
