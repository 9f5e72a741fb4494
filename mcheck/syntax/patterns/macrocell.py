"""Golly's macrocell patterns: a quadtree whose equal squares are written once.

A few lines can stand for more cells than any memory holds, so cells are counted before they are listed.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from mcheck import limits
from mcheck.diagnostics import Source, Span, SpecError
from mcheck.syntax.patterns.boards import split_rule
from mcheck.syntax.patterns.pattern import (
    EVERYWHERE,
    STATE_NAMES,
    CellPattern,
    CellRun,
    Request,
    too_many_cells,
)

_LINE = re.compile(r"^[^\S\n]*+([^#\[\s\x1a](?:.*\S)?)", re.MULTILINE)
_RULE = re.compile(r"^[^\S\n]*+#R[^\S\n]+(.*\S)", re.MULTILINE)
_NODE = re.compile(r"([0-9]{1,3})" + r"\s+([0-9]{1,9})" * 4)
_RASTER = re.compile(r"(?:[.*]{0,8}\$){0,7}[.*]{0,8}\$?")
_RASTER_LEVEL = 3
_HIGHEST_LEVEL = 500


class _Square(NamedTuple):
    """A square of 2**level cells a side. The four edges are those of its live cells, from 0."""

    span: Span
    level: int
    cells: tuple[tuple[int, int, str], ...]
    """In a leaf, the row, column and state of each live cell."""
    quarters: tuple[tuple[int, int, int], ...]
    """Elsewhere, the first row, first column and number of each quarter that has a live cell."""
    population: int
    top: int
    bottom: int
    left: int
    right: int


def read_macrocell(source: Source, request: Request) -> CellPattern:
    """The format has no corner of its own, so rows and columns count from the first live ones."""
    named = _RULE.search(source.text)
    rule, board = split_rule(Span(source, *named.span(1)) if named else None)
    squares = _squares(source, request)
    if not squares:
        return CellPattern((), rule, board)
    root = squares[-1]
    held = {number for square in squares for _, _, number in square.quarters}
    loose = (square for number, square in enumerate(squares[:-1]) if number not in held)
    if (
        any(square.population or square.level >= root.level for square in loose)
        and "#FRAME" not in source.text
    ):
        raise SpecError.at(root.span, "the last square does not hold the others", "the file may be cut short")
    # Golly puts the top left cell of the root's south-east quarter at x = 0, y = 1.
    half = 1 << (root.level - 1)
    board = board and board.with_pattern_at(root.left - half, root.top - half + 1)
    return CellPattern(_Cutter(squares, request).runs(), rule, board)


def _squares(source: Source, request: Request) -> list[_Square]:
    squares: list[_Square] = []
    for line in _LINE.finditer(source.text):
        request.pause()
        squares.append(_square(Span(source, *line.span(1)), squares))
        if squares[-1].population > limits.PARTS and request.rectangle == EVERYWHERE:
            raise too_many_cells(squares[-1].span)
    return squares


def _square(span: Span, earlier: list[_Square]) -> _Square:
    if _RASTER.fullmatch(span.text):
        rows = enumerate(span.text.split("$"))
        live = [(row, at, "o") for row, marks in rows for at, mark in enumerate(marks) if mark == "*"]
        return _leaf(span, _RASTER_LEVEL, live)
    found = _NODE.fullmatch(span.text)
    if not found:
        hint = "a square is five numbers, or eight rows of `.` and `*` that each end in `$`"
        raise SpecError.at(span, "this line has no meaning in a macrocell pattern", hint)
    level, *numbers = map(int, found.groups())
    if not 1 <= level <= _HIGHEST_LEVEL:
        raise SpecError.at(span, f"a square's level is from 1 to {_HIGHEST_LEVEL}, not {level}")
    half = 1 << (level - 1)
    corners = [(half * (k // 2), half * (k % 2), number) for k, number in enumerate(numbers) if number]
    if level > 1:
        return _branch(span, level, corners, earlier)
    if max(numbers) > 255:
        raise SpecError.at(span, f"a state is from 0 to 255, not {max(numbers)}")
    return _leaf(span, level, [(row, column, STATE_NAMES[number]) for row, column, number in corners])


def _leaf(span: Span, level: int, cells: list[tuple[int, int, str]]) -> _Square:
    rows, columns = [cell[0] for cell in cells] or [0], [cell[1] for cell in cells] or [0]
    return _Square(
        span, level, tuple(cells), (), len(cells), min(rows), max(rows), min(columns), max(columns)
    )


def _branch(span: Span, level: int, corners: list[tuple[int, int, int]], earlier: list[_Square]) -> _Square:
    quarters, population, rows, columns = [], 0, [], []
    for row, column, number in corners:
        if number > len(earlier) or earlier[number - 1].level != level - 1:
            message = f"no earlier line defines square {number} with level {level - 1}"
            raise SpecError.at(span, message, "a line may be missing")
        if (quarter := earlier[number - 1]).population:
            quarters.append((row, column, number - 1))
            population += quarter.population
            rows += [row + quarter.top, row + quarter.bottom]
            columns += [column + quarter.left, column + quarter.right]
    rows, columns = rows or [0], columns or [0]
    edges = min(rows), max(rows), min(columns), max(columns)
    return _Square(span, level, (), tuple(quarters), population, *edges)


class _Cutter:
    """Finds the cells in a rectangle. A square is given by its number and its first row and column."""

    def __init__(self, squares: list[_Square], request: Request) -> None:
        self.squares, self.rectangle, self.pause = squares, request.rectangle, request.pause
        self._counts: dict[tuple[float, ...], int] = {}

    def runs(self) -> Iterator[CellRun]:
        root = self.squares[-1]
        pending = [(1 - root.top, 1 - root.left, len(self.squares) - 1)]
        if self._count(*pending[0]) > limits.PARTS:
            raise too_many_cells(root.span)
        runs = []
        while pending:
            self.pause()
            top, left, number = pending.pop()
            if self._count(top, left, number):
                square = self.squares[number]
                runs += [
                    CellRun(square.span, top + row, left + at, 1, state) for row, at, state in square.cells
                ]
                pending += [(top + row, left + at, quarter) for row, at, quarter in square.quarters]
        return iter(sorted(runs, key=lambda run: (run.row, run.column)))

    def _count(self, top: int, left: int, number: int) -> int:
        """A rectangle cuts the squares of one level in at most nine ways, so few counts are worked out."""
        square, rectangle = self.squares[number], self.rectangle
        cut = first_row, last_row, first_column, last_column = (
            max(square.top, rectangle.top - top),
            min(square.bottom, rectangle.bottom - top),
            max(square.left, rectangle.left - left),
            min(square.right, rectangle.right - left),
        )
        if first_row > last_row or first_column > last_column:
            return 0
        if cut == (square.top, square.bottom, square.left, square.right):
            return square.population
        if (key := (number, *cut)) not in self._counts:
            self.pause()
            self._counts[key] = sum(
                first_row <= row <= last_row and first_column <= at <= last_column
                for row, at, _ in square.cells
            ) + sum(self._count(top + row, left + at, quarter) for row, at, quarter in square.quarters)
        return self._counts[key]
