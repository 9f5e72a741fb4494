"""Arrays that grow, sets of states or edges as bit arrays, and kernels run over ranges of them."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from bitarray import bitarray
from numpy.typing import NDArray

from mcheck.engines import memory
from mcheck.engines.budget import Budget
from mcheck.kernels.runtime import Kernel, kernel_threads

Array: TypeAlias = NDArray[Any]
_LARGE, _AMPLE = 1 << 21, 1 << 33


def with_room(array: Array, used: int, needed: int, budget: Budget) -> Array:
    """The array itself if it has `needed` elements, or else a longer one that starts with the `used` ones.

    Pages cost nothing until they are written, so a large array asks for far more than it needs, and is
    hardly ever copied again.
    """
    if needed <= len(array):
        return array
    factor, counted = 4.0, used
    if needed * array.itemsize > _LARGE:
        factor = min(512, max(2, _AMPLE / (needed * array.itemsize)))
        if memory.address_limit() is not None:
            factor, counted = 1.5, 3 * needed // 2
    budget.reserve(counted * array.itemsize)
    while True:
        try:
            longer = np.empty(int(needed * factor), array.dtype)
            break
        except MemoryError:
            if factor < 2:
                raise
            factor = max(factor / 4, 1.25)
    longer[:used] = array[:used]
    return longer


def no_bits(count: int) -> bitarray:
    return bitarray(count, endian="little")


def to_bits(mask: Array) -> bitarray:
    bits = no_bits(len(mask))
    bytes_of(bits)[:] = np.packbits(mask, bitorder="little")
    return bits


def to_mask(bits: bitarray) -> Array:
    return np.unpackbits(bytes_of(bits), count=len(bits), bitorder="little").view(np.bool_)


def bytes_of(bits: bitarray) -> Array:
    """A view for a kernel. The bit array owns the memory, so it never gains the padding as members."""
    return np.frombuffer(memoryview(bits), np.uint8)


def distinct_rows(rows: Array) -> tuple[Array, Array]:
    """A number for each row of a matrix of bytes, and the row for each number, in ascending order."""
    count, size = rows.shape
    if size > 1:
        keys = np.ascontiguousarray(rows).view(f"V{size}")[:, 0]
        if size <= 8:  # Integers sort several times as fast as strings.
            keys = np.pad(rows, ((0, 0), (0, 8 - size))).view(">u8")[:, 0]
        _, firsts, numbers = np.unique(keys, return_index=True, return_inverse=True)
        return numbers.astype(np.uint32), rows[firsts]
    values = rows[:, 0] if size else np.zeros(count, np.uint8)
    present = np.zeros(256, np.bool_)
    present[values] = True
    numbers = (np.cumsum(present) - 1).astype(np.uint32)
    return numbers[values], np.flatnonzero(present).astype(np.uint8)[:, None][:, :size]


def run_over(
    kernel: Kernel, count: int, budget: Budget, *arguments: Any, cost: int = 1, in_turn: bool = False
) -> None:
    """Runs `kernel(*arguments, start, stop)` on ranges that cover `count`, in threads unless `in_turn`."""
    start = 0
    while start < count:
        threads = budget.threads if kernel.is_compiled and not in_turn else 1
        share = max(count // threads, budget.tuning.parallel_share // cost)
        # Whole cache lines of a bit set, so that no two threads write to one byte.
        step = (min(kernel.quota // (4 * cost), share) // 512 + 1) * 512
        starts = range(start, min(count, start + step * threads * (4 if threads > 1 else 1)), step)
        if len(starts) == 1:
            kernel(*arguments, start, min(count, start + step))
        else:
            with kernel_threads(threads) as pool:
                for call in [pool.submit(kernel, *arguments, at, min(count, at + step)) for at in starts]:
                    call.result()
        start = starts[-1] + step
        budget.pause()
