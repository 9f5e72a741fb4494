"""Errors and warnings for a person: the place, the cause, the source line and a caret."""

from __future__ import annotations

from typing import Literal

from mcheck.diagnostics import Diagnostic, Span
from mcheck.output.lines import Line, Piece, Style, head, tail, width_of

_TAB = "    "
_NARROWEST_EXCERPT = 24


def diagnostic_lines(diagnostic: Diagnostic, severity: Literal["error", "warning"], width: int) -> list[Line]:
    """The message stays on one line with its place, for the editors and CI servers that look for that."""
    style: Style = "fail" if severity == "error" else "unknown"
    span = diagnostic.span
    first, *others = diagnostic.text.split("\n")
    place = [Piece(f"{span}: ", "strong")] if span else []
    lines = [[*place, Piece(f"{severity}: ", style), Piece(first)], *([Piece(f"  {one}")] for one in others)]
    if diagnostic.name and severity == "warning":
        lines[0].append(Piece(f" [{diagnostic.name}]", "faint"))
    return lines + _excerpt(span, style, width) if span else lines


def _excerpt(span: Span, style: Style, width: int) -> list[Line]:
    number = f"  {span.line} "
    room = max(width - len(number) - 3, _NARROWEST_EXCERPT)
    line, start = span.line_text, span.column - 1
    end = min(start + span.end - span.start, len(line))
    # A line may be megabytes long, so it is cut before it is measured.
    before, marked, after = (
        text.replace("\t", _TAB)
        for text in (
            line[max(start - 2 * room, 0) : start],
            line[start:end][: 2 * room],
            line[end:][: 2 * room],
        )
    )
    before = tail(before, max(room // 2, room - width_of(marked + after)))
    whole = before + marked + after
    shown = whole if width_of(whole) <= room else head(whole, room - 1) + "…"
    carets = max(1, min(width_of(marked), room - width_of(before)))
    return [
        [Piece(f"{number}│ ", "faint"), Piece(shown)],
        [Piece(f"{' ' * len(number)}│ ", "faint"), Piece(" " * width_of(before)), Piece("^" * carets, style)],
    ]
