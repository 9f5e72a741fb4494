"""`mcheck draw` and `export`: the commands that write one file about one model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from mcheck.cli import options
from mcheck.cli.console import Console, Exit
from mcheck.cli.loading import load_specs
from mcheck.cli.progress import StatusLine
from mcheck.diagnostics import SpecError

if TYPE_CHECKING:
    from mcheck import Limits, System

_DRAW_EPILOG = """\b
Examples:
  mcheck draw specs/one_way.q 'OneWay(inf)' -o one_way.svg
  mcheck draw specs/counter.q Counter --network -o counter.pdf
  mcheck draw specs/counter.q clocked -o clocked.dot
"""


@click.command(epilog=_DRAW_EPILOG)
@click.argument("file", type=options.PATH)
@click.argument("model")
@click.option(
    "-o", "--output", type=options.PATH, required=True, metavar="OUT", help="A .svg, .png, .pdf or .dot file."
)
@click.option("--unfolded", is_flag=True, help="Show every reachable state: merge none, and fold no runs.")
@click.option("--network", is_flag=True, help="Draw the parts and their wiring instead.")
@options.set_option
@options.limit_options
@click.pass_obj
def draw(
    console: Console,
    file: Path,
    model: str,
    output: Path,
    unfolded: bool,
    network: bool,
    settings: Mapping[str, str],
    limits: Limits,
) -> int:
    """Draw a model's minimal transition diagram, with numbered arrows for delays and boxes for interrupts.

    MODEL is a model expression such as 'Line(4)', or the name of a scenario: its model with its drivers. A
    .dot file needs nothing installed; the others need Graphviz.
    """
    if unfolded and network:
        raise click.UsageError("--unfolded and --network do not go together, since wiring has no states")

    from mcheck.output.drawing.dot import format_of

    format_of(output)
    with _model_to_write(console, file, model, output, settings, limits) as (system, status):
        status.begin("drawing")
        drawing = system.draw(unfolded=unfolded, network=network, limits=limits, progress=status)
        status.begin("rendering")
        drawing.save(output)
    return Exit.PASSED


_EXPORT_EPILOG = """\b
Examples:
  mcheck export specs/counter.q clocked -o clocked.pml
  mcheck export specs/counter.q 'Line(8)' -o line.npz
"""


@click.command(epilog=_EXPORT_EPILOG)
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
    with _model_to_write(console, file, model, output, settings, limits) as (system, status):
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


@contextmanager
def _model_to_write(
    console: Console, file: Path, model: str, output: Path, settings: Mapping[str, str], limits: Limits
) -> Iterator[tuple[System, StatusLine]]:
    """A limit ends the command with nothing written."""
    from mcheck import LimitReached
    from mcheck.output.files import check_outputs

    check_outputs([output], [file])
    with StatusLine(console, "reading") as status:
        (spec,) = load_specs([file], settings, limits)
        check_outputs([output], spec.files)
        console.warnings(spec.warnings)
        try:
            yield spec.system(model, limits=limits), status
        except LimitReached as stop:
            console.say(f"`{output}` was not written: {stop}")
            click.get_current_context().exit(Exit.UNKNOWN)
