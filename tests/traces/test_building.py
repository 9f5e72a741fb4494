import pytest
from hypothesis import given, settings

from mcheck.model.simulation import Simulation
from mcheck.traces import closing
from mcheck.traces.building import build_trace
from mcheck.traces.replay import certify
from tests.oracles.networks import call_text, definitions_text
from tests.oracles.strategies import models, randoms
from tests.traces.examples import WIRES, instance_of, word_trace

JITTER = """
machine Late { output x
  state waiting for 1..3 -> firing
  state firing emit x -> done
  state done }
network Pair { input go; output a, b
  A, B = Late
  A.x -> a
  B.x -> b }
scenario s: Pair { drive go at 0..2 }
"""


@given(models(4), randoms)
@settings(max_examples=50)
def test_a_lasso_is_the_shortest_of_its_run(model, random):
    instance = instance_of(definitions_text(model), call_text(model))
    letters = [((), 0), (tuple(model.inputs[:1]), 0)]
    prefix, cycle = (random.choices(letters, k=random.randint(1, 4)) for _ in range(2))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(closing, "_WORK_BETWEEN_CHECKPOINTS", 3)
        trace = build_trace(instance, prefix + cycle * 3, len(prefix) + len(cycle), ())
    certify(trace, instance, None)

    word = [inputs for inputs, _ in prefix + cycle * (len(trace.ticks) + 12)]
    simulation, seen = Simulation(instance.circuit), {}
    while (now := (simulation.snapshot(), *word[simulation.now :][:12])) not in seen:
        seen[now] = simulation.now
        simulation.step(word[simulation.now], simulation.undecided())
    assert (trace.loop, len(trace.ticks)) == (seen[now], simulation.now)
    assert [tick.inputs for tick in trace.ticks] == word[: simulation.now]


def test_a_word_is_cut_to_its_shortest_prefix_and_period():
    trace = word_trace("r q (p q p q)")
    assert ([tick.inputs for tick in trace.ticks], trace.loop) == ([("r",), ("q",), ("p",)], 1)


def test_a_loop_is_unrolled_until_every_driver_closes_it():
    instance = instance_of(WIRES + "scenario s: Wires { drive p every 4; drive q every 6; drive r at 2 }")
    trace = build_trace(instance, [((), 0)], 0, ())
    assert (trace.loop, len(trace.ticks)) == (3, 15)


def test_bits_go_to_the_undecided_choosers_in_their_order():
    trace = build_trace(instance_of(JITTER), [((), 0b001), ((), 0b01), ((), 0), ((), 0)], None, [1, "go", 0])
    assert trace.ticks == (((), (), ("B",)), (("go",), ("b",), ()), ((), (), ()), ((), ("a",), ()))


def test_what_is_no_chooser_leaves_early_and_fires_late():
    trace = build_trace(instance_of(JITTER), [((), 0)] * 3, None, ())
    assert trace.ticks == (((), (), ("A", "B")), ((), ("a", "b"), ()), (("go",), (), ()))


def test_a_pause_can_end_a_long_unrolling():
    instance = instance_of(WIRES + "scenario s: Wires { drive p every 999983; drive q every 999979 }")
    pauses = iter(range(2))
    with pytest.raises(StopIteration):
        build_trace(instance, [((), 0)], 0, (), pause=lambda: next(pauses))
