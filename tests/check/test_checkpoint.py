import subprocess
import sys
import time
from fractions import Fraction
from pathlib import Path

import pytest

import mcheck
from mcheck.check.sweep import sweeper
from tests.check.sweeps import LONG_ANSWER, LONG_SWEEP, SWEEP, as_json


@pytest.fixture
def path(tmp_path):
    return tmp_path / "sweep.checkpoint"


@pytest.fixture
def worked(monkeypatch):
    """The batches that are worked on in this process."""
    numbers, answer_batch = [], sweeper.answer_batch

    def counted(grid, number, *rest):
        numbers.append(number)
        return answer_batch(grid, number, *rest)

    monkeypatch.setattr(sweeper, "answer_batch", counted)
    return numbers


def verify(path, only="lines.both", text=SWEEP, overrides=None, **options):
    return mcheck.loads(text, overrides).verify(only, sweep=mcheck.SweepOptions(checkpoint=path), **options)


def test_a_finished_sweep_is_not_done_again(path, worked):
    first = as_json(verify(path, ()))
    worked.clear()
    assert as_json(verify(path, ())) == first
    assert not worked


def test_a_killed_sweep_goes_on(path, tmp_path, worked):
    (spec := tmp_path / "long.q").write_text(LONG_SWEEP)
    program = "from mcheck.cli.main import main; main()"
    with subprocess.Popen([sys.executable, "-c", program, "verify", spec, "--checkpoint", path]) as process:
        while process.poll() is None and not (path.exists() and path.read_bytes().count(b"\n") > 10):
            time.sleep(0.01)
        process.kill()
    assert mcheck.load(spec).verify(sweep=mcheck.SweepOptions(checkpoint=path))["both"].must == LONG_ANSWER
    assert len(worked) <= 190


def test_spoiled_lines_are_done_again(path, worked):
    whole = as_json(verify(path))
    lines = path.read_bytes().splitlines(keepends=True)
    lines[3], lines[-1] = lines[3].replace(b"false", b"true"), lines[-1][:-9]
    path.write_bytes(b"".join(lines))
    worked.clear()
    for _ in range(2):
        assert as_json(verify(path)) == whole
        assert worked == [2, 23]


@pytest.mark.parametrize("start", [b"", b'{"kind": "mcheck che'])
def test_a_file_that_was_only_begun_is_taken_up(path, worked, start):
    path.write_bytes(start)
    assert verify(path) == verify(path)
    assert len(worked) == 24


def test_unknown_points_are_tried_again(path, worked):
    assert verify(path, limits=mcheck.Limits(max_states=20), engine="table")["both"].unknown
    worked.clear()
    resumed = verify(path)
    assert 0 < len(worked) < 24
    assert resumed == verify(None)


def test_other_questions_are_not_taken_as_answered(path):
    verify(path)
    assert as_json(verify(path, "transit")) == as_json(verify(None, "transit"))


@pytest.mark.parametrize("change", [{"text": SWEEP.replace("== 2", "== 1")}, {"overrides": {"length": 3}}])
def test_another_spec_is_refused(path, change):
    verify(path)
    before = path.read_bytes()
    with pytest.raises(mcheck.SpecError, match="is the checkpoint of another spec"):
        verify(path, **change)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b"notes\n", "is not a checkpoint"),
        (b"\xff\x00" * 5000, "is not a checkpoint"),
        (b'{"format": 1, "results": []}\n', "is not a checkpoint"),
        (b'{"kind": "mcheck checkpoint", "format": 3}\n', "has checkpoint format 3"),
    ],
    ids=["text", "binary", "results", "newer"],
)
def test_a_foreign_file_is_left_alone(path, content, complaint):
    path.write_bytes(content)
    with pytest.raises(mcheck.SpecError, match=complaint):
        verify(path)
    assert path.read_bytes() == content


def test_a_file_of_format_1_is_resumed_and_becomes_one_of_format_2(path, worked):
    release = Path(__file__).parents[1] / "stored" / "format1"
    heading, *records = (release / "sweep.checkpoint").read_bytes().splitlines(keepends=True)
    assert b'"idle":' in records[0] and b'"greatest":"inf"' in records[0]
    path.write_bytes(b"".join([heading, records[0], *records[2:]]))
    spec, sweep = mcheck.load(release / "sweep.q"), mcheck.SweepOptions(checkpoint=path)
    reports = [spec.verify("lines", engine="table", sweep=sweep) for _ in range(2)]
    assert worked == [1]
    assert path.read_bytes().startswith(heading.replace(b'"format": 1', b'"format": 2') + records[0])
    assert reports == [spec.verify("lines", engine="table")] * 2


def test_fractions_are_kept_exactly(path, worked):
    text = "import excitable\nscenario s: Cell(n) { param n in 2..3; drive c never; measure share: rate(b) }"
    first, resumed = (verify(path, "share", text)["share"].extremes_at for _ in range(2))
    assert worked == [0, 1]
    assert repr(resumed) == repr(first)
    assert first[2,].max == Fraction(1, 4)


def test_places_that_cannot_hold_one(tmp_path):
    with pytest.raises(mcheck.SpecError, match="is not a regular file"):
        verify(tmp_path)
    with pytest.raises(mcheck.SpecError, match="no such file or directory"):
        verify(tmp_path / "missing" / "file")


def test_two_runs_cannot_share_one(path):
    with pytest.raises(mcheck.SpecError, match="is in use by another run"):
        verify(path, on_result=lambda _: verify(path))
