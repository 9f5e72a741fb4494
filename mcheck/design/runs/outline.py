"""An instance as its *shape* and its *times*, so that designs which differ only in times share a shape.

The shape has a number, a *symbol*, in the place of each duration, driver's time and bound. A row of cells is
one *line*, whose symbols are its crossing time and the times for which its ends are deaf. So a line that
gains a cell keeps its shape.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from mcheck.logic.formula import (
    ONE_TICK,
    Atom,
    Event,
    Formula,
    InState,
    Interval,
    Temporal,
    atoms_of,
    operands_of,
    with_operands,
)
from mcheck.model.circuit import Circuit
from mcheck.model.drivers import WrittenDriver
from mcheck.model.machine import Machine, State
from mcheck.model.quantities import ExactTime
from mcheck.model.scenario import Instance
from mcheck.passes.chains.finding import Lane, chains_of

WAIT = 0
"""The symbol for how long a free input may wait beyond its spacing."""
NEVER = 10**16
"""The recovery of a single-use cell."""


class Behaviour(NamedTuple):
    """A machine without its durations."""

    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    states: tuple[State, ...]
    levels: frozenset[str]
    """The outputs that may last longer than a tick."""


class PartShape(NamedTuple):
    name: str
    behaviour: Behaviour
    start: int
    sources: tuple[tuple[int, ...], ...]
    first_signal: int
    first_symbol: int
    """Each state has one, in order."""


class LaneShape(NamedTuple):
    """One direction of a line. The last four are symbols."""

    pin: str
    sources: tuple[int, ...]
    signal: int
    crossing: int
    gap: int
    """From one wave's entry until the next may enter."""
    recovery: int
    """From a wave's exit until one may enter there."""
    blind: int
    """An opposing pulse that comes so shortly before a wave's exit does not kill it."""


class LineShape(NamedTuple):
    name: str
    lanes: tuple[LaneShape, ...]
    is_deaf: bool
    """Whether a wave that comes too soon is just lost. Otherwise it is not known what happens."""


class Feed(NamedTuple):
    """A driver, each of whose pulses goes to one of the inputs."""

    inputs: tuple[str, ...]
    signals: tuple[int, ...]
    kind: str
    symbols: tuple[int, ...]
    is_optional: bool
    most_pulses: int | None


class Shape(NamedTuple):
    """The parts and then the lines are its *nodes*."""

    parts: tuple[PartShape, ...]
    lines: tuple[LineShape, ...]
    feeds: tuple[Feed, ...]
    signal_count: int
    instant_order: tuple[tuple[int, int], ...]
    formulas: tuple[Formula, ...]
    """The ends of their bounds are symbols."""
    watched: Mapping[Atom, tuple[int, ...]]
    """The signals of an event, and the nodes of any other atom."""
    least: tuple[int, ...]
    """For each symbol, the least that it can be in a valid spec."""
    has_endless_wait: bool


def wait_before(pulse: int, feed: int, shape: Shape) -> tuple[int, int]:
    """The visit to `WAIT` before a pulse of a free feed."""
    return WAIT, pulse * len(shape.feeds) + feed


class Outline(NamedTuple):
    shape: Shape
    times: list[tuple[int, int]]
    """The range of each symbol."""


def outline_of(instance: Instance, formulas: Sequence[Formula]) -> Outline:
    return _Outliner(instance, formulas).outline()


@lru_cache(maxsize=4096)
def _behaviour(machine: Machine) -> Behaviour:
    lasting = (one for one in machine.states if one.then is None or one.duration != ONE_TICK or one.exact)
    states = tuple(replace(state, duration=ONE_TICK, exact=None) for state in machine.states)
    levels = frozenset[str]().union(*(state.emits for state in lasting))
    return Behaviour(machine.inputs, machine.outputs, states, levels)


@lru_cache(maxsize=64)
def _rows_of_cells(circuit: Circuit, atoms: tuple[Atom, ...]) -> list[tuple[str, tuple[Lane, ...]]]:
    """Chains are cut into the parts and arrays that they are written as, which no design changes."""
    rows = []
    for chain in chains_of(circuit, [*atoms, *_open_ends(circuit)]):
        members, start = set(chain.leaves), 0
        owners = _owners(circuit, chain.leaves, members)
        for _, alike in groupby(owners, _without_index):
            names = list(alike)
            leaves, length = chain.leaves[start : start + len(names)], len(chain.leaves)
            slices = slice(start, start + len(names)), slice(length - start - len(names), length - start)
            lanes = [
                Lane(lane.leaves[cut], lane.cells[cut], lane.ways[cut])
                for lane, cut in zip(chain.lanes, slices, strict=False)
            ]
            start += len(names)
            is_lone_machine = names == [circuit.leaves.names[leaves[0]]] and names[0][-1:] != "]"
            if names[1:] or (lanes[0].cells[0].is_deaf and not is_lone_machine):
                lanes.sort(key=lambda lane: (lane.ways[0].pin, lane.leaves[0]))
                rows.append((names[leaves.index(min(leaves))], tuple(lanes)))
    return sorted(rows, key=lambda row: min(row[1][0].leaves))


def _without_index(name: str) -> str:
    return name.rpartition("[")[0] if name.endswith("]") else name


def _owners(circuit: Circuit, leaves: Sequence[int], members: set[int]) -> Iterator[str]:
    """For each leaf, the outermost part around it that lies wholly among the members."""
    name, inside = "", range(0)
    for leaf in leaves:
        path = circuit.leaves.names[leaf].split(".")
        for depth in () if leaf in inside else range(1, len(path) + 1):
            inside = circuit.leaves_in(name := ".".join(path[:depth]))
            if members.issuperset(inside):
                break
        yield name


def _open_ends(circuit: Circuit) -> Iterator[Event]:
    """The last cell of a line counts as a cell only if its output is heard."""
    leaves, heard = circuit.leaves, circuit.leaves.readers.first
    for signal in range(len(circuit.inputs), circuit.signal_count):
        if heard[signal] == heard[signal + 1] and (name := leaves.names[leaf := leaves.owners[signal]]):
            machine = leaves.machine_of(leaf)
            output = machine.outputs[signal - leaves.first_signals[leaf]]
            if len(machine.outputs) == 1 or any(port.output == output for port in machine.ports):
                yield Event(f"{name}.{output}")


class _Outliner:
    def __init__(self, instance: Instance, formulas: Sequence[Formula]) -> None:
        self._instance, self._formulas, self._leaves = instance, formulas, instance.circuit.leaves
        self._times, self._least, self._has_endless_wait = [(0, 0)], [0], False
        self._signals = {signal: signal for signal in range(len(instance.circuit.inputs))}

    def outline(self) -> Outline:
        circuit, leaves, atoms = self._instance.circuit, self._leaves, atoms_of(*self._formulas)
        rows = _rows_of_cells(circuit, tuple(one for one in atoms if isinstance(one, Event | InState)))
        in_lines = {leaf: place for place, (_, lanes) in enumerate(rows) for leaf in lanes[0].leaves}
        kept = [leaf for leaf in range(len(leaves)) if leaf not in in_lines]
        nodes = {leaf: node for node, leaf in enumerate(kept)}
        firsts = [self._number(range(*leaves.first_signals[leaf : leaf + 2])) for leaf in kept]
        for lane in (lane for _, lanes in rows for lane in lanes):
            self._number([self._exit_of(lane)])
        parts = tuple(map(self._part, kept, firsts))
        lines = tuple(
            LineShape(name, tuple(map(self._lane, lanes)), all(one.is_deaf for one in set(lanes[0].cells)))
            for name, lanes in rows
        )

        def watched(atom: Atom) -> tuple[int, ...]:
            if isinstance(atom, Event):
                return self._heard(circuit.signals(atom.name))
            tested = circuit.leaves_tested(atom)
            found = {nodes[leaf] for leaf in tested if leaf in nodes}
            if not isinstance(atom, InState):
                found |= {len(kept) + in_lines[leaf] for leaf in tested if leaf in in_lines}
            return tuple(sorted(found))

        shape = Shape(
            parts,
            lines,
            tuple(self._feeds()),
            len(self._signals),
            tuple((nodes[leaf], output) for leaf, output in circuit.instant_order if leaf in nodes),
            tuple(map(self._with_symbols, self._formulas)),
            {atom: watched(atom) for atom in atoms},
            tuple(self._least),
            self._has_endless_wait,
        )
        return Outline(shape, self._times)

    def _number(self, signals: Sequence[int]) -> int:
        first = len(self._signals)
        self._signals.update((signal, first + place) for place, signal in enumerate(signals))
        return first

    def _heard(self, signals: Sequence[int]) -> tuple[int, ...]:
        """Those that are left out lie inside a line, and never fire."""
        return tuple(sorted(self._signals[one] for one in signals if one in self._signals))

    def _symbol(self, time: tuple[int, int | None], least: int) -> int:
        low, high = time
        self._has_endless_wait |= high is None
        self._times.append((low, low if high is None else high))
        self._least.append(least)
        return len(self._times) - 1

    def _part(self, leaf: int, first_signal: int) -> PartShape:
        name, machine, start, sources, _ = self._leaves[leaf]
        symbols = [self._symbol(ONE_TICK if one.then is None else one.duration, 1) for one in machine.states]
        heard = tuple(map(self._heard, sources))
        return PartShape(name or "self", _behaviour(machine), start, heard, first_signal, symbols[0])

    def _exit_of(self, lane: Lane) -> int:
        return self._leaves.first_signals[lane.leaves[-1]] + lane.ways[-1].output

    def _lane(self, lane: Lane) -> LaneShape:
        summary, first, pin, blind = lane.summary, lane.leaves[0], lane.ways[0].pin, lane.ways[-1].blind
        safe_gap = summary.safe_gap.at(summary.length) if summary.safe_gap else NEVER
        return LaneShape(
            self._leaves.machine_of(first).inputs[pin],
            self._heard(self._leaves.sources_of(first)[pin]),
            self._signals[self._exit_of(lane)],
            self._symbol(summary.crossing, 1),
            self._symbol((summary.least_gap or NEVER, safe_gap), 0),
            self._symbol(summary.recovery or (NEVER, NEVER), 0),
            self._symbol((blind, blind), 0),
        )

    def _feeds(self) -> Iterator[Feed]:
        instance = self._instance
        drivers = {one.inputs: one.written for one in instance.shared_drivers}
        shared = {name for names in drivers for name in names}
        for name in instance.circuit.inputs:
            if name not in shared:
                drivers[name,] = instance.driver_times.get(name, WrittenDriver("spaced", ()))
        for names, (kind, written, is_optional, most) in drivers.items():
            times = [one.in_ticks() if isinstance(one, ExactTime) else one for one in written]
            if kind == "spaced":
                times = [Interval(times[0].low, times[0].low) if times else ONE_TICK]
            symbols = tuple(self._symbol(one, kind != "at" and not place) for place, one in enumerate(times))
            signals = tuple(map(instance.circuit.input_index.__getitem__, names))
            yield Feed(names, signals, kind, symbols, is_optional, most)

    def _with_symbols(self, formula: Formula) -> Formula:
        formula = with_operands(formula, tuple(map(self._with_symbols, operands_of(formula))))
        if not isinstance(formula, Temporal):
            return formula
        low, high = formula.bound
        bound = Interval(self._symbol((low, low), 0), None if high is None else self._symbol((high, high), 0))
        return replace(formula, bound=bound)
