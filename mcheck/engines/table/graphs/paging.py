"""Has memory mapped in by another thread, shortly before a search fills it.

The first write to a page can cost more than all the work that fills it, above all in a virtual machine, and
would otherwise fall on the one thread that numbers states. Only Linux offers this; elsewhere nothing happens.
"""

from __future__ import annotations

import ctypes
import mmap
import sys
import threading

from mcheck.engines.table.graphs.arrays import Array

STRIDE = 1 << 22
"""The bytes that are worth one request."""
_MADV_POPULATE_WRITE = 23


def populate_soon(array: Array) -> None:
    """Leaves the contents as they are, so the array may be in use meanwhile."""
    if sys.platform == "linux" and array.nbytes >= STRIDE:
        threading.Thread(target=_populate, args=(array,), daemon=True).start()


def populate_ahead(array: Array, was_used: int, used: int) -> None:
    """Keeps a stride or two ahead of the used part of an array as that grows."""
    stride = STRIDE // array.itemsize
    if used // stride > was_used // stride:
        populate_soon(array[(used // stride + 1) * stride :][:stride])


def _populate(array: Array) -> None:
    start = array.ctypes.data & -mmap.PAGESIZE
    ctypes.CDLL(None).madvise(ctypes.c_void_p(start), ctypes.c_size_t(array.nbytes), _MADV_POPULATE_WRITE)
