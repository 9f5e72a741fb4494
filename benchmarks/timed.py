"""Times the timed engine's work as multiples of a yardstick, and one sorter against TChecker."""

from __future__ import annotations

import os
import re
import shutil
import tempfile
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median
from unittest.mock import patch

import click

import mcheck
from benchmarks.checkouts import Checkout
from benchmarks.processes import CHECKOUT, BenchmarkError, Run, run
from benchmarks.sorters import spec_text, tchecker_text
from benchmarks.workloads import Workload

YARDSTICK = Workload("yardstick", "info specs/counter.q Counter")
_SORTER = CHECKOUT / "specs" / "sorter.q"
_WINDOW = "verify benchmarks/counters.q --only window.window --format 2"
_ADDER = "verify tests/units/adder.q"


def _sorter(size: int, limits: str = "") -> Workload:
    return Workload(
        f"sorter-{size}", f"verify SCRATCH/spec.q {limits}", spec=partial(spec_text, size, _SORTER.as_posix())
    )


TIMED_WORKLOADS = (
    Workload("fine-counter", "verify specs/fine_counter.q"),
    Workload("sorter", "verify specs/sorter.q"),
    Workload("pacemaker", "verify specs/pacemaker.q"),
    Workload("window-1000", _WINDOW),
    Workload("window-100000", f"{_WINDOW} --set unit=100000", against="window-1000"),
    Workload("adder-24", f"{_ADDER} --only tolerance --set spread=24%"),
    Workload("units-counter", "verify tests/units/counter.q"),
    Workload("units-adder", _ADDER),
    Workload("counters-4", "verify benchmarks/counters.q --only side_by_side"),
    _sorter(16, "--timeout 2m"),
    replace(_sorter(16, "--timeout 2m --jobs 1"), name="sorter-16-one-core", against="sorter-16"),
)


def study(repeats: int) -> None:
    """The yardstick is its quickest run, since a virtual machine can double it by taking back idle memory."""
    runs: dict[str, list[Run]] = {}
    yardsticks: list[Run] = []
    with tempfile.TemporaryDirectory() as scratch:
        checkout = Checkout(CHECKOUT, Path(scratch))
        checkout.warm_up(YARDSTICK)
        checkout.warm_up(_sorter(8))
        for workload in TIMED_WORKLOADS:
            try:
                runs[workload.name] = [checkout.run(workload) for _ in range(repeats)]
            except BenchmarkError as error:
                click.echo(error, err=True)
            yardsticks += [checkout.run(YARDSTICK) for _ in range(2)]
    yardstick, cpu_yardstick = (
        min(one.seconds for one in yardsticks),
        min(one.cpu_seconds for one in yardsticks),
    )
    click.echo(f"A yardstick is {yardstick:.2f} s, or {cpu_yardstick:.2f} s of CPU time.\n")
    click.echo(
        "| Workload | Seconds | Yardsticks | CPU yardsticks | MB | Growth |\n|---|--:|--:|--:|--:|--:|"
    )
    for workload in TIMED_WORKLOADS:
        if not (own := runs.get(workload.name)):
            click.echo(f"| {workload.name} | no answer | | | | |")
            continue
        seconds, peak = _seconds(own), max(one.peak_bytes for one in own) / 1e6
        earlier = runs.get(workload.against or "")
        growth = f"{seconds / _seconds(earlier):.2f}× {workload.against}" if earlier else ""
        ratios = f"{seconds / yardstick:.1f} | {_cpu_seconds(own) / cpu_yardstick:.1f}"
        click.echo(f"| {workload.name} | {seconds:.2f} | {ratios} | {peak:.0f} | {growth} |")


def against_tchecker(repeats: int) -> None:
    """Of TChecker's algorithms, `concur19` is the quickest here."""
    if (tchecker := shutil.which("tck-reach")) is None:
        click.echo("TChecker's `tck-reach` is not on the path, so the sorter of 4 has no peer")
        return
    with tempfile.TemporaryDirectory() as scratch:
        checkout, workload, model = Checkout(CHECKOUT, Path(scratch)), _sorter(4), Path(scratch, "sorter.tck")
        model.write_text(tchecker_text(4), encoding="utf-8")
        checkout.warm_up(workload)
        command = [tchecker, "-a", "concur19", "-l", "bad", str(model)]
        ours, theirs = zip(*((checkout.run(workload), run(command)) for _ in range(repeats)), strict=True)
    if not all("REACHABLE false" in one.output for one in theirs):
        raise click.ClickException("TChecker has another verdict on the sorter")
    # The peer gives only the elapsed time of its search, so that is scaled by its share of the processor.
    their_search = median(
        float(re.findall(r"RUNNING_TIME_SECONDS (\S+)", one.output)[0]) * one.cpu_seconds / one.seconds
        for one in theirs
    )
    firsts, seconds = zip(*(_two_searches() for _ in range(10 * repeats)), strict=True)
    rows = {
        "Whole process": (_cpu_seconds(ours), _cpu_seconds(theirs)),
        "Building processes and searching": (median(firsts), their_search),
        "Search alone": (median(seconds), their_search),
    }
    click.echo("| Sorter of 4 | mcheck, CPU s | TChecker, CPU s | Ratio |\n|---|--:|--:|--:|")
    for name, (own, peer) in rows.items():
        click.echo(f"| {name} | {own:.4f} | {peer:.2f} | {peer / own:.1f}× |")


@patch.dict(os.environ, MCHECK_JIT="always")
def _two_searches() -> tuple[float, float]:
    """The CPU times of verifying a spec twice. The second finds the circuit's processes built."""
    spec, times = mcheck.loads(spec_text(4, _SORTER.as_posix())), [time.process_time()]
    for _ in range(2):
        if not spec.verify(engine="timed").passed:
            raise click.ClickException("mcheck has another verdict on the sorter")
        times.append(time.process_time())
    return times[1] - times[0], times[2] - times[1]


def _cpu_seconds(runs: Sequence[Run]) -> float:
    return median(one.cpu_seconds for one in runs)


def _seconds(runs: Sequence[Run]) -> float:
    return median(one.seconds for one in runs)
