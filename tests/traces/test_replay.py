from dataclasses import replace

import pytest

from mcheck.diagnostics import InternalError
from mcheck.logic.formula import AtRest, Event, InState, Not
from mcheck.traces.building.from_schedule import trace_of
from mcheck.traces.certifying.evidence import check_claim
from mcheck.traces.ticks import Tick, Ticks
from mcheck.traces.trace import replay
from tests.traces.examples import UNPROMPTED, instance_of, word_trace

QUIET = Tick((), ())


def certify(trace, instance, claim):
    check_claim(replay(trace, instance.drivers), instance.assumptions, claim, lambda: None)


@pytest.fixture(scope="module")
def instance():
    return instance_of("scenario s: Line(2, 1) { drive a at 1; drive c never }")


@pytest.fixture(scope="module")
def trace(instance):
    return trace_of(instance, UNPROMPTED)


def test_a_run_has_the_inner_events_and_states(trace):
    run = replay(trace)
    assert (run.length, run.loop) == (6, 5)
    events = ("a", "cell[1].b", "cell[2].a", "b", "d")
    assert [list(run.bounds(Event(name))) for name in events] == [[1, 2], [2, 3], [2, 3], [3, 4], []]
    assert run.state_changes(1) == [(0, 0), (3, 1), (4, 3), (5, 0)]
    assert run.bounds(InState("cell[1]", "spent")) == [3, 4]
    assert run.bounds(AtRest()) == [0, 2, 5, 6]
    assert run.bounds(AtRest("cell[2]")) == [0, 3, 5, 6]


@pytest.mark.parametrize(
    ("now", "tick", "message"),
    [
        (3, QUIET, "differs from its replay at tick 3: b now occurs"),
        (0, Tick(("a",), ()), "at tick 0 a trace fires `a`, which its driver does not allow"),
        (1, QUIET, "at tick 1 a trace leaves out `a`, which its driver does not allow"),
        (0, Tick(("z",), ()), "a trace fires `z`, which is not an input of its model"),
        (2, Tick((), (), ("cell[1]",)), r"at tick 2: cell\[1\] can no longer choose"),
    ],
)
def test_a_wrong_tick_is_caught(instance, trace, now, tick, message):
    with pytest.raises(InternalError, match=message):
        certify(
            replace(trace, ticks=Ticks.of([*trace.ticks[:now], tick, *trace.ticks[now + 1 :]])),
            instance,
            None,
        )


@pytest.mark.parametrize("loop", [4, 6])
def test_a_loop_must_close(trace, loop):
    with pytest.raises(InternalError, match="no longer back in the state"):
        replay(replace(trace, loop=loop))


def test_the_drivers_must_close_the_loop_too(instance, trace):
    lasso = replace(trace, ticks=Ticks.of([QUIET]), loop=0)
    assert replay(lasso).length == 1
    with pytest.raises(InternalError, match="no longer back in the state"):
        certify(lasso, instance, None)


def test_a_finite_trace_must_settle_its_claim(instance):
    trace = word_trace("p .", "F q")
    free = instance._replace(drivers={})
    certify(trace, free, Event("p"))
    for claim in (trace.formula, Not(trace.formula), Event("q")):
        with pytest.raises(InternalError, match="does not bear out"):
            certify(trace, free, claim)


def test_an_assumption_may_be_open_on_a_finite_trace_but_not_on_a_lasso(instance):
    finite, lasso = word_trace("p .", "F q"), word_trace("p (.)")
    assuming = instance._replace(drivers={}, assumptions=(finite.formula,))
    certify(finite, assuming, None)
    with pytest.raises(InternalError, match="breaks an assumption"):
        certify(lasso, assuming, None)
