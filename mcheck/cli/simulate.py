"""`mcheck simulate`: show one run of a model."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from mcheck.cli import options
from mcheck.cli.console import Console, Exit
from mcheck.cli.loading import load_specs
from mcheck.cli.progress import StatusLine
from mcheck.diagnostics import Diagnostic, Source, SpecError

if TYPE_CHECKING:
    from mcheck import Limits, System
    from mcheck.model.quantities import Quantity
    from mcheck.traces.building.from_pulses import Recording
    from mcheck.traces.timescale import Timescale
    from mcheck.traces.trace import Trace

_EPILOG = """\b
Examples:
  mcheck simulate specs/counter.q Counter --pulse c1=0,36 --ticks 100
  mcheck simulate specs/counter.q two_pulses --set gap=34 --show F5
  mcheck simulate specs/counter.q Counter --trace traces/too_early.fires.json
"""
_TICK = re.compile("-?[0-9](_?[0-9]){0,17}")
_SPACE_BEFORE_A_UNIT = re.compile(r"(?<=[0-9])\s+(?=[^\W\d])")


def pulses_in(
    _: click.Context, __: click.Parameter, texts: tuple[str, ...]
) -> dict[str, list[int | Quantity]]:
    from mcheck.syntax.mistakes import commas_in_numbers

    pulses: dict[str, list[int | Quantity]] = {}
    for text in texts:
        if commas := commas_in_numbers(Source("--pulse", text), text):
            raise SpecError(commas)
        name, equals, listed = map(str.strip, text.partition("="))
        times = list(map(_time, _SPACE_BEFORE_A_UNIT.sub("", listed).replace(",", " ").split()))
        if not name or not equals or None in times:
            raise click.BadParameter(f"`{text}` is not an input and its ticks, as in c1=0,36 or c1=0,35.5s")
        counted = [time for time in times if isinstance(time, int)]
        if any(counted) and len(counted) < len(times):
            raise click.BadParameter(f"`{text}` has times both with and without a unit; give each its unit")
        pulses.setdefault(name, []).extend(time for time in times if time is not None)
    return pulses


def _time(text: str) -> int | Quantity | None:
    from mcheck.model.quantities import TIME, Quantity

    if _TICK.fullmatch(text):
        return int(text)
    with suppress(ValueError):
        if (time := Quantity.parse(text)).dimension == TIME:
            return time
    return None


def _length(_: click.Context, param: click.Parameter, text: str | None) -> int | Quantity | None:
    """`5m` is a count, as it is for a spec with no tick, and `5min` is a time."""
    if text is None:
        return None
    time = _time(text)
    return int(options.COUNT.convert(text, param, None)) if isinstance(time, int | None) else time


pulse_option = click.option(
    "--pulse",
    "given",
    metavar="INPUT=TICKS",
    multiple=True,
    callback=pulses_in,
    help="Fire an input at these ticks or times, as in c1=0,36 or c1=0,35.5s. Repeatable.",
)
ticks_option = click.option(
    "--ticks",
    "length",
    callback=_length,
    metavar="N",
    help="Run N ticks, or for a time such as 2s. By default, until the run repeats.",
)


@click.command(epilog=_EPILOG)
@click.argument("file", type=options.PATH)
@click.argument("model")
@pulse_option
@ticks_option
@click.option(
    "--trace",
    "saved",
    type=options.PATH,
    metavar="FILE",
    help="Replay a saved trace, and say where it differs.",
)
@options.set_option
@options.show_option
@options.json_option
@options.format_option
@options.traces_option
@options.html_option
@click.pass_obj
def simulate(
    console: Console,
    file: Path,
    model: str,
    given: Mapping[str, list[int | Quantity]],
    length: int | Quantity | None,
    saved: Path | None,
    settings: Mapping[str, str],
    patterns: tuple[str, ...],
    as_json: bool,
    traces: Path | None,
    html: Path | None,
) -> int:
    """Show one run of a model, from pulses or from a saved trace.

    MODEL is a model expression such as 'Line(40)', or the name of a scenario: its model with its drivers.
    Drivers fire as late as they may, and jitter is as short as it may be. The exit code is 1 if the run
    differs from the saved one.
    """
    from mcheck.output.files import check_outputs, write_whole
    from mcheck.output.json.trace import saved_document
    from mcheck.output.text.runs import comparison_lines, run_lines
    from mcheck.traces.building.from_pulses import rerun, run_pulses
    from mcheck.traces.timescale import ticks_in, timescale_for

    refuse_both(given, saved)
    with StatusLine(console, "reading") as status:
        system, recording, inputs = prepare_run(console, file, model, settings, saved, traces)
        console.warnings(options.unmatched_patterns(patterns, [system.instance.circuit]))
        check_outputs([html], inputs)
        tick = system.instance.circuit.tick
        pulses = {name: [ticks_in(time, tick) for time in times] for name, times in given.items()}
        ticks = None if length is None else ticks_in(length, tick)
        if ticks is not None:
            pulses = _within(pulses, ticks, console, timescale_for(tick, ticks))
        status.begin("simulating")
        if recording:
            trace, difference = rerun(system.instance, recording, ticks)
        else:
            trace, difference = run_pulses(system.instance, pulses, ticks), None
        status.begin("writing")
        if as_json:
            comparison = {"difference": difference and difference._asdict()} if recording else {}
            console.show_json(comparison | saved_document(trace))
        else:
            console.show(run_lines(trace, difference, console.width, patterns))
            console.show(comparison_lines(difference, console.width, trace.timescale) if recording else [])
        if traces:
            # A run that differs must not replace the saved one, or the next replay would pass.
            is_another = difference is not None or ticks is not None
            if other := save_run(trace, traces, saved if is_another else None):
                console.say(f"`{saved}` is kept, and this run is saved as `{other}`")
        if html:
            from mcheck.output.html.page import trace_page

            write_whole(html, trace_page(trace, difference, patterns))
            console.renewed.add("html")
    return Exit.FAILED if difference else Exit.PASSED


def _within(
    pulses: Mapping[str, list[int]], ticks: int, console: Console, scale: Timescale
) -> dict[str, list[int]]:
    console.warnings(
        Diagnostic(
            f"the run ends at {scale.moment(ticks - 1)}, "
            f"before the pulse of `{name}` at {scale.moment(max(times))}",
            name="late-pulse",
        )
        for name, times in pulses.items()
        if max(times, default=0) >= ticks
    )
    return {name: [time for time in times if time < ticks] for name, times in pulses.items()}


def refuse_both(pulses: Mapping[str, object], saved: Path | None) -> None:
    if pulses and saved:
        raise click.UsageError("--pulse and --trace do not go together, since a trace has its own pulses")


def prepare_run(
    console: Console,
    file: Path,
    model: str,
    settings: Mapping[str, str],
    saved: Path | None,
    traces: Path | None,
    limits: Limits | None = None,
) -> tuple[System, Recording | None, list[Path]]:
    """The system, the saved run and the files read. The run's parameters stand in for any not set."""
    from mcheck.output.files import check_is_no_input, file_stem, prepare_directory

    recording = None
    if saved:
        from mcheck.output.json.trace_reading import read_recording

        recording = read_recording(saved)
    (spec,) = load_specs([file], settings, limits)
    params = recording.params if recording else {}
    if defaults := {name: str(value) for name, value in params.items() if name in spec.settable}:
        (spec,) = load_specs([file], {**defaults, **settings}, limits)
    console.warnings(spec.warnings)
    system, inputs = spec.system(model), [file, *spec.files]
    if traces:
        prepare_directory(traces)
        for suffix in (".json", ".vcd"):
            check_is_no_input(traces / (file_stem(system.name, set()) + suffix), inputs)
    return system, recording, [*inputs, saved] if saved else inputs


def save_run(trace: Trace, directory: Path, kept: Path | None) -> Path | None:
    """Where the run would replace the file that is `kept`, it takes another name, which is returned."""
    from mcheck.output.files import file_stem, is_among
    from mcheck.output.trace_files import save_traces

    usual = file_stem(trace.circuit.name, set())
    spared = [usual] if kept and is_among(directory / f"{usual}.json", [kept]) else []
    (stem,) = save_traces([(trace.circuit.name, trace)], directory, spared)
    return directory / f"{stem}.json" if spared else None
