"""The program as a whole, in a process of its own where the streams matter."""

import os
import re
import subprocess
import sys
from contextlib import suppress

import pytest

from mcheck import Progress
from mcheck.cli.options import COUNT, DURATION, SIZE
from mcheck.cli.progress import progress_text

PROGRAM = [sys.executable, "-c", "from mcheck.cli.main import main; main()"]
SIMULATE = ["simulate", "line.q", "pulse"]


def on_a_terminal(command, **environment):
    pty = pytest.importorskip("pty")
    ours, theirs = pty.openpty()
    plain = {name: value for name, value in os.environ.items() if name != "NO_COLOR"} | {"TERM": "xterm"}
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env=plain | environment):
        os.close(theirs)
        shown = b""
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                shown += chunk
    os.close(ours)
    return shown.decode()


def test_help_and_version_load_no_engine():
    script = """
import sys
from mcheck.cli.main import run
codes = [run(line.split()) for line in ("--version", "--help", "verify --help", "info -h", "simulate -h")]
assert codes == [0] * 5 and not {"numpy", "pyparsing", "numba"} & set(sys.modules)
"""
    shown = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert shown.startswith("mcheck 0.")
    assert "130  interrupted" in shown


def test_usage_errors(mcheck):
    assert mcheck().code == 2
    assert "did you mean `verify`?" in mcheck("verfy").err
    assert "did you mean `mcheck verify line.q`?" in mcheck("line.q").err
    ended = mcheck("verify", "--json")
    assert (ended.code, ended.json["errors"][0]["file"]) == (2, None)


def test_colour_is_for_terminals_that_want_it(mcheck):
    assert "\x1b" not in mcheck(*SIMULATE).out
    assert "\x1b[1m" in on_a_terminal([*PROGRAM, *SIMULATE])
    assert "\x1b[1m" not in on_a_terminal([*PROGRAM, *SIMULATE], NO_COLOR="1")


def test_the_status_line_gives_way_to_results():
    script = """
import time
from mcheck import Progress
from mcheck.cli import progress
from mcheck.cli.console import Console
progress._QUIET_SECONDS = 0
console = Console()
with progress.StatusLine(console, "[red]reading") as status:
    for _ in range(2):
        while console._status is None:
            time.sleep(0.01)
        status(Progress("sweeping", done=25, total=100))
        time.sleep(0.2)
        console.say("a result")
"""
    shown = on_a_terminal([sys.executable, "-c", script], NO_COLOR="1")
    before, between, _ = shown.split("a result")
    assert "[red]reading" in before and re.search("sweeping.* 25/100", between)
    assert before.endswith("\x1b[2K") and between.endswith("\x1b[2K")


def test_a_terminal_without_unicode_gets_ascii(mcheck):
    ended = subprocess.run(
        [*PROGRAM, *SIMULATE], capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert (ended.returncode, ended.stderr) == (0, b"")
    assert b"a     ..#....." in ended.stdout


def test_a_reader_that_leaves_changes_nothing(mcheck):
    reading, writing = os.pipe()
    os.close(reading)
    ended = subprocess.run([*PROGRAM, *SIMULATE, "--traces", "kept"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (ended.returncode, ended.stderr, len(os.listdir("kept"))) == (0, b"", 2)


@pytest.mark.parametrize(
    ("kind", "text", "amount"),
    [
        (COUNT, "1.5M", 1_500_000),
        (COUNT, "4,000,000,000", 4 * 10**9),
        (COUNT, "1e6", 10**6),
        (SIZE, "500 MB", 500 << 20),
        (SIZE, "4GiB", 4 << 30),
        (DURATION, "0.5", 0.5),
        (DURATION, "10m", 600),
    ],
)
def test_units(kind, text, amount):
    assert kind.convert(text, None, None) == amount


def test_progress_gives_states_rate_depth_and_memory():
    now = Progress("enumerating", 5_000_000, 120, 300 << 20)
    assert progress_text(now, Progress("enumerating", 1_000_000), 2.0) == (
        "enumerating  5,000,000 states  2,000,000/s  depth 120  300 MB"
    )


@pytest.mark.parametrize(
    "command", [["verify", "line.q"], ["info", "line.q", "Cell"], ["react", "line.q", "Cell"]]
)
@pytest.mark.parametrize("limit", [["timeout", "0.000001"], ["max-memory", "1"]])
def test_limits_hold_while_a_long_spec_is_read(mcheck, monkeypatch, command, limit):
    monkeypatch.setattr("mcheck.api.spec.SECONDS_OF_FREE_READING", -1)
    ended = mcheck(*command, f"--{limit[0]}", limit[1], "--json")
    assert (ended.code, ended.json["status"], ended.json["limit"]) == (3, "unknown", limit[0])
    assert "while reading the spec" in ended.err
