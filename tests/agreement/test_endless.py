"""An endless window equals brute force, for three periods past the start of its repeats."""

from dataclasses import replace

import pytest
from hypothesis import event, given, strategies as st

import mcheck
from mcheck.engines.tuning import Tuning
from tests.agreement.engines import CLUSTERED, Setup
from tests.agreement.evidence import share_of_examples
from tests.oracles.drivers import At
from tests.oracles.strategies import random_case, randoms
from tests.oracles.values import Param

DEFAULT = Setup(compiled=True, tuning=Tuning())
RING = """
machine Ring(period) {
  input poke
  output lap, hit, stuck
  state going for period - 1 -> passing
  state passing emit lap -> going
    on poke -> struck
  state struck emit hit -> going
    on poke -> jammed
  state jammed emit stuck
}
"""


def assert_equals_brute_force(text, setup=DEFAULT):
    """The text has `LAST` for the end of the range of `n`, which is its last parameter."""
    endless = setup.verify(text.replace("LAST", "inf")).results
    sets = [one for result in endless for one in (result.must, result.may)]
    last = max([40, *(one.repeat.start + 3 * one.repeat.every for one in sets if one.repeat)])
    last = max([last, *(point[-1] + 20 for one in sets for point in one.points)])
    for result, tried in zip(endless, DEFAULT.verify(text.replace("LAST", str(last))).results, strict=True):
        assert result.status != "unknown"
        others = {point[:-1] for one in (*sets, tried.may) for point in one.points}
        points = [(*other, n) for other in sorted(others) for n in range(1, last + 1)]
        assert tuple(point for point in points if point in result.must) == tried.must.points
        assert tuple(point for point in points if point in result.may) == tried.may.points
    return endless


@pytest.mark.slow
@share_of_examples(0.3)
@given(randoms, st.sampled_from(["linear", "branching"]), st.booleans())
def test_random_scenarios(random, logic, assume):
    case = random_case(random, random.randint(1, 3), logic, assume)
    last = Param("n", random.randint(0, 2))
    windows = [(0, random.randint(0, 3))] * random.randint(0, 2) + [(last, last + random.choice([0, 0, 2]))]
    drivers = dict(case.scenario.drivers) | {random.choice(case.scenario.model.inputs): At(tuple(windows))}
    scenario = replace(case.scenario, drivers=tuple(drivers.items()), params=(("n", 1, "LAST"),))
    setup = random.choice([DEFAULT, CLUSTERED._replace(reduce=True)])
    for result in assert_equals_brute_force(replace(case, scenario=scenario).text("find"), setup):
        event("period", result.must.repeat and min(result.must.repeat.every, 3))


@pytest.mark.parametrize(
    "claim",
    [
        "F hit",
        "F[30..inf] hit",
        "F[0..90] hit",
        "F (hit & count(lap) % 3 == 0)",
        "F (hit & count(lap) > 20)",
        "AF hit",
        "AG EF[0..70] (hit | O hit)",
        "EF (lap & AX[9] AF[0..3] hit)",
        "AF (count(lap) % 2 == 0 & AX hit)",
        "EF[100..inf] EX hit",
    ],
)
@pytest.mark.parametrize("drive", ["at 0, n", "at 3..5, n + 1..n + 2"])
def test_a_ring(claim, drive):
    text = f"{RING}scenario s: Ring(5) {{\nparam n in 1..LAST\ndrive poke {drive}\nfind w: {claim}\n}}"
    (result,) = assert_equals_brute_force(text)
    assert result.may or "A" in claim


def test_periods_of_several_geometries_combine():
    body = "param period in 2..4\nparam n in 1..LAST\ndrive poke at n\nfind w: F hit"
    (result,) = assert_equals_brute_force(f"{RING}scenario s: Ring(period) {{\n{body}\n}}")
    assert result.must.repeat.every == 12


def test_an_assert_fails_at_a_late_value():
    body = "param n in 1..inf\ndrive poke at n\nassert p: G !(hit & count(lap) == 100)"
    (result,) = mcheck.loads(f"{RING}scenario s: Ring(5) {{\n{body}\n}}").verify().results
    assert (result.status, result.trace.params) == ("fail", {"n": 499})


def test_a_limit_leaves_the_window_unknown():
    body = "param n in 1..inf\ndrive poke at n\nfind w: F hit"
    spec = mcheck.loads(f"{RING}scenario s: Ring(500) {{\n{body}\n}}")
    (result,) = spec.verify(limits=mcheck.Limits(max_states=100)).results
    assert (result.status, result.limit) == ("unknown", "max-states")
