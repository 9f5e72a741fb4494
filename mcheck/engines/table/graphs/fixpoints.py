"""Sets of edges defined by what can follow them."""

from __future__ import annotations

import numpy as np
from bitarray import bitarray

from mcheck.engines.budget import Budget
from mcheck.engines.table.graphs.arrays import bytes_of, run_over, to_bits, to_mask
from mcheck.engines.table.graphs.graph import Graph
from mcheck.kernels import fixpoint as kernels


def iterate(
    graph: Graph, start: bitarray, always: bitarray, through: bitarray, rounds: int | None, budget: Budget
) -> bitarray:
    """From Z = `start`, repeats Z = `always` | (`through` & "is followed by an edge of Z").

    It does so `rounds` times or, for None, until nothing changes. Z must then only grow or only shrink.
    """
    if rounds == 0:
        return start
    members = graph.sources(start, budget)
    if rounds != 1:
        left = -1 if rounds is None else rounds - 1
        members = _iterate_states(graph, members, always, through, left, budget)
    return always | (through & graph.entering(members, budget))


def reaching(graph: Graph, goal: bitarray, through: bitarray, rounds: int | None, budget: Budget) -> bitarray:
    """The edges that start a path along `through` to an edge of `goal`, at most `rounds` ticks later."""
    return iterate(graph, goal, goal, through, rounds, budget) if goal.any() else goal


def _iterate_states(
    graph: Graph, members: bitarray, always: bitarray, through: bitarray, rounds: int, budget: Budget
) -> bitarray:
    budget.reserve(14 * graph.states)
    counts = np.empty(graph.states, np.uint32)
    sets = (bytes_of(always), bytes_of(through), bytes_of(members))
    run_over(kernels.count_reasons, graph.states, budget, graph.rows, *sets, counts, cost=graph.row_cost)
    is_member = (counts > 0).view(np.uint8)
    following = to_bits(is_member)
    if rounds == 1 or following == members:
        return following
    first_changes = np.flatnonzero(to_mask(following ^ members))
    changed, touched = np.empty((2, graph.states + 1), np.uint32)
    changed[: len(first_changes)] = first_changes
    tally, is_touched = np.array([rounds - 1, len(first_changes)]), np.zeros(graph.states, np.uint8)
    predecessors = graph.reversed(through & ~always, budget).rows
    iteration = kernels.Iteration(predecessors, counts, is_member, is_touched, changed, touched, tally)
    # A wide round looks at every state's flag, so it must have enough to do for each.
    wide = max(budget.tuning.parallel_round, graph.states >> 10)
    while tally[kernels.ROUNDS] and (count := int(tally[kernels.CHANGED])):
        if count < wide:
            kernels.run_narrow_rounds(iteration, wide, kernels.run_narrow_rounds.quota)
            budget.pause()
            continue
        run_over(kernels.pass_on, count, budget, iteration, cost=8 * graph.row_cost)
        tally[kernels.ROUNDS] -= 1
        tally[kernels.CHANGED] = 0
        listed = np.flatnonzero(is_touched.view(np.bool_))
        run_over(kernels.settle, len(listed), budget, iteration, listed, in_turn=True)
    return to_bits(is_member)
