"""Sixteen 32-bit floats that a kernel works on at once, as they run when interpreted.

They take `+ - * /`. `lane_lowering.py` makes each operation one vector instruction, or as few as the
processor allows, so the speed does not depend on what an optimiser can prove about a loop.
"""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

LANES = 16
Lanes: TypeAlias = NDArray[np.float32]
Floats: TypeAlias = Any
"""A flat NumPy array of 32-bit floats. A kernel reaches it only through the functions here."""


def load(array: Floats, start: int) -> Lanes:
    return np.array(array[start : start + LANES], np.float32)


def store(array: Floats, start: int, lanes: Lanes) -> None:
    array[start : start + LANES] = lanes.data


def repeated(array: Floats, index: int) -> Lanes:
    return np.full(LANES, array[index], np.float32)


def left_neighbours(before: Lanes, lanes: Lanes) -> Lanes:
    return np.concatenate([before[-1:], lanes[:-1]])


def right_neighbours(lanes: Lanes, after: Lanes) -> Lanes:
    return np.concatenate([lanes[1:], after[:1]])


def greater(one: Lanes, other: Lanes) -> Lanes:
    return np.maximum(one, other)


def exceeding(lanes: Lanes, bounds: Lanes) -> int:
    """A bit for each lane that is above its bound."""
    return int.from_bytes(np.packbits(lanes > bounds, bitorder="little").tobytes(), "little")
