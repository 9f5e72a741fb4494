"""Times partition refinement on a whole table against enumerating that table, in this process."""

from __future__ import annotations

import os
import time
from statistics import median
from unittest.mock import patch

import click

import mcheck
from mcheck.engines.budget import Budget
from mcheck.engines.table.building.minimisation import minimise

# The last is one long chain, on which refining every block in every round would be quadratic.
MODELS = ("Line(40)", "Cell(1000000)")


def timed(system: mcheck.System) -> tuple[float, float, int, int]:
    began = time.perf_counter()
    table = system.table()
    enumerated = time.perf_counter()
    minimal = minimise(table, Budget())
    return enumerated - began, time.perf_counter() - enumerated, table.states, minimal.states


def study(repeats: int) -> None:
    click.echo(
        "| Model | States | Minimal | Enumerating s | Minimising s | Ratio |\n|---|--:|--:|--:|--:|--:|"
    )
    for model in MODELS:
        with patch.dict(os.environ, MCHECK_JIT="always"):
            # The first run is not counted: it loads the kernels.
            _, *runs = (timed(mcheck.loads("import excitable").system(model)) for _ in range(repeats + 1))
        enumerating, minimising, states, minimal = map(median, zip(*runs, strict=True))
        click.echo(
            f"| `{model}` | {states:,.0f} | {minimal:,.0f} | {enumerating:.2f} | {minimising:.2f} "
            f"| {minimising / enumerating:.1f}× |"
        )
