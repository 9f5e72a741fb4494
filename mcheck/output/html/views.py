"""Which runs the page shows for a result, and what it says about each."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from mcheck.check.results import Edge, Result
from mcheck.output.lines import Style
from mcheck.output.numbers import amount_text, number_of
from mcheck.output.text.edges import edge_sentence, edge_title
from mcheck.output.text.results import ends_of
from mcheck.output.text.timing_diagram import Mark
from mcheck.traces.trace import Trace
from mcheck.wording import setting_text

MOST_EDGES = 40


class Side(NamedTuple):
    trace: Trace
    holds: bool | None
    """The verdict that the run bears out, or None if it comes without one."""
    title: str = ""
    style: Style = "plain"
    landmarks: tuple[Mark, ...] = ()
    is_at_edge: bool = False
    """Whether the view's own sentence tells its race."""


class View(NamedTuple):
    """One run, or two on the same cursor."""

    tab: str
    sides: tuple[Side, ...]
    sentence: str = ""
    hint: str = ""


def views_of(result: Result) -> Iterator[View]:
    for edge in (result.edges or ())[:MOST_EDGES]:
        yield _edge_view(edge, result)
    if result.trace:
        yield View("run", (Side(result.trace, bool(result.holds), setting_text(result.trace.params)),))
    for name, amount, trace in ends_of(result.extremes):
        if trace:
            yield View(f"{name}: {amount_text(amount)}", (Side(trace, True, setting_text(trace.params)),))


def _edge_view(edge: Edge, result: Result) -> View:
    window = "window" if result.must == result.may else f"{edge.of} window"
    sides = []
    for run, side in enumerate((edge.inside, edge.outside)):
        if side.trace:
            title = f"{setting_text(side.trace.params)}: {'outside' if run else 'inside'} the {window}"
            sides.append(Side(side.trace, not run, title, "fail" if run else "pass", is_at_edge=True))
    # As on the number line, the lesser value is on the left.
    settings = edge.intended or (edge.inside.params, edge.outside.params)
    values = sorted((setting[edge.param] for setting in settings), key=number_of)
    others = "".join(f"{name} = {at}, " for name, at in settings[0].items() if name != edge.param)
    tab = f"{others}{edge.param} = {values[0]} | {values[1]}"
    sides.sort(key=lambda side: number_of(side.trace.params[edge.param]))
    return View(tab, tuple(sides), edge_sentence(edge, result), edge_title(edge))
