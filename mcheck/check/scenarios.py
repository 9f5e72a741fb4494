"""Runs a scenario's questions: gets their answers from the engine, and has them judged."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from mcheck.check.answer_map import AnswerMap
from mcheck.check.endless import cut_to_finite
from mcheck.check.follow_ups import followed_up
from mcheck.check.judging import deciding_points, judge, unanswered
from mcheck.check.results import Result, Rounding, ScenarioReport
from mcheck.check.sweep.sweeper import Sweeper
from mcheck.check.traced_answers import TracedAnswer, traced_answer
from mcheck.claims.points import Inquiry
from mcheck.engines.statistics import Statistics
from mcheck.model.scenario import Question, Scenario
from mcheck.model.space.point_map import Point, PointMap


class _Findings(NamedTuple):
    """All that the engine found out about one question."""

    answers: AnswerMap
    traced: Mapping[Point, TracedAnswer]
    statistics: Statistics


def run_scenario(
    scenario: Scenario, questions: Sequence[Question], sweeper: Sweeper, strict: bool, explain: bool | int
) -> Iterator[ScenarioReport]:
    """The report so far, after each question. A number for `explain` is the most edges that get runs."""
    portfolio, budget = sweeper.portfolio, sweeper.budget
    report = _empty_report(scenario, questions)
    (times, most, _), is_complete = scenario.widening()
    rounding = Rounding(times, most if is_complete else None) if times else None
    budget.take_statistics()  # The time until now belongs to none of these questions.
    finite = cut_to_finite(scenario, questions, portfolio)
    asked = [one for one in questions if one.name not in finite.stopped]
    is_one_point = all(low == high for low, high in finite.scenario.params.values())
    findings = (_at_the_only_point if is_one_point else _swept)(
        finite.scenario, asked, sweeper, bool(explain)
    )
    for question in questions:
        statistics = finite.statistics.get(question.name, Statistics())
        if question.name in finite.stopped:
            result = unanswered(scenario, question, finite.stopped[question.name])
        else:
            found = next(findings)
            between = _between_steps(scenario, question, sweeper)
            result = judge(scenario, question, found.answers, found.traced, finite.repeat, between)
            statistics += between.statistics if between is not None else Statistics()
            result = followed_up(result, finite.scenario, question, sweeper.search_here)
            statistics += found.statistics + budget.take_statistics()
        if explain and question.kind == "find":
            from mcheck.check.window_edges import with_edges

            result = with_edges(scenario, result, portfolio, None if explain is True else explain)
            statistics += budget.take_statistics()
        result = replace(_strictly(result) if strict else result, statistics=statistics, widening=rounding)
        report = replace(report, results=(*report.results, result))
        yield report
        budget.take_statistics()  # Nor does the time that the caller took to show the result.


def _between_steps(scenario: Scenario, question: Question, sweeper: Sweeper) -> Result | None:
    if question.kind != "find" or scenario.unstepped is None:
        return None
    (report,) = run_scenario(scenario.unstepped, [question], sweeper, strict=False, explain=False)
    return report.results[0]


def _empty_report(scenario: Scenario, questions: Sequence[Question]) -> ScenarioReport:
    circuit = scenario.instance(scenario.first_point).circuit
    varies = any(scenario.params[name].low != scenario.params[name].high for name in scenario.model_params)
    model, parts = (circuit.definition_name, None) if varies else (circuit.name, len(circuit.leaves))
    asked = tuple(question.name for question in questions)
    return ScenarioReport(scenario.name, scenario.span.source.name, model, parts, (), asked)


def _at_the_only_point(
    scenario: Scenario, questions: Sequence[Question], sweeper: Sweeper, explain: bool
) -> Iterator[_Findings]:
    point = scenario.first_point
    inquiry = Inquiry(sweeper.portfolio, [scenario.instance(point)], questions)
    for question in questions:
        traced = traced_answer(inquiry, question, explain)
        answers = AnswerMap(PointMap.of({point: traced.answer}))
        yield _Findings(answers, {point: traced}, sweeper.budget.take_statistics())


def _swept(
    scenario: Scenario, questions: Sequence[Question], sweeper: Sweeper, explain: bool
) -> Iterator[_Findings]:
    """A deciding point is asked again alone, so that its trace does not depend on the batches."""
    for question, (answers, statistics) in zip(questions, sweeper.sweep(scenario, questions), strict=True):
        traced = {}
        for point in deciding_points(question, answers):
            inquiry = Inquiry(sweeper.portfolio, [scenario.instance(point)], [question])
            traced[point] = traced_answer(inquiry, question, explain)
        yield _Findings(answers, traced, statistics + sweeper.budget.take_statistics())


def _strictly(result: Result) -> Result:
    if result.passed and result.warnings:
        return replace(result, status="fail", reason="it draws a warning, and warnings fail when strict")
    return result
