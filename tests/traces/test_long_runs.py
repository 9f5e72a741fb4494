"""Runs of up to 10^15 ticks with few events. Each test would take days if anything cost a step a tick."""

import pickle
from dataclasses import replace
from fractions import Fraction

import pytest

from mcheck.api.traces import Trace, recast
from mcheck.diagnostics import InternalError, SpecError
from mcheck.logic.formula import Event, Not
from mcheck.model.schedule import Schedule
from mcheck.traces.building import from_pulses
from mcheck.traces.building.from_pulses import Recording, rerun, run_pulses
from mcheck.traces.building.from_schedule import trace_of
from mcheck.traces.certifying.evidence import certified_trace
from mcheck.traces.explaining.diagram_rows import shown_rows
from mcheck.traces.explaining.drive_lines import drive_lines
from mcheck.traces.explaining.sentence import explain
from mcheck.traces.trace import Measured, replay
from tests.traces.examples import WIRES, instance_of

SCALES = [1, 10**9, 10**13]
LAMP = """
const k = {scale}
machine Lamp {{ input go; output lit
  state off
    on go -> warming
    on !go -> off
  state warming for 2 * k .. 9 * k -> shining
  state shining emit lit for 4 * k -> off }}
scenario s: Lamp {{
  drive go every 20 * k .. 30 * k from 3 * k .. 5 * k
  assert soon: G (go -> F[0 .. 6 * k] lit)
  assert dim: G (count(lit) <= 10 * k)
  assert echo: G (Y[70 * k] go -> !lit)
}}
"""


def lamp(k):
    """A pulse at 4k and then every 25k ticks, which lights the lamp 7k + 1 ticks later."""
    return instance_of(LAMP.format(scale=k)), Schedule({"go": [4 * k]}, {0: [11 * k]}, 27 * k, 2 * k)


@pytest.mark.parametrize("k", SCALES)
def test_the_same_run_at_any_scale(k):
    instance, schedule = lamp(k)
    trace = certified_trace(instance, schedule, None)
    # The driver's first window is unlike the later ones, so the loop starts after the first pulse.
    assert (trace.loop, trace.length) == (4 * k + 1, 29 * k + 1)
    assert [(one.start, one.stop) for one in trace.stretches if one.tick.outputs] == [
        (11 * k + 1, 15 * k + 1)
    ]
    assert trace.ticks[11 * k].choices == ("self",)
    assert trace.run.state_changes(0) == [(0, 0), (4 * k + 1, 1), (11 * k + 1, 2), (15 * k + 1, 0)]
    assert drive_lines(trace)[0] == f"drive go every {25 * k} from {4 * k}"
    rows, _ = shown_rows(trace)
    assert [row.timeline.first(50 * k) for row in rows] == [54 * k, 61 * k + 1]

    assert replay(trace, instance.drivers).signal_bounds == trace.run.signal_bounds
    recording = Recording("Lamp", ("go",), ("lit",), trace.ticks, trace.loop, {})
    assert rerun(instance, recording) == (trace, None)
    longer, difference = rerun(instance, recording, 100 * k)
    assert (longer.run.timeline(Event("lit")).count(0, 100 * k), difference) == (16 * k, None)


@pytest.mark.parametrize("k", SCALES)
def test_claims_and_explanations_at_any_scale(k):
    instance, schedule = lamp(k)
    (soon,), (dim,), (echo,) = instance.formulas.values()
    late = explain(certified_trace(instance, schedule, Not(soon), formula=soon))
    assert (late.trigger, late.tick) == (4 * k, 10 * k)
    bright = explain(certified_trace(instance, schedule, Not(dim), formula=dim))
    assert bright.sentence == f"count(lit) was {10 * k + 1} at tick {63 * k + 1}"
    certified_trace(instance, schedule, echo)
    with pytest.raises(InternalError, match="does not bear out"):
        certified_trace(instance, schedule, soon)


@pytest.mark.parametrize("k", SCALES)
def test_measures_at_any_scale(k):
    instance, schedule = lamp(k)
    for operands, amount in (((Event("go"), Event("lit")), 7 * k + 1), ((Event("lit"),), Fraction(4, 25))):
        assert explain(certified_trace(instance, schedule, None, measured=Measured(operands, amount)))
        with pytest.raises(InternalError, match="does not have the measured value"):
            certified_trace(instance, schedule, None, measured=Measured(operands, amount + 1))


@pytest.mark.parametrize("k", SCALES)
def test_causes_at_any_scale(k):
    instance, _ = lamp(k)
    trace = recast(Trace, trace_of(instance, Schedule({"go": [4 * k]}, {0: [7 * k]}, 12 * k)))
    assert [(step.name, step.tick) for step in trace.causes("lit", 7 * k + 1)] == [
        ("go", 4 * k),
        ("lit", 7 * k + 1),
    ]


@pytest.mark.parametrize(
    "state",
    [
        "state a emit x -> a",
        "state a emit x for 5 -> b; on !i -> a",
        "state a emit x for 1..4 -> a",
        "state a; on !i -> a emit x",
    ],
)
def test_a_state_that_leads_to_itself_at_every_tick(state):
    instance = instance_of(f"machine M {{ input i; output x\n {state}\n state b }}", "M")
    trace = run_pulses(instance, {}, 10**15)
    assert [(one.stop, one.tick.outputs) for one in trace.stretches] == [(10**15, ("x",))]


def test_drivers_with_long_waits_and_endless_bursts():
    instance = instance_of(
        WIRES
        + "scenario s: Wires { drive p every 1; drive q spaced 1000000000; drive r at 5..1000000000000 }"
    )
    trace = trace_of(instance, Schedule({"q": [7]}, {}, 10**9, 0))
    assert (trace.loop, trace.length) == (10**12 + 1, 10**12 + 1 + 10**9)
    with pytest.raises(InternalError, match="at tick 1000000006 a trace fires `q`"):
        trace_of(instance, Schedule({"q": [7]}, {}, 10**9 - 1, 0))


def test_a_long_run_is_refused_only_if_it_is_busy(monkeypatch):
    monkeypatch.setattr(from_pulses, "MOST_EVENTS", 10_000)
    instance = instance_of(WIRES + "scenario s: Wires { drive p every 2 }")
    assert run_pulses(instance, {}, 10_000).length == 10_000
    assert run_pulses(instance, {"p": [10**15]}).loop == 10**15 + 1
    for pulses, ticks in (({}, 10**15), ({"q": [10**15]}, None)):
        with pytest.raises(SpecError, match="too busy to simulate"):
            run_pulses(instance, pulses, ticks)


def test_the_run_is_kept_but_is_no_part_of_the_value():
    trace = trace_of(*lamp(10**9))
    assert vars(trace)["run"] is trace.run
    for twin in (pickle.loads(pickle.dumps(trace)), replace(trace)):
        assert twin == trace
        assert "run" not in vars(twin)
        assert twin.run is twin.run
        assert twin.run.moves == trace.run.moves
