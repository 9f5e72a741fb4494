"""The standard streams: results on one, and progress, warnings and errors on the other."""

from __future__ import annotations

import io
import os
import shutil
import sys
import threading
from collections.abc import Iterable, Mapping
from enum import IntEnum
from typing import TYPE_CHECKING, Any, Literal, TextIO

import click

from mcheck.diagnostics import Diagnostic
from mcheck.output.lines import WIDTH_OF_A_FILE, Line, Piece, Style, render
from mcheck.output.text.errors import diagnostic_lines

if TYPE_CHECKING:
    from rich.progress import Progress

_LOOKS: dict[Style, dict[str, Any]] = {
    "strong": {"bold": True},
    "faint": {"dim": True},
    "pass": {"fg": "green"},
    "fail": {"fg": "red", "bold": True},
    "unknown": {"fg": "yellow"},
    "input": {"fg": "blue"},
    "code": {"fg": "cyan"},
}
_TO_ASCII = str.maketrans("✓✗█·▲└┘─│↺…�", "+x#.^''-|@~?") | {ord("±"): "+-", ord("▒"): "o"}


class Exit(IntEnum):
    PASSED = 0
    FAILED = 1
    BAD_INPUT = 2
    UNKNOWN = 3
    FAULT = 70
    INTERRUPTED = 130


EXIT_CODES = {"pass": Exit.PASSED, "fail": Exit.FAILED, "unknown": Exit.UNKNOWN}


class _Stream:
    def __init__(self, file: TextIO | None) -> None:
        self._file = file or io.StringIO()
        self.is_terminal = self._file.isatty() and os.environ.get("TERM") != "dumb"
        self._has_colour = self.is_terminal and not os.environ.get("NO_COLOR")
        self.error: OSError | None = None

    def paint(self, text: str, style: Style) -> str:
        return click.style(text, **_LOOKS[style]) if self._has_colour and style != "plain" else text

    def write(self, text: str) -> None:
        encoding = self._file.encoding or "utf-8"
        if not encoding.lower().startswith("utf"):
            text = text.translate(_TO_ASCII).encode(encoding, "backslashreplace").decode(encoding)
        try:
            self._file.write(text)
            self._file.flush()
        except OSError as error:
            # The work goes on, for its files and its exit code. Later writes and flushes go nowhere.
            self.error = error
            with open(os.devnull, "w") as sink:
                os.dup2(sink.fileno(), self._file.fileno())


class Console:
    """Keeps a status line at the foot of a terminal out of the way of everything else that is written."""

    def __init__(self, wants_json: bool = False) -> None:
        self.wants_json = wants_json
        self.renewed: set[str] = set()
        """The options, such as `junit`, whose files the command has written."""
        self._out, self._err = _Stream(sys.stdout), _Stream(sys.stderr)
        self._lock = threading.RLock()
        self._status: Progress | None = None
        self._has_written_json = False

    @property
    def width(self) -> int:
        return shutil.get_terminal_size((WIDTH_OF_A_FILE, 0)).columns

    @property
    def shows_progress(self) -> bool:
        return self._err.is_terminal

    @property
    def lost_output(self) -> bool:
        """Whether results could not be written. A reader that has left, as `head` does, is no loss."""
        return self._out.error is not None and not isinstance(self._out.error, BrokenPipeError)

    def show(self, lines: Iterable[Line]) -> None:
        """Results for a person."""
        self._write_results(render(lines, self._out.paint))

    def show_json(self, document: Mapping[str, Any]) -> None:
        from mcheck.output.json.document import json_text

        self._has_written_json = True
        self._write_results(json_text(document))

    def say(self, text: str) -> None:
        """A remark that is not a result."""
        self._write(self._err, render([Piece(line)] for line in text.splitlines()))

    def warnings(self, warnings: Iterable[Diagnostic]) -> None:
        self._diagnose(warnings, "warning")

    def errors(self, errors: Iterable[Diagnostic]) -> None:
        errors = list(errors)
        self._diagnose(errors, "error")
        if self.wants_json and not self._has_written_json:
            from mcheck.output.json.document import diagnostic_document

            self.show_json({"errors": list(map(diagnostic_document, errors))})

    def show_status(self, status: Progress) -> None:
        with self._lock:
            if self._status is None:
                self._status = status
                status.start()
                # Rich hides the cursor, and it would stay hidden if the process were killed.
                status.console.show_cursor()
            status.refresh()

    def hide_status(self) -> None:
        with self._lock:
            if self._status is not None:
                self._status.stop()
            self._status = None

    def _diagnose(self, diagnostics: Iterable[Diagnostic], severity: Literal["error", "warning"]) -> None:
        for diagnostic in diagnostics:
            lines = diagnostic_lines(diagnostic, severity, self.width)
            self._write(self._err, render(lines, self._err.paint))

    def _write_results(self, text: str) -> None:
        was_lost = self.lost_output
        self._write(self._out, text)
        if self.lost_output and not was_lost:
            self.errors([Diagnostic(f"cannot write the results: {self._out.error}")])

    def _write(self, stream: _Stream, text: str) -> None:
        with self._lock:
            self.hide_status()
            stream.write(text)
