"""From Boolean arrays over the ranges searched to sets of points."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from mcheck.engines.table.graphs.arrays import Array
from mcheck.model.point_map import PointMap
from mcheck.model.points import MOST_LISTED, PointSet

__all__ = ["MOST_LISTED", "points_in"]


def points_in(mask: Array, values: Sequence[range]) -> PointSet:
    runs = ((bool(flag) or None, len(list(alike))) for flag, alike in itertools.groupby(mask.tobytes()))
    return PointSet(PointMap.of_runs(values, runs))
