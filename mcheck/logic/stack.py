"""Room on Python's stack for work that recurses through a formula as deep as the limit allows."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from mcheck import limits
from mcheck.recursion import more_frames


@contextmanager
def room_for_formulas() -> Iterator[None]:
    """Raises the recursion limit for a block, or for a function that it decorates."""
    with more_frames(25 * limits.FORMULA_DEPTH):
        yield
