"""Sweeps by lines give what sweeps by points give, and cost what their stretches cost."""

import csv
import json
import os
import sys

import pytest

import mcheck
from mcheck.check.sweep import batches
from mcheck.cli.main import run
from tests.check import line_engine
from tests.check.sweeps import LONG_ANSWER, LONG_SWEEP, SWEEP, once_under_way
from tests.check.test_dask_workers import dask

__all__ = ["dask"]

HUGE = 10**15 - 1
NARROW = {"length": "1..3", "recovery": "2..3"}
HUGE_SWEEP = f"""\
import excitable

scenario first: Line(2, recovery) {{
  param gap in 1..{HUGE}
  param recovery in 2..3
  drive a at 0, gap
  drive c never
  find both: F count(b) == 2 expect (4..{HUGE}, 2), (5..{HUGE}, 3)
  cover second: F count(b) == 2
  measure transit: delay(a & count(a) == 2, b)
}}

scenario alone: Line(2, 2) {{
  param gap in 1..{HUGE}
  drive a at 0, gap
  drive c never
  find both: F count(b) == 2
  measure transit: delay(a & count(a) == 2, b)
}}
"""


@pytest.fixture(autouse=True)
def by_lines(monkeypatch, tmp_path):
    line_engine.install(monkeypatch, tmp_path)


@pytest.fixture
def lines_asked(monkeypatch):
    asked, answers_along = [], line_engine.answers_along

    def counted(engine, line, question):
        asked.append(dict(line.instance(line.values[0]).params))
        return answers_along(engine, line, question)

    monkeypatch.setattr(batches, "confirmed_along", counted)
    return asked


@pytest.mark.parametrize("jobs", [1, 2])
def test_lines_give_the_report_that_points_give(jobs, lines_asked):
    spec = mcheck.loads(SWEEP, NARROW)
    assert spec.verify(sweep=mcheck.SweepOptions(jobs)) == spec.verify(engine="table")
    assert len(lines_asked) == (6 * 5 + 3 if jobs == 1 else 0)


def test_a_huge_range_is_answered_by_stretches():
    report = mcheck.loads(HUGE_SWEEP).verify()
    assert report.passed
    both, transit = report["first.both"], report["first.transit"]
    assert both.must.text == f"(4, 2), (5..{HUGE}, 2..3)"
    assert [(one.param, one.setting, one.low, one.high) for one in both.windows()] == [
        ("gap", {"recovery": 2}, 4, HUGE),
        ("gap", {"recovery": 3}, 5, HUGE),
    ]
    assert all(window.is_clipped for window in both.windows())
    assert report["second"].trace.params == {"gap": 4, "recovery": 2}
    assert (len(transit.extremes_at), transit.extremes_at[HUGE, 3].max) == (2 * HUGE, 2)


def test_every_output_takes_a_huge_range(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "huge.q").write_text(HUGE_SWEEP)
    outputs = ["--csv", "out.csv", "--plot", "out.svg", "--junit", "out.xml", "--html", "out.html"]
    assert run(["verify", "huge.q", "--explain", *outputs]) == 0
    shown = " ".join(capsys.readouterr().out.split())
    assert f"recovery = 3, gap = 5..{HUGE} (" in shown
    assert f"gap = 4..{HUGE}: 2" in shown
    assert "low edge of must at recovery = 3: gap = 5 is inside" in shown
    with open("out.csv", newline="") as file:
        rows = [
            row for row in csv.DictReader(file) if (row["scenario"], row["property"]) == ("alone", "both")
        ]
    assert [(row["gap"], row["must"]) for row in rows] == [("1..3", "false"), (f"4..{HUGE}", "true")]
    assert run(["verify", "huge.q", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["results"][3]["must"]["text"] == f"4..{HUGE}"


def test_the_limit_binds_points_or_lines():
    with pytest.raises(
        mcheck.SpecError, match=r":3:10: this sweep has more points than the limit of 10,000,000"
    ):
        mcheck.loads(HUGE_SWEEP).verify(engine="table")
    with pytest.raises(mcheck.SpecError, match="more lines along `gap` than the limit of 10,000,000"):
        mcheck.loads(LONG_SWEEP, {"length": "1..10000", "recovery": "1..1001"}).verify()


def test_an_interrupted_sweep_goes_on_from_its_checkpoint(tmp_path, lines_asked, monkeypatch):
    monkeypatch.setattr("mcheck.engines.budget._SECONDS_BETWEEN_LOOKS", 0.01)

    def interrupt():
        raise KeyboardInterrupt

    spec, sweep = mcheck.loads(LONG_SWEEP), mcheck.SweepOptions(checkpoint=tmp_path / "kept")
    with pytest.raises(KeyboardInterrupt):
        spec.verify(sweep=sweep, progress=once_under_way(interrupt))
    told = []
    assert spec.verify(sweep=sweep, progress=told.append)["both"].must == LONG_ANSWER
    assert len(lines_asked) in (200, 201)
    assert {(one.phase, one.total) for one in told if one.total} == {("sweeping lines", 200)}


def test_batches_of_points_in_a_checkpoint_serve_as_lines(tmp_path, lines_asked):
    spec, sweep = mcheck.loads(SWEEP, NARROW), mcheck.SweepOptions(checkpoint=tmp_path / "kept")
    by_points = spec.verify("lines", engine="table", sweep=sweep)
    sweep.checkpoint.write_bytes(b"".join(sweep.checkpoint.read_bytes().splitlines(keepends=True)[:-1]))
    assert spec.verify("lines", sweep=sweep) == by_points
    assert lines_asked == [{"gap": 1, "length": 3, "recovery": 3}] * 5


def test_a_time_out_leaves_the_other_lines_unknown():
    spec = mcheck.loads(LONG_SWEEP, {"length": "1..1000", "recovery": "1..1000", "gap": f"1..{HUGE}"})
    result = spec.verify(limits=mcheck.Limits(timeout=0.3))["both"]
    assert (result.status, result.limit) == ("unknown", "timeout")
    assert "of 1,000,000 lines" in result.reason
    assert result.unknown.text.endswith(f"..1000, 1..1000, 1..{HUGE})")


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_first_invalid_line_is_named(jobs):
    text = LONG_SWEEP.replace("Line(length,", "Line((length - 2) * (length - 4),")
    with pytest.raises(mcheck.SpecError, match="length = 2, recovery = 1"):
        mcheck.loads(text, {"recovery": "1..2"}).verify(sweep=mcheck.SweepOptions(jobs))


def test_a_cluster_sweeps_lines(dask, monkeypatch, lines_asked):
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(sys.path))
    dask.start_workers(1)
    spec = mcheck.loads(HUGE_SWEEP)
    on_the_cluster = spec.verify(sweep=dask.options)
    assert not lines_asked
    assert on_the_cluster == spec.verify()
