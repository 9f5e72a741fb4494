"""Patterns with a character for each cell, in a text file or in a spec."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from mcheck.diagnostics import Source, Span, SpecError
from mcheck.syntax.patterns.pattern import Pattern, Request, Run

_RUN = re.compile(r"([^\s\x1a])\1*+")
_LINE = re.compile(r"^.*", re.MULTILINE)
_COMMENTS = {"!": r"!.*", "#": r"#[A-Za-z]? +.*\w\w.*"}


def read_drawing(source: Source, request: Request) -> Pattern:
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
    return drawing_of((Span(source, *line.span()) for line in _LINE.finditer(source.text, start)), request)


def drawing_of(rows: Iterable[Span], request: Request) -> Pattern:
    return Pattern(_runs(rows, request), is_drawing=True)


def _runs(rows: Iterable[Span], request: Request) -> Iterator[Run]:
    for row, line in enumerate(rows, 1):
        request.pause()
        for found in _RUN.finditer(line.source.text, line.start, line.end):
            request.pause()
            start, end = found.span()
            if found[1] != "." or "." in request.named:
                yield Run(
                    Span(line.source, start, start + 1), row, start - line.start + 1, end - start, found[1]
                )
