"""Numbers and their units. A `%` makes a share only where it cannot be a remainder."""

from __future__ import annotations

import re

from mcheck.syntax.tokens import WORD_END, Excerpt, Lexeme, number_at
from mcheck.syntax.tree import Amount, Number

TIMES = ("fs", "ps", "ns", "us", "µs", "μs", "ms", "s", "min", "h")
LENGTHS = ("nm", "um", "µm", "μm", "mm", "cm", "m")
RATES = ("Hz", "kHz", "MHz", "GHz", "THz", "bpm")
TICKS = ("ticks", "tick")

_DIGITS = "[0-9]++(?:_[0-9]++)*+"
_TIME = "|".join(TIMES)
UNIT = rf"(?:(?:{'|'.join(LENGTHS)})(?:/(?:{_TIME}))?|{_TIME}|{'|'.join(RATES + TICKS)}){WORD_END}"
_INFIX_WORDS = "emit|from|repeat|spaced|expect|after|and|or|implies|until|since|in|[URWS]"
OPERAND_AFTER_WORD = rf'\s*+(?:[("]|!(?!=)|(?!(?:{_INFIX_WORDS}|times|at|rows|columns|where){WORD_END})\w)'
"""What follows a word that cannot be a name: `7 % step from 3` has a constant, and `7% step 1%` has none."""
_CLAUSE = (
    rf"(?:step|tolerating|{_INFIX_WORDS}){WORD_END}{OPERAND_AFTER_WORD}"
    r"|emit\s+[URWS]\s*(?:,|->|$)|(?:step|tolerating)\s*-\s*[0-9.]+%\s*$"
)
# `90% - x` takes something from a share, and only `10 % -3` is a remainder by a negative number.
_PERCENT = rf'(?!(?<= )%\s*+-[\w(])%(?=\s*+(?:{_CLAUSE}|(?![\w("])))'
_NUMERAL = rf"{_DIGITS}(?:\.{_DIGITS})?+(?:[eE][-+]?[0-9]{{1,2}}+(?![0-9]))?+"
_AMOUNT = rf"{_NUMERAL}(?: *+(?:{UNIT}|{_PERCENT})|(?![\w']|\.[0-9]))"
_NUMERAL_AND_GAP = re.compile(rf"({_NUMERAL}) *")


def amount() -> Lexeme:
    """A whole number, a decimal, or either with a unit."""
    return Lexeme(_AMOUNT, "a number", _amount_at)


def _amount_at(excerpt: Excerpt, start: int, end: int) -> Number | Amount:
    found = _NUMERAL_AND_GAP.match(excerpt, start, end)
    assert found
    if found.end() == end and found[1].replace("_", "").isdigit():
        return number_at(excerpt, start, end)
    return Amount(excerpt.span(start, end), excerpt.word(*found.span(1)), excerpt.word(found.end(), end))
