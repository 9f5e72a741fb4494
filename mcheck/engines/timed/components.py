"""Strongly connected components of a graph that is given as lists."""

from __future__ import annotations

from array import array
from collections.abc import Sequence

from mcheck.engines.budget import Budget
from mcheck.kernels.components import LAST, Descent, find_components
from mcheck.kernels.edges import Rows
from mcheck.kernels.records import words
from mcheck.model.routing import SparseRows


def strong_components(successors: Sequence[Sequence[int]], budget: Budget) -> list[int]:
    """Each node's component. No edge leads to a component of a higher number."""
    count, rows = len(successors), SparseRows.of(successors)
    descent = Descent(words(count), words(count), words(3 * count), words(4))
    every_edge = array("B", [0xFF]) * (len(rows.items) // 8 + 1)
    find_components.finish(budget.pause, Rows(rows.first, rows.items), every_edge, count, descent)
    return [LAST - mark for mark in descent.marks[:]]
