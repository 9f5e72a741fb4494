"""Find the events inside a model, and choose those worth a row in a timing diagram."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from mcheck.logic.formula import Atom, Event, Formula, atoms_of, is_any_part, subformulas
from mcheck.logic.printing import format_formula
from mcheck.model.circuit import Circuit
from mcheck.traces.reasons import PathStep, Race
from mcheck.traces.replay.run import Run
from mcheck.traces.timelines.timeline import Timeline
from mcheck.traces.trace import Trace

_MOST_IDLE_INPUTS = 8
_MOST_ROWS_OF_A_KIND = 16


class Row(NamedTuple):
    label: str
    timeline: Timeline
    is_input: bool
    is_named: bool
    """Whether the property names it."""


def events_matching(circuit: Circuit, pattern: str) -> list[str]:
    """The event of that name, or else the outputs whose own name or whose part's name matches.

    `*` is any text and `?` any one character. Brackets stand for themselves, since names have them.
    """
    try:
        circuit.signals(pattern)
    except KeyError:
        # Taking the first fit of each piece between stars cannot miss a match, and never backtracks.
        first, *others = [re.escape(piece).replace(r"\?", ".") for piece in pattern.split("*")]
        middle = "".join(f"(?>.*?{piece})" for piece in others[:-1])
        matches = re.compile(first + middle + (f".*{others[-1]}" if others else "")).fullmatch
        return [name for name in circuit.outputs if matches(name)] + [
            f"{path}.{output}"
            for path, model in circuit.hierarchy.parts()
            for output in model.outputs
            if matches(path) or matches(f"{path}.{output}")
        ]
    return [pattern]


def _named_atoms(run: Run, formulas: Sequence[Formula]) -> dict[Atom, None]:
    """An `any part is …` names only the parts that are ever in that state."""
    groups = [part for whole in formulas for part in subformulas(whole) if is_any_part(part)]
    idle = {atom for atom in atoms_of(*groups) if not run.bounds(atom)}
    return {one: None for atom in atoms_of(*formulas) if atom not in idle for one in run.spelt_out(atom)}


def race_events(trace: Trace) -> list[str | None]:
    """For each path of its race, the event with which it ends, or which began the wait that it ends with."""
    if (race := trace.race) is None:
        return []
    return [_last_event(trace.circuit, race, path) for path in (race.first, race.second)]


def _last_event(circuit: Circuit, race: Race, path: Sequence[PathStep]) -> str | None:
    if race.part is None:
        return next((step.name for step in path if step.kind == "atom"), None)
    part = "" if race.part == "self" and len(circuit.leaves) == 1 else race.part
    leaf, before = circuit.leaves[circuit.leaves_in(part).start], (race.cause, *path)[-2]
    pin = path[-1].name if path[-1].kind == "arrival" else None
    if pin is None and before.kind in ("input", "output") and before.part != race.part:
        signals = set(circuit.signals(f"{before.part}.{before.name}".removeprefix(".")))
        wired = zip(leaf.machine.inputs, leaf.sources, strict=True)
        pin = next((name for name, sources in wired if not signals.isdisjoint(sources)), None)
    if pin is None or " " in pin:
        return None
    # A pin that just one input of the model feeds goes by that input's name.
    first, *others = circuit.signals(name := f"{part}.{pin}".removeprefix("."))
    return name if others or first >= len(circuit.inputs) else circuit.inputs[first]


def shown_rows(trace: Trace, patterns: Sequence[str] = ()) -> tuple[list[Row], int]:
    """The inputs, the outputs that occur, the property's atoms, the race's pins and what patterns match.

    A long list of any of the first three is cut short, so the number of rows left out comes with them.
    """
    circuit, run = trace.circuit, trace.run
    named = _named_atoms(run, [*filter(None, (trace.subformula, trace.formula))])
    inputs = [Event(name) for name in circuit.inputs]
    outputs = [Event(name) for name in circuit.outputs]

    def occurs(atom: Atom) -> bool:
        if isinstance(atom, Event):
            return any(signal in run.signal_bounds for signal in circuit.signals(atom.name))
        return True

    def few(atoms: Sequence[Atom], most: int) -> list[Atom]:
        """All of them, or else the first that occur, with the property's own before the others."""
        if len(atoms) <= most:
            return list(atoms)
        ranked = sorted(filter(occurs, atoms), key=lambda atom: atom not in named)
        kept = set(ranked[:_MOST_ROWS_OF_A_KIND])
        return [atom for atom in atoms if atom in kept]

    is_in_part = trace.race and trace.race.part
    shown: list[Atom] = [Event(name) for name in race_events(trace) if name and is_in_part]
    for pattern in patterns:
        events = [Event(name) for name in events_matching(circuit, pattern)]
        shown += filter(occurs, events) if "*" in pattern or "?" in pattern else events
    chosen = dict.fromkeys([*few(inputs, _MOST_IDLE_INPUTS), *few(outputs, 0)])
    chosen |= dict.fromkeys([*few(list(named), _MOST_ROWS_OF_A_KIND), *shown])
    wanted = {*named, *filter(occurs, inputs + outputs)}
    rows = [
        Row(
            atom.name if isinstance(atom, Event) else format_formula(atom),
            run.timeline(atom),
            isinstance(atom, Event) and atom.name in circuit.input_index,
            atom in named,
        )
        for atom in chosen
    ]
    return sorted(rows, key=lambda row: not row.is_input), len(wanted - chosen.keys())
