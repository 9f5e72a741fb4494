"""A network of boxes and one-way wires, which Graphviz lays out from left to right."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from mcheck.model.network import Network, Part
from mcheck.output.drawing.dot import ACCENT, FAINT, TINT, Drawing, Markup, drawing_of, escaped, statement
from mcheck.output.drawing.links import End, Link, is_box, kind_of, terminals_of


def is_schematic(network: Network, links: Sequence[Link]) -> bool:
    has_channels = any(link.is_channel for link in links)
    return len(network.parts) > 1 and not has_channels and all(is_box(part.model) for part in network.parts)


def schematic(network: Network, links: list[Link]) -> Drawing:
    return drawing_of(_statements(network, links), rankdir="LR", nodesep=0.45, ranksep=0.8)


def _statements(network: Network, links: list[Link]) -> Iterator[str]:
    ends = dict.fromkeys([*terminals_of(network, links), *(end for link in links for end in link[:2])])
    numbers = {end: number for number, end in enumerate(ends)}
    boxes = {part.name: f"part{number}" for number, part in enumerate(network.parts)}

    def address(end: End, side: str) -> str:
        return f"{boxes[end.part]}:pin{numbers[end]}:{side}" if end.part else f"terminal{numbers[end]}"

    for end in ends:
        if not end.part:
            text = {"label": end.name, "fontcolor": ACCENT, "margin": "0.05,0"}
            yield statement(address(end, ""), shape="plaintext", width=0, height=0, fontsize=14, **text)
    for part in network.parts:
        yield statement(boxes[part.name], shape="plain", label=_box(part, numbers))
    for source, target, _ in links:
        yield statement(f"{address(source, 'e')} -> {address(target, 'w')}")


def _box(part: Part, numbers: dict[End, int]) -> Markup:
    """Its name, between a column of the inputs that are wired and one of the outputs."""

    def pins(names: Sequence[str], side: str) -> str:
        rows = "".join(
            f'<tr><td port="pin{numbers[End(part.name, name)]}" align="{side}" cellpadding="3">'
            f'<font point-size="10" color="{FAINT}">{escaped(name)}</font></td></tr>'
            for name in names
            if End(part.name, name) in numbers
        )
        return f'<td><table border="0" cellspacing="0">{rows}</table></td>' if rows else ""

    kind = kind_of(part)
    title = escaped(part.name) + (f'<br/><font point-size="10">{escaped(kind)}</font>' if kind else "")
    left, right = pins(part.model.inputs, "left"), pins(part.model.outputs, "right")
    frame = f'style="rounded" bgcolor="{TINT}" cellborder="0" cellspacing="0" cellpadding="0"'
    return Markup(f'<table {frame}><tr>{left}<td cellpadding="5">{title}</td>{right}</tr></table>')
