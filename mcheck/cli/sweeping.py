"""The options of `verify` that say where a sweep runs, and in which files its regions are saved."""

from __future__ import annotations

import os
from collections.abc import Sequence
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from mcheck.cli.options import PATH, Command, check_is_no_input
from mcheck.diagnostics import SpecError

if TYPE_CHECKING:
    from mcheck import Spec, SweepOptions


class RegionFiles(NamedTuple):
    csv: Path | None
    plot: Path | None


def sweep_options(command: Command) -> Command:
    """Add the options, which the command gets as two arguments, `sweep` and `regions`."""

    @click.option(
        "--csv", type=PATH, metavar="FILE", help="Save each find and measure, a row for each point."
    )
    @click.option("--plot", type=PATH, metavar="FILE", help="Plot them, as .png, .svg or .pdf.")
    @click.option("--jobs", type=int, metavar="N", help="Sweep in N processes, and use at most N threads.")
    @click.option("--scheduler", metavar="ADDRESS", help="Sweep on a Dask cluster, on a trusted network.")
    @click.option(
        "--checkpoint", type=PATH, metavar="FILE", help="Keep finished points, and go on from them."
    )
    @wraps(command)
    def sweeping(
        *args: Any,
        csv: Path | None,
        plot: Path | None,
        jobs: int | None,
        scheduler: str | None,
        checkpoint: Path | None,
        **rest: Any,
    ) -> int:
        sweep = workers_of(jobs, scheduler, checkpoint)
        return command(*args, sweep=sweep, regions=RegionFiles(csv, plot), **rest)

    return sweeping


def workers_of(jobs: int | None, scheduler: str | None, checkpoint: Path | None = None) -> SweepOptions:
    from mcheck import SweepOptions

    if scheduler:
        import logging

        # Dask logs a traceback when it loses its scheduler, which is reported as an error anyway.
        logging.getLogger("distributed.client").disabled = True
    return SweepOptions(jobs, scheduler, checkpoint)


def check_sweep(
    sweep: SweepOptions,
    regions: RegionFiles,
    selected: Sequence[tuple[Spec, Sequence[str]]],
    other_outputs: Sequence[Path | None],
    inputs: Sequence[Path],
) -> None:
    """Refuses at the start any output that would fail, or overwrite another file, after a long sweep."""
    if sweep.checkpoint and len(selected) > 1:
        raise SpecError.at(None, "a checkpoint belongs to one spec", "verify the files one at a time")
    if sweep.checkpoint:
        from mcheck.output.files import check_is_no_spec, head_of

        check_is_no_input(checkpoint := Path(sweep.checkpoint), inputs)
        if not head_of(checkpoint):  # Any other content is refused when the checkpoint is read.
            check_is_no_spec(checkpoint)
    paths = [os.path.realpath(path) for path in (sweep.checkpoint, *regions, *other_outputs) if path]
    if twice := next((path for path in paths if paths.count(path) > 1 and path != os.devnull), None):
        raise SpecError.at(None, f"two options would write the same file, `{twice}`")
    if any(regions) and not any(spec.has_region(names) for spec, names in selected):
        option = "--csv" if regions.csv else "--plot"
        raise SpecError.at(None, f"{option} has nothing to save: no `find` or `measure` has a `param`")
    if regions.plot:
        from mcheck.output.regions.plot import check_plot

        check_plot(regions.plot)
