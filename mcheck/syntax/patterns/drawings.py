"""Patterns with a character for each cell, in a text file or in a spec."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from mcheck.diagnostics import Source, Span, SpecError
from mcheck.syntax.patterns.pattern import CellPattern, CellRun, Request

_RUN = re.compile(r"([^\s\x1a])\1*+")
_RUN_WITHOUT_DOTS = re.compile(r"([^\s\x1a.])\1*+")
_COMMENTS = {"!": r"!.*", "#": r"#[A-Za-z]? +.*\w\w.*"}


def read_drawing(source: Source, request: Request) -> CellPattern:
    """Row 1 is the first line that is neither blank nor a comment."""
    comments = [comment for mark, comment in _COMMENTS.items() if mark not in request.named]
    skipped = "|".join([*comments, r"[^\S\n]*"])
    preamble = re.match(rf"(?:(?:{skipped})\n)*+", source.text)
    start = preamble.end() if preamble else 0
    if not _RUN.search(source.text, start):
        raise SpecError.at(Span(source, 0, 0), "this file holds no pattern", "it may be cut short")
    if tab := re.compile(r"\t(?<!\t\t)[\t ]*+\S").search(source.text, start):
        span = Span(source, tab.start(), tab.start() + 1)
        raise SpecError.at(span, "a tab has no fixed width in a drawing", "replace it with spaces")
    return CellPattern(_runs(Span(source, start, len(source.text)), 1, request), is_drawing=True)


def drawing_of(rows: Iterable[Span], request: Request) -> CellPattern:
    runs = (run for row, line in enumerate(rows, 1) for run in _runs(line, row, request))
    return CellPattern(runs, is_drawing=True)


def _runs(lines: Span, row: int, request: Request) -> Iterator[CellRun]:
    """The lines start with this row. Only cells are visited, so empty space costs next to nothing."""
    text, line_start, place = lines.source.text, lines.start, lines.start
    for found in (_RUN if "." in request.named else _RUN_WITHOUT_DOTS).finditer(text, place, lines.end):
        request.pause()
        start, end = found.span()
        if line_ends := text.count("\n", place, start):
            row, line_start = row + line_ends, text.rfind("\n", place, start) + 1
        place = end
        yield CellRun(
            Span(lines.source, start, start + 1), row, start - line_start + 1, end - start, found[1]
        )
