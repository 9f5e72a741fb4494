"""Places in a spec, and errors as data."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

WarningName: TypeAlias = Literal[
    "clipped-design",
    "clipped-window",
    "cover-implication",
    "first-tick-only",
    "idle-input",
    "late-pulse",
    "narrow-always",
    "no-run",
    "other-rule",
    "same-tick-delay",
    "shadowed-event",
    "unchosen-value",
    "unexplained-edges",
    "unknown-warning",
    "unmatched-show",
    "unreachable-state",
    "unstarted-delay",
    "vacuous-part",
    "vacuous-trigger",
]
"""What a comment `# allow: NAME` can lift. Users' specs and programs refer to these, so none may change."""


@dataclass(frozen=True, slots=True)
class Source:
    """A decoded file, whose lines all end in a plain newline."""

    name: str
    text: str = field(repr=False)


@dataclass(frozen=True, slots=True)
class Span:
    """The characters `start` up to `end` of a source. Lines and columns count from 1."""

    source: Source
    start: int
    end: int

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    @property
    def column(self) -> int:
        return self.start - self._line_start + 1

    @property
    def line_text(self) -> str:
        end = self.source.text.find("\n", self.start)
        return self.source.text[self._line_start : end if end >= 0 else None]

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def _line_start(self) -> int:
        return self.source.text.rfind("\n", 0, self.start) + 1

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """An error or a warning: what is wrong, where, and a likely mend."""

    message: str
    span: Span | None = None
    hint: str | None = None
    name: WarningName | None = None
    """Of a warning, or of an error that someone may really mean: what `# allow: NAME` calls it."""

    @property
    def text(self) -> str:
        return f"{self.message}; {self.hint}" if self.hint else self.message

    def __str__(self) -> str:
        return f"{self.span}: {self.text}" if self.span else self.text


class SpecError(Exception):
    """Bad input, with every independent error that was found in it."""

    def __init__(self, errors: Iterable[Diagnostic]) -> None:
        self.errors = tuple(errors)
        super().__init__(self.errors)

    @classmethod
    def at(cls, span: Span | None, message: str, hint: str | None = None) -> SpecError:
        return cls([Diagnostic(message, span, hint)])

    def __str__(self) -> str:
        return "\n".join(map(str, self.errors))


class InternalError(Exception):
    """mcheck caught itself in a mistake, so it gives no verdict."""
