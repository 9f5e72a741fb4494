"""Tables wired together, before they are composed into one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias, TypeVar

from mcheck.engines.table.building.table import Table
from mcheck.model.circuit import Chooser

K = TypeVar("K")
V = TypeVar("V")

Net: TypeAlias = int
"""A wire, which carries the OR of all that drives it."""

BARRED = "no admitted run"
"""An edge with an output of this name leads back to its own state, so that the search goes no further."""


class Component(NamedTuple):
    table: Table
    starts: tuple[int, ...]
    """Its first state for each root of the assembly, or one for all."""
    reads: tuple[Net | None, ...]
    drives: tuple[tuple[Net, ...], ...]
    instant: tuple[tuple[int, tuple[int, ...]], ...] = ()
    """Each output that is not fixed by the state alone, with the inputs that it depends on."""
    choosers: tuple[Chooser, ...] = ()
    """The owners of its hidden choices, in order. In each state only the undecided ones count."""

    @property
    def nets_read(self) -> list[Net]:
        return [net for net in self.reads if net is not None]

    @property
    def nets_driven(self) -> list[Net]:
        return [net for nets in self.drives for net in nets]


@dataclass(frozen=True)
class Assembly:
    components: tuple[Component, ...]
    inputs: Mapping[str, tuple[Net, ...]]
    """The nets that each free input drives."""
    outputs: Mapping[str, Net]
    root_count: int = 1

    @property
    def choosers(self) -> tuple[Chooser, ...]:
        return tuple(chooser for component in self.components for chooser in component.choosers)

    def upstream_of(self, components: Iterable[int]) -> list[int]:
        """These components and all from which a wire leads to one of them, in order."""
        drivers = grouped(
            (net, index) for index, one in enumerate(self.components) for net in one.nets_driven
        )
        found, pending = set[int](), list(components)
        while pending:
            if (index := pending.pop()) not in found:
                found.add(index)
                pending += (one for net in self.components[index].nets_read for one in drivers.pop(net, ()))
        return sorted(found)

    def instant_steps(self) -> list[tuple[int, int]]:
        """Each instant output as its component and its place, after all those that it depends on."""
        steps = {
            (index, output): [component.reads[place] for place in inputs]
            for index, component in enumerate(self.components)
            for output, inputs in component.instant
        }
        if len(steps) < 2:
            return list(steps)
        from graphlib import TopologicalSorter

        feeders = grouped((net, step) for step in steps for net in self.components[step[0]].drives[step[1]])
        needs = {
            step: [feeder for net in nets if net is not None for feeder in feeders[net]]
            for step, nets in steps.items()
        }
        return list(TopologicalSorter(needs).static_order())

    def instant_outputs(self) -> tuple[tuple[int, tuple[int, ...]], ...]:
        """What `Component.instant` is for the composed table."""
        depends: dict[Net | None, set[int]] = {}
        for place, nets in enumerate(self.inputs.values()):
            for net in nets:
                depends.setdefault(net, set()).add(place)
        for index, output in self.instant_steps():
            component = self.components[index]
            heard = [depends.get(component.reads[place], ()) for place in dict(component.instant)[output]]
            for net in component.drives[output]:
                depends.setdefault(net, set()).update(*heard)
        return tuple(
            (place, tuple(sorted(depends[net])))
            for place, net in enumerate(self.outputs.values())
            if net in depends
        )


def grouped(pairs: Iterable[tuple[K, V]]) -> defaultdict[K, list[V]]:
    groups: defaultdict[K, list[V]] = defaultdict(list)
    for key, value in pairs:
        groups[key].append(value)
    return groups
