"""Reads a saved trace of format 1, which lists every tick, or of format 2, which lists the pulses."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from itertools import groupby
from pathlib import Path
from typing import Annotated, Any, TypeAlias

from msgspec import Meta, Struct, ValidationError, convert
from msgspec.structs import asdict

from mcheck import limits
from mcheck.diagnostics import Source, Span, SpecError
from mcheck.model.quantities import Quantity
from mcheck.output.json.document import FORMAT
from mcheck.traces.building.from_pulses import Recording
from mcheck.traces.ticks import Tick, Ticks
from mcheck.wording import cause_of

_KEYS_OF_TRACES = frozenset({"ticks", "pulses", "loop"})
"""Other JSON, such as a report, has none of them at its top."""

_Names: TypeAlias = tuple[str, ...]
_Count: TypeAlias = Annotated[int, Meta(ge=0)]
_Fraction: TypeAlias = Annotated[str, Meta(pattern=r"^[1-9][0-9]{0,99}(/[1-9][0-9]{0,99})?$")]
# Not `_Count`: msgspec 0.23 crashes on a union of a bounded number and a tuple.
_Times: TypeAlias = list[int | tuple[int, int]]
"""Each is a tick, or the first and the last of several in a row."""


class _Saved(Struct, kw_only=True, tag_field="format"):
    inputs: _Names
    outputs: _Names
    model: str = "another model"
    loop: _Count | None = None
    params: dict[str, int | str] = {}
    unclosed: _Names = ()
    left_out: _Names = ()
    tick_length: _Fraction | None = None


class _ListedTick(Struct):
    inputs: _Names
    outputs: _Names
    choices: _Names = ()


class _Format1(_Saved, tag=1):
    ticks: list[_ListedTick]

    def unpacked(self) -> Ticks:
        return Ticks.of_counts(
            (Tick(*map(_distinct, (one.inputs, one.outputs, one.choices))), sum(1 for _ in alike))
            for one, alike in groupby(self.ticks)
        )


class _Pulses(Struct):
    inputs: dict[str, _Times]
    outputs: dict[str, _Times]
    choices: dict[str, _Times] = {}


class _Format2(_Saved, tag=2):
    length: _Count
    pulses: _Pulses

    def unpacked(self) -> Ticks:
        kinds = [
            {name: _bounds(times, self.length, f"`pulses.{kind}.{name}`") for name, times in pulses.items()}
            for kind, pulses in asdict(self.pulses).items()
        ]
        return Ticks.of_bounds(kinds, self.length)


def read_recording(path: Path) -> Recording:
    """Raises SpecError if the file is not a sound trace in a format that this version knows."""
    document = _parse(path)
    version = document.get("format") if isinstance(document, dict) else None
    if type(version) is int and version > FORMAT:
        message = f"`{path}` has trace format {version}, and this version of mcheck reads formats 1 and 2"
        raise SpecError.at(None, message, "upgrade mcheck to read it")
    if not isinstance(document, dict) or _KEYS_OF_TRACES.isdisjoint(document):
        raise SpecError.at(None, f"`{path}` is not a saved trace", "`mcheck verify --traces DIR` saves them")
    try:
        return _recording(convert(document, _Format1 | _Format2))
    except (ValidationError, ValueError) as error:
        cause = str(error).replace("`$.", "`").replace(" - at ", " at ")
        raise SpecError.at(None, f"the trace `{path}` is damaged: {cause[0].lower()}{cause[1:]}") from None


def _parse(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except OSError as error:
        raise SpecError.at(None, f"cannot read `{path}`: {cause_of(error)}") from None
    except json.JSONDecodeError as error:
        if error.doc.lstrip().startswith("$"):
            hint = "replay the `.json` file that was saved beside it"
            raise SpecError.at(None, f"`{path}` is a waveform, not a saved trace", hint) from None
        span = Span(Source(str(path), error.doc), error.pos, error.pos + 1)
        cause = error.msg[0].lower() + error.msg[1:].removesuffix(" at").removesuffix(" starting")
        raise SpecError.at(span, f"the trace is damaged, or is not JSON: {cause}") from None
    except (ValueError, RecursionError):
        raise SpecError.at(None, f"the trace `{path}` is damaged, or is not JSON") from None


def _recording(saved: _Format1 | _Format2) -> Recording:
    """Raises ValueError, with the name of the field, where the fields contradict each other."""
    ticks = saved.unpacked()
    for kind in ("inputs", "outputs"):
        for name, (first, *_) in ticks.bounds(kind).items():
            if name not in getattr(saved, kind):
                raise ValueError(f"tick {first} has `{name}`, which is not among its `{kind}`")
    if saved.loop is not None and saved.loop >= ticks.length:
        raise ValueError(f"`loop` is not one of its {ticks.length:,} ticks")
    params = {name: _param(name, value) for name, value in saved.params.items()}
    seconds = None if saved.tick_length is None else Fraction(saved.tick_length)
    interface = saved.model, saved.inputs, saved.outputs
    return Recording(*interface, ticks, saved.loop, params, saved.unclosed, saved.left_out, seconds)


def _param(name: str, value: int | str) -> int | Quantity:
    """A quantity is saved as its exact text, which may be a fraction such as `1 s / 3`."""
    if isinstance(value, int):
        if abs(value) > limits.INTEGER:
            raise ValueError(f"`params.{name}` is past the limit of {limits.INTEGER:,}")
        return value
    above, _, below = value.partition(" / ")
    try:
        quantity = Quantity.parse(above)
        return replace(quantity, amount=quantity.amount / int(below or 1))
    except (ValueError, ZeroDivisionError):
        raise ValueError(f"`params.{name}` is neither an integer nor a quantity") from None


def _bounds(times: _Times, length: int, what: str) -> list[int]:
    bounds: list[int] = []
    for place, time in enumerate(times, 1):
        first, last = time if isinstance(time, tuple) else (time, time)
        if not 0 <= first <= last < length:
            raise ValueError(f"item {place} of {what} is not a tick, or `[first, last]`, below its `length`")
        if bounds and first < bounds[-1]:
            raise ValueError(f"item {place} of {what} is not later than the one before")
        bounds += first, last + 1
    return bounds


def _distinct(names: Iterable[str]) -> _Names:
    return tuple(dict.fromkeys(names))
