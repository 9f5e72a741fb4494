"""Composes an assembly into one table, by laying it out as arrays for the kernel and searching it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from mcheck.engines.budget import Budget
from mcheck.engines.table.building.assembly import BARRED, Assembly, Component, Net
from mcheck.engines.table.building.dense import DenseComposer, fits_densely
from mcheck.engines.table.building.packing import Packing
from mcheck.engines.table.building.table import Table, byte_count
from mcheck.engines.table.graphs.arrays import Array
from mcheck.engines.table.graphs.search import BreadthFirstSearch
from mcheck.kernels import composition as kernels
from mcheck.kernels.runtime import BYTES_OF_THE_LINKER

_BYTES_TO_ROUTE_A_PART = 550
_LOOK_UPS_A_WORD = 5
"""What it costs to hash a word and to store it in fresh memory."""
_FEW_WORDS = 8
"""In a state of no more words than these, hardly any block of parts sleeps."""
_MOST_PARTS_INTERPRETED = 2000
"""With more parts, the first few states already load the compiled kernel, and with it LLVM's linker."""


class Enumeration:
    """A search of an assembly's states, which can be looked at before it is complete."""

    def __init__(self, assembly: Assembly, budget: Budget, is_large: bool = False) -> None:
        """Only a search that `is_large` repays a dense layout."""
        self.assembly = assembly
        composer: DenseComposer | _Composer
        if is_large and fits_densely(assembly, budget.tuning):
            composer = DenseComposer(assembly, budget.tuning)
            budget.strategies["dense kernel"] += 1
        else:
            composer = _Composer(assembly, budget)
        self.search = BreadthFirstSearch(composer, composer.roots, budget)

    def table(self) -> Table:
        search, notes = self.search, self.search.state_notes()
        widths = notes[:, 0]
        edges = (
            search.edge_count if search.is_complete else int(np.left_shift(1, widths, dtype=np.int64).sum())
        )
        successors, labels = search.edges(edges)
        return Table(
            inputs=tuple(self.assembly.inputs),
            outputs=tuple(self.assembly.outputs),
            states=search.reached,
            widths=widths,
            supports=notes[:, 1:],
            successors=successors,
            labels=labels,
            roots=search.roots,
            horizon=None if search.is_complete else search.depth,
        )


class _Composer:
    kernel = kernels.compose
    note_type: type[np.generic] = np.uint8

    def __init__(self, assembly: Assembly, budget: Budget) -> None:
        self._budget = budget
        part_count = len(assembly.components)
        loads_linker = part_count > _MOST_PARTS_INTERPRETED and not self.kernel.is_compiled
        budget.reserve(_BYTES_TO_ROUTE_A_PART * part_count + BYTES_OF_THE_LINKER * loads_linker)
        steps = assembly.instant_steps()
        order, steady_count = _steady_first(assembly, steps)
        components = [assembly.components[index] for index in order]
        place_of = {index: place for place, index in enumerate(order)}
        steps = [(place_of[index], output) for index, output in steps]
        packing = Packing(components, assembly.root_count, budget.tuning.word_bits)
        library = _Library(list(dict.fromkeys(component.table for component in components)), budget)
        routes = _Routes(assembly, components, steps)
        parts = np.empty((len(components), kernels.PART_SIZE), np.int64)
        parts[:, : kernels.FIRST_ROW] = _flat(packing.fields).reshape(-1, kernels.FIRST_ROW)
        parts[:, kernels.FIRST_ROW] = [library.first_row[component.table] for component in components]
        parts[:, kernels.FIRST_OUTPUT] = routes.first_outputs
        blocks = _blocks(parts[:steady_count], len(components))
        self.state_size, self.roots = packing.size, packing.roots
        self.cost = 8 * len(components) + 8
        self.edge_note_size = byte_count(len(assembly.outputs))
        self.state_note_size = 1 + byte_count(len(assembly.inputs))
        listeners = len(components) + self.edge_note_size
        self.scratch_size = kernels.heard_at(listeners) + len(blocks)
        barred = [*assembly.outputs, BARRED].index(BARRED)
        self.rules = kernels.Wiring(
            parts=parts.ravel(),
            steady_count=steady_count,
            part_count=len(components),
            blocks=blocks.ravel(),
            block_count=len(blocks) - 1,
            words=packing.words,
            rows=library.rows,
            successors=library.successors,
            edge_letters=library.edge_letters,
            letter_starts=_starts(library.letters),
            letter_outputs=_flat(library.letters),
            route_starts=_starts(routes.by_source),
            routes=_waking(_flat(routes.by_source), blocks, kernels.heard_at(listeners)),
            feeds=_flat(routes.feeds),
            feed_count=len(routes.feeds),
            observed_inputs=routes.observed_inputs,
            input_count=len(assembly.inputs),
            steps=_flat(steps),
            step_count=len(steps),
            label_size=self.edge_note_size,
            support_size=self.state_note_size - 1,
            barred_byte=barred >> 3,
            barred_mask=(BARRED in assembly.outputs) << (barred & 7),
        )

    def work(self, search: BreadthFirstSearch, states: int) -> int:
        rules, tuning = self.rules, self._budget.tuning
        lively = rules.part_count - rules.steady_count + rules.step_count
        edge = tuning.cost_of_an_edge + lively * tuning.cost_of_a_look_up
        awake = rules.part_count
        if rules.words > _FEW_WORDS:
            changed = search.changed_words(min(states, search.reached))
            awake = min(awake, lively + _LOOK_UPS_A_WORD * rules.words + int(awake * changed / rules.words))
        return int(states * (awake * tuning.cost_of_a_look_up + search.degree * edge))

    def remove_obstacle(self, search: BreadthFirstSearch, detail: int) -> None:
        cause = f"{detail} inputs and choices matter in one state, past the limit of {kernels.MAX_CHOICES},"
        raise self._budget.reached("choices", cause)


def _flat(rows: Sequence[Sequence[int]]) -> Array:
    return np.fromiter(chain.from_iterable(rows), np.int64)


def _starts(rows: Sequence[Sequence[int]]) -> Array:
    return np.fromiter(chain([0], map(len, rows)), np.int64).cumsum()


def _blocks(steady: Array, part_count: int) -> Array:
    """A row for each run of steady parts in one word, one for the lively parts, and one that ends those."""
    firsts = np.flatnonzero(np.diff(steady[:, kernels.WORD], prepend=-1))
    masks = np.bitwise_or.reduceat(steady[:, kernels.MASK] << steady[:, kernels.SHIFT], firsts)
    blocks = np.column_stack([firsts, steady[firsts, kernels.WORD], masks])
    return np.vstack([blocks, (len(steady), 0, 0), (part_count, 0, 0)])


def _waking(routes: Array, blocks: Array, first_flag: int) -> Array:
    """The routes, each with the place of its block in the scratch."""
    firsts = kernels.SCRATCH_PER_PART * blocks[:-1, kernels.FIRST_PART]
    woken = np.searchsorted(firsts, routes >> 6, side="right") - 1
    return np.asarray(routes | (first_flag + woken) << kernels.ROUTE_BITS)


def _steady_first(assembly: Assembly, steps: list[tuple[int, int]]) -> tuple[list[int], int]:
    """The components' order in the kernel, and how many of them have one possible edge in each state."""
    components = assembly.components
    instant_nets = (components[at].drives[output] for at, output in steps)
    unsteady_nets = set(chain(*assembly.inputs.values(), *instant_nets))
    is_lively = [
        bool(component.instant or component.choosers) or not unsteady_nets.isdisjoint(component.reads)
        for component in components
    ]
    return sorted(range(len(components)), key=is_lively.__getitem__), is_lively.count(False)


class _Routes:
    """Where each free input, instant step and steady output goes.

    A route is a bit of the kernel's scratch: 64 times the place of a word, plus a place within it.
    """

    def __init__(self, assembly: Assembly, components: list[Component], steps: list[tuple[int, int]]) -> None:
        first_label = kernels.heard_at(len(components)) << 6
        readers = defaultdict[Net, list[int]](list)
        for index, component in enumerate(components):
            for route, net in enumerate(component.reads, kernels.heard_at(index) << 6):
                if net is not None:
                    readers[net].append(route)
        for place, net in enumerate(assembly.outputs.values()):
            readers[net].append(kernels.heard_at(len(components) + (place >> 3)) << 6 | place & 7)

        def routes(nets: tuple[Net, ...]) -> Sequence[int]:
            if not nets:
                return ()
            return readers[nets[0]] if len(nets) == 1 else [route for net in nets for route in readers[net]]

        self.by_source = [routes(nets) for nets in assembly.inputs.values()]
        free = [(place, route) for place, found in enumerate(self.by_source) for route in found]
        self.feeds = [(place, route) for place, route in free if route < first_label]
        observed = {place for place, route in free if route >= first_label}
        self.observed_inputs = sum(-1 << 63 if place == 63 else 1 << place for place in observed)
        self.by_source += [routes(components[index].drives[output]) for index, output in steps]
        self.first_outputs = []
        for component in components:
            self.first_outputs.append(first := len(self.by_source))
            self.by_source += map(routes, component.drives)
            for output, _ in component.instant:
                self.by_source[first + output] = ()


class _TableArrays(NamedTuple):
    """One table in the kernel's terms, as if it were the only one."""

    supports: Array
    entries: Array
    edge_letters: Array
    letters: list[list[int]]


_layouts = WeakKeyDictionary[Table, _TableArrays]()


def _layout(table: Table) -> _TableArrays:
    if table not in _layouts:
        numbers, labels = table.letters
        letters = [np.flatnonzero(row).tolist() for row in np.unpackbits(labels, axis=1, bitorder="little")]
        # Labels are in ascending order, so silence is the first if it occurs at all.
        edge_letters = numbers + bool(letters[0])
        hidden = table.widths - np.bitwise_count(table.support_words.view(np.uint64))
        entries = table.graph.first[:-1] << kernels.EDGE_SHIFT | hidden
        spoken = list(filter(None, letters))
        _layouts[table] = _TableArrays(table.support_words, entries, edge_letters, spoken)
    return _layouts[table]


class _Library:
    """The distinct tables of an assembly, one after another."""

    def __init__(self, tables: list[Table], budget: Budget) -> None:
        states, edges = sum(table.states for table in tables), sum(table.edges for table in tables)
        budget.reserve(40 * states + 16 * edges)
        self.rows = np.empty(2 * states, np.int64)
        self.successors, self.edge_letters = np.empty(edges, np.uint32), np.empty(edges, np.uint32)
        self.letters: list[list[int]] = [[]]
        self.first_row: dict[Table, int] = {}
        row = edge = 0
        for table in tables:
            layout = _layout(table)
            if len(self.letters) + len(layout.letters) > kernels.LETTER_MASK:
                raise budget.reached("choices", f"met the limit of {kernels.LETTER_MASK:,} sets of outputs")
            letters = np.where(layout.edge_letters, layout.edge_letters + (len(self.letters) - 1), 0)
            entries = layout.entries + (edge << kernels.EDGE_SHIFT)
            entries |= letters[table.graph.first[:-1]].astype(np.int64) << kernels.LETTER_SHIFT
            end = row + 2 * table.states
            self.rows[row:end:2], self.rows[row + 1 : end : 2] = layout.supports, entries
            self.successors[edge : edge + table.edges] = table.successors
            self.edge_letters[edge : edge + table.edges] = letters
            self.letters += layout.letters
            self.first_row[table] = row
            row, edge = end, edge + table.edges
