"""What a pass gives: a smaller instance with the same answers, and the way back.

A pass never rewrites a formula. Each name in the formulas that it was given means the same in the smaller
circuit, and no other may be asked of that.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from mcheck.model.circuit import Leaves
from mcheck.model.hierarchy import Hierarchy
from mcheck.model.routing import Numbers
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
