"""Runs a scenario's questions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from mcheck.check.outcomes import Batch, Outcome
from mcheck.check.results import Result, ScenarioReport
from mcheck.check.sweep.batches import Outcomes, ParameterGrid
from mcheck.check.sweep.sweeper import Sweeper
from mcheck.check.verdicts import verdict
from mcheck.check.window_edges import with_edges
from mcheck.engines.table.checking.endless import cut_to_finite
from mcheck.model.network import leaf_count
from mcheck.model.points import Point
from mcheck.model.scenario import Question, Scenario


def run_scenario(
    scenario: Scenario, questions: Sequence[Question], sweeper: Sweeper, strict: bool, explain: bool
) -> Iterator[ScenarioReport]:
    """The report so far, after each question."""
    reduce, budget = sweeper.reduce, sweeper.budget

    def alone(question: Question, point: Point) -> Outcome:
        return Batch([scenario.instance(point)], [question], reduce, budget).outcomes(question)[0]

    first = tuple(low for low, _ in scenario.params.values())
    circuit = scenario.instance(first).circuit
    varies = any(scenario.params[name].low != scenario.params[name].high for name in scenario.model_params)
    name, parts = (circuit.model.name, None) if varies else (circuit.name, leaf_count(circuit.model))
    file, asked = scenario.span.source.name, tuple(question.name for question in questions)
    report = ScenarioReport(scenario.name, file, name, parts, (), asked)
    searched, collect, stopped = cut_to_finite(scenario, questions, budget)
    answers = sweeper.sweep(searched, [one for one in questions if one.name not in stopped])
    for question in questions:
        if question.name in stopped:
            outcomes = Outcomes(ParameterGrid(scenario))
            outcomes.fill_rest(Outcome(stopped=stopped[question.name]))
            result = replace(verdict(scenario, question, outcomes, partial(alone, question)), unknown=None)
        else:
            result = verdict(scenario, question, next(answers), partial(alone, question), collect)
        if explain and question.kind == "find" and scenario.params:
            result = with_edges(scenario, result, reduce, budget)
        report = replace(report, results=(*report.results, _strictly(result) if strict else result))
        yield report


def _strictly(result: Result) -> Result:
    if result.status == "pass" and result.warnings:
        return replace(result, status="fail", reason="it draws a warning, and warnings fail when strict")
    return result
