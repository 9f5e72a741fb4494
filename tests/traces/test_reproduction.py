import pytest
from hypothesis import given

from mcheck import SpecError, loads
from mcheck.logic.formula import InState
from mcheck.model.schedule import Schedule
from mcheck.traces.building.from_schedule import trace_of
from mcheck.traces.explaining.drive_lines import TOO_LONG, drive_lines
from tests.oracles.networks import call_text, definitions_text
from tests.oracles.random_models import random_model
from tests.oracles.strategies import randoms
from tests.traces.examples import WIRES, instance_of, word_trace


@pytest.mark.parametrize(
    ("word", "driver"),
    [
        ("q q", "never"),
        ("p . . p (.)", "at 0, 3"),
        ("(p . .)", "every 3"),
        ("q . . (p .)", "every 2 from 3"),
        ("p p p p p", "every 1"),
        ("p p p p p .", "at 0, 1, 2, 3, 4"),
    ],
)
def test_the_lines_give_the_same_run_again(word, driver):
    trace = word_trace(word)
    lines = drive_lines(trace)
    assert lines[0] == f"drive p {driver}"
    instance = instance_of(WIRES + "scenario s: Wires {\n" + "\n".join(lines) + "\n}")
    again = trace_of(instance, Schedule({}, {}, trace.length, trace.loop))
    assert again == trace


def simulated(model, scenario, trace):
    """What `simulate` shows once the trace's lines are pasted into a scenario."""
    lines = "".join(f"{line}  # allow: idle-input\n" for line in drive_lines(trace))
    return loads(f"{model}\nscenario again: {scenario} {{\n{lines}}}").system("again").simulate()


def test_pulses_that_recur_at_uneven_gaps():
    trace = word_trace("pq (p p .)")
    assert drive_lines(trace)[0] == "simulate p at 0 then 1, 2 every 3"
    assert simulated(WIRES, "Wires", trace).ticks == trace.ticks


@given(randoms)
def test_the_lines_give_any_run_with_jitter_again(random):
    model = random_model(random, random.randint(1, 3), 400)
    system = loads(definitions_text(model) + f"scenario s: {call_text(model)} {{}}").system("s")
    loop, lap = random.randint(0, 12), random.randint(1, 7)

    def times():
        chance = random.choice([0, 0.2, 0.6])
        return [tick for tick in range(loop + lap) if random.random() < chance]

    instance = system.instance
    departures = {leaf: times() for leaf in range(len(instance.circuit.leaves)) if random.random() < 0.8}
    pulses = {name: times() for name in model.inputs}
    trace = trace_of(instance, Schedule(pulses, departures, loop + lap, random.choice([loop, None])))
    again = simulated(definitions_text(model), call_text(model), trace)
    length = trace.length * (1 if trace.loop is None else 3)
    for leaf in instance.circuit.leaves:
        for atom in (InState(leaf.name, state.name) for state in leaf.machine.states):
            assert again.run.timeline(atom).bounds(0, length) == trace.run.timeline(atom).bounds(0, length)


def test_a_run_that_is_too_long_to_write_out_says_how_to_save_it():
    trace = trace_of(instance_of(WIRES, "Wires"), Schedule({"p": [*range(10_000), 10_001]}, {}, 10_009))
    assert drive_lines(trace) == [TOO_LONG]


def test_verify_still_checks_every_run():
    text = (
        "import pulse\nscenario s: Delay(3..5) { drive a at 0; simulate self leaving late; assert f: F[5] q }"
    )
    spec = loads(text)
    assert (spec.system("s").simulate().ticks_of("q"), spec.verify().status) == ([5], "fail")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("simulate cell[9] leaving late", r"has no part `cell\[9\]`"),
        ("simulate self leaving at 3", "is a network, and only a machine leaves a state"),
        ("simulate cell[1] at 3", r"write `simulate cell\[1\] leaving at"),
        ("simulate a at 3; simulate a at 4", "`a` already has a `simulate`"),
        ("simulate a at 3..4", "must be a whole number"),
        ("simulate a at 3 every 0", "a period"),
        ("simulate a at 3 then 4", "`every`"),
    ],
)
def test_a_faulty_line(line, message):
    with pytest.raises(SpecError, match=message):
        instance_of(f"scenario s: Line(2) {{ {line} }}")
