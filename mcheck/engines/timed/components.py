"""Strongly connected components of a graph that is given as lists."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, chain

import numpy as np

from mcheck.engines.budget import Budget
from mcheck.kernels.components import LAST, Descent, find_components
from mcheck.kernels.edges import Rows


def strong_components(successors: Sequence[Sequence[int]], budget: Budget) -> list[int]:
    """Each node's component. No edge leads to a component of a higher number."""
    count = len(successors)
    first = np.fromiter(accumulate(map(len, successors), initial=0), np.int64)
    rows = Rows(first, np.fromiter(chain.from_iterable(successors), np.uint32))
    marks, stack, calls = (np.zeros(size, np.uint32) for size in (count, count, 3 * count))
    every_edge = np.full(first[-1] // 8 + 1, 0xFF, np.uint8)
    find_components.finish(
        budget.pause, rows, every_edge, count, Descent(marks, stack, calls, np.zeros(4, np.int64))
    )
    return [LAST - mark for mark in marks.tolist()]
