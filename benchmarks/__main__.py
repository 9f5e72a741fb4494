"""Times mcheck's whole process against SPIN's search alone, in turn, and prints the medians as a table."""

from __future__ import annotations

import shutil
import tempfile
from fnmatch import fnmatchcase
from pathlib import Path
from statistics import median
from typing import NamedTuple

import click

from benchmarks import designs, features, gels, minimising, portfolio, sweep, timed, vacuity, zones
from benchmarks.checkouts import Checkout, compare_checkouts
from benchmarks.processes import CHECKOUT, BenchmarkError, Run
from benchmarks.spin import Verifier
from benchmarks.workloads import WORKLOADS, Workload

STUDIES = {
    "minimising": minimising.study,
    "sweep": sweep.study,
    "vacuity": vacuity.study,
    "timed": timed.study,
    "features": features.study,
    "slow-specs": features.slow_specs,
    "designs": designs.study,
    "design-baselines": designs.against_baselines,
    "drawings": gels.study,
    "finitewave": gels.against_finitewave,
    "tchecker": timed.against_tchecker,
    "portfolio": portfolio.study,
    "growth": zones.growth,
    "unknowns": zones.unknowns,
}
"""Workloads whose peer is not SPIN. Each prints a table of its own."""
HEADINGS = (
    "Workload",
    "States",
    "mcheck s",
    "SPIN s",
    "Ratio",
    "mcheck MB",
    "B/state",
    "SPIN B/state",
    "Growth",
)
WIDTHS = (14, 10, 8, 7, 7, 9, 7, 12, 26)


class Figures(NamedTuple):
    workload: Workload
    mcheck: list[Run]
    spin: list[Run]

    @property
    def seconds(self) -> float:
        return median(one.seconds for one in self.mcheck)


def measure(workload: Workload, repeats: int, with_spin: bool, scratch: Path) -> Figures:
    checkout = Checkout(CHECKOUT, scratch)
    verifier = None
    if with_spin and workload.spin:
        verifier = Verifier(workload.spin, Path(tempfile.mkdtemp(dir=scratch)), workload.states)
    checkout.warm_up(workload)
    figures = Figures(workload, [], [])
    for _ in range(repeats):
        figures.mcheck.append(checkout.run(workload))
        if verifier:
            figures.spin.append(verifier.measure())
    return figures


def growth(figures: Figures, earlier: Figures) -> str:
    ratio = figures.seconds / earlier.seconds
    if figures.workload.states and earlier.workload.states:
        ratio *= earlier.workload.states / figures.workload.states
        return f"{ratio:.2f}× {earlier.workload.name} a state"
    return f"{ratio:.2f}× {earlier.workload.name}"


def cells(figures: Figures, earlier: Figures | None) -> list[str]:
    states = figures.workload.states
    peak = max(one.peak_bytes for one in figures.mcheck)
    spin_seconds = median(one.seconds for one in figures.spin) if figures.spin else None
    return [
        figures.workload.name,
        f"{states:,}" if states else "",
        f"{figures.seconds:.2f}",
        f"{spin_seconds:.2f}" if spin_seconds else "",
        f"{spin_seconds / figures.seconds:.1f}×" if spin_seconds else "",
        f"{peak / 1e6:.0f}",
        f"{peak / states:.1f}" if states else "",
        f"{max(one.peak_bytes for one in figures.spin) / states:.1f}" if states and figures.spin else "",
        growth(figures, earlier) if earlier else "",
    ]


def print_row(row: list[str]) -> None:
    padded = [row[0].ljust(WIDTHS[0]), *map(str.rjust, row[1:], WIDTHS[1:])]
    click.echo(f"| {' | '.join(padded)} |")


def compare(workloads: list[Workload], repeats: int, spin: bool) -> list[str]:
    """Prints a row for each workload, and returns the names of those that gave no figures."""
    if spin and not (shutil.which("spin") and shutil.which("gcc")):
        raise click.UsageError("SPIN needs `spin` and `gcc` on the path; install them, or pass --no-spin")
    print_row(list(HEADINGS))
    print_row(["-" * WIDTHS[0], *("-" * (width - 1) + ":" for width in WIDTHS[1:])])
    done: dict[str | None, Figures] = {}
    failed = []
    with tempfile.TemporaryDirectory() as scratch:
        for workload in workloads:
            try:
                done[workload.name] = measure(workload, repeats, spin, Path(scratch))
            except BenchmarkError as error:
                click.echo(f"{workload.name}: {error}", err=True)
                failed.append(workload.name)
            else:
                print_row(cells(done[workload.name], done.get(workload.against)))
    return failed


def names() -> list[str]:
    return [*(workload.name for workload in WORKLOADS), *STUDIES]


@click.command(epilog=f"Workloads: {', '.join(names())}.")
@click.argument("patterns", nargs=-1)
@click.option(
    "--repeats", type=click.IntRange(min=1), default=3, show_default=True, help="Timed runs of each."
)
@click.option("--spin/--no-spin", default=True, help="Whether to run SPIN too.")
@click.option(
    "--against",
    type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path),
    metavar="DIR",
    help="Take another checkout of mcheck as the peer, in place of SPIN.",
)
def main(patterns: tuple[str, ...], repeats: int, spin: bool, against: Path | None) -> None:
    """Time mcheck's whole process against SPIN's search alone.

    PATTERNS choose workloads by name, as in 'line-*'. Without any, all of them run.
    """
    for pattern in patterns:
        if not any(fnmatchcase(name, pattern) for name in names()):
            raise click.UsageError(f"no workload is called `{pattern}`; --help lists them")
    chosen = {name for name in names() for pattern in patterns or ["*"] if fnmatchcase(name, pattern)}
    workloads = [workload for workload in WORKLOADS if workload.name in chosen]
    if against:
        failed = compare_checkouts(workloads, repeats, against)
    else:
        failed = compare(workloads, repeats, spin) if workloads else []
        for name in filter(chosen.__contains__, STUDIES):
            click.echo()
            STUDIES[name](repeats)
    if failed:
        raise click.ClickException(f"no figures for {', '.join(failed)}")


if __name__ == "__main__":
    main()
