"""Random properties of random scenarios get the oracle's verdicts from every engine."""

import pytest
from hypothesis import given

from tests.agreement.engines import reaches
from tests.agreement.evidence import assert_agrees, share_of_examples
from tests.oracles.strategies import cases, island_cases, judge, steady_cases

STAGES = "preview", "thin search", "clustering", "reduction", "larger clusters", "table resumption"


@reaches(*STAGES, "table minimisation", "sampling")
@share_of_examples(0.2)
@given(cases("linear"))
def test_linear(case):
    assert_agrees(case, "assert", "cover")


@pytest.mark.slow
@reaches("sampling", "moves in bulk", "pruning by assumptions")
@share_of_examples(0.2)
@given(cases("linear", assume=True))
def test_linear_under_assumptions(case):
    assert_agrees(case, "assert", "cover")


@reaches(*STAGES)
@share_of_examples(0.2)
@given(cases("branching"))
def test_branching(case):
    assert_agrees(case, "assert")


@pytest.mark.slow
@share_of_examples(0.2)
@given(cases("branching", assume=True))
def test_branching_under_assumptions(case):
    assert_agrees(case, "assert")


@reaches("bounded search")
@share_of_examples(0.08)
@given(cases("bounded"))
def test_bounded(case):
    assert_agrees(case, "assert", "cover")


@pytest.mark.slow
@reaches("shifting into the future")
@share_of_examples(0.05)
@given(cases("long_look_back", most_parts=3) | cases("long_look_back", assume=True, most_parts=3))
def test_long_looks_back(case):
    assert_agrees(case, "assert", "cover")


@pytest.mark.slow
@reaches("shifting into the past")
@share_of_examples(0.05)
@given(cases("bounded_invariant", most_parts=2) | cases("bounded_invariant", assume=True, most_parts=2))
def test_invariants_that_look_ahead(case):
    assert_agrees(case, "assert", "cover")


@reaches("dense kernel")
@share_of_examples(0.05)
@given(steady_cases())
def test_models_without_hidden_choices(case):
    assert_agrees(case, "assert")


@pytest.mark.slow
@reaches("region splitting")
@share_of_examples(0.05)
@given(island_cases())
def test_unconnected_regions(case):
    assert_agrees(case, "assert", "cover")


@pytest.mark.slow
@share_of_examples(0.2)
@given(cases("safety") | cases("safety", assume=True))
def test_a_safety_property_gets_a_shortest_counterexample(case):
    reports = assert_agrees(case, "assert")
    for number, formula in enumerate(case.formulas):
        oracle = judge(case.scenario, formula)
        if oracle.on_every_run():
            continue
        shortest = oracle.shortest_violation()
        for result in (report[f"assert{number}"] for report in reports):
            trace, is_shifted = result.trace, "shifting into the future" in result.statistics.strategies
            assert trace.loop is None
            # mcheck may see that `X false` is lost a tick before the oracle does. `G p` leaves no such room,
            # unless a look back has been turned into a look ahead.
            assert len(trace.ticks) <= shortest
            assert len(trace.ticks) == shortest or is_shifted or not formula.operands[0].is_past
