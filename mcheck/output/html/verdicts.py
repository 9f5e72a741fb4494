"""Results as HTML, in the terminal's words. Only the players need a script."""

from __future__ import annotations

from collections.abc import Iterable

from markupsafe import Markup

from mcheck.check.results import Result, ScenarioReport
from mcheck.diagnostics import Diagnostic
from mcheck.output.html.charts import chart_of
from mcheck.output.html.markup import joined, styled, tag
from mcheck.output.html.players import Players
from mcheck.output.html.views import MOST_EDGES, ends_of, views_of
from mcheck.output.text.errors import diagnostic_lines
from mcheck.output.text.terminal import SYMBOLS, answer_lines, unreached_sentence, widening_sentence
from mcheck.wording import count_of

_EXCERPT_WIDTH = 110


def warning_blocks(warnings: Iterable[Diagnostic]) -> Markup:
    return joined(
        tag(
            "div.warning",
            [tag("div", styled(line)) for line in diagnostic_lines(one, "warning", _EXCERPT_WIDTH)],
        )
        for one in warnings
    )


def scenario_section(scenario: ScenarioReport, players: Players, opened: Result | None) -> Markup:
    """The runs of failures are unfolded from the start, and those of `opened`."""
    return tag(
        "section.scenario",
        tag(
            "h2",
            scenario.name,
            " ",
            tag("span.faint", scenario.about),
            " ",
            tag("span.faint.file", scenario.file),
        ),
        widening_note(scenario.results[0]) if scenario.results else None,
        [result_article(one, players, one is opened or one.status == "fail") for one in scenario.results],
    )


def widening_note(result: Result) -> Markup | None:
    note = widening_sentence(result)
    return tag("p.faint", f"{note[0].upper()}{note[1:]}.") if note else None


def result_article(result: Result, players: Players, is_open: bool) -> Markup:
    question = (
        tag("div", f"{result.kind} ", " ".join(result.question.split())) if result.must is not None else None
    )
    return tag(
        "article.result",
        tag(f"span.badge.{result.status}", SYMBOLS[result.status], role="img", aria_label=result.status),
        tag("h3", result.name),
        tag("div.answer", question, [tag("div", styled(line)) for line in answer_lines(result)]),
        tag(
            "div.evidence",
            warning_blocks(result.warnings),
            chart_of(result),
            _unreached(result),
            _runs(result, players, is_open),
        ),
        data_name=f"{result.scenario}.{result.name}",
        data_status=result.status,
    )


def _unreached(result: Result) -> Markup:
    return joined(
        tag("p.unreached", f"{name}: " if name else None, unreached_sentence(amount))
        for name, amount, trace in ends_of(result.extremes)
        if trace is None
    )


def _runs(result: Result, players: Players, is_open: bool) -> Markup | None:
    views = list(views_of(result))
    if not views:
        unexplained = result.edges is None and result.may and result.params
        return tag("p.faint", "--explain adds a run on either side of each edge.") if unexplained else None
    summary = "The run" if len(views) == 1 else "The runs"
    if edges := len(result.edges or ()):
        some = f"the first {MOST_EDGES} of " if edges > MOST_EDGES else ""
        summary = f"Why: a run on either side of {some}{count_of(edges, 'edge')}"
        if any(edge.telling for edge in result.edges or ()):
            summary = (
                f"Why: a run at each of {some}{edges:,} edges" if edges > 1 else "Why: a run at the edge"
            )
    tabs = [tag("button", view.tab, type="button", role="tab", title=view.hint or None) for view in views]
    return tag(
        "details.runs",
        tag("summary", summary),
        tag("div.tabs", tabs, role="tablist", hidden=True) if len(views) > 1 else None,
        [players.player(view, is_named=len(views) > 1) for view in views],
        open=is_open,
    )
