import pytest

from mcheck.model.schedule import Schedule
from mcheck.traces.building.from_schedule import trace_of
from mcheck.traces.explaining.drive_lines import drive_lines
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


def test_what_no_driver_can_say_is_in_a_comment():
    assert drive_lines(word_trace("q (p p .)"))[0] == "drive p at 1, 2  # those from 1 on recur every 3 ticks"
    instance = instance_of("machine M { state a for 2..3 -> b\n state b }", "M")
    trace = trace_of(instance, Schedule({}, {}, 3))
    assert drive_lines(trace) == ["# jitter chose to leave a state: self at 1"]
