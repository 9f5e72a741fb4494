from pathlib import Path

import pytest

JITTER = """
machine M(n) { output x; state a for n -> b; state b emit x }
scenario s: M(1..3) { cover c: X x }
"""


def fired(ended, kind, name):
    return ended.json["pulses"][kind].get(name, [])


def test_what_a_person_sees(mcheck):
    ended = mcheck("simulate", "line.q", "Line(2, 1)", "--pulse", "a=0,6", "--show", "*.b")
    assert ended.out.splitlines() == [
        "Line(2, recovery = 1)   2 parts, 11 ticks",
        "",
        "  tick       0 2   6 8 10",
        "  a          █·····█····",
        "  c          ···········",
        "  b          ··█·····█··",
        "  cell[1].b  ·█·····█···",
        "  cell[2].b  ··█·····█··",
        "                       ↺ repeats for ever",
    ]


def test_ticks_give_a_finite_run(mcheck):
    ended = mcheck(
        "simulate", "line.q", "Line(3)", "--pulse", "a=0", "--pulse", "a=9", "--ticks", "20", "--json"
    )
    assert (ended.json["length"], ended.json["loop"], fired(ended, "outputs", "b")) == (20, None, [3, 12])


def test_a_scenario_runs_by_its_drivers_unless_pulses_replace_them(mcheck):
    assert fired(mcheck("simulate", "line.q", "pulse", "--json"), "inputs", "a") == [2]
    assert fired(mcheck("simulate", "line.q", "pulse", "--pulse", "a=4", "--json"), "inputs", "a") == [4]


def test_a_saved_trace_replays_with_its_own_parameters(mcheck):
    mcheck("verify", "line.q", "--traces", ".")
    code, out, _ = mcheck("simulate", "line.q", "gaps", "--trace", "gaps.second.json")
    assert code == 0
    assert out.endswith("✓ the run is the same as the saved one\n")


def test_a_changed_model_says_where_it_differs(mcheck):
    mcheck("simulate", "line.q", "pulse", "--traces", "saved")
    (saved,) = map(str, Path("saved").glob("*.json"))
    code, out, _ = mcheck("simulate", "line.q", "Line(4)", "--trace", saved)
    assert code == 1
    assert out.endswith("✗ the run differs from the saved one at tick 5: b no longer occurs\n")
    slower = mcheck("simulate", "line.q", "Line(3, 9)", "--trace", saved, "--json").json
    assert (slower["loop"], slower["difference"]["tick"]) == (None, 12)
    longer = mcheck("simulate", "line.q", "Line(3)", "--trace", saved, "--ticks", "40", "--json").json
    assert (longer["length"], longer["difference"]) == (40, None)


def test_choices_replay_while_they_are_open(mcheck):
    Path("m.q").write_text(JITTER)
    mcheck("verify", "m.q", "--traces", ".")
    assert mcheck("simulate", "m.q", "s", "--trace", "s.c.json").code == 0
    difference = mcheck("simulate", "m.q", "M(2)", "--trace", "s.c.json", "--json").json["difference"]
    assert difference == {"tick": 0, "message": "self can no longer choose to leave its state"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["Cell", "--pulse", "z=1"], "`Cell` has no input `z`; its inputs are `a` and `c`"),
        (["Cell", "--pulse", "a=1;2"], "is not an input and its ticks"),
        (["Cell", "--pulse", "a=-1"], "`a` cannot have a pulse at tick -1"),
        (["Cell", "--ticks", "2e18"], "a run has from 1 to 1,000,000,000,000,000,000 ticks"),
        (["Cell", "--pulse", "a=1", "--trace", "Cell.json"], "do not go together"),
        (["Fork", "--trace", "Cell.json"], "the trace is for another interface: its inputs are `a` and `c`"),
        (["Cell", "--trace", "absent.json"], "cannot read `absent.json`: no such file"),
    ],
)
def test_bad_usage(mcheck, arguments, message):
    mcheck("simulate", "line.q", "Cell", "--traces", ".")
    code, out, err = mcheck("simulate", "line.q", *arguments)
    assert (code, out) == (2, "")
    assert message in err


def test_a_replay_is_saved_beside_its_trace_and_replaces_it_only_with_the_same_run(mcheck):
    mcheck("simulate", "line.q", "Cell", "--pulse", "a=1,7", "--traces", "saved")
    saved = Path("saved/Cell.json")
    before, options = saved.read_bytes(), ["--trace", str(saved), "--traces", "saved/../saved"]
    assert (mcheck("simulate", "line.q", "Cell", *options).code, saved.read_bytes()) == (0, before)
    Path("changed.q").write_text("machine Cell { input a, c; output d, b; state deaf }")
    code, _, err = mcheck("simulate", "changed.q", "Cell", *options)
    assert (code, saved.read_bytes()) == (1, before)
    assert "Cell-2.json" in err and Path("saved/Cell-2.json").exists()


LATE = "import sfq\ntick 0.1 ps\nscenario late: Dro { drive a at %s ps; drive clk at 20 ps }"


def test_a_broken_timing_check_is_named(mcheck):
    Path("late.q").write_text(LATE % 19)
    shown = mcheck("simulate", "late.q", "late", "--traces", ".", "--html", "run.html").out
    assert "`check.setup` is in state `violated` from 20.1 ps on" in shown
    assert "is in state `violated` from" in Path("run.html").read_text(encoding="utf-8")
    replayed = mcheck("simulate", "late.q", "late", "--trace", "Dro.json", "--json")
    assert (replayed.code, replayed.json["violations"]) == (0, [{"part": "check.setup", "tick": 201}])
    Path("late.q").write_text(LATE % 9)
    assert "violat" not in mcheck("simulate", "late.q", "late").out


def test_a_comma_between_thousands_is_an_error(mcheck):
    ended = mcheck("simulate", "line.q", "Cell", "--pulse", "a=10,000", "--json")
    assert (ended.code, "write `10_000`" in ended.err) == (2, True)
    ended = mcheck("simulate", "line.q", "Cell", "--pulse", "a=1_000", "--json")
    assert (fired(ended, "inputs", "a"), ended.err) == ([1000], "")


def test_a_very_long_run_is_saved_and_rerun(mcheck):
    arguments = ("simulate", "line.q", f"Cell({10**14})")
    saved = mcheck(*arguments, "--pulse", f"a=0,{10**15}", "--traces", "saved", "--html", "run.html")
    assert (saved.code, "1,100,000,000,000,003 ticks" in saved.out) == (0, True)
    (path,) = map(str, Path("saved").glob("*.json"))
    assert mcheck(*arguments, "--trace", path).out.endswith("the run is the same as the saved one\n")
    slower = mcheck("simulate", "line.q", f"Cell({10**15})", "--trace", path, "--json").json
    assert slower["difference"] == {"tick": 10**15 + 1, "message": "b no longer occurs"}


def test_the_sparse_format_can_be_asked_for(mcheck):
    assert mcheck("simulate", "line.q", "pulse", "--json", "--format", "2").json["format"] == 2


def test_a_run_may_end_before_its_last_pulse(mcheck):
    ended = mcheck("simulate", "line.q", "Cell", "--pulse", "a=1,3", "--ticks", "3", "--json")
    assert (ended.code, ended.json["length"], fired(ended, "inputs", "a")) == (0, 3, [1])
    assert "the run ends at tick 2, before the pulse of `a` at tick 3" in ended.err
