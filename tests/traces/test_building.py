import pytest

from mcheck.diagnostics import InternalError
from mcheck.model.schedule import Schedule
from mcheck.traces.building.from_schedule import trace_of
from tests.traces.examples import UNPROMPTED, WIRES, instance_of, word_trace

JITTER = """
machine Late { output x
  state waiting for 1..3 -> firing
  state firing emit x -> done
  state done }
network Pair { input go; output a, b
  A, B = Late
  A.x -> a
  B.x -> b }
scenario s: Pair { drive go at 0..2 }  # allow: idle-input
"""


def test_a_word_is_cut_to_its_shortest_prefix_and_period():
    trace = word_trace("r q (p q p q)")
    assert ([tick.inputs for tick in trace.ticks], trace.loop) == ([("r",), ("q",), ("p",)], 1)


def test_a_loop_is_unrolled_until_every_driver_closes_it():
    instance = instance_of(WIRES + "scenario s: Wires { drive p every 4; drive q every 6; drive r at 2 }")
    trace = trace_of(instance, UNPROMPTED)
    assert (trace.loop, len(trace.ticks)) == (3, 15)


def test_a_listed_leaf_stays_until_its_departure_or_for_as_long_as_it_may():
    trace = trace_of(instance_of(JITTER), Schedule({"go": [1]}, {0: [], 1: [0, 3]}, 4))
    assert tuple(trace.ticks) == (((), (), ("B",)), (("go",), ("b",), ()), ((), (), ()), ((), ("a",), ()))


def test_what_is_not_listed_leaves_early_and_fires_late():
    trace = trace_of(instance_of(JITTER), Schedule({}, {}, 3))
    assert tuple(trace.ticks) == (((), (), ("A", "B")), ((), ("a", "b"), ()), (("go",), (), ()))


def test_a_pause_can_end_a_long_unrolling():
    instance = instance_of(WIRES + "scenario s: Wires { drive p every 999983; drive q every 999979 }")
    pauses = iter(range(2))
    with pytest.raises(StopIteration):
        trace_of(instance, UNPROMPTED, pause=lambda: next(pauses))
    cut = trace_of(instance, UNPROMPTED, most_steps=4)
    assert (cut.length, cut.loop) == (999_980 + 3, None)


@pytest.mark.parametrize(
    ("schedule", "message"),
    [
        (Schedule({}, {}, 3, 3), "loops back to tick 3"),
        (Schedule({"stop": [1]}, {}, 3), "fires `stop`, which is not an input"),
        (Schedule({"go": [0, 1]}, {}, 3), "at tick 1 a trace fires `go`, which its driver does not allow"),
    ],
)
def test_a_schedule_that_is_no_run_is_caught(schedule, message):
    with pytest.raises(InternalError, match=message):
        trace_of(instance_of(JITTER), schedule)
