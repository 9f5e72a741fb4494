"""Golly's run-length encoded patterns, read as leniently as Golly reads them."""

from __future__ import annotations

import re
from collections.abc import Iterator

from mcheck.diagnostics import Source, Span
from mcheck.syntax.patterns.boards import BoundedGrid, split_rule
from mcheck.syntax.patterns.pattern import CellPattern, CellRun, Request, count_in
from mcheck.syntax.text import skeleton_of
from mcheck.wording import character_name

_HEADER = re.compile(r"^ *+x *= *(?=[^\n]*\by *=|[0-9])[^\n]*", re.IGNORECASE | re.MULTILINE)
_SIZE = re.compile(r"[^=]*= *([0-9]{1,18})[^=]*= *([0-9]{1,18})")
_RULE = re.compile(r"rule[ =]*([^\s:]*(?: *: *\S*[^\s,](?:, +[0-9]+)?)?)(?<![,;])", re.IGNORECASE)
_RULE_COMMENT = re.compile(r"^#r[ \t]+(\S+)", re.MULTILINE)
_POSITION = re.compile(r"\s*+(?:#CXRLE.*\n)*?#CXRLE.* Pos *= *(-?[0-9]{1,18}), *(-?[0-9]{1,18})")
_RUN = re.compile(r"\s*+([0-9][0-9\s]*+)?+(?:([p-y]\s*+[A-X]|[A-Xo-y])|([.b]++)|(\$++)|(\S)|\Z)")
_BARE_RUNS = re.compile(r"(?:[0-9\sA-Xbo.$]++|[p-y]\s*+[A-X])*+")


def read_rle(source: Source, request: Request) -> CellPattern | None:
    """None if the text is not RLE."""
    text = skeleton_of(source.text)
    bare = _BARE_RUNS.match(text)
    assert bare is not None
    is_ended = text.startswith("!", bare.end()) and bool(bare[0].strip() or text.strip() == "!")
    header = None if is_ended else _HEADER.search(text)
    if not (header or is_ended or _are_unended_runs(bare, request.named)):
        return None
    if header and (title := re.compile(r"\S[^\n]*").search(text, 0, header.start())):
        message = "this text comes before the pattern's header, and is skipped"
        request.warn("skipped-text", Span(source, *title.span()), message, "start a comment with `#C`")

    size = _SIZE.match(header[0]) if header else None
    width, height = (int(size[1]), int(size[2])) if size else (0, 0)
    named = (header and _RULE.search(text, *header.span())) or _RULE_COMMENT.search(source.text)
    rule, board = split_rule(Span(source, *named.span(1)) if named else None)
    if board and (position := _POSITION.match(source.text)):
        board = board.with_pattern_at(int(position[1]), int(position[2]))
    elif board and not header:
        board = board.with_pattern_at(0, 0)
    elif board and _fits(width, height, board):
        board = board.with_pattern_at(-(width // 2), -(height // 2))
    return CellPattern(_runs(source, text, header.end() if header else 0, height, request), rule, board)


def _are_unended_runs(bare: re.Match[str], named: frozenset[str]) -> bool:
    """With neither a header nor a `!`, only a count or a `$` that names no cell tells RLE from a drawing."""
    signs = set("0123456789$") - named
    return bare.end() == len(bare.string) and bool(re.search("[A-Xo]", bare[0]) and signs & set(bare[0]))


def _fits(width: int, height: int, board: BoundedGrid) -> bool:
    return width > 0 and height > 0 and board.columns.holds(width) and board.rows.holds(height)


def _runs(source: Source, text: str, start: int, height: int, request: Request) -> Iterator[CellRun]:
    row = column = 1
    has_warned = False
    for found in _RUN.finditer(text, start):
        request.pause()
        digits, state, gaps, row_ends, other = found.groups()
        span = Span(source, found.start(1 if digits else found.lastindex or 0), found.end())
        count = count_in(digits, span)
        if state:
            # A prefix with no letter after it is state 1, as in some old collections.
            yield CellRun(span, row, column, count, "o" if state.islower() else "".join(state.split()))
            column += count
        elif gaps:
            column += count + len(gaps) - 1
        elif row_ends:
            row, column = row + count + len(row_ends) - 1, 1
        elif other == "!":
            return
        elif other and not has_warned:
            has_warned = True
            request.warn(
                "skipped-text",
                span,
                f"{character_name(other)} has no meaning in an RLE pattern, and is skipped",
                "cells are `b`, `o`, `.` and `A` to `X`; `$` ends a row, and `!` the pattern",
            )
    if row < height:
        end = len(text.rstrip())
        message = f"the pattern ends without its `!`, in row {row:,} of {height:,}"
        request.warn("unended-pattern", Span(source, end, end), message, "the file may be cut short")
