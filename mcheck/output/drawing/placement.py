"""Places a small graph in the plane, with few crossings and with its terminals on the outside.

Graphviz cannot turn a node to face its neighbours, which a fork must, so places are found here.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from mcheck.output.drawing.stress import Lengths, Points, placed, with_least_corner

Pair: TypeAlias = tuple[int, int]

_STIFFNESS = 3
"""Forks and lines keep their shapes, at the cost of distances further apart."""


def place(
    count: int, edges: Mapping[Pair, float], braces: Mapping[Pair, float], terminals: Sequence[int]
) -> Points:
    """`braces` are further distances to keep, which are not drawn. The first terminal is at the top left."""
    if count < 2:
        return np.zeros(count, np.complex128)
    graph: list[dict[int, float]] = [{} for _ in range(count)]
    for (one, other), length in {**edges, **braces}.items():
        graph[one][other] = graph[other][one] = length
    points = placed(graph, _STIFFNESS, lambda layout: _crossings(layout, list(edges), terminals))
    # In Graphviz the second coordinate rises upwards.
    return with_least_corner(points, terminals[0] if terminals else 0).conj()


def _crossings(points: Points, edges: Sequence[Pair], terminals: Sequence[int]) -> int:
    """A ray leads outwards from each terminal, so one that is shut in counts as a crossing."""
    segments = [(points[one], points[other]) for one, other in edges]
    segments += [(points[one], 100 * points[one]) for one in terminals]
    starts, ends = np.array(segments).reshape(-1, 2).T

    def side(of: Points) -> Lengths:
        turns: Lengths = np.imag((of - starts[:, None]) * np.conj(ends - starts)[:, None])
        return turns

    straddles = side(starts) * side(ends) < -1e-9
    return int(np.count_nonzero(straddles & straddles.T)) // 2
