import itertools

import psutil
import pytest

import mcheck
from mcheck.check.sweep import local_workers
from mcheck.check.sweep.batches import ParameterGrid
from mcheck.engines.budget import Budget
from mcheck.model.loading import load_text
from tests.check.sweeps import LONG_ANSWER, LONG_SWEEP, SWEEP, as_json, once_under_way

TWO_JOBS = mcheck.SweepOptions(jobs=2)


def workers():
    return [child for child in psutil.Process().children() if local_workers.__name__ in child.cmdline()]


@pytest.mark.parametrize("limits", [None, mcheck.Limits(max_states=20)])
def test_the_number_of_jobs_changes_nothing(limits):
    spec = mcheck.loads(SWEEP, {"recovery": "2..3"})
    one, two = (
        spec.verify(
            "both" if limits else (),
            explain=True,
            limits=limits,
            engine="table",
            sweep=mcheck.SweepOptions(jobs),
        )
        for jobs in (1, 2)
    )
    assert as_json(one) == as_json(two)
    assert bool(two["lines.both"].unknown) == bool(limits)
    assert not workers()


def test_a_geometry_with_several_batches_and_parameters_in_any_order():
    text = """import excitable
    scenario s: Line(2, recovery) {
      param gap in 1..300
      param recovery in 254..256
      drive a at 0, gap
      drive c never
      find both: F count(b) == 2
    }"""
    points = itertools.product(range(1, 301), range(254, 257))
    wanted = mcheck.PointSet.of((gap, recovery) for gap, recovery in points if gap >= recovery + 2)
    assert mcheck.loads(text).verify()["both"].must == wanted


def test_a_long_range_of_times_is_swept_in_few_batches():
    text = """import excitable
    scenario s: Cell {
      param gap in 1..8001
      drive a at 0, gap
      drive c never
      find both: F count(b) == 2
    }"""
    assert ParameterGrid(load_text(text).scenarios[0]).batches == 17
    assert mcheck.loads(text).verify()["both"].must.text == "7..8001"


def test_killed_workers_lose_nothing():
    killed = []
    listener = once_under_way(lambda: killed.extend(worker.kill() for worker in workers()))
    assert mcheck.loads(LONG_SWEEP).verify(sweep=TWO_JOBS, progress=listener)["both"].must == LONG_ANSWER
    assert killed


def test_the_work_is_done_here_if_no_worker_stays_alive(monkeypatch):
    monkeypatch.setattr(local_workers.sys, "executable", "false")
    spec = mcheck.loads(SWEEP)
    assert as_json(spec.verify("both", sweep=TWO_JOBS)) == as_json(spec.verify("both"))


def test_an_interrupt_leaves_no_worker_behind():
    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        mcheck.loads(LONG_SWEEP).verify(sweep=TWO_JOBS, progress=once_under_way(interrupt))
    assert not workers()


def test_progress_counts_the_points():
    told = []
    mcheck.loads(LONG_SWEEP).verify(progress=told.append)
    counted = [progress for progress in told if progress.total]
    assert {(progress.phase, progress.total) for progress in counted} == {("sweeping", 2800)}
    assert [one.done for one in counted] == sorted(one.done for one in counted)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_time_out_leaves_the_rest_of_a_huge_sweep_unknown(jobs):
    spec = mcheck.loads(LONG_SWEEP, {"length": "1..1000", "recovery": "1..1000", "gap": "1..10"})
    report = spec.verify(
        engine="table", limits=mcheck.Limits(timeout=0.3), sweep=mcheck.SweepOptions(jobs=jobs)
    )
    result = report["both"]
    assert (result.status, result.limit) == ("unknown", "timeout")
    assert "of 10,000,000 points" in result.reason
    assert (1000, 1000, 10) in result.unknown
    assert len(result.unknown.points) > 9_000_000
    assert result.unknown.text.endswith("..1000, 1..1000, 1..10)")
    assert len(as_json(report)) < 100_000


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_first_invalid_point_is_named(jobs):
    text = """import excitable
    scenario s: Line((n - 5) * (n - 7)) {
      param n in 1..12
      drive a at 0
      drive c never
      find arrives: F b
    }"""
    with pytest.raises(mcheck.SpecError, match="where n = 5"):
        mcheck.loads(text).verify(sweep=mcheck.SweepOptions(jobs=jobs))


def test_a_sweep_past_the_limit_is_refused():
    with pytest.raises(mcheck.SpecError, match="limit of 10,000,000"):
        mcheck.loads(LONG_SWEEP, {"length": "1..1000", "recovery": "1..1000"}).verify(engine="table")


@pytest.mark.parametrize("options", [{"jobs": 0}, {"jobs": 10**6}, {"scheduler": " "}])
def test_bad_options_are_refused(options):
    with pytest.raises(mcheck.SpecError, match=next(iter(options))):
        mcheck.SweepOptions(**options)


@pytest.mark.parametrize("name", ["scheduler", "checkpoint"])
def test_an_option_of_the_wrong_type_is_named(name):
    with pytest.raises(TypeError, match=name):
        mcheck.SweepOptions(**{name: 3})


@pytest.mark.parametrize("engine", ["table", "timed"])
def test_limits_hold_while_a_large_model_is_built_at_a_later_point(engine, monkeypatch):
    def begin(budget, phase):
        if phase == "writing out the model":
            raise budget.reached("max-memory")
        usual(budget, phase)

    usual = Budget.begin
    monkeypatch.setattr(Budget, "begin", begin)
    scenario = "scenario s: Line(1 + 50_000 * (k % 2)) { param k in 0..2; drive a at 0; find f: F b }"
    result = mcheck.loads(f"import excitable\n{scenario}").verify(engine=engine)["f"]
    assert (result.status, result.limit) == ("unknown", "max-memory") and 1 in result.unknown
