"""Patterns with a character for each cell, in a text file or in a spec."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from math import gcd

from mcheck.diagnostics import Source, Span, SpecError
from mcheck.syntax.patterns.pattern import CellPattern, CellRun, Request, within

SIZE_LINE = re.compile(r"[^\S\n]*+([0-9]{1,9})(?:(?:[^\S\n]|[x×,])++([0-9]{1,9}))?[^\S\n]*+(?=\n\s*+\S)")
_TAB = re.compile(r"\t(?<!\t\t)[\t ]*+[^\s\x1a]")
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
    if request.rectangle.top == 1 and (size := SIZE_LINE.match(source.text, start)):
        _refuse_size_line(source, size, request)
    return drawing_of([Span(source, start, len(source.text))], request)


def drawing_of(rows: Sequence[Span], request: Request) -> CellPattern:
    """The last of the rows may go on for many lines."""

    def runs(pattern: re.Pattern[str]) -> Iterator[CellRun]:
        return (run for row, lines in enumerate(rows, 1) for run in _runs(lines, row, pattern, request))

    for lines in rows:
        if tab := _TAB.search(lines.source.text, lines.start, lines.end):
            raise SpecError.at(
                Span(lines.source, tab.start(), tab.start() + 1),
                "a tab has no fixed width in a drawing",
                "remove it, or write a space for each empty place",
            )
    _refuse_spacing(within(runs(_RUN), request.rectangle), request)
    return CellPattern(runs(_RUN if "." in request.named else _RUN_WITHOUT_DOTS), is_drawing=True)


def _refuse_size_line(source: Source, size: re.Match[str], request: Request) -> None:
    """Where digits are cells too, the line is a size only if it measures the rest."""
    numbers = {int(number) for number in size.groups() if number}
    if set("".join(size[0].split())) <= request.named:
        rest = source.text[size.end() :].rstrip("\x1a").strip("\n").rstrip().split("\n")
        width = max(len(line.rstrip()) for line in rest)
        if numbers != {len(rest), width} or (not size[2] and len(size[1]) == width):
            return
    elif not size[2] and set(size[1]) & request.named:
        return  # It is a row of digits, some of which have no clause.
    raise SpecError.at(
        Span(source, *size.span()),
        "the first line looks like the size of the grid, and not like a row of it",
        "write `rows 2..inf` before `where` to leave it out",
    )


def _refuse_spacing(marks: Iterator[CellRun], request: Request) -> None:
    """Refuses a drawing whose characters all stand in columns with the same spaces between them.

    Two such columns are taken for two wires, unless empty places have a character of their own.
    """
    empty = request.empty | ({"."} - request.named)
    first = last = next(marks, None)
    if first is None or last is None or first.length > 1:
        return
    gap, step, in_row, most_in_row, marks_empty = None, 0, 1, 1, first.state in empty
    for mark in marks:
        step = gcd(step, mark.column - first.column)
        if mark.length > 1 or step == 1:
            return
        in_row = in_row + 1 if mark.row == last.row else 1
        if in_row > 1 and not gap:
            gap = Span(mark.span.source, last.span.end, mark.span.start)
        last, most_in_row, marks_empty = mark, max(most_in_row, in_row), marks_empty or mark.state in empty
    if most_in_row > (1 if marks_empty else 2):
        raise SpecError.at(
            gap,
            "there are spaces between all the cells, and a space is an empty place, so no two columns touch",
            'remove the spaces; if the columns are meant to lie apart, write `_` there and add `"_" = empty`',
        )


def _runs(lines: Span, row: int, pattern: re.Pattern[str], request: Request) -> Iterator[CellRun]:
    """The lines start with this row. Only cells are visited, so empty space costs next to nothing."""
    text, line_start, place = lines.source.text, lines.start, lines.start
    for found in pattern.finditer(text, place, lines.end):
        request.pause()
        start, end = found.span()
        if line_ends := text.count("\n", place, start):
            row, line_start = row + line_ends, text.rfind("\n", place, start) + 1
        place = end
        yield CellRun(
            Span(lines.source, start, start + 1), row, start - line_start + 1, end - start, found[1]
        )
