"""`mcheck compare`: whether any input sequence tells two models apart."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import click

from mcheck.cli import options
from mcheck.cli.console import Console, Exit
from mcheck.cli.loading import load_spec, unknown_document
from mcheck.cli.progress import StatusLine

if TYPE_CHECKING:
    from mcheck import Limits

_EPILOG = """\b
Examples:
  mcheck compare specs/algebra.q TwoCells 'Line(2, inf)[b -> e, c -> f]'
  mcheck compare specs/algebra.q 'OneWay(inf)' OneWayOnce
"""


@click.command(epilog=_EPILOG)
@click.argument("file", type=options.PATH)
@click.argument("models", nargs=2, metavar="MODEL MODEL")
@options.set_option
@options.json_option
@options.limit_options
@click.pass_obj
def compare(
    console: Console,
    file: Path,
    models: tuple[str, str],
    settings: Mapping[str, str],
    as_json: bool,
    limits: Limits,
) -> int:
    """Tell whether two models give the same outputs for every input sequence.

    If not, show a shortest sequence that tells them apart, and exit with 1. Each MODEL is a model expression
    or the name of a scenario. They must have the same inputs and outputs, and no jitter.
    """
    from mcheck import LimitReached
    from mcheck.output.comparison import comparison_document, verdict_lines
    from mcheck.output.lines import Piece, wrapped

    with StatusLine(console, "reading") as status:
        spec = load_spec(console, file, settings, limits)
        try:
            left, right = (spec.system(model, limits=limits) for model in models)
            status.begin("comparing")
            runs = left.distinguish(right, limits=limits, progress=status)
        except LimitReached as stop:
            unknown = unknown_document(stop) | {"equivalent": None}
            document, code = comparison_document(models, None) | unknown, Exit.UNKNOWN
            lines = wrapped([Piece("? ", "unknown")], [Piece(f"unknown: {stop}")], console.width)
        else:
            document, code = comparison_document(models, runs), Exit.FAILED if runs else Exit.PASSED
            lines = [] if as_json else verdict_lines(models, runs, console.width)
    if as_json:
        console.show_json(document)
    else:
        console.show(lines)
    return code
