"""The standard streams: results on one, and progress, warnings and errors on the other."""

from __future__ import annotations

import io
import os
import sys
import threading
from collections.abc import Iterable, Mapping
from contextlib import suppress
from enum import IntEnum
from typing import Any, Literal, TextIO

from mcheck.diagnostics import Diagnostic
from mcheck.output.json.document import diagnostic_document, json_text
from mcheck.output.lines import Line, Piece, head, render
from mcheck.output.text.errors import diagnostic_lines

_WIDTH_OF_A_FILE = 100
_TO_ASCII = str.maketrans("✓✗█·▲└┘─│↺…�", "+x#.^''-|@~?") | {ord("±"): "+-", ord("▒"): "o"}
_ERASE_LINE = "\r\x1b[K"


class Exit(IntEnum):
    PASSED = 0
    FAILED = 1
    BAD_INPUT = 2
    UNKNOWN = 3
    FAULT = 70
    INTERRUPTED = 130


class _Stream:
    def __init__(self, file: TextIO | None) -> None:
        self._file = file or io.StringIO()
        self.is_terminal = self._file.isatty() and os.environ.get("TERM") != "dumb"
        self.colour = self.is_terminal and not os.environ.get("NO_COLOR")
        self.error: OSError | None = None

    @property
    def width(self) -> int:
        with suppress(ValueError):
            if (columns := int(os.environ.get("COLUMNS", ""))) > 0:
                return columns
        with suppress(OSError, ValueError):
            return os.get_terminal_size(self._file.fileno()).columns or _WIDTH_OF_A_FILE
        return _WIDTH_OF_A_FILE

    def write(self, text: str) -> None:
        encoding = self._file.encoding or "utf-8"
        if not encoding.lower().startswith("utf"):
            text = text.translate(_TO_ASCII).encode(encoding, "backslashreplace").decode(encoding)
        try:
            self._file.write(text)
            self._file.flush()
        except OSError as error:
            # The work goes on, for the sake of its files and exit code. Python flushes once more at exit.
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
        self._has_status = False
        self._has_written_json = False

    @property
    def width(self) -> int:
        return self._out.width

    @property
    def shows_progress(self) -> bool:
        return self._err.is_terminal

    @property
    def lost_output(self) -> bool:
        """Whether results could not be written. A reader that has left, as `head` does, is no loss."""
        return self._out.error is not None and not isinstance(self._out.error, BrokenPipeError)

    def show(self, lines: Iterable[Line]) -> None:
        """Results for a person."""
        self._write_results(render(lines, self._out.colour))

    def show_json(self, document: Mapping[str, Any]) -> None:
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
            self.show_json({"errors": list(map(diagnostic_document, errors))})

    def status(self, text: str | None) -> None:
        """Replace the status line, or take it away."""
        with self._lock:
            if text is not None:
                line = render([[Piece(head(text, self._err.width - 1), "faint")]], self._err.colour)
                self._err.write(_ERASE_LINE + line.removesuffix("\n"))
            elif self._has_status:
                self._err.write(_ERASE_LINE)
            self._has_status = text is not None

    def _diagnose(self, diagnostics: Iterable[Diagnostic], severity: Literal["error", "warning"]) -> None:
        for diagnostic in diagnostics:
            lines = diagnostic_lines(diagnostic, severity, self._err.width)
            self._write(self._err, render(lines, self._err.colour))

    def _write_results(self, text: str) -> None:
        was_lost = self.lost_output
        self._write(self._out, text)
        if self.lost_output and not was_lost:
            self.errors([Diagnostic(f"cannot write the results: {self._out.error}")])

    def _write(self, stream: _Stream, text: str) -> None:
        with self._lock:
            self.status(None)
            stream.write(text)
