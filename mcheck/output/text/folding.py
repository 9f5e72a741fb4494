"""Fit a run's ticks into the columns of a window, by folding the stretches in which nothing changes."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Collection, Iterable
from itertools import accumulate, pairwise
from typing import NamedTuple

_MARGINS = (24, 16, 12, 8, 6, 4, 3, 2, 1)
"""How many ticks to keep on either side of a change. The first that fits in one band is taken."""
_MARGIN_OF_SEVERAL_BANDS = 2


class Column(NamedTuple):
    """One tick, or a fold: several ticks that are all alike."""

    tick: int
    ticks: int

    @property
    def is_fold(self) -> bool:
        return self.ticks > 1

    @property
    def end(self) -> int:
        return self.tick + self.ticks


def bands_of(
    changes: Iterable[int], ticks: range, landmarks: Collection[int], width: int, most_bands: int
) -> list[list[Column]]:
    """The columns for some ticks, in bands of at most `width`. No change and no landmark is folded away.

    A change is a tick that differs from the one before. Where there are too many bands, the first, the last
    and those with a landmark are kept before any others.
    """
    cuts = sorted({ticks.start, ticks.stop, *changes, *landmarks})
    gaps = [later - earlier for earlier, later in pairwise(cuts)]
    margin = _margin(Counter(gaps), width)
    first_places = [0, *accumulate(min(gap, 2 * margin + 1) for gap in gaps)]

    def column_at(place: int) -> Column:
        cut = bisect_right(first_places, place) - 1
        offset, folded = place - first_places[cut], max(gaps[cut] - 2 * margin, 1)
        return Column(
            cuts[cut] + offset + (folded - 1) * (offset > margin), folded if offset == margin else 1
        )

    count = -(-first_places[-1] // width)
    chosen = {0, count - 1, *(first_places[bisect_left(cuts, tick)] // width for tick in landmarks)}
    others = [band for band in range(min(count, most_bands)) if band not in chosen]
    chosen.update(others[: max(most_bands - len(chosen), 0)])
    places = range(first_places[-1])
    return [list(map(column_at, places[band * width : (band + 1) * width])) for band in sorted(chosen)]


def _margin(gaps: Counter[int], width: int) -> int:
    for margin in (max(gaps), *_MARGINS):
        if sum(min(gap, 2 * margin + 1) * count for gap, count in gaps.items()) <= width:
            return margin
    return _MARGIN_OF_SEVERAL_BANDS
