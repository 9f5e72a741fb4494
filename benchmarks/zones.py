"""The timed engine alone, within one process: how its cost grows, and how often it gives no answer."""

from __future__ import annotations

import os
import time
from collections import Counter
from random import Random
from types import SimpleNamespace
from unittest.mock import patch

import click

import mcheck
from benchmarks.processes import CHECKOUT
from mcheck.engines.tuning import Tuning, tuned

GROWING = CHECKOUT / "benchmarks" / "growth.q"
SIZES = (500, 5000)
SEEDS = range(10_000, 10_500)
SECONDS_A_SCENARIO = 3
_NO_LUMPS = Tuning(fewest_parts_saved=10**9)


@patch.dict(os.environ, MCHECK_JIT="always")
def growth(repeats: int) -> None:
    """Each figure is the least CPU time of its runs. It includes reading the spec, but no start-up."""
    scenarios = dict.fromkeys(scenario for scenario, _ in mcheck.load(GROWING).questions)
    click.echo(f"| Scenario | {SIZES[0]:,} parts, s | {SIZES[1]:,} parts, s | Growth |\n|---|--:|--:|--:|")
    for scenario in scenarios:
        _cpu_seconds(scenario, SIZES[0])
        small, large = (min(_cpu_seconds(scenario, size) for _ in range(repeats)) for size in SIZES)
        click.echo(f"| {scenario} | {small:.2f} | {large:.2f} | {large / small:.1f} |")


def _cpu_seconds(scenario: str, size: int) -> float:
    started = time.process_time()
    with tuned(_NO_LUMPS):
        report = mcheck.load(GROWING, {"size": size}).verify(scenario, engine="timed")
    if not report.passed:
        raise click.ClickException(f"`{scenario}` does not pass with {size} parts")
    return time.process_time() - started


@patch.dict(os.environ, MCHECK_JIT="always")
@patch("mcheck.engines.budget.time", SimpleNamespace(monotonic=time.process_time))
def unknowns(repeats: int) -> None:
    """The limit is on CPU time here, so that other work on the machine does not count."""
    from tests.timed.comparison import random_circuit_spec

    limits, tally = mcheck.Limits(timeout=SECONDS_A_SCENARIO, threads=1), Counter[str]()
    mcheck.load(GROWING).verify("ring", engine="timed")
    for seed in SEEDS:
        try:
            report = mcheck.loads(random_circuit_spec(Random(seed))).verify(engine="timed", limits=limits)
        except mcheck.SpecError:
            continue
        unknown = [one.status == "unknown" for one in report if one.limit != "engine"]
        tally.update(questions=len(unknown), unknown=sum(unknown), scenarios=1, unfinished=int(any(unknown)))
    for left, asked in (("unknown", "questions"), ("unfinished", "scenarios")):
        click.echo(f"{tally[left]} of {tally[asked]:,} {asked} are {left}: {tally[left] / tally[asked]:.2%}")
