"""Whole pages, with the results in the terminal's words. Only the players need a script."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from importlib.resources import files
from string import Template

from markupsafe import Markup

from mcheck.check.results import Report, Result, ScenarioReport
from mcheck.design.results import DesignReport
from mcheck.diagnostics import Diagnostic
from mcheck.output.html.charts import chart_of
from mcheck.output.html.designs import design_section, rules_section
from mcheck.output.html.markup import Content, joined, styled, tag
from mcheck.output.html.players import MOST_EDGES, Players, Side, View, views_of
from mcheck.output.lines import Line
from mcheck.output.text.errors import diagnostic_lines
from mcheck.output.text.results import (
    SYMBOLS,
    answer_lines,
    ends_of,
    summary_line,
    unreached_sentence,
    widening_sentence,
)
from mcheck.output.text.runs import comparison_lines, size_text, violation_lines
from mcheck.output.text.timing_diagram import Mark
from mcheck.traces.replay.rerun import Difference
from mcheck.traces.trace import Trace
from mcheck.wording import capitalised, count_of, setting_text

_STYLES = ("page.css", "player.css")
_SCRIPTS = (
    "timescale.js",
    "axis.js",
    "tracks.js",
    "words.js",
    "canvas.js",
    "tooltip.js",
    "gestures.js",
    "shapes.js",
    "sheet.js",
    "cells.js",
    "routes.js",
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
_EXCERPT_WIDTH = 110


def report_page(report: Report, remarks: Sequence[str] = (), patterns: Sequence[str] = ()) -> str:
    """`remarks` are whatever else keeps the whole from passing. `patterns` add rows to timing diagrams."""
    players, results = Players(patterns), report.results
    has_failed = report.status == "fail"
    opened = None if has_failed else next((result for result in results if any(views_of(result))), None)
    content = [
        _warning_blocks(report.warnings),
        *(_scenario_section(scenario, players, opened) for scenario in report.scenarios),
    ]
    title = ", ".join(dict.fromkeys(scenario.file for scenario in report.scenarios)) or "No results"
    if isinstance(report, DesignReport):
        content, title = [design_section(report), *content, rules_section(report) or Markup()], report.file
    return _page(title, styled(summary_line(report, remarks)), content, players)


def result_page(result: Result) -> str:
    players = Players(())
    content = [_widening_note(result), _result_article(result, players, is_open=True)]
    return _page(result.scenario, None, content, players)


def trace_page(trace: Trace, difference: Difference | None = None, patterns: Sequence[str] = ()) -> str:
    """A run by itself, with where it departs from a saved one."""
    players = Players(patterns)
    landmarks = (Mark(difference.tick, "differs", "fail"),) if difference else ()
    side = Side(trace, None, setting_text(trace.params), landmarks=landmarks)
    comparison = comparison_lines(difference, 10**6, trace.timescale) if difference else []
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


def _warning_blocks(warnings: Iterable[Diagnostic]) -> Markup:
    return joined(
        tag("div.warning", _divs(diagnostic_lines(one, "warning", _EXCERPT_WIDTH))) for one in warnings
    )


def _divs(lines: Iterable[Line]) -> list[Markup]:
    return [tag("div", styled(line)) for line in lines]


def _scenario_section(scenario: ScenarioReport, players: Players, opened: Result | None) -> Markup:
    """The runs of failures are unfolded from the start, and those of `opened`."""
    about, file = tag("span.faint", scenario.about), tag("span.faint.file", scenario.file)
    return tag(
        "section.scenario",
        tag("h2", scenario.name, " ", about, " ", file),
        _widening_note(scenario.results[0]) if scenario.results else None,
        [_result_article(one, players, one is opened or one.status == "fail") for one in scenario.results],
    )


def _widening_note(result: Result) -> Markup | None:
    note = widening_sentence(result)
    return tag("p.faint", f"{capitalised(note)}.") if note else None


def _result_article(result: Result, players: Players, is_open: bool) -> Markup:
    question = (
        tag("div", f"{result.kind} ", " ".join(result.question.split())) if result.must is not None else None
    )
    return tag(
        "article.result",
        tag(f"span.badge.{result.status}", SYMBOLS[result.status], role="img", aria_label=result.status),
        tag("h3", result.name),
        tag("div.answer", question, _divs(answer_lines(result))),
        tag(
            "div.evidence",
            _warning_blocks(result.warnings),
            chart_of(result),
            _unreached(result),
            _runs(result, players, is_open),
        ),
        data_name=f"{result.scenario}.{result.name}",
        data_status=result.status,
    )


def _unreached(result: Result) -> Markup:
    return joined(
        tag("p.unreached", f"{name}: " if name else None, unreached_sentence(result, amount))
        for name, amount, trace in ends_of(result.extremes)
        if trace is None
    )


def _runs(result: Result, players: Players, is_open: bool) -> Markup | None:
    views = list(views_of(result))
    if not views:
        unexplained = result.edges is None and result.may
        return tag("p.faint", "--explain adds a run on either side of each edge.") if unexplained else None
    summary = "The run" if len(views) == 1 else "The runs"
    if edges := len(result.edges or ()):
        some = f"the first {MOST_EDGES} of " if edges > MOST_EDGES else ""
        summary = f"Why: a run on either side of {some}{count_of(edges, 'edge')}"
    tabs = [tag("button", view.tab, type="button", role="tab", title=view.hint or None) for view in views]
    return tag(
        "details.runs",
        tag("summary", summary),
        tag("div.tabs", tabs, role="tablist", hidden=True) if len(views) > 1 else None,
        [players.player(view, is_named=len(views) > 1) for view in views],
        open=is_open,
    )
