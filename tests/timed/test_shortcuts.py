"""Range proofs equal the table's answers at single values, and a pass holds at a tenth of the tick."""

from collections import Counter

import pytest

import mcheck
from tests.timed.shortcuts import hunt

REACHED = (
    "affine bounds",
    "failed at a finer tick",
    "pumped wait",
    "range as jitter",
    "run holds for a range",
)


@pytest.mark.slow
def test_no_shortcut_changes_an_answer():
    tally = Counter()
    for seed in range(12):
        hunt(seed, tally)
    assert not [name for name in REACHED if not tally[name]], tally


@pytest.mark.parametrize("question", ["assert p: G !q", "cover p: F q expect fail", "find p: G !q"])
@pytest.mark.parametrize(("earliest", "has_run"), [("0.04 ms", False), ("0 ms", True)])
def test_a_pass_needs_a_real_run_that_the_assumptions_admit(question, earliest, has_run):
    spec = mcheck.loads(f"""import pulse
    tick 1 ms
    network N {{ input a, c; output q; x = Delay(2.5 ms); a -> x.a; x.q -> q }}
    scenario s: N {{
      param t in 2 ms..2 ms
      drive a never
      drive c at {earliest}..t  # allow: idle-input
      assume c  # allow: first-tick-only
      {question}
    }}""")
    assert spec.verify().passed == has_run
