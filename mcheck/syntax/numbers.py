"""Numbers and their units. A `%` makes a share only where it cannot be a remainder."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from mcheck.syntax.tokens import WORD_END, Excerpt, Lexeme, between, number_at
from mcheck.syntax.tree import Amount, Chain, Expression, Number, OperatorToken, Prefixed, Word

TIMES = ("fs", "ps", "ns", "us", "µs", "μs", "ms", "s", "min", "h")
LENGTHS = ("nm", "um", "µm", "μm", "mm", "cm", "m")
RATES = ("Hz", "kHz", "MHz", "GHz", "THz", "bpm")

_DIGITS = "[0-9]++(?:_[0-9]++)*+"
_TIME = "|".join(TIMES)
_UNIT = rf"(?:(?:{'|'.join(LENGTHS)})(?:/(?:{_TIME}))?|{_TIME}|{'|'.join(RATES)}){WORD_END}"
_INFIX_WORDS = "emit|from|repeat|spaced|expect|after|and|or|implies|until|since|in|[URWS]"
OPERAND_AFTER_WORD = rf'\s*+(?:[("]|!(?!=)|(?!(?:{_INFIX_WORDS}|times|at|rows|columns|where){WORD_END})\w)'
"""What follows a word that cannot be a name: `7 % step from 3` has a constant, and `7% step 1%` has none."""
_CLAUSE = (
    rf"(?:step|tolerating|{_INFIX_WORDS}){WORD_END}{OPERAND_AFTER_WORD}"
    r"|emit\s+[URWS]\s*(?:,|->|$)|(?:step|tolerating)\s*-\s*[0-9.]+%\s*$"
)
_PERCENT = rf'%(?=\s*+(?:{_CLAUSE}|(?![\w("]|-(?![->]))))'
_AMOUNT = rf"{_DIGITS}(?:\.{_DIGITS})?+(?: *+(?:{_UNIT}|{_PERCENT})|(?![\w']|\.[0-9]))"
_NUMERAL = re.compile(r"([0-9_.]+) *")


def amount() -> Lexeme:
    """A whole number, a decimal, or either with a unit."""
    return Lexeme(_AMOUNT, "a number", _amount_at)


def _amount_at(excerpt: Excerpt, start: int, end: int) -> Number | Amount:
    found = _NUMERAL.match(excerpt, start, end)
    assert found
    if found.end() == end and "." not in found[1]:
        return number_at(excerpt, start, end)
    return Amount(excerpt.span(start, end), excerpt.word(*found.span(1)), excerpt.word(found.end(), end))


def doubtful_places(items: Sequence[Expression | OperatorToken]) -> list[int]:
    """Of each `%` in `90% - x` and each `+` in `x +- y`. Whole numbers take the minus for a sign."""
    return [
        place - 1
        for place, minus in enumerate(items)
        if isinstance(minus, OperatorToken)
        and minus.is_prefix
        and minus.symbol == "-"
        and place >= 2
        and isinstance(sign := items[place - 1], OperatorToken)
        and (
            (sign.symbol == "+" and sign.span.end == minus.span.start)
            or (sign.symbol == "%" and _is_bare_number(items[place - 2]))
        )
    ]


def _is_bare_number(item: Expression | OperatorToken) -> bool:
    return isinstance(item, Number) or (isinstance(item, Amount) and not item.unit.text)


def items_of(expression: Expression) -> Iterator[Expression | OperatorToken]:
    """The operands and operators in the order of writing. Brackets stay whole."""
    if isinstance(expression, Prefixed):
        yield expression.operator
        yield from items_of(expression.operand)
    elif isinstance(expression, Chain):
        yield from items_of(expression.operands[0])
        for operator, operand in zip(expression.operators, expression.operands[1:], strict=True):
            yield operator
            yield from items_of(operand)
    else:
        yield expression


def read_for_quantities(items: Sequence[Expression | OperatorToken]) -> list[Expression | OperatorToken]:
    """With a share and a subtraction for `90% - x`, and `±` for `+-`."""
    items = list(items)
    for place in reversed(doubtful_places(items)):
        before, sign, minus = items[place - 1 : place + 2]
        assert isinstance(sign, OperatorToken)
        if sign.symbol == "+":
            items[place : place + 2] = [OperatorToken(between(sign.span, minus.span), "±", False)]
        else:
            digits, percent = Word(before.span, before.span.text), Word(sign.span, "%")
            share = Amount(between(before.span, sign.span), digits, percent)
            items[place - 1 : place + 2] = [share, OperatorToken(minus.span, "-", False)]
    return items
