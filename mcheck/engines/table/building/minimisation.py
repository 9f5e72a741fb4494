"""The smallest table that behaves like a given one."""

from __future__ import annotations

import numpy as np

from mcheck.engines.budget import Budget
from mcheck.engines.table.building.table import Table
from mcheck.engines.table.graphs.arrays import Array, run_over
from mcheck.kernels import refinement as kernels
from mcheck.kernels.edges import Rows


def equivalence_classes(table: Table, budget: Budget) -> Array:
    """A number for each state, the same where no sequence of inputs and choices gives different outputs.

    Classes are numbered in the order of their first states.
    """
    count = table.states
    predecessors = table.graph.reversed(table.graph.all_edges(), budget)
    budget.reserve(40 * count)
    partition = kernels.Partition(
        block_of=np.zeros(count, np.uint32),
        members=np.arange(count, dtype=np.uint32),
        places=np.arange(count, dtype=np.uint32),
        blocks=np.zeros(kernels.BLOCK_SIZE * count, np.uint32),
    )
    partition.blocks[kernels.END] = count
    # Most of this room is for the worst case, and its pages are never touched.
    work = kernels.Round(
        dirty=np.arange(count + 1, dtype=np.uint32),
        is_dirty=np.ones(count, np.uint8),
        moved=np.empty(count, np.uint32),
        group_of=np.empty(count, np.uint32),
        groups=np.empty(kernels.GROUP_SIZE * count, np.int64),
        slots=np.zeros(4 * count, np.uint32),
        pool=np.empty(table.edges + 2 * count, np.int64),
        tally=np.zeros(8, np.int64),
    )
    work.tally[kernels.DIRTY], work.tally[kernels.BLOCKS] = count, 1
    kernels.refine.finish(budget.pause, _labelled(table), predecessors.rows, partition, work)
    blocks: Array = partition.block_of[:]
    leaders = _first_members(blocks)
    numbers = np.empty(len(leaders), np.uint32)
    numbers[np.argsort(leaders)] = np.arange(len(leaders))
    return numbers[blocks]


def minimise(table: Table, budget: Budget) -> Table:
    """The quotient by `equivalence_classes`, in which only the inputs that make a difference matter."""
    classes = equivalence_classes(table, budget)
    leaders = _first_members(classes)
    count, degrees = len(leaders), np.diff(table.graph.first)[leaders]
    first, supports = np.zeros(count + 1, np.int64), np.empty(count, np.int64)
    successors, letters = np.empty(degrees.sum(), np.uint32), np.empty(degrees.sum(), np.uint32)
    quotient = kernels.Labelled(Rows(first, successors), supports, letters, count)
    arguments = (_labelled(table), classes, leaders, quotient, np.empty(degrees.max() + 2, np.int64))
    run_over(kernels.write_quotient, count, budget, *arguments, cost=4 * table.graph.row_cost, in_turn=True)
    return Table(
        inputs=table.inputs,
        outputs=table.outputs,
        states=count,
        widths=np.bitwise_count(np.diff(first) - 1),
        supports=supports.astype("<i8").view(np.uint8).reshape(count, 8)[:, : table.supports.shape[1]],
        successors=successors[: first[-1]],
        labels=table.letters[1][letters[: first[-1]]],
        roots=tuple(classes[list(table.roots)].tolist()),
    )


def _labelled(table: Table) -> kernels.Labelled:
    return kernels.Labelled(table.graph.rows, table.support_words, table.letters[0], table.states)


def _first_members(classes: Array) -> Array:
    leaders = np.full(int(classes.max()) + 1, len(classes), np.uint32)
    np.minimum.at(leaders, classes, np.arange(len(classes), dtype=np.uint32))
    return leaders
