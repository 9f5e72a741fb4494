"""Which runs the page shows for a result, and what it says about each."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from mcheck.check.results import Edge, Result
from mcheck.output.lines import Style
from mcheck.output.numbers import amount_text, number_of
from mcheck.output.text.edges import edge_timescale, edge_title, parting_sentence
from mcheck.output.text.results import ends_of
from mcheck.output.text.timing_diagram import Mark
from mcheck.traces.explaining.parting import Obstacle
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
            sides.append(Side(side.trace, not run, title, "fail" if run else "pass", _parting(edge, run)))
    # As on the number line, the lesser value is on the left.
    settings = edge.intended or (edge.inside.params, edge.outside.params)
    values = sorted((setting[edge.param] for setting in settings), key=number_of)
    others = "".join(f"{name} = {at}, " for name, at in settings[0].items() if name != edge.param)
    tab = f"{others}{edge.param} = {values[0]} | {values[1]}"
    sides.sort(key=lambda side: number_of(side.trace.params[edge.param]))
    return View(tab, tuple(sides), _headline(edge, result), edge_title(edge))


def _headline(edge: Edge, result: Result) -> str:
    """Where the runs part ways, in terms of what is on the drawing, or why there are not two runs."""
    sides, parting = (edge.inside, edge.outside), edge.parting
    settings = [setting_text({edge.param: side.params[edge.param]}) for side in sides]
    if parting and (obstacle := parting.obstacle):
        scale = edge_timescale(edge)
        return (
            f"with {settings[parting.run]}, `{parting.event}` occurs at {scale.moment(parting.tick)}; with "
            f"{settings[1 - parting.run]} it does not: {_cause(obstacle)} at {scale.moment(obstacle.tick)}"
        )
    lacking = [place for place, side in enumerate(sides) if side.trace is None]
    if not lacking:
        return parting_sentence(edge)
    if not result.is_branching:
        return f"the scenario has no run with {' or '.join(settings[place] for place in lacking)}"
    facts = " and ".join(f"{('holds', 'does not hold')[place]} with {settings[place]}" for place in lacking)
    return f"the property {facts}; that is a fact about all the runs together, so no single run shows it"


def _cause(obstacle: Obstacle) -> str:
    if obstacle.inputs[1:]:
        return f"pulses meet in `{obstacle.part}`"
    return f"the pulse finds `{obstacle.part}` in state `{obstacle.state}`"


def _parting(edge: Edge, run: int) -> tuple[Mark, ...]:
    if (parting := edge.parting) is None:
        return ()
    if run == parting.run:
        return (Mark(parting.tick, f"{parting.event} occurs", "code", parting.event),)
    if parting.counterpart is not None:
        return (Mark(parting.counterpart, f"{parting.event} occurs", "code", parting.event),)
    if (obstacle := parting.obstacle) is None:
        return (Mark(parting.tick, f"no {parting.event}", "code", parting.event),)
    cause = (
        f"pulses meet in {obstacle.part}" if obstacle.inputs[1:] else f"{obstacle.part} is {obstacle.state}"
    )
    return (Mark(obstacle.tick, f"{cause}: no {parting.event}", "code", parting.event),)
