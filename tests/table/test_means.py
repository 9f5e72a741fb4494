"""Cycle means and distances on bare graphs, interpreted and compiled."""

from fractions import Fraction
from random import Random

import numpy as np
import pytest

from mcheck.engines.budget import Budget
from mcheck.engines.table.graphs.arrays import no_bits, to_bits, to_mask
from mcheck.engines.table.graphs.distances import ENDLESS, distances_to
from mcheck.engines.table.graphs.graph import Graph
from mcheck.engines.table.graphs.means import CycleMeans, inner_edges
from mcheck.engines.table.graphs.paths import strong_components
from mcheck.kernels import means as kernels
from tests.oracles.measures import cyclic_components, karp_means

MILLION = 1_000_000


def means_of(graph, counted):
    budget = Budget()
    components = strong_components(graph, graph.all_edges(), budget)
    inside = inner_edges(graph, components, ~no_bits(graph.states), budget)
    return CycleMeans(graph, components, inside, to_bits(counted), budget)


def with_two_edges_each(first, second):
    successors = np.stack([first, second], axis=1).ravel().astype(np.uint32)
    return Graph.of_degrees(np.full(len(first), 2), len(first), successors)


def random_edges(random):
    states, density = random.randint(1, 25), random.random()
    return states, [
        (source, random.random() < density, random.choice([(source + 1) % states, random.randrange(states)]))
        for source in range(states)
        for _ in range(random.choice([1, 1, 2, 3]))
    ]


@pytest.mark.parametrize("jit", ["always", "never"])
@pytest.mark.parametrize("quota", [1, 1000])
def test_means_equal_karps_in_slices_of_any_size(jit, quota, monkeypatch):
    monkeypatch.setenv("MCHECK_JIT", jit)
    monkeypatch.setattr("mcheck.kernels.runtime.Kernel.quota", quota)
    for seed in range(60):
        states, edges = random_edges(Random(seed))
        sources, counted, targets = map(np.array, zip(*edges, strict=True))
        found = means_of(Graph.of_degrees(np.bincount(sources), states, targets.astype(np.uint32)), counted)
        (means, ranks), greatest = found.ranked(), {}
        for inner in cyclic_components(edges):
            greatest |= dict.fromkeys((source for source, _, _ in inner), karp_means(inner)[1])
        assert {state: means[rank - 1] for state, rank in enumerate(ranks) if rank} == greatest
        critical = [edge for edge, is_in in zip(edges, to_mask(found.critical_edges()), strict=True) if is_in]
        cycles = cyclic_components(critical)
        assert all(karp_means(inner) == (greatest[inner[0][0]],) * 2 for inner in cycles)
        assert {greatest[inner[0][0]] for inner in cycles} == set(means)


@pytest.mark.parametrize("fallback", ["stay", "restart", "step back"])
def test_a_cycle_of_a_million_edges_takes_few_rounds(fallback, monkeypatch):
    monkeypatch.setenv("MCHECK_JIT", "always")
    rounds, finish = [], kernels.find_cycles.finish
    monkeypatch.setattr(kernels.find_cycles, "finish", lambda *given: rounds.append(finish(*given)))
    states = np.arange(MILLION)
    other = {"stay": states, "restart": 0 * states, "step back": np.maximum(states - 1, 0)}[fallback]
    graph, counted = with_two_edges_each(other, (states + 1) % MILLION), np.zeros(2 * MILLION, np.bool_)
    counted[-1] = True
    assert means_of(graph, counted).ranked()[0] == [Fraction(1, MILLION)]
    assert means_of(graph, ~counted).ranked()[0] == [1]
    assert len(rounds) <= 8


@pytest.mark.parametrize("jit", ["always", "never"])
def test_distances_are_endless_beside_a_cycle_or_without_a_goal(jit, monkeypatch):
    monkeypatch.setenv("MCHECK_JIT", jit)
    graph = with_two_edges_each([1, 2, 2, 3, 4], [2, 2, 2, 0, 4])
    goal = to_bits(np.isin(np.arange(10), [4, 5]))
    fewest, most = distances_to(graph, goal, ~goal, Budget())
    assert fewest.tolist() == [2, 2, 1, 3, ENDLESS]
    assert most.tolist() == [3, 2, 1, ENDLESS, ENDLESS]
