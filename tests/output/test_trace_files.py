import json
from dataclasses import replace

import pytest
from hypothesis import given, settings

import mcheck
from mcheck.api.traces import recast
from mcheck.diagnostics import SpecError
from mcheck.output.json.document import json_text
from mcheck.output.json.trace_reading import read_recording
from mcheck.output.trace_files import save_traces, saved_document
from mcheck.traces.building.from_pulses import run_pulses
from tests.oracles.networks import call_text, definitions_text
from tests.oracles.strategies import models, randoms
from tests.output.long_runs import slow_trace
from tests.traces.examples import instance_of, word_trace


def in_format(version, trace):
    """Format 1 is no longer written, so it is made here."""
    document = json.loads(json_text(saved_document(trace)))
    if version == 1:
        del document["length"], document["pulses"], document["tick_length"]
        document |= {"format": 1, "ticks": [tick._asdict() for tick in trace.ticks]}
    return document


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
        ({"format": "1"}, "is damaged: expected `int`, got `str` at `format`"),
        ({"format": 2}, "is damaged: object missing required field `length`"),
        ({"model": 5}, "is damaged: .* at `model`"),
        ({"unclosed": "x"}, "is damaged: .* at `unclosed`"),
        ({"params": {"gap": 10**30}}, "is damaged: `params.gap`"),
        ({"loop": 3}, "is damaged: `loop` is not one of its 3 ticks"),
        ({"loop": True}, "is damaged: .* at `loop`"),
        ({"ticks": 5}, "is damaged: expected `array`, got `int` at `ticks`"),
        ({"ticks": [1, 2]}, r"is damaged: expected `object`, got `int` at `ticks\[0\]`"),
        ({"ticks": [{"inputs": []}] * 2}, r"is damaged: .* field `outputs` at `ticks\[0\]`"),
        ({"inputs": ["p"]}, "is damaged: tick 1 has `q`, which is not among its `inputs`"),
        ({"params": {"gap": "x"}}, "is damaged: `params.gap` is neither an integer nor a quantity"),
        ({"params": {"gap": "1 s / 0"}}, "is damaged: `params.gap`"),
        ({"params": {"gap": "1e999999999 s"}}, "is damaged: `params.gap`"),
    ],
)
def test_damage_is_named(saved, change, message):
    saved.write_text(json.dumps(in_format(1, word_trace("p (q .)")) | change))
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
def test_both_formats_hold_the_same_run(tmp_path_factory, model, random):
    instance = instance_of(definitions_text(model), call_text(model))
    trace = run_pulses(instance, {name: random.sample(range(20), 9) for name in model.inputs}, 20)
    dense, sparse = (in_format(version, trace) for version in (1, 2))
    for kind, pulses in sparse["pulses"].items():
        spans = {
            name: [item if type(item) is list else [item, item] for item in pulses[name]] for name in pulses
        }
        listed = {
            (now, name) for name in spans for first, last in spans[name] for now in range(first, last + 1)
        }
        assert listed == {(now, name) for now, tick in enumerate(dense["ticks"]) for name in tick[kind]}
    for document in (dense, sparse):
        (path := tmp_path_factory.getbasetemp() / "run.json").write_text(json.dumps(document))
        assert read_recording(path).ticks == trace.ticks


def test_a_long_run_takes_the_room_of_its_pulses(tmp_path):
    save_traces([("slow", slow_trace())], tmp_path)
    saved = json.loads((tmp_path / "slow.json").read_text())
    assert (saved["format"], saved["tick_length"], "ticks" in saved) == (2, None, False)
    assert saved["pulses"]["inputs"] == {"go": [5, 5 * 10**14]}
    assert read_recording(tmp_path / "slow.json").ticks == slow_trace().ticks


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("junk", [..., "x", -1, 1.5, True, [[]], {"x": None}])
def test_any_one_bad_field_is_named(saved, version, junk):
    sound = in_format(version, word_trace("p (q .)"))
    optional = {"model", "params", "loop", "tick_length"}
    for key in sound.keys() - {"drive"} - (optional if junk is ... else {"model"} if junk == "x" else set()):
        saved.write_text(
            json.dumps({name: value for name, value in (sound | {key: junk}).items() if value is not ...})
        )
        with pytest.raises(SpecError, match=f"is damaged: .*`{key}"):
            read_recording(saved)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"p": [3]}, "item 1 of `pulses.inputs.p` is not a tick"),
        ({"p": [-1]}, "item 1 of `pulses.inputs.p` is not a tick"),
        ({"p": [0, [2, 1]]}, "item 2 of `pulses.inputs.p` is not a tick"),
        ({"p": [[0, 1], 1]}, "item 2 of `pulses.inputs.p` is not later than the one before"),
        ({"p": 0}, "expected `array`, got `int` at `pulses.inputs"),
        ({"z": [0]}, "tick 0 has `z`, which is not among its `inputs`"),
    ],
)
def test_a_bad_pulse_is_named(saved, inputs, message):
    sound = saved_document(word_trace("p (q .)"))
    saved.write_text(json.dumps(sound | {"pulses": {"inputs": inputs, "outputs": {}}}))
    with pytest.raises(SpecError, match=message):
        read_recording(saved)


def test_parts_that_need_not_repeat_are_named_in_every_output(tmp_path):
    trace = replace(word_trace("p (q .)"), unclosed=("drive r",))
    save_traces([("t", trace)], tmp_path)
    assert read_recording(tmp_path / "t.json").unclosed == ("drive r",)
    for text in ((tmp_path / "t.vcd").read_text(), *recast(mcheck.Trace, trace)._repr_mimebundle_().values()):
        assert "need not for" in " ".join(text.split())
