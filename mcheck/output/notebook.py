"""Reports, results and traces in Jupyter: the HTML page in a frame, or the terminal's text."""

from __future__ import annotations

from typing import TypeAlias

from markupsafe import escape

from mcheck.check.results import Report, Result
from mcheck.output.html.page import report_page, result_page, trace_page
from mcheck.output.lines import Line, render
from mcheck.output.text.errors import diagnostic_lines
from mcheck.output.text.results import heading_lines, result_lines, summary_line
from mcheck.output.text.runs import run_lines
from mcheck.traces.trace import Trace

Shown: TypeAlias = Report | Result | Trace

_WIDTH = 100
# The frame keeps the page's styles, ids and keys apart from the notebook's. The page sets its height.
_FRAME = '<iframe title="mcheck" style="width: 100%; height: 600px; border: 0" srcdoc="{}"></iframe>'


def page_of(value: Shown) -> str:
    if isinstance(value, Report):
        return report_page(value)
    return result_page(value) if isinstance(value, Result) else trace_page(value)


def mime_bundle(value: Shown) -> dict[str, str]:
    return {"text/html": _FRAME.format(escape(page_of(value))), "text/plain": plain_text(value)}


def plain_text(value: Shown) -> str:
    return render(_lines(value)).rstrip()


def _lines(value: Shown) -> list[Line]:
    if isinstance(value, Trace):
        return run_lines(value, None, _WIDTH)
    if isinstance(value, Result):
        return result_lines(value, _WIDTH) + _warning_lines(value)
    lines = _warning_lines(value)
    for scenario in value.scenarios:
        lines += heading_lines(scenario, _WIDTH)
        for result in scenario.results:
            lines += result_lines(result, _WIDTH, beside=scenario.asked) + _warning_lines(result)
        lines += [[]] if lines[-1] else []
    warned = {*value.warnings, *(warning for result in value.results for warning in result.warnings)}
    return [*lines, summary_line(value.results, len(warned))]


def _warning_lines(value: Report | Result) -> list[Line]:
    return [line for one in value.warnings for line in diagnostic_lines(one, "warning", _WIDTH)]
