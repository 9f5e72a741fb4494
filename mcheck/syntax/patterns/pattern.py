"""What every reader of a pattern is asked for, and what it gives."""

from __future__ import annotations

import string
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from mcheck import limits
from mcheck.diagnostics import Span, SpecError
from mcheck.syntax.patterns.boards import BoundedGrid
from mcheck.syntax.tree import Word

_LETTERS = string.ascii_uppercase[:24]
STATE_NAMES = (".", *(prefix + letter for prefix in ("", *"pqrstuvwxy") for letter in _LETTERS))
"""Golly's name for each state number."""


class CellRun(NamedTuple):
    """`length` cells in one state, from `column` on. Rows and columns count from 1."""

    span: Span
    row: int
    column: int
    length: int
    state: str
    """A character of a drawing, `o` in a two-state pattern, or else one of `STATE_NAMES`."""


class Rectangle(NamedTuple):
    """Rows and columns with both ends included. `bottom` and `right` may be infinite."""

    top: int
    bottom: float
    left: int
    right: float


EVERYWHERE = Rectangle(1, float("inf"), 1, float("inf"))


class Request(NamedTuple):
    named: frozenset[str]
    """The characters that the grid's `where` clauses name."""
    empty: frozenset[str]
    """Those of them that stand for an empty place."""
    rectangle: Rectangle
    pause: Callable[[], None]


class CellPattern(NamedTuple):
    runs: Iterable[CellRun]
    """The runs that are not empty, row by row. They are read on demand, so a huge pattern can be refused."""
    rule: Word | None = None
    """The name of the cellular automaton, if the file gives one."""
    board: BoundedGrid | None = None
    is_drawing: bool = False
    """Whether each cell is a character, and not a numbered state."""


def within(runs: Iterable[CellRun], rectangle: Rectangle) -> Iterator[CellRun]:
    top, bottom, left, right = rectangle
    for run in runs:
        if run.row > bottom:
            return
        first, last = max(run.column, left), int(min(run.column + run.length - 1, right))
        if run.row >= top and first <= last:
            yield CellRun(run.span, run.row, first, last - first + 1, run.state)


def count_in(digits: str | None, span: Span) -> int:
    """The count before a run. Golly takes a missing one, or 0, for 1."""
    if not digits:
        return 1
    digits = "".join(digits.split())
    if len(digits) > 18:
        raise SpecError.at(span, "a run's count has at most 18 digits")
    return int(digits) or 1


def looks_like_runs(text: str, request: Request) -> bool:
    """Whether text that a reader would pass over is runs of the grid's own cells, and so no remark."""
    letters = set(text) - set("0123456789.b$! \t\n")
    return bool(letters) and letters <= request.named | {"o", "A"}


def too_many_cells(span: Span) -> SpecError:
    return SpecError.at(
        span,
        f"this grid has more parts than the limit of {limits.PARTS:,}",
        'take a rectangle of it, as in `grid "FILE" rows 1..100 columns 1..100 where …`',
    )
