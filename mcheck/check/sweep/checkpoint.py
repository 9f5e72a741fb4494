"""A file of the batches that are done, so that a sweep that was killed can go on.

The first line says what the file is, and for which spec. Each further line is one batch as JSON, after a
checksum. Lines are only ever added, so a crash can spoil no more than the last, and a spoiled line costs
nothing but doing its batch again.

A file of format 1 differs only in its batches, which `records` reads too. It gets the present format's number
when the first batch is added.
"""

from __future__ import annotations

import json
import os
import zlib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from filelock import lock_descriptor

from mcheck.check.sweep.batches import BatchAnswers, ParameterGrid
from mcheck.check.sweep.ledger import AnswerLedger
from mcheck.check.sweep.records import read_record, record_text
from mcheck.diagnostics import SpecError
from mcheck.engines.statistics import Statistics
from mcheck.wording import cause_of

FORMAT = 2
_FORMATS_READ = (1, 2)
_KIND = "mcheck checkpoint"
_LONGEST_HEADING = 1000


class Checkpoint:
    def __init__(self, path: Path, digest: str) -> None:
        """Makes the file if there is none. One that is not for this spec is left alone, with a SpecError."""
        self._path, self._digest = path, digest
        with self._reported():
            if path.exists() and not path.is_file():
                raise self._refusal("is not a regular file")
            self._file = path.open("a+b", buffering=0)
            try:
                if not lock_descriptor(self._file.fileno(), blocking=False):
                    raise self._refusal("is in use by another run")
                self._format = self._begin()
            except BaseException:
                self._file.close()
                raise

    def close(self) -> None:
        with self._reported(), self._file:
            os.fsync(self._file.fileno())

    def recorded(
        self, grid: ParameterGrid, questions: Collection[str]
    ) -> Iterator[tuple[int, dict[str, BatchAnswers]]]:
        """The batches for which all the questions have been answered. A batch may come more than once."""
        yield from self._batches(grid, questions)
        if grid.along is not None:
            yield from self._lines_done_by_points(grid, questions)

    def record(self, grid: ParameterGrid, number: int, by_question: Mapping[str, BatchAnswers]) -> None:
        """A question that met a limit anywhere in the batch is left out, as it may fare better next time."""
        settled = {
            name: batch
            for name, batch in by_question.items()
            if not any(answer.stopped for answer, _ in batch.stretches)
        }
        if settled:
            text = record_text(grid, number, settled)
            with self._reported():
                self._upgrade()
                self._append(b"%s %s\n" % (_checksum(text), text))

    def _batches(
        self, grid: ParameterGrid, questions: Collection[str]
    ) -> Iterator[tuple[int, dict[str, BatchAnswers]]]:
        with self._reported(), open(self._file.fileno(), "rb", closefd=False) as lines:
            lines.seek(0)
            for line in lines:
                checksum, _, text = line.rstrip(b"\n").partition(b" ")
                if checksum == _checksum(text) and (batch := read_record(text, grid, questions)):
                    yield batch

    def _lines_done_by_points(
        self, grid: ParameterGrid, questions: Collection[str]
    ) -> Iterator[tuple[int, dict[str, BatchAnswers]]]:
        """The work of an earlier run that swept by points is kept wherever it makes up a whole line."""
        by_points = ParameterGrid(grid.scenario)
        ledgers = {name: AnswerLedger(by_points) for name in questions}
        for number, by_question in self._batches(by_points, questions):
            for name, batch in by_question.items():
                ledgers[name].enter(number, batch)
        lines: dict[int, dict[str, BatchAnswers]] = {}
        for name, ledger in ledgers.items():
            engines = Statistics(ledger.statistics.engines)
            for number, stretches in grid.whole_lines(ledger.answers().by_point):
                lines.setdefault(number, {})[name] = BatchAnswers(stretches, engines)
        yield from lines.items()

    def _begin(self) -> int:
        """Mends a torn heading or last line, and gives the file's format."""
        self._file.seek(0)
        start = self._file.read(_LONGEST_HEADING)
        for number in reversed(_FORMATS_READ):
            heading = self._heading(number)
            if heading.startswith(start):
                self._append(heading[len(start) :])
                return number
            if start.startswith(heading):
                self._file.seek(-1, os.SEEK_END)
                self._append(b"" if self._file.read(1) == b"\n" else b"\n")
                return number
        raise self._refusal(_mismatch(start.partition(b"\n")[0], self._digest))

    def _upgrade(self) -> None:
        """The headings differ in one digit, so a crash leaves one or the other."""
        if self._format != FORMAT:
            with self._path.open("r+b") as file:
                file.seek(1)  # On Windows the lock covers the first byte.
                file.write(self._heading(FORMAT)[1:])
            self._format = FORMAT

    def _heading(self, number: int) -> bytes:
        return json.dumps({"kind": _KIND, "format": number, "spec": self._digest}).encode() + b"\n"

    def _append(self, content: bytes) -> None:
        while content:
            content = content[self._file.write(content) :]

    def _refusal(self, cause: str) -> SpecError:
        return SpecError.at(None, f"`{self._path}` {cause}", "name another file for the checkpoint")

    @contextmanager
    def _reported(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = cause_of(error)
            raise SpecError.at(None, f"cannot keep a checkpoint in `{self._path}`: {cause}") from None


def _mismatch(line: bytes, digest: str) -> str:
    try:
        heading = json.loads(line)
    except (ValueError, RecursionError):
        heading = None
    if isinstance(heading, dict) and heading.get("kind") == _KIND:
        if heading.get("format") not in _FORMATS_READ:
            return f"has checkpoint format {heading.get('format')}, and this version reads up to {FORMAT}"
        if heading.get("spec") != digest:
            return "is the checkpoint of another spec, or of this one with other text or settings"
    return "is not a checkpoint, and is left as it is"


def _checksum(text: bytes) -> bytes:
    return b"%08x" % zlib.crc32(text)
