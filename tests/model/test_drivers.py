"""The cost of a driver's timed form. Its meaning is tested against naive drivers, with the traces."""

import pytest

from mcheck.engines.budget import Budget, LimitReached, Limits
from mcheck.model.drivers import SILENT, At, Limited, timed, unfolded


def pulses_at(ticks):
    return At(tuple((tick, tick) for tick in ticks))


def test_drivers_with_many_pulses_share_what_they_have_left():
    ticks = range(0, 100_000, 2)
    graph = unfolded([pulses_at(ticks), pulses_at(ticks[:-10])])
    assert (len(graph.after_waiting), graph.roots) == (100_000, (0, 1))


def test_a_long_wait_is_one_step():
    state = timed(pulses_at([10**15]))
    assert (state.longest_wait, state.may_fire) == (10**15, False)
    due = state.waited(10**15)
    assert (due.may_wait, due.after(True)) == (False, SILENT)


def test_a_driver_that_cannot_fit_is_not_begun():
    with pytest.raises(LimitReached, match="memory"):
        unfolded([Limited(10**6, 10**6)], Budget(Limits(timeout=5)))
