"""Comments such as `# allow: vacuous-part`, which lift a warning or a named error on their line."""

from __future__ import annotations

import re
from bisect import bisect_left
from functools import lru_cache
from typing import NamedTuple, get_args

from mcheck.diagnostics import Diagnostic, Source, Span, WarningName
from mcheck.syntax.text import QUOTE_OR_COMMENT
from mcheck.wording import did_you_mean

# Every name has a hyphen. A word without one is taken for prose, unless it ends the comment.
_NAME = r"\w++(?:[-_]\w++)++|\w++(?=[ \t]*(?:,|$))"
_ALLOWANCE = re.compile(rf"#[ \t]*allow:[ \t]*+((?:{_NAME})(?:[ \t]*,[ \t]*(?:{_NAME}))*)", re.MULTILINE)
_MOST_WARNINGS = 100


class _Comment(NamedTuple):
    name: Span
    line_start: int
    line_end: int


def slip(name: WarningName, span: Span, message: str, hint: str) -> Diagnostic:
    """The error for text that is nearly always a mistake, but that someone may really mean."""
    return Diagnostic(message, span, f"{hint}; if it is meant, add `# allow: {name}`", name)


def is_allowed(diagnostic: Diagnostic, *statements: Span | None) -> bool:
    """Whether it is named on its own line, or on a line of a statement that it is about."""
    for span in filter(None, (diagnostic.span, *statements)):
        allowances = _allowances(span.source).get(diagnostic.name or "", [])
        first = bisect_left(allowances, span.start, key=lambda one: one.line_end)
        if first < len(allowances) and allowances[first].line_start <= span.end:
            return True
    return False


def unknown_allowances(source: Source) -> list[Diagnostic]:
    names = get_args(WarningName)
    unknown = [one.name for name, ones in _allowances(source).items() if name not in names for one in ones]
    return [
        Diagnostic(
            f"there is no warning called `{name.text}`",
            name,
            did_you_mean(name.text, names) or "a warning's name is in brackets at the end of its message",
            "unknown-warning",
        )
        for name in sorted(unknown, key=lambda name: name.start)[:_MOST_WARNINGS]
    ]


@lru_cache(maxsize=8)
def _allowances(source: Source) -> dict[str, list[_Comment]]:
    """For each name, the comments that allow it, in the order of the file."""
    text, found = source.text, dict[str, list[_Comment]]()
    for comment in QUOTE_OR_COMMENT.finditer(text) if "allow" in text else ():
        if comment[1] and (names := _ALLOWANCE.search(text, *comment.span())):
            line = text.rfind("\n", 0, comment.start()) + 1, comment.end()
            for name in re.compile(r"[\w-]+").finditer(text, *names.span(1)):
                found.setdefault(name[0], []).append(_Comment(Span(source, *name.span()), *line))
    return found
