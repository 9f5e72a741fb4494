import json
from pathlib import Path

from mcheck.engines.table.checking import equivalence


def test_equivalent_models(mcheck):
    ended = mcheck("compare", "line.q", "Line(1)", "Cell")
    assert ended == (0, "✓ Line(1) and Cell are equivalent: no input sequence tells them apart\n", "")
    assert mcheck("compare", "line.q", "Line(1)", "Cell", "--json").json["equivalent"] is True


def test_the_sequence_is_shown_and_can_be_replayed(mcheck):
    ended = mcheck("compare", "line.q", "Cell(4)", "Cell(5)")
    assert ended.code == 1
    assert ended.out.startswith("✗ they can first differ at tick 6, where only Cell(4) emits b\n")
    document = mcheck("compare", "line.q", "Cell(4)", "Cell(5)", "--json").json
    Path("run.json").write_text(json.dumps(document["trace"]))
    assert mcheck("simulate", "line.q", "Cell(4)", "--trace", "run.json").code == 0
    assert (
        mcheck("simulate", "line.q", "Cell(5)", "--trace", "run.json", "--json").json["difference"]["tick"]
        == 6
    )


def test_an_early_difference_needs_no_full_search(mcheck):
    assert (
        mcheck("compare", "line.q", "Line(200)", "Line(3)", "--max-states", "1000", "--json").json["tick"]
        == 3
    )


def test_a_scenario_keeps_its_drivers(mcheck):
    document = mcheck("compare", "line.q", "pulse", "gaps", "--set", "gap=9", "--json").json
    assert (document["trace"]["length"], document["trace"]["pulses"]["inputs"]) == (4, {"a": [2]})
    assert document["other_trace"]["pulses"]["inputs"] == {"a": [0]}


def test_different_interfaces(mcheck):
    ended = mcheck("compare", "line.q", "Cell", "Cell[a -> x]", "--json")
    assert ended.code == 2
    assert ended.json["errors"][0]["message"] == (
        "cannot compare different interfaces: only `Cell` has the input `a`, and only `Cell[a -> x]` has the "
        "input `x`; rename them, as in `[x -> a]` after the second"
    )


def test_jitter_is_refused(mcheck):
    for arguments in (
        ("compare", "line.q", "Cell", "Cell(4..6)"),
        ("info", "line.q", "Cell(4..6)", "--minimal"),
    ):
        ended = mcheck(*arguments)
        assert (ended.code, ended.out) == (2, "")
        assert "it has jitter" in ended.err


def test_a_limit_never_says_equivalent(mcheck):
    ended = mcheck("compare", "line.q", "Line(20)", "Line(20)", "--max-states", "100", "--json")
    assert (ended.code, ended.json["equivalent"], ended.json["limit"]) == (3, None, "max-states")


def test_a_sequence_that_does_not_replay_is_a_fault(mcheck, monkeypatch):
    monkeypatch.setattr(equivalence, "_unequal_halves", lambda table: table.emitting(0))
    assert mcheck("compare", "line.q", "Cell", "Cell").code == 70
