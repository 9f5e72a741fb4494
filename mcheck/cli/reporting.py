"""Gathers the results of `verify` as they come, so that they survive Ctrl-C, and tells their warnings."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from mcheck.api.results import Report, Result, ScenarioReport
from mcheck.cli.console import Console
from mcheck.cli.options import unmatched_patterns
from mcheck.diagnostics import Diagnostic


class Reporter:
    """Call `begin` and `finish` around each spec, `update` in between, and `close` after the last."""

    def __init__(self, console: Console, patterns: Sequence[str]) -> None:
        self._console, self._patterns = console, patterns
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
            self._take_scenario(scenario, is_first=len(self._places) == 1)
        else:
            known, self._scenarios[place] = len(self._scenarios[place].results), scenario
        for result in scenario.results[known:]:
            self._take_result(result, scenario)

    def tell_first_point(self, name: str, point: Mapping[str, object]) -> None:
        setting = ", ".join(f"{param} = {value}" for param, value in point.items())
        self._console.say(f"{name} holds at {setting}; the sweep goes on")

    def finish(self, report: Report) -> None:
        for scenario in report.scenarios:
            self.update(scenario)
        self.begin(report.warnings)

    def close(self, remarks: Sequence[str]) -> None:
        """`remarks` are whatever else keeps the whole from passing."""
        circuits = (one.trace.circuit for one in self.report.results if one.trace)
        self._warn(unmatched_patterns(self._patterns, circuits))

    def _take_scenario(self, scenario: ScenarioReport, is_first: bool) -> None:
        """Before its results. `is_first` is among those of its spec."""

    def _take_result(self, result: Result, scenario: ScenarioReport) -> None:
        self._warn(result.warnings)

    def _warn(self, warnings: Iterable[Diagnostic]) -> None:
        fresh = [warning for warning in dict.fromkeys(warnings) if warning not in self._warned]
        self._warned.update(fresh)
        self._console.warnings(fresh)
