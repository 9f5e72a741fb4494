"""Gather the results of `verify` as they come, so that they are shown at once and survive Ctrl-C."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from mcheck.api.results import Report, ScenarioReport
from mcheck.cli.console import Console
from mcheck.cli.options import unmatched_patterns
from mcheck.diagnostics import Diagnostic
from mcheck.output.lines import Line, Piece
from mcheck.output.text.results import heading_lines, result_lines, summary_line, total_statistics_lines


class Reporter:
    """Call `begin` and `finish` around each spec, `update` in between, and `close` after the last."""

    def __init__(
        self,
        console: Console,
        patterns: Sequence[str],
        shows_results: bool,
        names_files: bool,
        shows_statistics: bool,
        shows_paths: bool,
    ) -> None:
        self._console, self._patterns = console, patterns
        self._shows_results, self._names_files = shows_results, names_files
        self._shows_statistics, self._shows_paths = shows_statistics, shows_paths
        self._scenarios: list[ScenarioReport] = []
        self._places: dict[str, int] = {}
        self._spec_warnings: dict[Diagnostic, None] = {}
        self._warned: set[Diagnostic] = set()
        self._is_after_gap = True

    @property
    def report(self) -> Report:
        """Everything so far, from all the specs."""
        return Report(tuple(self._scenarios), tuple(self._spec_warnings))

    def begin(self, warnings: Sequence[Diagnostic]) -> None:
        self._places = {}
        self._spec_warnings |= dict.fromkeys(warnings)
        self._warn(warnings)

    def update(self, scenario: ScenarioReport) -> None:
        """Take a scenario's results so far, and show those that are new."""
        if not scenario.results:
            return
        width = self._console.width
        if (place := self._places.get(scenario.name)) is None:
            shown, self._places[scenario.name] = 0, len(self._scenarios)
            self._scenarios.append(scenario)
            self._gap()
            if self._names_files and len(self._places) == 1:
                self._show([[Piece(scenario.file, "code")], []])
            self._show(heading_lines(scenario, width))
        else:
            shown, self._scenarios[place] = len(self._scenarios[place].results), scenario
        for result in scenario.results[shown:]:
            if self._shows_results:
                self._show(
                    result_lines(
                        result,
                        width,
                        self._patterns,
                        scenario.asked,
                        self._shows_statistics,
                        self._shows_paths,
                    )
                )
            self._warn(result.warnings)

    def tell_first_point(self, name: str, point: Mapping[str, object]) -> None:
        setting = ", ".join(f"{param} = {value}" for param, value in point.items())
        self._console.say(f"{name} holds at {setting}; the sweep goes on")

    def finish(self, report: Report) -> None:
        for scenario in report.scenarios:
            self.update(scenario)
        self.begin(report.warnings)

    def close(self, remarks: Sequence[str]) -> None:
        """`remarks` are whatever else keeps the whole from passing."""
        results = self.report.results
        self._warn(unmatched_patterns(self._patterns, (one.trace.circuit for one in results if one.trace)))
        if self._shows_statistics and len(results) > 1:
            self._gap()
            self._show(total_statistics_lines(results, self._console.width))
        self._gap()
        self._show([summary_line(self.report, remarks)])

    def _gap(self) -> None:
        if not self._is_after_gap:
            self._show([[]])

    def _show(self, lines: list[Line]) -> None:
        if self._shows_results:
            self._console.show(lines)
            self._is_after_gap = not lines[-1]

    def _warn(self, warnings: Iterable[Diagnostic]) -> None:
        fresh = [warning for warning in dict.fromkeys(warnings) if warning not in self._warned]
        self._warned.update(fresh)
        self._console.warnings(fresh)
