"""Compares one zone with many. Each is a closed difference bound matrix of whole numbers, row after row."""

from __future__ import annotations

from mcheck.kernels.primitives import Ints
from mcheck.kernels.runtime import Kernel


@Kernel
def find_inclusions(stored: Ints, count: int, zone: Ints, size: int, inside: Ints) -> int:
    """The place of a stored zone that holds this one, or else -1 and a flag for each that lies in it."""
    area = size * size
    for place in range(count - 1, -1, -1):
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
    return -1


@Kernel
def find_union(stored: Ints, start: int, stop: int, zone: Ints, size: int, scratch: Ints) -> int:
    """The last place in a range whose zone makes a zone together with this one, or -1."""
    for place in range(stop - 1, start - 1, -1):
        if _unites(stored, place * size * size, zone, size, scratch):
            return place
    return -1


def _unites(stored: Ints, first: int, zone: Ints, size: int, tighter: Ints) -> bool:
    """A point of the hull that is in neither zone breaks a bound of each, so such a pair is looked for.

    Breaking both is impossible just if that closes a negative cycle through the hull.
    """
    count = 0
    for row in range(size):
        for column in range(size):
            at = row * size + column
            if zone[at] < stored[first + at]:
                if zone[at] + stored[first + column * size + row] < -1:
                    return False
                tighter[count], tighter[count + 1] = row, column
                count += 2
    for row in range(size):
        for column in range(size):
            bound = stored[first + row * size + column]
            if bound < zone[row * size + column]:
                for pair in range(0, count, 2):
                    there, back = tighter[pair] * size + column, row * size + tighter[pair + 1]
                    hull = max(zone[there], stored[first + there]) + max(zone[back], stored[first + back])
                    if hull - 2 >= bound + zone[tighter[pair] * size + tighter[pair + 1]]:
                        return False
    return True
