"""From what the lumps did in a run, the choices by which the cells of their chains do the same.

A cell that is listed in a schedule takes as long as it may, unless it is told to leave a state. That suits
any wave that does not come out. So only the waves that do are hurried, each as late on its way as will do.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Protocol, TypeAlias

from mcheck.logic.formula import Interval
from mcheck.model.circuit import Circuit
from mcheck.model.schedule import Schedule
from mcheck.passes.chains.cells import longest
from mcheck.passes.chains.finding import Lane
from mcheck.passes.chains.lumps import Lump, Lumping
from mcheck.passes.chains.machines import crossing, leaving

_Path: TypeAlias = list[int]
"""The tick at which a wave enters each cell of a lane, and then that at which it leaves the last."""


class Record(Protocol):
    """What happened in a finite run of the smaller circuit."""

    @property
    def signal_bounds(self) -> Mapping[int, Sequence[int]]: ...

    def state_changes(self, leaf: int) -> list[tuple[int, int]]: ...


def lifted(lumping: Lumping, schedule: Schedule, record: Record | None) -> Schedule:
    """Where a chain has jitter, the record is needed. For a lasso, it must go on for `reach` ticks longer."""
    old_places = {new: old for old, new in lumping.places.items()}
    departures = {
        old_places[leaf]: ticks for leaf, ticks in schedule.departures.items() if leaf in old_places
    }
    for lump in lumping.lumps:
        if lump.chain.has_jitter:
            assert record is not None
            if lump.room.takes_pairs:
                leaves, found = lump.chain.leaves, _of_pairs(lumping, lump, record)
            else:
                leaves, found = lump.chain.leaves[1:-1], _of_slots(lumping.circuit, lump, record)
            own: dict[int, list[int]] = {leaf: [] for leaf in leaves}
            for leaf, tick in found:
                if tick < schedule.length:
                    own[leaf].append(tick)
            departures |= {leaf: sorted(ticks) for leaf, ticks in own.items()}
    return schedule._replace(departures=departures, culprit=None)


def reach(lumping: Lumping) -> int:
    """The choices of a tick depend only on what the lumps do within so many ticks of it."""
    summaries = [lane.summary for lump in lumping.lumps for lane in lump.chain.lanes]
    return max(
        longest(one.crossing) + 2 * (one.safe_gap.at(one.length) if one.safe_gap else 1) for one in summaries
    )


def _of_slots(circuit: Circuit, lump: Lump, record: Record) -> Iterator[tuple[int, int]]:
    for slot in lump.slots:
        states = circuit.leaves.machine_of(slot).state_index
        lanes = {
            (states[crossing(place)], states[leaving(place)]): lane.inner
            for place, lane in enumerate(lump.chain.lanes)
        }
        for (first_tick, state), (left, next_state) in pairwise(record.state_changes(slot)):
            if lane := lanes.get((state, next_state)):
                yield from _departures(lane, _latest(lane, first_tick - 1, left))


def _of_pairs(lumping: Lumping, lump: Lump, record: Record) -> Iterator[tuple[int, int]]:
    (lane,), leaves = lump.chain.lanes, lumping.circuit.leaves
    summary = lane.summary
    first = leaves[lumping.places[lane.leaves[0]]]
    last = leaves[lumping.places[lane.leaves[-1]]]
    entries = _ticks(record, first.sources[lane.ways[0].pin])
    exits = _ticks(record, [last.first_signal + lane.ways[-1].output])
    assert summary.safe_gap is not None
    while entries:
        count = 1 + (len(entries) > 1 and entries[1] - entries[0] < summary.safe_gap.at(summary.length))
        group, entries = entries[:count], entries[count:]
        earliest, latest = group[0] + summary.crossing.low, group[-1] + longest(summary.crossing)
        own_exits = exits[bisect_left(exits, earliest) : bisect_left(exits, latest + 1)]
        yield from _of_group(lane, group, own_exits)


def _of_group(lane: Lane, entries: list[int], exits: list[int]) -> Iterator[tuple[int, int]]:
    """The departures for a lone wave or a pair. Either may still be on its way when the run ends."""
    if not exits:
        return
    leader = _latest(lane, entries[0], exits[0])
    quickest = lane.ways[0].crossing.low
    recovery = lane.ways[0].recovery
    assert recovery is not None
    if exits[1:]:
        follower = _latest(lane, entries[1], exits[1])
        leader[1:] = [
            min(own, behind - recovery.low) for own, behind in zip(leader[1:], follower, strict=False)
        ]
        yield from _departures(lane, leader, recovers_quickly=True)
        yield from _departures(lane, follower)
        return
    yield from _departures(lane, leader)
    if entries[1:]:
        # The second wave hurries to its death. If it cannot die, it is still on its way.
        hurried = [entries[1] + place * quickest for place in range(len(lane.ways))]
        deaths = (at for at, tick in enumerate(hurried) if tick < leader[at + 1] + longest(recovery))
        yield from _departures(lane, hurried[: next(deaths, 0) + 1])


def _latest(lane: Lane, entry: int, out: int) -> _Path:
    slowest = accumulate((longest(way.crossing) for way in lane.ways), initial=entry)
    in_time = list(accumulate((-way.crossing.low for way in reversed(lane.ways)), initial=out))
    return list(map(min, slowest, reversed(in_time)))


def _departures(lane: Lane, path: _Path, recovers_quickly: bool = False) -> Iterator[tuple[int, int]]:
    for leaf, way, (entry, out) in zip(lane.leaves, lane.ways, pairwise(path), strict=False):
        ticks = list(_early_ends(way.before, entry, out - entry - way.crossing.low))
        if recovers_quickly:
            ticks += _early_ends(way.after or (), out, 0)
        yield from ((leaf, tick) for tick in ticks)


def _early_ends(durations: Sequence[Interval], tick: int, slack: int) -> Iterator[int]:
    """The last ticks to choose, for visits that follow a tick and take `slack` more than their least."""
    for duration in durations:
        extra = min(slack, longest(duration) - duration.low)
        tick, slack = tick + duration.low + extra, slack - extra
        if duration.low + extra < longest(duration):
            yield tick


def _ticks(record: Record, signals: Sequence[int]) -> list[int]:
    bounds = [record.signal_bounds.get(signal, ()) for signal in signals]
    return sorted(
        {tick for own in bounds for span in zip(own[::2], own[1::2], strict=True) for tick in range(*span)}
    )
