"""Place a graph in the plane, so that distances there match those along its edges.

Pivot MDS (Brandes and Pich, 2006) gives a start, and stress majorisation (Gansner, Koren and North, 2004)
improves it. In a large graph each node heeds only its near neighbours and a few pivots (Ortmann, Klimenta and
Brandes, 2016), which bounds the work. Points are complex numbers, and nothing is random.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from heapq import heappop, heappush
from itertools import islice
from math import inf
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Pair: TypeAlias = tuple[int, int]
Points: TypeAlias = NDArray[np.complex128]
Nodes: TypeAlias = NDArray[np.int64]
Lengths: TypeAlias = NDArray[np.float64]
Graph: TypeAlias = Sequence[Mapping[int, float]]
"""For each node, its neighbours and how far away each should be."""

_STIFFNESS = 3
"""Forks and lines keep their shapes, at the cost of distances further apart."""
_MOST_PAIRS = 50_000
_FEWEST_PIVOTS = 12
_NEAR_NEIGHBOURS = 12
_ROUNDS = 250
_MOST_STARTS = 4
_MOST_FURTHER_STARTS = 24
_GOLDEN_ANGLE = 2.399963


def place_wiring(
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


class _Springs(NamedTuple):
    """Each pulls one node towards the right distance from another."""

    moved: Nodes
    anchors: Nodes
    lengths: Lengths
    weights: Lengths


def placed(graph: Graph, stiffness: float = 1, count_faults: Callable[[Points], int] = lambda _: 0) -> Points:
    """A point for each node, around the origin, with the longest extent horizontal.

    The length of an edge counts `stiffness` times as much as other distances. Of several layouts it gives the
    one with the fewest faults, such as crossings, and then the least stress.
    """
    size = len(graph)
    if size < 2:
        return np.zeros(size, dtype=np.complex128)
    pivots, distances = _pivots(graph, min(size, max(_MOST_PAIRS // size, _FEWEST_PIVOTS)))
    springs, start = _springs(graph, pivots, distances, stiffness), _classical_scaling(distances)
    layouts: list[Points] = []

    def relax(nudge: float) -> None:
        directions = np.exp(1j * _GOLDEN_ANGLE * (len(layouts) + 1) * np.arange(size) ** 2)
        layouts.append(_levelled(_relaxed(start + nudge * directions, springs)))

    # Scaling puts both sides of a small loop on one spot. A nudge may open it twisted, so several are tried.
    affordable = max(_MOST_PAIRS // len(springs.moved), 1)
    for _ in range(min(affordable, _MOST_STARTS)):
        relax(0.5)
    if all(map(count_faults, layouts)):
        for _ in range(min(2 * affordable, _MOST_FURTHER_STARTS)):
            relax(float(distances.max()))
    return min(layouts, key=lambda points: (count_faults(points), _stress(points, springs)))


def kept_apart(points: Points, radii: Lengths) -> Points:
    """Discs that overlap push each other away, unless there are too many to compare."""
    if len(points) ** 2 > _MOST_PAIRS * _MOST_STARTS:
        return points
    # Discs on one spot need a direction in which to part.
    nudges: Points = 1e-3 * np.exp(1j * _GOLDEN_ANGLE * np.arange(len(points)))
    points = points + nudges
    for _ in range(_ROUNDS):
        gaps = points[:, None] - points
        distances = np.abs(gaps) + np.diag(np.full(len(points), inf))
        shares = np.maximum((radii[:, None] + radii) / distances - 1, 0)
        if shares.max() < 0.01:
            break
        points += 0.5 * (gaps * shares).sum(axis=1)
    return points


def box_of(points: Points) -> tuple[complex, complex]:
    """The corner with the least coordinates, and the size."""
    corner = complex(points.real.min(), points.imag.min())
    return corner, complex(points.real.max(), points.imag.max()) - corner


def with_least_corner(points: Points, node: int) -> Points:
    """Mirrored so that neither coordinate of this node is positive."""
    points = -points if points[node].real > 0 else points
    return points.conj() if points[node].imag > 0 else points


def _levelled(points: Points) -> Points:
    points = points - points.mean()
    level: Points = points * np.exp(-0.5j * np.angle(np.round((points**2).sum(), 3)))
    return level


def _nearest_first(graph: Graph, source: int, most: int) -> dict[int, float]:
    found: dict[int, float] = {}
    pending = [(0.0, source)]
    while pending and len(found) < most:
        distance, node = heappop(pending)
        if node not in found:
            found[node] = distance
            for other, length in islice(graph[node].items(), most):
                if other not in found:
                    heappush(pending, (distance + length, other))
    return found


def _pivots(graph: Graph, count: int) -> tuple[Nodes, Lengths]:
    """Nodes that lie far apart, and the distance from each to every node."""
    pivots, distances = np.zeros(count, dtype=np.int64), np.full((count, len(graph)), inf)
    nearest = np.full(len(graph), inf)
    for place in range(count):
        pivots[place] = nearest.argmax()
        found = _nearest_first(graph, int(pivots[place]), len(graph))
        distances[place, list(found)] = list(found.values())
        nearest = np.minimum(nearest, distances[place])
    # Pieces that no edge connects are kept near each other.
    is_apart = np.isinf(distances)
    distances[is_apart] = 0.6 * distances[~is_apart].max() + 3
    return pivots, distances


def _classical_scaling(distances: Lengths) -> Points:
    squares = distances**2
    centred = squares - squares.mean(0) - squares.mean(1, keepdims=True) + squares.mean()
    _, strengths, axes = np.linalg.svd(centred, full_matrices=False)
    # An axis's sign is arbitrary, and would otherwise depend on the linear algebra library.
    across, down = (
        axis * np.copysign(np.sqrt(strength), axis @ np.sqrt(np.arange(len(axis))))
        for axis, strength in zip(axes[:2], strengths, strict=False)
    )
    points: Points = across + 1j * down
    return points * float(distances.max() / np.abs(points).max() / 2)


def _springs(graph: Graph, pivots: Nodes, distances: Lengths, stiffness: float) -> _Springs:
    size = len(graph)
    moved, anchors, lengths = np.tile(np.arange(size), len(pivots)), pivots.repeat(size), distances.ravel()
    # A distant pivot stands in for all the nodes that are nearest to it.
    regions = np.bincount(distances.argmin(0), minlength=len(pivots)).repeat(size)
    shares = np.minimum(regions, lengths)
    if len(pivots) < size:
        near = [_nearest_first(graph, node, _NEAR_NEIGHBOURS) for node in range(size)]
        moved = np.append(moved, np.arange(size).repeat([len(found) for found in near]))
        anchors = np.append(anchors, [other for found in near for other in found])
        lengths = np.append(lengths, [length for found in near for length in found.values()])
        shares = np.append(shares, np.ones(len(moved) - len(shares)))
    is_edge = [other in graph[node] for node, other in zip(moved.tolist(), anchors.tolist(), strict=True)]
    shares[is_edge] *= stiffness
    apart = lengths > 0
    return _Springs(moved[apart], anchors[apart], lengths[apart], shares[apart] / lengths[apart] ** 2)


def _relaxed(points: Points, springs: _Springs) -> Points:
    moved, anchors, lengths, weights = springs
    totals = np.bincount(moved, weights)
    step = np.zeros_like(points)
    for _ in range(_ROUNDS):
        gaps = points[moved] - points[anchors]
        pulls = gaps * (weights * (lengths / (np.abs(gaps) + 1e-9) - 1))
        # Momentum lets a long string swing round in a few rounds.
        step = 0.9 * step + (np.bincount(moved, pulls.real) + 1j * np.bincount(moved, pulls.imag)) / totals
        points = points + step
    return points


def _stress(points: Points, springs: _Springs) -> float:
    errors = np.abs(points[springs.moved] - points[springs.anchors]) - springs.lengths
    return round(float(springs.weights @ errors**2), 3)
