"""Replaces the inner cells of chains by *lumps*: a few slots, each of which carries one wave all the way.

The end cells stay. Seen from them, a lump does just what the inner cells do until it is *crowded*, which it
is when it has no free slot, or when a wave may have run into the wake of another. So if no run crowds a lump,
the smaller circuit has the same runs. That has to be proved before it is used, and else the lump needs more
room.

Why the two agree: waves that keep the safe gap find each cell at rest, or meet an opposing wave. Two that
meet both die, and so the oldest of each direction pair off. A slot drops its wave as soon as the partner
enters. Nothing outside can tell, but for `at_rest`, which is why the cells stay wherever its times matter.

With jitter the safe gap grows with the length, so a uniform chain can also take lone *pairs* at any gap. The
second wave must keep behind the first in each cell. Those are difference constraints, and the ones of the two
end cells imply all that the others do for the times in and out. If it can die anywhere, it can in the last
cell.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple, TypeAlias

from mcheck.model.circuit import Circuit, Leaves
from mcheck.model.machine import Machine
from mcheck.model.routing import SparseRows
from mcheck.passes.chains.finding import Chain, Lane
from mcheck.passes.chains.machines import one_way_dealer, slot, spacing_check, two_way_dealer
from mcheck.passes.reduction import LEFT_OUT, SILENT, Renumbered


class Room(NamedTuple):
    """What a lump can take."""

    slots: int = 1
    takes_pairs: bool = False


Plan: TypeAlias = Mapping[int, Room]
"""The chains to be lumped, by their first leaves."""


class Lump(NamedTuple):
    """Its chain has the numbers of the larger circuit, and all else those of the smaller."""

    chain: Chain
    room: Room
    slots: list[int]
    leaves: range
    """The checks of spacing come first, then any dealer, and then the slots."""
    checks: int


class Lumping(NamedTuple):
    circuit: Circuit
    lumps: list[Lump]
    places: dict[int, int]
    """The new number of each leaf that stayed."""


class _Part(NamedTuple):
    """A leaf of the smaller circuit. Its signals have their old numbers, and new ones follow those."""

    machine: Machine
    sources: Sequence[Sequence[int]]
    outputs: Sequence[int]
    start: int = 0


def lumped(whole: Circuit, chains: Sequence[Chain], plan: Plan) -> Lumping:
    """Each chain of the plan must have two inner cells or more."""
    old, builder = whole.leaves, _Builder(whole)
    planned = {min(one.leaves[1:-1]): one for one in chains if one.leaves[0] in plan}
    inner = {leaf for chain in planned.values() for leaf in chain.leaves[1:-1]}
    parts: list[_Part] = []
    origins, places, names, lumps = array("q"), {}, dict[str, int](), []
    for leaf in range(len(old)):
        first = len(parts)
        if leaf not in inner:
            places[leaf] = first
            pins = [old.sources[pin] for pin in range(*old.first_pins[leaf : leaf + 2])]
            outputs = range(*old.first_signals[leaf : leaf + 2])
            parts.append(_Part(old.machine_of(leaf), pins, outputs, old.starts[leaf]))
        elif chain := planned.get(leaf):
            slots, takes_pairs = plan[chain.leaves[0]]
            room = Room(slots, takes_pairs and chain.is_uniform)
            parts += (checks := list(builder.checks(chain, room)))
            parts += builder.carriers(chain, room.slots)
            own = range(first, len(parts))
            lumps.append(Lump(chain, room, list(own[-slots:]), own, len(checks)))
            names |= {f"{parts[one].machine.name} {one}": one for one in own}
        origins.extend([leaf] * (len(parts) - first))

    new_signals = builder.renumbering(parts, list(planned.values()))
    heard = (
        [new_signals[one] for signal in pin for one in builder.stand_ins.get(signal, [signal])]
        for part in parts
        for pin in part.sources
    )
    sources = SparseRows.of([sorted(signal for signal in pin if signal >= 0) for pin in heard])
    kinds: dict[Machine, int] = {}
    kind_of_each = array("q", [kinds.setdefault(part.machine, len(kinds)) for part in parts])
    starts = array("q", [part.start for part in parts])
    hierarchy = Renumbered(old, origins, new_signals, names)
    leaves = Leaves(old.input_count, tuple(kinds), kind_of_each, starts, sources, hierarchy)
    outputs_left = [
        name for name in whole.outputs if LEFT_OUT not in map(new_signals.__getitem__, whole.signals(name))
    ]
    return Lumping(replace(whole, outputs=tuple(outputs_left), leaves=leaves), lumps, places)


class _Builder:
    def __init__(self, whole: Circuit) -> None:
        self._old, self._fresh = whole.leaves, count(whole.signal_count)
        self._machines: dict[object, Machine] = {}
        self.stand_ins: dict[int, Sequence[int]] = {}
        """For the signal by which the inner cells of a lane hand on a wave, those of the slots."""

    def checks(self, chain: Chain, room: Room) -> Iterator[_Part]:
        for lane in chain.lanes:
            if room.takes_pairs:
                # The argument for pairs takes in the end cells.
                checked, pin = lane.summary, self._old.first_pins[lane.leaves[0]] + lane.ways[0].pin
                waves: Sequence[int] = self._old.sources[pin]
            else:
                checked, waves = lane.inner.summary, [self._exit(lane, 0)]
            if checked.safe_gap is None or lane.summary.least_gap is None:
                continue
            gap = checked.safe_gap.at(checked.length)
            if gap > lane.summary.least_gap or not lane.cells[0].is_deaf:
                key = tuple(lane.ways), room.takes_pairs
                if key not in self._machines:
                    self._machines[key] = spacing_check(gap, room.takes_pairs)
                yield _Part(self._machines[key], [waves], ())

    def carriers(self, chain: Chain, slot_count: int) -> list[_Part]:
        lanes, width = chain.lanes, len(chain.lanes)
        tells_done = width == 2 and slot_count > 1
        if (key := (tells_done, tuple(lanes[0].inner.ways))) not in self._machines:
            self._machines[key] = slot([lane.inner.summary for lane in lanes], tells_done)
        outputs = [self._signals(width + tells_done) for _ in range(slot_count)]
        for place, lane in enumerate(lanes):
            self.stand_ins[self._exit(lane, -2)] = [own[place] for own in outputs]
        waves = [[self._exit(lane, 0)] for lane in lanes]
        if slot_count == 1:
            return [_Part(self._machines[key], waves, outputs[0])]
        dealt, freed = self._signals(width * slot_count), [own[-1] for own in outputs]
        if tells_done:
            parts = [_Part(two_way_dealer(slot_count), [*waves, freed], dealt)]
        else:
            parts = [_Part(one_way_dealer(slot_count), [*waves, *([one] for one in freed)], dealt)]
        for place, own in enumerate(outputs):
            parts.append(_Part(self._machines[key], [[one] for one in dealt[place * width :][:width]], own))
        return parts

    def renumbering(self, parts: Sequence[_Part], chains: Sequence[Chain]) -> array[int]:
        new_signals = array("q", [LEFT_OUT]) * next(self._fresh)
        for lane in (chain.lanes[0].inner for chain in chains):
            for leaf, cell in zip(lane.leaves, lane.cells, strict=True):
                for signal, name in enumerate(cell.machine.outputs, self._old.first_signals[leaf]):
                    if name not in cell.outputs:
                        new_signals[signal] = SILENT
        kept = [*range(self._old.input_count), *(signal for part in parts for signal in part.outputs)]
        for new, signal in enumerate(kept):
            new_signals[signal] = new
        return new_signals

    def _exit(self, lane: Lane, place: int) -> int:
        return self._old.first_signals[lane.leaves[place]] + lane.ways[place].output

    def _signals(self, number: int) -> list[int]:
        return [next(self._fresh) for _ in range(number)]
