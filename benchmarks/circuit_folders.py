"""The command of a benchmark that prints a row for each `.bench` file of a folder."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import click

from benchmarks.processes import BenchmarkError


def table_command(
    summary: str, headings: Sequence[str], row: Callable[[Path, int, Path], list[str]]
) -> click.Command:
    """`row` is given a circuit's file, the number of repeats and a scratch folder."""

    @click.command(help=summary)
    @click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
    @click.option("--only", default="*", help="A pattern for the circuits' names.")
    @click.option("--repeats", type=click.IntRange(min=1), default=3, show_default=True, help="Runs of each.")
    def main(folder: Path, only: str, repeats: int) -> None:
        click.echo(f"| {' | '.join(headings)} |")
        click.echo("|---|" + "--:|" * (len(headings) - 1))
        with tempfile.TemporaryDirectory() as scratch:
            for path in sorted(folder.glob(f"{only}.bench"), key=lambda path: path.stat().st_size):
                try:
                    click.echo(f"| {' | '.join(row(path, repeats, Path(scratch)))} |")
                except BenchmarkError as error:
                    raise click.ClickException(str(error)) from None

    return main
