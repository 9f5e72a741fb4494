"""`mcheck design`: choose the values that work best, prove them, and give the rules."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from mcheck.cli import options
from mcheck.cli.console import EXIT_CODES, Console, Exit
from mcheck.cli.loading import load_specs
from mcheck.cli.progress import StatusLine

if TYPE_CHECKING:
    from mcheck import Limits

_EPILOG = """\b
Examples:
  mcheck design benchmarks/design_counter.q
  mcheck design benchmarks/design_counter.q --effort 10 --jobs 8
  mcheck design benchmarks/design_counter.q --set l1=12 --html design.html
"""


@click.command(epilog=_EPILOG)
@click.argument("file", type=options.PATH)
@options.set_option
@click.option("--seed", type=int, default=0, metavar="N", help="Search another way. A seed repeats a search.")
@click.option("--effort", type=click.IntRange(min=1), default=1, metavar="N", help="Search N times as long.")
@click.option("--explain", is_flag=True, help="Show the race at each edge of the design's windows.")
@options.json_option
@options.format_option
@options.html_option
@click.option("--engine", metavar="NAME", default="auto", help="Prove with one engine, such as `timed`.")
@click.option("--jobs", type=int, metavar="N", help="Search in N processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Search on a Dask cluster, on a trusted network.")
@options.limit_options
@click.pass_obj
def design(
    console: Console,
    file: Path,
    settings: Mapping[str, str],
    seed: int,
    effort: int,
    explain: bool,
    as_json: bool,
    html: Path | None,
    engine: str,
    jobs: int | None,
    scheduler: str | None,
    limits: Limits,
) -> int:
    """Find the best values for a file's `choose` lines with which every property passes.

    Each design that it shows is proved, as by `verify`. A time limit and Ctrl-C keep the best so far. With no
    design, the exit code is 1 if there is proved to be none, and otherwise 3.
    """
    from mcheck.output.files import check_outputs, write_whole
    from mcheck.output.text.designs import design_lines, news

    with StatusLine(console, "reading") as status:
        (spec,) = load_specs([file], settings, limits)
        check_outputs([html], spec.files)
        status.begin("searching")
        found = spec.design(
            seed=seed,
            effort=effort,
            limits=limits,
            engine=engine,
            sweep=options.sweep_options(jobs, scheduler),
            progress=status,
            on_design=lambda better: console.say(news(better)),
        )
        if explain and found.stopped != "interrupted":
            try:
                found = spec.explain(found, sys.maxsize, limits=limits, engine=engine, progress=status)
            except KeyboardInterrupt:
                found = replace(found, stopped="interrupted")
        status.begin("writing")
        console.warnings(
            dict.fromkeys([*found.warnings, *(one for result in found for one in result.warnings)])
        )
        if as_json:
            from mcheck.output.json.report import design_document

            console.show_json(design_document(found))
        else:
            console.show(design_lines(found, console.width))
        if html:
            write_whole(html, found.to_html())
            console.renewed.add("html")
    return Exit.INTERRUPTED if found.stopped == "interrupted" else EXIT_CODES[found.status]
