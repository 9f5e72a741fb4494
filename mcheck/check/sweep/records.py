"""One finished batch as the JSON that a checkpoint keeps.

A record is a list of the sweep's key, the batch's number, and an entry for each question. In format 2 an
entry has the `answers`, as pairs of a count and an answer's fields, beside the batch's statistics. In format
1 an entry is the list of those pairs alone.
"""

from __future__ import annotations

import json
import math
from collections.abc import Collection, Mapping
from fractions import Fraction
from typing import Any

from mcheck.check.sweep.batches import BatchAnswers, ParameterGrid
from mcheck.claims.answers import Answer
from mcheck.engines.contract import Amount
from mcheck.engines.statistics import Statistics


def record_text(grid: ParameterGrid, number: int, by_question: Mapping[str, BatchAnswers]) -> bytes:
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


def read_record(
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
    return (
        f"{grid.scenario.name}({ranges})/{grid.batch_size if grid.along is None else f'along {grid.along}'}"
    )


def _fields(answer: Answer) -> dict[str, Any]:
    fields = {
        name: value for name, value in answer._asdict().items() if value != Answer._field_defaults[name]
    }
    return {name: "inf" if value == math.inf else value for name, value in fields.items()}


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
    measures: dict[str, Any] = {
        name: _amount(fields[name]) for name in ("least", "greatest") if name in fields
    }
    return Answer(**(fields | measures))._replace(vacuous=tuple(fields.get("vacuous", ())))


def _amount(written: int | str) -> Amount:
    if written == "inf":
        return math.inf
    exact = Fraction(written)
    return exact.numerator if exact.denominator == 1 else exact
