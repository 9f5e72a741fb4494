"""A file of the batches that are done, so that a sweep that was killed can go on.

The first line says what the file is, and for which spec. Each further line is one batch as JSON, after a
checksum. Lines are only ever added, so a crash can spoil no more than the last, and a spoiled line costs
nothing but doing its batch again.

A batch is a list of the sweep's key, the batch's number, and an entry for each question. In format 2 an entry
has the `answers`, as pairs of a count and an answer's fields, beside the batch's statistics. In format 1 it
is the list of those pairs alone. Such a file gets the present format's number when the first batch is added.
"""

from __future__ import annotations

import json
import math
import os
import zlib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

from filelock import lock_descriptor

from mcheck.check.sweep.batches import AnswerLedger, BatchAnswers, ParameterGrid
from mcheck.claims.answers import Answer
from mcheck.diagnostics import SpecError
from mcheck.engines.contract import Amount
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
            text = _record_text(grid, number, settled)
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
                if checksum == _checksum(text) and (batch := _read_record(text, grid, questions)):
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
            message = f"cannot keep a checkpoint in `{self._path}`: {cause_of(error)}"
            raise SpecError.at(None, message) from None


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


def _record_text(grid: ParameterGrid, number: int, by_question: Mapping[str, BatchAnswers]) -> bytes:
    """Times are left out, since a resumed run does not spend them."""
    entries = {
        name: {
            "answers": [[count, _fields(answer)] for answer, count in stretches],
            "engines": statistics.engines,
            "visited": statistics.visited,
            "strategies": statistics.strategies,
        }
        for name, (stretches, statistics) in by_question.items()
    }
    # JSON has neither fractions nor infinity, so those measures are written as text.
    return json.dumps([_key(grid), number, entries], separators=(",", ":"), default=str).encode()


def _read_record(
    text: bytes, grid: ParameterGrid, questions: Collection[str]
) -> tuple[int, dict[str, BatchAnswers]] | None:
    """None unless it is a whole batch of this sweep, with all the questions."""
    try:
        key, number, entries = json.loads(text)
        if key != _key(grid) or not isinstance(number, int) or number not in range(grid.batches):
            return None
        by_question = {name: _batch(entries[name]) for name in questions}
        sizes = {batch.size for batch in by_question.values()}
    except (ValueError, TypeError, KeyError, AttributeError, ZeroDivisionError):
        return None
    return (number, by_question) if sizes == {len(grid.places(number))} else None


def _key(grid: ParameterGrid) -> str:
    """All that gives a batch's number its meaning."""
    ranges = ", ".join(map(str, grid.scenario.params.values()))
    batching = grid.batch_size if grid.along is None else f"along {grid.along}"
    return f"{grid.scenario.name}({ranges})/{batching}"


def _fields(answer: Answer) -> dict[str, Any]:
    fields, usual = answer._asdict().items(), Answer._field_defaults
    return {name: "inf" if value == math.inf else value for name, value in fields if value != usual[name]}


def _batch(entry: Any) -> BatchAnswers:
    if isinstance(entry, list):
        entry = _from_format_1(entry)
    statistics = Statistics(tuple(entry["engines"]), dict(entry["visited"]), dict(entry["strategies"]))
    return BatchAnswers([(_answer(fields), count) for count, fields in entry["answers"]], statistics)


def _from_format_1(pairs: list[Any]) -> dict[str, Any]:
    """The table was the only engine, `vacuous` was called `idle`, and every measure was text."""
    answers = [
        [count, {"vacuous" if name == "idle" else name: value for name, value in fields.items()}]
        for count, fields in pairs
    ]
    return {"answers": answers, "engines": ["table"], "visited": {}, "strategies": {}}


def _answer(fields: dict[str, Any]) -> Answer:
    fields |= {name: _amount(fields[name]) for name in ("least", "greatest") if name in fields}
    return Answer(**fields)._replace(vacuous=tuple(fields.get("vacuous", ())))


def _amount(written: int | str) -> Amount:
    if written == "inf":
        return math.inf
    exact = Fraction(written)
    return exact.numerator if exact.denominator == 1 else exact
