"""Every event that any data could give in one beat, and the range of its time.

An event that does not happen still has a time: the one that it would have had. So the jitter of a run can be
thought of as chosen in advance, for every beat, and the order of two events never depends on the data. Only a
merged pulse takes its time from the data, since it has that of whichever of its members comes.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np

from mcheck.engines.clocked.effort import Effort, TooWideError, refusal
from mcheck.engines.clocked.timing.ends import ZERO, Bounds, Ends, Gauge
from mcheck.engines.clocked.timing.stimulus import MOST_PULSES, Source, Stimulus
from mcheck.engines.clocked.timing.wiring import Array, Wiring, integers
from mcheck.kernels import timetable as kernel
from mcheck.kernels.timetable import Events, Tree

_Arrays = TypeVar("_Arrays", bound=tuple[Any, ...])


class Time(NamedTuple):
    """A tick of a run: what jitter has chosen for a node in some beat, plus an offset."""

    node: int
    beat: int
    offset: Ends

    def plus(self, ticks: Ends, times: int = 1) -> Time:
        return Time(self.node, self.beat, self.offset.plus(ticks, times))


def viewed(arrays: _Arrays) -> _Arrays:
    """Views whose items are plain integers, and quick to read one at a time."""
    views = [viewed(one) if isinstance(one, tuple) else memoryview(one) for one in arrays]
    return tuple.__new__(type(arrays), views)


class Timetable:
    """The sources of the stimulus are its first events."""

    def __init__(
        self, wiring: Wiring, stimulus: Stimulus, gauge: Gauge, is_plain: bool, effort: Effort
    ) -> None:
        """If `is_plain`, each state lasts as briefly as it may."""
        self.wiring, self.stimulus, self.gauge, self.sources = wiring, stimulus, gauge, stimulus.sources
        self._blurred: dict[int, Bounds] = {}
        """By their rows, the durations whose ends are rounded."""
        durations = integers(self._durations(is_plain))
        room = max(wiring.channel_count, 2 * len(self.sources)) + MOST_PULSES
        while not self._list(durations, room, effort):
            room *= 4
        self.events = viewed(self.event_arrays)
        self.tree = viewed(self.tree_arrays)
        self.channels = viewed(wiring.channels)
        nodes = self.event_arrays.node[: self.count]
        offsets = self.event_arrays.offset[: 2 * self.count]
        early, late = (
            times[:].reshape(-1, 2)[nodes] + offsets.reshape(-1, 2)
            for times in (self.tree_arrays.early, self.tree_arrays.late)
        )
        self.latest = int(late.max(initial=0))
        self.widest = int((late - early).max(initial=0))
        self.is_periodic = stimulus.period is not None
        self.period = stimulus.period or Ends(self.latest + 2, self.latest + 2)
        if gauge.is_range:
            self._require_little_drift(np.concatenate([early, late]))
        effort.budget.visited["events"] += self.count
        effort.budget.spend(self.count * effort.tuning.cost_of_an_event)

    def time(self, event: int, beat: int) -> Time:
        offset = self.events.offset
        return Time(self.events.node[event], beat, Ends(offset[2 * event], offset[2 * event + 1]))

    def events_of(self, channel: int) -> range:
        return range(self.events.first[channel], self.events.first[channel] + self.events.size[channel])

    def events_of_signals(self, signals: Iterable[int]) -> list[int]:
        return [event for signal in signals for event in self.events_of(self.wiring.outlet_of(signal))]

    def causes_of(self, event: int) -> list[int]:
        channel = self.events.channel[event]
        _, first_cause, causes, *_ = self.channels
        channels = causes[first_cause[channel] : first_cause[channel + 1]]
        every = (one for own in channels for one in self.events_of(own))
        links = enumerate(every, self.events.first_link[channel])
        return [cause for link, cause in links if self.events.links[link] == event]

    def source_of(self, event: int) -> Source | None:
        return self.sources[event] if event < len(self.sources) else None

    def is_merged(self, node: int) -> bool:
        return node > 0 and self.channels.kinds[self.events.channel[self.tree.event[node]]] == kernel.OUTLET

    def span(self, node: int) -> tuple[Ends, Ends]:
        """Its earliest and its latest time within a beat."""
        early, late = self.tree.early, self.tree.late
        return Ends(early[2 * node], early[2 * node + 1]), Ends(late[2 * node], late[2 * node + 1])

    def branch(self, node: int) -> Bounds:
        """The time from a node's parent to the node."""
        early, late = self.span(node)
        sooner, later = self.span(self.tree.parent[node])
        low = early.minus(sooner)
        high = late.minus(later)
        event = self.tree.event[node]
        source = self.source_of(event)
        own = source.time if source else self._blurred.get(self.channels.rows[self.events.channel[event]])
        if own is None:
            return Bounds(low, high, low, high)
        inner_low = low.plus(own.inner_low.minus(own.low))
        return Bounds(low, high, inner_low, high.plus(own.inner_high.minus(own.high)))

    def least_gap(self, earlier: Time, later: Time) -> Ends:
        """The least number of ticks from one time to another."""
        tree, one, other = self.tree, earlier.node, later.node
        shared = kernel.common_ancestor if earlier.beat == later.beat else kernel.common_phase
        common = shared(tree, one, other)
        gap = Ends(
            kernel.least_gap(tree, one, other, common, 0), kernel.least_gap(tree, one, other, common, 1)
        )
        return gap.plus(later.offset.minus(earlier.offset)).plus(self.period, later.beat - earlier.beat)

    def _durations(self, is_plain: bool) -> Iterator[int]:
        """Four numbers for each channel of each machine."""
        row = 0
        for machine, shape in zip(self.wiring.leaves.machines, self.wiring.machine_shapes, strict=True):
            yield from (0,) * (4 * len(shape.inputs))
            lows = {}
            for state, channel in shape.timers.items():
                low, high = machine.states[state].duration
                bounds = self.gauge.bounds(low, low if is_plain else high)
                if (bounds.low, bounds.high) != (bounds.inner_low, bounds.inner_high):
                    self._blurred[4 * (row + channel)] = bounds
                lows[state] = min(bounds.low)
                if lows[state] < 1:
                    raise TooWideError
                yield from (*bounds.low, *bounds.high)
            yield from (0,) * (4 * len(shape.outputs))
            for output in range(len(shape.outputs)):
                yield from (shape.least_spacing(output, lows),) * 4
            row += len(shape.kinds)

    def _list(self, durations: Array, room: int, effort: Effort) -> bool:
        """Lists the events, and says whether there was room for them."""
        channels = self.wiring.channel_count
        effort.budget.reserve(8 * 15 * room)
        sizes = (channels, channels, channels, room, room, room, room, 2 * room)
        events = self.event_arrays = Events(*(np.zeros(size, np.int64) for size in sizes))
        tree = self.tree_arrays = Tree(*(np.zeros(size * room, np.int64) for size in (1, 1, 1, 1, 2, 2)))
        tally = integers([len(self.sources), self._place_sources(viewed(events), viewed(tree)), 0, 0])
        scratch = np.zeros(MOST_PULSES, np.int64)
        limits = (channels, room, MOST_PULSES)
        status = effort.run(
            kernel.list_events, self.wiring.channels, durations, events, tree, scratch, tally, limits
        )
        if status in (kernel.TOO_MANY, kernel.TOO_LATE):
            name = self.wiring.part_name(self.wiring.leaf_of(self.wiring.channels.order[tally[kernel.NEXT]]))
            if status == kernel.TOO_LATE:
                raise refusal(f"cannot count the ticks that a pulse takes to pass {name}")
            raise refusal(f"takes up to {MOST_PULSES} times in a period at a pin, and {name} may have more")
        self.count = int(tally[kernel.EVENTS])
        self.link_count = int(tally[kernel.LINKS])
        return status == kernel.DONE

    def _place_sources(self, events: Events, tree: Tree) -> int:
        """Gives the number of nodes."""
        nodes, tree.event[0] = 1, -1
        for event, source in enumerate(self.sources):
            events.channel[event], offset = source.input, source.time.low
            events.first[source.input] = event - events.size[source.input]
            events.size[source.input] += 1
            if not source.is_exact:
                events.node[event], tree.event[nodes], tree.depth[nodes], offset = nodes, event, 1, ZERO
                tree.phase[nodes] = 0 if source.beats else nodes
                tree.early[2 * nodes], tree.early[2 * nodes + 1] = source.time.low
                tree.late[2 * nodes], tree.late[2 * nodes + 1] = source.time.high
                nodes += 1
            events.offset[2 * event], events.offset[2 * event + 1] = offset
        return nodes

    def _require_little_drift(self, times: Array) -> None:
        """Over a wider range, most events could come in any order."""
        drifts, shortest = times[:, 1] - times[:, 0], min(self.period)
        drifts_far = len(drifts) and np.ptp(drifts) > shortest
        if times.min(initial=0) < 0 or max(self.period) > 2 * shortest or drifts_far:
            raise TooWideError
