"""The transition table: a deterministic machine whose states and edges are numbers."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import numpy as np
from bitarray import bitarray

from mcheck.engines.table.graphs.arrays import Array, distinct_rows, to_bits
from mcheck.engines.table.graphs.graph import Graph
from mcheck.kernels.primitives import gather_bits

Setting: TypeAlias = tuple[tuple[str, ...], int]
"""The free inputs that fire at a tick, and the bits of its hidden choices."""


@dataclass(frozen=True, eq=False)
class Table:
    """Each state has a row of edges: one for each setting of the inputs that matter there, and of its jitter.

    In an edge's place within its row, the low bits are those inputs in order, and the high bits are the
    hidden choices. States are numbered as a breadth-first search finds them.

    >>> table = mcheck.loads("import excitable").system("Cell(inf)").table()
    >>> table.states, table.step(table.step(0, ["a"])[0])[1]
    (4, ('b',))
    """

    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    states: int
    widths: Array = field(repr=False)
    """For each state, the logarithm of its number of edges."""
    supports: Array = field(repr=False)
    """For each state, a row of bytes with a bit for each input that matters."""
    successors: Array = field(repr=False)
    labels: Array = field(repr=False)
    """For each edge, a row of bytes with a bit for each output that occurs."""
    roots: tuple[int, ...] = (0,)
    horizon: int | None = None
    """If the search is unfinished, the length up to which every run is here. Later states have no edges."""

    @property
    def edges(self) -> int:
        return len(self.successors)

    @cached_property
    def graph(self) -> Graph:
        return Graph.of_degrees(np.left_shift(1, self.widths, dtype=np.uint32), self.states, self.successors)

    @cached_property
    def support_words(self) -> Array:
        words = np.zeros((len(self.supports), 8), np.uint8)
        words[:, : self.supports.shape[1]] = self.supports
        return words.view("<i8")[:, 0]

    @cached_property
    def letters(self) -> tuple[Array, Array]:
        """A number for each edge that tells its label from the others, and the label for each number."""
        return distinct_rows(self.labels)

    def emitting(self, output: int) -> bitarray:
        """The edges at which an output occurs."""
        return to_bits(self.labels[:, output >> 3] & 1 << (output & 7))

    def inputs_that_matter(self, state: int) -> tuple[str, ...]:
        return _named(self.inputs, self.supports[state])

    def outputs_at(self, edge: int) -> tuple[str, ...]:
        return _named(self.outputs, self.labels[edge])

    def setting(self, state: int, offset: int) -> Setting:
        """The fewest inputs, and the hidden choices, that select a place in a state's row."""
        names = self.inputs_that_matter(state)
        return tuple(name for place, name in enumerate(names) if offset >> place & 1), offset >> len(names)

    def step(self, state: int, inputs: Collection[str] = (), hidden: int = 0) -> tuple[int, tuple[str, ...]]:
        """The state after `state` on these `inputs` and `hidden` choices, and this tick's outputs."""
        if unknown := set(inputs).difference(self.inputs):
            raise ValueError(f"{min(unknown)!r} is not one of the inputs {self.inputs}")
        support = int.from_bytes(self.supports[state].tobytes(), "little")
        given = sum(1 << place for place, name in enumerate(self.inputs) if name in inputs)
        offset = gather_bits(given, support) | hidden << support.bit_count()
        edge = self.graph.edges_of(state)[offset]
        return int(self.successors[edge]), self.outputs_at(edge)


def _named(names: tuple[str, ...], row: Array) -> tuple[str, ...]:
    members = int.from_bytes(row.tobytes(), "little")
    return tuple(name for place, name in enumerate(names) if members >> place & 1) if members else ()


def byte_count(bits: int) -> int:
    return (bits + 7) // 8


def byte_rows(masks: list[int], bits: int) -> Array:
    """Bit masks as rows of bytes."""
    size = byte_count(bits)
    joined = b"".join(mask.to_bytes(size, "little") for mask in masks)
    return np.frombuffer(joined, np.uint8).reshape(len(masks), size)
