"""The leaves of the grammar, which turn into located nodes as they are matched."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import pyparsing as pp

from mcheck import limits
from mcheck.diagnostics import Source, Span, SpecError
from mcheck.syntax.text import normal_name
from mcheck.syntax.tree import Amount, Number, Word

NAME = r"[^\W\d]\w*+'*+"
WORD_END = r"(?![\w'])"
QUOTATION = r'"[^"\n]*+"'

TIMES = ("fs", "ps", "ns", "us", "µs", "μs", "ms", "s", "min", "h")
LENGTHS = ("nm", "um", "µm", "μm", "mm", "cm", "m")
RATES = ("Hz", "kHz", "MHz", "GHz", "THz", "bpm")
TICKS = ("ticks", "tick")
_DIGITS = "[0-9]++(?:_[0-9]++)*+"
_TIME = "|".join(TIMES)
UNIT = rf"(?:(?:{'|'.join(LENGTHS)})(?:/(?:{_TIME}))?|{_TIME}|{'|'.join(RATES + TICKS)}){WORD_END}"
_INFIX_WORDS = "emit|from|repeat|spaced|expect|after|and|or|implies|until|since|in|[URWS]"
OPERAND_AFTER_WORD = rf'\s*+(?:[("]|!(?!=)|(?!(?:{_INFIX_WORDS}|times|at|rows|columns|where){WORD_END})\w)'
"""An operand after a word shows it to be a keyword, as in `7% step 1%` but not in `7 % step from 3`."""
_CLAUSE = (
    rf"(?:step|tolerating|{_INFIX_WORDS}){WORD_END}{OPERAND_AFTER_WORD}"
    r"|emit\s+[URWS]\s*(?:,|->|$)|(?:step|tolerating)\s*-\s*[0-9.]+%\s*$"
)
# `90% - x` takes something from a share, and only `10 % -3` is a remainder by a negative number.
_PERCENT = rf'(?!(?<= )%\s*+-[\w(])%(?=\s*+(?:{_CLAUSE}|(?![\w("])))'
_NUMERAL = rf"{_DIGITS}(?:\.{_DIGITS})?+(?:[eE][-+]?[0-9]{{1,2}}+(?![0-9]))?+"
_AMOUNT = rf"{_NUMERAL}(?: *+(?:{UNIT}|{_PERCENT})|(?![\w']|\.[0-9]))"
_NUMERAL_AND_GAP = re.compile(rf"({_NUMERAL}) *")


class Excerpt(str):
    """One statement of a skeleton, which knows its place in the source."""

    source: Source
    offset: int
    pause: Callable[[], None]
    """Called for each token, since one statement can take seconds to read."""

    @staticmethod
    def of(span: Span, skeleton: str, pause: Callable[[], None]) -> Excerpt:
        excerpt = Excerpt(skeleton[span.start : span.end])
        excerpt.source, excerpt.offset, excerpt.pause = span.source, span.start, pause
        return excerpt

    def span(self, start: int, end: int) -> Span:
        return Span(self.source, self.offset + start, self.offset + end)

    def word(self, start: int, end: int) -> Word:
        span = self.span(start, end)
        return Word(span, normal_name(span.text))


class Lexeme(pp.Token):
    """A pattern and the node that it stands for. It costs half as much as a `Regex` with a parse action."""

    def __init__(self, pattern: str, name: str, build: Callable[[Excerpt, int, int], object] | None) -> None:
        super().__init__()
        self.pattern, self.build = pattern, build
        self.compiled: re.Pattern[str] | None = None
        self.mayIndexError = False
        self.mayReturnEmpty = False
        self.set_name(name)

    def parseImpl(self, instring: Excerpt, loc: int, do_actions: bool = True) -> tuple[int, list[object]]:
        if self.compiled is None:
            self.compiled = re.compile(self.pattern)
        found = self.compiled.match(instring, loc)
        if found is None:
            raise pp.ParseException(instring, loc, self.errmsg, self)
        instring.pause()
        end = found.end()
        return end, [self.build(instring, loc, end)] if self.build else []


class _Choice(pp.MatchFirst):
    """Passes the blanks first. Otherwise pyparsing 3.2.0 names its first choice in an error, not itself."""

    def parseImpl(self, instring: str, loc: int, do_actions: bool = True) -> tuple[int, Any]:
        return super().parseImpl(instring, self.preParse(instring, loc), do_actions)


def skip(text: str) -> Lexeme:
    """A symbol or a keyword that leaves no node."""
    return Lexeme(_exactly(text), f"`{text}`", None)


def keep(text: str, pattern: str | None = None) -> Lexeme:
    """A symbol or a keyword, as a Word that has this very text, however it was spelled."""
    return Lexeme(
        pattern or _exactly(text),
        f"`{text}`",
        lambda excerpt, start, end: Word(excerpt.span(start, end), text),
    )


def ahead(pattern: str) -> Lexeme:
    return Lexeme(f"(?={pattern})", "something else", None)


def name(description: str) -> Lexeme:
    return Lexeme(NAME, description, Excerpt.word)


def quotation(description: str) -> Lexeme:
    return Lexeme(QUOTATION, description, _quoted)


def number(following: str) -> Lexeme:
    return Lexeme(rf"{_DIGITS}(?![\w']|\.[0-9]){following}", "a number", number_at)


def number_at(excerpt: Excerpt, start: int, end: int) -> Number:
    span, digits = excerpt.span(start, end), excerpt[start:end].replace("_", "").lstrip("0") or "0"
    if len(digits) > len(str(limits.INTEGER)) or int(digits) > limits.INTEGER:
        raise SpecError.at(span, f"this number is past the limit of {limits.INTEGER:,}")
    return Number(span, int(digits))


def node(element: pp.ParserElement, build: Callable[..., Any]) -> pp.ParserElement:
    """Has the element give one node, which `build` makes from its tokens."""
    return element.add_parse_action(lambda _text, _place, tokens: build(*tokens))


def listed(item: pp.ParserElement) -> pp.ParserElement:
    """Items between commas, as one tuple."""
    return node(item + pp.ZeroOrMore(skip(",") - item), lambda *items: items)


def either(description: str, *choices: pp.ParserElement) -> pp.ParserElement:
    return _Choice(choices).set_name(description)


def between(first: Span, last: Span) -> Span:
    return Span(first.source, first.start, last.end)


def _exactly(text: str) -> str:
    if text[-1].isalpha():
        return text.replace(" ", r"\s+") + WORD_END
    return {"->": "->|→", "=": "=(?![=>])", ".": r"\.(?!\.)"}.get(text) or re.escape(text)


def _quoted(excerpt: Excerpt, start: int, end: int) -> Word:
    span = excerpt.span(start, end)
    return Word(span, span.text[1:-1])


def amount() -> Lexeme:
    """A whole number, a decimal, or either with a unit."""
    return Lexeme(_AMOUNT, "a number", _amount_at)


def _amount_at(excerpt: Excerpt, start: int, end: int) -> Number | Amount:
    found = _NUMERAL_AND_GAP.match(excerpt, start, end)
    assert found
    if found.end() == end and found[1].replace("_", "").isdigit():
        return number_at(excerpt, start, end)
    digits = Word(excerpt.span(*found.span(1)), found[1])
    return Amount(excerpt.span(start, end), digits, excerpt.word(found.end(), end))
