"""What it took to answer a question, for a person to read."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from mcheck.engines.statistics import Statistics
from mcheck.output.lines import NO_BREAK, Line, Piece, width_of, wrapped

_LABEL_WIDTH = 9
_MOST_PHASES = 4
_LEAST_SHARE = 0.02


def statistics_lines(statistics: Statistics, lead: Line, width: int) -> list[Line]:
    """A labelled row for each kind of figure that there is. The first follows `lead`."""
    rows = {
        "engine": " and ".join(statistics.engines) or "none answered",
        "visited": _listed(_counted(count, things) for things, count in statistics.visited.items() if count),
        "using": _listed(
            _times(name, count) for name, count in sorted(statistics.strategies.items()) if count
        ),
        "time": _time(statistics.seconds),
    }
    gutter, indent = Piece("│ ", "faint"), sum(width_of(piece.text) for piece in lead)
    room = width - indent - width_of(gutter.text)
    lines = [
        line
        for label, text in rows.items()
        if text
        for line in wrapped([Piece(label.ljust(_LABEL_WIDTH), "faint")], [Piece(text)], room)
    ]
    return [[*([Piece(" " * indent)] if place else lead), gutter, *line] for place, line in enumerate(lines)]


def _counted(count: int, things: str) -> str:
    return f"{count:,} {things.removesuffix('s') if count == 1 else things}"


def _times(name: str, count: int) -> str:
    return name if count == 1 else f"{name} ({count:,} times)"


def _time(seconds: Mapping[str, float]) -> str:
    """The whole, and the shares of the longest phases."""
    if not (total := sum(seconds.values())):
        return ""
    if total < 0.001:
        return "under 1 ms"
    longest = sorted(seconds, key=seconds.__getitem__, reverse=True)[:_MOST_PHASES]
    shares = (f"{seconds[one] / total:.0%} {one}" for one in longest if seconds[one] >= _LEAST_SHARE * total)
    whole = f"{total * 1000:.0f} ms" if total < 1 else f"{total:,.1f} s"
    return f"{whole}: {_listed(shares)}"


def _listed(items: Iterable[str]) -> str:
    """A line breaks between the items, and not within one."""
    return ", ".join(item.replace(" ", NO_BREAK) for item in items)
