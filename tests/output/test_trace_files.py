import json
from dataclasses import replace

import pytest
from hypothesis import given, settings

from mcheck.diagnostics import SpecError
from mcheck.output.json.report import json_text
from mcheck.output.json.trace import recording_of
from mcheck.output.trace_files import read_recording, save_traces, saved_document
from mcheck.traces.building.from_pulses import run_pulses
from tests.oracles.networks import call_text, definitions_text
from tests.oracles.strategies import models, randoms
from tests.output.long_runs import slow_trace
from tests.traces.examples import instance_of, word_trace


@pytest.fixture
def saved(tmp_path):
    save_traces([("s.it", word_trace("p (q .)"))], tmp_path)
    return tmp_path / "s.it.json"


def test_a_saved_trace_reads_back(saved):
    recording, trace = read_recording(saved), word_trace("p (q .)")
    assert (recording.ticks, recording.loop, recording.inputs) == (trace.ticks, 1, ("p", "q", "r"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 3}, "has trace format 3, and this version of mcheck reads formats 1 and 2; upgrade"),
        ({"format": "1"}, "is damaged: `format` is not 1 or 2"),
        ({"format": 2}, "is damaged: `length` is missing"),
        ({"model": 5}, "is damaged: `model`"),
        ({"unclosed": "x"}, "is damaged: `unclosed`"),
        ({"params": {"gap": 10**30}}, "is damaged: `params.gap`"),
        ({"loop": 3}, "is damaged: `loop` is not one of its 3 ticks"),
        ({"loop": True}, "is damaged: `loop`"),
        ({"ticks": 5}, "is damaged: `ticks` is not a list"),
        ({"ticks": [1, 2]}, "is damaged: tick 0 of `ticks` is not an object"),
        ({"ticks": [{"inputs": []}] * 2}, "is damaged: `outputs` at tick 0 is not a list of names"),
        ({"inputs": ["p"]}, "is damaged: tick 1 has `q`, which is not among its `inputs`"),
        ({"params": {"gap": "x"}}, "is damaged: `params`"),
    ],
)
def test_damage_is_named(saved, change, message):
    saved.write_text(json.dumps(json.loads(saved.read_text()) | change))
    with pytest.raises(SpecError, match=message):
        read_recording(saved)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'{"format": 1,\n "ticks": [{"inp', r"s.it.json:2:13: the trace is damaged, or is not JSON"),
        (b"\xff\x00\x80", "is not JSON"),
        (b"[" * 100_000, "is not JSON"),
        (b'{"format": 1, "results": []}', "is not a saved trace; `mcheck verify --traces DIR` saves them"),
        (b"$timescale 1 ns $end", "is a waveform"),
    ],
    ids=["cut short", "binary", "deep", "report", "waveform"],
)
def test_other_files_are_refused(saved, content, message):
    saved.write_bytes(content)
    with pytest.raises(SpecError, match=message):
        read_recording(saved)


@given(models(), randoms)
@settings(max_examples=25)
def test_both_formats_hold_the_same_run(model, random):
    instance = instance_of(definitions_text(model), call_text(model))
    trace = run_pulses(instance, {name: random.sample(range(20), 9) for name in model.inputs}, 20)
    dense, sparse = (json.loads(json_text(saved_document(trace, version))) for version in (1, 2))
    for kind, pulses in sparse["pulses"].items():
        spans = {
            name: [item if type(item) is list else [item, item] for item in pulses[name]] for name in pulses
        }
        listed = {
            (now, name) for name in spans for first, last in spans[name] for now in range(first, last + 1)
        }
        assert listed == {(now, name) for now, tick in enumerate(dense["ticks"]) for name in tick[kind]}
    assert recording_of(dense).ticks == recording_of(sparse).ticks == trace.ticks


def test_a_run_too_long_for_format_1_is_saved_sparsely(tmp_path):
    save_traces([("slow", slow_trace())], tmp_path)
    saved = json.loads((tmp_path / "slow.json").read_text())
    assert (saved["format"], saved["tick_length"], "ticks" in saved) == (2, None, False)
    assert saved["pulses"]["inputs"] == {"go": [5, 5 * 10**14]}
    assert read_recording(tmp_path / "slow.json").ticks == slow_trace().ticks


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("junk", [..., "x", -1, 1.5, True, [[]], {"x": None}])
def test_any_one_bad_field_is_named(saved, version, junk):
    sound = saved_document(word_trace("p (q .)"), version)
    optional = {"model", "params", "loop", "tick_length"}
    for key in sound.keys() - {"drive"} - (optional if junk is ... else {"model"} if junk == "x" else set()):
        saved.write_text(
            json.dumps({name: value for name, value in (sound | {key: junk}).items() if value is not ...})
        )
        with pytest.raises(SpecError, match=f"is damaged: .*`{key}|at tick 0"):
            read_recording(saved)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"p": [3]}, "item 1 of `pulses.inputs.p` is not a tick"),
        ({"p": [0, [2, 1]]}, "item 2 of `pulses.inputs.p` is not a tick"),
        ({"p": [[0, 1], 1]}, "item 2 of `pulses.inputs.p` is not later than the one before"),
        ({"p": 0}, "`pulses.inputs.p` is not a list"),
        ({"z": [0]}, "`pulses.inputs` has `z`, which is not among its `inputs`"),
    ],
)
def test_a_bad_pulse_is_named(saved, inputs, message):
    sound = saved_document(word_trace("p (q .)"), 2)
    saved.write_text(json.dumps(sound | {"pulses": {"inputs": inputs, "outputs": {}}}))
    with pytest.raises(SpecError, match=message):
        read_recording(saved)


@pytest.mark.parametrize("version", [1, 2])
def test_parts_that_need_not_repeat_are_named_in_every_output(tmp_path, version):
    trace = replace(word_trace("p (q .)"), unclosed=("drive r",))
    save_traces([("t", trace)], tmp_path, version)
    assert read_recording(tmp_path / "t.json").unclosed == ("drive r",)
    for text in ((tmp_path / "t.vcd").read_text(), *trace._repr_mimebundle_().values()):
        assert "need not for" in " ".join(text.split())
