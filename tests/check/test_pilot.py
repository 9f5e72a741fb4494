"""A long sweep goes to the engine that suits it, whatever the times suggest."""

import pytest

import mcheck
from mcheck.engines.tuning import Tuning, tuned

SHORT_TIMES = """import excitable
    scenario s: OneWay {
      param gap in 1..3000; param lag in 1..3
      drive a1 at 0, gap; drive c2 at lag
      find p: F count(b2) == 2
    }"""
UNRELATED_CLOCKS = """import pulse
    network N {
      input a, b; output q
      x = DeadTime(21); y = DeadTime(23)
      a, b -> x.a; x.q -> y.a; y.q -> q
    }
    scenario s: N {
      param p in 3..40; param r in 3..20
      drive a every p; drive b every r
      find often: G (q -> F[1..42] q)
    }"""


@pytest.mark.parametrize(("text", "engine"), [(SHORT_TIMES, "timed"), (UNRELATED_CLOCKS, "table")])
def test_the_pilot_overrules_the_first_guess(text, engine):
    spec = mcheck.loads(text)
    with tuned(Tuning(head_start=300_000_000)):
        (found,) = spec.verify()
    (expected,) = spec.verify(engine=engine)
    assert (found.engine, found.must, found.may) == (engine, expected.must, expected.may)
    assert found.statistics.visited == expected.statistics.visited
