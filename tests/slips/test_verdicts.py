"""Specs that once got a wrong verdict."""

import json

import pytest

import mcheck


def verified(preamble, model, *statements, **options):
    body = "\n".join(statements)
    return mcheck.loads(f"{preamble}\nscenario s: {model} {{\n{body}\n}}").verify(**options)


DEBOUNCE = """tick 1 ms
machine Debounce(time) { input a; output q
  state low for time -> high
    on !a -> low
  state high emit q -> low
}"""


@pytest.mark.parametrize(
    ("time", "values", "window"),
    [
        ("n % (50 s) + 1 ms", "1 s..99 s", "1 s..49.999 s, 50.001 s..99 s"),
        ("(n * 1.5) % 6 + 1", "1..7", "1..3, 5..7"),
    ],
)
def test_a_proof_for_a_range_keeps_its_hole(time, values, window):
    statements = f"param n in {values}", "drive a at 3", "assert p: G !q", "find f: F G !q & G !q"
    report = verified(DEBOUNCE, f"Debounce({time})", *statements, engine="timed")
    assert (report["p"].status, str(report["f"].must)) == ("fail", window)


def test_an_assumption_that_shares_its_timer_with_a_delay():
    server = """machine Server { input req, clk; output ack
      state idle
        on req & clk -> quick
        on req & !clk -> slow
      state quick for 20_000 -> done
      state slow for 100_000 -> done
      state done emit ack -> idle }"""
    drivers = "drive clk every 10_000", "drive req at 0..1"
    asked = "assume G (ack -> G[1..20_001] !ack)", "measure p: delay(req, ack) expect 20_001..100_001"
    assert verified(server, "Server", *drivers, *asked)


@pytest.mark.parametrize(
    "case",
    [
        (
            "Setup(5.5 ms)",
            "drive data at 0",
            "drive clk at 5.2 ms",
            "assume G[0..5 ms] !clk",
            "assert p: G !(self is violated)",
        ),
        ("Delay(2.5 ms)", "drive a every 5 ms", "assert p: G (q -> O[0..2 ms] a | F[0..2 ms] a)"),
        ("Delay(2 ms..3 ms)", "drive a every 5 ms", "assert p: G (q -> O[0..2 ms] a | F[0..2 ms] a)"),
        ("Delay(2 ms)", "drive a every 5 ms", "assert p: G F[0..4 ms] a"),
        ("Delay(5.9 ms)", "drive a at 0", "assert p: EF[0..5 ms] q"),
        ("Delay(5.9 ms)", "drive a at 0", "cover p: F[0..5 ms] q"),
        ("Delay(5.9 ms)", "drive a at 0", "cover p: F[0..5] q"),
        ("Delay(5.001 ms)", "drive a at 0", "assert p: G[0..5 ms] !q expect fail"),
        ("Delay(t + 1 ms / 3)", "param t in 5 ms..9 ms", "drive a at 0", "cover p: F[0..5 ms] q"),
        ("Delay(5.5 ms)", "param t in 0..9 ms", "drive a at t", "find p: G (q -> O[0..5 ms] a | O[6 ms] a)"),
        ("DeadTime(2 ms)", "drive a at 1.2 ms, 1.4 ms, 1.6 ms", "assert p: G count(a) <= 2"),
    ],
    ids=" ".join,
)
def test_a_pass_does_not_rest_on_the_tick(case):
    assert verified("import pulse; tick 1 ms", *case).status == "fail"


def test_a_system_is_asked_at_a_finer_tick_too():
    delay = mcheck.loads("import pulse; tick 1 ms").system("Delay(2.5 ms)")
    result = delay.verify("G (q -> O[2 ms] a | O[3 ms] a)", drive={"a": [0]})
    assert "`tick 0.1 ms`" in result.reason and result.trace.ticks_of("q") == [25]


@pytest.mark.parametrize(("bound", "status"), [("5 ms", "unknown"), ("9 ms", "pass")])
def test_a_model_that_counts_ticks_needs_every_widened_run(bound, status):
    statements = "drive a at 2.5 ms", "drive c never", f"cover p: F[0..{bound}] b"
    assert verified("import excitable; tick 1 ms", "Line(3)", *statements).status == status


@pytest.mark.parametrize(
    ("model", "period", "is_tolerance"),
    [
        ("Delay(1 ns)", "1 ns * (1 + off)", False),
        ("Delay(1 ns ± off)", "1.1 ns", True),
        ("Delay(1 ns * (1 - off)..1 ns * (1 + off))", "1.1 ns", True),
        ("Jtl(off, 1 ns)", "1.1 ns", True),
    ],
)
def test_only_a_spread_is_a_tolerance(model, period, is_tolerance):
    statements = (
        "param off in 0%..10% step 1%",
        f"drive a every {period}",
        "find p: G !(any part is violated)",
    )
    (result,) = verified("import sfq; tick 0.1 ps", model, *statements)
    assert result.windows()[0].is_tolerance == is_tolerance
    assert ("tolerance" in json.loads(result.to_json())) == is_tolerance


@pytest.mark.parametrize(
    ("values", "must"),
    [("4..29 step 5 tolerating 5", "9, 24"), ("4 ms..29 ms step 5 ms tolerating 5 ms", "9 ms, 24 ms")],
)
def test_a_tolerance_takes_in_the_values_between_steps(values, must):
    statements = f"param t in {values}", "drive a at t", "find p: G[15..17] !a"
    assert str(verified("import pulse; tick 1 ms", "Delay(2)", *statements)["p"].must) == must


@pytest.mark.parametrize("engine", ["table", "timed"])
@pytest.mark.parametrize("wires", [2, 3, 5])
def test_two_pulses_at_once_break_a_check(wires, engine):
    network = f"""import pulse
    network N(t) {{ input a
      early = Delay(5); late = Delay(t); others[3..{wires + 1}] = Timer(2); check = Spacing(4)
      a -> early.a, late.a
      early.q, others[3..{wires + 1}].expired, late.q -> check.a }}"""
    statements = "param t in 2..12", "drive a at 0", "find p: G !(any part is violated) expect 9..12"
    assert verified(network, "N(t)", *statements, engine=engine)


def test_both_outputs_of_a_splitter_are_two_pulses():
    network = """import sfq; tick 0.1 ps
    network N { input a; s = Splitter; j = Jtl; a -> s.a; s.left, s.right -> j.a }"""
    assert verified(network, "N", "drive a at 0", "assert p: F (any part of j is violated)")


@pytest.mark.parametrize(
    ("model", "lags"),
    [
        ("Channel(0.25 mm)", "0 s..4.9 s"),
        ("Channel(0.05 mm)", "0 s..0.9 s"),
        ("Channel(0.25 mm, refractory = 0.3 s)", "0 s..4.9 s"),
    ],
)
@pytest.mark.parametrize("ends", ["ac", "ca"])
def test_waves_annihilate_anywhere_in_a_channel(model, lags, ends):
    drivers = f"drive {ends[0]} at 0", f"drive {ends[1]} at lag"
    assert verified(
        "import medium; tick 0.1 s",
        model,
        "param lag in 0..9 s",
        *drivers,
        f"find p: G !(b | d) expect {lags}",
    )


@pytest.mark.parametrize(
    ("drivers", "pace", "time"),
    [
        (("drive atrium at 400 ms", "drive ventricle at 550 ms"), "vp", "550 ms"),
        (("drive atrium at 260 ms", "drive ventricle at 0, 500 ms"), "vp", "500 ms"),
        (("drive atrium at 850 ms", "drive ventricle at 0"), "ap", "850 ms"),
    ],
)
def test_a_beat_and_a_pace_at_one_tick_may_come_in_either_order(drivers, pace, time):
    asked = (
        f"cover paced: F[{time}] {pace}",
        f"cover forestalled: G[0..900 ms] !{pace}",
        "assert either: G !(vp & vs)",
    )
    assert verified("import heart; tick 1 ms", "Pacemaker", *drivers, *asked)


@pytest.mark.parametrize(
    ("setup", "hold", "legal", "read"),
    [
        ("5.5 ps", "-1.1 ps", "10 ps..14.5 ps, 18.9 ps..30 ps", "10 ps..14.5 ps"),
        ("-1 ps", "5 ps", "10 ps..21 ps, 25 ps..30 ps", "10 ps..21 ps"),
        ("0 ps", "0.4 ps", "10 ps..19.9 ps, 20.4 ps..30 ps", "10 ps..19.9 ps"),
        ("0 ps", "0 ps", "10 ps..19.9 ps, 20.1 ps..30 ps", "10 ps..19.9 ps"),
    ],
)
@pytest.mark.parametrize("cell", ["Dro", "Or"])
def test_setup_and_hold_times_of_any_sign(cell, setup, hold, legal, read):
    assert verified(
        "import sfq; tick 0.1 ps\nlet safe = G !(any part is violated)",
        f"{cell}(delay = 6 ps, setup = {setup}, hold = {hold})",
        "param t in 10 ps..30 ps",
        "drive a at t; drive clk at 20 ps, 50 ps" + "; drive b never" * (cell == "Or"),
        f"find legal: safe expect {legal}",
        f"find read: safe & F[26 ps] q expect {read}",
        "assert never_lost: (safe) -> F[26 ps] q | F[56 ps] q",
    )


@pytest.mark.parametrize(
    "scenario", ["Oscillator(1 / (5.12 GHz)) {}", "Delay(10 ps) { drive a every 1 / (5.12 GHz) }"]
)
def test_a_simulation_does_not_drift(scenario):
    text = f"import pulse\nconst resolution = 1 ps\ntick resolution\nscenario s: {scenario}"
    with pytest.raises(mcheck.SpecError, match=r"`tick 0\.0625 ps`"):
        mcheck.loads(text).system("s").simulate()
    trace = mcheck.loads(text, {"resolution": "0.0625 ps"}).system("s").simulate(ticks="3200 ps")
    assert 3125 * 16 in trace.ticks_of(trace.circuit.inputs[0] if trace.circuit.inputs else "q")


def test_one_rounded_delay_is_simulated():
    delay = mcheck.loads("import pulse; tick 1 ms").system("Delay(2.5 ms)")
    assert delay.simulate({"a": [0]}).ticks_of("q") == [2]


def test_a_warning_about_the_whole_spec_fails_when_strict():
    statements = "import pulse  # allow: no-such-name", "Delay(5)", "cover p: F q"
    assert verified(*statements) and not verified(*statements, strict=True)


def test_only_what_passed_is_true():
    report = verified("import pulse", "Delay(5)", "cover p: F q", "assert r: F q")
    assert [bool(one) for one in (report, *report)] == [False, True, False]
