"""With a `tick`, every output speaks in units."""

import csv
import json
import re
from fractions import Fraction
from pathlib import Path

import pytest

from mcheck import Limits, loads
from mcheck.model.quantities import Quantity

PARTS = """
machine Wait(time) {
  input a
  output q
  state idle
    on a -> carrying
  state carrying for time - 1 -> firing
    on a -> overrun
  state firing emit q -> idle
    on a -> carrying
  state overrun
}
network Pair(time) {
  input a
  output q
  quick = Wait(time / 2)
  slow = Wait(time)
  a -> quick.a, slow.a
  slow.q -> q
}
let safe = G !(any part is overrun)
"""
SPEC = f"""tick 0.5 ms
{PARTS}
scenario spacing: Pair(10 ms) {{
  param gap in 0.002 s..0.02 s
  drive a at 0, gap
  find apart: safe expect 10 ms..20 ms
  assert always: safe expect fail
}}
scenario tolerance: Wait(10 ms ± spread) {{
  param spread in 0%..50% step 2.5%
  drive a every 12 ms
  find survives: safe
}}
scenario design: Wait(time) {{
  param time in 4 ms..10 ms step 2 ms tolerating 2 ms
  param gap in 1 ms..12 ms step 1 ms
  drive a at 0, gap
  find region: safe  # allow: clipped-window
}}
scenario lateness: Wait(time) {{
  param time in 4 ms..8 ms step 2 ms
  drive a every 20 ms
  measure late: delay(a, q)
  measure pace: rate(q)
  assert prompt: G (a -> F[0..5 ms] q) expect fail
}}
"""


@pytest.fixture
def verify(mcheck, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    Path("units.q").write_text(SPEC, encoding="utf-8")
    return lambda only, *options: mcheck("verify", "units.q", "--strict", "--only", only, *options)


def test_a_window_is_in_the_unit_of_its_parameter(verify):
    ended = verify("apart")
    assert ended.code == 0 and "gap = 0.01 s..0.02 s   (searched 0.002 s..0.02 s)" in ended.out
    narrowed = verify("apart", "--set", "gap=5ms..15ms", "--json").json["results"][0]
    assert (narrowed["status"], narrowed["expected"]) == ("pass", "0.01 s..0.015 s")


def test_a_sentence_says_which_part_and_by_how_much(verify):
    assert (
        "with gap = 0.007 s, `slow` was in state `overrun` at 7.5 ms: it read `a` at 7 ms in state "
        "`carrying`, 7 ms after `a` began a wait of 10 ms, which is 3 ms too soon"
    ) in (text := verify("always", "--set", "gap=7ms").out)
    assert "slow is overrun" in text and "quick is overrun" not in text
    assert "drive a at 0 ms, 7 ms" in text and "each column is 0.5 ms" in text


def test_measures_and_bounds_are_in_units(verify):
    text = verify("lateness").out
    assert "delay(a, q) = 4 ms..8 ms" in text and "time = 6 ms: 6 ms" in text and "rate(q) = 50 Hz" in text
    assert "with time = 6 ms, a at 0 ms was not followed by q within 5 ms" in text
    assert not re.search(r"tick \d|\d ticks", text)


def test_a_share_from_zero_is_a_tolerance(verify):
    text = verify("survives", "--explain").out
    assert "works up to ±20%   (searched 0%..50% step 2.5%)" in text
    assert "outside, spread = 22.5%: the machine was in state `overrun` at 12.5 ms" in text
    assert "durations were widened" in text or "duration was widened" in text
    assert verify("survives", "--json").json["results"][0]["tolerance"] == 20
    assert "works up to at least ±10%" in verify("survives", "--set", "spread=0%..10% step 5%").out


def test_each_design_gets_its_tolerance(mcheck):
    params = "param time in 4 ms..10 ms step 6 ms; param spread in 0%..50% step 10%"
    scenario = f"scenario s: Wait(time ± spread) {{ {params}; drive a every 12 ms; find f: safe }}"
    Path("designs.q").write_text(f"tick 0.1 ms\n{PARTS}{scenario}", encoding="utf-8")
    text = mcheck("verify", "designs.q").out
    assert "time = 4 ms, works up to at least ±50%" in text and "time = 10 ms, works up to ±20%" in text


def test_a_region_tolerates_and_names_its_widest_windows(verify):
    text = verify("region", "--explain", "--csv", "out.csv").out
    assert re.findall(r"(time = \d+ ms), gap = (\d+) ms\.\.12 ms \(.*perhaps more", text) == [
        ("time = 6 ms", "8"),
        ("time = 8 ms", "10"),
    ]
    assert "gap = 8 ms is inside, 7 ms is outside, since it may come out as time = 8 ms, gap = 7 ms" in text
    with open("out.csv") as file:
        best = [(row["time (ms)"], row["gap (ms)"]) for row in csv.DictReader(file) if row["widest"] == "1"]
    assert best == [("6", str(gap)) for gap in range(8, 13)]


def test_an_endless_window_tolerates_too():
    scenario = "param gap in 1 ms..inf tolerating 1 ms; drive a at 0, gap; find f: safe expect 5 ms..inf"
    result = loads(f"tick 0.5 ms\n{PARTS}scenario s: Wait(4 ms) {{ {scenario} }}").verify(explain=True)["f"]
    assert (result.status, str(result.must), str(result.nominal)) == ("pass", "5 ms..inf", "4 ms..inf")
    assert "1 h" in result.must and str(result.edges[0].outside.params["gap"]) == "3.5 ms"


def test_a_point_beside_an_unknown_one_is_unknown():
    scenario = "param n in 1..9 tolerating 1; drive a at 0; find f: F q"
    spec = loads(f"{PARTS}scenario s: Wait(2 + 900 * (n / 7)) {{ {scenario} }}")
    result = spec.verify(engine="table", limits=Limits(max_states=100))["f"]
    assert (str(result.nominal), str(result.must), str(result.unknown)) == ("1..6", "2..5", "6..9")


def test_json_has_values_and_never_indices(verify):
    document = verify("region", "--json").json
    (result,) = document["results"]
    assert (document["format"], result["tick_length"]) == (2, "1/2000")
    assert result["axes"]["time"] == {"unit": "ms", "step": 2, "tolerating": 2}
    assert result["must"]["boxes"] == [[[6, 6], [8, 12]], [[8, 8], [10, 12]]]
    assert [(one["setting"], one["centre"]) for one in result["widest"]] == [
        ({"time": 6}, 10),
        ({"time": 8}, 11),
    ]
    (late,) = verify("late", "--json").json["results"]
    assert (late["unit"], late["min"], late["boxes"][1]) == ("ms", 4, {"box": [[6, 6]], "min": 6, "max": 6})


def test_python_has_values_and_never_indices():
    report = loads(SPEC).verify(["survives", "late"])
    must, late = report["survives"].must, report["late"]
    assert "17.5%" in must and 17.5 in must and Quantity.parse("20%") in must
    assert 1 not in must and "22.5%" not in must
    with pytest.raises(TypeError, match="must be a number, or a quantity such as"):
        _ = "5 ms" in must
    assert (len(must), str(must.points[1][0]), str(must.intervals()[0])) == (9, "2.5%", "0%..20%")
    assert str(late.params["time"]) == "4 ms..8 ms" and late.extremes_at["6 ms"].max == Quantity.parse("6ms")
    assert late.extremes.max_trace.params == {"time": Quantity.parse("8ms")}


def test_whole_numbers_with_a_step_need_no_tick():
    scenario = "scenario s: Wait(9) { param gap in 3..15 step 3; drive a at 0, gap; find f: safe }"
    result = loads(PARTS + scenario).verify()["f"]
    assert (list(result.must), result.params["gap"]) == ([(9,), (12,), (15,)], (3, 15))
    assert json.loads(result.to_json())["must"] == {
        "text": "9..15",
        "boxes": [[[9, 15]]],
        "count": 3,
        "repeat": None,
    }


@pytest.mark.parametrize("tick", ["0.5 ms", "1 s / 3000"])
def test_drive_lines_load_again_and_give_the_same_run(tick):
    def run(drivers, claim):
        scenario = f"scenario s: Pair(10 ms) {{ {drivers}\n cover c: {claim} }}"
        return loads(f"tick {tick}\n{PARTS}{scenario}").verify()["c"]

    for drivers, claim in (("", "F[4 ms] (a & X[35] a)"), ("drive a every 41 from 5", "G F q")):
        found = run(drivers, claim)
        lines = json.loads(found.to_json())["trace"]["drive"]
        assert " ms" in lines[0] or " s" in lines[0]
        assert run("\n".join(lines), claim).trace == found.trace


def test_a_saved_trace_replays_and_its_waveform_has_real_times(verify, mcheck):
    assert verify("prompt", "--traces", "saved").code == 0
    saved = "saved/lateness.prompt.json"
    assert json.loads(Path(saved).read_text())["params"] == {"time": "6 ms"}
    assert mcheck("simulate", "units.q", "lateness", "--trace", saved).code == 0
    Path("units.q").write_text(SPEC.replace("tick 0.5 ms", "tick 1 ms"), encoding="utf-8")
    assert "saved with a tick of 500 us" in mcheck("simulate", "units.q", "lateness", "--trace", saved).err


@pytest.mark.parametrize("values", ["2.0..3.0 step 0.5", "2 mm/s..3 mm/s step 1 mm/s", "10%..20% step 5%"])
def test_any_kind_of_parameter_is_saved_and_replayed(mcheck, values):
    scenario = f"scenario s: Wait(3) {{ param p in {values}; drive a at 0; cover c: F (q & p > 0) }}"
    Path("any.q").write_text(PARTS + scenario)
    assert mcheck("verify", "any.q", "--traces", "saved").code == 0
    assert mcheck("simulate", "any.q", "s", "--trace", "saved/s.c.json").code == 0


@pytest.mark.parametrize(("tick", "unit"), [("0.5 ms", "100 us"), ("1 fs", "1 fs"), ("1 s / 3000", "100 ns")])
def test_a_waveform_has_real_times(mcheck, tick, unit):
    Path("wait.q").write_text(f"tick {tick}\n{PARTS}")
    assert mcheck("simulate", "wait.q", "Wait(2 ms)", "--pulse", "a=1ms", "--traces", "saved").code == 0
    (waveform,) = (path.read_text() for path in Path("saved").glob("*.vcd"))
    assert f"$timescale {unit} $end" in waveform
    stamps = {int(stamp) * Quantity.parse(unit).amount for stamp in re.findall(r"^#(\d+)", waveform, re.M)}
    assert {Fraction(1, 1000), Fraction(3, 1000)} <= stamps


def test_pulses_and_a_length_may_be_times(verify, mcheck):
    def simulate(*options, file="units.q"):
        return mcheck("simulate", file, "Wait(4)", *options)

    run = simulate("--pulse", "a=0,3.5 ms,0.01s", "--ticks", "20ms", "--json").json
    assert (run["pulses"]["inputs"], run["length"]) == ({"a": [0, 7, 20]}, 40)
    assert "between two ticks of 0.5 ms; use `0.5 ms` or `1 ms`" in simulate("--pulse", "a=0.7ms").err
    assert simulate("--pulse", "a=3mm").code == 2
    Path("plain.q").write_text(PARTS)
    assert "gives its tick no length" in simulate("--pulse", "a=1s", file="plain.q").err


def test_the_report_says_what_was_widened(mcheck):
    Path("wide.q").write_text(
        f"tick 1 ms\n{PARTS}scenario s: Pair(8.6 ms) {{ drive a at 0; assert ok: safe }}"
    )
    assert "2 durations were widened to whole ticks, by at most 0.7 ms; a finer tick may pass" in " ".join(
        mcheck("verify", "wide.q").out.split()
    )
    (result,) = mcheck("verify", "wide.q", "--json").json["results"]
    assert result["widening"] == {"durations": 2, "most_ticks": "7/10"}


def test_a_long_run_of_the_timed_engine_is_sparse(mcheck):
    Path("long.q").write_text(f"{PARTS}scenario s: Wait(5_000_000) {{ drive a at 0; cover late: F q }}")
    ended = mcheck("verify", "long.q", "--engine", "timed", "--json", "--traces", "saved")
    assert ended.json["format"] == json.loads(Path("saved/s.late.json").read_text())["format"] == 2
