"""A grid network, laid out as its grid. Neighbours touch, so their joins need no lines."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator
from itertools import cycle

from mcheck.model.circuit import Circuit
from mcheck.model.network import Network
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
from mcheck.output.drawing.links import End, links_of, terminal_label
from mcheck.output.lines import width_of

_CELL = 24
_DIGITS_IN_A_CELL = 4
_FILLS = (TINT, "#ffd8a8", "#b7e4c7", "#f8c4d4", "#d9ccf5", "#fff3b0", "#c9d1d9")


def grid_drawing(network: Network, circuit: Circuit) -> Drawing:
    """Cells are coloured by model and starting state. Whatever is not in the grid stands beside it."""
    starts = dict(network.starts) | dict(circuit.starts)
    letters = {name: letter for letter, name in network.aliases.items()}
    positions = {part.name: part.position for part in network.parts if part.position}
    # A rectangle out of a large pattern keeps its numbers, which may be past the coordinates of Graphviz.
    above, before = (min(numbers) - 1 for numbers in zip(*positions.values(), strict=True))
    cells = {name: complex(column - before, above - row) * _CELL for name, (row, column) in positions.items()}
    kinds = {
        part.name: f"{part.model} in {starts[part.name]}" if part.name in starts else str(part.model)
        for part in network.parts
    }
    by_number = Counter(kinds[name] for name in cells).most_common()
    fills = {kind: fill for (kind, _), fill in zip(by_number, cycle(_FILLS))}
    nodes = {End(name, ""): f"n{number}" for number, name in enumerate(kinds)}
    lines = [statement("node", shape="box", style="filled", color=FAINT, width=_CELL / 72, height=_CELL / 72)]
    for name, at in cells.items():
        text, fill = letters.get(name, ""), fills[kinds[name]]
        lines.append(
            statement(nodes[End(name, "")], label=text, fixedsize="true", fillcolor=fill, pos=point(at))
        )

    neighbours: dict[End, complex] = {}
    for link in links_of(network):
        ends = [End(end.part, "") if end.part else end for end in link[:2]]
        places = [cells[end.part] for end in ends if end.part in cells]
        if link.is_channel and places[1:] and abs(places[0] - places[1]) < 2 * _CELL:
            continue
        for end in ends:
            nodes.setdefault(end, f"n{len(nodes)}")
            if places:
                neighbours.setdefault(end, places[0])
        direction = "none" if link.is_channel else "forward"
        lines.append(statement(f"{nodes[ends[0]]} -> {nodes[ends[1]]}", dir=direction, color=ACCENT))

    margin = _Margin(list(cells.values()))
    for end, node in nodes.items():
        if end.part not in cells:
            text = f"{end.part} = {kinds[end.part]}" if end.part else terminal_label(network, end.name)
            at = margin.spot(neighbours.get(end), 4 * width_of(text))
            look = (
                {"fillcolor": "white"} if end.part else {"shape": "plain", "style": "", "fontcolor": ACCENT}
            )
            lines.append(statement(node, label=text, pos=point(at), **look))
    lines += _rulers(cells.values(), above, before, margin)
    key = [
        f'<td bgcolor="{fill}" width="14"></td><td align="left">{escaped(kind)}</td>'
        for kind, fill in fills.items()
    ]
    below = complex(margin.middle, margin.bottom - 2 * _CELL - 10 * len(key))
    lines.append(statement("key", shape="plain", style="", label=table_of(key, border=0), pos=point(below)))
    return drawing_of(lines, layout="nop2")


def _rulers(cells: Collection[complex], above: int, before: int, margin: _Margin) -> Iterator[str]:
    """Row and column numbers on all four sides, as `grid[row, column]` takes them.

    `above` rows and `before` columns of the pattern are not drawn.
    """
    columns = {x: before + round(x / _CELL) for x in sorted({at.real for at in cells})}
    rows = {y: above - round(y / _CELL) for y in sorted({at.imag for at in cells})}
    stride = 1 + len(str(max(columns.values()))) // _DIGITS_IN_A_CELL
    numbers = [
        (complex(x, y), column)
        for y in (max(rows) + _CELL, min(rows) - _CELL)
        for x, column in list(columns.items())[::stride]
    ]
    for is_left, x in ((True, min(columns) - _CELL), (False, max(columns) + _CELL)):
        # A number stands above the wire that runs through its place.
        numbers += [(complex(x, y + 7 * ((is_left, y) in margin.taken)), row) for y, row in rows.items()]
    for place, (at, number) in enumerate(numbers):
        yield statement(
            f"r{place}",
            shape="plain",
            style="",
            label=str(number),
            fontsize=9,
            fontcolor=FAINT,
            pos=point(at),
        )


class _Margin:
    """The free rows to the left and right of a grid, beyond its rulers."""

    def __init__(self, cells: list[complex]) -> None:
        self._left, self._right = min(at.real for at in cells), max(at.real for at in cells)
        self._top, self.bottom = max(at.imag for at in cells), min(at.imag for at in cells)
        self.middle = (self._left + self._right) / 2
        self.taken: set[tuple[bool, float]] = set()

    def spot(self, near: complex | None, half_width: float) -> complex:
        near = complex(self._right, self._top) if near is None else near
        is_left, height = near.real < self.middle, near.imag
        while (is_left, height) in self.taken:
            height -= _CELL
        self.taken.add((is_left, height))
        self.bottom = min(self.bottom, height)
        gap = 2.5 * _CELL + half_width
        return complex(self._left - gap if is_left else self._right + gap, height)
