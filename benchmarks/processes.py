"""Runs a program, and measures the whole of its process."""

from __future__ import annotations

import os
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

CHECKOUT = Path(__file__).resolve().parent.parent
MCHECK = Path(sys.executable).with_name("mcheck")


class BenchmarkError(Exception):
    """A run failed or gave a wrong answer, so its time means nothing."""


class Run(NamedTuple):
    seconds: float
    peak_bytes: int
    output: str
    cpu_seconds: float


def run(
    command: Sequence[str | Path],
    folder: Path = CHECKOUT,
    env: Mapping[str, str] | None = None,
    keeps_output: bool = True,
) -> Run:
    """A child starts with this process's peak of memory, so a long output should not be kept."""
    with tempfile.TemporaryFile("w+") as errors:
        stdout = subprocess.PIPE if keeps_output else errors
        start = time.perf_counter()
        environment = {**os.environ, **(env or {})}
        with subprocess.Popen(
            command, cwd=folder, env=environment, stdout=stdout, stderr=errors, text=True
        ) as process:
            output = process.stdout.read() if process.stdout else ""
            # Unlike `getrusage`, this gives the peak of this child alone.
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        seconds = time.perf_counter() - start
        if process.returncode:
            errors.seek(0)
            said = output + errors.read()
            raise BenchmarkError(
                f"`{shlex.join(map(str, command))}` exited with {process.returncode}\n{said}"
            )
    return Run(
        seconds,
        usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024),
        output,
        usage.ru_utime + usage.ru_stime,
    )
