"""One run of the reaction in a dish.

A step takes microseconds, which is too short for threads to meet after each. But waves that are far apart
cannot affect each other for a while, so each thread takes some of them for that long. The result is the same
with any number of threads.
"""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcheck.chemistry.dish import Dish, Site, aligned
from mcheck.diagnostics import SpecError
from mcheck.geometry.raster import TILE
from mcheck.kernels import oregonator
from mcheck.kernels.oregonator import AWAKE, FRONTS, NOW, STEPS_IN_A_BURST, TILE_CELLS, TILE_STEPS, TILES

_STIMULUS = 0.5
_SECONDS_APART = 0.5
"""Of the reaction, for which threads work without meeting."""


class Front(NamedTuple):
    time: float
    probe: int


class Reaction:
    def __init__(self, dish: Dish, pause: Callable[[], None], threads: int = 1) -> None:
        self.dish, self._pause, self._threads = dish, pause, threads
        self.fronts: list[Front] = []
        """In order of time."""
        self._now, self._awake = 0, np.zeros(0, np.int32)
        self._field = oregonator.Field(
            aligned(dish.rest),
            aligned(dish.rest),
            aligned(dish.rest),
            dish.phi,
            dish.rest,
            dish.constants,
            dish.decays,
            dish.around,
            np.zeros(dish.tile_count, np.int64),
            np.full(dish.tile_count, -1, np.int64),
            dish.first_probe,
            dish.probe_cells,
            np.zeros(len(dish.probe_cells), np.uint8),
        )
        room = 2 * len(dish.probe_cells) + 1
        self._shifts = [
            oregonator.Shift(
                np.zeros(dish.tile_count, np.int32), *(np.zeros(size, np.int64) for size in (room, room, 4))
            )
            for _ in range(threads)
        ]
        self._epoch = round(_SECONDS_APART / dish.gel.step / STEPS_IN_A_BURST) * STEPS_IN_A_BURST
        # In an epoch a wave wakes tiles this many further on, and the next ones are read.
        reach = int(dish.gel.top_speed * _SECONDS_APART / (TILE * dish.gel.grid)) + 2
        rows, columns = (
            np.append(0, axis) // (2 * reach) for axis in (dish.raster.rows, dish.raster.columns)
        )
        self._blocks = columns + 1j * rows
        oregonator.advance.await_code(pause, self._field, self._shifts[0], 0, 0, 0)

    @property
    def time(self) -> float:
        return self._now * self.dish.gel.step

    @property
    def is_at_rest(self) -> bool:
        """Whether no wave is left. The gel may still be recovering."""
        return not len(self._awake)

    @property
    def cell_steps(self) -> int:
        """The work done so far."""
        return sum(int(shift.tally[TILE_STEPS]) for shift in self._shifts) * TILE_CELLS

    def nearest_time(self, time: float) -> float:
        """Steps are taken in pairs."""
        return 2 * round(time / self.dish.gel.step / 2) * self.dish.gel.step

    def times_at(self, probe: int) -> list[float]:
        return [front.time for front in self.fronts if front.probe == probe]

    def concentrations(self, cells: NDArray[np.int64]) -> tuple[NDArray[np.floating], NDArray[np.floating]]:
        """u and v in these cells of the dish."""
        since, rest = np.asarray(self._field.asleep_since), self.dish.rest[cells]
        left = np.where(since == AWAKE, 1, (1 - self.dish.gel.step) ** (self._now - since))
        return self._field.u[cells], rest + left[cells // TILE_CELLS] * (self._field.v[cells] - rest)

    def stimulate(self, site: Site) -> None:
        cells, field = self.dish.cells_of(site), self._field
        self._awake = np.union1d(self._awake, cells // TILE_CELLS).astype(np.int32)
        field.u[cells] = np.maximum(field.u[cells], _STIMULUS)
        # A stimulus is no arrival.
        field.is_covered[np.isin(self.dish.probe_cells, cells)] = 1

    def run_until(self, time: float, stops_at_rest: bool = False) -> None:
        goal = round(self.nearest_time(time) / self.dish.gel.step)
        while self._now < goal and not self.is_at_rest:
            self._pause()
            self._advance(min(goal, self._now - self._now % self._epoch + self._epoch))
        if not stops_at_rest:
            self._now = max(self._now, goal)

    def _advance(self, until: int) -> None:
        first, *others = shares = list(zip(self._shifts, self._shares(), strict=False))
        helpers = [
            _pool(os.getpid(), self._threads - 1).submit(self._work, *share, until) for share in others
        ]
        fronts = self._work(*first, until) + [front for helper in helpers for front in helper.result()]
        self._awake = np.concatenate([shift.awake[: shift.tally[TILES]] for shift, _ in shares])
        self._now = max(int(shift.tally[NOW]) for shift, _ in shares)
        if any(front.probe >= self.dish.probe_count for front in fronts):
            message = f"with `light` at {self.dish.gel.light:g}, waves leave their channels"
            raise SpecError.at(None, message, "more light keeps them in")
        self.fronts += sorted(fronts)

    def _work(self, shift: oregonator.Shift, tiles: NDArray[np.int32], until: int) -> list[Front]:
        shift.awake[: len(tiles)] = tiles
        shift.tally[NOW], shift.tally[TILES] = self._now, len(tiles)
        fronts, is_done, advance = list[Front](), 0, oregonator.advance
        while not is_done:
            shift.tally[FRONTS] = 0
            is_done = advance(self._field, shift, until, len(self.dish.probe_cells) + 1, advance.quota)
            if count := shift.tally[FRONTS]:
                times = shift.front_steps[:count] * self.dish.gel.step
                probes = self.dish.probe_numbers[shift.front_probes[:count]]
                fronts += map(Front, times.tolist(), probes.tolist())
            if not is_done and shift is self._shifts[0]:
                self._pause()
        return fronts

    def _shares(self) -> Sequence[NDArray[np.int32]]:
        """The awake tiles, dealt evenly to threads in groups that stay apart for an epoch."""
        if self._threads == 1 or not oregonator.advance.is_compiled:
            return [self._awake]
        tiles_in = defaultdict[complex, list[int]](list)
        for block, tile in zip(self._blocks[self._awake].tolist(), self._awake.tolist(), strict=True):
            tiles_in[block].append(tile)
        shares: list[list[int]] = [[] for _ in range(self._threads)]
        for group in sorted(_touching(tiles_in), key=len, reverse=True):
            min(shares, key=len).extend(group)
        return [np.array(share, np.int32) for share in shares if share]


def _touching(tiles_in: dict[complex, list[int]]) -> Iterable[list[int]]:
    """The tiles of each connected set of blocks."""
    while tiles_in:
        block, group = tiles_in.popitem()
        pending = [block]
        for block in pending:
            for step in (1, 1 + 1j, 1j, -1 + 1j, -1, -1 - 1j, -1j, 1 - 1j):
                if block + step in tiles_in:
                    group += tiles_in.pop(block + step)
                    pending.append(block + step)
        yield group


@cache
def _pool(process: int, threads: int) -> ThreadPoolExecutor:
    """A forked process cannot share its parent's."""
    return ThreadPoolExecutor(threads)
