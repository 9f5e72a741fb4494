"""No output of an earlier run can be taken for this run's, and no other file is harmed."""

import os
import shutil
import time
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import pytest

from mcheck import SpecError, loads
from mcheck.engines import budget

OUTPUTS = ["--junit", "out.xml", "--html", "out.html", "--csv", "out.csv", "--traces", "t"]


def outputs():
    return sorted(str(path) for pattern in ("out.*", "t/*") for path in Path().glob(pattern))


def spoil(old, new):
    Path("line.q").write_text(Path("line.q").read_text().replace(old, new))


@pytest.mark.parametrize("fault", ["spec", "--timeout=soon", "--no-such-option", "--set=lenght=3"])
def test_a_refused_run_leaves_no_earlier_output(mcheck, fault):
    assert mcheck("verify", "line.q", *OUTPUTS).code == 0 and len(outputs()) > 6
    assert mcheck("verify", "--help", *OUTPUTS).code == 0 and len(outputs()) > 6
    if fault == "spec":
        spoil("F[5] b", "F[5] (b")
    assert mcheck("verify", "line.q", *[fault] * (fault != "spec"), *OUTPUTS).code == 2
    assert outputs() == []


@pytest.mark.parametrize("name", ["out.png", "out.svg", "out.pdf"])
def test_nor_a_plot(mcheck, name):
    assert mcheck("verify", "line.q", "--only", "both", "--plot", name).code == 0
    assert (mcheck("verify", "absent.q", "--plot", name).code, outputs()) == (2, [])


def test_an_error_after_the_junit_file_takes_that_alone(mcheck, monkeypatch):
    def full(*_):
        raise SpecError.at(None, "the disk is full")

    monkeypatch.setattr("mcheck.output.html.page.report_page", full)
    assert mcheck("verify", "line.q", *OUTPUTS).code == 2
    assert "out.xml" not in outputs() and {"out.csv", "t/pulse.early.json"} <= set(outputs())


def test_files_of_others_are_never_removed(mcheck):
    Path("t").mkdir()
    theirs = ["out.csv", "out.html", "out.png", "out.xml", "t/pulse.arrives.json", "t/pulse.arrives.vcd"]
    for name in theirs:
        Path(name).write_text('<?xml version="1.0"?>\n<testsuites name="pytest"/>')
    assert (mcheck("verify", "absent.q", "line.q", *OUTPUTS, "--plot", "out.png").code, outputs()) == (
        2,
        theirs,
    )
    assert (mcheck("verify", "line.q", "--only", "arrives", "--traces", "t").code, outputs()) == (0, theirs)


def test_a_property_that_now_passes_leaves_no_counterexample(mcheck):
    mcheck("verify", "line.q", "--traces", "t", "--explain")
    shutil.copy("t/pulse.early.json", "t/pulse.early.kept.json")
    before = set(outputs())
    spoil("F[0..2] b) expect fail", "F[0..3] b)")
    assert mcheck("verify", "line.q", "--traces", "t", "--only", "early").code == 0
    assert before - set(outputs()) == {"t/pulse.early.json", "t/pulse.early.vcd"}
    assert any("inside" in name for name in outputs())
    mcheck("verify", "line.q", "--traces", "t", "--only", "both")
    assert not any("inside" in name for name in outputs())


@pytest.mark.parametrize("option", ["--junit", "--html", "--csv", "--checkpoint"])
@pytest.mark.parametrize("name", ["d.Q", "line.Q", "link.xml", "spec.txt"])
def test_no_output_replaces_a_spec(mcheck, option, name):
    specs = {"d.Q": "", "other.q": "", "spec.txt": "# A wire\nimport excitable\n"}
    for spec, text in specs.items():
        Path(spec).write_text(text)
    os.symlink("other.q", "link.xml")
    code, _, err = mcheck("verify", "line.q", option, name)
    assert code == 2 and ("it names a spec" in err or "is not a checkpoint" in err)
    assert {spec: Path(spec).read_text() for spec in specs} == specs


def test_nor_does_one_from_python(mcheck):
    with pytest.raises(SpecError, match="it names a spec"):
        loads(Path("line.q").read_text()).verify("both").to_csv("line.Q")


def test_files_that_outlast_the_time_limit_are_given_up_and_the_rest_is_saved(mcheck, monkeypatch):
    assert mcheck("verify", "line.q", *OUTPUTS).code == 0
    quick = [name for name in outputs() if not name.endswith((".csv", ".vcd"))]

    def pause_while_hours_pass(limits):
        hours = count(time.monotonic(), 3600)
        monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=hours.__next__))
        return budget.pause_for_writing(limits)

    monkeypatch.setattr("mcheck.cli.saving.pause_for_writing", pause_while_hours_pass)
    late = mcheck("verify", "line.q", "--timeout", "1m", *OUTPUTS[:2], *OUTPUTS[4:])
    assert (late.code, outputs()) == (3, quick)
    assert late.err.count("not written: met the time limit of 60 s") == 2
