"""Zones as difference bound matrices (Dill, 1989) over the pending items.

`zone[i, j]` is the most that item i can be later than item j. Times are whole ticks, so no bound is strict,
and only differences are kept, so a zone recurs when a circuit repeats itself. Every matrix here is closed:
each bound is the tightest that the others imply.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mcheck.engines.timed.processes.items import Reaction

Zone: TypeAlias = NDArray[Any]

_MOST_TICKS_IN_A_WORD = 1 << 55
MANY_ITEMS = 64
"""With more, a single step takes long enough for the limits to be checked within it."""


class Pace(Enum):
    """How long the parts take where they have jitter. At a steady pace, zones hold only some of the runs."""

    ANY = auto()
    QUICKEST = auto()
    SLOWEST = auto()


class Placement(NamedTuple):
    """At most and at least how long after its tick a reaction's posts are, and how far apart."""

    latest: Zone
    earliest: Zone
    among: Zone


class ZoneAlgebra:
    """Bounds are machine words where no sum of them can overflow, and otherwise Python's own numbers."""

    def __init__(self, total_ticks: int, is_symbolic: bool, make_room: Callable[[int], None]) -> None:
        """`make_room` is called with the bytes of each large zone before it is made, and may raise."""
        self._make_room = make_room
        self.fits_words = not is_symbolic and total_ticks < _MOST_TICKS_IN_A_WORD
        self._dtype = np.int64 if self.fits_words else object
        self.infinity = 1 << (61 if self.fits_words else 200)
        self.finite_below = self.infinity >> 1
        self._has_endless_delay = False

    def single_item(self) -> Zone:
        return np.zeros((1, 1), self._dtype)

    def constrained(self, zone: Zone, later: int, earlier: int, most: int) -> Zone:
        """The part of a zone in which one item is at most so much later than another. There must be one."""
        self._prepare_for(len(zone))
        through = self._saturated((zone[:, later] + most)[:, None] + zone[earlier])
        tightened: Zone = np.minimum(zone, through)
        return tightened

    def placement(self, reaction: Reaction, pace: Pace) -> Placement:
        bounds = [[0]]
        for instant, low, high in reaction.delays:
            if pace is not Pace.ANY and high is not None:
                low = high = low if pace is Pace.QUICKEST else high
            self._has_endless_delay |= high is None
            after = [self.infinity if high is None else bound + high for bound in bounds[instant]]
            for row in bounds:
                row.append(row[instant] - low)
            bounds.append([*after, 0])
        moments = [moment for _, moment in reaction.posts]
        count = len(moments)
        latest = [bounds[instant][0] + offset for instant, offset in moments]
        earliest = [offset - bounds[0][instant] for instant, offset in moments]
        self._prepare_for(count)
        offsets = np.array([offset for _, offset in moments], self._dtype)
        among = selected(np.array(bounds, self._dtype), [instant for instant, _ in moments])
        return Placement(
            np.array(latest, self._dtype).reshape(count, 1),
            np.array(earliest, self._dtype),
            among + offsets[:, None] - offsets,
        )

    def advanced(self, zone: Zone, kept: list[int], now: int, placement: Placement) -> Zone:
        """The kept items, followed by the posts of a reaction at the time of the item `now`."""
        old = len(kept)
        self._prepare_for(old + len(placement.earliest))
        zone = selected(zone, kept + [now] * len(placement.earliest))
        zone[old:, :old] += placement.latest
        zone[:old, old:] -= placement.earliest
        zone[old:, old:] = placement.among
        return self._saturated(zone)

    def _prepare_for(self, items: int) -> None:
        if items > MANY_ITEMS:
            self._make_room(2 * 8 * items * items)  # Each operation has a temporary matrix too.

    def _saturated(self, zone: Zone) -> Zone:
        if self._has_endless_delay:
            zone[zone >= self.finite_below] = self.infinity
        return zone


def selected(zone: Zone, items: Sequence[int]) -> Zone:
    places = np.array(items, np.intp)
    return zone.take(places, 0).take(places, 1)
