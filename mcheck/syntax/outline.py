"""Cuts a file into statements and blocks, so that a syntax error spoils only the statement that it is in."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

from mcheck import limits
from mcheck.diagnostics import Diagnostic, Source, Span, SpecError
from mcheck.syntax.tokens import OPERAND_AFTER_WORD

_PUNCTUATION = re.compile(r'\n[ \n]*|;[ ;]*|[{}()\[\]]|"[^"\n]*"?')
_ESCAPE = "\x1b"
_BLANKS = re.compile(r"[ \n]*")
_GRID = re.compile(r"grid[ \n]*\{")
_GRID_CLAUSE = re.compile(r'where *"|where +\w|(?:rows|columns) +[\w(]')
_DEFINITION = re.compile(r"(?:machine|network|scenario) +\w")
_KEYWORD = re.compile(r"\w*")
_AFTER_OPERAND = r"""(?:^|[\w'"](?<!\bis) ++|[)\]}] *+)"""
_FORMULA_END = _AFTER_OPERAND + r"(?:and|or|implies|until|since|[URWS]|is|in)(?: *\[[^\]]*\])?$"
_DANGLING_SYMBOLS = (*",&|<>=+-*/%±:→↔≤≥≠", "..")
# Which words are infix operators depends on the statement: `emit R` is complete, and `p R` is not.
_DANGLING_WORDS = {
    **dict.fromkeys(["let", "assume", "assert", "cover", "find", "measure"], _FORMULA_END),
    "on": _AFTER_OPERAND + r"(?<!\bemit )(?:and|or|in)$",
    **dict.fromkeys(["grid", "layout"], _AFTER_OPERAND + "where$"),
}
# A line that starts like this is a new statement, even after an open bracket or a dangling operator.
_SURE_START = re.compile(
    r"""(?:assert|cover|find|measure)\ +[\w']+\ *:
    | (?:import|const|let|machine|network|model|scenario|input|output|port|state|on|start|param|drive|assume)
      \ ++(?:[("]|!(?!=)|(?!(?:and|or|implies|until|since|[URWS]|is|in|after|emit|expect|repeat)\b)\w)
    | (?:for|given|choose)\ +[\w']+\ +in\b
    | tick\ +[0-9]""",
    re.VERBOSE,
)
# After `3%`, these start a statement too. After any other operator they may be names.
_START_AFTER_SHARE = (
    rf"(?:tick|if|given|choose|require|m(?:ax|in)imi[sz]e)(?![\w'])(?! *\n){OPERAND_AFTER_WORD}"
)


@dataclass(slots=True)
class Chunk:
    """A statement, or the head of a block."""

    start: int
    end: int
    fault: Diagnostic | None = None
    body: list[Chunk] | None = None


def outline(
    source: Source, skeleton: str, errors: list[Diagnostic], pause: Callable[[], None]
) -> list[Chunk]:
    return _Outliner(source, skeleton, errors).run(pause)


class _Outliner:
    def __init__(self, source: Source, skeleton: str, errors: list[Diagnostic]) -> None:
        self.source, self.text, self.errors = source, skeleton, errors
        self.blocks: list[tuple[int, list[Chunk]]] = [(0, [])]
        self.brackets: list[int] = []
        self.fault: Diagnostic | None = None
        self.start = self._after_blanks(0)

    def run(self, pause: Callable[[], None]) -> list[Chunk]:
        text, brackets, line_start = self.text, self.brackets, 0
        for found in _PUNCTUATION.finditer(text):
            pause()
            place, end = found.span()
            mark = text[place]
            if mark == "\n":
                if self.start < place and not self._goes_on(text[line_start:place].rstrip(), end):
                    self._finish(place)
                line_start = end
            elif mark == "[" and text[place - 1 : place] == _ESCAPE:
                message = "this is a terminal's colour code"
                self.fault = self.fault or Diagnostic(message, self._at(place), "remove it")
            elif mark in "([" or (mark == "{" and self._opens_grid(place)):
                brackets.append(place)
                self._check_nesting(len(brackets), place)
            elif mark in ")]":
                if brackets and text[brackets[-1]] != "{":
                    brackets.pop()
            elif mark == '"':
                if end == place + 1 or text[end - 1] != '"':
                    self.fault = self.fault or self._unclosed(place, '"')
            elif mark == ";":
                self._finish(place)
                self.start = self._after_blanks(end)
            elif mark == "{":
                self._open_block(place)
            elif brackets and text[brackets[0]] == "{":
                brackets.clear()
            else:
                self._close_block(place)
            if len(self.errors) > limits.ERRORS:
                raise SpecError(self.errors)
        self._finish(len(text))
        self._abandon_blocks()
        return self.blocks[0][1]

    def _goes_on(self, line: str, following: int) -> bool:
        keyword = _KEYWORD.match(self.text, self.start, self.start + 10)
        words = _DANGLING_WORDS.get(keyword[0]) if keyword else None
        dangles = (
            self.brackets
            or line.endswith(_DANGLING_SYMBOLS)
            or (words and re.search(words, line[-200:]))
            or _GRID_CLAUSE.match(self.text, following)
        )
        if line.endswith("%") and re.compile(_START_AFTER_SHARE).match(self.text, following):
            return False
        return bool(dangles) and not _SURE_START.match(self.text, following)

    def _opens_grid(self, place: int) -> bool:
        found = _GRID.match(self.text, self.start)
        return found is not None and found.end() == place + 1

    def _finish(self, place: int) -> None:
        if self.start < place:
            if self.brackets and not self.fault:
                opener = self.brackets[-1]
                self.fault = self._unclosed(opener, ")]}"["([{".index(self.text[opener])])
            if self.blocks[1:] and _DEFINITION.match(self.text, self.start):
                self._abandon_blocks()
            end = self.start + len(self.text[self.start : place].rstrip())
            self.blocks[-1][1].append(Chunk(self.start, end, self.fault))
        self.brackets.clear()
        self.fault = None
        self.start = self._after_blanks(place + 1)

    def _open_block(self, place: int) -> None:
        self._finish(place)
        chunks = self.blocks[-1][1]
        body: list[Chunk] = []
        if chunks and chunks[-1].body is None:
            chunks[-1].body = body
        else:
            self.errors.append(Diagnostic("this `{` belongs to no statement", self._at(place)))
        self.blocks.append((place, body))
        self._check_nesting(len(self.blocks) - 1, place)

    def _close_block(self, place: int) -> None:
        self._finish(place)
        if self.blocks[1:]:
            self.blocks.pop()
        else:
            self.errors.append(Diagnostic("this `}` closes nothing", self._at(place), "remove it"))

    def _abandon_blocks(self) -> None:
        if self.blocks[1:]:
            self.errors.append(self._unclosed(self.blocks[-1][0], "}"))
            del self.blocks[1:]

    def _check_nesting(self, depth: int, place: int) -> None:
        if depth > limits.NESTING:
            message = f"brackets are nested deeper than the limit of {limits.NESTING}"
            raise SpecError([*self.errors, Diagnostic(message, self._at(place))])

    def _unclosed(self, place: int, closer: str) -> Diagnostic:
        return Diagnostic(f"this `{self.text[place]}` is never closed", self._at(place), f"add a `{closer}`")

    def _at(self, place: int) -> Span:
        return Span(self.source, place, place + 1)

    def _after_blanks(self, place: int) -> int:
        found = _BLANKS.match(self.text, place)
        return found.end() if found else place
