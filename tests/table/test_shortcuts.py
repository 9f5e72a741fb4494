"""Bounded questions, long looks back and bounded assumptions cost what they should, counted in states."""

import pytest

import mcheck
from mcheck.engines.budget import Budget
from mcheck.engines.tuning import Tuning, tuned
from tests.table.test_engine import TIMER

MODELS = """
import excitable
machine Clock(n) {
  output z
  state a for n - 1 -> b
  state b emit z -> a
}
network Clocks {
  output z
  a = Clock(101)
  b = Clock(103)
  c = Clock(107)
  d = Clock(109)
  a.z -> z
}
machine Free {
  input a, b, out
  state only
}
"""


def verified(model, *lines):
    spec = mcheck.loads(f"{MODELS}{TIMER}scenario s: {model} {{\n" + "\n".join(lines) + "\n}")
    (result,) = spec.verify(engine="table", limits=mcheck.Limits(max_states=200_000)).results
    return result


def warnings_of(model, *lines):
    result = verified(model, *lines)
    assert result.status == "pass"
    return [warning.message for warning in result.warnings]


@pytest.mark.parametrize(
    ("claim", "ticks", "status"),
    [
        ("F[0..100] z & G[0..100] !(b.z | c.z | d.z)", 101, "pass"),
        ("G[0..101] !b.z", 102, "pass"),
        ("G[0..102] !(b.z | c.z | d.z)", 103, "fail"),
        ("G[0..150] (z -> F[2] b.z)", 153, "pass"),
        ("AG[0..150] (z -> EX[2] b.z)", 153, "pass"),
        ("AG[0..201] (z -> EX[2] b.z)", 204, "fail"),
    ],
)
def test_a_bounded_property_searches_its_own_depth(claim, ticks, status):
    """The clocks repeat after 121 million ticks. Each tick is a state, and so is the end of the last."""
    result = verified("Clocks", f"assert p: {claim}")
    assert (result.status, result.statistics.visited["states"]) == (status, ticks + 1)


def test_under_an_assumption_a_prefix_settles_nothing():
    assert verified("Timer(30)", "assume G !done", "cover p: X[0] go").status == "fail"


def test_a_bounded_property_keeps_its_warnings():
    never = warnings_of("Line(6)", "drive c never", "assert p: G[0..3] (d -> X a)")
    assert never == ["`p` holds vacuously: the trigger `d` never occurs"]
    # The trigger does occur, only later.
    assert not any("never" in one for one in warnings_of("Clocks", "assert p: G[0..3] (z -> X b.z)"))
    assert "does not matter" in warnings_of("Clocks", "assert p: F[0..100] (z | b.z)")[0]


@pytest.mark.parametrize("look", ["Y[60] go", "(Y[61] go & !Y[60] go)"])
def test_a_fair_run_with_a_long_look_back_is_found(look):
    result = verified("Timer(60)", "param k in 0..0", "assume G F go", f"find p: G[k..inf] (done -> {look})")
    assert (result.must.points, result.may.points, result.unknown) == ((), ((0,),), None)
    assert result.statistics.strategies["sampling"]


@pytest.mark.parametrize(("late", "status"), [(12, "pass"), (29, "pass"), (30, "fail")])
def test_bounded_assumptions_become_counters(late, status):
    assumptions = "assume G ((G[0..11] a) -> G[12..35] !out)", "assume G (b -> F[0..6] out)"
    result = verified("Free", *assumptions, f"assert p: (G[0..11] a) -> F[{late}] !b")
    assert (result.status, result.statistics.strategies["shifting into the past"] > 0) == (status, True)


def test_a_spent_allowance_drops_a_vacuity_candidate():
    lines = "drive c never", "assert p: G (b & Y b -> F d)"
    assert warnings_of("Line(16)", *lines)
    with tuned(Tuning(vacuity_edges=300)):
        assert warnings_of("Line(16)", *lines) == []


def test_a_limit_in_the_search_for_warnings_changes_no_verdict(monkeypatch):
    def time_out(*_):
        raise Budget().reached("timeout")

    monkeypatch.setattr("mcheck.engines.table.checking.trial.RunAutomaton", time_out)
    assert warnings_of("Cell", "assume G !a", "assert p: G (a -> F b)") == []
