"""Questions that are slow with the wrong method get their answers in little counted work."""

import pytest

import mcheck
from benchmarks.features import FEATURES, SLOW_SPECS
from benchmarks.processes import CHECKOUT
from mcheck.engines.tuning import Tuning, tuned

MOST_VISITS = {
    "assumed": 20_000,
    "chain": 2000,
    "channel": 5000,
    "rate": 2_000_000,
    "shift": 2_000_000,
    "since": 5000,
}


@pytest.mark.parametrize("name", [one.name for one in SLOW_SPECS])
def test_a_slow_spec_is_quick(name):
    report = mcheck.load(CHECKOUT / "benchmarks" / "slow" / f"{name}.q").verify(strict=True)
    report.check()
    assert sum(sum(one.statistics.visited.values()) for one in report) < MOST_VISITS[name]


def test_a_range_with_endless_choices_is_not_searched_a_value_at_a_time():
    spec = mcheck.loads("""
        import pulse
        network Row {
          input a; output q; d[1..40] = Delay(15)
          a -> d[1].a; d[40].q -> q
          for i in 2..40 { d[i - 1].q -> d[i].a }
        }
        scenario s: Row {
          param p in 50..250
          drive a every p..p + 4
          find apart: G (q -> G[1..15] !q) expect 50..250
        }""")
    with tuned(Tuning(head_start=10**7, table_opening=10**6)):
        (result,) = spec.verify()
    assert (result.status, result.statistics.visited["parameter values"] < 10) == ("pass", True)


@pytest.mark.parametrize("feature", FEATURES, ids=lambda one: one.name)
def test_each_timed_feature_has_a_sound_spec(feature):
    assert feature.workload(4).spec().count("scenario ") == len(
        mcheck.loads(feature.workload(4).spec()).scenarios
    )
