"""The replay that notes causes, against the ordinary one."""

import pytest
from hypothesis import assume, given, settings

import mcheck
from mcheck.diagnostics import InternalError
from mcheck.logic.formula import Event, InState
from mcheck.traces.building.from_schedule import trace_of
from mcheck.traces.causes.choices import Following, Recorded
from mcheck.traces.causes.history import Stage
from mcheck.traces.causes.tracer import Tracer
from tests.oracles.strategies import randoms
from tests.traces.test_sparse_runs import random_driver, random_instance, random_schedule


def random_trace(random):
    instance = random_instance(random)
    try:
        return instance, trace_of(instance, random_schedule(random, instance), most_steps=300)
    except InternalError:
        assume(False)


def traced(choices):
    return Tracer(choices).trace(3000, lambda: None)


def recorded(instance, trace):
    circuit = instance.circuit
    return Recorded(Stage(circuit, range(len(circuit.leaves)), circuit.inputs), trace, instance.drivers)


def assert_alike(one, other):
    length = min(
        [run.length for run in (one, other) if run.loop is None] or [3 * (one.length + other.length)]
    )
    leaves = one.circuit.leaves
    atoms = [Event(name) for name in ("a", "b", *(f"{leaf.name}.{own}" for leaf in leaves for own in "xy"))]
    atoms += [InState(leaf.name, state.name) for leaf in leaves for state in leaf.machine.states]
    for atom in atoms:
        assert one.timeline(atom).bounds(0, length) == other.timeline(atom).bounds(0, length), atom


@given(randoms)
@settings(max_examples=150)
def test_a_history_is_the_trace_s_run_and_its_delays_are_allowed(random):
    instance, trace = random_trace(random)
    choices = recorded(instance, trace)
    history = traced(choices)
    assert_alike(history.run(), trace.run)
    for one in history.occurrences:
        assert history.sources[one].tick <= one.tick
        delay = one.tick - one.cause.tick
        assert one.low <= delay and (one.high is None or delay <= one.high)
    assert_alike(history.run(), trace_of(instance, history.schedule(), most_steps=300).run)
    assert_alike(history.run(), traced(Following(history, choices, history.stage, instance.drivers)).run())


@given(randoms)
@settings(max_examples=150)
def test_the_same_choices_under_other_drivers_are_a_run_of_those(random):
    instance, trace = random_trace(random)
    drivers = {
        name: next(one for one in iter(lambda: random_driver(random), None) if type(one) is type(driver))
        for name, driver in instance.drivers.items()
    }
    assume(all(getattr(one, "windows", True) for one in instance.drivers.values()))
    choices = recorded(instance, trace)
    history = traced(Following(traced(choices), choices, choices.stage, drivers))
    again = trace_of(instance._replace(drivers=drivers), history.schedule(), most_steps=300)
    assert_alike(history.run(), again.run)


def test_a_path_of_causes_has_each_delay_and_its_range():
    spec = mcheck.loads("import pulse\nnetwork N { input a; output q; D = Delay(4..6); a -> D.a; D.q -> q }")
    trace = spec.system("N").verify("G !(q & Y[6] a)", drive={"a": "at 3"}).trace
    assert [tuple(step) for step in trace.causes("q", 9)][1:] == [("output", "D", "q", 9, 6, (4, 6))]
    with pytest.raises(mcheck.SpecError, match="`q` does not occur at tick 8"):
        trace.causes("q", 8)


@pytest.mark.parametrize(
    ("model", "pulses", "lost"),
    [
        ("Line(3)", {"a": [0], "c": [0]}, [("cell[2]", "a", 1, "rest"), ("cell[2]", "c", 1, "rest")]),
        ("Line(3)", {"a": [0, 7]}, []),
        ("Timer(5)", {"set": [0], "cancel": [2]}, [("self", "set", 0, "running")]),
        ("DeadTime(5)", {"a": [0, 4, 5]}, [("self", "a", 4, "dead")]),
        ("Strand(4)", {"from_w": [0]}, []),
    ],
)
def test_lost_pulses(model, pulses, lost):
    trace = mcheck.loads("import excitable\nimport pulse\nimport tissue").system(model).simulate(pulses)
    assert sorted((one.part, one.input, one.tick, one.state) for one in trace.losses()) == lost
