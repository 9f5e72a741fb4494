"""`mcheck verify`: check the properties of each scenario, and show the results as they come."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from mcheck.cli import options
from mcheck.cli.console import EXIT_CODES, Console, Exit
from mcheck.cli.loading import load_specs
from mcheck.cli.netlists import NetlistOptions, is_design, least_period_sentence, load_design, netlist_options
from mcheck.cli.progress import StatusLine
from mcheck.cli.sweeping import RegionFiles, check_sweep, sweep_options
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
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=options.PATH)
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
@click.option("--junit", type=options.PATH, metavar="FILE", help="Write the results as JUnit XML.")
@click.option(
    "--engine",
    metavar="NAME",
    default="auto",
    help="Force the engine `table`, `timed` or `clocked`. A question that it cannot take is unknown.",
)
@click.option("--stats", is_flag=True, help="Show each question's engine, its work, and where the time went.")
@click.option("--no-reduce", is_flag=True, help="Search the full model, with no part minimised or lumped.")
@netlist_options
@click.option(
    "--testbench", type=options.PATH, metavar="FILE", help="Save a failing run as a Verilog test bench."
)
@sweep_options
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
    traces: Path | None,
    html: Path | None,
    junit: Path | None,
    engine: str,
    stats: bool,
    no_reduce: bool,
    netlist: NetlistOptions,
    testbench: Path | None,
    sweep: SweepOptions,
    regions: RegionFiles,
    limits: Limits,
) -> int:
    """Check the properties of each scenario in the files.

    A property that does not hold comes with a run that shows it. A search that meets a limit is unknown, and
    never passes.
    """
    from mcheck.api.spec import nothing_to_verify
    from mcheck.cli.reporting import Reporter
    from mcheck.cli.saving import Saver
    from mcheck.output.files import prepare_directory

    interrupted, has_no_spec = False, is_design(files, netlist)
    reporter = Reporter(console, patterns)
    explained_edges: bool | int = explain
    if not as_json:
        from mcheck.cli.text_reporting import TextReporter
        from mcheck.output.text.edges import MOST_EDGES

        reporter = TextReporter(console, patterns, len(files) > 1 and not has_no_spec, stats, explain)
        # The terminal shows only the first edges, so the others are explained only for a file.
        if explain and not (traces or html or junit):
            explained_edges = MOST_EDGES
    with StatusLine(console, "reading") as status:
        if has_no_spec:
            specs = [load_design(files, netlist, settings, limits, console.say)]
        else:
            specs = load_specs(files, settings, limits)
        selected, inputs = _select(specs, only), [path for spec in specs for path in spec.files]
        properties = [name for spec, names in selected for name in spec.properties(names)]
        if not properties:
            console.warnings(warning for spec in specs for warning in spec.warnings)
            raise nothing_to_verify(files, only)
        if traces:
            prepare_directory(traces)
            options.check_trace_directory(traces, inputs)
        options.check_outputs([junit, html, testbench, *regions], inputs)
        check_sweep(sweep, regions, selected, [junit, html, testbench], inputs)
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
        if has_no_spec and (sentence := least_period_sentence(report)):
            console.say(sentence)
        saver = Saver(console, report, limits)
        if testbench:
            saver.bench(testbench)
        if as_json:
            from mcheck.output.json.report import report_document

            document = report_document(report)
            console.show_json(({"interrupted": True} if interrupted else {}) | document)
        if traces:
            saver.traces(traces, properties)
        if junit:
            saver.junit(junit, remarks)
        if regions.csv and not interrupted:
            saver.csv(regions.csv)
        if regions.plot and not interrupted:
            saver.plot(regions.plot)
        if html:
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
            saver.page(html, explained, remarks, patterns)
    if interrupted:
        return Exit.INTERRUPTED
    code = Exit.FAILED if fails_strictly else EXIT_CODES[report.status]
    return Exit.UNKNOWN if saver.is_cut_short and code == Exit.PASSED else code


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
