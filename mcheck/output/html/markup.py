"""HTML and SVG in which every string is text, unless it was built here."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import TypeAlias

from markupsafe import Markup, escape

from mcheck.output.lines import Line, printable

Content: TypeAlias = "str | Iterable[Content] | None"


def tag(name: str, *content: Content, **attributes: str | float | bool | None) -> Markup:
    """`tag("p.note", text, data_tick=3)` is `<p class="note" data-tick="3">`, with the text escaped."""
    element, *classes = name.split(".")
    written = "".join(
        f' {key.replace("_", "-")}="{_attribute(value)}"'
        for key, value in {"class": " ".join(classes) or None, **attributes}.items()
        if value is not None and value is not False
    )
    return Markup(f"<{element}{written}>{joined(content)}</{element}>")


def joined(content: Content) -> Markup:
    if content is None or isinstance(content, Markup):
        return content or Markup()
    if isinstance(content, str):
        return escape(printable(content))
    return Markup().join(map(joined, content))


def styled(line: Line) -> Markup:
    return joined(text if style == "plain" else tag(f"span.{style}", text) for text, style in line)


def preformatted(name: str, lines: Iterable[Line]) -> Markup:
    return tag(f"pre.{name}", Markup("\n").join(map(styled, lines)))


def prose(sentence: str) -> Markup:
    """What a message has between backticks is code."""
    pieces = sentence.split("`")
    return joined(tag("code", piece) if place % 2 else piece for place, piece in enumerate(pieces))


def data_block(document: object, **attributes: str) -> Markup:
    """JSON for the page's script. With no `<` in it, nothing can end the element early."""
    text = json.dumps(document, separators=(",", ":")).replace("<", "\\u003c")
    return tag("script", Markup(text), type="application/json", **attributes)


def _attribute(value: str | float | bool) -> str:
    if isinstance(value, str):
        return escape(printable(value))
    return "" if value is True else str(round(value, 2))
