"""Lets values show and save themselves. They lie below `output` in the layers, so it is imported by name."""

from __future__ import annotations

import os
from importlib import import_module
from types import ModuleType

_RENDERER = "mcheck.output.notebook"


def exports() -> ModuleType:
    """The module that turns results and traces into text, rows, figures and files."""
    return import_module("mcheck.output.exports")


class Displayable:
    def to_html(self) -> str:
        """The self-contained page that `--html` writes."""
        page: str = import_module(_RENDERER).page_of(self)
        return page

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        bundle: dict[str, str] = import_module(_RENDERER).mime_bundle(self)
        return bundle


class Outcome(Displayable):
    """What a report and a result have in common."""

    def check(self) -> None:
        """Raises AssertionError, with the terminal's text, unless it passed. Unknown does not pass.

        >>> line = mcheck.loads("import excitable").system("Line(3)")
        >>> line.verify("G !b", drive={"a": "never"}).check()
        >>> line.verify("G !b").check()
        Traceback (most recent call last):
        AssertionError: ...
        """
        __tracebackhide__ = True  # pytest then points at the caller.
        if text := exports().failure_text(self):
            raise AssertionError(text)

    def to_json(self, *, format: int = 1) -> str:
        """The text that `--json` prints. `format` 2 lists pulses and intervals, not every tick and point.

        >>> import json
        >>> json.loads(mcheck.loads("import excitable").system("Line(3)").verify("G !b").to_json())["status"]
        'fail'
        """
        text: str = exports().json_of(self, format)
        return text

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Writes to `path` what `--csv` does: a row for each point of each `find` and `measure`.

        >>> line = mcheck.loads("import excitable").system("Line(3)")
        >>> line.find("F[0..4] b", drive={"a": "at t"}, params={"t": (0, 5)}).to_csv("window.csv")
        """
        exports().write_csv(self, path)
