"""The graph routines against their definitions on Python sets."""

import os
from itertools import count
from unittest.mock import PropertyMock, patch

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from mcheck.engines.budget import Budget
from mcheck.engines.table.graphs.arrays import distinct_rows, to_bits
from mcheck.engines.table.graphs.fixpoints import iterate
from mcheck.engines.table.graphs.graph import Graph
from mcheck.engines.table.graphs.paths import fair_states, shortest_path, strong_components
from mcheck.engines.tuning import Tuning, tuned
from mcheck.kernels.runtime import Kernel


@pytest.fixture(autouse=True, scope="module", params=["never", "always"])
def tiny_slices(request):
    """Every kernel has to stop and take up its work again many times."""
    with (
        patch.dict(os.environ, MCHECK_JIT=request.param),
        patch.object(Kernel, "quota", new_callable=PropertyMock, return_value=5),
    ):
        yield


@st.composite
def graphs(draw):
    """A graph, its edges as pairs, and three sets of edges."""
    size = draw(st.integers(1, 9))
    rows = draw(st.lists(st.lists(st.integers(0, size - 1), max_size=4), min_size=size, max_size=size))
    pairs = [(state, target) for state, row in enumerate(rows) for target in row]
    graph = Graph.of_degrees(np.array(list(map(len, rows))), size, np.array([t for _, t in pairs], np.uint32))
    masks = st.lists(st.booleans(), min_size=len(pairs), max_size=len(pairs))
    return graph, pairs, [to_bits(np.array(draw(masks), np.bool_)) for _ in range(3)]


def members(bits):
    return set(bits.search(1))


def reachable(pairs, start):
    found = {start}
    while more := {target for source, target in pairs if source in found} - found:
        found |= more
    return found


@given(graphs(), st.integers(0, 12), st.integers(1, 4))
def test_iteration(case, rounds, wide):
    graph, pairs, (start, always, through) = case
    current = members(start)
    for _ in range(rounds):
        states = {pairs[edge][0] for edge in current}
        current = members(always) | {edge for edge in members(through) if pairs[edge][1] in states}
    with tuned(Tuning(parallel_round=wide)):
        assert members(iterate(graph, start, always, through, rounds, Budget())) == current


@given(graphs())
def test_components_and_fair_cycles(case):
    graph, pairs, (dropped, rarely, wanted) = case
    edges = ~(dropped & rarely)
    kept = [pairs[edge] for edge in members(edges)]
    reach = [reachable(kept, state) for state in range(graph.states)]
    together = [{other for other in reach[state] if state in reach[other]} for state in range(graph.states)]
    components = strong_components(graph, edges, Budget())
    assert [set(np.flatnonzero(components == own)) for own in components] == together
    assert all(components[source] >= components[target] for source, target in kept)
    fair = {
        state
        for state, own in enumerate(together)
        if any(own >= set(pairs[edge]) for edge in members(edges & wanted))
    }
    assert members(fair_states(graph, components, edges, [wanted], Budget())) == fair


@settings(max_examples=200)
@given(graphs())
def test_a_path_is_shortest_and_then_has_the_fewest_pulses(case):
    graph, pairs, (one, other, third) = case
    goal = one & other & third

    def pulses(edge):
        return (edge - int(graph.first[pairs[edge][0]])).bit_count()

    walks, best = {(0, 0)}, None
    for length in count(1):
        steps = [(edge, cost + pulses(edge)) for state, cost in walks for edge in graph.edges_of(state)]
        if ending := [cost for edge, cost in steps if goal[edge]]:
            best = (length, min(ending))
        if ending or length > graph.states:
            break
        walks = {(pairs[edge][1], cost) for edge, cost in steps}
    path = shortest_path(graph, 0, goal, Budget())
    assert (path and (len(path), sum(map(pulses, path)))) == best
    if path:
        assert goal[path[-1]]
        assert [pairs[edge][0] for edge in path] == [0, *(pairs[edge][1] for edge in path[:-1])]


@given(
    st.sampled_from([0, 1, 2, 8, 9]).flatmap(
        lambda n: st.lists(st.binary(min_size=n, max_size=n), min_size=1)
    )
)
def test_distinct_rows(rows):
    numbers, distinct = distinct_rows(np.array([list(row) for row in rows], np.uint8))
    assert [row.tobytes() for row in distinct] == sorted(set(rows))
    assert [distinct[number].tobytes() for number in numbers] == rows
