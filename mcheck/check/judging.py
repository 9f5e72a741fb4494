"""From a question's answers at all points to its result. Nothing here searches, or changes its input."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from operator import attrgetter

from mcheck.check.answer_map import AnswerMap
from mcheck.check.in_units import with_values
from mcheck.check.results import Extremes, Result
from mcheck.check.tolerating import tolerant_part
from mcheck.check.traced_answers import TracedAnswer
from mcheck.check.warnings import (
    clipped_window_warnings,
    no_run_error,
    no_run_warning,
    no_start_warning,
    vacuity_warnings,
)
from mcheck.claims.answers import Answer
from mcheck.diagnostics import Diagnostic, InternalError, SpecError
from mcheck.engines.budget import LimitReached
from mcheck.engines.contract import Amount
from mcheck.logic.formula import Interval, is_branching
from mcheck.model.scenario import Question, Scenario, axes_of
from mcheck.model.space.axes import ValueRange
from mcheck.model.space.point_map import Point, PointMap
from mcheck.model.space.points import PointSet, Repeat, window_axis
from mcheck.model.space.value_sets import indexed, range_of
from mcheck.syntax.allowances import is_allowed


def deciding_points(question: Question, answers: AnswerMap) -> list[Point]:
    """The points whose traces the result shows.

    For an `assert` or a `cover` it is the first that settles it. For a measure they are the first with the
    least value and the first with the greatest, which may be the same.
    """
    if question.kind == "find":
        return []
    if question.kind != "measure":
        decisive = answers.where(lambda one: one.is_decisive(question))
        return [next(iter(decisive))] if decisive else []
    boxes = answers.by_point.mapped(_ends).boxes()
    measured = [(tuple(one.start for one in box), ends) for box, ends in boxes]
    if not measured or answers.anywhere(lambda answer: answer.stopped):
        return []
    lowest, _ = min(measured, key=lambda pair: pair[1][0])
    highest, _ = max(measured, key=lambda pair: pair[1][1])
    return list(dict.fromkeys([lowest, highest]))


def judge(
    scenario: Scenario,
    question: Question,
    answers: AnswerMap,
    traced: Mapping[Point, TracedAnswer],
    repeat: Repeat | None,
    between: Result | None,
) -> Result:
    """`traced` has the deciding points. `repeat` says how the answers go on along an endless parameter.

    `between` is the result for the scenario's `unstepped` one.
    """
    scenario, given = _as_shown(scenario, question)
    answers = answers.for_all_of(len(given)) if given else answers
    result = replace(_judged(scenario, question, answers, traced, repeat, between), given=given)
    divisors = answers.by_point.mapped(lambda answer: answer.divisor if answer.divisor > 1 else None)
    if result.status == "fail" and divisors and scenario.tick:
        finer = replace(scenario.tick, amount=scenario.tick.amount / next(iter(divisors.values())))
        reason = f"found with `tick {finer}`, as a tick of {scenario.tick} is too coarse to show it"
        result = replace(result, reason=result.reason or reason)
    return with_values(result, scenario, question)


def _judged(
    scenario: Scenario,
    question: Question,
    answers: AnswerMap,
    traced: Mapping[Point, TracedAnswer],
    repeat: Repeat | None,
    between: Result | None,
) -> Result:
    def where(condition: Callable[[Answer], object]) -> PointSet:
        return _extended(answers.where(condition), scenario, repeat)

    result = _blank_result(scenario, question)
    if not answers.anywhere(lambda answer: answer.has_run):
        reason = "the scenario has no run: nothing satisfies its assumptions"
        return replace(result, status="fail", reason=reason)
    if runless := where(lambda answer: not answer.has_run):
        result = _warned(result, question, [no_run_warning(scenario, question, runless)])
    is_refuted = question.kind == "assert" and answers.anywhere(lambda one: one.is_decisive(question))
    if not is_refuted and not answers.anywhere(lambda answer: answer.stopped):
        result = _warned(result, question, vacuity_warnings(scenario, question, answers))

    points = deciding_points(question, answers)
    shown = [traced[point] for point in points if not traced[point].answer.stopped]
    is_shown = bool(points) and len(shown) == len(points)
    if question.kind == "find":
        nominal, may = where(lambda one: one.must), where(lambda one: one.may)
        must = _tolerant(nominal, scenario) if between is None else _on_steps(between.must, scenario)
        result = replace(result, must=must, may=may, nominal=None if must is nominal else nominal)
        unsettled = where(lambda one: one.must is False and one.may is None)
        result = replace(result, unsettled_may=unsettled or None)
        result = _warned(result, question, clipped_window_warnings(scenario, question, must))
    elif question.kind == "measure":
        result = _measured(result, scenario, question, answers)
        result = _with_extremes(result, answers, points, shown) if is_shown else result
    elif is_shown:
        if not shown[0].answer.is_decisive(question):
            if shown[0].answer.divisor > 1 or answers.by_point[points[0]].divisor > 1:
                too_coarse = LimitReached("tick", "the verdict depends on the tick; write a finer one")
                return as_unknown(result, too_coarse)
            raise InternalError(f"the point {points[0]} has another verdict alone than in its batch")
        return _compared(replace(result, holds=question.kind == "cover", trace=shown[0].trace), question)

    # A verdict that no replayed trace bears out is as unknown as one that was never reached.
    untraced = PointMap.of({point: traced[point].answer for point in points})
    if stopped := answers.by_point.mapped(_limit).updated(untraced.mapped(_limit)):
        unknown = _extended(PointSet.where(stopped, bool), scenario, repeat) if scenario.params else None
        if question.kind == "find" and any(axis.tolerance for axis in axes_of(scenario)):
            unknown = _unsettled(answers, scenario, repeat)
        return replace(as_unknown(result, next(iter(stopped.values()))), unknown=unknown)
    if between is not None and between.status == "unknown":
        unknown = _on_steps(between.unknown, scenario)
        return replace(result, status="unknown", limit=between.limit, reason=between.reason, unknown=unknown)
    if question.kind == "assert" and runless and not question.expect_fail:
        if not is_allowed(error := no_run_error(scenario, question, runless), *scenario.assumption_spans):
            raise SpecError([error])
        result = replace(result, warnings=tuple(one for one in result.warnings if one.name != "no-run"))
    if question.kind == "assert" and answers.anywhere(lambda one: one.has_run and one.must is not True):
        raise InternalError(f"`{question.name}` has neither a proof nor a counterexample")
    if question.kind in ("assert", "cover"):
        result = replace(result, holds=question.kind == "assert")
    if question.computes and len(latencies := {one.latency for _, one in answers.by_point.boxes()}) == 1:
        result = replace(result, latency=latencies.pop())
    return _compared(result, question)


def unanswered(scenario: Scenario, question: Question, stopped: LimitReached) -> Result:
    """The result of a question that met a limit before any point was tried."""
    scenario, given = _as_shown(scenario, question)
    result = replace(_blank_result(scenario, question), given=given)
    return with_values(as_unknown(result, stopped), scenario, question)


def _as_shown(scenario: Scenario, question: Question) -> tuple[Scenario, dict[str, Interval | ValueRange]]:
    """For a `find`, the scenario without its given parameters, and the ranges of those."""
    if question.kind != "find" or not scenario.given:
        return scenario, {}
    given = {name: range_of(scenario.axes[name], scenario.params[name]) for name in scenario.given}
    return scenario.with_given(scenario.first_point[: len(given)]), given


def _blank_result(scenario: Scenario, question: Question) -> Result:
    empty = PointSet(()) if question.kind == "find" else None
    return Result(
        scenario=scenario.name,
        name=question.name,
        kind=question.kind,
        status="pass",
        question=question.text,
        params=scenario.params,
        expected=question.expected,
        must=empty,
        may=empty,
        is_branching=is_branching(scenario.instance(scenario.first_point).formulas[question.name][0]),
    )


def _extended(points: PointSet, scenario: Scenario, repeat: Repeat | None) -> PointSet:
    if repeat is None:
        return points
    axis = window_axis(scenario.params)
    return PointSet.periodic(points.members, *repeat, scenario.first_point[axis], axis)


def _tolerant(points: PointSet, scenario: Scenario) -> PointSet:
    return tolerant_part(points, [axis.tolerance for axis in axes_of(scenario)], scenario.first_point)


def _on_steps(points: PointSet | None, scenario: Scenario) -> PointSet:
    """The points of the `unstepped` scenario that this one has too."""
    assert scenario.unstepped
    pairs = zip(axes_of(scenario), axes_of(scenario.unstepped), strict=True)
    strides = [int(own.step / full.step) for own, full in pairs]
    points = indexed(points or PointSet(()))
    boxes = (
        ([range(-(-one.start // by), -(-one.stop // by)) for one, by in zip(box, strides, strict=True)], True)
        for box, _ in points.members.boxes()
    )
    return _extended(PointSet(PointMap.of_boxes(len(strides), boxes)), scenario, points.repeat)


def _unsettled(answers: AnswerMap, scenario: Scenario, repeat: Repeat | None) -> PointSet:
    """With `tolerating`, the unknown points, and those that are in *must* if the unknown ones hold."""
    must, hoped, unknown = (
        _extended(answers.where(condition), scenario, repeat)
        for condition in (attrgetter("must"), lambda one: one.must or one.stopped, _limit)
    )
    axis = window_axis(scenario.params)
    if repeat:
        repeat = repeat._replace(start=repeat.start + axes_of(scenario)[axis].tolerance)
    stop = repeat.start + repeat.every if repeat else 0
    surely = _tolerant(must, scenario).unrolled(stop).mapped(lambda _: False)
    open_points = _tolerant(hoped, scenario).unrolled(stop).updated(surely).updated(unknown.unrolled(stop))
    return _extended(PointSet.where(open_points, bool), scenario, repeat)


def _measured(result: Result, scenario: Scenario, question: Question, answers: AnswerMap) -> Result:
    extremes_at = answers.by_point.mapped(_ends).mapped(lambda ends: Extremes(*ends))
    result = replace(result, extremes_at=extremes_at if result.params else {})
    if answers.anywhere(lambda answer: answer.stopped):
        return result
    if not extremes_at:
        return replace(result, reason="the delay never starts: its first operand holds on no run")
    if unstarted := answers.where(lambda answer: answer.has_run and answer.least is None):
        return _warned(result, question, [no_start_warning(scenario, question, unstarted)])
    return result


def _with_extremes(
    result: Result, answers: AnswerMap, points: list[Point], shown: list[TracedAnswer]
) -> Result:
    least, greatest = answers.by_point[points[0]].least, answers.by_point[points[-1]].greatest
    assert least is not None and greatest is not None
    if (shown[0].answer.least, shown[-1].answer.greatest) != (least, greatest):
        raise InternalError("a point has another measure alone than in its batch")
    extremes = Extremes(least, greatest, shown[0].least_trace, shown[-1].trace)
    return replace(result, extremes=extremes, tightest=shown[0].part)


def _ends(answer: Answer) -> tuple[Amount, Amount] | None:
    return None if answer.least is None or answer.greatest is None else (answer.least, answer.greatest)


def _limit(answer: Answer) -> LimitReached | None:
    return answer.stopped


def as_unknown(result: Result, stopped: LimitReached) -> Result:
    return replace(result, status="unknown", limit=stopped.limit, reason=str(stopped))


def _warned(result: Result, question: Question, warnings: Iterable[Diagnostic]) -> Result:
    standing = (warning for warning in warnings if not is_allowed(warning, question.span))
    return replace(result, warnings=(*result.warnings, *standing))


def _compared(result: Result, question: Question) -> Result:
    """The result, which fails unless it is what the question expects."""
    if question.kind == "measure":
        found = result.extremes and (result.extremes.min, result.extremes.max)
        passes = found is not None and question.expected_extremes in (None, found)
    elif question.kind != "find":
        passes = result.holds != question.expect_fail
    elif question.expected_points is None:
        passes = bool(result.must)
    elif question.expects_at_least:
        passes = bool(result.must) and question.expected_points <= (result.must or PointSet(()))
    else:
        passes = result.must == question.expected_points
    return result if passes else replace(result, status="fail")
