"""Shortest paths with few pulses, the components in which a fair run can stay, and lassos through those."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from bitarray import bitarray

from mcheck.diagnostics import InternalError
from mcheck.engines.budget import Budget
from mcheck.engines.table.graphs.arrays import Array, bytes_of, run_over, to_bits
from mcheck.engines.table.graphs.graph import Graph
from mcheck.kernels import paths as kernels
from mcheck.kernels.components import Descent, find_components, flag_components


class EdgePath(NamedTuple):
    """Edges, and the index from which they repeat for ever, if they do."""

    edges: list[int]
    loop: int | None = None


def shortest_path(
    graph: Graph, start: int, goal: bitarray, budget: Budget, through: bitarray | None = None
) -> list[int] | None:
    """The edges from a state along `through` up to and including the nearest edge of `goal`."""
    if not goal.any():
        return None
    places, queue, parents, offsets, costs = np.zeros((5, graph.states), np.uint32)
    search = kernels.PathSearch(places, queue, parents, offsets, costs, np.zeros(6, np.int64))
    search.places[start], search.queue[0] = 1, start
    search.tally[kernels.TAIL], search.tally[kernels.GOAL] = 1, -1
    notes = (graph.successors, 0) if graph.notes is None else (graph.notes.ravel(), graph.notes.shape[1])
    allowed = graph.all_edges() if through is None else through
    kernels.find_path.finish(budget.pause, graph.rows, *notes, bytes_of(allowed), bytes_of(goal), search)
    if search.tally[kernels.GOAL] < 0:
        return None
    edges, place = [int(search.tally[kernels.GOAL])], search.tally[kernels.GOAL_FROM]
    while place:
        parent = search.parents[place]
        edges.append(int(graph.first[search.queue[parent]]) + int(search.offsets[place]))
        place = parent
    return edges[::-1]


def certain_path(
    graph: Graph, start: int, goal: bitarray, budget: Budget, through: bitarray | None = None
) -> list[int]:
    """A shortest path that an earlier computation has shown to exist."""
    path = shortest_path(graph, start, goal, budget, through)
    if path is None:
        raise InternalError("a path that a verdict rests on does not exist")
    return path


def strong_components(graph: Graph, edges: bitarray, budget: Budget) -> Array:
    """Each state's component in the graph of `edges`. No edge leads to a component of a higher number."""
    budget.reserve(8 * graph.states)
    marks = np.zeros(graph.states, np.uint32)
    stack, calls = np.empty(graph.states, np.uint32), np.empty(3 * graph.states, np.uint32)
    descent = Descent(marks, stack, calls, np.zeros(4, np.int64))
    find_components.finish(budget.pause, graph.rows, bytes_of(edges), graph.states, descent)
    return np.invert(marks, out=marks)


def fair_states(
    graph: Graph, components: Array, edges: bitarray, required: Iterable[bitarray], budget: Budget
) -> bitarray:
    """The states on a cycle of `edges`, whose `components` these are, with an edge of each required set."""
    fair = np.ones(graph.states, np.uint8)
    for wanted in [edges & one for one in required] or [edges]:
        flags = np.zeros(graph.states, np.uint8)
        arguments = (graph.rows, bytes_of(wanted), components, flags)
        run_over(flag_components, graph.states, budget, *arguments, cost=graph.row_cost)
        fair &= flags
    return to_bits(fair[components])


def fair_lasso(
    graph: Graph,
    start: int,
    components: Array,
    fair: bitarray,
    required: Sequence[bitarray],
    budget: Budget,
    through: bitarray | None = None,
    within: bitarray | None = None,
) -> EdgePath:
    """A path to the nearest `fair` state, then a cycle in its component through each required set.

    The path keeps to the edges of `through`, and the cycle to those of `within`.
    """

    def entering(states: bitarray, edges: bitarray | None) -> bitarray:
        return graph.entering(states, budget) if edges is None else graph.entering(states, budget) & edges

    stem = [] if fair[start] else certain_path(graph, start, entering(fair, through), budget, through)
    anchor = state = int(graph.successors[stem[-1]]) if stem else start
    inside = entering(to_bits(components == components[anchor]), within)
    cycle: list[int] = []
    for wanted in required:
        if not any(wanted[edge] for edge in cycle):
            cycle += certain_path(graph, state, inside & wanted, budget, inside)
            state = int(graph.successors[cycle[-1]])
    if state != anchor or not cycle:
        cycle += certain_path(graph, state, entering(graph.state_set([anchor]), within), budget, inside)
    return EdgePath(stem + cycle, len(stem))
