"""Warnings that a result says less than it seems to."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from mcheck.check.results import Result
from mcheck.check.sweep.batches import Outcomes
from mcheck.diagnostics import Diagnostic, SpecError
from mcheck.logic.formula import Event, Formula
from mcheck.logic.printing import format_formula
from mcheck.logic.vacuity import VacuityCandidate, vacuity_candidates
from mcheck.model.points import PointSet
from mcheck.model.scenario import Question, Scenario
from mcheck.wording import shortened

_LONGEST_QUOTE = 60
_MOST_ITEMS = 12
_MOST_POINTS_TRIED = 8


def no_run_warning(result: Result, question: Question, points: PointSet) -> Diagnostic:
    message = f"no run satisfies the assumptions for {_setting(result, points)}"
    hint = f"`{question.name}` says nothing there, so narrow the range or weaken an `assume`"
    return Diagnostic(message, question.span, hint)


def no_start_warning(result: Result, question: Question, points: PointSet) -> Diagnostic:
    message = f"the delay of `{question.name}` never starts for {_setting(result, points)}"
    return Diagnostic(message, question.span, "its first operand holds on no run there")


def vacuity_warnings(scenario: Scenario, question: Question, outcomes: Outcomes) -> Iterator[Diagnostic]:
    """Of what is idle at every point where the property holds."""

    def is_ever_needed(name: str) -> bool:
        return outcomes.anywhere(lambda outcome: outcome.holds(question) and name not in outcome.idle)

    if not (points := outcomes.where(lambda outcome: outcome.idle).points):
        return
    formula, scopes = scenario.instance(points[0]).formulas[question.name][0], list[str]()
    for suspect in vacuity_candidates(formula, question.kind != "cover"):
        # One finding explains whatever else is idle under the same operator.
        if not suspect.scope.startswith(tuple(scopes)) and not is_ever_needed(suspect.name):
            scopes.append(suspect.scope)
            yield _vacuity_warning(suspect, question, len(outcomes) > 1)


def _vacuity_warning(suspect: VacuityCandidate, question: Question, has_many_points: bool) -> Diagnostic:
    name, part = f"`{question.name}`", _quote(suspect.parts[0])
    where = ", for every parameter value at which it holds" if has_many_points else ""
    rounds = " in any round" if suspect.parts[1:] else ""
    if suspect.kind == "part":
        message = f"{part} does not matter to {name}{rounds}{where}"
        hint = f"the property is vacuous in that part, and holds even with {_quote(suspect.stand_in)} for it"
        return Diagnostic(message, question.span, hint)
    verb = "occurs" if isinstance(suspect.parts[0], Event) else "holds"
    if suspect.kind == "trigger":
        cause = f"the trigger {part} never {verb}"
    else:
        cause = "neither side of `<->` ever holds"
    message = f"{name} holds vacuously{where}: {cause}{rounds}"
    return Diagnostic(message, question.span, "check the drivers and assumptions")


def clipped_window_warnings(
    scenario: Scenario, question: Question, outcomes: Outcomes
) -> Iterator[Diagnostic]:
    """For each parameter, the ends of its range at which the *must* set may well go on."""
    for axis, (name, searched) in enumerate(scenario.params.items()):
        ends = [
            str(end)
            for end, step in zip(searched, (-1, 1), strict=True)
            if end is not None
            and searched.low != searched.high
            and _may_go_on(scenario, outcomes, axis, end, step)
        ]
        if ends:
            touched = "both ends" if ends[1:] else "the end"
            yield Diagnostic(
                f"the window of `{question.name}` touches {touched} of the range searched, "
                f"at {name} = {' and '.join(ends)}",
                question.span,
                f"it may go on beyond, so widen `{name} in {searched}`",
            )


def _may_go_on(scenario: Scenario, outcomes: Outcomes, axis: int, end: int, step: int) -> bool:
    """Whether the scenario is valid a step beyond a member that lies at the end."""
    for point in islice(outcomes.on_face(axis, end, lambda outcome: outcome.must).points, _MOST_POINTS_TRIED):
        try:
            scenario.instance((*point[:axis], end + step, *point[axis + 1 :]))
        except SpecError:
            continue
        return True
    return False


def _setting(result: Result, points: PointSet) -> str:
    names, is_tuple = ", ".join(result.params), len(result.params) > 1
    separator = "), " if is_tuple else ", "
    items = points.text.split(separator)
    shown = separator.join([*items[:_MOST_ITEMS], "…"] if items[_MOST_ITEMS:] else items)
    return f"({names}) = {shown}" if is_tuple else f"{names} = {shown}"


def _quote(formula: Formula) -> str:
    return f"`{shortened(format_formula(formula), _LONGEST_QUOTE)}`"
