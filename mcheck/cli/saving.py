"""Writes the files that `verify` is asked for. Each writer is imported only if its file is wanted."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from mcheck.api.results import Report
from mcheck.api.spec import Spec
from mcheck.check.sweep.options import SweepOptions
from mcheck.cli.console import Console
from mcheck.cli.leftovers import remove_report, remove_traces
from mcheck.cli.options import Outputs
from mcheck.diagnostics import SpecError
from mcheck.engines.budget import LimitReached, Limits, pause_for_writing
from mcheck.output.files import (
    check_is_no_input,
    check_is_no_spec,
    check_outputs,
    head_of,
    prepare_directory,
    write_whole,
)


def check_files(
    outputs: Outputs,
    sweep: SweepOptions,
    selected: Sequence[tuple[Spec, Sequence[str]]],
    inputs: Sequence[Path],
) -> None:
    """Refuses at the start any output that would fail, or overwrite another file, after a long search."""
    traces, *files = outputs
    if traces:
        _prepare_traces(traces, inputs)
    check_outputs(files, inputs)
    if sweep.checkpoint:
        if len(selected) > 1:
            raise SpecError.at(None, "a checkpoint belongs to one spec", "verify the files one at a time")
        check_is_no_input(checkpoint := Path(sweep.checkpoint), inputs)
        if not head_of(checkpoint):  # Any other content is refused when the checkpoint is read.
            check_is_no_spec(checkpoint)
    paths = [os.path.realpath(path) for path in (sweep.checkpoint, *files) if path]
    if twice := next((path for path in paths if paths.count(path) > 1 and path != os.devnull), None):
        raise SpecError.at(None, f"two options would write the same file, `{twice}`")
    if (outputs.csv or outputs.plot) and not any(spec.has_region(names) for spec, names in selected):
        option = "--csv" if outputs.csv else "--plot"
        raise SpecError.at(None, f"{option} has nothing to save: no `find` or `measure` has a `param`")
    if outputs.plot:
        from mcheck.output.regions.plot import check_plot

        check_plot(outputs.plot)


def _prepare_traces(directory: Path, inputs: Sequence[Path]) -> None:
    """The names of the traces are not known yet, so it refuses any input there that could have one."""
    prepare_directory(directory)
    for path in inputs:
        if path.suffix.lower() in (".json", ".vcd") and path.resolve().parent == directory.resolve():
            message = f"will not save traces in `{directory}`: they could replace the input `{path.name}`"
            raise SpecError.at(None, message, "name another directory")


class Saver:
    """Waveforms and CSV files can take far longer than the search did, so the time limit holds for those."""

    def __init__(self, console: Console, report: Report, limits: Limits) -> None:
        self._console, self._report, self._limits = console, report, limits
        self.is_cut_short = False

    def bench(self, path: Path) -> None:
        from mcheck.output.testbench import bench_text

        if trace := next((one.trace for one in self._report if one.kind == "assert" and one.trace), None):
            self._write("testbench", path, bench_text(trace))
        else:
            self._console.say(f"`{path}` was not written, as no `assert` has a failing run")

    def traces(self, directory: Path, properties: Sequence[str]) -> None:
        from mcheck.output.trace_files import named_traces, save_traces

        named = list(named_traces(self._report))
        stems = set(save_traces(named, directory, suffixes=[".json"]))
        try:
            save_traces(named, directory, suffixes=[".vcd"], pause=pause_for_writing(self._limits))
        except LimitReached as stopped:
            remove_traces(directory, properties, suffixes=[".vcd"])
            self._give_up(f"the waveforms in `{directory}` were not written: {stopped}")
        remove_traces(directory, properties, kept=stems)
        self._console.renewed.add("traces")

    def junit(self, path: Path, remarks: Sequence[str]) -> None:
        from mcheck.output.junit import junit_text

        self._write("junit", path, junit_text(self._report, remarks))

    def csv(self, path: Path) -> None:
        from mcheck.output.regions.rows import save_csv

        try:
            save_csv(self._report.results, path, pause_for_writing(self._limits))
        except LimitReached as stopped:
            remove_report(path)
            self._give_up(f"`{path}` was not written: {stopped}")
        self._console.renewed.add("csv")

    def plot(self, path: Path) -> None:
        from mcheck.output.regions.plot import save_plot

        save_plot(self._report.results, path)
        self._console.renewed.add("plot")

    def page(self, path: Path, explained: Report, remarks: Sequence[str], patterns: Sequence[str]) -> None:
        from mcheck.output.html.page import report_page

        self._write("html", path, report_page(explained, remarks, patterns))

    def _write(self, option: str, path: Path, text: str) -> None:
        write_whole(path, text)
        self._console.renewed.add(option)

    def _give_up(self, message: str) -> None:
        self._console.say(message)
        self.is_cut_short = True
