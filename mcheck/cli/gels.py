"""`mcheck react`, `edges`, `calibrate` and `mask`: the commands for a drawn network and its chemistry."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from mcheck.cli import options, simulate
from mcheck.cli.console import Console, Exit
from mcheck.cli.loading import load_spec, unknown_document
from mcheck.cli.progress import StatusLine

if TYPE_CHECKING:
    from mcheck import Limits, Quantity

_SETTINGS = {
    "epsilon": "How much faster the activator is than the catalyst.",
    "f": "The stoichiometric factor.",
    "q": "The ratio of rate constants.",
    "dark": "The light in a channel.",
    "light": "The light outside the channels.",
}


def _gel_options(command: options.Command) -> options.Command:
    """Adds a gel's settings, which the command gets as one argument, `gel`. A limit ends it as unknown."""

    @wraps(command)
    def with_gel(console: Console, **given: Any) -> int:
        from mcheck.engines.budget import LimitReached

        gel = {name: value for name in ("grid", *_SETTINGS) if (value := given.pop(name)) is not None}
        try:
            return command(console, gel=gel, **given)
        except LimitReached as stop:
            reason = str(stop).replace(
                "restrict the inputs with `drive`, or check a smaller model", "coarsen --grid"
            )
            console.say(reason)
            if console.wants_json:
                console.show_json(unknown_document(stop) | {"reason": reason})
            return Exit.UNKNOWN

    decorated: options.Command = with_gel
    for name, meaning in reversed(_SETTINGS.items()):
        decorated = click.option(f"--{name}", type=float, metavar="NUMBER", help=meaning)(decorated)
    grid = click.option("--grid", metavar="LENGTH", help="The distance between cells, as in 0.1mm.")
    return grid(decorated)


def _times(context: click.Context, param: click.Parameter, text: str | None) -> list[int | Quantity]:
    try:
        return simulate.pulses_in(context, param, (f"at={text}",))["at"] if text else []
    except click.BadParameter:
        raise click.BadParameter(f"`{text}` is not a list of times, as in 10s,25.5s") from None


@click.command(
    epilog="""\b
Examples:
  mcheck react examples/drawings/one_way.q forward --film one_way.gif
  mcheck react examples/drawings/counter.q Counter --pulse c1=0,214.5s --grid 0.125mm
""",
)
@click.argument("file", type=options.PATH)
@click.argument("model")
@simulate.pulse_option
@simulate.ticks_option
@click.option("--trace", "saved", type=options.PATH, metavar="FILE", help="Take the inputs of a saved trace.")
@click.option("--picture", type=options.PATH, metavar="FILE", help="Save snapshots in one .png file.")
@click.option(
    "--at", "times", metavar="TIMES", callback=_times, help="Those of the snapshots, as in 10s,25s."
)
@click.option("--film", type=options.PATH, metavar="FILE", help="Save a film, as a .gif or .webp file.")
@options.set_option
@options.json_option
@options.traces_option
@options.limit_options
@click.pass_obj
@_gel_options
def react(
    console: Console,
    file: Path,
    model: str,
    given: Mapping[str, list[int | Quantity]],
    length: int | Quantity | None,
    saved: Path | None,
    picture: Path | None,
    times: list[int | Quantity],
    film: Path | None,
    settings: Mapping[str, str],
    as_json: bool,
    traces: Path | None,
    limits: Limits,
    gel: dict[str, Any],
) -> int:
    """Simulate the Belousov–Zhabotinsky reaction on a drawing, and show the model's error in each pulse.

    MODEL and its inputs are as for `simulate`. The gel's settings are those that the channels' model says
    that it describes, unless options change them. The exit code is 1 if either has a pulse that the other
    lacks.
    """
    simulate.refuse_both(given, saved)
    if times and not picture:
        raise click.UsageError("--at gives the times of a --picture")

    from mcheck.api import gels
    from mcheck.output.files import check_outputs
    from mcheck.output.gels import films, reports
    from mcheck.output.json.trace import saved_document
    from mcheck.traces.building.from_pulses import rerun
    from mcheck.traces.timescale import ticks_in

    with StatusLine(console, "reading") as status:
        system, recording, inputs = simulate.prepare_run(
            console, file, model, settings, saved, traces, limits
        )
        films.check_names(picture, film)
        check_outputs([picture, film], inputs)
        tick = system.instance.circuit.tick
        moments = [ticks_in(time, tick) for time in times]
        ticks = None if length is None else ticks_in(length, tick)
        status.begin("simulating the model")
        run = rerun(system.instance, recording)[0] if recording else system.simulate(given)
        experiment = gels.react(run, ticks, limits=limits, progress=status, **gel)
        trace = experiment.trace
        if as_json:
            console.show_json(
                saved_document(trace) | reports.experiment_document(experiment.pulses, experiment.gel)
            )
        else:
            console.show(reports.experiment_lines(trace, experiment.pulses, experiment.gel, console.width))
        if traces:
            simulate.save_run(trace, traces, saved)
        if picture:
            experiment.save_picture(picture, moments, limits=limits, progress=status)
        if film:
            experiment.save_film(film, limits=limits, progress=status)
    return Exit.PASSED if experiment.agrees else Exit.FAILED


@click.command(
    epilog="""\b
Example:
  mcheck edges examples/drawings/counter.q --only window --within 0.02s
""",
)
@click.argument("file", type=options.PATH)
@click.option("--only", metavar="NAME", multiple=True, help="Just this scenario or property. Repeatable.")
@click.option(
    "--within", default="0.05s", show_default=True, metavar="TIME", help="How closely to find each edge."
)
@options.set_option
@options.json_option
@options.limit_options
@click.pass_obj
@_gel_options
def edges(
    console: Console,
    file: Path,
    only: tuple[str, ...],
    within: str,
    settings: Mapping[str, str],
    as_json: bool,
    limits: Limits,
    gel: dict[str, Any],
) -> int:
    """Run the chemistry just inside and outside each edge of each `find`, and show both edges and the error.

    The exit code is 3 if the gel has no edge near one of the model's.
    """
    from mcheck.output.gels import reports

    with StatusLine(console, "reading") as status:
        spec = load_spec(console, file, settings, limits)
        windows = spec.gel_windows(only, within=within, limits=limits, progress=status, **gel)
    found = [(window.name, window.param, window.edges, window.gel) for window in windows]
    if as_json:
        console.show_json({"windows": [reports.edges_document(*one) for one in found]})
    else:
        console.show([line for one in found for line in [[], *reports.edge_lines(*one, console.width)]][1:])
    is_known = all(window.edges and not any(edge.reason for edge in window.edges) for window in windows)
    return Exit.PASSED if is_known else Exit.UNKNOWN


@click.command(
    epilog="""\b
Example:
  mcheck calibrate --dark 0.083 --grid 0.125mm > my_gel.q
""",
)
@click.option("--width", default="4mm", show_default=True, metavar="LENGTH", help="That of the channels.")
@click.option(
    "--angle", default=30.0, show_default=True, metavar="DEGREES", help="Between a fork's branches."
)
@options.json_option
@options.limit_options
@click.pass_obj
@_gel_options
def calibrate(
    console: Console, width: str, angle: float, as_json: bool, limits: Limits, gel: dict[str, Any]
) -> int:
    """Measure a gel's speed, least gaps and forks, with their errors against a grid that is twice as fine.

    What it prints is a library, which defines CalibratedChannel and CalibratedFork for a spec to import.
    """
    from mcheck.api import gels
    from mcheck.output.gels import reports

    with StatusLine(console, "calibrating") as status:
        found = gels.calibrate(width=width, angle=angle, limits=limits, progress=status, **gel)
    if as_json:
        console.show_json(reports.calibration_document(found))
    else:
        console.show(reports.calibration_lines(found))
    return Exit.PASSED


def _screen(_: click.Context, __: click.Parameter, text: str | None) -> tuple[int, int] | None:
    found = re.fullmatch(r"\s*([1-9][0-9]{0,6})\s*[xX×]\s*([1-9][0-9]{0,6})\s*", text or "")
    if text is not None and not found:
        raise click.BadParameter(f"`{text}` is not its pixels across and down, as in 1920x1080")
    return (int(found[1]), int(found[2])) if found else None


@click.command(
    epilog="""\b
Examples:
  mcheck mask examples/drawings/counter.q Counter -o mask.svg
  mcheck mask examples/drawings/counter.q Counter -o mask.png --pixel 0.25mm --screen 1920x1080
""",
)
@click.argument("file", type=options.PATH)
@click.argument("model")
@click.option("-o", "--output", type=options.PATH, required=True, metavar="OUT", help="A .svg or .png file.")
@click.option("--pixel", metavar="LENGTH", help="Its size on the gel. By default, a channel is 40 across.")
@click.option(
    "--screen", metavar="WxH", callback=_screen, help="The projector's pixels, with the mask in the middle."
)
@options.set_option
@click.pass_obj
def mask(
    console: Console,
    file: Path,
    model: str,
    output: Path,
    pixel: str | None,
    screen: tuple[int, int] | None,
    settings: Mapping[str, str],
) -> int:
    """Write a drawn network's channels in black on white, at true scale and width, to print or to project."""
    from mcheck.output.files import check_outputs

    with StatusLine(console, "writing the mask"):
        spec = load_spec(console, file, settings)
        check_outputs([output], [file, *spec.files])
        spec.system(model).save_mask(output, pixel=pixel, screen=screen)
    return Exit.PASSED
