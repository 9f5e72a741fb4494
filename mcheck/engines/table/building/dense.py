"""Lays out a few clusters for the dense kernel, which trades the size of their tables for speed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import reduce
from itertools import accumulate
from operator import or_

import numpy as np

from mcheck.diagnostics import InternalError
from mcheck.engines.table.building.assembly import BARRED, Assembly, Component, Net
from mcheck.engines.table.building.packing import Packing
from mcheck.engines.table.building.table import byte_count
from mcheck.engines.table.graphs.arrays import Array
from mcheck.engines.table.graphs.search import BreadthFirstSearch
from mcheck.engines.tuning import Tuning
from mcheck.kernels import dense as kernels
from mcheck.kernels.composition import MAX_CHOICES

_MOST_WIRES = 63
"""The kernel holds all wires in one word."""


def fits_densely(assembly: Assembly, tuning: Tuning) -> bool:
    components = assembly.components
    heard = sum(len(_heard(one)) for one in components)
    wires = len(assembly.inputs) + 8 * byte_count(len(assembly.outputs)) + heard
    return (
        not any(one.instant or one.choosers for one in components)
        and BARRED not in assembly.outputs
        and len(assembly.inputs) <= MAX_CHOICES
        and wires <= _MOST_WIRES
        and 0 < sum(one.table.states << len(_heard(one)) for one in components) <= tuning.dense_edges
    )


class DenseComposer:
    kernel = kernels.compose_densely
    note_type: type[np.generic] = np.uint8

    def __init__(self, assembly: Assembly, tuning: Tuning) -> None:
        packing = Packing(assembly.components, assembly.root_count, tuning.word_bits)
        placed = sorted(zip(packing.fields, assembly.components, strict=True), key=lambda pair: pair[0].word)
        components = [component for _, component in placed]
        self.state_size, self.roots = packing.size, packing.roots
        self.cost, self.scratch_size = 4 * len(components) + 8, len(components)
        self._edge_cost = tuning.cost_of_an_edge + len(components) * tuning.cost_of_a_look_up // 2
        self.edge_note_size = byte_count(len(assembly.outputs))
        self.state_note_size = 1 + byte_count(len(assembly.inputs))

        input_count = len(assembly.inputs)
        heard_bits = [len(_heard(component)) for component in components]
        heard_shifts = list(accumulate(heard_bits, initial=input_count + 8 * self.edge_note_size))
        self._readers, self._feeders = defaultdict[Net | None, int](int), defaultdict[Net | None, int](int)
        for place, net in enumerate(assembly.outputs.values(), input_count):
            self._readers[net] |= 1 << place
        for component, shift in zip(components, heard_shifts, strict=False):
            for place, index in enumerate(_heard(component), shift):
                self._readers[component.reads[index]] |= 1 << place
        for place, nets in enumerate(assembly.inputs.values()):
            for net in nets:
                self._feeders[net] |= 1 << place

        parts, states, edges = [], 0, 0
        for (field, component), shift, bits in zip(placed, heard_shifts, heard_bits, strict=False):
            parts.append((field.shift, field.mask, states, shift, bits, (1 << bits) - 1, edges))
            states, edges = states + component.table.states, edges + (component.table.states << bits)
        self.rules = kernels.DenseRules(
            parts=np.array(parts, np.int64).ravel(),
            word_starts=np.searchsorted([field.word for field, _ in placed], range(packing.words + 1)),
            words=packing.words,
            driven=np.concatenate([self._driven(component) for component in components]),
            successors=np.concatenate([_every_successor(component) for component in components]),
            feeds=np.array([self._wires(nets) for nets in assembly.inputs.values()], np.int64),
            observed_inputs=reduce(or_, (self._feeders[net] for net in assembly.outputs.values()), 0),
            input_count=input_count,
            label_size=self.edge_note_size,
            support_size=self.state_note_size - 1,
        )

    def work(self, search: BreadthFirstSearch, states: int) -> int:
        return int(states * search.degree * self._edge_cost)

    def remove_obstacle(self, search: BreadthFirstSearch, detail: int) -> None:
        raise InternalError("the dense kernel met an obstacle, though it can have none")

    def _wires(self, nets: Iterable[Net]) -> int:
        return reduce(or_, (self._readers[net] for net in nets), 0)

    def _driven(self, component: Component) -> Array:
        """For each state, the wires that it drives and the free inputs that matter to it."""
        table = component.table
        labels = table.labels[table.graph.first[:-1]].astype(np.int64)
        driven = np.zeros(table.states, np.int64)
        for output, nets in enumerate(component.drives):
            driven |= (labels[:, output >> 3] >> (output & 7) & 1) * self._wires(nets)
        for index in _heard(component):
            driven |= (table.support_words >> index & 1) * self._feeders[component.reads[index]]
        return driven


def _heard(component: Component) -> list[int]:
    return [index for index, net in enumerate(component.reads) if net is not None]


def _every_successor(component: Component) -> Array:
    """A row for each state, with a successor for each setting of the inputs that are wired."""
    table, supports = component.table, component.table.support_words.view(np.uint64)
    edges = table.graph.first[:-1, None]
    for index in _heard(component):
        matters, below = supports >> index & 1, np.bitwise_count(supports & ((1 << index) - 1))
        edges = np.hstack([edges, edges + (matters << below).astype(np.int64)[:, None]])
    return table.successors[edges.ravel()]
