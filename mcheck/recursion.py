"""Room on Python's stack for work that recurses through a spec."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.Lock()


@contextmanager
def more_frames(count: int) -> Iterator[None]:
    """Raises the recursion limit for a block.

    The limit belongs to the whole process, and blocks on several threads may overlap. So each block takes
    back only what it added.
    """
    _add(count)
    try:
        yield
    finally:
        _add(-count)


def _add(count: int) -> None:
    with _lock:
        sys.setrecursionlimit(sys.getrecursionlimit() + count)
