"""A run as a Value Change Dump, for GTKWave or Surfer."""

from __future__ import annotations

import re
import string
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from itertools import cycle
from typing import IO, Any, TypeAlias
from urllib.parse import quote

from vcd.writer import Variable, VCDWriter

from mcheck.logic.formula import Event
from mcheck.model.machine import Machine
from mcheck.model.quantities import Quantity
from mcheck.traces.explaining.drive_lines import loop_note
from mcheck.traces.trace import Trace

_Change: TypeAlias = tuple[Variable[Any], int | str]
_UNITS = [f"{size} {unit}" for unit in ("s", "ms", "us", "ns", "ps", "fs") for size in (100, 10, 1)]
_FINENESS = 1000
_INDEXED = re.compile(r"[^\[\]]+(?:\[[-0-9,]+\])+")
_ROUND_BRACKETS = str.maketrans("[]", "()")


def write_vcd(trace: Trace, file: IO[str], pause: Callable[[], None] = lambda: None) -> None:
    """A scope for the model, and in it one for each part, with its events and a machine's state."""
    run, circuit, loop, scale = trace.run, trace.circuit, trace.loop, trace.timescale
    unit, units_in_a_tick = timescale(circuit.tick)
    last = scale.moment(run.length - 1)
    comment = "" if loop is None else f"After {last} the run goes on at {scale.moment(loop)}."
    comment = comment.replace("µ", "u").replace("μ", "u")
    if note := loop_note(trace):
        comment += f" Note: {_in_ascii(note.replace('$', '_'))}."
    # Without a date, the same run always gives the same file.
    writer = VCDWriter(file, timescale=unit, date="", comment=comment, version="mcheck")
    top = scope_name(circuit.definition_name or "model")
    changes = defaultdict[int, list[_Change]](list)
    wires: dict[tuple[int, ...], Variable[Any]] = {}
    taken: dict[tuple[str, ...], set[str]] = defaultdict(set)
    state_names = cache(_state_names)
    for path, model in [("", circuit.hierarchy.root), *circuit.hierarchy.parts()]:
        pause()
        scope = (top, *scopes_of(path))
        for event in (*model.inputs, *model.outputs):
            label = _unlike(variable_name(event), taken[scope])
            name = f"{path}.{event}" if path else event
            signals = circuit.signals(name)
            if path and signals in wires:
                writer.register_alias(scope, label, wires[signals])
            else:
                wire = wires[signals] = writer.register_var(scope, label, "wire", 1, init=0)
                for tick, edge in zip(run.bounds(Event(name)), cycle([(wire, 1), (wire, 0)])):
                    if tick < run.length:
                        changes[tick].append(edge)
        if isinstance(model, Machine):
            state = writer.register_var(scope, _unlike("state", taken[scope]), "string")
            leaf = circuit.leaves_in(path).start
            entries = [(state, name) for name in state_names(circuit.leaves.machine_of(leaf))]
            for tick, entered in run.state_changes(leaf):
                changes[tick].append(entries[entered])
        if not path and loop is not None:
            looping = writer.register_var(scope, _unlike("in_loop", taken[scope]), "wire", 1, init=0)
            changes[loop].append((looping, 1))
    for tick in sorted(changes):
        pause()
        time = round(tick * units_in_a_tick)
        for variable, value in changes.pop(tick):
            writer.change(variable, time, value)
    # A viewer draws a value up to the next timestamp, so the last tick needs one after it.
    writer.close(round(run.length * units_in_a_tick))


def timescale(tick: Quantity | None) -> tuple[str, Fraction | int]:
    """The format's largest unit that divides a tick, if any does, and how many of it make a tick.

    A tick that has no length, or is shorter than every unit, is written as a nanosecond.
    """
    if tick is None or tick.amount < Quantity.parse(_UNITS[-1]).amount:
        return "1 ns", 1
    counts = {unit: tick.amount / Quantity.parse(unit).amount for unit in _UNITS}
    unit = next((unit for unit, count in counts.items() if count.denominator == 1), None)
    # A finer unit than it takes to tell ticks apart could overflow a viewer's timestamps.
    unit = unit or next((unit for unit, count in counts.items() if count >= _FINENESS), _UNITS[-1])
    return unit, counts[unit] if counts[unit].denominator > 1 else counts[unit].numerator


def _state_names(machine: Machine) -> list[str]:
    return [identifier(state.name) for state in machine.states]


def scopes_of(path: str) -> tuple[str, ...]:
    """The scopes from below the top one down to a part's."""
    return tuple(map(scope_name, path.split("."))) if path else ()


def scope_name(name: str) -> str:
    """Readers take an index here, but no other square bracket."""
    plain = identifier(name)
    return plain if _INDEXED.fullmatch(plain) else variable_name(name)


def variable_name(name: str) -> str:
    """Readers would take `x[1]` and `x[2]` for the bits of one vector."""
    return identifier(name).translate(_ROUND_BRACKETS)


def identifier(name: str) -> str:
    """A space would end the name, `$` would start a keyword, and a backslash an escaped name."""
    return _in_ascii(re.sub(r"[\s$\\]", "_", name.replace(", ", ","))) or "_"


def _in_ascii(text: str) -> str:
    """The format allows nothing else."""
    return quote(text, safe=string.punctuation + " ", errors="backslashreplace")


def _unlike(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "_"
    taken.add(name)
    return name
