"""A trace as JSON in either format, and the way back."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby, pairwise
from typing import TypeAlias

from mcheck import limits
from mcheck.logic.printing import format_formula
from mcheck.output.json.document import DENSE, SPARSE, Document, tick_length
from mcheck.traces.building.from_pulses import Recording
from mcheck.traces.explaining.drive_lines import drive_lines
from mcheck.traces.replay.stepper import part_names
from mcheck.traces.timescale import timescale_of
from mcheck.traces.trace import Tick, Ticks, Trace

_QUANTITY = re.compile(r"-?[0-9]+(\.[0-9]+)?(%| [^\W\d][\w/·^-]*)?( / [0-9]+)?")

_Counts: TypeAlias = Iterator[tuple[Tick, int]]
"""Ticks from 0, each with how many in a row are like it."""
_Interface: TypeAlias = dict[str, tuple[str, ...]]
"""The names of the `inputs` and of the `outputs`."""


class DamageError(Exception):
    """What is wrong with a saved trace. It names the field."""


def trace_document(trace: Trace, version: int) -> Document:
    params = {name: value if isinstance(value, int) else str(value) for name, value in trace.params.items()}
    document: Document = {"params": params, "loop": trace.loop, "drive": drive_lines(trace)}
    if trace.subformula is not None:
        document["subformula"] = format_formula(trace.subformula, timescale_of(trace).written)
    if trace.unclosed:
        document["unclosed"] = trace.unclosed
    if trace.left_out:
        document["left_out"] = trace.left_out
    if violations := trace.violations:
        document["violations"] = [{"part": part, "tick": tick} for part, tick in violations.items()]
    if version == DENSE:
        return document | {"ticks": _every_tick(trace)}
    return document | {
        "length": trace.length,
        "tick_length": tick_length(trace.circuit.tick),
        "pulses": _pulses(trace),
    }


def recording_of(document: Document) -> Recording:
    """Raises DamageError unless every field that a replay uses is sound."""
    version, model = _field(document, "format"), document.get("model", "another model")
    if type(version) is not int or version not in (DENSE, SPARSE):
        raise DamageError("`format` is not 1 or 2")
    if not isinstance(model, str):
        raise DamageError("`model` is not a name")
    interface = {kind: _names(_field(document, kind), f"`{kind}`") for kind in ("inputs", "outputs")}
    counts = list((_dense_counts if version == DENSE else _sparse_counts)(document, interface))
    loop, params, length = document.get("loop"), document.get("params", {}), sum(count for _, count in counts)
    if loop is not None and (type(loop) is not int or not 0 <= loop < length):
        raise DamageError(f"`loop` is not one of its {length:,} ticks")
    if not isinstance(params, dict) or not all(map(_is_value, params.values())):
        raise DamageError("`params` does not give an integer or a quantity for each name")
    if oversized := [
        name for name, value in params.items() if type(value) is int and abs(value) > limits.INTEGER
    ]:
        raise DamageError(f"`params.{oversized[0]}` is past the limit of {limits.INTEGER:,}")
    unclosed, left_out = (_names(document.get(key, []), f"`{key}`") for key in ("unclosed", "left_out"))
    inputs, outputs = interface.values()
    return Recording(
        model,
        inputs,
        outputs,
        Ticks.of_counts(counts),
        loop,
        params,
        unclosed,
        left_out,
        _tick_length(document),
    )


def _is_value(value: object) -> bool:
    return type(value) is int or (isinstance(value, str) and _QUANTITY.fullmatch(value) is not None)


def _tick_length(document: Document) -> Fraction | None:
    if (text := document.get("tick_length")) is None:
        return None
    if not (isinstance(text, str) and re.fullmatch("[1-9][0-9]{0,99}(/[1-9][0-9]{0,99})?", text)):
        raise DamageError('`tick_length` is neither null nor a fraction of a second, such as "1/1000"')
    return Fraction(text)


def _every_tick(trace: Trace) -> list[Document]:
    entries = {tick: tick._asdict() for tick in {stretch.tick for stretch in trace.stretches}}
    ticks = []
    for start, stop, tick in trace.stretches:
        ticks += [entries[tick]] * (stop - start)
    return ticks


def _pulses(trace: Trace) -> Document:
    """For each name that occurs, its ticks. Several in a row are `[first, last]`."""
    circuit, pulses = trace.circuit, {}
    for kind, names in zip(Tick._fields, (circuit.inputs, circuit.outputs, part_names(circuit)), strict=True):
        spans: dict[str, list[tuple[int, int]]] = defaultdict(list)
        for start, stop, tick in trace.stretches:
            for own in map(spans.__getitem__, getattr(tick, kind)):
                own.append((own.pop()[0] if own and own[-1][1] == start - 1 else start, stop - 1))
        pulses[kind] = {
            name: [first if first == last else (first, last) for first, last in spans[name]]
            for name in names
            if name in spans
        }
    return pulses


def _dense_counts(document: Document, interface: _Interface) -> _Counts:
    listed, now = _field(document, "ticks"), 0
    if not isinstance(listed, list):
        raise DamageError("`ticks` is not a list")
    for entry, alike in groupby(listed):
        if not isinstance(entry, dict):
            raise DamageError(f"tick {now} of `ticks` is not an object")
        fields = {"choices": [], **entry}
        tick = Tick(*(_names(fields.get(kind), f"`{kind}` at tick {now}") for kind in Tick._fields))
        for kind, declared in interface.items():
            if strangers := set(getattr(tick, kind)).difference(declared):
                raise DamageError(f"tick {now} has `{min(strangers)}`, which is not among its `{kind}`")
        count = sum(1 for _ in alike)
        yield tick, count
        now += count


def _sparse_counts(document: Document, interface: _Interface) -> _Counts:
    length, pulses = _field(document, "length"), _field(document, "pulses")
    if type(length) is not int or length < 0:
        raise DamageError("`length` is not a number of ticks")
    if not isinstance(pulses, dict):
        raise DamageError("`pulses` is not an object")
    # A name is switched on at the start of each of its spans, and off at the end.
    switches: dict[int, list[tuple[int, int, str]]] = defaultdict(list)
    for place, kind in enumerate(Tick._fields):
        listed = {"choices": {}, **pulses}.get(kind)
        if not isinstance(listed, dict):
            raise DamageError(f"`pulses.{kind}` is not an object")
        if kind in interface and (strangers := set(listed).difference(interface[kind])):
            raise DamageError(f"`pulses.{kind}` has `{min(strangers)}`, which is not among its `{kind}`")
        for rank, (name, items) in enumerate(listed.items()):
            for tick in _bounds(items, length, f"`pulses.{kind}.{name}`"):
                switches[tick].append((place, rank, name))
    on: set[tuple[int, int, str]] = set()
    for start, stop in pairwise(sorted({0, length, *switches})):
        for switch in switches.get(start, ()):
            on ^= {switch}
        names = [tuple(name for own, _, name in sorted(on) if own == place) for place in range(3)]
        yield Tick(*names), stop - start


def _bounds(items: object, length: int, what: str) -> Sequence[int]:
    if not isinstance(items, list):
        raise DamageError(f"{what} is not a list of ticks")
    bounds: list[int] = []
    for place, item in enumerate(items, 1):
        first, last = item if isinstance(item, list) and len(item) == 2 else (item, item)
        if type(first) is not int or type(last) is not int or not 0 <= first <= last < length:
            raise DamageError(f"item {place} of {what} is not a tick, or `[first, last]`, below its `length`")
        if bounds and first < bounds[-1]:
            raise DamageError(f"item {place} of {what} is not later than the one before")
        bounds += first, last + 1
    return bounds


def _field(document: Document, key: str) -> object:
    if key not in document:
        raise DamageError(f"`{key}` is missing")
    return document[key]


def _names(value: object, what: str) -> tuple[str, ...]:
    if not isinstance(value, list) or not all(isinstance(name, str) for name in value):
        raise DamageError(f"{what} is not a list of names")
    return tuple(dict.fromkeys(value))
