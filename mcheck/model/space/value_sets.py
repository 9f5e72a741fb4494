"""Ranges, sets and maps of points, read in the values that a spec speaks of and not in their indices."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from mcheck.logic.formula import Interval
from mcheck.model.quantities import Quantity
from mcheck.model.space.axes import INTEGERS, Axis
from mcheck.model.space.membership import PointReader
from mcheck.model.space.point_map import Point, PointMap, Value
from mcheck.model.space.points import MOST_LISTED, PointSet, PointsView, written_rows

ParamValue: TypeAlias = int | Quantity


class ValueRange(NamedTuple):
    """The values from `low` to `high`, both included. A `high` of None is `inf`."""

    low: ParamValue
    high: ParamValue | None

    def __str__(self) -> str:
        if self.low == self.high:
            return str(self.low)
        return f"{self.low}..{'inf' if self.high is None else self.high}"


def range_of(axis: Axis, indices: Interval | range) -> Interval | ValueRange:
    first, last = (indices[0], indices[-1]) if isinstance(indices, range) else indices
    low, high = axis.value(first), None if last is None else axis.value(last)
    if isinstance(low, Quantity) or isinstance(high, Quantity):
        return ValueRange(low, high)
    return Interval(low, high)


def setting_of(indices: Mapping[str, int], axes: Mapping[str, Axis]) -> dict[str, ParamValue]:
    return {name: axes.get(name, INTEGERS).value(index) for name, index in indices.items()}


def index_of(axis: Axis, value: ParamValue) -> int:
    """A bare number is one of the axis's unit. Raises ValueError for a value that is not on the axis."""
    if isinstance(value, int) and axis.is_identity:
        return value
    position = Fraction(axis.position(value))
    if position.denominator != 1:
        raise ValueError(f"{value} lies between two steps")
    return position.numerator


def indexed(points: PointSet) -> PointSet:
    return PointSet(points.members, points.repeat, points.axis)


def valued(points: PointSet, axes: Sequence[Axis], names: Iterable[str] = ()) -> PointSet:
    kind = PointSet if all(axis.is_identity for axis in axes) else ValueSet
    return kind(points.members, points.repeat, points.axis, PointReader(tuple(names), tuple(axes)))


class ValueSet(PointSet):
    """A PointSet that is read in values. Only its `members` and its `repeat` count steps."""

    @property
    def _axes(self) -> tuple[Axis, ...]:
        return self._reader.axes

    @cached_property
    def points(self) -> Sequence[Any]:
        view = _ValuesView(self.members, self._reader)
        return tuple(view) if self.members.size <= MOST_LISTED else view

    def intervals(self, axis: int = -1) -> list[Any]:
        return [range_of(self._axes[axis], one) for one in super().intervals(axis)]

    def rows(self) -> list[tuple[Any, list[str]]]:
        return [(_values(self._other_axes, setting), items) for setting, items in super().rows()]

    def written_rows(self) -> list[tuple[list[str], list[str]]]:
        return [(setting, self._items(row)) for setting, row in valued_rows(self._along, self._other_axes)]

    @property
    def _other_axes(self) -> list[Axis]:
        return [axis for place, axis in enumerate(self._axes) if place != self._item_axis]

    def _items(self, row: PointMap[bool]) -> list[str]:
        return [_in_values(item, self._axes[self._item_axis]) for item in super()._items(row)]

    def __iter__(self) -> Iterator[Any]:
        return (_values(self._axes, point) for point in super().__iter__())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PointSet):
            return NotImplemented
        if isinstance(other, ValueSet) and other._axes == self._axes:
            return super().__eq__(other)
        return self.members.size == other.members.size and self.text == other.text

    def __hash__(self) -> int:
        return hash(self.members.size)

    def __repr__(self) -> str:
        return f"<PointSet {self.text}>"


class _ValuesView(PointsView):
    def __iter__(self) -> Iterator[Any]:
        return (_values(self._reader.axes, point) for point in self.members)

    def __getitem__(self, place: Any) -> Any:
        if isinstance(place, slice):
            return tuple(_values(self._reader.axes, point) for point in super().__getitem__(place))
        return _values(self._reader.axes, super().__getitem__(place))


class ValueMap(Mapping[tuple[ParamValue, ...], Value]):
    def __init__(self, by_index: PointMap[Value], axes: Sequence[Axis], names: Iterable[str] = ()) -> None:
        self.by_index, self._axes = by_index, tuple(axes)
        self._reader = PointReader(tuple(names), self._axes)

    def mapped(self, function: Callable[[Value], Value]) -> ValueMap[Value]:
        return ValueMap(self.by_index.mapped(function), self._axes, self._reader.names)

    def __getitem__(self, point: object) -> Value:
        indices = self._reader.point(point, len(self._axes))
        if indices is None or indices not in self.by_index:
            raise KeyError(point)
        return self.by_index[indices]

    def __iter__(self) -> Iterator[tuple[ParamValue, ...]]:
        return (_values(self._axes, point) for point in self.by_index)

    def __len__(self) -> int:
        return self.by_index.size

    def __bool__(self) -> bool:
        return bool(self.by_index)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, ValueMap) and other._axes == self._axes:
            return self.by_index == other.by_index
        return super().__eq__(other)

    def __repr__(self) -> str:
        is_plain = all(axis.is_identity for axis in self._axes)
        return repr(self.by_index) if is_plain else f"<values at {self.by_index.size:,} points>"


def valued_rows(values: PointMap[Value], axes: Sequence[Axis]) -> list[tuple[list[str], PointMap[Value]]]:
    """As `written_rows`, given the axes of the leading parameters."""
    return [(list(map(_in_values, setting, axes)), row) for setting, row in written_rows(values)]


def _in_values(item: str, axis: Axis) -> str:
    """Rewrites an item such as `3..5 repeat 8`."""
    values, repeat, every = item.partition(" repeat ")
    written = re.sub("-?[0-9]+", lambda index: str(axis.value(int(index[0]))), values)
    return f"{written}{repeat}{axis.distance(int(every))}" if repeat else written


def _values(axes: Sequence[Axis], point: Point) -> tuple[ParamValue, ...]:
    return tuple(map(Axis.value, axes, point))
