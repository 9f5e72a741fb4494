"""A circuit's drawing, as the data that the page's script takes."""

from __future__ import annotations

import numpy as np

from mcheck.output.html.layout import layout
from mcheck.output.html.ordering import wave_order
from mcheck.output.html.packing import packed
from mcheck.output.html.structure import Structure
from mcheck.output.json_formats import Document
from mcheck.traces.stepping import part_names

_STEPS_IN_A_UNIT = 100


def network_document(structure: Structure) -> Document:
    circuit, order = structure.circuit, wave_order(structure)
    points = layout(structure, order)
    grid_of = np.zeros(structure.size, dtype=np.int64)
    for number, grid in enumerate(structure.grids, 1):
        grid_of[list(grid)] = number
    links = np.array(structure.links, dtype=np.int64).reshape(-1, 3)
    return {
        "names": part_names(circuit),
        "unit": _STEPS_IN_A_UNIT,
        "xs": packed(np.round(points.real * _STEPS_IN_A_UNIT)),
        "ys": packed(np.round(points.imag * _STEPS_IN_A_UNIT)),
        "grids": packed(grid_of),
        "order": packed(order),
        "links": packed(np.diff(links, axis=0, prepend=0)),
        "groups": [(name, leaves.start, leaves.stop) for name, leaves in structure.groups],
        "pins": [
            (name, name in circuit.model.input_index, leaf)
            for name, leaves in structure.pins.items()
            for leaf in leaves
        ],
    }
