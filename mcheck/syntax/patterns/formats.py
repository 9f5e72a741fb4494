"""Tells the format of a pattern from its content, and keeps the cells that were asked for."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from mcheck.diagnostics import Source, Span, SpecError
from mcheck.syntax.patterns.boards import BoundedGrid
from mcheck.syntax.patterns.drawings import drawing_of, read_drawing
from mcheck.syntax.patterns.macrocell import read_macrocell
from mcheck.syntax.patterns.mcell import read_mcell
from mcheck.syntax.patterns.pattern import EVERYWHERE, CellPattern, CellRun, Request, within
from mcheck.syntax.patterns.rle import read_rle
from mcheck.syntax.tree import Word

_SIGNATURE = re.compile(r"\s*+(?:#(?!MCell|Life 1).*\s++)*+(\[M2\]|#MCell|#Life 1\.0[56]|@RULE)")


def read_pattern(source: Source, request: Request) -> CellPattern:
    signature = _SIGNATURE.match(source.text)
    if signature is None:
        pattern = read_rle(source, request) or read_drawing(source, request)
    elif signature[1] == "[M2]":
        pattern = read_macrocell(source, request)
    elif signature[1] == "#MCell":
        pattern = read_mcell(source, request)
    else:
        what = "a rule for Golly" if signature[1] == "@RULE" else f"in the format {signature[1][1:]}"
        hint = "a grid reads RLE, MCell, macrocell and plain text; Golly saves any pattern as RLE"
        raise SpecError.at(Span(source, *signature.span(1)), f"this file is {what}", hint)
    return _cut(pattern, request)


def read_rows(rows: Sequence[Word], request: Request) -> CellPattern:
    """The rows are quotations in a spec."""
    unquoted = [Span(span.source, span.start + 1, span.end - 1) for span, _ in rows]
    return _cut(drawing_of(unquoted, request), request)


def _cut(pattern: CellPattern, request: Request) -> CellPattern:
    runs = pattern.runs if request.rectangle == EVERYWHERE else within(pattern.runs, request.rectangle)
    return pattern._replace(runs=_on_board(runs, pattern.board) if pattern.board else runs)


def _on_board(runs: Iterable[CellRun], board: BoundedGrid) -> Iterator[CellRun]:
    rows, columns = board.rows, board.columns
    for run in runs:
        if not (
            rows.holds(run.row) and columns.holds(run.column) and columns.holds(run.column + run.length - 1)
        ):
            size = " by ".join(f"{axis.size or 'inf'}" for axis in (columns, rows))
            raise SpecError.at(
                run.span,
                f"cells of row {run.row:,} lie outside the bounded grid of {size}",
                "give the grid a larger size, or leave those cells out with `rows` and `columns`",
            )
        yield run
