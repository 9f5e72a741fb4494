"""`mcheck export`: a model for SPIN, or its table for NumPy."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import click

from mcheck.cli import options
from mcheck.cli.console import Console, Exit
from mcheck.cli.loading import model_to_write
from mcheck.diagnostics import SpecError

if TYPE_CHECKING:
    from mcheck import Limits

_EPILOG = """\b
Examples:
  mcheck export specs/counter.q clocked -o clocked.pml
  mcheck export specs/counter.q 'Line(8)' -o line.npz
"""


@click.command(epilog=_EPILOG)
@click.argument("file", type=options.PATH)
@click.argument("model")
@click.option("-o", "--output", type=options.PATH, required=True, metavar="OUT", help="A .pml or .npz file.")
@options.set_option
@options.limit_options
@click.pass_obj
def export(
    console: Console, file: Path, model: str, output: Path, settings: Mapping[str, str], limits: Limits
) -> int:
    """Write a model as Promela (.pml), or its transition table as NumPy arrays (.npz).

    MODEL is a model expression such as 'Line(40)', whose inputs are all free, or the name of a scenario: its
    model with its drivers and, in Promela, its properties.
    """
    from mcheck.output.files import whole_file, write_whole

    suffix = output.suffix.lower()
    if suffix not in (".pml", ".npz"):
        raise SpecError.at(None, f"cannot tell what to write to `{output}`", "end its name in .pml or .npz")
    with model_to_write(console, file, model, output, settings, limits) as (system, status):
        if suffix == ".pml":
            from mcheck.engines.budget import budget_for
            from mcheck.output.promela.program import promela_text

            status.begin("writing")
            with budget_for(limits, status) as budget:
                budget.begin("writing")
                text = promela_text(system.instance, system.questions, budget)
            write_whole(output, text)
        else:
            from mcheck.output.npz import write_npz

            status.begin("enumerating")
            table = system.table(limits=limits, progress=status)
            status.begin("writing")
            with whole_file(output, binary=True) as archive:
                write_npz(table, archive)
    return Exit.PASSED
