import io

import pytest
from hypothesis import given, settings
from vcdvcd import VCDVCD

from mcheck.logic.formula import Event
from mcheck.output.vcd import write_vcd
from mcheck.traces.single_runs import run_pulses
from tests.oracles.networks import call_text, definitions_text
from tests.oracles.strategies import models, randoms
from tests.output.long_runs import slow_trace
from tests.traces.examples import instance_of, word_trace


def dumped(trace):
    file = io.StringIO()
    write_vcd(trace.run, file)
    return file.getvalue()


def ticks_of(dump, name):
    return [tick for tick in range(dump.endtime) if dump[name][tick] == "1"]


@given(models(), randoms)
@settings(max_examples=25)
def test_another_reader_gets_the_same_events_back(model, random):
    instance = instance_of(definitions_text(model), call_text(model))
    trace = run_pulses(instance, {name: random.sample(range(20), 6) for name in model.inputs}, 20)
    dump, run = VCDVCD(vcd_string=dumped(trace)), trace.run
    inner = [
        f"{leaf.name}.{name}".lstrip(".") for leaf in trace.circuit.leaves for name in leaf.machine.outputs
    ]
    for name in (*model.inputs, *model.outputs, *inner):
        assert ticks_of(dump, f"{model.name}.{name}") == [
            tick for tick in range(20) if run.timeline(Event(name))[tick]
        ]


@pytest.mark.parametrize("word", ["p", ". . . p"])
def test_the_last_tick_has_a_timestamp_after_it(word):
    last = len(word.split()) - 1
    dump = VCDVCD(vcd_string=dumped(word_trace(word)))
    assert (ticks_of(dump, "Wires.p"), dump.endtime) == ([last], last + 1)


def test_scopes_states_and_the_loop():
    text = dumped(run_pulses(instance_of("", "Line(2, 1)"), {"a": [1]}))
    dump = VCDVCD(vcd_string=text)
    assert ticks_of(dump, "Line.cell[2].a") == [2]
    assert ticks_of(dump, "Line.in_loop") == [5]
    code = dump.references_to_ids["Line.cell[1].state"]
    states = [
        line.split()[0][1:] for line in text.splitlines() if line[0] == "s" and line.endswith(f" {code}")
    ]
    assert states == ["rest", "rightward", "spent", "rest"]


def test_a_long_run_costs_its_changes():
    times = [line for line in dumped(slow_trace()).splitlines() if line.startswith("#")]
    assert (len(times), times[-1]) == (14, f"#{slow_trace().length}")
