"""What earlier versions saved still opens. Each folder has one format, as a release wrote it."""

import contextlib
import io
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import mcheck
from mcheck.cli.main import run

HERE = Path(__file__).parent
TRACES = sorted(HERE.glob("*/traces/*/*.json"))
SCENARIOS_WITH_ASSUMPTIONS = {"too_close"}


def command_line(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        code = run([str(argument) for argument in arguments])
    return code, output.getvalue()


def events_of(trace):
    """Its length, and each event with its tick, read without mcheck."""
    if trace["format"] == 1:
        ticks = enumerate(trace["ticks"])
        return len(trace["ticks"]), {
            (now, kind, name) for now, one in ticks for kind in one for name in one[kind]
        }
    return trace["length"], {
        (now, kind, name)
        for kind, pulses in trace["pulses"].items()
        for name, times in pulses.items()
        for time in times
        for now in (range(time[0], time[1] + 1) if isinstance(time, list) else [time])
    }


@pytest.mark.parametrize("path", TRACES, ids=lambda path: str(path.relative_to(HERE)))
def test_a_saved_trace_reruns(path, tmp_path):
    saved, spec = json.loads(path.read_text()), path.parents[2] / f"{path.parent.name}.q"
    scenario = saved["name"].partition(".")[0]
    model = saved["model"] if scenario in SCENARIOS_WITH_ASSUMPTIONS else scenario
    assert command_line("simulate", spec, model, "--trace", path, "--traces", tmp_path)[0] == 0
    again = json.loads(next(tmp_path.glob("*.json")).read_text())
    assert events_of(again) == events_of(saved)
    for key in ("inputs", "outputs", "loop", "params", "unclosed", "left_out", "tick_length"):
        assert again.get(key) == saved.get(key), key


@pytest.mark.parametrize("path", sorted(HERE.glob("*/traces/*/*.vcd")), ids=lambda path: path.name)
def test_a_saved_waveform_has_the_run_of_its_trace(path):
    system = mcheck.load(path.parents[2] / "sweep.q").system(path.name.partition(".")[0])
    waveform, trace = (mcheck.Trace.load(one, system) for one in (path, path.with_suffix(".json")))
    assert [waveform.ticks_of(one) for one in "aq"] == [trace.ticks_of(one) for one in "aq"] != [[], []]


@pytest.mark.parametrize("folder", ["format1", "format2"])
def test_a_finished_checkpoint_gives_the_same_report_and_gains_nothing(folder, tmp_path):
    saved, spec = HERE / folder / "sweep.checkpoint", HERE / folder / "sweep.q"
    checkpoint = shutil.copy(saved, tmp_path / "sweep.checkpoint")
    assert command_line("verify", spec, "--checkpoint", checkpoint) == command_line("verify", spec)
    assert checkpoint.read_bytes() == saved.read_bytes()


@pytest.mark.parametrize("name", ["lines.both", "lines.vacuous", "lines.padded", "long.both"])
def test_recorded_batches_are_not_searched_again(name, tmp_path):
    checkpoint = shutil.copy(HERE / "format1/sweep.checkpoint", tmp_path)
    spec, no_room = mcheck.load(HERE / "format1/sweep.q"), mcheck.Limits(max_states=1)
    assert spec.verify(name, limits=no_room).status == "unknown"
    resumed = spec.verify(name, limits=no_room, sweep=mcheck.SweepOptions(checkpoint=checkpoint))[name]
    afresh = spec.verify(name)[name]
    assert (resumed.status, resumed.must, resumed.warnings) == ("pass", afresh.must, afresh.warnings)


def test_an_unfinished_checkpoint_is_finished(tmp_path):
    lines = (HERE / "format1/sweep.checkpoint").read_bytes().splitlines(keepends=True)
    (checkpoint := tmp_path / "sweep.checkpoint").write_bytes(b"".join(lines[:4]))
    spec = HERE / "format1/sweep.q"
    assert command_line("verify", spec, "--checkpoint", checkpoint) == command_line("verify", spec)
    assert len(checkpoint.read_bytes().splitlines()) == len(lines)


def test_an_archive_has_the_same_arrays(tmp_path):
    assert command_line("export", HERE / "format1/one_way.q", "OneWay", "-o", tmp_path / "today.npz")[0] == 0
    with np.load(HERE / "format1/one_way.npz") as recorded, np.load(tmp_path / "today.npz") as today:
        assert len(recorded["offsets"]) == 202
        for name, array in recorded.items():
            np.testing.assert_array_equal(today[name], array, strict=True)
