"""Golly's run-length encoded patterns. What Golly would drop in silence is an error."""

from __future__ import annotations

import re
from collections.abc import Iterator

from mcheck.diagnostics import Source, Span, SpecError
from mcheck.syntax.patterns.boards import BoundedGrid, split_rule
from mcheck.syntax.patterns.drawings import SIZE_LINE
from mcheck.syntax.patterns.pattern import CellPattern, CellRun, Request, count_in, looks_like_runs
from mcheck.wording import character_name

_HEADER = re.compile(r"^ *+x *= *(?=[^\n]*\by *=|[0-9])[^\n]*", re.IGNORECASE | re.MULTILINE)
_SIZE = re.compile(r"[^=]*= *([0-9]{1,18})[^=]*= *([0-9]{1,18})")
_RULE = re.compile(r"rule[ =]*([^\s:]*(?: *: *\S*[^\s,](?:, +[0-9]+)?)?)(?<![,;])", re.IGNORECASE)
_RULE_COMMENT = re.compile(r"^#r[ \t]+(\S+)", re.MULTILINE)
_POSITION = re.compile(r"\s*+(?:#CXRLE.*\n)*?#CXRLE.* Pos *= *(-?[0-9]{1,18}), *(-?[0-9]{1,18})")
_RUN = re.compile(r"\s*+([0-9][0-9\s]*+)?+(?:([p-y]\s*+[A-X]|[A-Xo-y])|([.b]++)|(\$++)|(\S)|\Z)")
_BARE_RUNS = re.compile(r"(?:[0-9\sA-Xbo.$]++|[p-y]\s*+[A-X])*+")
_COMMENT_OR_ODD_BLANK = re.compile(r"(?<!\S)#.*|[^\S \n]|[\u200b\u2060\ufeff\x1a]")


def read_rle(source: Source, request: Request) -> CellPattern | None:
    """None if the text is not RLE."""
    text = _COMMENT_OR_ODD_BLANK.sub(lambda found: " " * len(found[0]), source.text)
    bare = _BARE_RUNS.match(text)
    assert bare is not None
    is_ended = text.startswith("!", bare.end()) and bool(bare[0].strip() or text.strip() == "!")
    header = None if is_ended else _HEADER.search(text)
    if not (header or _are_runs(bare, is_ended, request.named)):
        return None

    size = _SIZE.match(header[0]) if header else None
    width, height = (int(size[1]), int(size[2])) if size else (0, 0)
    in_header = header and _RULE.search(text, *header.span())
    if header:
        end = in_header.end() if in_header else header.start() + (size.end() if size else 0)
        _check_header(source, header, end, request)
    named = in_header or _RULE_COMMENT.search(source.text)
    rule, board = split_rule(Span(source, *named.span(1)) if named else None)
    if board and (position := _POSITION.match(source.text)):
        board = board.with_pattern_at(int(position[1]), int(position[2]))
    elif board and not header:
        board = board.with_pattern_at(0, 0)
    elif board and _fits(width, height, board):
        board = board.with_pattern_at(-(width // 2), -(height // 2))
    runs = _runs(source, text, header.end() if header else 0, width, height, request)
    return CellPattern(runs, rule, board)


def _are_runs(bare: re.Match[str], is_ended: bool, named: frozenset[str]) -> bool:
    """With no header, only a count, a `$` or a `!` that names no cell tells RLE from a drawing."""
    has_signs = bool((set("0123456789$") - named) & set(bare[0]))
    if is_ended:
        # Several lines with no count or `$` are a drawing's rows, which RLE would join into one.
        return has_signs or ("!" not in named and "\n" not in bare[0].lstrip())
    is_whole = bare.end() == len(bare.string) and not SIZE_LINE.match(bare[0].lstrip())
    return is_whole and has_signs and bool(re.search("[A-Xo]", bare[0]))


def _check_header(source: Source, header: re.Match[str], settings_end: int, request: Request) -> None:
    if title := re.compile(r"\S[^\n]*").search(header.string, 0, header.start()):
        message = "this text comes before the pattern's header"
        raise SpecError.at(Span(source, *title.span()), message, "start a comment with `#C`")
    if "$" in header[0] or looks_like_runs(header.string[settings_end : header.end()], request):
        message = "there are cells on the line of the header"
        raise SpecError.at(Span(source, *header.span()), message, "start a new line before them")


def _fits(width: int, height: int, board: BoundedGrid) -> bool:
    return width > 0 and height > 0 and board.columns.holds(width) and board.rows.holds(height)


def _runs(
    source: Source, text: str, start: int, width: int, height: int, request: Request
) -> Iterator[CellRun]:
    row = column = 1
    for found in _RUN.finditer(text, start):
        request.pause()
        digits, state, gaps, row_ends, other = found.groups()
        span = Span(source, found.start(1 if digits else found.lastindex or 0), found.end())
        if digits and " " in digits and (state or gaps or row_ends):
            message = "a space follows this count, so Golly drops the count"
            raise SpecError.at(span, message, "remove the space, as in `3C`")
        count = count_in(digits, span)
        if state:
            # A prefix with no letter after it is state 1, as in some old collections.
            yield CellRun(span, row, column, count, "o" if state.islower() else "".join(state.split()))
            column += count
        elif gaps:
            column += count + len(gaps) - 1
        elif row_ends:
            row, column = row + count + len(row_ends) - 1, 1
        elif other and other != "!":
            raise SpecError.at(
                Span(source, *found.span(5)),
                f"{character_name(other)} has no meaning in an RLE pattern",
                "cells are `b`, `o`, `.` and `A` to `X`; `$` ends a row, and `!` the pattern",
            )
        elif digits:
            raise SpecError.at(span, "this count has no cell after it", "the file may be cut short")
        elif other:
            _check_remarks(span, text, request)
            return
    # Without the `!`, only reaching the header's last place shows that nothing is lost.
    if not height or (row, column) not in ((height, width + 1), (height + 1, 1)):
        end = len(text.rstrip())
        raise SpecError.at(
            Span(source, end, end),
            f"the pattern ends without its `!`, in row {row:,}{f' of {height:,}' if height else ''}",
            "the file may be cut short; if it is whole, end it with `!`",
        )


def _check_remarks(end: Span, text: str, request: Request) -> None:
    """Any text may follow the `!`, except more of a pattern."""
    after = text[end.end :].lstrip()
    if _HEADER.search(after) or looks_like_runs(after.partition("\n")[0].partition("!")[0], request):
        raise SpecError.at(
            end,
            "this `!` ends the pattern, but more cells follow it",
            "end a row with `$`, and keep one pattern in a file",
        )
