"""`mcheck verify`: check the properties of each scenario, and show the results as they come."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from mcheck.cli import options
from mcheck.cli.console import EXIT_CODES, Console, Exit
from mcheck.cli.loading import load_specs
from mcheck.cli.options import PATH, NetlistOptions, Outputs
from mcheck.cli.progress import StatusLine
from mcheck.diagnostics import Diagnostic, SpecError
from mcheck.wording import did_you_mean, listing

if TYPE_CHECKING:
    from mcheck import Limits, Spec, SweepOptions

_EPILOG = """\b
Examples:
  mcheck verify specs/counter.q
  mcheck verify specs/counter.q --only too_early --show 'O2.F*'
  mcheck verify specs/*.q --timeout 10m --junit results.xml
  mcheck verify design.v cells.v --clock clk=25ps
"""


@click.command(epilog=_EPILOG)
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=PATH)
@click.option(
    "--only",
    metavar="NAME",
    multiple=True,
    help="Check just this scenario, property or scenario.property. Repeatable.",
)
@options.set_option
@click.option("--strict", is_flag=True, help="Let warnings fail.")
@click.option("--explain", is_flag=True, help="Show the race behind each failure and each edge of a window.")
@options.show_option
@options.json_option
@options.format_option
@options.traces_option
@options.html_option
@click.option("--junit", type=PATH, metavar="FILE", help="Write the results as JUnit XML.")
@click.option(
    "--engine",
    metavar="NAME",
    default="auto",
    help="Force the engine `table`, `timed` or `clocked`. A question that it cannot take is unknown.",
)
@click.option("--stats", is_flag=True, help="Show each question's engine, its work, and where the time went.")
@click.option("--no-reduce", is_flag=True, help="Search the full model, with no part minimised or lumped.")
@options.netlist_options
@click.option("--testbench", type=PATH, metavar="FILE", help="Save a failing run as a Verilog test bench.")
@click.option("--csv", type=PATH, metavar="FILE", help="Save each find and measure, a row for each point.")
@click.option("--plot", type=PATH, metavar="FILE", help="Plot them, as .png, .svg or .pdf.")
@click.option("--jobs", type=int, metavar="N", help="Sweep in N processes, and use at most N threads.")
@click.option("--scheduler", metavar="ADDRESS", help="Sweep on a Dask cluster, on a trusted network.")
@click.option("--checkpoint", type=PATH, metavar="FILE", help="Keep finished points, and go on from them.")
@options.bundled("sweep", options.sweep_options)
@options.bundled("outputs", Outputs)
@options.limit_options
@click.pass_obj
def verify(
    console: Console,
    files: tuple[Path, ...],
    only: tuple[str, ...],
    settings: Mapping[str, str],
    strict: bool,
    explain: bool,
    patterns: tuple[str, ...],
    as_json: bool,
    engine: str,
    stats: bool,
    no_reduce: bool,
    netlist: NetlistOptions,
    sweep: SweepOptions,
    outputs: Outputs,
    limits: Limits,
) -> int:
    """Check the properties of each scenario in the files.

    A property that does not hold comes with a run that shows it. A search that meets a limit is unknown, and
    never passes.
    """
    from mcheck.api.spec import nothing_to_verify
    from mcheck.cli.reporting import Reporter
    from mcheck.cli.saving import Saver, check_files

    interrupted, is_verilog = False, _is_verilog(files, netlist)
    reporter = Reporter(console, patterns, as_json, len(files) > 1 and not is_verilog, stats, explain)
    explained_edges: bool | int = explain
    if explain and not (as_json or outputs.traces or outputs.html or outputs.junit):
        from mcheck.output.text.edges import MOST_EDGES

        explained_edges = MOST_EDGES  # The terminal shows no more.
    with StatusLine(console, "reading") as status:
        if is_verilog:
            from mcheck.cli import netlists

            specs = [netlists.load_netlist(files, netlist, settings, limits, console.say)]
        else:
            specs = load_specs(files, settings, limits)
        selected = _select(specs, only)
        properties = [name for spec, names in selected for name in spec.properties(names)]
        if not properties:
            console.warnings(warning for spec in specs for warning in spec.warnings)
            raise nothing_to_verify(files, only)
        check_files(outputs, sweep, selected, [path for spec in specs for path in spec.files])
        try:
            for spec, names in selected:
                reporter.begin(spec.warnings)
                if not spec.properties(names):
                    continue
                status.begin("checking")
                reporter.finish(
                    spec.verify(
                        names,
                        limits=limits,
                        engine=engine,
                        reduce=not no_reduce,
                        strict=strict,
                        explain=explained_edges,
                        sweep=sweep,
                        progress=status,
                        on_result=reporter.update,
                        on_first_point=reporter.tell_first_point,
                    )
                )
        except KeyboardInterrupt:
            interrupted = True

        report = reporter.report
        status.begin("writing")
        fails_strictly = strict and bool(report.warnings)
        remarks = ["interrupted"] if interrupted else []
        remarks += ["warnings fail when strict"] if fails_strictly else []
        reporter.close(remarks)
        if is_verilog and (sentence := netlists.least_period_sentence(report)):
            console.say(sentence)
        saver = Saver(console, report, limits)
        if outputs.testbench:
            saver.bench(outputs.testbench)
        if as_json:
            from mcheck.output.json.report import report_document

            console.show_json(({"interrupted": True} if interrupted else {}) | report_document(report))
        if outputs.traces:
            saver.traces(outputs.traces, properties)
        if outputs.junit:
            saver.junit(outputs.junit, remarks)
        if outputs.csv and not interrupted:
            saver.csv(outputs.csv)
        if outputs.plot and not interrupted:
            saver.plot(outputs.plot)
        if outputs.html:
            explained = report
            try:
                # Only the page gets these edges, so that asking for it changes no other output.
                for spec, _ in () if interrupted else selected:
                    explained = spec.explain(
                        explained, limits=limits, engine=engine, reduce=not no_reduce, progress=status
                    )
            except KeyboardInterrupt:
                interrupted = True
            status.begin("writing")
            saver.page(outputs.html, explained, remarks, patterns)
    if interrupted:
        return Exit.INTERRUPTED
    code = Exit.FAILED if fails_strictly else EXIT_CODES[report.status]
    return Exit.UNKNOWN if saver.is_cut_short and code == Exit.PASSED else code


def _is_verilog(files: Sequence[Path], netlist: NetlistOptions) -> bool:
    from mcheck.model.builders.sources import netlist_kind

    if not (found := any(netlist_kind(file.name) for file in files)) and any(netlist):
        message = "--clock, --top, --arrival, --spread and --computes are for Verilog files"
        raise SpecError.at(None, message, "in a spec, the scenarios say this")
    return found


def _select(specs: Sequence[Spec], only: Sequence[str]) -> list[tuple[Spec, tuple[str, ...]]]:
    """Each spec that has something to check, with the names of `only` that it knows."""
    if unknown := [name for name in only if not any(spec.selects(name) for spec in specs)]:
        scenarios = list(dict.fromkeys(name for spec in specs for name in spec.scenarios))
        choices = f"the scenarios are {listing(scenarios)}" if scenarios else None
        raise SpecError(
            Diagnostic(
                f"--only `{name}` names no scenario or property",
                hint=did_you_mean(name, scenarios) or choices,
            )
            for name in unknown
        )
    selected = [(spec, tuple(filter(spec.selects, only))) for spec in specs]
    return [(spec, names) for spec, names in selected if names or not only]
