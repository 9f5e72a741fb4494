"""`mcheck draw`: a model's transition diagram, or its wiring."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import click

from mcheck.cli import options
from mcheck.cli.console import Console, Exit
from mcheck.cli.loading import model_to_write

if TYPE_CHECKING:
    from mcheck import Limits

_EPILOG = """\b
Examples:
  mcheck draw specs/one_way.q 'OneWay(inf)' -o one_way.svg
  mcheck draw specs/counter.q Counter --network -o counter.pdf
  mcheck draw specs/counter.q clocked -o clocked.dot
"""


@click.command(epilog=_EPILOG)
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
    with model_to_write(console, file, model, output, settings, limits) as (system, status):
        status.begin("drawing")
        drawing = system.draw(unfolded=unfolded, network=network, limits=limits, progress=status)
        status.begin("rendering")
        drawing.save(output)
    return Exit.PASSED
