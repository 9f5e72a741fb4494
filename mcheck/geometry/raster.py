"""Channels on a square grid. Only the tiles near a channel are kept, so the cost follows their length."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mcheck.geometry.joining import as_line
from mcheck.geometry.plan import Points, Polyline

TILE = 16
_PAIRS_AT_ONCE = 2_000
_ROWS = 1 << 31
"""A tile's key is its row times this, plus its column."""


@dataclass(frozen=True, eq=False)
class Raster:
    """The cell in row i and column j is at `(j + i * 1j) * spacing`."""

    spacing: float
    rows: NDArray[np.int64]
    columns: NDArray[np.int64]
    """Of each tile, in tiles. They are sorted by row, and then by column."""
    beyond_edge: NDArray[np.float32]
    """For each cell of each tile, how far outside the nearest channel it is. That is negative inside."""

    @cached_property
    def _keys(self) -> NDArray[np.int64]:
        return self.rows * _ROWS + self.columns

    @property
    def coverage(self) -> NDArray[np.float32]:
        """The share of each cell that lies in a channel."""
        return np.clip(0.5 - self.beyond_edge / np.float32(self.spacing), 0, 1)

    def tiles_at(self, rows: NDArray[np.int64], columns: NDArray[np.int64]) -> NDArray[np.int64]:
        """It is -1 where no tile is kept."""
        keys = rows * _ROWS + columns
        found = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        return np.where(self._keys[found] == keys, found, -1)

    def cells_at(self, points: Points) -> NDArray[np.int64]:
        """The nearest cells, counted through all tiles. It is negative where no tile is kept."""
        rows, columns = (np.rint(axis / self.spacing).astype(np.int64) for axis in (points.imag, points.real))
        return (self.tiles_at(rows // TILE, columns // TILE) * TILE + rows % TILE) * TILE + columns % TILE


def rasterise(
    channels: Iterable[tuple[Polyline, float]], spacing: float, margin: float, pause: Callable[[], None]
) -> Raster:
    """Each channel has a width and round ends. Every cell within `margin` of one is kept."""
    starts, stops, radii = map(
        np.concatenate, zip(*(_chords(*one, spacing) for one in channels), strict=True)
    )
    side = TILE * spacing
    reach = radii + np.abs(stops - starts) / 2 + margin
    span = np.arange(int(2 * reach.max() / side) + 2)
    corners = ((starts + stops) / 2 - reach * (1 + 1j)) / side
    chords = np.arange(len(starts)).repeat(len(span) ** 2)
    rows = np.floor(corners.imag).astype(np.int64)[:, None, None] + span[:, None] + 0 * span
    columns = np.floor(corners.real).astype(np.int64)[:, None, None] + 0 * span[:, None] + span
    origins = (columns.ravel() + 1j * rows.ravel()) * side
    middles = origins + (TILE - 1) / 2 * spacing * (1 + 1j)
    is_near = _distances(middles - starts[chords], (stops - starts)[chords]) < radii[chords] + margin + side
    keys, chords, origins = (rows * _ROWS + columns).ravel()[is_near], chords[is_near], origins[is_near]
    _, firsts, tiles = np.unique(keys, return_index=True, return_inverse=True)

    beyond_edge = np.full((len(firsts), TILE * TILE), np.inf, np.float32)
    cells = ((np.arange(TILE) + 1j * np.arange(TILE)[:, None]).ravel() * spacing).astype(np.complex64)
    order = np.argsort(tiles, kind="stable")
    for first in range(0, len(order), _PAIRS_AT_ONCE):
        pause()
        pairs = order[first : first + _PAIRS_AT_ONCE]
        own = chords[pairs]
        offsets = (origins[pairs] - starts[own]).astype(np.complex64)[:, None] + cells
        found = _distances(offsets, (stops - starts)[own, None].astype(np.complex64))
        found -= radii[own, None].astype(np.float32)
        touched, begins = np.unique(tiles[pairs], return_index=True)
        beyond_edge[touched] = np.minimum(beyond_edge[touched], np.minimum.reduceat(found, begins))
    is_kept = beyond_edge.min(1) < margin
    kept = firsts[is_kept]
    return Raster(
        spacing,
        rows.ravel()[is_near][kept],
        columns.ravel()[is_near][kept],
        beyond_edge[is_kept].reshape(-1, TILE, TILE),
    )


def _chords(line: Polyline, width: float, spacing: float) -> tuple[Points, Points, NDArray[np.float64]]:
    """The starts, stops and half widths of as few short chords as follow the line to a fiftieth of a cell."""
    simple = as_line(line.points).simplify(spacing / 50).segmentize(width)
    points = np.array(simple.coords) @ [1, 1j]
    return points[:-1], points[1:], np.full(len(points) - 1, width / 2)


def _distances(
    points: NDArray[np.complexfloating], chords: NDArray[np.complexfloating]
) -> NDArray[np.floating]:
    """From points to chords that start at 0."""
    lengths = np.abs(chords)
    turned = points * np.exp(-1j * np.angle(chords))
    past = turned.real - np.clip(turned.real, 0, lengths)
    distances: NDArray[np.floating] = np.sqrt(past * past + turned.imag * turned.imag)
    return distances
