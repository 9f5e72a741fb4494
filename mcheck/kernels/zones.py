"""Compares one zone with many. Each is a closed difference bound matrix of whole numbers, row after row."""

from __future__ import annotations

from mcheck.kernels.primitives import Ints
from mcheck.kernels.runtime import Kernel

NOT_FOUND, UNFINISHED = -1, -2
PLACE, ENTRY, TIGHTER_END, FIRST_TIGHTER = range(4)
"""A cursor has the stored zone at hand and the entry to go on from, then the pairs of items at which the
new zone is tighter. It starts with the last place to look at, and entry 0."""


@Kernel
def find_inclusions(stored: Ints, zone: Ints, size: int, inside: Ints, cursor: Ints, quota: int) -> int:
    """The place of a stored zone that holds this one, or else a flag for each that lies in it."""
    area = size * size
    for place in range(cursor[PLACE], -1, -1):
        if quota < 0:
            cursor[PLACE] = place
            return UNFINISHED
        first, at, holds, lies_in = place * area, 0, True, True
        while at < area and (holds or lies_in):
            if stored[first + at] < zone[at]:
                holds = False
            elif zone[at] < stored[first + at]:
                lies_in = False
            at += 1
        if holds:
            return place
        inside[place] = 1 if lies_in else 0
        quota -= at
    return NOT_FOUND


@Kernel
def find_union(stored: Ints, zone: Ints, size: int, start: int, cursor: Ints, quota: int) -> int:
    """The last place from `start` on whose zone makes a zone together with this one.

    A point of their hull that is in neither zone breaks a bound of each, so such a pair is looked for.
    """
    area = size * size
    while cursor[PLACE] >= start:
        first, entry = cursor[PLACE] * area, cursor[ENTRY]
        if quota < 0:
            return UNFINISHED
        may_unite = entry > 0 or _list_tighter(stored, first, zone, size, cursor)
        quota -= area if entry == 0 else 0
        while may_unite and entry < area:
            if stored[first + entry] < zone[entry]:
                if quota < 0 and entry > cursor[ENTRY]:
                    cursor[ENTRY] = entry
                    return UNFINISHED
                may_unite = not _can_break_both(stored, first, zone, size, entry, cursor)
                quota -= cursor[TIGHTER_END]
            entry += 1
        if may_unite:
            return cursor[PLACE]
        cursor[PLACE], cursor[ENTRY] = cursor[PLACE] - 1, 0
    return NOT_FOUND


def _list_tighter(stored: Ints, first: int, zone: Ints, size: int, cursor: Ints) -> bool:
    """False if there is a gap between the two zones."""
    end = FIRST_TIGHTER
    for row in range(size):
        for column in range(size):
            at = row * size + column
            if zone[at] < stored[first + at]:
                if zone[at] + stored[first + column * size + row] < -1:
                    return False
                cursor[end], cursor[end + 1] = row, column
                end += 2
    cursor[TIGHTER_END] = end
    return True


def _can_break_both(stored: Ints, first: int, zone: Ints, size: int, entry: int, cursor: Ints) -> bool:
    """This bound of the stored zone and one of the other, without closing a negative cycle in the hull."""
    row, column = entry // size, entry % size
    for pair in range(FIRST_TIGHTER, cursor[TIGHTER_END], 2):
        there, back = cursor[pair] * size + column, row * size + cursor[pair + 1]
        hull = max(zone[there], stored[first + there]) + max(zone[back], stored[first + back])
        if hull - 2 >= stored[first + entry] + zone[cursor[pair] * size + cursor[pair + 1]]:
            return True
    return False
