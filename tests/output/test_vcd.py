import io
from urllib.parse import unquote

import pytest
import pywellen
from hypothesis import given, settings
from vcd.reader import TokenKind, tokenize
from vcdvcd import VCDVCD

import mcheck
from mcheck.logic.formula import Event
from mcheck.output.waveforms.writing import write_vcd
from mcheck.traces.building.from_pulses import run_pulses
from tests.oracles.networks import call_text, definitions_text
from tests.oracles.strategies import models, randoms
from tests.output.long_runs import slow_trace
from tests.traces.examples import instance_of, word_trace


def dumped(trace):
    file = io.StringIO()
    write_vcd(trace, file)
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


JITTERY = """machine Δ { input go; output done
  state ρ; on go -> busy
  state busy for 2..5 -> over
  state over emit done -> ρ
}
network Пара { input Δt, x[1..2]; output y[1..2]; Z, A = Δ
  Δt -> Z.go; Z.done -> A.go; A.done -> y[1]; x[1..2] -> y[2] }
"""


def jittered(tick=""):
    system = mcheck.loads(f"{tick}\n{JITTERY}").system("Пара")
    drive = {"Δt": [1], "x[1]": [4], "x[2]": [7]}
    return system, system.verify("G !(y[1] & Y[3] Z.done & Y[9] Δt)", drive=drive).trace


@pytest.mark.parametrize("tick", ["", "tick 1 / (3 GHz)", "tick 1.5 fs", "tick 1 / (7 Hz)", "tick 0.5 fs"])
def test_a_run_comes_back_at_any_tick(tick, tmp_path):
    system, trace = jittered(tick)
    for run in (trace, system.simulate({"Δt": [1, 1001]})):
        run.save(tmp_path / "t.vcd")
        assert mcheck.Trace.load(tmp_path / "t.vcd", system).stretches == run.stretches


def test_a_file_with_the_names_as_the_spec_has_them_comes_back(tmp_path):
    system, trace = jittered()
    text = unquote(dumped(trace)).replace("(", "[").replace(")", "]")
    (tmp_path / "t.vcd").write_text(text, encoding="utf-8")
    assert mcheck.Trace.load(tmp_path / "t.vcd", system).stretches == trace.stretches


def odd_names():
    names = ["Δt", "x[1]", "x[2]", "x(1)", "a b", "a_b", "[", "\\n", "v[1][2]"]
    system = mcheck.System.build([(0, "1", 0)], inputs=names, outputs=[])
    return system.simulate({name: [place] for place, name in enumerate(names)})


@pytest.mark.parametrize("run", [odd_names, lambda: jittered()[1]])
def test_strict_readers_see_a_wire_for_each_event(run, tmp_path):
    trace, path = run(), tmp_path / "t.vcd"
    trace.save(path)
    with path.open("rb") as file:
        declared = [token.data for token in tokenize(file) if token.kind is TokenKind.VAR]
    seen = list(pywellen.Waveform(str(path)).all_vars())
    assert len({one.full_name for one in seen}) == len(declared)
    for event, wire in zip((*trace.circuit.inputs, *trace.circuit.outputs), seen, strict=False):
        assert [time for time, value in wire.tv if value == 1] == trace.ticks_of(event)
