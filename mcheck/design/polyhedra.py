"""Rules as the rows of a matrix: `row · (point, 1) >= 0`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mcheck.design.fitting import Array
from mcheck.design.runs.timing import BITS_A_COUNT, Race
from mcheck.model.space.point_map import Point

EPSILON = 1e-6
"""Rows are floats, since a step of a variable need not be a whole number of ticks."""
_STEPS_FOR_EACH_POINT = 30


class Polyhedron(NamedTuple):
    rows: Array
    races: list[Race]

    @staticmethod
    def of(parts: Sequence[Polyhedron], variables: int) -> Polyhedron:
        """Their intersection. Of rows that differ only in their constants, it has the tightest."""
        rows = np.concatenate([np.zeros((0, variables + 1)), *(part.rows for part in parts)]).round(9) + 0.0
        races, kept = [race for part in parts for race in part.races], dict[bytes, int]()
        directions = np.ascontiguousarray(rows[:, :-1])
        for place in np.argsort(rows[:, -1], kind="stable").tolist():
            kept.setdefault(directions[place].tobytes(), place)
        return Polyhedron(rows, races).only(list(kept.values()))

    @property
    def slopes(self) -> Array:
        """The rows without their constants."""
        return self.rows[:, :-1]

    @property
    def sizes(self) -> Array:
        """For each row, the most that it changes if every variable moves by a step."""
        return abs(self.slopes).sum(axis=1)

    def only(self, places: Sequence[int]) -> Polyhedron:
        return Polyhedron(self.rows[list(places)], [self.races[place] for place in places])

    def where(self, mask: np.ndarray[tuple[int, ...], np.dtype[np.bool_]]) -> Polyhedron:
        return self.only(np.flatnonzero(mask).tolist())

    def slacks(self, point: Point) -> Array:
        return self.rows @ np.array([*point, 1], float)

    def has(self, point: Point) -> bool:
        return bool((self.slacks(point) > -EPSILON).all())

    def within(self, ranges: Sequence[range]) -> Polyhedron:
        """Without the rows that hold throughout the ranges."""
        lows, highs = (np.array([*(values[end] for values in ranges), 1], float) for end in (0, -1))
        return self.where(np.minimum(self.rows * lows, self.rows * highs).sum(axis=1) < -EPSILON)

    def points(self, ranges: Sequence[range], most: int) -> list[Point] | None:
        """All its whole points in order, or None if there are more or they are too hard to list."""
        lows, highs = (np.array([values[end] for values in ranges], float) for end in (0, -1))
        best = np.maximum(self.slopes * lows, self.slopes * highs)
        found, pending = list[Point](), [((), self.rows[:, -1] + best.sum(axis=1))]
        for _ in range(_STEPS_FOR_EACH_POINT * (most + len(ranges))):
            if not pending:
                return found
            start, slacks = pending.pop()
            if (slacks < -EPSILON).any():
                continue
            if (place := len(start)) == len(ranges):
                found.append(start)
                if len(found) > most:
                    return None
                continue
            slacks, own = slacks - best[:, place], self.slopes[:, place]
            values = reach(slacks, own, ranges[place])
            if len(values) > _STEPS_FOR_EACH_POINT * most:
                return None
            pending += (((*start, value), slacks + own * value) for value in reversed(values))  # type: ignore[misc]
        return None


def places_in(slopes: Array) -> list[int]:
    """Of the variables that a rule has."""
    return np.flatnonzero(abs(slopes) > EPSILON).tolist()


def steps_to_break(slack: float, slope: float) -> int:
    """The fewest steps of one variable, against its slope, that break a rule."""
    return math.floor(slack / abs(slope) + EPSILON) + 1


def reach(constants: Array, slopes: Array, values: range) -> range:
    """The values of one variable at which each `constant + slope * value` with a slope is at least 0."""
    rising, falling = slopes > EPSILON, slopes < -EPSILON
    low = np.max(-constants[rising] / slopes[rising], initial=values.start)
    high = np.min(-constants[falling] / slopes[falling], initial=values.stop - 1)
    return range(math.ceil(low - EPSILON), math.floor(high + EPSILON) + 1)


def unpacked(counts: Sequence[int], fields: int) -> Array:
    """A row for the counts of each Sum."""
    half, size = 1 << BITS_A_COUNT - 1, fields * BITS_A_COUNT // 8
    bias = int.from_bytes(half.to_bytes(BITS_A_COUNT // 8, "little") * fields, "little")
    packed = b"".join([(one + bias).to_bytes(size, "little") for one in counts])
    return np.frombuffer(packed, f"<u{BITS_A_COUNT // 8}").reshape(len(counts), fields).astype(float) - half
