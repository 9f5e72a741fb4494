"""Shows the results of `verify` as they come, and gathers them so that they survive Ctrl-C."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from mcheck.api.results import Report, Result, ScenarioReport
from mcheck.cli.console import Console
from mcheck.cli.options import unmatched_patterns
from mcheck.diagnostics import Diagnostic
from mcheck.output.lines import Line, Piece
from mcheck.wording import setting_text


@dataclass
class Reporter:
    """Call `begin` and `finish` around each spec, `update` in between, and `close` after the last."""

    console: Console
    patterns: Sequence[str]
    is_quiet: bool
    """Whether it shows only warnings. The code that lays out results is then never imported."""
    names_files: bool
    shows_statistics: bool
    shows_paths: bool

    def __post_init__(self) -> None:
        self._is_after_gap = True
        self._scenarios: list[ScenarioReport] = []
        self._places: dict[str, int] = {}
        self._spec_warnings: dict[Diagnostic, None] = {}
        self._warned: set[Diagnostic] = set()

    @property
    def report(self) -> Report:
        """Everything so far, from all the specs."""
        return Report(tuple(self._scenarios), tuple(self._spec_warnings))

    def begin(self, warnings: Sequence[Diagnostic]) -> None:
        self._places = {}
        self._spec_warnings |= dict.fromkeys(warnings)
        self._warn(warnings)

    def update(self, scenario: ScenarioReport) -> None:
        """Takes a scenario's results so far."""
        if not scenario.results:
            return
        if (place := self._places.get(scenario.name)) is None:
            known, self._places[scenario.name] = 0, len(self._scenarios)
            self._scenarios.append(scenario)
            self._show_heading(scenario, names_file=self.names_files and len(self._places) == 1)
        else:
            known, self._scenarios[place] = len(self._scenarios[place].results), scenario
        for result in scenario.results[known:]:
            self._show_result(result, scenario.asked)
            self._warn(result.warnings)

    def tell_first_point(self, name: str, point: Mapping[str, object]) -> None:
        self.console.say(f"{name} holds at {setting_text(point)}; the sweep goes on")

    def finish(self, report: Report) -> None:
        for scenario in report.scenarios:
            self.update(scenario)
        self.begin(report.warnings)

    def close(self, remarks: Sequence[str]) -> None:
        """`remarks` are whatever else keeps the whole from passing."""
        results = self.report.results
        self._warn(unmatched_patterns(self.patterns, (one.trace.circuit for one in results if one.trace)))
        if not self.is_quiet:
            from mcheck.output.text.results import summary_line, total_statistics_lines

            if self.shows_statistics and len(results) > 1:
                self._show_apart(total_statistics_lines(results, self.console.width))
            self._show_apart([summary_line(self.report, remarks)])

    def _show_heading(self, scenario: ScenarioReport, names_file: bool) -> None:
        if not self.is_quiet:
            from mcheck.output.text.results import heading_lines

            file: list[Line] = [[Piece(scenario.file, "code")], []] if names_file else []
            self._show_apart([*file, *heading_lines(scenario, self.console.width)])

    def _show_result(self, result: Result, beside: Sequence[str]) -> None:
        if not self.is_quiet:
            from mcheck.output.text.results import result_lines

            details = self.shows_statistics, self.shows_paths
            self._show(result_lines(result, self.console.width, self.patterns, beside, *details))

    def _show_apart(self, lines: list[Line]) -> None:
        self._show(lines if self._is_after_gap else [[], *lines])

    def _show(self, lines: list[Line]) -> None:
        self.console.show(lines)
        self._is_after_gap = not lines[-1]

    def _warn(self, warnings: Iterable[Diagnostic]) -> None:
        fresh = [warning for warning in dict.fromkeys(warnings) if warning not in self._warned]
        self._warned.update(fresh)
        self.console.warnings(fresh)
