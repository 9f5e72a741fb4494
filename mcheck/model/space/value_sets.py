"""Ranges, sets and maps of points, read in the values that a spec speaks of and not in their indices."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction

from mcheck.logic.formula import Interval
from mcheck.model.space.axes import INTEGERS, Axis, Parameters, ParamValue, ValueRange
from mcheck.model.space.point_map import PointMap, Value
from mcheck.model.space.points import PointSet


def range_of(axis: Axis, indices: Interval | range) -> Interval | ValueRange:
    first, last = (indices[0], indices[-1]) if isinstance(indices, range) else indices
    return axis.between(first, last)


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
    return PointSet(points.members, points.repeat, points.axis, Parameters(tuple(names), tuple(axes)))


class ValueMap(Mapping[tuple[ParamValue, ...], Value]):
    def __init__(self, by_index: PointMap[Value], axes: Sequence[Axis], names: Iterable[str] = ()) -> None:
        self.by_index, self._parameters = by_index, Parameters(tuple(names), tuple(axes))

    def mapped(self, function: Callable[[Value], Value]) -> ValueMap[Value]:
        return ValueMap(self.by_index.mapped(function), self._parameters.axes, self._parameters.names)

    def __getitem__(self, point: object) -> Value:
        indices = self._parameters.point(point, len(self._parameters.axes))
        if indices is None or indices not in self.by_index:
            raise KeyError(point)
        return self.by_index[indices]

    def __iter__(self) -> Iterator[tuple[ParamValue, ...]]:
        return self._parameters.values_at(self.by_index)

    def __len__(self) -> int:
        return self.by_index.size

    def __bool__(self) -> bool:
        return bool(self.by_index)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, ValueMap) and other._parameters.axes == self._parameters.axes:
            return self.by_index == other.by_index
        return super().__eq__(other)

    def __repr__(self) -> str:
        is_plain = self._parameters.are_plain
        return repr(self.by_index) if is_plain else f"<values at {self.by_index.size:,} points>"
