"""Where each leaf is drawn, as a complex number, with neighbours about one unit apart.

A grid or a cell keeps its shape and moves as one body. Each connected piece is laid out alone, and the pieces
are then put on shelves.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import ceil, sqrt

import numpy as np

from mcheck.output.drawing.placement import Graph, Points, box_of, kept_apart, placed, with_least_corner
from mcheck.output.html.drawn_sheet import drawn_sheet
from mcheck.output.html.packing import packed
from mcheck.output.html.structure import Structure
from mcheck.output.json.document import Document
from mcheck.traces.replay.stepper import part_names

_STEPS_IN_A_UNIT = 100
_NEIGHBOURS_IN_A_SHEET = 3.5
_LOOK_AHEAD = 50
MOST_BODIES = 5_000
"""With more parts than this outside grids, they are drawn in rows."""
_ASPECT = 2.0
_LONGEST_STRAIGHT_STRING = 48
_GAP = 2.0
_MOST_IN_A_ROW = 4


def network_document(structure: Structure) -> Document:
    circuit, order = structure.circuit, wave_order(structure)
    points, sheet = drawn_sheet(structure, _STEPS_IN_A_UNIT) or (layout(structure, order), None)
    grid_of = np.zeros(structure.size, dtype=np.int64)
    for number, grid in enumerate(structure.grids, 1):
        grid_of[list(grid)] = number
    links = np.array(structure.links, dtype=np.int64).reshape(-1, 3)
    return {
        "names": part_names(circuit),
        "unit": _STEPS_IN_A_UNIT,
        "xs": packed(np.round(points.real * _STEPS_IN_A_UNIT)),
        "ys": packed(np.round(points.imag * _STEPS_IN_A_UNIT)),
        "sheet": sheet,
        "grids": packed(grid_of),
        "order": packed(order),
        "links": packed(np.diff(links, axis=0, prepend=0)),
        "groups": [(name, leaves.start, leaves.stop) for name, leaves in structure.groups],
        "cells": [(name, leaves.start, leaves.stop) for name, leaves in structure.cells],
        "pins": [
            (name, name in circuit.input_index, leaf)
            for name, leaves in structure.pins.items()
            for leaf in leaves
        ],
    }


def wave_order(structure: Structure) -> list[int]:
    """Strings of cells are followed to their ends. A sheet is taken by distance, as its wavefronts go."""
    neighbours = structure.neighbours
    is_sheet = sum(map(len, neighbours)) > _NEIGHBOURS_IN_A_SHEET * structure.size
    groups = {leaf: group.leaves for group in structure.groups for leaf in group.leaves}
    ends = [leaf for leaf, others in enumerate(neighbours) if len(others) == 1]
    order: dict[int, None] = {}
    for start in [*structure.entries, *ends, *range(structure.size)]:
        if start in order:
            continue
        if is_sheet:
            _spread(start, neighbours, order)
        else:
            _follow(start, neighbours, groups, order)
    cells = {leaf: cell.leaves for cell in structure.cells for leaf in cell.leaves}
    return list(dict.fromkeys(one for leaf in order for one in cells.get(leaf, (leaf,))))


def _spread(start: int, neighbours: Sequence[list[int]], order: dict[int, None]) -> None:
    front = {start: None}
    while front:
        order.update(front)
        front = {other: None for leaf in front for other in neighbours[leaf] if other not in order}


def _follow(
    start: int, neighbours: Sequence[list[int]], groups: dict[int, range], order: dict[int, None]
) -> None:
    """Depth first. At a fork it finishes the part that it is in, and then takes the longest string."""
    pending = [start]
    while pending:
        if (leaf := pending.pop()) in order:
            continue
        order[leaf] = None
        ahead = [other for other in neighbours[leaf] if other not in order]
        if len(ahead) > 1:
            own = groups.get(leaf, ())
            ahead.sort(key=lambda other: (other in own, _string_length(leaf, other, neighbours), -other))
        pending += ahead


def _string_length(behind: int, leaf: int, neighbours: Sequence[list[int]]) -> int:
    length = 0
    while len(neighbours[leaf]) == 2 and length < _LOOK_AHEAD:
        behind, leaf, length = leaf, sum(neighbours[leaf]) - behind, length + 1
    return length


def layout(structure: Structure, order: Sequence[int]) -> Points:
    """`order` has neighbours next to each other, and is followed where leaves go in rows."""
    points = np.zeros(structure.size, dtype=np.complex128)
    members = {leaf: [leaf] for leaf in order}
    # Beside cells, a lone machine needs more room for its label than one in a string does.
    body_of, radii = list(range(structure.size)), [0.5 * bool(structure.cells)] * structure.size
    cells = [_cell_places(structure, cell.leaves) for cell in structure.cells]
    for grid in (*structure.grids, *cells):
        body, *others = leaves = list(grid)
        corner, size = box_of(np.array(list(grid.values())))
        points[leaves] = np.array(list(grid.values())) - corner - size / 2
        members[body], radii[body] = leaves, abs(size) / 2 + 1
        for leaf in others:
            body_of[leaf] = body
            del members[leaf]
    adjacent = {
        body: sorted({body_of[other] for leaf in leaves for other in structure.neighbours[leaf]} - {body})
        for body, leaves in members.items()
    }

    pieces = []
    shapes: dict[object, Points] = {}
    for bodies in _connected(adjacent, {body: rank for rank, body in enumerate(members)}):
        place = {body: place for place, body in enumerate(bodies)}
        graph = [
            {place[other]: 1 + radii[body] + radii[other] for other in adjacent[body]} for body in bodies
        ]
        shape = tuple(tuple(others.items()) for others in graph)
        if shape not in shapes:
            widest = 1 + 2 * max(radii[body] for body in bodies)
            shapes[shape] = (
                _rows(len(graph)) * widest if len(members) > MOST_BODIES else _shape(graph, widest)
            )
            if cells:
                shapes[shape] = kept_apart(shapes[shape], np.array([radii[body] for body in bodies]))
        pieces.append([leaf for body in bodies for leaf in members[body]])
        points[pieces[-1]] += shapes[shape].repeat([len(members[body]) for body in bodies])
    _shelve(pieces, points)
    return points


def _cell_places(structure: Structure, leaves: range) -> dict[int, complex]:
    """The checks are in rows below the other machines."""
    kinds = [[leaf for leaf in leaves if structure.is_check(leaf) == is_check] for is_check in (False, True)]
    rows = [own[at : at + _MOST_IN_A_ROW] for own in kinds for at in range(0, len(own), _MOST_IN_A_ROW)]
    return {
        leaf: complex(column - len(row) / 2, number)
        for number, row in enumerate(rows)
        for column, leaf in enumerate(row)
    }


def _connected(adjacent: dict[int, list[int]], rank: dict[int, int]) -> Iterator[list[int]]:
    unseen = set(adjacent)
    for start in adjacent:
        if start in unseen:
            unseen.remove(start)
            piece = [start]
            for body in piece:
                piece += (fresh := [other for other in adjacent[body] if other in unseen])
                unseen.difference_update(fresh)
            yield sorted(piece, key=rank.__getitem__)


def _shape(graph: Graph, widest: float) -> Points:
    """The first node, where waves come in, is towards the top left."""
    is_string = all(abs(other - node) == 1 for node, others in enumerate(graph) for other in others)
    if is_string and len(graph) > _LONGEST_STRAIGHT_STRING:
        return _rows(len(graph)) * widest
    if is_string:
        return np.cumsum([0, *(graph[node][node - 1] for node in range(1, len(graph)))], dtype=np.complex128)
    return with_least_corner(placed(graph), 0)


def _rows(count: int) -> Points:
    """Rows that run left and right in turn, so that neighbours in a string of cells stay adjacent."""
    width = ceil(sqrt(count * _ASPECT * _GAP))
    rows, columns = np.divmod(np.arange(count), width)
    points: Points = np.where(rows % 2, width - 1 - columns, columns) + 1j * _GAP * rows
    return points


def _shelve(pieces: list[list[int]], points: Points) -> None:
    boxes = [box_of(points[leaves]) for leaves in pieces]
    width = sqrt(_ASPECT * sum((size.real + _GAP) * (size.imag + _GAP) for _, size in boxes))
    left = top = bottom = 0.0
    for leaves, (corner, size) in zip(pieces, boxes, strict=True):
        if left and left + size.real > width:
            left, top = 0.0, bottom + _GAP
        points[leaves] += complex(left, top) - corner
        left, bottom = left + size.real + _GAP, max(bottom, top + size.imag)
