"""Sets of parameter values, which may go on for ever along one parameter."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import FrozenInstanceError
from functools import cached_property
from typing import Any

from mcheck import limits
from mcheck.arguments import wrong_type
from mcheck.diagnostics import SpecError
from mcheck.logic.formula import Interval
from mcheck.model.space.axes import Axis, Parameters
from mcheck.model.space.common_axes import common_axis, moved, on_axes
from mcheck.model.space.periods import Repeat, items_of, shortest_repeat, text_of
from mcheck.model.space.point_map import Point, PointMap, Value, interval_of
from mcheck.wording import listing

__all__ = ["MOST_LISTED", "Point", "PointSet", "Repeat"]

MOST_LISTED = 100_000
"""A larger set makes its points only as they are read, and has boxes in its text."""
_IN_FIRST, _IN_SECOND, _IN_BOTH = 1, 2, 3


class PointSet:
    """A set of parameter values, which costs what its stretches cost and not what its points do.

    A point is a tuple with a value for each parameter. The set iterates over its points, and has a length
    unless it is endless. `in` also takes a lone value or a dict, and raises for what cannot be a point.
    Where a parameter has a unit or a step, only `members`, `repeat` and `unrolled` count in steps.

    Two sets take `&`, `|`, `-` and the comparisons of Python's sets, whatever their units and steps.

    >>> window = PointSet.of([(35,), (36,), (37,), (50,)])
    >>> window.text, 36 in window, len(window), window.intervals()[0]
    ('35..37, 50', True, 4, Interval(low=35, high=37))
    """

    members: PointMap[bool]
    """The points. Of an endless set, those below `repeat.start + repeat.every`."""
    repeat: Repeat | None
    axis: int
    """Of an endless set, the place of the endless parameter in a point."""
    _parameters: Parameters

    def __init__(
        self,
        points: Iterable[Point],
        repeat: Repeat | None = None,
        axis: int = 0,
        parameters: Parameters | None = None,
    ) -> None:
        if isinstance(points, PointsView):
            points = points.members
        members = points if isinstance(points, PointMap) else PointMap.of(dict.fromkeys(points, True))
        vars(self).update(members=members, repeat=repeat, axis=axis, _parameters=parameters or Parameters())

    @staticmethod
    def of(points: Iterable[Point]) -> PointSet:
        return PointSet(points)

    @staticmethod
    def where(values: PointMap[Value], condition: Callable[[Value], object]) -> PointSet:
        """The points whose value meets the condition."""
        return PointSet(values.mapped(lambda value: True if condition(value) else None))

    @staticmethod
    def periodic(
        members: Iterable[int | Point], start: int, every: int, lowest: int, axis: int = 0
    ) -> PointSet:
        """The set with these members below `start + every`, in which those from `start` on recur.

        It takes the least period, then the least start that is not below `lowest`, the parameter's first
        value, so that equal sets compare equal. With several parameters the members are points, and `axis`
        is the endless one's place.
        """
        points = members if isinstance(members, PointMap) else PointSet(map(_as_point, members)).members
        repeat = shortest_repeat(points, axis, Repeat(start, every), lowest)
        if repeat is None:
            return PointSet(points)
        return PointSet(points.within(axis, range(-2 * limits.INTEGER, repeat.stop)), repeat, axis)

    @cached_property
    def points(self) -> Sequence[Any]:
        """Sorted. Of an endless set, the members below `repeat.start + repeat.every`.

        Past `MOST_LISTED` points it is a lazy view, which compares equal to the tuple that it stands for.
        """
        view = PointsView(self.members, self._parameters)
        return tuple(view) if self.members.size <= MOST_LISTED else view

    def intervals(self, axis: int = -1) -> list[Any]:
        """The stretches of values that one parameter takes in `points`, by default the last parameter.

        A stretch that never ends has a `high` of None.
        """
        if not self.members or not self.members.dimensions:
            return []
        axis = range(self.members.dimensions)[axis]
        found = [interval_of(values) for (values,), _ in self.members.transposed([axis]).boxes()]
        repeat, (low, high) = self.repeat, found[-1]
        if repeat and axis == self.axis and low <= repeat.start and high == repeat.stop - 1:
            found[-1] = Interval(low, None)
        return [self._parameters.axis(axis).between(*one) for one in found]

    def unrolled(self, stop: int) -> PointMap[bool]:
        """The `members`, and for an endless set its further periods, up to a value of that parameter."""
        if not self.repeat:
            return self.members
        (start, every), axis, boxes = self.repeat, self.axis, []
        for box, _ in self.members.within(axis, range(start, start + every)).boxes():
            low, width = box[axis].start, len(box[axis])
            if width < every and (stop - low) // every > limits.SWEEP_POINTS:
                raise SpecError.at(None, f"that takes over {limits.SWEEP_POINTS:,} periods of an endless set")
            laps = (range(at, min(at + width, stop)) for at in range(low, stop, every))
            for values in [range(low, stop)] if width == every else laps:
                boxes.append(((*box[:axis], values, *box[axis + 1 :]), True))
        return self.members.updated(PointMap.of_boxes(self.members.dimensions, boxes))

    def project(self, *params: str | int) -> PointSet:
        """The values that some parameters take together in the set. Each goes by its name or its place.

        >>> PointSet.of([(1, 35), (1, 36), (2, 36), (2, 37)]).project(1).text
        '35..37'
        """
        names, axes = self._parameters
        if unknown := [one for one in params if isinstance(one, str) and one not in names]:
            raise KeyError(f"the set has no parameter `{unknown[0]}`, only {listing(names) or 'places'}")
        count = len(axes) or self.members.dimensions
        if not count:
            return self
        order = [names.index(one) if isinstance(one, str) else range(count)[one] for one in params]
        kept = Parameters(
            names and tuple(names[place] for place in order), axes and tuple(axes[place] for place in order)
        )
        members = self.members.transposed(order)
        if self.repeat and self.axis in order:
            return _recurring(members, self.repeat, order.index(self.axis), kept)
        return PointSet(members, parameters=kept)

    def rows(self) -> list[tuple[Any, list[str]]]:
        """For each setting of the other parameters, the items along the endless one, or else the last."""
        axes = self._other_axes
        return [(tuple(map(Axis.value, axes, at)), self._items(row)) for at, row in self._along.rows()]

    def written_rows(self) -> list[tuple[list[str], list[str]]]:
        """As `rows`, with the settings as text. In a large set, those with the same items share a row."""
        return [(setting, self._items(row)) for setting, row in written_rows(self._along, self._other_axes)]

    @property
    def text(self) -> str:
        """As `expect` takes it: `3..5, 9`, `none`, `35..37 repeat 32`, or `(11, 34..36), (12, 35..37)`.

        A large set has ranges for every parameter, as in `(9..16, 23..50)`.
        """
        if not self.members or not self.members.dimensions:
            return "()" if self.members else "none"
        axis = self._item_axis
        return ", ".join(
            f"({', '.join([*others[:axis], item, *others[axis:]])})" if others else item
            for others, items in self.written_rows()
            for item in items
        )

    @property
    def _item_axis(self) -> int:
        return self.axis if self.repeat else self.members.dimensions - 1

    @property
    def _other_axes(self) -> list[Axis]:
        places = range(self.members.dimensions)
        return [self._parameters.axis(place) for place in places if place != self._item_axis]

    @property
    def _along(self) -> PointMap[bool]:
        return self.members.with_last(self._item_axis) if self.members.dimensions else self.members

    def _items(self, row: PointMap[bool]) -> list[str]:
        return items_of(
            [values for (values,), _ in row.boxes()], self.repeat, self._parameters.axis(self._item_axis)
        )

    def __bool__(self) -> bool:
        return bool(self.members)

    def __contains__(self, member: object) -> bool:
        if (point := self._parameters.point(member, self.members.dimensions if self else None)) is None:
            return False
        if self.repeat and point[self.axis] >= self.repeat.start:
            start, every = self.repeat
            point = self._moved(point, start + (point[self.axis] - start) % every)
        return point in self.members

    def __iter__(self) -> Iterator[Any]:
        """The `points`, and then those of an endless set period by period, for ever."""
        return self._parameters.values_at(self._each_point())

    def _each_point(self) -> Iterator[Point]:
        yield from self.members
        if self.repeat:
            start, every = self.repeat
            cycle = self.members.within(self.axis, range(start, start + every))
            for shift in itertools.count(every, every) if cycle else ():
                yield from (self._moved(point, point[self.axis] + shift) for point in cycle)

    def __len__(self) -> int:
        if self.repeat:
            # `list` would ignore a TypeError, and go on to fill the memory.
            raise OverflowError("an endless set has no length")
        return self.members.size

    def _moved(self, point: Point, value: int) -> Point:
        return (*point[: self.axis], value, *point[self.axis + 1 :])

    def __and__(self, other: PointSet) -> PointSet:
        return self._combined(other, {_IN_BOTH})

    def __or__(self, other: PointSet) -> PointSet:
        return self._combined(other, {_IN_FIRST, _IN_SECOND, _IN_BOTH})

    def __sub__(self, other: PointSet) -> PointSet:
        return self._combined(other, {_IN_FIRST})

    def __le__(self, other: PointSet) -> bool:
        return not self - other

    def __lt__(self, other: PointSet) -> bool:
        return self <= other and not other <= self

    def _combined(self, other: PointSet, kept: set[int]) -> PointSet:
        if not isinstance(other, PointSet):
            raise wrong_type("what a PointSet is combined with", "a PointSet", other)
        if not (self and other):
            lone, side = (self, _IN_FIRST) if self else (other, _IN_SECOND)
            return lone if side in kept else PointSet((), parameters=self._parameters)
        names, count = self._parameters.names or other._parameters.names, self.members.dimensions
        if other.members.dimensions != count:
            raise TypeError(f"one set has {count} parameters, and the other {other.members.dimensions}")
        if other._parameters.names != names and set(other._parameters.names) == set(names) != set():
            other = other.project(*names)
        own, its = ([one._parameters.axis(place) for place in range(count)] for one in (self, other))
        axes = tuple(map(common_axis, own, its))
        endless = {one.axis for one in (self, other) if one.repeat}
        if len(endless) > 1:
            raise TypeError("the two sets go on for ever along different parameters")
        along = max(endless, default=0)
        repeat = _joint_repeat((self, other), along, axes[along]) if endless else None
        sides = []
        for one, old, side in ((self, own, _IN_FIRST), (other, its, _IN_SECOND)):
            stop = math.ceil(old[along].index_at(axes[along].amount(repeat.stop))) if repeat else 0
            sides.append(on_axes(one.unrolled(stop), old, axes).mapped({True: side}.get))
        both = sides[0].merged(sides[1], operator.or_)
        members: PointMap[bool] = both.mapped(lambda side: side in kept or None)
        parameters = Parameters(names, axes)
        if repeat:
            return _recurring(members, repeat, along, parameters)
        return PointSet(members, parameters=parameters)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PointSet):
            return NotImplemented
        if (self.repeat is None) != (other.repeat is None):
            return False
        own, its = self._parameters, other._parameters
        is_alike = own.axes == its.axes or (own.are_plain and its.are_plain)
        if is_alike and (self.repeat, self.axis) == (other.repeat, other.axis):
            return self.members == other.members
        try:
            return not self._combined(other, {_IN_FIRST, _IN_SECOND})
        except TypeError:
            return False

    def __hash__(self) -> int:
        return 0 if self.repeat else hash(self.members.size)

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"cannot assign to field {name!r}")

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        if not self._parameters.are_plain:
            return f"<PointSet {self.text}>"
        return f"PointSet(points={self.points!r}, repeat={self.repeat!r}, axis={self.axis})"


def _joint_repeat(sets: Sequence[PointSet], along: int, axis: Axis) -> Repeat:
    """From where on, and how often, all the sets recur along an axis that has the values of each."""
    starts, periods = [], []
    for one in sets:
        own = one._parameters.axis(along)
        start, every = one.repeat or (max(box[along].stop for box, _ in one.members.boxes()), 0)
        starts.append(moved(start, own, axis))
        periods.append(moved(start + every, own, axis) - starts[-1] or 1)
    return Repeat(max(starts), math.lcm(*periods))


def _recurring(members: PointMap[bool], repeat: Repeat, axis: int, parameters: Parameters) -> PointSet:
    lowest = min((box[axis].start for box, _ in members.boxes()), default=0)
    found = PointSet.periodic(members, *repeat, min(lowest, repeat.start), axis)
    return PointSet(found.members, found.repeat, found.axis, parameters)


class PointsView(Sequence[Point]):
    """The sorted points of a large set."""

    def __init__(self, members: PointMap[bool], parameters: Parameters | None = None) -> None:
        self.members, self._parameters = members, parameters or Parameters()

    def __len__(self) -> int:
        return self.members.size

    def __bool__(self) -> bool:
        return bool(self.members)

    def __iter__(self) -> Iterator[Point]:
        return self._parameters.values_at(self.members)

    def __contains__(self, point: object) -> bool:
        return self._parameters.point(point, self.members.dimensions) in self.members

    def __getitem__(self, place: Any) -> Any:
        places = range(self.members.size)[place]
        wanted = places if isinstance(places, range) else [places]
        found = tuple(self._parameters.values_at(map(self.members.point_at, wanted)))
        return found if isinstance(places, range) else found[0]

    def __eq__(self, other: object) -> bool:
        if isinstance(other, PointsView):
            return self.members == other.members
        if isinstance(other, tuple):
            return self.members.size == len(other) and all(map(operator.eq, self, other))
        return NotImplemented

    def __hash__(self) -> int:
        return hash(self.members)

    def __repr__(self) -> str:
        return f"<{self.members.size:,} points>"


def written_rows(values: PointMap[Value], axes: Sequence[Axis]) -> list[tuple[list[str], PointMap[Value]]]:
    """Each setting of the leading parameters as text, with its row. A large map has ranges as settings."""
    if values.size <= MOST_LISTED:
        return [(list(map(str, map(Axis.value, axes, setting))), row) for setting, row in values.rows()]
    sections = values.sections(values.dimensions - 1)
    return [(list(map(text_of, box, axes)), row) for box, row in sections]


def finite_ranges(params: Mapping[str, Interval]) -> list[range]:
    """The values of each parameter. An endless one has just its first."""
    return [range(low, (low if high is None else high) + 1) for low, high in params.values()]


def size_of(box: Iterable[range]) -> int:
    return math.prod(map(len, box))


def window_axis(params: Mapping[str, Interval]) -> int:
    """The parameter along which windows lie: the endless one, or else the last.

    In a sweep too large to go through point by point it is the longest, which keeps the windows few.
    """
    endless = [axis for axis, (_, high) in enumerate(params.values()) if high is None]
    values, axes = finite_ranges(params), range(len(params))[::-1]
    if endless or size_of(values) <= limits.SWEEP_POINTS:
        return endless[0] if endless else len(params) - 1
    return max(axes, key=lambda axis: len(values[axis]))


def _as_point(member: int | Point) -> Point:
    return (member,) if isinstance(member, int) else member
