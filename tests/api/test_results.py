"""Reports and results in a script: they give what the command line does."""

import json
import pickle
import typing
from fractions import Fraction

import pandas as pd
import pytest

import mcheck
from mcheck.cli import main

TEXT = """import excitable
scenario late: OneWay {
  param lag in 0..11
  drive a1 at 0; drive c2 at lag
  find window: F[8..inf] b2
  measure wait: delay(a1, b2)
}
scenario free: OneWay { assert blocks: G !d1; assert silent: G !b2 }
scenario other: OneWay { assert blocks: G !d1 }
"""


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("results") / "spec.q"
    path.write_text(TEXT)
    return path


@pytest.fixture(scope="module")
def report(path):
    return mcheck.load(path).verify()


@pytest.fixture(scope="module")
def line():
    return mcheck.loads("import excitable").system("Line(3)")


def test_a_report_is_a_collection_of_results(report):
    assert len(report) == 5 and tuple(report) == report.results == tuple(reversed(report))[::-1]
    assert all(one in report for one in ("silent", "free.silent", "blocks", report["wait"]))
    assert not any(one in report for one in ("late.silent", "late", 0, None))


def test_check_raises_with_the_diagram(report):
    report["window"].check()
    for failing in (report, report["silent"]):
        with pytest.raises(AssertionError, match=r"(?s)✗ silent.*b2 +·+█.*drive a1 at 0"):
            failing.check()


def test_unknown_does_not_pass_a_check(path):
    report = mcheck.load(path).verify("other", limits=mcheck.Limits(max_states=2))
    for unknown in (report, *report):
        with pytest.raises(AssertionError, match="`unknown`"):
            unknown.check()


def test_json_is_the_commands(path, report, capsys):
    main.run(["verify", str(path), "--json", "--format", "2"])
    printed = capsys.readouterr().out
    assert report.to_json(format=2) == report.to_json() == printed
    assert json.loads(report["silent"].to_json()) == json.loads(printed)["results"][3] | {"format": 2}


def test_csv_is_the_commands(path, report, tmp_path):
    for outcome, only in ((report, []), (report["wait"], ["--only", "wait"])):
        main.run(["verify", str(path), "--csv", str(tmp_path / "theirs.csv"), *only])
        outcome.to_csv(tmp_path / "ours.csv")
        assert (tmp_path / "ours.csv").read_text() == (tmp_path / "theirs.csv").read_text()


def test_rows_make_a_data_frame(report):
    frame = pd.DataFrame(report["window"].rows())
    assert list(frame.columns) == ["lag", "must", "may"] and list(frame.lag) == list(range(12))
    assert list(frame[frame.must].lag) == [3, 4, 5]


def test_rows_tell_must_from_may(line):
    rows = line.find("F[0..4] b", {"t": (0, 2)}, drive={"a": "at t..t + 1", "c": []}).rows()
    assert [(row["must"], row["may"]) for row in rows] == [(True, True), (False, True), (False, False)]


def test_rows_of_a_measure(line):
    result = line.measure("rate(b)", params={"p": (8, 9)}, drive={"a": "every p", "c": []})
    assert result.rows() == [{"p": p, "min": Fraction(1, p), "max": Fraction(1, p)} for p in (8, 9)]
    assert line.measure("delay(a, b)", drive={"a": [0], "c": []}).rows() == [{"min": 3, "max": 3}]


def test_rows_mark_what_recurs(line):
    rows = line.find("F (count(b) == 2)", {"gap": (1, None)}, drive={"a": "at 0, gap", "c": []}).rows()
    assert rows[-2:] == [
        {"gap": 6, "must": False, "may": False, "repeats_every": None},
        {"gap": 7, "must": True, "may": True, "repeats_every": 1},
    ]


def test_unknown_rows_are_not_true(line):
    rows = line.find(
        "G !b", {"must": (5, 6)}, drive={"a": "at must"}, limits=mcheck.Limits(max_states=2)
    ).rows()
    assert rows == [{"param must": value, "must": None, "may": None, "unknown": True} for value in (5, 6)]


def test_a_plot_is_a_figure_that_can_be_kept(report):
    figure = pickle.loads(pickle.dumps(report["window"].plot()))
    assert figure.axes[0].get_xlabel() == "lag" and figure._repr_png_().startswith(b"\x89PNG")


def test_what_has_no_region_says_so(report, path, tmp_path):
    result = report["silent"]
    for call in (result.rows, result.plot, lambda: result.to_csv(tmp_path / "none.csv")):
        with pytest.raises(mcheck.SpecError, match="`find` or a `measure`"):
            call()
    with pytest.raises(mcheck.SpecError, match="names a spec"):
        report.to_csv(path)
    assert path.read_text() == TEXT and list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(("number", "message"), [(1, "format 1 is no longer written"), (3, "no format 3")])
def test_only_format_2_is_written(report, number, message, tmp_path):
    with pytest.raises(mcheck.SpecError, match=message):
        report.to_json(format=number)
    with pytest.raises(mcheck.SpecError, match=message):
        report["silent"].trace.save(tmp_path / "run.json", format=number)


def test_every_part_of_a_report_has_its_public_class_even_after_pickling():
    text = """import excitable
    scenario s: Line(3) {
      param gap in 1..20; drive a at 0, gap; drive c never
      find both: F count(b) == 2; measure transit: delay(a, b); cover arrives: F b
    }"""
    spec, told = mcheck.loads(text), []
    explained = spec.explain(spec.verify(on_result=told.append))
    for report in (spec.verify(explain=True), explained, pickle.loads(pickle.dumps(explained))):
        edge, measured = report["both"].edges[0], report["transit"]
        parts = {
            mcheck.Report: [report],
            mcheck.ScenarioReport: [*report.scenarios, *told],
            mcheck.Result: [*report, *told[-1].results],
            mcheck.Edge: [edge],
            mcheck.EdgeSide: [edge.inside, edge.outside],
            mcheck.Extremes: [measured.extremes, measured.extremes_at[20]],
            mcheck.Trace: [report["arrives"].trace, edge.outside.trace, measured.extremes.min_trace],
        }
        assert {kind: set(map(type, found)) for kind, found in parts.items()} == {one: {one} for one in parts}
        assert report == explained


def test_type_hints_name_the_public_classes():
    hints = {
        name: typing.get_type_hints(getattr(mcheck, name)) for name in ("Result", "Extremes", "EdgeSide")
    }
    traces = {hints["Result"]["trace"], hints["Extremes"]["min_trace"], hints["EdgeSide"]["trace"]}
    assert traces == {mcheck.Trace | None}
    assert typing.get_type_hints(mcheck.Report)["scenarios"] == tuple[mcheck.ScenarioReport, ...]
    assert typing.get_type_hints(mcheck.Trace)["ticks"] is mcheck.Ticks
