"""A circuit's channels in the order of their causes, and its cells. Neither depends on a time.

A *cell* is some machines that are wired within a tick. Solving them apart would forget what they share, such
as which slot of a pipe its door takes to be free.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import TypeAlias
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from mcheck.engines.budget import Budget
from mcheck.engines.clocked.effort import Effort, Refusal, refusal
from mcheck.engines.clocked.timing.shapes import Shape, shape_key
from mcheck.kernels.distances import TAIL, Wave, settle
from mcheck.kernels.edges import Rows
from mcheck.kernels.patterns import Cells
from mcheck.kernels.timetable import INPUT, Channels
from mcheck.model.circuit import Leaves

Array: TypeAlias = NDArray[np.int64]
_BYTES_TO_WIRE_A_CHANNEL = 180


def integers(numbers: Iterable[int]) -> Array:
    return np.fromiter(numbers, np.int64)


def starts_of(counts: Array) -> Array:
    """Where each of some consecutive blocks starts, and then where the last one ends."""
    starts = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=starts[1:])
    return starts


def owners_of(starts: Array) -> Array:
    """For each item of some consecutive blocks, its block."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def grouped(keys: Array, items: Array, count: int) -> tuple[Array, Array]:
    """As compressed sparse rows, with a row for each key below `count`."""
    return starts_of(np.bincount(keys, minlength=count)), items[np.argsort(keys, kind="stable")]


class Wiring:
    def __init__(self, leaves: Leaves, known: dict[Hashable, Shape], effort: Effort) -> None:
        """The shapes that are met join those `known`."""
        self.leaves = leaves
        self.machine_shapes: list[Shape] = []
        for machine in leaves.machines:
            effort.spend(1)
            key = shape_key(machine)
            self.machine_shapes.append(known.get(key) or known.setdefault(key, Shape(machine)))
        places = {shape: place for place, shape in enumerate(dict.fromkeys(self.machine_shapes))}
        self.shapes = list(places)
        kinds = np.asarray(leaves.kinds)
        self.leaf_shapes = integers(map(places.__getitem__, self.machine_shapes))[kinds]
        self._require_resting_starts()

        widths = integers(len(shape.kinds) for shape in self.shapes)
        self.first_channel = leaves.input_count + starts_of(widths[self.leaf_shapes])
        self.channel_count = int(self.first_channel[-1])
        effort.budget.reserve(_BYTES_TO_WIRE_A_CHANNEL * self.channel_count)
        self._pin_leaves, self._pin_channels, signals = self._wires()
        senders = np.asarray(leaves.owners)[signals]
        outputs = signals - np.asarray(leaves.first_signals)[senders]
        self.leaf_cells = self._cells(senders, outputs, signals, effort)
        self.cell_count = int(self.leaf_cells.max(initial=-1)) + 1
        self.first_member, self.members = grouped(self.leaf_cells, np.arange(len(leaves)), self.cell_count)
        self.cells = Cells(self.first_member, self.members, self.first_channel)

        owners = owners_of(self.first_channel)
        within = np.arange(leaves.input_count, self.channel_count) - self.first_channel[owners]
        in_shapes = starts_of(widths)[self.leaf_shapes[owners]] + within
        first_rows = starts_of(integers(len(shape.kinds) for shape in self.machine_shapes))
        inputs = np.full(leaves.input_count, INPUT)
        effects, causes = self._links(in_shapes, within, self._heard(senders, outputs, signals))
        first_cause, causes_in_rows = grouped(effects, causes, self.channel_count)
        channel_kinds = integers(kind for shape in self.shapes for kind in shape.kinds)[in_shapes]
        self.channels = Channels(
            kinds=np.concatenate([inputs, channel_kinds]),
            first_cause=first_cause,
            causes=causes_in_rows,
            order=np.zeros(self.channel_count, np.int64),
            rows=np.concatenate([inputs, 4 * (first_rows[kinds[owners]] + within)]),
        )
        self._sort(np.diff(first_cause), Rows(*grouped(causes, effects, self.channel_count)), effort)

    def leaf_of(self, channel: int) -> int:
        return int(self.first_channel.searchsorted(channel, "right")) - 1

    def cell_of_channel(self, channel: int) -> int:
        return int(self.leaf_cells[self.leaf_of(channel)])

    def leaves_of(self, cell: int) -> list[int]:
        return [int(self.members[place]) for place in range(*self.first_member[cell : cell + 2])]

    def shape_of(self, leaf: int) -> Shape:
        return self.machine_shapes[self.leaves.kinds[leaf]]

    def outlet_of(self, signal: int) -> int:
        """An input of the circuit is its own outlet."""
        if (leaf := self.leaves.owners[signal]) < 0:
            return signal
        output = signal - self.leaves.first_signals[leaf]
        return int(self.first_channel[leaf]) + self.shape_of(leaf).first_outlet + output

    def part_name(self, leaf: int) -> str:
        return f"`{self.leaves.names[leaf] or self.leaves.machine_of(leaf)}`"

    def _of_leaves(self, of_shapes: Iterable[int], leaves: Array) -> Array:
        found: Array = integers(of_shapes)[self.leaf_shapes[leaves]]
        return found

    def _looked_up(self, rows: Sequence[Sequence[int]], leaves: Array, places: Array) -> Array:
        """For each leaf, the item at its place in the row of its shape."""
        starts = starts_of(integers(map(len, rows)))
        items = integers(item for row in rows for item in row)
        found: Array = items[starts[self.leaf_shapes[leaves]] + places]
        return found

    def _require_resting_starts(self) -> None:
        is_timed = [[state.then is not None for state in shape.states] for shape in self.shapes]
        restless = self._looked_up(is_timed, np.arange(len(self.leaves)), np.asarray(self.leaves.starts))
        if restless.any():
            name = self.part_name(int(restless.argmax()))
            raise refusal(f"takes no part that starts by itself, as {name} does")

    def _wires(self) -> tuple[Array, Array, Array]:
        """For each wire, the leaf and the channel that hear it, and its signal."""
        first_pins = np.asarray(self.leaves.first_pins)
        pins = owners_of(np.asarray(self.leaves.sources.first))
        leaves = owners_of(first_pins)[pins]
        channels = self.first_channel[leaves] + pins - first_pins[leaves]
        return leaves, channels, np.asarray(self.leaves.sources.items)

    def _cells(self, senders: Array, outputs: Array, signals: Array, effort: Effort) -> Array:
        """Machines stay alone if they would make too large a cell, or only share a broadcast."""
        most, alone = effort.tuning.cell_machines, np.arange(len(self.leaves))
        wires = np.flatnonzero((senders >= 0) & (np.bincount(signals)[signals] < most))
        is_instant = [shape.is_instant for shape in self.shapes]
        wires = wires[self._looked_up(is_instant, senders[wires], outputs[wires]) > 0]
        one, other = senders[wires], self._pin_leaves[wires]
        labels = alone.copy()
        for _ in range(most):
            if (labels[one] == labels[other]).all():
                break
            np.minimum.at(labels, one, labels[other])
            np.minimum.at(labels, other, labels[one])
        is_too_large = np.bincount(labels, minlength=len(alone)) > most
        unjoined = labels[one] != labels[other]
        is_too_large[labels[one[unjoined]]] = is_too_large[labels[other[unjoined]]] = True
        labels = np.where(is_too_large[labels], alone, labels)
        cells: Array = (np.cumsum(labels == alone) - 1)[labels]
        return cells

    def _heard(self, senders: Array, outputs: Array, signals: Array) -> Array:
        """The channel that each wire carries. Within a cell, that is the output itself."""
        is_within = self.leaf_cells[senders] == self.leaf_cells[self._pin_leaves]
        first = np.where(
            is_within,
            self._of_leaves((shape.first_output for shape in self.shapes), senders),
            self._of_leaves((shape.first_outlet for shape in self.shapes), senders),
        )
        return np.where(senders < 0, signals, self.first_channel[senders] + first + outputs)

    def _links(self, in_shapes: Array, within: Array, heard: Array) -> tuple[Array, Array]:
        """Each effect with its cause: first those within machines, and then those of wires."""
        rows = [causes for shape in self.shapes for causes in shape.causes]
        counts = integers(map(len, rows))
        starts = starts_of(counts[in_shapes])
        effects = owners_of(starts)
        places = starts_of(counts)[in_shapes[effects]] + np.arange(len(effects)) - starts[effects]
        causes = effects - within[effects] + integers(cause for row in rows for cause in row)[places]
        inputs = self.leaves.input_count
        effects = np.concatenate([effects + inputs, self._pin_channels])
        return effects, np.concatenate([causes + inputs, heard])

    def _sort(self, awaited: Array, effects: Rows, effort: Effort) -> None:
        """Puts each channel after its causes, or refuses the circuit with the name of a part on a loop."""
        free = np.flatnonzero(awaited == 0)
        self.channels.order[: len(free)] = free
        distances = np.zeros(self.channel_count, np.int64)
        wave = Wave(awaited, distances, self.channels.order, integers([0, len(free)]))
        settle.finish(effort.budget.pause, effects, wave)
        if wave.tally[TAIL] < self.channel_count:
            channel = int(awaited.argmax())
            seen = set()
            _, first, causes, *_ = self.channels
            while channel not in seen:
                seen.add(channel)
                own = causes[first[channel] : first[channel + 1]]
                channel = next(int(one) for one in own if awaited[one])
            name = self.part_name(self.leaf_of(channel))
            raise refusal(f"needs a clock in each loop, and a pulse can go round by itself through {name}")


_MOST_KEPT = 3
"""A line and one of its points may each have a circuit, and so may a finer tick."""
_shapes = WeakKeyDictionary[Budget, dict[Hashable, Shape]]()
_wirings = WeakKeyDictionary[Budget, dict[Leaves, Wiring | str]]()


def wiring_of(leaves: Leaves, effort: Effort) -> Wiring:
    """It is kept for the budget's other questions, and so is the reason for a refusal."""
    known = _wirings.setdefault(effort.budget, {})
    if (found := known.pop(leaves, None)) is None:
        effort.budget.begin("tracing causes")
        try:
            found = Wiring(leaves, _shapes.setdefault(effort.budget, {}), effort)
        except Refusal as stopped:
            found = str(stopped)
    if len(known) == _MOST_KEPT:
        del known[next(iter(known))]
    known[leaves] = found
    if isinstance(found, str):
        raise Refusal("engine", found)
    return found
