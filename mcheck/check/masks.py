"""Sets of points as Boolean arrays over the ranges searched, at a byte a point however many are members."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, cast

import numpy as np

from mcheck.engines.table.graphs.arrays import Array
from mcheck.logic.formula import Interval
from mcheck.model.points import Point, PointSet

MOST_LISTED = 100_000
"""A larger set keeps its mask, and makes its points only when they are asked for."""
_CHUNK = 1 << 16


def points_in(mask: Array, values: Sequence[range]) -> PointSet:
    """The mask has an axis for each parameter, and a place on it for each of the `values`."""
    points = _MaskedPoints(mask, values)
    if len(points) <= MOST_LISTED:
        return PointSet(tuple(points))
    return _MaskedPointSet(cast(tuple[Point, ...], points))


def mask_of(points: PointSet | None, values: Sequence[range]) -> Array:
    """For an endless set, the `values` may go on past the listed points."""
    members: Sequence[Point] = points.points if points else ()
    if isinstance(members, _MaskedPoints) and list(members.values) == list(values):
        return members.mask
    mask = np.zeros([len(one) for one in values], np.bool_)
    if points is None or not members:
        return mask
    places = np.array(members, np.int64).reshape(len(members), -1) - [one.start for one in values]
    mask[tuple(places.astype(np.int64).T)] = True
    if points.repeat:
        start, every = points.repeat
        along = np.array(values[points.axis])
        folded = np.where(along < start, along, start + (along - start) % every)
        mask = mask.take(folded - values[points.axis].start, points.axis)
    return mask


def blocks_of(cells: Array, values: Sequence[range]) -> Iterator[tuple[tuple[Interval, ...], Array]]:
    """Boxes over the leading axes, which have these `values`, in which the rest of the array is the same.

    Each comes with that rest, and those where it is all zero are left out.
    """
    if not cells.any():
        return
    if not values:
        yield (), cells
        return
    rows = cells.reshape(len(cells), -1)
    starts = [0, *(np.flatnonzero((rows[1:] != rows[:-1]).any(axis=1)) + 1).tolist(), len(cells)]
    for start, end in itertools.pairwise(starts):
        for box, rest in blocks_of(cells[start], values[1:]):
            yield (Interval(values[0][start], values[0][end - 1]), *box), rest


class _MaskedPoints(Sequence[Point]):
    def __init__(self, mask: Array, values: Sequence[range]) -> None:
        self.mask, self.values = mask, values
        self._count = int(np.count_nonzero(mask))

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Point]:
        flat = self.mask.reshape(-1)
        for start in range(0, len(flat), _CHUNK):
            yield from self._at(start + np.flatnonzero(flat[start : start + _CHUNK]))

    def __getitem__(self, place: Any) -> Any:
        if isinstance(place, slice):
            return tuple(self._at(self._places[place]))
        return next(iter(self)) if place == 0 else next(self._at(self._places[[place]]))

    def __repr__(self) -> str:
        return f"<{len(self):,} points>"

    @cached_property
    def _places(self) -> Array:
        return np.flatnonzero(self.mask)

    def _at(self, places: Array) -> Iterator[Point]:
        if not self.values:
            return iter([()] * len(places))
        columns = zip(np.unravel_index(places, self.mask.shape), self.values, strict=True)
        return zip(*((column + values.start).tolist() for column, values in columns), strict=True)


class _MaskedPointSet(PointSet):
    @property
    def _masked(self) -> _MaskedPoints:
        return cast(_MaskedPoints, self.points)

    def __contains__(self, member: int | Point) -> bool:
        point, values = (member,) if isinstance(member, int) else member, self._masked.values
        if len(point) != len(values) or not all(map(range.__contains__, values, point)):
            return False
        return bool(self._masked.mask[tuple(map(range.index, values, point))])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PointSet) or other.repeat or len(other.points) != len(self.points):
            return False
        return all(map(tuple.__eq__, self.points, other.points))

    def __hash__(self) -> int:
        return hash(PointSet(tuple(self.points)))

    def rows(self) -> list[tuple[Point, list[str]]]:
        rows = []
        *leading, last = self._masked.values
        for box, row in blocks_of(self._masked.mask, leading):
            items = [str(run) for (run,), _ in blocks_of(row, [last])]
            settings = itertools.product(*(range(low, (high or 0) + 1) for low, high in box))
            rows += [(setting, items) for setting in settings]
        return sorted(rows)

    @property
    def text(self) -> str:
        """With ranges for every parameter, as in `(9..16, 23..50)`."""
        boxes = (", ".join(map(str, box)) for box, _ in blocks_of(self._masked.mask, self._masked.values))
        return ", ".join(f"({box})" if len(self._masked.values) > 1 else box for box in boxes)
