"""From a solution to the ticks of a schedule."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from mcheck.engines.clocked.logic.races import Choice
from mcheck.engines.clocked.logic.solutions import Loop, Solution
from mcheck.engines.clocked.timing.timetable import Time, Timetable
from mcheck.model.schedule import Schedule


class Choices(NamedTuple):
    """The choices that a run rests on. Otherwise no optional pulse comes, and all is as early as may be."""

    timetable: Timetable
    reference: int = 0
    data: Collection[tuple[int, int]] = ()
    ticks: Mapping[Choice, int] = {}
    ended: Collection[Choice] = ()

    @staticmethod
    def of(timetable: Timetable, solution: Solution) -> Choices:
        return Choices(timetable, solution.reference, solution.data, solution.timing.ticks, solution.ended)

    def tick(self, time: Time) -> int:
        start_of_beat = (self.reference + time.beat) * self.timetable.period.first
        return start_of_beat + self._own(time.node, time.beat) + time.offset.first

    def finite(self, length: int) -> Schedule:
        return self._schedule(length, None)

    def lasso(self, loop: Loop) -> Schedule:
        """Its ticks repeat once the loop's first beat has reached every part."""
        period = self.timetable.period.first
        start = loop.start * period + self.timetable.latest + 1
        return self._schedule(start + loop.beats * period, loop)._replace(loop=start)

    def _own(self, node: int, beat: int) -> int:
        own = node, 0 if self.timetable.tree.phase[node] == node else beat
        return self.ticks.get(own, self.timetable.tree.early[2 * node])

    def _schedule(self, length: int, loop: Loop | None) -> Schedule:
        def ticks(event: int, beat: int) -> range:
            """The tick of an event of a beat, in each lap of the loop."""
            first = self.tick(self.timetable.time(event, beat))
            if loop is None or beat < loop.start:
                return range(first, min(first + 1, length))
            return range(first, length, loop.beats * self.timetable.period.first)

        pulses: dict[str, set[int]] = {}
        for event, beat in self._listed_pulses(loop):
            pulses.setdefault(self.timetable.sources[event].name, set()).update(ticks(event, beat))
        departures: dict[int, set[int]] = {
            self._leaf(node): set() for node, beat in self.ticks if self._is_late(node, beat)
        }
        for node, beat in self.ended:
            departures.get(self._leaf(node), set()).update(ticks(self.timetable.tree.event[node], beat))
        return Schedule(
            {name: sorted(own) for name, own in pulses.items()},
            {leaf: sorted(own) for leaf, own in departures.items()},
            length,
        )

    def _listed_pulses(self, loop: Loop | None) -> Iterator[tuple[int, int]]:
        """Each as a source and a beat. A driver gives the others by itself."""
        yield from ((event, loop.folded(beat) if loop else beat) for event, beat in self.data)
        for event, source in enumerate(self.timetable.sources):
            if not source.is_optional:
                yield event, -self.reference

    def _is_late(self, node: int, beat: int) -> bool:
        """Whether it is a timer that does not end as early as it may."""
        timetable = self.timetable
        if timetable.tree.event[node] < len(timetable.sources) or timetable.is_merged(node):
            return False
        earliest = self._own(timetable.tree.parent[node], beat) + timetable.branch(node).low.first
        return self._own(node, beat) > earliest

    def _leaf(self, node: int) -> int:
        return self.timetable.wiring.leaf_of(self.timetable.events.channel[self.timetable.tree.event[node]])
