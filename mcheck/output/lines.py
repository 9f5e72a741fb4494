"""Lines of styled text, measured as a terminal shows them.

Styles are kept beside the text and never inside it, so nothing in a user's names can be taken for markup.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple, TypeAlias

Style: TypeAlias = Literal["plain", "strong", "faint", "pass", "fail", "unknown", "input", "code"]


class Piece(NamedTuple):
    text: str
    style: Style = "plain"


Line: TypeAlias = list[Piece]

NO_BREAK = "\N{NO-BREAK SPACE}"
"""Keeps its neighbours on one line, and is shown as a plain space."""

WIDTH_OF_A_FILE = 100
"""The width of text that goes to no terminal."""

_NARROWEST_COLUMN = 20
_PLAINLY_NARROW = re.compile(f"[ -~{NO_BREAK}✓✗±…≈×·→─│└┘█▒▲↺]*")


def printable(text: str) -> str:
    """The text without anything that would move a terminal's cursor or change its state."""
    if text.isprintable():
        return text
    return "".join(one if one.isprintable() else " " if one.isspace() else "�" for one in text)


def width_of(text: str) -> int:
    if text.isascii() or _PLAINLY_NARROW.fullmatch(text):
        return len(text)
    from wcwidth import wcswidth  # Its tables take a while to load, and most reports need none.

    return wcswidth(printable(text))


def padded(text: str, width: int) -> str:
    return text + " " * (width - width_of(text))


def head(text: str, width: int) -> str:
    """As much of the start of a text as fits."""
    for place, character in enumerate(text):
        if (width := width - width_of(character)) < 0:
            return text[:place]
    return text


def tail(text: str, width: int) -> str:
    """The text, or as much of its end as fits after an ellipsis."""
    return text if width_of(text) <= width else "…" + head(text[::-1], width - 1)[::-1]


def with_units_attached(text: str) -> str:
    """So that no line ends between a time's number and its unit."""
    return re.sub(r"(?<=[0-9]) (?=(?:[fpnuµμm]?s|min|h)\b)", NO_BREAK, text)


def wrapped(lead: Line, body: Line, width: int) -> list[Line]:
    """The body after the lead, broken at spaces and indented under its own start."""
    indent = sum(width_of(piece.text) for piece in lead)
    room = max(width - indent, _NARROWEST_COLUMN)
    lines, used, gap = [list(lead)], 0, ""
    for text, style in body:
        for word in re.findall(r" +|[^ ]+", text):
            if word[0] == " ":
                gap += word
                continue
            if gap and used and used + len(gap) + width_of(word) > room:
                lines.append([Piece(" " * indent)])
                used, gap = 0, ""
            if lines[-1][len(lead) :] and lines[-1][-1].style == style:
                lines[-1][-1] = Piece(lines[-1][-1].text + gap + word, style)
            else:
                lines[-1].append(Piece(gap + word, style))
            used, gap = used + len(gap) + width_of(word), ""
    return lines


def indented(lines: Iterable[Line], spaces: int) -> list[Line]:
    return [[Piece(" " * spaces), *line] if line else [] for line in lines]


def render(lines: Iterable[Line], paint: Callable[[str, Style], str] = lambda text, _: text) -> str:
    """Text that ends each line with a newline. `paint` may add a terminal's colours."""
    texts = ("".join(paint(printable(text), style) for text, style in line) for line in lines)
    return "".join(text.rstrip(" ") + "\n" for text in texts)
