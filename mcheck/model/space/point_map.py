"""Values at the points of a parameter space, stored as stretches so that a range's length costs nothing.

A map over n parameters is a *tree* of depth n. A tree of depth 0 is a value. A deeper one is a tuple of
stretches `(low, high, below)` along the first parameter, each with a tree for the remaining parameters. The
stretches are sorted, none is empty, and two that touch differ in what lies below them. Equal maps therefore
have equal trees. None is the tree with no points, at any depth.
"""

from __future__ import annotations

import itertools
import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from operator import itemgetter
from typing import Any, TypeAlias, TypeVar

from mcheck.logic.formula import Interval

Point: TypeAlias = tuple[int, ...]
"""A value for each parameter, in the order of their declaration."""
Box: TypeAlias = tuple[range, ...]
"""Some consecutive values of each parameter."""
Value = TypeVar("Value")
Other = TypeVar("Other")

_Tree: TypeAlias = Any
_MOST_SHOWN = 1000


class PointMap(Mapping[Point, Value]):
    """An immutable mapping, whose keys come in sorted order and whose values are never None."""

    def __init__(self, dimensions: int, tree: _Tree = None) -> None:
        self.dimensions, self._tree = dimensions, tree

    @staticmethod
    def of(values: Mapping[Point, Other]) -> PointMap[Other]:
        if isinstance(values, PointMap):
            return values
        boxes = [([range(at, at + 1) for at in point], value) for point, value in values.items()]
        return PointMap.of_boxes(len(boxes[0][0]) if boxes else 0, boxes)

    @staticmethod
    def of_boxes(dimensions: int, boxes: Iterable[tuple[Sequence[range], Other]]) -> PointMap[Other]:
        """Boxes may overlap only where they have the same value."""
        filled = [(box, value) for box, value in boxes if all(box)]
        return PointMap(dimensions, _assembled(filled, 0, dimensions) if filled else None)

    @staticmethod
    def of_runs(box: Sequence[range], runs: Iterable[tuple[Other | None, int]]) -> PointMap[Other]:
        """From the values at all points of a box in sorted order, each with how many in a row have it."""
        listed = [run for run in runs if run[1]]
        ends = list(itertools.accumulate(count for _, count in listed))
        sizes = [math.prod(map(len, box[axis + 1 :])) for axis in range(len(box))]

        def tree_at(place: int, axis: int) -> _Tree:
            if axis == len(box):
                return listed[bisect_right(ends, place)][0]
            stretches, low, stop = [], box[axis].start, box[axis].stop
            while low < stop:
                alike = (ends[bisect_right(ends, place)] - place) // sizes[axis]
                count = min(max(alike, 1), stop - low)
                stretches.append((low, low + count - 1, tree_at(place, axis + 1)))
                low, place = low + count, place + count * sizes[axis]
            return _joined(stretches)

        return PointMap(len(box), tree_at(0, 0))

    def boxes(self) -> Iterator[tuple[Box, Value]]:
        """Disjoint boxes that cover the keys, each with the one value that its points have."""
        return _blocks(self._tree, self.dimensions)

    def sections(self, axes: int) -> Iterator[tuple[Box, PointMap[Value]]]:
        """Boxes over the first so many parameters, each with the map of the rest that its points share."""
        return ((box, PointMap(self.dimensions - axes, rest)) for box, rest in _blocks(self._tree, axes))

    def rows(self) -> Iterator[tuple[Point, PointMap[Value]]]:
        """Each setting of all the parameters but the last, in order, with the map along the last."""
        if self.dimensions == 1 and self:
            yield (), self
        for (values,), rest in self.sections(1) if self.dimensions > 1 else ():
            yield from (((value, *others), row) for value in values for others, row in rest.rows())

    def mapped(self, change: Callable[[Value], Other | None]) -> PointMap[Other]:
        """The map of the changed values. A point whose value changes to None is left out."""
        return PointMap(self.dimensions, _mapped(self._tree, self.dimensions, change))

    def updated(self, other: PointMap[Value]) -> PointMap[Value]:
        """The points of both maps. Where both have a value, that of `other` is taken."""
        return self.merged(other, _second)

    def merged(self, other: PointMap[Value], join: Callable[[Value, Value], Value]) -> PointMap[Value]:
        """The points of both maps. Where both have a value, the two are joined."""
        dimensions = max(self.dimensions, other.dimensions)
        return PointMap(dimensions, _overlaid(self._tree, other._tree, dimensions, join))

    def within(self, axis: int, values: range) -> PointMap[Value]:
        """The points at which one parameter has one of these values."""
        return PointMap(self.dimensions, _mapped(self._tree, axis, lambda tree: _clipped(tree, values)))

    def transposed(self, order: Sequence[int]) -> PointMap[Value]:
        """The map whose parameters are these of this one's, in this order."""
        if list(order) == list(range(self.dimensions)):
            return self
        boxes = (([box[axis] for axis in order], value) for box, value in self.boxes())
        return PointMap.of_boxes(len(order), boxes)

    def with_last(self, axis: int) -> PointMap[Value]:
        """The map in which one parameter has moved behind the others."""
        return self.transposed([*range(axis), *range(axis + 1, self.dimensions), axis])

    @cached_property
    def size(self) -> int:
        """The number of points. Unlike `len`, it may be beyond 64 bits."""
        return sum(math.prod(map(len, box)) for box, _ in self.boxes())

    def point_at(self, place: int) -> Point:
        """The key at a place in the sorted order."""
        if self._tree is not None and not self.dimensions and place == 0:
            return ()
        for (values,), rest in self.sections(1) if self.dimensions else ():
            if 0 <= place < len(values) * rest.size:
                return (values[place // rest.size], *rest.point_at(place % rest.size))
            place -= len(values) * rest.size
        raise IndexError("there is no point at that place")

    def __getitem__(self, point: Point) -> Value:
        if not self or not isinstance(point, tuple) or len(point) != self.dimensions:
            raise KeyError(point)
        tree = self._tree
        for at in point:
            place = bisect_right(tree, at, key=itemgetter(0)) - 1
            if place < 0 or at > tree[place][1]:
                raise KeyError(point)
            tree = tree[place][2]
        value: Value = tree
        return value

    def __iter__(self) -> Iterator[Point]:
        return iter(()) if self._tree is None else _points(self._tree, self.dimensions)

    def __len__(self) -> int:
        return self.size

    def __bool__(self) -> bool:
        return self._tree is not None

    def __eq__(self, other: object) -> bool:
        if isinstance(other, PointMap):
            return self._tree == other._tree and (not self or self.dimensions == other.dimensions)
        if isinstance(other, Mapping):
            return self.size == len(other) and all(self.get(point) == other[point] for point in other)
        return NotImplemented

    def __hash__(self) -> int:
        return hash(self._tree)

    def __repr__(self) -> str:
        return repr(dict(self)) if self.size <= _MOST_SHOWN else f"<values at {self.size:,} points>"


def interval_of(values: range) -> Interval:
    return Interval(values.start, values.stop - 1)


def _blocks(tree: _Tree, depth: int) -> Iterator[tuple[Box, _Tree]]:
    if tree is None:
        return
    if depth == 0:
        yield (), tree
        return
    for low, high, below in tree:
        values = range(low, high + 1)
        for box, rest in _blocks(below, depth - 1):
            yield (values, *box), rest


def _points(tree: _Tree, depth: int) -> Iterator[Point]:
    if depth == 0:
        yield ()
        return
    for low, high, below in tree:
        for value in range(low, high + 1):
            for rest in _points(below, depth - 1):
                yield (value, *rest)


def _joined(stretches: Iterable[tuple[int, int, _Tree]]) -> _Tree:
    """The tree of some sorted, disjoint stretches."""
    joined: list[tuple[int, int, _Tree]] = []
    for low, high, below in stretches:
        if below is not None:
            goes_on = joined and joined[-1][1] + 1 == low and joined[-1][2] == below
            joined.append((joined.pop()[0] if goes_on else low, high, below))
    return tuple(joined) or None


def _mapped(tree: _Tree, depth: int, change: Callable[[_Tree], _Tree]) -> _Tree:
    if tree is None:
        return None
    if depth == 0:
        return change(tree)
    return _joined((low, high, _mapped(below, depth - 1, change)) for low, high, below in tree)


def _clipped(tree: _Tree, values: range) -> _Tree:
    cut = ((max(low, values.start), min(high, values.stop - 1), below) for low, high, below in tree)
    return _joined(stretch for stretch in cut if stretch[0] <= stretch[1])


def _second(_: Value, over: Value) -> Value:
    return over


def _overlaid(under: _Tree, over: _Tree, depth: int, join: Callable[[Any, Any], Any] = _second) -> _Tree:
    if under is None or over is None:
        return under if over is None else over
    if depth == 0:
        return join(under, over)
    cuts = sorted({end for low, high, _ in (*under, *over) for end in (low, high + 1)})
    pieces = zip(itertools.pairwise(cuts), _below_each(under, cuts), _below_each(over, cuts), strict=False)
    return _joined(
        (low, stop - 1, _overlaid(one, other, depth - 1, join)) for (low, stop), one, other in pieces
    )


def _below_each(tree: _Tree, values: Iterable[int]) -> Iterator[_Tree]:
    """What lies below each of some rising values."""
    place = 0
    for value in values:
        while place < len(tree) and tree[place][1] < value:
            place += 1
        yield tree[place][2] if place < len(tree) and tree[place][0] <= value else None


def _assembled(boxes: Sequence[tuple[Sequence[range], Any]], axis: int, dimensions: int) -> _Tree:
    if axis == dimensions:
        return boxes[0][1]
    groups: dict[tuple[int, int], list[tuple[Sequence[range], Any]]] = {}
    for pair in boxes:
        values = pair[0][axis]
        groups.setdefault((values.start, values.stop - 1), []).append(pair)
    stretches = [(*ends, _assembled(groups[ends], axis + 1, dimensions)) for ends in sorted(groups)]
    return _united(stretches, dimensions - axis)


def _united(stretches: Sequence[tuple[int, int, _Tree]], depth: int) -> _Tree:
    """The tree of sorted stretches that may overlap. Uniting halves keeps this from being quadratic."""
    if all(one[1] < later[0] for one, later in itertools.pairwise(stretches)):
        return _joined(stretches)
    half = len(stretches) // 2
    return _overlaid(_united(stretches[:half], depth), _united(stretches[half:], depth), depth)
