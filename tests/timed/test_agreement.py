"""The timed engine agrees with the table on random circuits, and with the naive oracle on smaller ones."""

from collections import Counter

import pytest
from hypothesis import given, strategies as st

import mcheck
from mcheck.engines.tuning import tuned
from tests.agreement.evidence import assert_shows, share_of_examples
from tests.oracles.strategies import cases, judge, randoms
from tests.timed.comparison import WRITERS, compare, random_tuning

SHORTCUTS = {
    "absorbed edge",
    "affine bounds",
    "claim splitting",
    "dead end for any tie",
    "exact zones",
    "halved range",
    "joined spans",
    "race of many",
    "random run",
    "range as jitter",
    "run at a steady pace",
    "run holds for a range",
    "subsumption",
    "twin items",
    "union of zones",
}
RARE_SEEDS = (60017, 60034, 60069, 60198)
"""These reach the shortcuts that few specs need."""


@pytest.mark.slow
def test_verdicts_windows_and_delays_equal_the_tables():
    tally = Counter()

    @share_of_examples(0.4)
    @given(st.integers(0, 2**48))
    def agree(seed):
        for writer in WRITERS:
            compare(seed, tally, writer)

    agree()
    for seed in RARE_SEEDS:
        compare(seed, tally)
    assert not [name for name in SHORTCUTS if not tally[name]], tally
    assert tally["unknown"] < 0.02 * tally["questions"], tally


@share_of_examples(0.25)
@given(cases("linear") | cases("linear", assume=True) | cases("safety"), randoms)
def test_verdicts_and_traces_satisfy_the_oracle(case, random):
    with tuned(random_tuning(random)):
        report = mcheck.loads(case.text("assert", "cover")).verify(engine="timed")
    for number, formula in enumerate(case.formulas):
        oracle = judge(case.scenario, formula)
        for kind, holds in (("assert", oracle.on_every_run()), ("cover", oracle.on_some_run())):
            result = report[f"{kind}{number}"]
            assert result.status == ("pass" if holds and oracle.has_run() else "fail"), result
            if oracle.has_run() and holds == (kind == "cover"):
                assert_shows(case.scenario, formula, result.trace, holds)
