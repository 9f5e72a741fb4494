"""What all JSON output shares. Within a format, keys may be added, but none goes or changes its meaning."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from mcheck.diagnostics import Diagnostic, SpecError

if TYPE_CHECKING:
    from mcheck.model.quantities import Quantity

Document: TypeAlias = dict[str, Any]

FORMAT = 2


def require_format(number: object) -> None:
    """A program may pin the format, so that a later one cannot take it by surprise."""
    if number == 1:
        hint = "use format 2, and read `boxes` in place of `points`, and `pulses` in place of `ticks`"
        raise SpecError.at(None, "JSON format 1 is no longer written, though its traces are still read", hint)
    if number != FORMAT:
        raise SpecError.at(None, f"there is no format {number!r}", f"use {FORMAT}")


def json_text(document: Mapping[str, Any]) -> str:
    """ASCII text with the format number first, and a line for each result or error."""

    def written(value: object) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n]"
        return json.dumps(value)

    members = [
        f"{json.dumps(key)}: {written(value)}" for key, value in {"format": FORMAT, **document}.items()
    ]
    return "{" + ", ".join(members) + "}\n"


def tick_length(tick: Quantity | None) -> str | None:
    """The seconds in a tick, as an exact fraction."""
    return str(tick.amount) if tick else None


def diagnostic_document(diagnostic: Diagnostic) -> Document:
    span = diagnostic.span
    return {
        "file": span and span.source.name,
        "line": span and span.line,
        "column": span and span.column,
        "message": diagnostic.text,
    }
