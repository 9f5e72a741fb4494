"""A waveform that mcheck saved, read back as a run of its model."""

from __future__ import annotations

import io
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise, takewhile
from pathlib import Path
from typing import NamedTuple

from mcheck.diagnostics import SpecError
from mcheck.model.circuit import Circuit
from mcheck.model.scenario import Instance
from mcheck.output.waveforms.writing import (
    identifier,
    scope_name,
    scopes_of,
    timescale,
    variable_name,
    write_vcd,
)
from mcheck.traces.building.from_pulses import Recording, rerun
from mcheck.traces.replay.stepper import part_names
from mcheck.traces.ticks import Tick, Ticks
from mcheck.traces.timelines.spans import united
from mcheck.traces.trace import Trace
from mcheck.wording import cause_of


class _Signal(NamedTuple):
    name: str
    """Its dotted path below the top scope."""
    scopes: tuple[str, ...]
    is_state: bool
    changes: list[tuple[int, str]]


class _Waveform(NamedTuple):
    signals: list[_Signal]
    """The model's own come first: its inputs, then its outputs."""
    timescale: str
    end: int


def read_vcd(path: Path, instance: Instance) -> Trace:
    """Raises SpecError unless the model, given the file's inputs, does all that the file shows."""
    try:
        saved = _parse(path.read_bytes().decode("utf-8-sig"))
    except OSError as error:
        raise SpecError.at(None, f"cannot read `{path}`: {cause_of(error)}") from None
    except (ValueError, LookupError, StopIteration):
        raise SpecError.at(None, f"the waveform `{path}` is damaged, or is not VCD") from None
    circuit = instance.circuit
    # A run of one tick shows how this model's waveforms name their signals.
    sample = _waveform_of(_replayed(instance, Ticks.of([Tick((), ())]), None))
    names = {signal.name for signal in sample.signals}
    signals = [signal for signal in saved.signals if signal.name in names]
    marks = [signal for signal in saved.signals if signal.name not in names]
    if sorted(one.name for one in signals) != sorted(one.name for one in sample.signals) or marks[1:]:
        raise SpecError.at(None, f"the waveform `{path}` does not have the signals of `{circuit.name}`")
    # Timestamps are rounded where no unit divides the tick, so each stands for its nearest tick.
    tick = Fraction(timescale(circuit.tick)[1])
    length = round(saved.end / tick)
    if saved.timescale != sample.timescale or round(length * tick) != saved.end or not length:
        raise SpecError.at(None, f"the waveform `{path}` is not a whole number of this system's ticks long")
    loop = next((round(time / tick) for mark in marks for time, value in mark.changes if value == "1"), None)
    if loop is not None and loop >= length:
        raise _differs(path, circuit, "its loop starts after its last tick")
    in_ticks = {
        one.name: one._replace(changes=[(round(time / tick), value) for time, value in one.changes])
        for one in signals
    }
    trace = _replayed(
        instance, _ticks(circuit, [in_ticks[one.name] for one in sample.signals], length, loop), loop
    )
    if trace.loop is None and loop is not None:
        raise _differs(path, circuit, "its loop does not close")
    replayed = {signal.name: signal.changes for signal in _waveform_of(trace).signals}
    departures = [(min(odd), one.name) for one in signals if (odd := {*one.changes} ^ {*replayed[one.name]})]
    if departures:
        (time, _), name = min(departures)
        raise _differs(path, circuit, f"`{name}` differs at tick {time // tick}")
    return trace


def _differs(path: Path, circuit: Circuit, how: str) -> SpecError:
    message = f"the waveform `{path}` does not replay on `{circuit.name}`: {how}"
    return SpecError.at(None, message, "if the system is the same, load the trace's JSON, which holds more")


def _replayed(instance: Instance, ticks: Ticks, loop: int | None) -> Trace:
    circuit = instance.circuit
    return rerun(instance, Recording(circuit.name, circuit.inputs, circuit.outputs, ticks, loop, {}))[0]


def _ticks(circuit: Circuit, signals: list[_Signal], end: int, loop: int | None) -> Ticks:
    """The inputs, and a choice to leave wherever a part with jitter is about to change its state."""
    inputs = {
        name: united(
            (time, stop) for (time, value), (stop, _) in pairwise([*one.changes, (end, "")]) if value == "1"
        )
        for name, one in zip(circuit.inputs, signals, strict=False)
    }
    choices = {}
    states = {signal.scopes: signal.changes for signal in signals if signal.is_state}
    for name, leaf in zip(part_names(circuit), circuit.leaves, strict=True):
        if leaf.machine.has_jitter and (changes := states.get(scopes_of(leaf.name))):
            times = [time for time, _ in changes[1:]]
            at_loop = [value for time, value in changes if loop is not None and time <= loop][-1:]
            times += [end] * (at_loop not in ([], [changes[-1][1]]))
            choices[name] = united((time - 1, time) for time in times)
    return Ticks.of_bounds([inputs, {}, choices], end)


def _waveform_of(trace: Trace) -> _Waveform:
    text = io.StringIO()
    write_vcd(trace, text)
    return _parse(text.getvalue())


def _parse(text: str) -> _Waveform:
    """Names are spelt as the writer spells them. pyvcd's reader would refuse a file with one not in ASCII."""
    words = iter(text.split())
    signals: list[_Signal] = []
    by_code: dict[str, list[tuple[int, str]]] = {}
    scopes, unit, now = [], "", 0
    while (keyword := next(words)) != "$enddefinitions":
        fields = list(_until_end(words))
        if keyword == "$scope":
            scopes.append(scope_name(fields[1]))
        elif keyword == "$upscope":
            scopes.pop()
        elif keyword == "$timescale":
            unit = "".join(fields)
        elif keyword == "$var":
            kind, _, code, name = fields
            path = ".".join([*scopes[1:], variable_name(name)])
            signals.append(_Signal(path, tuple(scopes[1:]), kind == "string", by_code.setdefault(code, [])))
    for word in words:
        if word == "$comment":
            list(_until_end(words))
        elif word[0] == "#":
            if int(word[1:]) < now:
                raise ValueError("time runs backward")
            now = int(word[1:])
        elif word[0] != "$":
            code, value = (next(words), identifier(word[1:])) if word[0] == "s" else (word[1:], word[0])
            changes = by_code[code]
            if changes and changes[-1][0] == now:
                changes.pop()
            if not changes or changes[-1][1] != value:
                changes.append((now, value))
    return _Waveform(signals, unit, now)


def _until_end(words: Iterator[str]) -> Iterator[str]:
    return takewhile("$end".__ne__, words)
