"""One question's answers at all the points of a scenario."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce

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

    def for_all_of(self, given: int) -> AnswerMap:
        """Without the first so many parameters. *Must* is for all of their values, and *may* for some."""
        rests = [rest for _, rest in self.by_point.sections(given)]
        return AnswerMap(reduce(lambda one, other: one.merged(other, _for_both), rests))


def _for_both(one: Answer, other: Answer) -> Answer:
    if one.stopped or other.stopped:
        return one if one.stopped else other
    is_unsettled = one.may is None or other.may is None
    return Answer(
        has_run=one.has_run and other.has_run,
        must=one.must and other.must,
        may=one.may or other.may or (None if is_unsettled else False),
        vacuous=tuple(name for name in one.vacuous if name in other.vacuous),
        divisor=max(one.divisor, other.divisor),
    )
