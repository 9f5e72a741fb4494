"""Traces, checkpoints and archives that 0.1.0 saved still serve."""

import json
import shutil

import numpy as np
import pytest

import mcheck
from tests.compatibility.recording import ARCHIVE_COMMAND, COMMANDS, RELEASE, command_line

TRACES = sorted(RELEASE.glob("traces/*/*.json"))
SCENARIOS_WITH_ASSUMPTIONS = {"too_close"}


@pytest.mark.parametrize("path", TRACES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_saved_trace_reruns(path):
    saved, spec = json.loads(path.read_text()), COMMANDS[path.parent.name][1]
    scenario = saved["name"].partition(".")[0]
    model = saved["model"] if scenario in SCENARIOS_WITH_ASSUMPTIONS else scenario
    code, text = command_line("simulate", spec, model, "--trace", path, "--json")
    rerun = json.loads(text)
    assert (code, rerun["difference"]) == (0, None)
    assert [rerun[key] for key in ("ticks", "loop")] == [saved[key] for key in ("ticks", "loop")]


@pytest.fixture
def checkpoint(tmp_path):
    return shutil.copy(RELEASE / "sweep.checkpoint", tmp_path / "sweep.checkpoint")


def test_a_finished_checkpoint_gives_the_same_report_and_gains_nothing(checkpoint):
    code, text = command_line("verify", "sweep.q", "--checkpoint", checkpoint)
    assert (code, text) == command_line("verify", "sweep.q")
    assert checkpoint.read_bytes() == (RELEASE / "sweep.checkpoint").read_bytes()


@pytest.mark.parametrize("name", ["lines.both", "lines.vacuous", "lines.padded", "long.both"])
def test_recorded_batches_are_not_searched_again(checkpoint, name):
    spec, no_room = mcheck.load(RELEASE / "sweep.q"), mcheck.Limits(max_states=1)
    assert spec.verify(name, limits=no_room).status == "unknown"
    resumed = spec.verify(name, limits=no_room, sweep=mcheck.SweepOptions(checkpoint=checkpoint))[name]
    afresh = spec.verify(name)[name]
    assert (resumed.status, resumed.must, resumed.warnings) == ("pass", afresh.must, afresh.warnings)


def test_an_unfinished_checkpoint_is_finished(checkpoint):
    lines = checkpoint.read_bytes().splitlines(keepends=True)
    checkpoint.write_bytes(b"".join(lines[:4]))
    resumed = command_line("verify", "sweep.q", "--checkpoint", checkpoint)
    assert resumed == command_line("verify", "sweep.q")
    assert len(checkpoint.read_bytes().splitlines()) == len(lines)


def test_an_archive_has_the_same_arrays(tmp_path):
    assert command_line(*ARCHIVE_COMMAND, tmp_path / "today.npz")[0] == 0
    with np.load(RELEASE / "one_way.npz") as recorded, np.load(tmp_path / "today.npz") as today:
        assert len(recorded["offsets"]) == 202
        for name, array in recorded.items():
            np.testing.assert_array_equal(today[name], array, strict=True)
