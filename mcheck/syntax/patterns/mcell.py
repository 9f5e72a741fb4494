"""MCell's patterns: lines of settings, and runs on the lines that start with `#L`."""

from __future__ import annotations

import re
from collections.abc import Iterator

from mcheck.diagnostics import Source, Span, SpecError
from mcheck.syntax.patterns.boards import BoardAxis, BoundedGrid, split_rule
from mcheck.syntax.patterns.pattern import (
    STATE_NAMES,
    CellPattern,
    CellRun,
    Request,
    count_in,
    looks_like_runs,
)
from mcheck.syntax.tree import Word
from mcheck.wording import character_name

_BLANK = r"[^\S\n]"
_RUN = re.compile(r"\s*+([0-9][0-9\s]*+)?+(?:([a-j]?[A-X])|(\.++)|(\$++)|(\S)|\Z)")
_UNMARKED = re.compile(rf"^{_BLANK}*+(?:#l|#L(?=\S)|(?!#))(.*\S)", re.MULTILINE)
# MCell has no name for Wireworld. Its table gives three settings, and then each state's successors.
_WIREWORLD_TABLE = re.compile(r"1,[01],[01],(0,){10}(2,){9}[02],(3,){9}[03],3,1,1(,3){6}(,[03])?(,0)*,?")


def read_mcell(source: Source, request: Request) -> CellPattern:
    for line in _UNMARKED.finditer(source.text):
        request.pause()
        if looks_like_runs(line[1], request):
            message = "these cells are on a line that MCell passes over"
            raise SpecError.at(Span(source, *line.span()), message, "start the line with `#L` and a space")
    rules = list(_settings(source, "GOLLY")) or list(_settings(source, "RULE"))
    rule, board = split_rule(rules[0] if rules else None)
    if rule and _WIREWORLD_TABLE.fullmatch("".join(line.text for line in rules)):
        rule = Word(rule.span, "WireWorld")
    return CellPattern(
        _runs(source, request), rule, _board(source) or (board and board.with_pattern_at(0, 0))
    )


def _settings(source: Source, keyword: str) -> Iterator[Span]:
    """What follows the keyword, on each line that starts with it."""
    for found in re.finditer(rf"(?m)^{_BLANK}*+#{keyword}{_BLANK}++(.*\S)", source.text):
        yield Span(source, *found.span(1))


def _board(source: Source) -> BoundedGrid | None:
    """Golly centres the pattern, which moves no cell closer to another on a plane or a torus."""
    size, wrap = next(_settings(source, "BOARD"), None), next(_settings(source, "WRAP"), None)
    if size is None:
        return None
    found = re.match(r"([0-9]{1,10})\s*[xX]\s*([0-9]{1,10})", size.text)
    if not found:
        raise SpecError.at(size, "this is not the size of a board", "write it like `#BOARD 60x40`")
    if wrap and not wrap.text[0].isdigit():
        raise SpecError.at(wrap, "`#WRAP` takes 0 for a plane, or 1 for a torus")
    return BoundedGrid(
        BoardAxis(int(found[2])), BoardAxis(int(found[1])), wraps=bool(wrap and wrap.text[0] != "0")
    )


def _runs(source: Source, request: Request) -> Iterator[CellRun]:
    row = column = 1
    for line in _settings(source, "L"):
        for found in _RUN.finditer(source.text, line.start, line.end):
            request.pause()
            digits, state, gaps, row_ends, other = found.groups()
            span = Span(source, found.start(1 if digits else found.lastindex or 0), found.end())
            count = count_in(digits, span)
            if state:
                number = STATE_NAMES.index(state[-1]) + 24 * " abcdefghij".index(state[:-1])
                yield CellRun(span, row, column, count, STATE_NAMES[number])
                column += count
            elif gaps:
                column += count + len(gaps) - 1
            elif row_ends:
                row, column = row + count + len(row_ends) - 1, 1
            elif other:
                message = f"{character_name(other)} has no meaning in an MCell pattern"
                raise SpecError.at(span, message, "cells are `.` and `A` to `X`, and `$` ends a row")
            elif digits:
                raise SpecError.at(span, "this count has no cell after it", "the line may be cut short")
