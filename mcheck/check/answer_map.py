"""One question's answers at all the points of a scenario."""

from __future__ import annotations

from collections.abc import Callable

from mcheck.claims.answers import Answer
from mcheck.model.space.point_map import PointMap
from mcheck.model.space.points import PointSet


class AnswerMap:
    """Most points have one of a few answers, so a condition is tried on those first."""

    def __init__(self, by_point: PointMap[Answer]) -> None:
        self.by_point = by_point
        self._distinct = {answer for _, answer in by_point.boxes()}

    def anywhere(self, condition: Callable[[Answer], object]) -> bool:
        return any(map(condition, self._distinct))

    def where(self, condition: Callable[[Answer], object]) -> PointSet:
        return PointSet.where(self.by_point, condition) if self.anywhere(condition) else PointSet(())
