"""Chooses the stretches of ticks that a player's time axis folds into one column each."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcheck.output.html.packing import Numbers, packed, packed_ticks
from mcheck.output.json.document import Document

_LONGEST_UNFOLDED_RUN = 400
_SHORTEST_FOLD = 16
MOST_REPEATED_CHANGES = 200_000
"""Past this many changes on later laps of a loop, only the laps that have a landmark are drawn."""


class Changes(NamedTuple):
    """The ticks below `length` at which anything in a run changes, in order."""

    ticks: Numbers
    length: int
    loop: int | None

    @property
    def lap(self) -> Numbers:
        """Those that recur on every lap."""
        if self.loop is None or not (inner := self.ticks[self.ticks > self.loop]).size:
            return self.ticks[:0]
        return np.append(self.loop, inner)

    def on_later_laps(self, shown: int, landmarks: Iterable[int]) -> Numbers:
        if self.loop is None or not (lap := self.lap).size:
            return self.ticks[:0]
        period = self.length - self.loop
        laps: Sequence[int] = range(1, (shown - 1 - self.loop) // period + 1)
        if len(laps) * len(lap) > MOST_REPEATED_CHANGES:
            laps = [1, *((tick - self.loop) // period for tick in landmarks if tick >= self.length)]
        return (lap + period * np.array(laps, dtype=np.int64)[:, None]).ravel()

    def recur_within(self, starts: Numbers, ends: Numbers) -> NDArray[np.bool_]:
        """For each stretch of ticks, whether a later lap has a change in it."""
        if self.loop is None or not (lap := self.lap).size:
            return np.zeros(len(starts), dtype=np.bool_)
        starts = np.maximum(starts, self.length)
        listed = self.loop + (starts - self.loop) % (self.length - self.loop)
        wait = np.append(lap, self.length)[np.searchsorted(lap, listed)] - listed
        return np.asarray(starts + wait < ends)


class TimeAxis:
    """The ticks below `shown`, of runs that share a cursor.

    No fold holds a change or a landmark, unless it skips laps of a loop that are too many to draw.
    """

    def __init__(self, runs: Sequence[Changes], landmarks: Sequence[int], shown: int) -> None:
        self._runs, self._shown = runs, shown
        self._kept = np.array([0, shown], dtype=np.int64)
        self.keep([np.array([*landmarks, *(end for run in runs for end in (run.length, run.loop or 0))])])
        self.keep(ticks for run in runs for ticks in (run.ticks, run.on_later_laps(shown, landmarks)))

    def keep(self, ticks: Iterable[Numbers]) -> None:
        """Keeps these ticks out of folds too."""
        kept = np.unique(np.concatenate([self._kept, *ticks]))
        self._kept = kept[kept <= self._shown]

    def folds(self) -> tuple[Numbers, Numbers, NDArray[np.bool_]]:
        """Their first ticks, the ticks after their last, and whether each skips laps."""
        # The tick before a change is kept as well, since that is when a part hears what moves it.
        starts, ends = self._kept[:-1] + 1, self._kept[1:] - 1
        is_fold = (ends - starts >= _SHORTEST_FOLD) & (self._shown > _LONGEST_UNFOLDED_RUN)
        starts, ends = starts[is_fold], ends[is_fold]
        return starts, ends, np.any([run.recur_within(starts, ends) for run in self._runs], axis=0)

    def spans(self) -> list[range]:
        """The ticks that are not skipped."""
        starts, ends, skips = self.folds()
        return list(map(range, [0, *ends[skips].tolist()], [*starts[skips].tolist(), self._shown]))

    def document(self) -> Document:
        starts, ends, skips = self.folds()
        return {
            "ticks": self._shown,
            "starts": packed_ticks(starts),
            "ends": packed_ticks(ends),
            "skips": packed(skips),
        }
