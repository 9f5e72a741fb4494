"""What a pass gives: a smaller instance with the same answers, and the way back.

A pass never rewrites a formula. Each name in the formulas that it was given means the same in the smaller
circuit, and no other may be asked of that.
"""

from __future__ import annotations

from array import array
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from mcheck.model.circuit import Circuit, Leaves
from mcheck.model.hierarchy import Hierarchy
from mcheck.model.machine import Machine
from mcheck.model.routing import Numbers, SparseRows
from mcheck.model.scenario import Instance
from mcheck.model.schedule import Schedule

LEFT_OUT = -1
"""The new number of a signal that is gone."""
SILENT = -2
"""The same for one that never fires, so that an event does not need it."""


class Reduction(NamedTuple):
    instance: Instance
    lift: Callable[[Schedule], Schedule] = lambda schedule: schedule
    """From a schedule of the smaller instance, one of the original."""


class Renumbered(Hierarchy):
    """A larger circuit's names. A part has the leaves that stayed, and an event needs all its signals."""

    def __init__(
        self, whole: Leaves, origins: Sequence[int], new_signals: Numbers, added: Mapping[str, int] = {}
    ) -> None:
        """`origins` has the old place of each leaf, in order. `added` finds new leaves by their names."""
        super().__init__(whole.hierarchy.root, whole.hierarchy.starts)
        self._whole, self._origins, self._new_signals, self._added = whole, origins, new_signals, added

    def leaf_names(self) -> list[str]:
        names = list(map(self._whole.names.__getitem__, self._origins))
        for name, leaf in self._added.items():
            names[leaf] = name
        return names

    def leaves_in(self, part_name: str) -> range:
        if (leaf := self._added.get(part_name)) is not None:
            return range(leaf, leaf + 1)
        leaves = self._whole.hierarchy.leaves_in(part_name)
        return range(bisect_left(self._origins, leaves.start), bisect_left(self._origins, leaves.stop))

    def signals(self, event_name: str) -> tuple[int, ...]:
        signals = [self._new_signals[one] for one in self._whole.hierarchy.signals(event_name)]
        if LEFT_OUT in signals:
            raise KeyError(event_name)
        return tuple(signal for signal in signals if signal != SILENT)


def with_leaves_added(
    circuit: Circuit, added: Mapping[str, Machine], pins: Sequence[Sequence[int]], start: int = 0
) -> Circuit:
    """The new leaves and their signals come last, so a schedule needs no lifting. No part holds them.

    `pins` has the signals that each pin hears, old and new. Each new leaf begins in the state `start`.
    """
    old = circuit.leaves
    machines = (*old.machines, *added.values())
    kinds = old.kinds + array("q", range(len(old.machines), len(machines)))
    starts = old.starts + array("q", [start] * len(added))
    leaves = Leaves(old.input_count, machines, kinds, starts, SparseRows.of(pins), _Extended(old, added))
    return replace(circuit, leaves=leaves)


class _Extended(Renumbered):
    def __init__(self, whole: Leaves, added: Mapping[str, Machine]) -> None:
        signals, places = whole.first_signals[-1], {name: at for at, name in enumerate(added, len(whole))}
        super().__init__(whole, range(len(whole)), array("q", range(signals)), places)
        events = (f"{name}.{output}" for name, machine in added.items() for output in machine.outputs)
        self._added_signals = {event: (signal,) for signal, event in enumerate(events, signals)}

    def leaf_names(self) -> list[str]:
        return [*self._whole.names, *self._added]

    def signals(self, event_name: str) -> tuple[int, ...]:
        return self._added_signals.get(event_name) or super().signals(event_name)
