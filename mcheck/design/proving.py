"""Has the engines judge designs, as `verify` would. Nothing else decides that a design is good."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product
from typing import NamedTuple

from mcheck.check.results import Report, Result, ScenarioReport, Status, space_of
from mcheck.check.scenarios import run_scenario
from mcheck.check.sweep.options import SweepOptions
from mcheck.check.sweep.sweeper import Sweeper
from mcheck.check.traced_answers import replayed
from mcheck.check.windows import Window
from mcheck.claims.finer_ticks import confirmed_answers
from mcheck.claims.points import Inquiry
from mcheck.design.goals import Problem
from mcheck.design.lessons import Lesson, lesson_of
from mcheck.design.optimiser import gains
from mcheck.diagnostics import SpecError
from mcheck.engines.budget import Budget, LimitReached
from mcheck.engines.statistics import Statistics
from mcheck.logic.formula import Interval, Not, is_branching
from mcheck.model.design_space import Objective
from mcheck.model.loading import Program
from mcheck.model.scenario import Question, Scenario
from mcheck.model.space.point_map import Point, PointMap
from mcheck.model.space.points import PointSet
from mcheck.model.space.value_sets import index_of, indexed
from mcheck.traces.trace import Trace

ENDLESS = 10**18
"""The score of a window that never closes."""
_MOST_POINTS_ASKED = 32
_PARTS_A_COST = 100
_VISITS_A_COST = {"states": 10_000, "product nodes": 10_000}
_OTHER_VISITS_A_COST = 600


class Grade(NamedTuple):
    """What the engines say of a design."""

    status: Status
    scores: tuple[int, ...] = ()
    """For each objective. That of a margin is 0, since other designs decide it."""
    musts: Mapping[str, PointSet] = {}
    """For each `scenario.property` that is a `find`, its set as indices."""
    cost: float = 1
    """Of judging it, in hundredths of a second or so. It is reckoned from the work, so it is repeatable."""


class Proof(NamedTuple):
    design: Point
    grade: Grade
    report: Report
    is_whole: bool
    """Otherwise each `find` and `cover` was asked only where it was expected to hold."""


class Prover:
    def __init__(self, problem: Problem, sweeper: Sweeper, budget: Budget, may_narrow: bool = True) -> None:
        self._problem, self.sweeper, self.budget, self._may_narrow = problem, sweeper, budget, may_narrow
        self._last_failure: tuple[str, str] | None = None
        self._weak_spot: tuple[int, Question, Point] | None = None
        """The scenario's place and the point at which an `assert` last failed."""

    def grade(self, design: Point) -> Grade:
        """Where a design nearby has failed, one claim is enough to fault this one too."""
        if self._weak_spot:
            place, question, params = self._weak_spot
            with suppress(SpecError):
                program = self._problem.program_at(design)
                instance = program.scenarios[place].instance(params)
                inquiry = Inquiry(self.sweeper.of(program, self.budget).portfolio, [instance], [question])
                (answer,), work = confirmed_answers(inquiry, question), self.budget.take_statistics()
                if answer.is_decisive(question):
                    return Grade("fail", cost=_cost(len(instance.circuit.leaves), work))
        return self.prove(design).grade

    def prove(self, design: Point, point: Point | None = None, to_the_end: bool = False) -> Proof:
        """With a `point`, parameters are narrowed to its values. Raises LimitReached when time is up.

        It stops at the first question that does not pass, unless it is to go `to_the_end`.
        """
        point = point if self._may_narrow else None
        try:
            program = self._problem.program_at(design)
            if whole := self._verified(program, point, to_the_end):
                self._problem.program.at_design(design)  # It must pass the checks of loading too.
        except SpecError as error:
            if not all(one.span for one in error.errors):
                raise  # The fault lies with the workers, and not with the design.
            return Proof(design, Grade("fail"), Report(()), point is None)
        return Proof(design, self._grade(design, whole), whole, point is None or len(point) == len(design))

    def with_runs(self, report: Report, point: Point) -> Report:
        """Each `find` that fails gets a run that shows why, with its parameters as at the point."""
        program, results = self._problem.program_at(point[: self._problem.choices]), _by_name(report)
        here = Sweeper(program, SweepOptions(), self.sweeper.portfolio.name, True, self.budget)
        for goal in self._problem.goals:
            result = results[goal.question]
            if result.kind != "find" or result.status != "fail" or result.trace:
                continue
            scenario, question = _asked_by(result, program)
            ends = (Interval(low.at(point), high.at(point)) for low, high in goal.ends)
            narrowed = replace(scenario, params=dict(zip(scenario.params, ends, strict=True)), endless=None)
            asked = [question._replace(kind="assert", expected=None, expected_points=None)]
            with suppress(SpecError):
                (shown,) = run_scenario(narrowed, asked, here, False, False)
                trace = shown.results[0].trace if goal.is_for_every_run else None
                results[goal.question] = replace(result, trace=trace)
        scenarios = (
            replace(one, results=tuple(results[f"{one.name}.{own.name}"] for own in one.results))
            for one in report.scenarios
        )
        return Report(tuple(scenarios))

    def lessons(self, proof: Proof, point: Point) -> Iterator[tuple[str, Lesson]]:
        """For each goal that the point was thought to meet on every run and does not, a run that shows it."""
        program, results = self._problem.program_at(proof.design), _by_name(proof.report)
        for goal in self._problem.goals:
            if not goal.is_for_every_run or (result := results.get(goal.question)) is None:
                continue
            scenario, question = _asked_by(result, program)
            if result.status == "fail" and (trace := result.trace):
                usable = trace if trace.circuit.tick == scenario.tick else None
                yield goal.question, lesson_of(goal, proof.design, _params(scenario, trace), usable)
            if result.kind != "find" or result.must is None:
                continue
            ranges, given = goal.ranges(point), len(scenario.given)
            wanted = PointSet(PointMap.of_boxes(len(ranges) - given, [(ranges[given:], True)]))
            missing = (wanted - indexed(result.nominal or result.must)).members
            for setting in islice(product(*ranges[:given]), _MOST_POINTS_ASKED) if missing else ():
                instance = scenario.instance(params := (*setting, *next(iter(missing))))
                if is_branching(formula := instance.formulas[question.name][0]):
                    break
                try:
                    inquiry = Inquiry(self.sweeper.of(program, self.budget).portfolio, [instance], [question])
                    trace = replayed(inquiry.example(question, Not(formula)), instance, formula, self.budget)
                except LimitReached:
                    break
                if trace:
                    yield goal.question, lesson_of(goal, proof.design, params, trace)
                    break

    def _verified(self, program: Program, point: Point | None, to_the_end: bool) -> Report:
        reports: dict[tuple[str, str], ScenarioReport] = {}
        asked = [(scenario, question) for scenario in program.scenarios for question in scenario.questions]
        # What failed last is the likeliest to fail again.
        asked.sort(key=lambda one: (one[0].name, one[1].name) != self._last_failure)
        for scenario, question in asked:
            self.budget.pause()
            narrowed = self._narrowed(scenario, question, point) if point else scenario
            sweeper = self.sweeper.of(program, self.budget)
            (report,) = run_scenario(narrowed, [question], sweeper, strict=False, explain=False)
            (result,) = report.results
            if result.limit == "timeout":
                raise self.budget.reached("timeout")
            if narrowed is not scenario:
                warnings = tuple(one for one in result.warnings if one.name != "clipped-window")
                report = replace(report, results=(replace(result, warnings=warnings),))
            reports[scenario.name, question.name] = report
            if result.status == "fail" and not to_the_end:
                self._last_failure = scenario.name, question.name
                if question.kind == "assert" and result.holds is False and result.trace:
                    place = program.scenarios.index(scenario)
                    self._weak_spot = place, question, _params(scenario, result.trace)
                break
        return Report(tuple(_joined(program, reports)))

    def _narrowed(self, scenario: Scenario, question: Question, point: Point) -> Scenario:
        label = f"{scenario.name}.{question.name}"
        goals = [one for one in self._problem.goals if one.question == label]
        if question.expected_points is not None or scenario.unstepped or len(goals) != 1:
            return scenario
        params = dict(scenario.params)
        for name, (low, high) in zip(params, goals[0].ends, strict=True):
            if low.column is not None:
                first, last = params[name]
                if low.at(point) < first or (last is not None and high.at(point) > last):
                    return scenario  # Values outside the written range prove nothing.
                is_tolerance = low.column in self._problem.tolerances
                params[name] = Interval(first if is_tolerance else low.at(point), high.at(point))
        return scenario if params == scenario.params else replace(scenario, params=params, endless=None)

    def _grade(self, design: Point, report: Report) -> Grade:
        cost = sum(
            _cost(one.parts or 0, result.statistics) for one in report.scenarios for result in one.results
        )
        if report.status != "pass":
            return Grade(report.status, cost=cost)
        musts = {name: indexed(one.must) for name, one in _by_name(report).items() if one.must is not None}
        scores = tuple(_score(one, design, report) for one in self._problem.space.objectives)
        return Grade("pass", scores, musts, cost)


def _asked_by(result: Result, program: Program) -> tuple[Scenario, Question]:
    scenario = next(one for one in program.scenarios if one.name == result.scenario)
    return scenario, next(one for one in scenario.questions if one.name == result.name)


def _joined(program: Program, reports: Mapping[tuple[str, str], ScenarioReport]) -> Iterator[ScenarioReport]:
    for scenario in program.scenarios:
        names = tuple(question.name for question in scenario.questions)
        if own := [reports[scenario.name, name] for name in names if (scenario.name, name) in reports]:
            yield replace(own[0], results=tuple(one.results[0] for one in own), asked=names)


def _params(scenario: Scenario, trace: Trace) -> Point:
    return tuple(index_of(axis, trace.params[name]) for name, axis in scenario.axes.items())


def _cost(parts: int, work: Statistics) -> float:
    visits = (count / _VISITS_A_COST.get(kind, _OTHER_VISITS_A_COST) for kind, count in work.visited.items())
    return 0.5 + parts / _PARTS_A_COST + sum(visits)


def _by_name(report: Report) -> dict[str, Result]:
    return {f"{one.scenario}.{one.name}": one for one in report.results}


def result_for(objective: Objective, report: Report) -> Result:
    return _by_name(report)[f"{objective.scenario}.{objective.question}"]


def best_window(objective: Objective, report: Report) -> tuple[Window | None, int]:
    """With its number of values. Of a tolerance it is the window that starts at 0%."""
    result = result_for(objective, report)

    def size(window: Window) -> int:
        values = space_of(result).box_of(window)[list(result.params).index(window.param)]
        return ENDLESS if window.high is None else len(values)

    is_tolerance = objective.kind == "tolerance"
    windows = [one for one in result.windows() if one.is_tolerance] if is_tolerance else result.widest(1)
    best = max(windows, key=size, default=None)
    return best, size(best) if best else 0


def _score(objective: Objective, design: Point, report: Report) -> int:
    if objective.kind == "expression":
        return sum(gain * at for gain, at in zip(gains(objective), design, strict=True))
    return 0 if objective.kind == "margin" else best_window(objective, report)[1]


def point_of(problem: Problem, proof: Proof) -> Point:
    """The design, with the values at which the engines found each question to hold."""
    results, point = _by_name(proof.report), list(proof.design)
    windows = {name: next(iter(one.widest(1)), None) for name, one in results.items() if one.must}
    for objective, (low, _) in problem.windows.items():
        if (name := problem.columns[low].question) in windows:
            windows[name], _ = best_window(objective, proof.report)
    for place, (name, values, axis, question) in islice(enumerate(problem.columns), problem.choices, None):
        result, window, at = results.get(question), windows.get(question), values[0]
        if window and name != window.param:
            at = index_of(axis, window.setting[name])
        elif window:
            low = index_of(axis, window.low)
            high = values[-1] if window.high is None else index_of(axis, window.high)
            is_low, is_high = (place in [ends[side] for ends in problem.windows.values()] for side in (0, 1))
            at = high if is_high else low if is_low else (low + high) // 2
        elif result is not None and result.trace:
            at = index_of(axis, result.trace.params[name])
        point.append(min(at, values[-1]))
    return tuple(point)
