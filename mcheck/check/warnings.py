"""Warnings that a result says less than it seems to."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from mcheck.check.answer_map import AnswerMap
from mcheck.diagnostics import Diagnostic, Span, SpecError
from mcheck.logic.formula import Event, Formula
from mcheck.logic.printing import format_formula
from mcheck.logic.vacuity import VacuityCandidate, vacuity_candidates
from mcheck.model.quantities import Quantity
from mcheck.model.scenario import Question, Scenario, axes_of
from mcheck.model.space.points import PointSet
from mcheck.model.space.value_sets import range_of, valued
from mcheck.syntax.allowances import slip
from mcheck.traces.timescale import timescale_for
from mcheck.wording import shortened

_LONGEST_QUOTE = 60
_MOST_ITEMS = 12
_MOST_POINTS_TRIED = 8
_NO_RUN = "no run satisfies the assumptions for"


def no_run_warning(scenario: Scenario, question: Question, points: PointSet) -> Diagnostic:
    message = f"{_NO_RUN} {_setting(scenario, points)}"
    hint = f"`{question.name}` says nothing there, so narrow the range or weaken an `assume`"
    return Diagnostic(message, question.span, hint, "no-run")


def no_run_error(scenario: Scenario, question: Question, points: PointSet) -> Diagnostic:
    message = f"{_NO_RUN} {_setting(scenario, points)}, so nothing is checked there"
    return slip("no-run", question.span, message, "narrow the range, or weaken an `assume`")


def no_start_warning(scenario: Scenario, question: Question, points: PointSet) -> Diagnostic:
    message = f"the delay of `{question.name}` never starts for {_setting(scenario, points)}"
    return Diagnostic(message, question.span, "its first operand holds on no run there", "unstarted-delay")


def vacuity_warnings(scenario: Scenario, question: Question, answers: AnswerMap) -> Iterator[Diagnostic]:
    """Of what is vacuous at every point where the property holds."""

    def is_ever_needed(name: str) -> bool:
        return answers.anywhere(lambda answer: answer.holds(question) and name not in answer.vacuous)

    if (point := next(iter(answers.where(lambda answer: answer.vacuous)), None)) is None:
        return
    formula, scopes = scenario.instance(point).formulas[question.name][0], list[str]()
    where = ", for every parameter value at which it holds" if answers.by_point.size > 1 else ""
    for candidate in vacuity_candidates(formula, question.kind != "cover"):
        # One finding explains whatever else is vacuous under the same operator.
        if not candidate.scope.startswith(tuple(scopes)) and not is_ever_needed(candidate.name):
            scopes.append(candidate.scope)
            part = scenario.locate(point, question.name, candidate.paths[0]) if candidate.paths else None
            yield _vacuity_warning(candidate, question, part or question.span, where, scenario.tick)


def _vacuity_warning(
    candidate: VacuityCandidate, question: Question, span: Span, where: str, tick: Quantity | None
) -> Diagnostic:
    def quote(formula: Formula) -> str:
        text = format_formula(formula, lambda ticks: timescale_for(tick, ticks).written(ticks))
        return f"`{shortened(text, _LONGEST_QUOTE)}`"

    name, part = f"`{question.name}`", quote(candidate.parts[0])
    rounds = " in any round" if candidate.parts[1:] else ""
    if candidate.kind == "part":
        message = f"{part} does not matter to {name}{rounds}{where}"
        hint = f"the property is vacuous in that part, and holds even with {quote(candidate.stand_in)} for it"
        return Diagnostic(message, span, hint, "vacuous-part")
    verb = "occurs" if isinstance(candidate.parts[0], Event) else "holds"
    if candidate.kind == "trigger":
        cause = f"the trigger {part} never {verb}"
    else:
        cause = "neither side of `<->` ever holds"
    message = f"{name} holds vacuously{where}: {cause}{rounds}"
    return Diagnostic(message, span, "check the drivers and assumptions", "vacuous-trigger")


def clipped_window_warnings(scenario: Scenario, question: Question, must: PointSet) -> Iterator[Diagnostic]:
    """For each parameter, the ends of its range at which the *must* set may well go on.

    An `expect` shows that the writer knows where the set ends.
    """
    if question.expected is not None:
        return
    for place, (name, searched) in enumerate(scenario.params.items()):
        axis = axes_of(scenario)[place]
        ends = [
            str(axis.value(end))
            for end, step in zip(searched, (-1, 1), strict=True)
            if end is not None
            and searched.low != searched.high
            and not (step < 0 and axis.is_no_spread(end))
            and _may_go_on(scenario, must, place, end, step)
        ]
        if ends:
            touched = "both ends" if ends[1:] else "the end"
            yield Diagnostic(
                f"the window of `{question.name}` touches {touched} of the range searched, "
                f"at {name} = {' and '.join(ends)}",
                question.span,
                f"it may go on beyond, so widen `{name} in {range_of(axis, searched)}`",
                "clipped-window",
            )


def _may_go_on(scenario: Scenario, must: PointSet, axis: int, end: int, step: int) -> bool:
    """Whether the scenario is valid a step beyond a member that lies as near the end as one can."""
    nearest = end - step * axes_of(scenario)[axis].tolerance
    for point in islice(must.members.within(axis, range(nearest, nearest + 1)), _MOST_POINTS_TRIED):
        try:
            scenario.instance((*point[:axis], end + step, *point[axis + 1 :]))
        except SpecError:
            continue
        return True
    return False


def _setting(scenario: Scenario, points: PointSet) -> str:
    names, is_tuple = ", ".join(scenario.params), len(scenario.params) > 1
    separator = "), " if is_tuple else ", "
    items = valued(points, axes_of(scenario)).text.split(separator)
    shown = separator.join([*items[:_MOST_ITEMS], "…"] if items[_MOST_ITEMS:] else items)
    return f"({names}) = {shown}" if is_tuple else f"{names} = {shown}"
