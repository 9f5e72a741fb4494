"""What is left of a set of points when its parameters may each be off by so much."""

from __future__ import annotations

from collections.abc import Sequence

from mcheck.model.space.point_map import Box, Point, PointMap
from mcheck.model.space.points import PointSet


def tolerant_part(points: PointSet, margins: Sequence[int], first_point: Point) -> PointSet:
    """The points around which a whole box lies in the set. The box reaches `margins` either way."""
    if not points or not any(margins):
        return points
    if points.repeat is None:
        return PointSet(_eroded(points.members, margins))
    # A box sees only the recurring part once its centre is a margin past the start of that.
    (start, every), axis = points.repeat, points.axis
    members = _eroded(points.unrolled(start + every + 2 * margins[axis]), margins)
    return PointSet.periodic(members, start + margins[axis], every, first_point[axis], axis)


def box_around(point: Point, margins: Sequence[int]) -> Box:
    return tuple(range(at - margin, at + margin + 1) for at, margin in zip(point, margins, strict=True))


def first_outside(points: PointSet, box: Box) -> Point | None:
    """The first point of the box that is not in the set."""
    members = points.unrolled(box[points.axis].stop)
    covered = PointMap.of_boxes(len(box), [(box, False)]).updated(members)
    return next(iter(covered.mapped(lambda is_member: None if is_member else True)), None)


def _eroded(members: PointMap[bool], margins: Sequence[int]) -> PointMap[bool]:
    """Erosion by a box is erosion along each of its sides in turn."""
    for axis, margin in enumerate(margins):
        if margin and members:
            # Only along the last parameter is each stretch as long as it can be.
            boxes = (
                ((*others[:axis], range(values.start + margin, values.stop - margin), *others[axis:]), True)
                for (*others, values), _ in members.with_last(axis).boxes()
            )
            members = PointMap.of_boxes(len(margins), boxes)
    return members
