"""Where the leaves of a drawn network lie in its drawing, on which the page then plays a run."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from mcheck.model.machine import Machine
from mcheck.model.network import Layout, Network
from mcheck.output.drawing.placement import box_of
from mcheck.output.html.packing import packed
from mcheck.output.html.structure import Structure, emitting_leaves
from mcheck.output.json.document import Document

_WIDTHS_IN_A_UNIT = 2
_PARTS_IN_A_ROW = 20


class LeafLine(NamedTuple):
    """A piece of a centre line, which takes the colour of a leaf."""

    leaf: int
    width: float
    points: np.ndarray


def drawn_sheet(structure: Structure, steps: int) -> tuple[np.ndarray, Document] | None:
    """The place of each leaf in the page's units, and the lines in so many `steps` to a unit."""
    network = structure.circuit.model
    if not isinstance(network, Network) or (layout := network.layout) is None:
        return None
    stretches = [*_of_channels(structure, network, layout), *_of_forks(structure, layout)]
    unit = _WIDTHS_IN_A_UNIT * max(layout.widths)
    corner, size = box_of(np.concatenate([one.line.points for one in layout.plan.channels]))
    size /= unit

    places = np.full(structure.size, np.nan, complex)
    for leaf, _, points in stretches:
        places[leaf] = (points[len(points) // 2] - corner) / unit
    for fork in layout.plan.forks:
        places[structure.circuit.leaves_in(fork.name)] = (fork.point - corner) / unit
    # Parts that are not drawn go in rows below.
    rows, columns = np.divmod(np.arange(np.isnan(places).sum()), _PARTS_IN_A_ROW)
    places[np.isnan(places)] = 2 * (columns + 1j * rows) + 1j * (size.imag + 3)

    points = (np.concatenate([one.points for one in stretches]) - corner) / unit * steps
    return places, {
        "extent": [size.real, size.imag],
        "stretches": packed(
            [(leaf, round(width / unit * steps), len(own)) for leaf, width, own in stretches]
        ),
        "points": packed(np.round(points.view(float))),
    }


def _of_channels(structure: Structure, network: Network, layout: Layout) -> Iterator[LeafLine]:
    """Each leaf gets as much of its channel as a wave spends time in it."""
    for channel, width, (first, last) in zip(layout.plan.channels, layout.widths, layout.cuts, strict=True):
        leaves, line = _in_order(structure, network, channel.name), channel.line
        times = list(accumulate(_crossing(structure.circuit.leaves.machine_of(leaf)) for leaf in leaves))
        bounds = np.interp(
            [0, *times], [0, max(times, default=1)], [max(first, 0), line.length - max(last, 0)]
        )
        for leaf, (start, stop) in zip(leaves, pairwise(bounds), strict=True):
            count = 3 + 2 * int(2 * (stop - start) / width)  # It is odd, so that one point is the middle.
            yield LeafLine(leaf, width, line.along(np.linspace(start, stop, count)))


def _of_forks(structure: Structure, layout: Layout) -> Iterator[LeafLine]:
    for fork in layout.plan.forks:
        for end in fork.arms:
            points = layout.plan.arm(end).along(np.linspace(0, max(layout.cuts[end.channel][end.side], 0), 5))
            for leaf in structure.circuit.leaves_in(fork.name):
                yield LeafLine(leaf, layout.widths[end.channel], points)


def _in_order(structure: Structure, network: Network, channel: str) -> list[int]:
    """A channel's leaves, from its first port to its second."""
    circuit, own = structure.circuit, structure.circuit.leaves_in(channel)
    ports = network.parts[network.part_index[channel]].model.ports
    starts, ends = (emitting_leaves(circuit, f"{channel}.{port.output}") for port in ports)
    order = [leaf for leaf in starts if leaf in own]
    seen = {*order, *ends}  # In a ring, the far end is a neighbour of the near one.
    for leaf in order:
        order += (fresh := [one for one in structure.neighbours[leaf] if one in own and one not in seen])
        seen.update(fresh)
    unreached = [leaf for leaf in own if leaf not in seen]
    return list(dict.fromkeys([*order, *unreached, *(leaf for leaf in ends if leaf in own)]))


def _crossing(machine: Machine) -> int:
    """The ticks from its first arm at rest until it emits."""
    arms, seen = machine.states[0].arms, set[int]()
    state = arms[0].target if arms else None
    while state and state not in seen:
        seen.add(state)
        state = None if machine.states[state].emits else machine.states[state].then
    return max(sum(machine.states[one].duration.low for one in seen), 1)
