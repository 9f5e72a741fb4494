"""How much CPU time the vacuity checks add to verifying.

Each case runs in this process, several times, and the least counts. So start-up hides nothing.
"""

from __future__ import annotations

import time
from typing import Any
from unittest.mock import patch

import mcheck
from benchmarks.processes import CHECKOUT
from mcheck.claims.reasoning import vacuous_names

UNREDUCED = ("linear", "branching")
CASES = (
    *((f"specs/{name}.q", None) for name in ("algebra", "counter", "one_way", "timing", "large")),
    *(("benchmarks/vacuity.q", name) for name in ("small", "medium", "linear", "branching", "sweep")),
)


def timed(spec: mcheck.Spec, scenario: str | None) -> tuple[float, float, int]:
    """The seconds for the verdicts, those for the vacuity checks, and the number of warnings."""
    checks: list[float] = []

    def watched(*arguments: Any) -> tuple[str, ...]:
        started = time.process_time()
        confirmed = vacuous_names(*arguments)
        checks.append(time.process_time() - started)
        return confirmed

    with patch("mcheck.claims.points.vacuous_names", watched):
        started = time.process_time()
        report = spec.verify(
            scenario or (), limits=mcheck.Limits(threads=1), reduce=scenario not in UNREDUCED, engine="table"
        )
        whole = time.process_time() - started
    return whole - sum(checks), sum(checks), sum(len(result.warnings) for result in report.results)


def study(repeats: int) -> None:
    print("| Case | Verdicts | Vacuity | Added | Warnings |\n|---|---|---|---|---|")
    for file, scenario in CASES:
        spec = mcheck.load(CHECKOUT / file)
        verdicts, checks, warnings = map(
            min, zip(*(timed(spec, scenario) for _ in range(repeats)), strict=True)
        )
        name = f"`{file}`, `{scenario}`" if scenario else f"`{file}`"
        print(
            f"| {name} | {verdicts:.3f} s | {checks:.3f} s | {checks / verdicts:.0%} | {warnings} |",
            flush=True,
        )
