"""Comments such as `# allow: vacuous-part`, which accept the warnings of that name on their line."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import get_args

from mcheck.diagnostics import Diagnostic, Source, Span, WarningName
from mcheck.wording import did_you_mean

_QUOTE_OR_COMMENT = re.compile(r'"[^"\n]*"?|(#[^\n]*)')
# Every name has a hyphen. A word without one is taken for prose, unless it ends the comment.
_NAME = r"\w++(?:[-_]\w++)++|\w++(?=[ \t]*(?:,|$))"
_ALLOWANCE = re.compile(rf"#[ \t]*allow:[ \t]*+((?:{_NAME})(?:[ \t]*,[ \t]*(?:{_NAME}))*)", re.MULTILINE)
_MOST_WARNINGS = 100


def is_allowed(warning: Diagnostic, statement: Span | None = None) -> bool:
    """Whether it is named on its own line, or on a line of the statement that it is about."""
    return any(
        name.text == warning.name and span.line <= line <= span.line + span.text.count("\n")
        for span in (warning.span, statement)
        if span
        for line, name in _allowances(span.source)
    )


def unknown_allowances(source: Source) -> list[Diagnostic]:
    names = get_args(WarningName)
    unknown = [name for _, name in _allowances(source) if name.text not in names]
    return [
        Diagnostic(
            f"there is no warning called `{name.text}`",
            name,
            did_you_mean(name.text, names) or "a warning's name is in brackets at the end of its message",
            "unknown-warning",
        )
        for name in unknown[:_MOST_WARNINGS]
    ]


@lru_cache(maxsize=8)
def _allowances(source: Source) -> list[tuple[int, Span]]:
    """Each name that a comment allows, with the number of its line."""
    return list(_scanned(source)) if "allow" in source.text else []


def _scanned(source: Source) -> Iterator[tuple[int, Span]]:
    text, line, counted = source.text, 1, 0
    for found in _QUOTE_OR_COMMENT.finditer(text):
        if found[1] and (allowance := _ALLOWANCE.search(text, *found.span())):
            line, counted = line + text.count("\n", counted, found.start()), found.start()
            for name in re.compile(r"[\w-]+").finditer(text, *allowance.span(1)):
                yield line, Span(source, *name.span())
