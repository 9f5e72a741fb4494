"""What `check` does with an engine's refusals and statistics, and with a worker's replies."""

import pytest

import mcheck
from mcheck.check.sweep import local_workers, sweeper, tasks
from mcheck.engines.table import session
from mcheck.output.lines import render
from mcheck.output.text.results import result_lines
from tests.check.sweeps import SWEEP

NARROW = {"length": "1..3", "recovery": "2..3"}
SINGLE = """\
import excitable
scenario s: Cell {
  drive c never
  assert quiet: G !b
  assert answers: G (b -> Y a)
}
"""


def verify(text, *names, overrides=None, **options):
    return mcheck.loads(text, overrides).verify(names, engine="table", **options)


def refuse(monkeypatch, condition):
    monkeypatch.setattr(session, "instance_refusal", lambda one: "it cannot" if condition(one) else None)


def test_only_the_refused_points_are_unknown(monkeypatch):
    refuse(monkeypatch, lambda instance: instance.params["gap"] > 8)
    result = verify(SWEEP, "lines.both", overrides={"length": 1, "recovery": 2})["both"]
    assert (result.must.text, result.unknown.text) == (
        "(4, 1, 2), (5, 1, 2), (6, 1, 2), (7, 1, 2), (8, 1, 2)",
        "(9, 1, 2), (10, 1, 2)",
    )


@pytest.mark.parametrize("name", ["lines.both", "endless.both"])
def test_a_find_that_is_unknown_everywhere_does_not_claim_that_there_is_no_value(name):
    result = verify(SWEEP.replace("drive c never", "drive c at 2_000_000"), name, overrides=NARROW)[name]
    assert (result.status, result.limit) == ("unknown", "engine")
    assert render(result_lines(result, 100)).startswith("  ? both            F count(b) == 2   is unknown\n")


def test_a_question_without_parameters_is_not_swept(monkeypatch):
    monkeypatch.delattr(sweeper.Sweeper, "sweep")
    assert [result.status for result in verify(SINGLE).results] == ["fail", "pass"]


def test_an_unknown_engine_is_refused():
    with pytest.raises(
        mcheck.SpecError, match="no engine `zones`; use `auto`, `clocked`, `table` or `timed`"
    ):
        mcheck.loads(SINGLE).verify(engine="zones")


def test_statistics_add_up_over_workers_and_checkpoints(tmp_path):
    kept = mcheck.SweepOptions(checkpoint=tmp_path / "kept")
    here, *others = (
        verify(SWEEP, "lines.both", overrides=NARROW, sweep=sweep)["both"]
        for sweep in (kept, mcheck.SweepOptions(jobs=2), kept)
    )
    assert here.statistics.visited["states"] > 60
    assert others[0].statistics.seconds["setting up points"] > 0
    assert all(
        (one, one.engine, one.statistics.visited) == (here, "table", here.statistics.visited)
        for one in others
    )


def moved(reply):
    first, last = reply.ends
    return reply._replace(ends=(first, (*last[:-1], last[-1] + 1)))


def shortened(reply):
    return reply._replace(by_question={"both": reply.by_question["both"]._replace(stretches=[])})


@pytest.mark.parametrize("spoil", [moved, shortened, lambda reply: reply._replace(by_question={}), None])
def test_a_reply_about_other_points_is_no_verdict(monkeypatch, spoil):
    def submit(workers, task, reply):
        finished = tasks.work_on(task)
        answers = {number: spoil(one) for number, one in finished.answers.items()} if spoil else {}
        reply(finished._replace(answers=answers))

    monkeypatch.setattr(local_workers.LocalWorkers, "submit", submit)
    with pytest.raises(mcheck.InternalError, match="a worker"):
        verify(SWEEP, "lines.both", sweep=mcheck.SweepOptions(jobs=2))
