"""Loops that close only for the parts that bear on the property."""

from dataclasses import replace

import pytest
from hypothesis import given, settings

from mcheck.diagnostics import InternalError
from mcheck.logic.formula import AtRest, Event, Not
from mcheck.logic.printing import format_formula
from mcheck.model.schedule import Schedule
from mcheck.output.json.trace_reading import read_recording
from mcheck.output.trace_files import save_trace
from mcheck.traces.building import from_schedule
from mcheck.traces.building.from_pulses import Recording, rerun
from mcheck.traces.building.from_schedule import trace_of
from mcheck.traces.certifying.evidence import certified_trace
from mcheck.traces.explaining.drive_lines import loop_note
from mcheck.traces.trace import replay
from tests.oracles.runs import ForbiddenPulseError
from tests.oracles.strategies import randoms
from tests.traces.examples import instance_of, unrolled
from tests.traces.test_sparse_runs import expected_run, random_instance, random_schedule
from tests.traces.test_truth import op

CLOCKS = """
machine K(n) {{ output z; state a for n - 1 -> b; state b emit z -> a }}
network N {{ input p; output z
  a = K(101)
  b = K({0})
  c = K({1})
  a.z -> z }}
scenario s: N {{ drive p every {2}  # allow: idle-input
  assert stops: F G !z }}
"""


def clocks(*periods, assumptions=()):
    instance = instance_of(CLOCKS.format(*periods))._replace(assumptions=assumptions)
    (stops,) = instance.formulas["stops"]
    return instance, certified_trace(instance, Schedule({}, {}, 101, 0), Not(stops), formula=stops)


def test_unrelated_clocks_are_left_open():
    instance, trace = clocks(103, 107, 109)
    assert (trace.loop, trace.length, trace.unclosed) == (0, 101, ("b", "c", "drive p"))
    assert loop_note(trace).endswith("need not for `b`, `c`, `drive p`")
    assert replay(trace, instance.drivers).moves == trace.run.moves
    assert rerun(instance, Recording("N", ("p",), ("z",), trace.ticks, 0, {}, trace.unclosed)) == (
        trace,
        None,
    )
    with pytest.raises(InternalError, match="no longer back in the state"):
        replay(replace(trace, unclosed=("b",)))


def test_what_an_assumption_reads_is_closed(monkeypatch):
    monkeypatch.setattr(from_schedule, "_SHORT_LASSO", 0)
    monkeypatch.setattr(from_schedule, "_WORK_TO_CLOSE_ALL", 100)
    _, trace = clocks(103, 107, 109, assumptions=(op("F", Event("b.z")),))
    assert (trace.length, trace.unclosed) == (101 * 103, ("c", "drive p"))


def test_a_model_that_repeats_soon_is_closed_whole():
    _, trace = clocks(103, 101, 103)
    assert (trace.length, loop_note(trace)) == (101 * 103, None)


@pytest.mark.parametrize("loop", [None, 0])
def test_busy_unrelated_parts_are_left_out_of_a_long_run(tmp_path, monkeypatch, loop):
    monkeypatch.setattr(from_schedule, "_WORK_TO_SIMULATE_ALL", 5000)
    instance = instance_of(CLOCKS.format(2, 3, 5).replace("101", str(10**15)))
    trace = certified_trace(instance, Schedule({}, {}, 10**15, loop), op("F", Event("z")))
    assert (trace.length, trace.loop, trace.left_out) == (10**15, loop, ("b", "c", "drive p"))
    assert loop_note(trace).endswith("cannot bear on its outcome: `b`, `c`, `drive p`")
    assert replay(trace, instance.drivers).signal_bounds == trace.run.signal_bounds
    save_trace(trace, tmp_path / "long.json", "long")
    assert rerun(instance, read_recording(tmp_path / "long.json")) == (trace, None)


def test_quiet_unrelated_parts_stay_in_a_long_run():
    instance = instance_of(CLOCKS.format(*[10**14] * 3).replace("101", str(10**15)))
    trace = certified_trace(instance, Schedule({}, {}, 10**15, 0), op("F", Event("z")))
    assert (loop_note(trace), trace.run.timeline(Event("b.z")).count(0, 10**15)) == (None, 10)


@given(randoms)
@settings(max_examples=150)
def test_what_is_observed_is_the_same_as_on_the_whole_lasso(random):
    instance = random_instance(random)
    schedule = random_schedule(random, instance)
    try:
        whole = schedule.loop is not None and expected_run(instance, schedule, 1000)
    except ForbiddenPulseError:
        return
    if not whole:
        return
    atom = random.choice([Event("z"), Event("m0.i"), AtRest("m0")])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(from_schedule, "_WORK_TO_CLOSE_ALL", -1000)
        patch.setattr(from_schedule, "_SHORT_LASSO", 0)
        patch.setattr(from_schedule, "_WORK_TO_SIMULATE_ALL", -1000)
        patch.setattr(from_schedule, "_LONG_RUN", random.choice([0, 1000]))
        trace = trace_of(instance, schedule, observed=[atom])
    length = 2 * (trace.length + len(whole.ticks))
    assert instance.drivers or trace.length <= len(whole.ticks)
    found = unrolled(replay(trace, instance.drivers).timeline(atom), length)
    assert found.tolist() == whole.holds(format_formula(atom), length)
