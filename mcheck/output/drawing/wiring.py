"""The wiring of a network: forks as branches that part from a stem, and lines with their lengths."""

from __future__ import annotations

import cmath
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from mcheck.diagnostics import SpecError
from mcheck.model.circuit import Circuit
from mcheck.model.network import Model, Network
from mcheck.output.drawing.dot import (
    ACCENT,
    FAINT,
    TINT,
    Drawing,
    drawing_of,
    escaped,
    point,
    statement,
    table_of,
)
from mcheck.output.drawing.grid import grid_drawing
from mcheck.output.drawing.links import (
    End,
    Link,
    as_one_part,
    is_box,
    kind_of,
    length_of,
    links_of,
    stem_of,
    terminal_label,
    terminals_of,
)
from mcheck.output.drawing.placement import Pair, place_wiring
from mcheck.output.drawing.schematic import is_schematic, schematic
from mcheck.output.lines import width_of

MOST_PARTS = 80
MOST_ENDS = 300
MOST_GRID_PARTS = 10_000
_UNIT = 30.0
"""In points: from a part to the bend at each of its ports, and from there to the next bend."""
_CHARACTER = 6.6
_FORK_ARM = 15
_FORK_SPREAD = cmath.rect(1, 0.5)


def wiring(circuit: Circuit) -> Drawing:
    """One level of the model: each part that is neither a fork nor a line is a box."""
    model = circuit.model
    is_grid = isinstance(model, Network) and any(part.position for part in model.parts)
    network = (
        model if isinstance(model, Network) and (is_grid or not length_of(model)) else as_one_part(model)
    )
    _check_size(circuit, len(network.parts), MOST_GRID_PARTS if is_grid else MOST_PARTS, "parts")
    if is_grid:
        return grid_drawing(network, circuit)
    sketch = _Sketch(network, links := links_of(network))
    _check_size(circuit, len(sketch.ends), MOST_ENDS, "ports in use")
    if is_schematic(network, links):
        return schematic(network, links)
    return drawing_of(sketch.statements(), layout="nop2", outputorder="edgesfirst")


def _check_size(circuit: Circuit, count: int, most: int, things: str) -> None:
    if count > most:
        message = f"`{circuit.name}` is too large to read as a network: it has {count:,} {things}"
        hint = "group its parts into inner networks, or draw a smaller one"
        raise SpecError.at(None, f"{message}, past the limit of {most:,}", hint)


class _Sketch:
    """A point for each part, and one for each end of a link, towards which the link leaves its part."""

    def __init__(self, network: Network, links: list[Link]) -> None:
        self._network, self._links = network, links
        self._models = {part.name: part.model for part in network.parts}
        self._kinds = {part.name: kind_of(part) for part in network.parts}
        self._centres = {name: number for number, name in enumerate(self._models)}
        self._linked = dict.fromkeys(end for link in self._links for end in link[:2])
        # A fork or a line keeps its shape even where a port is left open.
        shaped = [
            End(name, port.name)
            for name, model in self._models.items()
            if not is_box(model)
            for port in model.ports
        ]
        ends = dict.fromkeys([*terminals_of(network, self._links), *self._linked, *shaped])
        self.ends = {end: number for number, end in enumerate(ends, len(self._centres))}
        self._points: list[complex] = []
        self._lettering = Lettering()

    def statements(self) -> Iterator[str]:
        self._place()
        self._mark_ink()
        for name, model in self._models.items():
            if stem := stem_of(model):
                yield from self._fork(name, stem)
            else:
                yield self._line(name, length) if (length := length_of(model)) else self._box(name)
        for end, number in self.ends.items():
            at = point(self._points[number])
            if not end.part:
                text = terminal_label(self._network, end.name)
                yield statement(
                    f"n{number}", shape="plain", label=text, fontsize=14, fontcolor=ACCENT, pos=at
                )
            elif end not in self._linked:
                yield statement(f"n{number}", shape="point", width=0.04, color=FAINT, pos=at)
                path = _straight(self._start(end), self._points[number])
                yield statement(f"n{self._centres[end.part]} -> n{number}", dir="none", color=FAINT, pos=path)
        yield from map(self._link, self._links)

    def _place(self) -> None:
        edges: dict[Pair, float] = {}
        braces: dict[Pair, float] = {}
        for end, number in self.ends.items():
            if end.part:
                edges[self._centres[end.part], number] = self._reach(end)
        for source, target, _ in self._links:
            if source != target:
                text = sum(self._half_size(end).real for end in (source, target) if not end.part)
                edges[self.ends[source], self.ends[target]] = 0.5 + text / _UNIT
        for name, model in self._models.items():
            if stem := stem_of(model):
                for one, other in combinations(model.port_named, 2):
                    pair = self.ends[End(name, one)], self.ends[End(name, other)]
                    braces[pair] = 2 if stem in (one, other) else 1.1
        terminals = [number for end, number in self.ends.items() if not end.part]
        count = len(self._centres) + len(self.ends)
        self._points = (_UNIT * place_wiring(count, edges, braces, terminals)).tolist()
        for name, model in self._models.items():
            if not is_box(model):
                self._square_up(name, model)

    def _square_up(self, name: str, model: Model) -> None:
        """Makes a line straight at its middle, and a fork symmetrical about its stem."""
        stem, centre = stem_of(model) or model.ports[0].name, self._points[self._centres[name]]
        back = self.ends[End(name, stem)]
        ahead = [self.ends[End(name, port)] for port in model.port_named if port != stem]
        heading = _unit(sum(self._points[one] for one in ahead) / len(ahead) - self._points[back])
        reach = _UNIT * self._reach(End(name, stem)) * heading
        ahead.sort(key=lambda one: ((self._points[one] - centre) / heading).imag)
        self._points[back] = centre - reach
        for one, turn in zip(ahead, (1 / _FORK_SPREAD, _FORK_SPREAD) if ahead[1:] else (1,), strict=True):
            self._points[one] = centre + reach * turn

    def _reach(self, end: End) -> float:
        return 1 + self._half_size(end).real / _UNIT if is_box(self._models[end.part]) else 1

    def _half_size(self, end: End) -> complex:
        """Of the text or the box that a link must stop short of."""
        if not end.part:
            return complex(4 * width_of(terminal_label(self._network, end.name)) + 4, 11)
        widest = max(width_of(end.part), width_of(self._kinds[end.part]))
        return complex(_CHARACTER / 2 * widest + 8, 17) if is_box(self._models[end.part]) else 0

    def _node(self, end: End) -> int:
        return self._centres[end.part] if end.part else self.ends[end]

    def _start(self, end: End, towards: complex | None = None) -> complex:
        """Where a link leaves the outline of its part, on the way to its bend."""
        centre, half = self._points[self._node(end)], self._half_size(end)
        heading = _unit((self._points[self.ends[end]] if towards is None else towards) - centre)
        if not half:
            return centre + heading * (_FORK_ARM if stem_of(self._models[end.part]) else 0)
        return centre + heading / max(abs(heading.real) / half.real, abs(heading.imag) / half.imag)

    def _fork(self, name: str, stem: str) -> Iterator[str]:
        node, centre = f"n{self._centres[name]}", self._points[self._centres[name]]
        left, right = (self._start(End(name, port)) for port in self._models[name].port_named if port != stem)
        foot = self._start(End(name, stem))
        text_at = point(self._lettering.spot(centre, _text_size(name, 12)))
        yield statement(
            node, shape="point", width=0.04, color=ACCENT, pos=point(centre), xlabel=name, xlp=text_at
        )
        strokes = _straight(foot, centre, left, centre, right)
        yield statement(f"{node} -> {node}", dir="none", color=ACCENT, penwidth=4.5, pos=strokes)

    def _line(self, name: str, length: int) -> str:
        model = self._models[name]
        # A part that the spec leaves unnamed is called after its model.
        text = (
            f"({length})" if name == str(model) or name.startswith(f"{model.name}[") else f"{name} ({length})"
        )
        label = table_of(
            [f"<td>{escaped(text)}</td>"], border=0, bgcolor="white", cellspacing=0, cellpadding=1
        )
        number = self._centres[name]
        return statement(f"n{number}", shape="plain", label=label, pos=point(self._points[number]))

    def _box(self, name: str) -> str:
        number, kind, size = self._centres[name], self._kinds[name], self._half_size(End(name, "")) / 36
        rows = [f"<td>{escaped(name)}</td>"]
        rows += [f'<td><font point-size="10">{escaped(kind)}</font></td>'] if kind else []
        return statement(
            f"n{number}",
            label=table_of(rows, border=0, cellspacing=0, cellpadding=0),
            shape="box",
            style="rounded,filled",
            fillcolor=TINT,
            fixedsize="true",
            width=size.real,
            height=size.imag,
            pos=point(self._points[number]),
        )

    def _curve(self, link: Link) -> list[complex]:
        """The four points of a cubic spline, which leaves each part towards its bend."""
        ends = link.source, link.target
        bends = [self._points[self.ends[end]] for end in ends]
        tips = [self._start(end, None if end.part else bends[1 - side]) for side, end in enumerate(ends)]
        bends = [bend if end.part else tip for end, bend, tip in zip(ends, bends, tips, strict=True)]
        return [tips[0], *bends, tips[1]]

    def _link(self, link: Link) -> str:
        curve, ends = self._curve(link), (link.source, link.target)
        attributes: dict[str, str | float] = {"dir": "none", "penwidth": 2.2} if link.is_channel else {}
        for side, end, tip in zip(("tail", "head"), ends, curve[::3], strict=True):
            if end.part and is_box(self._models[end.part]) and End("", end.name) not in ends:
                text_at = point(self._lettering.spot(tip, _text_size(end.name, 10)))
                attributes |= {f"{side}label": end.name, f"{side}_lp": text_at, "labelfontsize": 10}
        arrow = ""
        if not link.is_channel:
            # Graphviz puts the arrowhead between the spline's end and this point.
            arrow, is_bent = f"e,{point(curve[3])} ", curve[2] != curve[3]
            curve[3] += 7 * _unit(curve[2 if is_bent else 1] - curve[3])
            curve[2] = curve[2 if is_bent else 3]
        path = arrow + " ".join(map(point, curve))
        return statement(f"n{self._node(link.source)} -> n{self._node(link.target)}", pos=path, **attributes)

    def _mark_ink(self) -> None:
        for link in self._links:
            self._lettering.avoid_curve(self._curve(link))
        for end in self.ends:
            centre = self._points[self._node(end)]
            if half := self._half_size(end):
                self._lettering.avoid_box(centre, half)
            else:
                self._lettering.avoid_curve([centre, centre, self._start(end), self._start(end)])


def _text_size(text: str, points: int) -> complex:
    return complex(_CHARACTER / 12 * width_of(text), 1) * points / 2


def _straight(*corners: complex) -> str:
    """Graphviz takes only cubic splines."""
    return " ".join(map(point, [corner for corner in corners for _ in range(3)][1:-1]))


def _unit(vector: complex) -> complex:
    return vector / abs(vector) if vector else 1


class Lettering:
    """Finds room for each piece of text, near its subject and off whatever else is drawn."""

    def __init__(self) -> None:
        self._ink: list[complex] = []

    def avoid_curve(self, spline: Sequence[complex]) -> None:
        a, b, c, d = spline
        t = np.linspace(0, 1, 32)
        self._ink += ((1 - t) ** 3 * a + 3 * t * (1 - t) * ((1 - t) * b + t * c) + t**3 * d).tolist()

    def avoid_box(self, centre: complex, half: complex) -> None:
        across, up = np.linspace(-half.real, half.real, 16), np.linspace(-half.imag, half.imag, 5)
        self._ink += (centre + across[:, None] + 1j * up).ravel().tolist()

    def spot(self, near: complex, half: complex) -> complex:
        """The centre for a text of this half size, which later ones then avoid."""
        turns = np.exp(2j * np.pi * np.arange(16) / 16)
        rings = [
            turns.real * (half.real + gap) + 1j * turns.imag * (half.imag + gap) for gap in (6, 10, 15, 21)
        ]
        spots = near + np.concatenate(rings)
        apart = spots[:, None] - np.array(self._ink)
        clashes = ((abs(apart.real) < half.real + 4) & (abs(apart.imag) < half.imag + 4)).sum(axis=1)
        best = complex(spots[clashes.argmin()])
        self.avoid_box(best, half)
        return best
