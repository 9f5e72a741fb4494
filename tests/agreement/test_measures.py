"""`measure` gives the oracle's extremes, overall and at each point, with runs that have them."""

import math
from dataclasses import replace

from hypothesis import assume, event, given, strategies as st

from tests.agreement.engines import PLAIN, REDUCED, TWINS
from tests.agreement.evidence import assert_is_a_run, share_of_examples
from tests.oracles.measures import Surveyor
from tests.oracles.random_formulas import Writer
from tests.oracles.scenarios import Driven, Following
from tests.oracles.strategies import _scenario, _with_assumptions, random_sweep, randoms
from tests.oracles.verdicts import TooLargeError

MOST_NODES = 250


def assert_measures_agree(scenario, random):
    writer = Writer(random, scenario.at(scenario.points()[0]))
    p, q = (writer.past(random.choice([0, 0, 1, 2])) for _ in range(2))
    try:
        oracles = {
            tuple(point.values()): Surveyor(
                Driven(one := scenario.at(point)), one.assumptions, p, q, MOST_NODES
            )
            for point in scenario.points()
        }
    except TooLargeError:
        assume(False)
    assume(all(len(oracle.steps) <= MOST_NODES for oracle in oracles.values()))
    text = scenario.text([f"measure delay: delay({p}, {q})", f"measure rate: rate({p})"])
    reports = [setup.verify(text) for setup in (PLAIN, TWINS[REDUCED])]
    for name in ("delay", "rate"):
        expected = {point: found for point, one in oracles.items() if (found := getattr(one, name)())}
        for result in (report[name] for report in reports):
            assert result.status == ("pass" if expected else "fail"), text
            if scenario.params:
                assert {point: (one.min, one.max) for point, one in result.extremes_at.items()} == expected, (
                    text
                )
            if expected:
                lows, highs = zip(*expected.values(), strict=True)
                assert (result.extremes.min, result.extremes.max) == (min(lows), max(highs)), text
                event(name, "inf" if max(highs) == math.inf else min(lows) == max(highs))
                assert_reached(scenario, p, q, name, result.extremes.min, result.extremes.min_trace)
                assert_reached(scenario, p, q, name, result.extremes.max, result.extremes.max_trace)


def assert_reached(scenario, p, q, name, amount, trace):
    if trace is None:
        assert scenario.assumptions and (name == "rate" or amount == math.inf)
        return
    scenario = scenario.at(trace.params)
    assert_is_a_run(scenario, trace)
    following = Surveyor(Following(Driven(scenario), trace), scenario.assumptions, p, q)
    assert amount in getattr(following, name)()


@share_of_examples(0.3)
@given(randoms, st.integers(1, 4), st.booleans())
def test_measures_equal_the_oracle(random, parts, with_assumptions):
    scenario = _scenario(random, parts, 60)
    if with_assumptions:
        writer = Writer(random, scenario)
        scenario = _with_assumptions(random, scenario, random.choice([writer.linear, writer.fairness]))
    assert_measures_agree(scenario, random)


@share_of_examples(0.05)
@given(randoms, st.integers(1, 2))
def test_measures_at_each_point_equal_the_oracle(random, parts):
    scenario = random_sweep(random, parts).scenario
    writer = Writer(random, scenario.at(scenario.points()[0]))
    assumptions = (writer.fairness(),) if random.random() < 0.4 else ()
    assert_measures_agree(replace(scenario, assumptions=assumptions), random)
