"""Euler steps of the light-sensitive Oregonator, with a nine-point Laplacian, on square tiles of cells.

    du/dt = (u - u² - (f v + φ) (u - q) / (u + q)) / ε + ∇²u        dv/dt = u - v

A row of a tile is one vector. Only tiles that are excited, or beside one that is, are awake and stepped.
In the others u is at rest, so v merely decays, which is made up in one multiplication when the tile wakes.
Tile 0 stands for all that lies far from a channel, and never wakes.
"""

from __future__ import annotations

from typing import NamedTuple

from mcheck.kernels.lanes import (
    LANES,
    Floats,
    Lanes,
    exceeding,
    greater,
    left_neighbours,
    load,
    repeated,
    right_neighbours,
    store,
)
from mcheck.kernels.primitives import Ints, lowest_bit
from mcheck.kernels.runtime import Kernel

TILE_CELLS = LANES * LANES
STEPS_IN_A_BURST = 10
"""Between bursts the probes are read, and tiles wake and fall asleep."""
AWAKE = -1
# Places in `Field.constants`. The weights are those of the nine points, and hold the step and the grid.
F, Q, STEP, STEP_OVER_EPSILON, CENTRE_WEIGHT, SIDE_WEIGHT, CORNER_WEIGHT, EXCITED, FRONT, ONE = range(10)
# Places in `Shift.tally`.
NOW, TILES, FRONTS, TILE_STEPS = range(4)


class Field(NamedTuple):
    u: Floats
    spare_u: Floats
    v: Floats
    phi: Floats
    rest: Floats
    """The value of both u and v at rest."""
    constants: Floats
    decays: Floats
    """What is left of an excess of v after 1, 2, 4, … steps."""
    around: Ints
    """For each tile, the nine of which it is the middle, row by row."""
    asleep_since: Ints
    needed_at: Ints
    """For each tile, the last step at which it or a neighbour was seen to be excited."""
    first_probe: Ints
    """For each tile, the first of its probes."""
    probe_cells: Ints
    is_covered: Ints
    """For each probe, whether a wave is on it."""


class Shift(NamedTuple):
    """The tiles that one thread steps, and the fronts that it sees."""

    awake: Ints
    front_probes: Ints
    front_steps: Ints
    tally: Ints


def _row(u: Floats, around: Ints, place: int, offset: int) -> tuple[Lanes, Lanes]:
    """A row of the tile at that place, and the sum of each cell's left and right neighbours."""
    cells = load(u, around[place] * TILE_CELLS + offset)
    left = left_neighbours(load(u, around[place - 1] * TILE_CELLS + offset), cells)
    return cells, left + right_neighbours(cells, load(u, around[place + 1] * TILE_CELLS + offset))


def _step(field: Field, u: Floats, new_u: Floats, awake: Ints, count: int) -> None:
    constants, around, all_v, phi = field.constants, field.around, field.v, field.phi
    f, q = repeated(constants, F), repeated(constants, Q)
    step, rate = repeated(constants, STEP), repeated(constants, STEP_OVER_EPSILON)
    centre_weight, side_weight = repeated(constants, CENTRE_WEIGHT), repeated(constants, SIDE_WEIGHT)
    corner_weight = repeated(constants, CORNER_WEIGHT)
    for index in range(count):
        start, middle = awake[index] * TILE_CELLS, awake[index] * 9 + 4
        above, beside_above = _row(u, around, middle - 3, TILE_CELLS - LANES)
        here, beside = _row(u, around, middle, 0)
        for row in range(LANES):
            if row == LANES - 1:
                below, beside_below = _row(u, around, middle + 3, 0)
            else:
                below, beside_below = _row(u, around, middle, (row + 1) * LANES)
            at = start + row * LANES
            v = load(all_v, at)
            diffusion = centre_weight * here + side_weight * (above + below + beside)
            diffusion = diffusion + corner_weight * (beside_above + beside_below)
            reaction = here - here * here - (f * v + load(phi, at)) * (here - q) / (here + q)
            # The true u never falls below q, but a step may overshoot there, where the reaction is stiff.
            store(new_u, at, greater(here + (diffusion + rate * reaction), q))
            store(all_v, at, v + step * (here - v))
            above, beside_above, here, beside = here, beside, below, beside_below


def _wake(field: Field, tile: int, now: int) -> None:
    slept, left = now - field.asleep_since[tile], repeated(field.constants, ONE)
    while slept:
        left = left * repeated(field.decays, lowest_bit(slept))
        slept &= slept - 1
    for row in range(LANES):
        at = tile * TILE_CELLS + row * LANES
        rest = load(field.rest, at)
        store(field.v, at, rest + left * (load(field.v, at) - rest))
    field.asleep_since[tile] = AWAKE


def _is_excited(field: Field, tile: int) -> int:
    highest = load(field.u, tile * TILE_CELLS)
    for row in range(1, LANES):
        highest = greater(highest, load(field.u, tile * TILE_CELLS + row * LANES))
    return exceeding(highest, repeated(field.constants, EXCITED))


def _muster(field: Field, awake: Ints, count: int, now: int) -> int:
    """Wakes the tiles around each excited one and lets the others sleep. It gives how many are then awake."""
    total = count
    for index in range(count):
        if _is_excited(field, awake[index]):
            for place in range(awake[index] * 9, awake[index] * 9 + 9):
                tile = field.around[place]
                if tile:
                    field.needed_at[tile] = now
                    if field.asleep_since[tile] != AWAKE:
                        _wake(field, tile, now)
                        awake[total] = tile
                        total += 1
    kept = 0
    for index in range(total):
        tile = awake[index]
        if field.needed_at[tile] == now:
            awake[kept] = tile
            kept += 1
        else:
            field.asleep_since[tile] = now
            for row in range(LANES):
                at = tile * TILE_CELLS + row * LANES
                store(field.u, at, load(field.rest, at))
                store(field.spare_u, at, load(field.rest, at))
    return kept


def _read_probes(field: Field, shift: Shift, count: int, now: int) -> None:
    front = repeated(field.constants, FRONT)
    for index in range(count):
        tile = shift.awake[index]
        for probe in range(field.first_probe[tile], field.first_probe[tile + 1]):
            is_covered = exceeding(repeated(field.u, field.probe_cells[probe]), front) & 1
            if is_covered > field.is_covered[probe]:
                shift.front_probes[shift.tally[FRONTS]] = probe
                shift.front_steps[shift.tally[FRONTS]] = now
                shift.tally[FRONTS] += 1
            field.is_covered[probe] = is_covered


@Kernel
def advance(field: Field, shift: Shift, until: int, most_fronts: int, quota: int) -> int:
    """Goes on to the step `until`, an even number away. It stops early at `most_fronts`, or if all sleep."""
    tally = shift.tally
    now = tally[NOW]
    for index in range(tally[TILES]):
        if field.asleep_since[shift.awake[index]] != AWAKE:  # It has just been stimulated.
            _wake(field, shift.awake[index], now)
    count = _muster(field, shift.awake, tally[TILES], now)
    while now < until and count and quota > 0 and tally[FRONTS] < most_fronts:
        steps = min(STEPS_IN_A_BURST - now % STEPS_IN_A_BURST, until - now)
        for _ in range(steps >> 1):
            _step(field, field.u, field.spare_u, shift.awake, count)
            _step(field, field.spare_u, field.u, shift.awake, count)
        now += steps
        quota -= steps * count * LANES
        tally[TILE_STEPS] += steps * count
        _read_probes(field, shift, count, now)
        count = _muster(field, shift.awake, count, now)
    tally[NOW], tally[TILES] = now, count
    return 1 if now == until or not count else 0
