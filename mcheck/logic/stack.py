"""Room on Python's stack for work that recurses through a formula as deep as the limit allows."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from mcheck import limits

_FRAMES = 25 * limits.FORMULA_DEPTH
_lock = threading.Lock()


@contextmanager
def room_for_formulas() -> Iterator[None]:
    """Raises the recursion limit for a block, or for a function that it decorates.

    The limit belongs to the whole process, so each user takes back only what it added.
    """
    _add_frames(_FRAMES)
    try:
        yield
    finally:
        _add_frames(-_FRAMES)


def _add_frames(count: int) -> None:
    with _lock:
        sys.setrecursionlimit(sys.getrecursionlimit() + count)
