"""From a proved design to what its report says of it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from mcheck.check.results import Report
from mcheck.design.fitting import moved
from mcheck.design.goals import Problem
from mcheck.design.proving import ENDLESS, best_window, result_for
from mcheck.design.results import Achievement, ChannelChange, DesignReport
from mcheck.design.standings import Leader
from mcheck.diagnostics import Diagnostic, SpecError
from mcheck.model.design_space import Objective
from mcheck.model.loading import Program
from mcheck.model.network import Network
from mcheck.model.quantities import Quantity
from mcheck.model.space.point_map import Point
from mcheck.syntax.allowances import is_allowed
from mcheck.wording import listing


def report_of(problem: Problem, leader: Leader) -> DesignReport:
    space, proof = problem.space, leader.proof
    return replace(
        bare_report(problem, proof.report),
        design=space.values(proof.design),
        objectives=tuple(_achievement(objective, leader) for objective in space.objectives),
        channels=tuple(_redrawn(problem.program_at(proof.design))),
    )


def bare_report(problem: Problem, report: Report) -> DesignReport:
    warnings = tuple(one for one in problem.program.warnings if one.name != "unchosen-value")
    return DesignReport(report.scenarios, warnings, file=problem.program.name)


def _achievement(objective: Objective, leader: Leader) -> Achievement:
    found = Achievement(objective.text, objective.kind, objective.is_maximum, 0)
    if objective.form:
        return found._replace(value=objective.form.value(leader.proof.design))
    if objective.kind == "margin":
        return found._replace(value=leader.margin, is_proved=leader.is_margin_proved)
    window, size = best_window(objective, leader.proof.report)
    if window is None or size == ENDLESS:
        return found._replace(value=None if window else 0, window=window)
    result = result_for(objective, leader.proof.report)
    width = result.axes[window.param].distance(size) if window.param in result.axes else size
    return found._replace(value=window.high if objective.kind == "tolerance" else width, window=window)


def _redrawn(program: Program) -> Iterator[ChannelChange]:
    """Each channel of a drawing whose model is longer or shorter than it is drawn."""
    found: dict[ChannelChange, None] = {}
    for scenario in program.scenarios:
        hierarchy = scenario.instance(scenario.first_point).circuit.hierarchy
        for path, model in [("", hierarchy.root), *hierarchy.parts()]:
            if isinstance(model, Network) and (layout := model.layout):
                for channel, excess in zip(layout.plan.channels, layout.excesses, strict=True):
                    name, lengths = f"{path}.{channel.name}".lstrip("."), (channel.line.length, excess)
                    drawn, change = (Quantity.of(Fraction(f"{one:.5g}"), "mm") for one in lengths)
                    found[ChannelChange(name, drawn, change)] = None
    return (one for one in found if one.change.amount)


def clipped_warnings(problem: Problem, design: Point) -> Iterator[Diagnostic]:
    """A value that is pressed against an end of its range, unless the spec allows none beyond."""
    pressed = []
    for place, (choice, at) in enumerate(zip(problem.space.choices, design, strict=True)):
        if len(choice.values) > 1 and at in (choice.values[0], choice.values[-1]):
            beyond = moved(design, place, at + (1 if at == choice.values[-1] else -1))
            with suppress(SpecError):
                for scenario in problem.program_at(beyond).scenarios:
                    scenario.instance(scenario.first_point)
                pressed.append((choice, f"{choice.name} = {choice.axis.value(at)}"))
    if pressed and problem.space.objectives:
        message = f"the design lies on the edge of its ranges, at {listing(text for _, text in pressed)}"
        warning = Diagnostic(message, pressed[0][0].span, "a better one may lie beyond", "clipped-design")
        yield from [] if is_allowed(warning) else [warning]
