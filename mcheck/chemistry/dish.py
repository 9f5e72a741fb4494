"""A gel under the mask of some channels, as the arrays that the kernel reads and that no run changes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcheck import limits
from mcheck.chemistry.gel import Gel
from mcheck.diagnostics import SpecError
from mcheck.geometry.plan import Points, Polyline, millimetres
from mcheck.geometry.raster import rasterise
from mcheck.kernels import oregonator
from mcheck.kernels.oregonator import TILE_CELLS

FRONT_LEVEL = 0.1
"""A wave is where u is above this."""
_MARGIN = 1.5
"""How many millimetres of the lit gel beside a channel are simulated, at least."""
_LEAST_CELLS_ACROSS = 8
_BYTES_OF_A_CELL = 40


class Site(NamedTuple):
    """An open end, where a wave can be started."""

    point: complex
    inward: complex
    width: float

    @staticmethod
    def of(arm: Polyline, width: float) -> Site:
        heading = arm.at(width / 2) - arm.at(0)
        return Site(arm.at(0), heading / abs(heading), width)


class Dish:
    """Its tiles are those of its raster, after one that stands for the lit gel further out."""

    def __init__(
        self, gel: Gel, channels: Sequence[tuple[Polyline, float]], probes: Points, pause: Callable[[], None]
    ) -> None:
        """Each channel has a width. A run notes when a front reaches each of the `probes`."""
        margin = _MARGIN + gel.grid
        bytes_for(gel, channels)
        self.gel, self.probe_count = gel, len(probes)
        self.raster = raster = rasterise(channels, gel.grid, margin, pause)
        self.coverage = np.concatenate([np.zeros(TILE_CELLS, np.float32), raster.coverage.ravel()])
        self.phi = aligned(gel.light + (gel.dark - gel.light) * self.coverage)
        levels, level_of = np.unique(self.phi, return_inverse=True)
        self.rest = aligned(gel.rest(levels)[level_of])
        down, across = np.divmod(np.arange(9), 3)
        around = raster.tiles_at(raster.rows[:, None] + down - 1, raster.columns[:, None] + across - 1) + 1
        self.around = np.concatenate([np.zeros(9, np.int32), around.ravel().astype(np.int32)])
        self.tile_count = len(around) + 1
        self.constants = _constants(gel)
        self.decays = ((1 - gel.step) ** 2.0 ** np.arange(63)).astype(np.float32)

        # Further probes lie well outside the channels, where no wave may come.
        in_the_light = (raster.beyond_edge > _MARGIN - gel.grid) & (raster.beyond_edge < margin)
        in_the_light = in_the_light.reshape(-1, TILE_CELLS)
        lit_tiles = np.flatnonzero(in_the_light.any(1))
        sentries = lit_tiles * TILE_CELLS + in_the_light.argmax(1)[lit_tiles]
        cells = np.concatenate([raster.cells_at(probes), sentries]) + TILE_CELLS
        self.probe_numbers = np.argsort(cells, kind="stable")
        self.probe_cells = cells[self.probe_numbers]
        self.first_probe = np.searchsorted(self.probe_cells, np.arange(self.tile_count + 1) * TILE_CELLS)

    def cells_of(self, site: Site) -> NDArray[np.int64]:
        """What a stimulus excites: the round end of a channel, and half a width of its length."""
        spacing, radius = self.gel.grid, site.width / 2
        steps = np.arange(-int(1.5 * radius / spacing) - 1, int(1.5 * radius / spacing) + 2)
        points = (np.round(site.point / spacing) + steps + 1j * steps[:, None]).ravel() * spacing
        local = (points - site.point) / site.inward
        is_inside = np.maximum(np.abs(local.real), np.abs(local.imag)) <= radius + spacing / 2
        cells = self.raster.cells_at(points[is_inside]) + TILE_CELLS
        return cells[self.coverage[cells] > 0.5]


def aligned(values: NDArray[np.floating]) -> NDArray[np.float32]:
    """A copy in which no row of a tile straddles two lines of the cache."""
    room = np.empty(len(values) + 16, np.float32)
    start = -room.ctypes.data % 64 // 4
    room[start : start + len(values)] = values
    return room[start : start + len(values)]


def bytes_for(gel: Gel, channels: Sequence[tuple[Polyline, float]]) -> int:
    """Roughly what a dish and one run in it take. Raises SpecError if the grid is too coarse or too fine."""
    narrowest = min(width for _, width in channels)
    if narrowest < _LEAST_CELLS_ACROSS * gel.grid:
        message = f"a grid of {millimetres(gel.grid)} is too coarse for channels of {millimetres(narrowest)}"
        raise SpecError.at(None, message, f"use at most {millimetres(narrowest / _LEAST_CELLS_ACROSS)}")
    border = 2 * _MARGIN + 16 * gel.grid
    cells = int(sum((line.length + width) * (width + border) for line, width in channels) / gel.grid**2)
    if cells > limits.GEL_CELLS:
        message = f"this gel has about {cells:,} cells, and the limit is {limits.GEL_CELLS:,}"
        raise SpecError.at(None, message, "use a coarser grid")
    return cells * _BYTES_OF_A_CELL


def _constants(gel: Gel) -> NDArray[np.float32]:
    weight = gel.step / (6 * gel.grid**2)
    named = {
        oregonator.F: gel.f,
        oregonator.Q: gel.q,
        oregonator.STEP: gel.step,
        oregonator.STEP_OVER_EPSILON: gel.step / gel.epsilon,
        oregonator.CENTRE_WEIGHT: -20 * weight,
        oregonator.SIDE_WEIGHT: 4 * weight,
        oregonator.CORNER_WEIGHT: weight,
        oregonator.EXCITED: 1.25 * float(gel.rest(gel.dark)),
        oregonator.FRONT: FRONT_LEVEL,
        oregonator.ONE: 1,
    }
    return np.array([named[place] for place in sorted(named)], np.float32)
