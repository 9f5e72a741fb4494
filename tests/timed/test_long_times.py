"""What the timed engine is for: answers whose cost does not depend on the lengths of the delays."""

import gc
import itertools
import json
import math
import weakref
from pathlib import Path

import pytest

import mcheck
from mcheck.cli.main import run
from mcheck.engines.timed.processes import circuitry
from mcheck.engines.timed.search.finder import RunFinder
from mcheck.engines.tuning import Tuning, tuned

PARTS = """
machine Delay(ticks) {
  input a
  output q
  state idle
    on a -> carrying
  state carrying for ticks -> firing
  state firing emit q -> idle
}
machine Both {
  input a, b
  output q
  state only
    on a & b -> only emit q
}
machine Lamp(ticks) {
  input a
  output lit
  state dark
    on a -> shining
  state shining for ticks emit lit -> dark
}
network Race(first, second) {
  input a
  output left, right, tie
  one = Delay(first); other = Delay(second); both = Both
  a -> one.a, other.a
  one.q -> left, both.a
  other.q -> right, both.b
  both.q -> tie
}
"""
UNITS = [100, 10**6, 10**13]


def verified(text, unit=1, **options):
    return mcheck.loads(f"const u = {unit}\n{PARTS}{text}").verify(**options)


@pytest.mark.parametrize("unit", UNITS)
def test_verdicts_delays_and_traces_scale(unit):
    report = verified(
        """scenario s: Delay(9 * u..11 * u) {
          drive a every 12 * u..20 * u
          assert prompt: G (a -> F[9 * u + 1..11 * u + 1] q)
          assert hasty: G (a -> F[0..11 * u] q) expect fail
          assert caused: G (q -> O[9 * u..11 * u + 1] a)
          assert restful: AG (a -> AF at_rest)
          assert ends: F G !q expect fail
          measure beat: delay(q, q) expect 10 * u..22 * u
        }""",
        unit,
        engine="timed",
    )
    report.check()
    assert report["hasty"].trace.length == 11 * unit + 1
    assert report["ends"].trace.loop is not None
    assert sum(result.statistics.visited["zones"] for result in report) < 3000


@pytest.mark.parametrize("unit", UNITS)
def test_a_lasting_output_costs_its_edges(unit):
    report = verified(
        """scenario s: Lamp(5 * u..6 * u) {
          drive a at 0..u
          assert steady: G (a -> G[1..5 * u] lit)
          assert echo: G (Y[50 * u] lit -> !lit & O[50 * u..56 * u] a)
          assert ahead: G (lit -> X[7 * u] !lit)
          cover longest: F G[0..6 * u - 1] lit
          cover longer: F G[0..6 * u] lit expect fail
          assert counted: G (count(true) > 7 * u + 1 -> !lit)
        }""",
        unit,
        engine="timed",
    )
    report.check()
    assert sum(result.statistics.visited["zones"] for result in report) < 3000


@pytest.mark.parametrize("unit", UNITS)
def test_a_window_may_be_many_intervals(unit):
    result = verified(
        """scenario s: Delay(10 * u) {
          param gap in 1..100 * u
          drive a at 0, gap, 50 * u
          find three: F count(q) == 3
        }""",
        unit,
    )["three"]
    assert result.must.text == f"{10 * unit + 2}..{40 * unit - 2}, {60 * unit + 2}..{100 * unit}"
    assert result.engine == "timed" and result.statistics.visited["parameter values"] < 40


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize(
    ("model", "formula", "must"),
    [
        ("Race(p, p)", "F tie", "{low}..{high}"),
        ("Race(p, 30 * u - 2 * p)", "F tie", "{ten}"),
        ("Race(p, 10 * u)", "F[p + 1] left & G[0..p] !right", "{low}..{ten}"),
        ("Race(p - p / 10..p + p / 10, 11 * u)", "G (right -> O left)", "{low}..{ten}"),
    ],
)
def test_a_parameter_may_be_used_in_step_or_rounded(unit, model, formula, must):
    text = f"scenario s: {model} {{ param p in 1..14 * u; drive a at 0; find f: {formula} }}"
    result = verified(text, unit, engine="timed")["f"]
    assert result.must.text == must.format(low=1, ten=10 * unit, high=14 * unit)
    assert result.statistics.visited["parameter values"] < 200


def test_sums_of_the_longest_delays_do_not_overflow():
    report = verified(
        """network Chain { input a; output q
          d[1..10000] = Delay(u - 1)
          a -> d[1].a; d[1..9999].q -> d[2..10000].a; d[10000].q -> q
        }
        scenario s: Chain { drive a at 0, 5; assert once: F q & G count(q) < 2; assert late: G[0..u] !q }""",
        10**15,
    )
    report.check()


def test_a_wait_that_fairness_ends_has_no_longest_value():
    result = verified(
        """network Clocked { input a, tick; output q
          d = Delay(u); tick -> d.a; d.q -> both.a; a -> both.b; both = Both; both.q -> q
        }
        scenario s: Clocked { drive tick every 3 * u; assume G F q; measure wait: delay(q, q) }""",
        10**9,
    )["wait"]
    assert (result.extremes.min, result.extremes.max, result.extremes.max_trace) == (
        3 * 10**9,
        math.inf,
        None,
    )
    assert result.statistics.strategies["pumped wait"]


@pytest.mark.parametrize(("end", "delay"), [("true", 1), ("false", math.inf)])
def test_a_delay_to_a_constant_has_a_trace_of_the_whole_wait(end, delay):
    text = f"scenario s: Delay(100) {{ drive a at 7; measure wait: delay(a, {end}) }}"
    result = verified(text, engine="timed")["wait"]
    assert (result.extremes.min, result.extremes.max) == (delay, delay)
    trace = result.extremes.max_trace
    assert trace.length > 8 or trace.loop is not None


@pytest.mark.parametrize("now_and_then", ["X !q", "!q & X !q", "X (!q & X !q)", "!q & X[2] !q"])
def test_a_promise_that_is_kept_between_events_counts(now_and_then):
    text = f"scenario s: Delay(5 * u) {{ drive a every 9 * u; cover recurs: G F ({now_and_then}) }}"
    assert verified(text, 10**6, engine="timed")["recurs"].passed


def test_a_trigger_that_never_occurs_draws_a_warning():
    report = verified(
        """scenario s: Race(u, 2 * u) { drive a at 0; assert once: G (tie -> F left) }
        scenario t: Race(u, p) {
          param p in u + 1..2 * u; drive a at 0; find every: G (tie -> F left) expect u + 1..2 * u
        }
        scenario v: Race(u, p) {
          param p in 1..2 * u; drive a at 0; find but_one: G (tie -> left) expect 1..2 * u
        }""",
        10**9,
    )
    assert [["never occurs" in str(one) for one in each.warnings] for each in report] == [[True], [True], []]


def test_what_it_cannot_take_is_unknown_with_the_reason():
    text, reason = "scenario s: Delay(u) { assert m: AG EF q }", "branching property"
    forced, neither = verified(text, 5, engine="timed")["m"], verified(text, 10**7)["m"]
    assert (forced.status, forced.limit, neither.status, neither.limit) == ("unknown", "engine") * 2
    assert reason in forced.reason and reason in neither.reason and "table engine's limit" in neither.reason
    assert verified(text, 500)["m"].engine == "table"


def test_the_table_says_when_the_timed_engine_cannot_help():
    limits = mcheck.Limits(max_states=50)
    coarse = mcheck.loads("import excitable\nscenario s: Line(20) { assert m: G (b -> O a) }")
    assert "the timed engine met that limit too" in coarse.verify(limits=limits)["m"].reason
    fine = verified("scenario s: Delay(500) { assert m: AG EF q }", limits=limits)["m"]
    assert (fine.limit, "cannot help, as it takes a branching" in fine.reason) == ("max-states", True)


def test_whichever_engine_finishes_gives_the_answer():
    text = """machine Clock(n) {
          output beat; state waiting for n - 1 -> beating; state beating emit beat -> waiting
        }
        network Clocks {
          output q; a = Clock(201); b = Clock(200); both = Both
          a.beat -> both.a; b.beat -> both.b; both.q -> q
        }
        scenario phases: Clocks { assert rare: G (q -> G[1..40] !q) }
        scenario jitter: Race(900..1100, 900..1100) {
          drive a every 1200..3000; assert prompt: G (a -> F[0..1101] left)
        }"""
    with tuned(Tuning(cost_of_a_zone_step=80_000, first_zone_steps=50, head_start=0, first_turn=10**5)):
        report = verified(text)
    report.check()
    assert [result.engine for result in report] == ["table", "timed"]


def test_a_search_that_is_cut_short_is_unknown():
    text = """scenario s: Race(7 * u..8 * u, 9 * u) {
      param p in u..99 * u; drive a spaced p; find m: G count(tie) < 9
    }"""
    result = verified(text, 10**6, limits=mcheck.Limits(max_states=2))["m"]
    assert (result.status, result.limit, bool(result.must)) == ("unknown", "max-states", False)


def test_workers_a_checkpoint_and_every_output(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("race.q").write_text(
        f"""const u = 1_000_000_000{PARTS}
        scenario s: Race(n * u..n * u + 50, p) {{
          param n in 2..4; param p in u..9 * u; drive a at 0
          find first: G (right -> O left); assert always: G (right -> O left) expect fail
        }}"""
    )

    def results(*options):
        assert run(["verify", "race.q", "--json", "--explain", *options]) == 0
        return json.loads(capsys.readouterr().out)["results"]

    alone = results("--html", "page.html", "--traces", "runs")
    assert [window["low"] for window in alone[0]["windows"]["must"]] == [n * 10**9 + 50 for n in (2, 3, 4)]
    assert all(edge["inside"]["trace"] and edge["outside"]["trace"] for edge in alone[0]["edges"])
    assert results("--jobs", "2", "--checkpoint", "sweep") == alone == results("--checkpoint", "sweep")
    written = [Path("page.html"), *Path("runs").iterdir()]
    assert {path.suffix for path in written} == {".html", ".json", ".vcd"}
    assert all(path.stat().st_size < 500_000 for path in written)


CHAIN = """
import pulse
network Chain(n) {
  input a
  output q
  stage[1..n] = Delay(100_000 ± 2%)
  a -> stage[1].a
  for i in 2..n { stage[i - 1].q -> stage[i].a }
  stage[n].q -> q
}
"""


def test_waves_through_a_long_chain_come_to_rest_in_few_zones():
    text = "scenario s: Chain(100) { drive a at 0, 600_000; assert both: F G (count(q) == 2 & at_rest) }"
    (result,) = mcheck.loads(CHAIN + text).verify(limits=mcheck.Limits(max_states=100), engine="timed")
    assert result.status == "pass"


def test_a_run_that_needs_every_stage_to_keep_up_is_found():
    text = """scenario s: Chain(20) {
      param period in 90_000..300_000
      drive a every period
      find keeps_up: G !(any part is violated)
    }"""
    (result,) = mcheck.loads(CHAIN + text).verify(limits=mcheck.Limits(max_states=2000), engine="timed")
    # A pulse may gain 4% of a stage on the one before it in each of 19 stages, and the last takes 102%.
    assert (str(result.must), str(result.may)) == (f"{102_000 + 19 * 4000}..300000", "98000..300000")


def test_a_limit_leaves_unknown_only_the_values_that_are_not_yet_settled(monkeypatch):
    text = """scenario s: Chain(3) {
      param period in 90_000..130_000 step 1000
      drive a every period
      find keeps_up: G !(any part is violated)
    }"""
    spec, take_turn = mcheck.loads(CHAIN + text), RunFinder.take_turn
    (whole,) = spec.verify(engine="timed")

    def stopped_after(count):
        turns = itertools.count()

        def stopping(finder):
            if next(turns) == count:
                raise mcheck.LimitReached("timeout", "met the time limit")
            return take_turn(finder)

        monkeypatch.setattr(RunFinder, "take_turn", stopping)
        return spec.verify(engine="timed").results[0]

    results = [stopped_after(count) for count in range(12)]
    for result in results:
        unknown = set(result.unknown or ())
        assert (set(result.must), set(result.may)) == (set(whole.must) - unknown, set(whole.may) - unknown)
    assert any(result.must and result.unknown for result in results)


def test_what_searches_share_is_freed_with_their_spec():
    spec = mcheck.loads(CHAIN + "scenario s: Chain(2) { drive a at 0; assert arrives: F q }")
    assert spec.verify(engine="timed").passed
    circuit = weakref.ref(spec.system("s").instance.circuit)
    assert circuit() in circuitry._known
    del spec
    gc.collect()
    assert circuit() is None


@pytest.mark.parametrize("claim", ["F q", "G count(q) <= 20", "G (a -> F[1..120_001] at_rest)"])
def test_twenty_racing_pulses_are_not_put_in_every_order(claim):
    text = f"""import pulse
    network Fan {{
      input a
      output q
      branch[1..20] = Delay(100_000 ± 20%)
      for i in 1..20 {{ a -> branch[i].a; branch[i].q -> q }}
    }}
    scenario s: Fan {{ drive a at 0; assert p: {claim} }}"""
    (result,) = mcheck.loads(text).verify(limits=mcheck.Limits(max_states=1000), engine="timed")
    assert result.status == "pass"
