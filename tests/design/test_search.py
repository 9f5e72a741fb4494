"""The search finds what trying every design would, says no more than is proved, and repeats itself."""

import json
from pathlib import Path

import pytest

import mcheck
from mcheck.cli.main import run
from tests.design.random_designs import check, meets

ROOT = Path(__file__).parents[2]
VALVE = """
import excitable
network Valve {
  port entry(a, d), exit(c, b)
  F1, F2 = Fork
  entry -- F1.left
  F1.stem -- Line(long) -- F2.left
  F2.right -- Line(short) -- F1.right
  F2.stem -- exit
}
scenario backward: Valve { drive a never; drive c at 0; assert blocks: G !d & F G at_rest }
"""
LATCH = """
import pulse
tick 0.1 ps
choose data, clock in 1 ps..500 ps step 0.1 ps
network Latch {
  input a
  D = Delay(data ± 5%); C = Delay(clock ± 5%); setup = Setup(4 ps)
  a -> D.a, C.a; D.q -> setup.data; C.q -> setup.clk
}
scenario once: Latch { drive a at 0; assert safe: G !(any part is violated) & G (C.q -> O D.q) }
"""


def design(text, **options):
    return mcheck.loads(text).design(**options)


@pytest.mark.parametrize("seed", [12, 19, 24, 27])
def test_random_circuits_get_the_optimum_and_sound_rules(seed):
    assert check(seed) != "invalid"


def test_rules_hold_far_beyond_the_designs_that_were_tried():
    text = VALVE + "choose long, short in 1..200; require short >= 30, long - short >= 9; minimise long"
    found = design(text)
    assert (found.design, found.optimal, found.rules_are_sound) == ({"long": 39, "short": 30}, True, True)
    assert [(rule.text, rule.part, rule.slack) for rule in found.rules] == [
        ("long - short >= 2", "Line[1]", 7)
    ]
    assert mcheck.loads(text, {"long": 200, "short": 198}).verify().passed


def test_jitter_is_taken_at_its_worst_and_rules_are_in_the_users_units():
    found = design(LATCH + "require data >= 100 ps; minimise clock")
    # The data may take 105 ps, so the clock must take 109 ps, which is 95% of 114.8 ps once it is rounded.
    assert {name: str(value) for name, value in found.design.items()} == {
        "data": "100 ps",
        "clock": "114.8 ps",
    }
    assert not found.rules_are_sound and not found.optimal
    (rule,) = [one for one in found.rules if one.part == "setup"]
    assert (rule.unit, rule.terms) == ("ps", {"clock": 1, "data": pytest.approx(-1.05 / 0.95, abs=0.002)})
    assert meets(rule, {"data": 100, "clock": 114.8}) and not meets(rule, {"data": 100, "clock": 114})


@pytest.mark.slow
def test_a_counterexample_teaches_it_about_free_inputs():
    text = """
    import pulse
    choose dead in 2..5000
    minimise dead
    network Guarded { input a; gate = DeadTime(dead); slow = Delay(700..730); a -> gate.a; gate.q -> slow.a }
    scenario any: Guarded { assert safe: G !(any part is violated) }
    """
    assert design(text).design == {"dead": 730}


def test_limits_that_leave_no_design_give_the_nearest_miss_and_its_race():
    found = design(VALVE + "choose long in 1..4; choose short in 7..9; minimise long")
    assert (found.status, found.design, found.optimal, bool(found)) == ("fail", None, False, False)
    assert found.nearest_miss.design == {"long": 4, "short": 7}
    assert found.nearest_miss.rule.slack < 0 and found["blocks"].trace.ticks_of("d")


def test_a_search_that_is_cut_short_keeps_the_best_so_far_and_claims_no_more():
    def interrupt(better):
        shown.append(better)
        raise KeyboardInterrupt

    shown, spec = [], mcheck.load(ROOT / "benchmarks/design_counter.q")
    found = spec.design(on_design=interrupt)
    assert (found.stopped, found.optimal, found.rules_are_sound) == ("interrupted", False, False)
    assert found.design == shown[0].design and found.rules
    window = found.objectives[0].window
    proved = mcheck.load(
        ROOT / "benchmarks/design_counter.q", {**found.design, "gap": (window.low, window.high)}
    )
    assert len(proved.verify()["counts"].must) == found.objectives[0].value
    assert (
        spec.design(on_design=interrupt).design
        == found.design
        != spec.design(seed=1, on_design=interrupt).design
    )


def test_a_tolerance_that_is_wider_than_its_range_leaves_no_design():
    found = design(
        """
    import pulse
    choose d in 3..9
    minimise d
    scenario s: Delay(d) { param t in 5..6 tolerating 2; drive a at t; find ok: F q }
    """,
        on_design=pytest.fail,
    )
    assert (found.design, found.status) == (None, "fail")


def test_a_design_must_be_valid_at_every_value_of_a_parameter():
    text = """
    import pulse
    choose d in 3..40000 from 30000
    minimise d
    network N(x) { input a; output q; D = Delay(x); a -> D.a; D.q -> q }
    scenario s: N(d + (t - 10) * (t - 10) - 20) { param t in 0..20; drive a at t; find ok: F q }
    """
    found = design(text)
    assert (found.design, found.optimal) == ({"d": 22}, True)
    assert mcheck.loads(text, found.design).verify().passed


def test_no_time_to_search_is_unknown():
    found = design(VALVE + "choose long, short in 1..200", limits=mcheck.Limits(timeout=1e-6))
    assert (found.status, found.stopped, found.design) == ("unknown", "timeout", None)


def test_a_margin_with_too_many_designs_in_it_is_not_called_proved():
    found = design(
        VALVE + "choose long, short in 1..150; maximise margin", engine="timed", on_design=_stop_at(30)
    )
    assert not found.objectives[0].is_proved and not found.optimal
    assert "only corners are proved" in found._text()


def _stop_at(margin):
    def stop(better):
        if better.objectives[0].value >= margin:
            raise KeyboardInterrupt

    return stop


@pytest.mark.slow
def test_workers_give_the_same_design():
    text = VALVE + "choose long, short in 1..14; maximise margin; minimise long + short"
    alone, shared = design(text), design(text, sweep=mcheck.SweepOptions(jobs=2))
    assert (shared.design, shared.optimal) == (alone.design, True) == ({"long": 10, "short": 4}, True)


@pytest.mark.slow
def test_the_counter_gets_a_wide_window():
    found = mcheck.load(ROOT / "benchmarks/design_counter.q").design()
    assert found.objectives[0].value >= 38 and found.rules_are_sound and not found.optimal


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (
            "require long + short <= 5; require long - short >= 4",
            "no values in the ranges meet `long - short >= 4` together with `long \\+ short <= 5`",
        ),
        ("require 2 * long == 2 * short + 1", "no values in the ranges meet"),
        ("minimise long * short", "`long \\* short` is not linear"),
        ("minimise long / 2", "not linear"),
        ("require long != 3", "not a linear limit"),
        ("require long in 1..3..5", "a range has only two ends"),
        ("choose spare in 1..3", "no scenario uses the chosen value `spare`"),
        ("maximise blocks", "`blocks` is no `find`"),
        ("maximise margn", "did you mean `margin`"),
        ("minimise margin", "can only be maximised"),
        ("choose far in 1..inf", "must have an end"),
        ("choose odd in 1..9 step 2 from 4", "4 is not among the values"),
    ],
)
def test_bad_input_gets_a_located_error(lines, message):
    with pytest.raises(mcheck.SpecError, match=message) as caught:
        design(f"{VALVE}choose long, short in 1..9\n{lines}")
    assert caught.value.errors[0].span.line == VALVE.count("\n") + 2


def test_the_command_gives_json_a_page_and_exit_codes(tmp_path, capsys):
    spec, page = tmp_path / "valve.q", tmp_path / "page.html"
    spec.write_text(VALVE + "choose long in 1..6; choose short in 3..4; minimise long")
    assert run(["design", str(spec), "--json", "--html", str(page)]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["design"], found["optimal"], found["objectives"][0]["value"]) == (
        {"long": 3, "short": 3},
        True,
        3,
    )
    assert found["results"][0]["status"] == "pass" and found["rules"]
    assert all(rule["race"].split("`")[0] in page.read_text("utf-8") for rule in found["rules"])
    assert run(["design", str(spec), "--set", "long=1..2"]) == 1
    assert "No design works" in capsys.readouterr().out
    assert run(["design", str(ROOT / "specs/counter.q")]) == 2
