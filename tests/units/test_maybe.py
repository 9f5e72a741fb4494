"""Optional pulses, against the oracle's schedules and between the engines."""

import re
from collections import Counter
from itertools import product
from unittest.mock import patch

import pytest
from hypothesis import given

from mcheck.model.drivers import FORBIDDEN, fewest_states, unfolded
from tests.agreement.evidence import assert_agrees, share_of_examples
from tests.model.specs import first_instance, scenario
from tests.oracles.drivers import At, Every, Maybe
from tests.oracles.strategies import optional_cases
from tests.timed import circuits, comparison

WINDOWS = [(0, 0), (0, 2), (1, 1), (1, 4), (2, 3), (4, 4)]
DRIVERS = [
    *(Every(low, low + slack, first) for low, slack, first in product((1, 2, 3, 7), (0, 1, 2), (0, 3))),
    *(At(windows) for windows in product(WINDOWS, WINDOWS, WINDOWS[1::2])),
]


def graph_of(text):
    driver = first_instance(scenario(f"drive a {text}")).drivers["a"]
    graph = unfolded([driver])
    assert fewest_states(driver) <= len(graph.after_waiting)
    return graph


def assert_allows_the_same(graph, oracle, start):
    pairs = [(graph.roots[0], start)]
    for state, kept in pairs:
        own, moves = {False: graph.after_waiting[state], True: graph.after_firing[state]}, oracle.moves(kept)
        assert {fires for fires in own if own[fires] != FORBIDDEN} == moves.keys(), oracle
        pairs += [pair for fires in moves if (pair := (own[fires], moves[fires])) not in pairs]


def test_a_driver_allows_just_the_subsets_of_its_schedules():
    for oracle in map(Maybe, DRIVERS):
        assert_allows_the_same(graph_of(oracle), oracle, oracle.start())


@pytest.mark.parametrize("last", [2, 3, 5])
def test_the_first_beat_may_lie_in_a_range(last):
    start = frozenset([frozenset(range(1, last + 1))])
    assert_allows_the_same(graph_of(f"maybe every 5 from 1..{last}"), Maybe(Every(5, 5)), start)


def test_an_endless_window_promises_nothing():
    assert first_instance(scenario("drive a maybe at 5..inf")).assumptions == ()
    assert graph_of("maybe at 0..inf") == graph_of("at most 1 times")
    assert graph_of("maybe every 3..inf from 0..inf") == graph_of("spaced 3")


@pytest.mark.slow
@share_of_examples(0.1)
@given(optional_cases("linear") | optional_cases("safety"))
def test_linear_verdicts(case):
    assert_agrees(case, "assert", "cover")


@share_of_examples(0.05)
@given(optional_cases("branching"))
def test_branching_verdicts(case):
    assert_agrees(case, "assert")


def optional_spec(random, with_parameter):
    while True:
        text = circuits.random_spec(random, with_parameter)
        text, count = re.subn(r"(drive \S+) (?=every|at (?!most))", r"\1 maybe ", text)
        if count:
            return text


@pytest.mark.slow
def test_the_engines_agree():
    tally = Counter()
    with patch.object(comparison, "random_spec", optional_spec):
        for seed in range(13):
            comparison.compare(seed, tally)
    assert tally["pass"] > 15 and tally["fail"] > 15
