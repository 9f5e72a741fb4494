"""The share of the time for which any formula holds, from the lengths of its spells and of their gaps.

A *lap* runs from the start of a spell to that of the k-th after it. No run can do better than the longest
spells in the shortest laps, the shortest gaps in the longest laps, or the longest spells with the shortest
gaps. The least of these bounds is the greatest share if some run keeps to its two lengths for good.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

from mcheck.claims.measures.rates import Extreme, RateSearch, again_and_again, at_last, every_so_many
from mcheck.logic.formula import (
    TRUE,
    Connective,
    Count,
    Formula,
    Interval,
    Not,
    always,
    eventually,
    joined,
    previously,
)

_SPELLS_IN_A_LAP = (1, 2, 3, 4)
_FIRST_SPELLS = 2
"""These are not timed, since a run often starts otherwise than it goes on."""


class ShareSearch(RateSearch):
    def _extremes(self) -> tuple[Extreme, Extreme]:
        return self._greatest(Not(self._operand)).opposite, self._greatest(self._operand)

    def _greatest(self, holds: Formula) -> Extreme:
        if run := self._lasso(at_last(holds)):
            return Extreme(Fraction(1), run)
        if not self._lasso(again_and_again(holds)) and (run := self._lasso(at_last(Not(holds)))):
            return Extreme(Fraction(0), run)
        least = Fraction(1)
        for spells in _SPELLS_IN_A_LAP:
            for share, lengths in sorted(self._bounds(holds, spells), key=lambda bound: bound[0]):
                least = min(least, share)
                reaching = joined("&", (again_and_again(holds), at_last(lengths)))
                if share == least and (run := self._lasso(reaching)):
                    return Extreme(share, run)
        raise self._unproved()

    def _bounds(self, holds: Formula, spells: int) -> Iterator[tuple[Fraction, Formula]]:
        """Upper bounds on the share, each with what holds at every tick of a run that reaches it."""
        rise, fall = _onset(holds), _onset(Not(holds))
        is_late, lap = Count(rise, None, None, ">", _FIRST_SPELLS), every_so_many(rise, spells)
        _, spell = self._delay(joined("&", (rise, is_late)), Not(holds))
        gap, _ = self._delay(joined("&", (fall, is_late)), holds)
        quickest, slowest = self._delay(joined("&", (lap, is_late)), lap)
        short_gaps = _within(fall, holds, int(gap))
        if slowest < math.inf:
            long_laps = _no_sooner(lap, lap, int(slowest))
            yield 1 - Fraction(spells * int(gap), int(slowest)), joined("&", (short_gaps, long_laps))
        if spell < math.inf:
            long_spells = _no_sooner(rise, Not(holds), int(spell))
            short_laps = _within(lap, lap, int(quickest))
            yield Fraction(spells * int(spell), int(quickest)), joined("&", (long_spells, short_laps))
            yield Fraction(int(spell), int(spell + gap)), joined("&", (long_spells, short_gaps))


def _onset(holds: Formula) -> Formula:
    return Connective("&", (holds, previously(Not(holds))))


def _within(start: Formula, end: Formula, ticks: int) -> Formula:
    return Connective("->", (start, eventually(end, Interval(1, ticks))))


def _no_sooner(start: Formula, end: Formula, ticks: int) -> Formula:
    if ticks == 1:
        return TRUE
    return Connective("->", (start, always(Not(end), Interval(1, ticks - 1))))
