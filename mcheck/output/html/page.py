"""Whole pages: the template, filled with the styles, the scripts and the content."""

from __future__ import annotations

from collections.abc import Sequence
from importlib.resources import files
from string import Template

from mcheck.check.results import Report, Result
from mcheck.output.html.markup import Content, joined, styled, tag
from mcheck.output.html.players import Players
from mcheck.output.html.verdicts import result_article, scenario_section, warning_blocks, widening_note
from mcheck.output.html.views import Landmark, Side, View, views_of
from mcheck.output.text.run_view import comparison_lines, size_text, violation_lines
from mcheck.output.text.terminal import summary_line
from mcheck.traces.single_runs import Difference
from mcheck.traces.timescale import timescale_of
from mcheck.traces.trace import Trace
from mcheck.wording import setting_text

_STYLES = ("page.css", "player.css")
_SCRIPTS = (
    "timescale.js",
    "axis.js",
    "tracks.js",
    "canvas.js",
    "tooltip.js",
    "gestures.js",
    "shapes.js",
    "labels.js",
    "network.js",
    "ruler.js",
    "spacetime.js",
    "timeline.js",
    "side.js",
    "controls.js",
    "player.js",
    "main.js",
)
"""They are joined into one module, so each may use what the earlier ones define."""


def report_page(report: Report, remarks: Sequence[str] = (), patterns: Sequence[str] = ()) -> str:
    """`remarks` are whatever else keeps the whole from passing. `patterns` add rows to timing diagrams."""
    players, results = Players(patterns), report.results
    warnings = {*report.warnings, *(warning for result in results for warning in result.warnings)}
    has_failed = report.status == "fail"
    opened = None if has_failed else next((result for result in results if any(views_of(result))), None)
    content = [
        warning_blocks(report.warnings),
        *(scenario_section(scenario, players, opened) for scenario in report.scenarios),
    ]
    title = ", ".join(dict.fromkeys(scenario.file for scenario in report.scenarios)) or "No results"
    return _page(title, styled(summary_line(results, len(warnings), remarks)), content, players)


def result_page(result: Result) -> str:
    players = Players(())
    content = [widening_note(result), result_article(result, players, is_open=True)]
    return _page(result.scenario, None, content, players)


def trace_page(trace: Trace, difference: Difference | None = None, patterns: Sequence[str] = ()) -> str:
    """A run by itself, with where it departs from a saved one."""
    players = Players(patterns)
    landmarks = (Landmark(difference.tick, "differs", "fail"),) if difference else ()
    side = Side(trace, None, setting_text(trace.params), landmarks=landmarks)
    comparison = comparison_lines(difference, 10**6, timescale_of(trace)) if difference else []
    remarks = [*violation_lines(trace, 10**6), *comparison]
    content = [*(tag("p", styled(line)) for line in remarks if line), players.player(View("run", (side,)))]
    return _page(trace.circuit.name, size_text(trace), content, players)


def _page(title: str, summary: Content, content: Content, players: Players) -> str:
    def assets(*names: str) -> str:
        return "\n".join((files(__package__) / "assets" / name).read_text("utf-8") for name in names)

    return Template(assets("page.html")).substitute(
        title=joined(title),
        summary=joined(summary),
        content=joined(content),
        drawings=players.drawings(),
        styles=assets(*_STYLES),
        script=assets(*_SCRIPTS),
    )
