"""Options that several commands share. The engine stays unloaded until a command needs it."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import click

from mcheck import amounts
from mcheck.diagnostics import Diagnostic, SpecError
from mcheck.output.json.document import FORMAT, require_format

if TYPE_CHECKING:
    from mcheck.model.circuit import Circuit

Command: TypeAlias = Callable[..., int]

PATH = click.Path(path_type=Path, readable=False)
"""Checked where it is used, which can say more."""


class AmountOption(click.ParamType[float]):
    def __init__(self, kind: amounts.AmountKind) -> None:
        self.name, self._kind = kind.name, kind

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        try:
            return self._kind.read(str(value))
        except ValueError as error:
            self.fail(str(error), param, ctx)


COUNT, SIZE, DURATION = map(AmountOption, (amounts.COUNT, amounts.SIZE, amounts.DURATION))


def _settings(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    settings = {}
    for text in texts:
        name, _equals, value = map(str.strip, text.partition("="))
        if not name or not value:
            raise click.BadParameter(f"`{text}` is not NAME=VALUE, as in period=37")
        settings[name] = value
    return settings


json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, for a program to read.")
format_option = click.option(
    "--format",
    type=int,
    metavar="2",
    default=FORMAT,
    expose_value=False,
    callback=lambda _context, _option, number: require_format(number),
    help="Pin the format of JSON and saved traces, so that a later one is an error.",
)
set_option = click.option(
    "--set",
    "settings",
    metavar="NAME=VALUE",
    multiple=True,
    callback=_settings,
    help="Give a const or a scenario's param another value. Repeatable.",
)
show_option = click.option(
    "--show",
    "patterns",
    metavar="PATTERN",
    multiple=True,
    help="Add inner events to timing diagrams: an event, a part, or a pattern such as 'O2.F*'. Repeatable.",
)
html_option = click.option(
    "--html", type=PATH, metavar="FILE", help="Write a page that plays each run, and works offline."
)
traces_option = click.option(
    "--traces", type=PATH, metavar="DIR", help="Save each trace in DIR, as a .json and a .vcd file."
)


def limit_options(command: Command) -> Command:
    """Add --max-states, --max-memory and --timeout, which the command gets as one argument, `limits`."""

    @click.option("--max-states", type=COUNT, metavar="N", help="Give up a search at N states, as in 50M.")
    @click.option(
        "--max-memory",
        type=SIZE,
        metavar="SIZE",
        help="Give up a search at SIZE, as in 500M or 4G. By default, just before memory runs out.",
    )
    @click.option(
        "--timeout", type=DURATION, metavar="TIME", help="Give up after TIME, as in 90s, 10m or 2h."
    )
    @wraps(command)
    def limited(
        *args: Any, max_states: int | None, max_memory: int | None, timeout: float | None, **rest: Any
    ) -> int:
        from mcheck.engines.budget import Limits, for_a_command

        return command(*args, limits=for_a_command(Limits(max_states, max_memory, timeout)), **rest)

    return limited


def check_outputs(outputs: Iterable[Path | None], inputs: Collection[Path]) -> None:
    """Refuse, before any long work, an output file that cannot be written or that would replace an input."""
    from mcheck.output.files import check_file

    for path in filter(None, outputs):
        check_file(path)
        check_is_no_input(path, inputs)


def is_among(path: Path, files: Iterable[Path]) -> bool:
    return os.path.isfile(path) and any(path.samefile(one) for one in files if one.is_file())


def check_is_no_input(path: Path, inputs: Iterable[Path]) -> None:
    if is_among(path, inputs):
        raise SpecError.at(None, f"will not write `{path}`: it names a spec or another input")


def check_trace_directory(directory: Path, inputs: Iterable[Path]) -> None:
    """The names of the traces are not known yet, so refuse any input there that could have one of them."""
    for path in inputs:
        if path.suffix.lower() in (".json", ".vcd") and path.resolve().parent == directory.resolve():
            message = f"will not save traces in `{directory}`: they could replace the input `{path.name}`"
            raise SpecError.at(None, message, "name another directory")


def unmatched_patterns(patterns: Sequence[str], circuits: Iterable[Circuit]) -> list[Diagnostic]:
    """A warning for each --show that finds nothing in any of the circuits, if there are some."""
    if not patterns:
        return []
    from mcheck.traces.explaining.diagram_rows import events_matching

    distinct = set(circuits)
    return [
        Diagnostic(
            f"--show `{pattern}` matches no event or part",
            hint="`mcheck info` lists the parts",
            name="unmatched-show",
        )
        for pattern in patterns
        if distinct and not any(events_matching(circuit, pattern) for circuit in distinct)
    ]
