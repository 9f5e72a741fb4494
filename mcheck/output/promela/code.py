"""Pieces of Promela text.

Every identifier is made up here, from a letter and a number. Users' names appear only in comments.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from mcheck.diagnostics import SpecError

MOST_BITS = 30


def comment(text: str) -> str:
    """A comment that no text can end early, or continue through the C preprocessor."""
    printable = "".join(letter if letter.isprintable() and letter != "\\" else " " for letter in text)
    return f"/* {re.sub(r'(?<=[*/?])(?=[*/?])', ' ', ' '.join(printable.split()))} */"


class FreeBit(NamedTuple):
    """An input or a part's jitter, with the conditions under which it may be 0 and 1."""

    variable: str
    may_wait: str
    may_fire: str


@dataclass
class Code:
    """Variables, and the statements that update them at each tick."""

    declarations: list[str] = field(default_factory=list)
    statements: list[str] = field(default_factory=list)
    bits: int = 0

    def stored(self, name: str, values: int, meaning: str, initial: int = 0) -> str:
        """Declare a bit field of the state vector, for the numbers below `values`."""
        width = max(1, (values - 1).bit_length())
        if width > MOST_BITS:
            raise SpecError.at(None, f"{meaning} has {values:,} values, which is too many for SPIN")
        self.bits += width
        self.declarations.append(f"unsigned {name} : {width} = {initial}; {comment(meaning)}")
        return name

    def temporary(self, name: str, meaning: str = "") -> str:
        """Declare a truth value that lasts for one tick, and is no part of a state."""
        self.declarations.append(f"hidden byte {name}; {comment(meaning) if meaning else ''}".rstrip())
        return name

    def constants(self, name: str, values: Sequence[int], meaning: str) -> None:
        listed = ", ".join(map(str, values))
        self.declarations.append(f"hidden byte {name}[{len(values)}] = {{{listed}}}; {comment(meaning)}")

    def assign(self, name: str, value: str) -> None:
        self.statements.append(f"{name} = {value}")


def negated(term: str) -> str:
    # `!!` is one of Promela's own operators.
    return {"0": "1", "1": "0"}.get(term, f"(!{term})")


def any_of(terms: Iterable[str]) -> str:
    return _joined(terms, " || ", neutral="0", decisive="1")


def all_of(terms: Iterable[str]) -> str:
    return _joined(terms, " && ", neutral="1", decisive="0")


def _joined(terms: Iterable[str], operator: str, neutral: str, decisive: str) -> str:
    kept = [term for term in dict.fromkeys(terms) if term != neutral] or [neutral]
    if decisive in kept:
        return decisive
    return kept[0] if len(kept) == 1 else f"({operator.join(kept)})"


def choose(condition: str, then: str, otherwise: str) -> str:
    if condition == "1" or then == otherwise:
        return then
    return otherwise if condition == "0" else f"({condition} -> {then} : {otherwise})"


def by_range(variable: str, pieces: Sequence[tuple[int, str]]) -> str:
    """The value of the last piece that starts at or below the variable's.

    The first piece is tried first, as parts are mostly at rest. The rest is a balanced tree, which keeps a
    machine of many states within the depth of SPIN's parser.
    """

    def tree(part: Sequence[tuple[int, str]], split: int) -> str:
        if len(part) == 1:
            return part[0][1]
        below, above = part[:split], part[split:]
        return choose(f"{variable} < {above[0][0]}", tree(below, split // 2), tree(above, len(above) // 2))

    return tree(pieces, 1)


def look_up(variable: str, values: Sequence[int]) -> str:
    """`values[variable]`, with each stretch that stays level or rises by ones as a single piece."""
    pieces = []
    start = 0
    while start < len(values):
        end = start + 1
        slope = int(end < len(values) and values[end] == values[start] + 1)
        while end < len(values) and values[end] == values[end - 1] + slope:
            end += 1
        offset = values[start] - start
        rising = f"({variable} {'-' if offset < 0 else '+'} {abs(offset)})"
        pieces.append((start, rising if slope else str(values[start])))
        start = end
    return by_range(variable, pieces)
