"""What a drawing shows. A point is a complex number of millimetres from the page's top left corner."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mcheck.diagnostics import Span

Points: TypeAlias = NDArray[np.complex128]


@dataclass(frozen=True, eq=False)
class Polyline:
    points: Points

    @cached_property
    def distances(self) -> NDArray[np.float64]:
        """How far along the line each point is."""
        return np.concatenate([[0], np.cumsum(np.abs(np.diff(self.points)))])

    @property
    def length(self) -> float:
        return float(self.distances[-1])

    def at(self, distance: float) -> complex:
        return complex(self.along(distance))

    def along(self, distances: ArrayLike) -> Points:
        return np.asarray(np.interp(np.asarray(distances), self.distances, self.points))

    def between(self, start: float, stop: float) -> Polyline:
        inner = self.points[(self.distances > start) & (self.distances < stop)]
        return Polyline(np.concatenate([[self.at(start)], inner, [self.at(stop)]]))

    def reversed(self) -> Polyline:
        return Polyline(self.points[::-1])

    def marks(self, spacing: float) -> NDArray[np.float64]:
        """Even distances from end to end, at most so far apart."""
        return np.linspace(0, self.length, int(self.length / spacing) + 2)


class Stroke(NamedTuple):
    """One unbroken line, as the file has it."""

    line: Polyline
    width: float
    name: str
    """It is empty if the file gives none."""
    span: Span


class Inscription(NamedTuple):
    """A text. Its extent is estimated, since the font is not at hand."""

    text: str
    start: complex
    end: complex
    height: float
    span: Span


@dataclass(frozen=True, eq=False)
class Sheet:
    """All that is visible in a file."""

    strokes: tuple[Stroke, ...]
    inscriptions: tuple[Inscription, ...]
    size: complex
    is_in_pixels: bool
    """If so, its scale is only the one that the program which saved it is thought to use."""
    span: Span


@dataclass(frozen=True, eq=False)
class DrawnChannel:
    """It runs between forks or open ends, or else is a ring."""

    line: Polyline
    strokes: tuple[Stroke, ...]
    """Those that it is made of, in whole or in part."""
    names: tuple[str, ...] = ()
    """The first is its own, and the others are those of its further strokes."""

    @property
    def name(self) -> str:
        return self.names[0]

    @property
    def span(self) -> Span:
        return self.strokes[0].span


class ChannelEnd(NamedTuple):
    channel: int
    side: int
    """0 is where the line starts, and 1 is where it ends."""


class Node(NamedTuple):
    """An open end, with one arm, or a fork, whose arms are a branch, the stem and the other branch."""

    point: complex
    arms: tuple[ChannelEnd, ...]
    name: str = ""
    label: Span | None = None


@dataclass(frozen=True, eq=False)
class Plan:
    channels: tuple[DrawnChannel, ...]
    forks: tuple[Node, ...]
    open_ends: tuple[Node, ...]
    size: complex
    """Of the page."""

    @cached_property
    def rings(self) -> list[int]:
        """The channels that are closed on themselves, with no fork."""
        with_ends = {end.channel for node in (*self.forks, *self.open_ends) for end in node.arms}
        return [index for index in range(len(self.channels)) if index not in with_ends]

    def arm(self, end: ChannelEnd) -> Polyline:
        """A channel's line, leading away from that end."""
        line = self.channels[end.channel].line
        return line.reversed() if end.side else line


def millimetres(length: float) -> str:
    return f"{float(f'{length:.3g}'):g} mm"


def place_text(point: complex) -> str:
    return f"x = {point.real:.4g} mm, y = {point.imag:.4g} mm"
