"""Shows the results of `verify` on the terminal as they come."""

from __future__ import annotations

from collections.abc import Sequence

from mcheck.api.results import Result, ScenarioReport
from mcheck.cli.console import Console
from mcheck.cli.reporting import Reporter
from mcheck.output.lines import Line, Piece
from mcheck.output.text.results import heading_lines, result_lines, summary_line, total_statistics_lines


class TextReporter(Reporter):
    def __init__(
        self,
        console: Console,
        patterns: Sequence[str],
        names_files: bool,
        shows_statistics: bool,
        shows_paths: bool,
    ) -> None:
        super().__init__(console, patterns)
        self._names_files, self._shows_statistics, self._shows_paths = (
            names_files,
            shows_statistics,
            shows_paths,
        )
        self._is_after_gap = True

    def close(self, remarks: Sequence[str]) -> None:
        super().close(remarks)
        if self._shows_statistics and len(results := self.report.results) > 1:
            self._show_apart(total_statistics_lines(results, self._console.width))
        self._show_apart([summary_line(self.report, remarks)])

    def _take_scenario(self, scenario: ScenarioReport, is_first: bool) -> None:
        file: list[Line] = [[Piece(scenario.file, "code")], []] if self._names_files and is_first else []
        self._show_apart([*file, *heading_lines(scenario, self._console.width)])

    def _take_result(self, result: Result, scenario: ScenarioReport) -> None:
        width, asked = self._console.width, scenario.asked
        self._show(
            result_lines(result, width, self._patterns, asked, self._shows_statistics, self._shows_paths)
        )
        super()._take_result(result, scenario)

    def _show_apart(self, lines: list[Line]) -> None:
        self._show(lines if self._is_after_gap else [[], *lines])

    def _show(self, lines: list[Line]) -> None:
        self._console.show(lines)
        self._is_after_gap = not lines[-1]
