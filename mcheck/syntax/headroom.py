"""Interpreter settings for reading a large or deeply nested spec."""

from __future__ import annotations

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from mcheck import limits
from mcheck.recursion import more_frames

_FRAMES_A_LEVEL = 150
_NEVER = 2**30
_lock = threading.RLock()


@contextmanager
def headroom() -> Iterator[None]:
    """Makes room on the stack for nesting up to the limit, and has the collector look only at new objects.

    Reading makes millions of objects that stay, and going over them again and again would double its time.
    Yet it cannot do without the collector, as pyparsing leaves a cycle behind for each alternative that
    fails. The collector belongs to the whole process, hence the lock.
    """
    with _lock, more_frames(_FRAMES_A_LEVEL * limits.NESTING):
        thresholds = gc.get_threshold()
        gc.set_threshold(thresholds[0], _NEVER, _NEVER)
        try:
            yield
        finally:
            gc.set_threshold(*thresholds)
