"""A sweep ends with the right answer, whatever keeps its local workers from working."""

import sys
from pathlib import Path
from unittest.mock import patch

import pytest

import mcheck

SWEEP = """\
import excitable
scenario s: Line(length) {
  param length in 1..4
  drive a at 0
  drive c never
  find early: F[0..2] b
}
"""


def window():
    limits, two_jobs = mcheck.Limits(timeout=60), mcheck.SweepOptions(jobs=2)
    return mcheck.loads(SWEEP).verify(limits=limits, sweep=two_jobs)["early"].must.text


def test_entries_of_the_path_that_are_not_strings(monkeypatch, caplog):
    monkeypatch.setattr(sys, "path", [*sys.path, Path("elsewhere"), None])
    assert (window(), caplog.messages) == ("1..2", [])


@pytest.mark.parametrize(
    ("step", "error"),
    [
        ("LocalWorkers._start", ValueError("embedded null byte")),
        ("_exchange", RecursionError("too deep to pickle")),
        ("threading.Thread.start", RuntimeError("no more threads")),
    ],
)
def test_a_fault_in_feeding_a_worker_is_told_and_costs_no_answer(caplog, step, error):
    with patch(f"mcheck.check.sweep.local_workers.{step}", side_effect=error):
        assert window() == "1..2"
    (warning,) = caplog.messages
    assert str(error) in warning
