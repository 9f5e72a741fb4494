"""What Verilog says of a pulse circuit. Each edge on a net is a pulse, and times are whole attoseconds."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from typing import NamedTuple, TypeAlias

from mcheck.diagnostics import Source, Span

OFFSET_BITS = 40
_WORD = re.compile(r"\\\S+|[\w$`]+|.?")
SECOND = 10**18
UNITS = {"s": SECOND, "ms": 10**15, "us": 10**12, "ns": 10**9, "ps": 10**6, "fs": 10**3}
EDGES = ("posedge", "negedge")
NO_NET = ""
"""What a pin hears that is left open or tied to a constant."""

Nets: TypeAlias = tuple[str, ...]
"""The bits of a vector, from left to right."""


def span_at(sources: Sequence[Source], place: int | Span) -> Span:
    """Of the word at a *place*, which is the number of a source and an offset in one integer."""
    if isinstance(place, Span):
        return place
    number, start = divmod(place, 1 << OFFSET_BITS)
    word = _WORD.match(sources[number].text, start)
    return Span(sources[number], start, word.end() if word else start)


class Time(NamedTuple):
    low: int
    high: int
    span: Span

    def plus(self, other: Time) -> Time:
        return Time(self.low + other.low, self.high + other.high, other.span)


def in_series(*times: Time | None) -> Time | None:
    """One after another. None is no delay."""
    given = [time for time in times if time]
    return reduce(Time.plus, given) if given else None


def hull(times: Iterable[Time]) -> Time:
    lows, highs, spans = zip(*times, strict=True)
    return Time(min(lows), max(highs), spans[highs.index(max(highs))])


class Move(NamedTuple):
    """What a cell does with a pulse. It has no target if its model calls the pulse an error."""

    target: int | None
    outputs: frozenset[str] = frozenset()


class Path(NamedTuple):
    """From an edge of a pin, which finds the cell in some state, to an output."""

    pin: str
    edge: str
    state: int
    output: str


class Window(NamedTuple):
    """An edge of `first`, which finds the cell in some state, forbids an edge of `second` for a time."""

    kind: str
    first: str
    first_edge: str
    state: int
    second: str
    second_edge: str
    second_states: frozenset[int]
    """The states in which the second pulse must find the cell, to count."""


@dataclass(frozen=True, eq=False)
class Cell:
    """A module with behaviour. Its first state is the one that it starts in."""

    name: str
    span: Span
    ports: Mapping[str, Nets]
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    states: tuple[str, ...]
    signals: tuple[Mapping[str, int], ...]
    """For each state, the values of the variables and wires that it settles."""
    moves: Mapping[tuple[int, str], Move]
    paths: Mapping[Path, Time]
    windows: Mapping[Window, Time]
    joint_pins: tuple[frozenset[str], ...]
    """Pins that one block waits for. It runs only once if they pulse together."""
    start_up: int
    """For how long it is deaf after a simulation begins."""


class Instance(NamedTuple):
    name: str
    module: Structure | Cell | str
    """Only its name, if no Verilog file defines it."""
    formals: tuple[str, ...]
    """The names of the ports that it connects. They are empty if it connects by position."""
    actuals: tuple[Nets | None, ...]
    """None is a port that is left open or tied to a constant."""
    place: int
    arguments: tuple[tuple[str, Fraction], ...] = ()
    """The parameters of a module that no file defines. A name is empty if it goes by position."""
    element: tuple[int, int] | None = None
    """In an array of such a module, its place from the left, and the size of the array."""

    @property
    def module_name(self) -> str:
        return self.module if isinstance(self.module, str) else self.module.name


class Link(NamedTuple):
    """One net follows another."""

    source: str
    target: str
    delay: Time | None
    place: int


@dataclass(eq=False)
class Structure:
    """A module of instances and nets."""

    name: str
    span: Span
    ports: Mapping[str, Nets]
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    span_at: Callable[[int | Span], Span]
    """Turns a `place` into a span. A large netlist could not afford to keep those."""
    time_unit: int | None
    instances: list[Instance] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    net_delays: dict[str, Time] = field(default_factory=dict)
    gates: list[tuple[str, str, Nets, int]] = field(default_factory=list)
    """Each logic gate with its kind, its output, its inputs and its place. Only a reference may have any."""


class Header(NamedTuple):
    """What a test bench must know of a top module."""

    name: str
    ports: Mapping[str, Nets]
    overrides: Mapping[str, int]
    start_up: int
    """The time after which all its cells listen."""
    delay_files: tuple[str, ...]


def event_name(net: str) -> str:
    """The name of a port's bit in a spec, where a dot would begin the name of a part."""
    return net.removeprefix("\\").replace(".", "/")
