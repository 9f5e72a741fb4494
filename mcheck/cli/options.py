"""Options that come in groups, or that several commands share. No engine is imported until one runs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from inspect import signature
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import click

from mcheck import amounts
from mcheck.diagnostics import Diagnostic
from mcheck.output.json.document import FORMAT, require_format

if TYPE_CHECKING:
    from mcheck import Limits, SweepOptions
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


def bundled(
    name: str, build: Callable[..., object], *options: Callable[[Command], Command]
) -> Callable[[Command], Command]:
    """Adds any `options`. The values that `build` takes reach the command as its result, called `name`."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_bundle(*args: Any, **given: Any) -> int:
            values = {key: given.pop(key) for key in signature(build).parameters}
            return command(*args, **given, **{name: build(**values)})

        decorated: Command = with_bundle
        for option in reversed(options):
            decorated = option(decorated)
        return decorated

    return decorate


def _limits(max_states: int | None, max_memory: int | None, timeout: float | None) -> Limits:
    from mcheck.engines.budget import Limits, for_a_command

    return for_a_command(Limits(max_states, max_memory, timeout))


limit_options = bundled(
    "limits",
    _limits,
    click.option("--max-states", type=COUNT, metavar="N", help="Give up a search at N states, as in 50M."),
    click.option(
        "--max-memory",
        type=SIZE,
        metavar="SIZE",
        help="Give up a search at SIZE, as in 500M or 4G. By default, just before memory runs out.",
    ),
    click.option(
        "--timeout", type=DURATION, metavar="TIME", help="Give up after TIME, as in 90s, 10m or 2h."
    ),
)


class Outputs(NamedTuple):
    """What `verify` is asked to write. All but the directory `traces` are files."""

    traces: Path | None
    junit: Path | None
    html: Path | None
    testbench: Path | None
    csv: Path | None
    plot: Path | None


class NetlistOptions(NamedTuple):
    clocks: tuple[str, ...]
    top: str | None
    arrivals: tuple[str, ...]
    spread: str | None
    computes: Path | None


netlist_options = bundled(
    "netlist",
    NetlistOptions,
    click.option(
        "--clock",
        "clocks",
        metavar="PORT[=PERIOD]",
        multiple=True,
        help="For Verilog: a clock, as in clk=25ps. With no period, or a range, find the least. Repeatable.",
    ),
    click.option("--top", metavar="MODULE", help="For Verilog: the module to check."),
    click.option(
        "--arrival",
        "arrivals",
        metavar="[PORT=]TIME",
        multiple=True,
        help="For Verilog: when data comes after the clock's port pulses, or `never`. Repeatable.",
    ),
    click.option("--spread", metavar="SHARE", help="For Verilog: let every delay vary, as in 2%."),
    click.option("--computes", type=PATH, metavar="FILE", help="For Verilog: prove the function in FILE."),
)


def sweep_options(jobs: int | None, scheduler: str | None, checkpoint: Path | None = None) -> SweepOptions:
    from mcheck import SweepOptions

    if scheduler:
        import logging

        # Dask logs a traceback when it loses its scheduler, which is reported as an error anyway.
        logging.getLogger("distributed.client").disabled = True
    return SweepOptions(jobs, scheduler, checkpoint)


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
