"""What the clocked engine takes and refuses, how its limits hold, and what it shows of a large circuit."""

import os
import signal
import threading
from itertools import combinations
from random import Random

import pytest

import mcheck
from benchmarks.clocked import spec_of, static_timing
from benchmarks.pipelining import Pipeline
from benchmarks.processes import CHECKOUT
from mcheck.engines.budget import Budget, LimitReached, Limits
from mcheck.engines.clocked.effort import Effort
from mcheck.engines.clocked.logic.solver import Solver
from mcheck.engines.tuning import Tuning, tuned
from tests.netlists.logic import random_bench

SAFE = "G !(any part is violated)"
MACHINES = """\
import pulse
machine Level { input a; output q; state low; on a -> high; state high for 3 emit q -> low }
machine Patient { input a; output q; state idle; on a -> slow; state slow for 2..inf -> firing
  state firing emit q -> idle }
network Loop { input a; output q; d = Delay(3); a -> d.a; d.q -> d.a, q }
network Two { input a, b; output q; d = Delay(3); a -> d.a; b -> d.a; d.q -> q }
"""


def random_logic(gates, seed=0):
    return Pipeline(random_bench(Random(seed), 8, gates))


@pytest.mark.parametrize(
    ("scenario", "reason"),
    [
        ("Delay(3) { assert it: G (q -> O a) }", "needs the times of `a`"),
        ("Delay(3) { drive a every 5..6; assert it: G (q -> O a) }", "with no jitter"),
        ("Two { drive a every 8; drive b every 12 from 4; assert it: G (q -> O a) }", "a multiple"),
        ("Level { drive a every 9; assert it: G (q -> O a) }", "only pulses of one tick"),
        ("Patient { drive a every 9; assert it: G (q -> O a) }", "may last for ever"),
        ("Oscillator(4) { assert it: G (q -> F[1..4] q) }", "starts by itself"),
        ("Loop { drive a at 0; assert it: G (q -> O a) }", "needs a clock in each loop"),
        ("Delay(3) { drive a at 0; assert it: G count(q) < 2 }", "takes no `count`"),
        ("Delay(3) { drive a every 4; measure it: rate(q) }", "measures no `rate`"),
    ],
)
def test_a_refusal_has_its_reason_and_another_engine_answers(scenario, reason):
    spec = mcheck.loads(f"{MACHINES}scenario s: {scenario}")
    refused = spec.verify(engine="clocked")["it"]
    assert (refused.status, refused.limit) == ("unknown", "engine")
    assert reason in refused.reason
    assert spec.verify().passed


def test_the_shipped_circuits_get_the_same_answers_from_zones_when_small():
    spec = mcheck.load(CHECKOUT / "specs/clocked.q", {"depth": 2})
    for name in ("exclusive", "rare", "one_token", "gated"):
        assert spec.verify(name, engine="clocked").passed
        assert spec.verify(name, engine="timed").passed


def test_a_second_token_breaks_the_ring_however_long_it_takes_to_get_there():
    text = (CHECKOUT / "specs/clocked.q").read_text()
    second = "start stage[3].logic in full; start stage[10].logic in full"
    spec = mcheck.loads(text.replace("start stage[1].logic in full", second), overrides={"depth": 4})
    result = spec.verify("one_token", engine="clocked")["safe"]
    assert (result.status, result.engine) == ("fail", "clocked")
    assert result.trace.violations["either"] > 13 * 30_000


def test_a_run_of_a_large_circuit_has_its_race_and_only_the_cells_that_matter():
    text = spec_of(random_logic(100), 0.02, f"assert safe: {SAFE}").replace("every 70 ps", "every 24 ps")
    result = mcheck.loads(text).verify()["safe"]
    trace, race = result.trace, result.race
    assert (result.status, result.engine) == ("fail", "clocked")
    assert len(trace.left_out) > 0.5 * len(trace.circuit.leaves) > 1000
    assert race.part in trace.violations
    assert race.slack < 0


def test_the_least_period_of_a_large_circuit_is_where_its_slack_runs_out():
    pipeline = random_logic(40)
    question = f"param period in 20 ps..70 ps step 0.001 ps\nfind works: {SAFE}"
    with tuned(Tuning(work_for_may=10**7)):
        works = mcheck.loads(
            spec_of(pipeline, 0.02, question).replace("every 70 ps", "every period")
        ).verify()
    result = works["works"]
    least = result.windows()[-1].low
    text = spec_of(pipeline, 0.02, "measure room: slack").replace("every 70 ps", f"every {least}")
    assert result.passed
    assert mcheck.loads(text).verify()["room"].extremes.min.amount == 0
    assert result.unsettled_may
    assert all(window.high < least for window in result.windows()[:-1])
    assert not any(window.low in result.unsettled_may for window in result.windows("may"))
    assert "may is not settled for period = " in works.to_html()
    assert "unsettled_may" in works.to_json()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_with_no_spread_the_slack_is_that_of_static_timing(program, tmp_path, seed):
    program("sta")
    pipeline = random_logic(60, seed)
    slack = mcheck.loads(spec_of(pipeline, 0, "measure room: slack")).verify()["room"].extremes.min
    assert float(slack.amount * 10**12) == pytest.approx(static_timing(pipeline, 0, tmp_path)[1], abs=0.001)


def pigeons(limits):
    """A query that no solver ends."""
    solver = Solver(Effort(Budget(limits)))
    nests = [[solver.variable() for _ in range(16)] for _ in range(17)]
    for own in nests:
        solver.require(*own)
    for hole in zip(*nests, strict=True):
        for one, other in combinations(hole, 2):
            solver.require(-one, -other)
    return solver


@pytest.mark.parametrize(
    ("limits", "limit"), [(Limits(timeout=0.2), "timeout"), (Limits(max_states=3000), "max-states")]
)
def test_limits_hold_inside_the_solver(limits, limit):
    with pytest.raises(LimitReached) as stopped:
        pigeons(limits).solve([])
    assert stopped.value.limit == limit


def test_limits_hold_in_a_query_that_gives_the_solver_no_cause_to_restart():
    (result,) = mcheck.loads("""
        import sfq
        network Top {
          input clk, a, b
          first, second = Dro(delay = 2 ticks, setup = 1 tick, hold = 0 ticks)
          wire = Jtl(delay = 2 ticks)
          clk -> first.clk, second.clk
          a -> first.a; first.q -> second.a; second.q -> wire.a
        }
        scenario s: Top {
          drive clk every 18000
          drive a every 6000 * 18000 from 18000
          drive b maybe every 6 from 5
          assert apart: G !(b & O[0..12000] wire.q)
        }
    """).verify(engine="clocked", limits=Limits(max_states=20_000))
    assert result.limit == "max-states" and result.statistics.visited["clocked steps"] < 40_000


def test_ctrl_c_holds_inside_the_solver():
    solver = pigeons(Limits(timeout=60))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            solver.solve([])
    finally:
        signal.signal(signal.SIGINT, before)


def test_a_chain_is_still_lumped_where_the_engine_would_refuse_its_drivers():
    result = mcheck.loads("""import pulse
    network Row { input a, b; d[1..400] = Delay(30); last = Timer(50); a -> d[1].a; b -> last.cancel
      for i in 2..400 { d[i - 1].q -> d[i].a }
      d[400].q -> last.set }
    scenario s: Row { drive a every 4000; drive b every 6000; assert caused: G (last.expired -> O a) }
    """).verify()["caused"]
    assert result.passed
    assert "lumped chains" in result.statistics.strategies
