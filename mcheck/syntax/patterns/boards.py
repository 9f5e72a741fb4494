"""Golly's bounded grids, which a suffix of the rule describes, as in `WireWorld:T30,20`."""

from __future__ import annotations

import re
from typing import NamedTuple

from mcheck.diagnostics import Span, SpecError
from mcheck.syntax.tree import Word

_SIDE = r"([0-9]{0,10})(\*?)([+-][0-9]{0,10})?"
_SUFFIX = re.compile(rf"([PTK]){_SIDE}(?:,(?!$){_SIDE})?,?", re.IGNORECASE)
_NOT_HONOURED = {"C": "a cross-surface", "S": "a sphere"}


class BoardAxis(NamedTuple):
    """The rows or the columns of a board."""

    size: int
    """0 is endless."""
    first: int = 1
    """The number that the board's first row or column has in the pattern."""
    is_twisted: bool = False
    """Whether the two edges that run along this axis are joined back to front."""
    shift: int = 0
    """How far those edges are moved along each other."""

    def holds(self, place: int) -> bool:
        return not self.size or self.first <= place < self.first + self.size

    def laps(self, place: int) -> int:
        """1 just past the end, -1 just before the start, and 0 on the board."""
        return (place - self.first) // self.size if self.size else 0

    def wrapped(self, place: int, laps_across: int) -> int:
        """The place on the board, after so many laps of the other axis."""
        if not self.size:
            return place
        offset = place - self.first
        if laps_across and self.is_twisted:
            offset = self.shift - 1 - offset
        else:
            offset += laps_across * self.shift
        return self.first + offset % self.size

    def starting_at(self, coordinate: int) -> BoardAxis:
        """The axis for a pattern that starts at this coordinate. Golly's origin is the board's middle."""
        return self._replace(first=1 - self.size // 2 - coordinate)


class BoundedGrid(NamedTuple):
    rows: BoardAxis
    columns: BoardAxis
    wraps: bool

    def with_pattern_at(self, x: int, y: int) -> BoundedGrid:
        return BoundedGrid(self.rows.starting_at(y), self.columns.starting_at(x), self.wraps)

    def across_edge(self, row: int, column: int, down: int, right: int) -> tuple[int, int, int, int] | None:
        """Where a step that leaves the board arrives, and its direction there. None for any other step."""
        rows, columns = self.rows, self.columns
        row_laps, column_laps = rows.laps(row + down), columns.laps(column + right)
        if not (self.wraps and (row_laps or column_laps)):
            return None
        return (
            rows.wrapped(row + down, column_laps),
            columns.wrapped(column + right, row_laps),
            -down if column_laps and rows.is_twisted else down,
            -right if row_laps and columns.is_twisted else right,
        )


def split_rule(span: Span | None) -> tuple[Word | None, BoundedGrid | None]:
    """The rule's name, and its board with the pattern in the top left corner."""
    if span is None:
        return None, None
    name, _, suffix = span.text.partition(":")
    rule = Word(Span(span.source, span.start, span.start + len(name)), name.strip())
    board = _board(suffix.strip(), Span(span.source, rule.span.end, span.end)) if suffix.strip() else None
    return rule if rule.text else None, board


def _board(suffix: str, span: Span) -> BoundedGrid | None:
    if suffix.upper().removesuffix(",") in ("P", "T", "K", "C", "S"):
        return None  # With no size, Golly takes any shape for the endless plane.
    if topology := _NOT_HONOURED.get(suffix[0].upper()):
        raise SpecError.at(
            span,
            f"this pattern lies on {topology}, whose corners cannot be joined port to port",
            "a grid can be a plane (`:P`), a tube or a torus (`:T`), or a Klein bottle (`:K`)",
        )
    if found := _SUFFIX.fullmatch(suffix):
        kind, columns = found[1].upper(), _axis(*found.group(2, 3, 4))
        rows = _axis(*found.group(5, 6, 7)) if found[5] is not None else BoardAxis(columns.size)
        if kind == "K" and not (rows.is_twisted or columns.is_twisted or rows.shift):
            rows = rows._replace(is_twisted=True)
        if _is_possible(kind, rows, columns):
            return BoundedGrid(rows, columns, wraps=kind != "P")
    hint = "Golly's are like `:P30,20`, `:T30,20`, `:T0,20`, `:T30+5,20` and `:K30*,20`"
    raise SpecError.at(span, "this does not describe a bounded grid", hint)


def _axis(digits: str, twist: str, moved: str | None) -> BoardAxis:
    size, shift = int(digits or 0), int(moved) if moved and moved[1:] else 0
    shift = shift % size if size else shift
    if twist:
        # On a twisted edge Golly moves by one cell for any shift, and only if the size is even.
        shift = -int(size > 0 and size % 2 == 0 and shift != 0)
    return BoardAxis(size, 1, bool(twist), shift)


def _is_possible(kind: str, *axes: BoardAxis) -> bool:
    special = [axis for axis in axes if axis.is_twisted or axis.shift]
    if not special:
        return kind != "K"
    is_finite = all(axis.size for axis in axes)
    return is_finite and len(special) == 1 and kind == ("K" if special[0].is_twisted else "T")
