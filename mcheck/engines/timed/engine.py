"""The timed engine, behind the contract of `engines.contract`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from mcheck.engines.budget import Budget, LimitReached
from mcheck.engines.contract import NO_RUN, Answer, Evidence, ParameterLine
from mcheck.engines.timed.questions.claims import Effort, EffortSpentError, RunQuery, SymbolicRun
from mcheck.engines.timed.questions.delays import Delays
from mcheck.engines.timed.questions.lines import Reasoning, united
from mcheck.engines.timed.questions.vacuity import vacuity_effort, vacuous_parts, vacuous_throughout
from mcheck.engines.timed.questions.verdicts import holds_on_every_run, truth_answer
from mcheck.engines.timed.questions.windows import affine_instance, uniform_stretches
from mcheck.engines.timed.reach import ENDLESS_REFUSAL, formula_refusal, timed_refusal
from mcheck.engines.timed.search.finder import Purpose
from mcheck.logic.formula import TRUE, Formula, Not, is_branching
from mcheck.logic.linear_forms import deciding_quantifiers, linear_claim
from mcheck.logic.stack import room_for_formulas
from mcheck.model.scenario import Instance, Question, Scenario
from mcheck.model.space.points import Repeat, finite_ranges

NAME = "timed"


class TimedEngine:
    """Takes linear questions and delays, however long the times.

    Within `budget.allowing(steps)` an answer may be stopped by the limit "allowance", and the same session
    then goes on where it left off.
    """

    def __init__(self, budget: Budget) -> None:
        self._budget = budget

    def refusal(self, instance: Instance, question: Question) -> str | None:
        return timed_refusal(instance, question)

    def open(self, instances: Sequence[Instance], questions: Sequence[Question]) -> TimedSession:
        return TimedSession(instances, self._budget)

    def line_parameter(self, scenario: Scenario, questions: Sequence[Question]) -> str | None:
        """Of the parameters that change only numbers of ticks, the one with the most values."""
        ranges, lengths = finite_ranges(scenario.params), {}
        for axis, (name, values) in enumerate(zip(scenario.params, ranges, strict=True)):
            line = ParameterLine(values, partial(_instance_along, scenario, [one[0] for one in ranges], axis))
            if any(
                affine_instance(line, value, values)
                for value in (values[len(values) // 2], values[len(values) // 3])
            ):
                lengths[name] = len(values)
        return max(lengths, key=lengths.__getitem__, default=None)

    @room_for_formulas()
    def answers_along(self, line: ParameterLine, question: Question) -> list[tuple[range, Answer]]:
        budget, effort = self._budget, Effort(self._budget.allowance)
        found: list[tuple[range, Answer]] = []
        try:
            with _limits_reported(budget):
                for values in uniform_stretches(line):
                    earlier = len(found)
                    found += self._answers_within(line, values, question, effort)
                    found[earlier:] = united(found[earlier:])
        except LimitReached as stopped:
            return united(
                [*found, *((values, Answer(stopped=stopped)) for values in _gaps(found, line.values))]
            )
        holding = [values for values, answer in found if answer.holds(question)]
        if holding and _seeks_vacuity(question, [answer for _, answer in found]):
            vacuous = vacuous_throughout(
                line, holding, question, budget, vacuity_effort(4 * effort.steps, budget)
            )
            found = [
                (values, one._replace(vacuous=vacuous) if one.holds(question) else one)
                for values, one in found
            ]
        return united(found)

    def repeat(self, scenario: Scenario, question: Question) -> Repeat:
        raise LimitReached("engine", ENDLESS_REFUSAL)

    def _answers_within(
        self, line: ParameterLine, values: range, question: Question, effort: Effort
    ) -> Iterator[tuple[range, Answer]]:
        if reason := timed_refusal(line.instance(values[0]), question):
            yield values, Answer(stopped=LimitReached("engine", reason))
        elif question.kind == "measure":
            for value in values:
                yield (
                    range(value, value + 1),
                    _Case(line.instance(value), self._budget).answer(question, effort, False),
                )
        else:
            reasoning = Reasoning(
                line, lambda one, has_run: truth_answer(one, question, has_run), self._budget, effort
            )
            yield from reasoning.conclusions(values)


class TimedSession:
    """Its instances share nothing, and are searched one after another."""

    def __init__(self, instances: Sequence[Instance], budget: Budget) -> None:
        self._cases, self._budget = [_Case(instance, budget) for instance in instances], budget

    @room_for_formulas()
    def answers(self, question: Question, with_evidence: bool = False) -> list[Answer]:
        budget, answers = self._budget, list[Answer]()
        for case in self._cases:
            try:
                with _limits_reported(budget):
                    answers.append(case.answer(question, Effort(budget.allowance), with_evidence))
            except LimitReached as stopped:
                if stopped.limit == "allowance":
                    return answers + [Answer(stopped=stopped)] * (len(self._cases) - len(answers))
                answers.append(Answer(stopped=stopped))
        return answers

    @room_for_formulas()
    def example(self, formula: Formula) -> Evidence | None:
        if reason := formula_refusal(formula):
            raise LimitReached("engine", reason)
        with _limits_reported(self._budget):
            return self._cases[0].example(formula, Effort(self._budget.allowance))


class _Case:
    """One instance, with its searches for the question at hand, which a larger allowance takes up again."""

    def __init__(self, instance: Instance, budget: Budget) -> None:
        self._instance, self._budget = instance, budget
        self._searches: dict[Formula, RunQuery] = {}
        self._answers: dict[tuple[str, bool], Answer] = {}

    def answer(self, question: Question, effort: Effort, with_evidence: bool) -> Answer:
        if reason := timed_refusal(self._instance, question):
            raise LimitReached("engine", reason)
        if (question.name, with_evidence) not in self._answers:
            with self._resumable():
                self._answers[question.name, with_evidence] = self._work_out(question, effort, with_evidence)
        return self._answers[question.name, with_evidence]

    def example(self, formula: Formula, effort: Effort) -> Evidence | None:
        with self._resumable():
            return self._evidence(formula, effort)

    @contextmanager
    def _resumable(self) -> Iterator[None]:
        """Frees the searches, unless they were stopped only by the effort allowed."""
        searches = self._searches
        try:
            yield
        except EffortSpentError:
            searches = {}
            raise
        finally:
            searches.clear()

    def _work_out(self, question: Question, effort: Effort, with_evidence: bool) -> Answer:
        instance, budget, formulas = self._instance, self._budget, self._instance.formulas[question.name]
        find = partial(self._find, effort, Purpose.EVIDENCE if with_evidence else Purpose.VERDICT)
        if question.kind == "measure":
            if instance.assumptions and not find(TRUE):
                return NO_RUN
            return Delays(instance, formulas, find, budget).answer(with_evidence)
        answer = truth_answer(instance, question, lambda claim: find(claim) is not None)
        if with_evidence and answer.has_run and answer.holds(question) == (question.kind == "cover"):
            is_plain = question.kind == "cover" or is_branching(formulas[0])
            answer = answer._replace(
                evidence=self._evidence(formulas[0] if is_plain else Not(formulas[0]), effort)
            )
        if answer.holds(question) and _seeks_vacuity(question, [answer]):
            steps = sum(search.steps for search in self._searches.values())
            answer = answer._replace(
                vacuous=vacuous_parts(instance, question, budget, vacuity_effort(steps, budget))
            )
        return answer

    def _evidence(self, formula: Formula, effort: Effort) -> Evidence | None:
        find = partial(self._find, effort, Purpose.EVIDENCE)
        if not is_branching(formula):
            run = find(formula)
            return run and Evidence(run.schedule(self._budget), formula)

        def holds(part: Formula) -> bool:
            return holds_on_every_run(part, lambda claim: find(claim) is not None)

        for part in deciding_quantifiers(formula, holds):
            if (claim := linear_claim(part)) and (run := find(claim)):
                return Evidence(run.schedule(self._budget), claim, part)
        return None

    def _find(self, effort: Effort, purpose: Purpose, claim: Formula) -> SymbolicRun | None:
        if claim not in self._searches:
            self._searches[claim] = RunQuery(self._instance, claim, self._budget, purpose)
        self._searches[claim].has_run(effort)
        return self._searches[claim].run


@contextmanager
def _limits_reported(budget: Budget) -> Iterator[None]:
    """Whatever stops the block comes out as a LimitReached that keeps no search alive."""
    try:
        budget.begin_question()
        yield
    except EffortSpentError:
        stopped = budget.allowance_spent()
    except (LimitReached, MemoryError) as error:
        stopped = budget.stopped_by(error)
    else:
        budget.engines.add(NAME)
        return
    if stopped.limit not in ("engine", "allowance"):
        budget.engines.add(NAME)
    raise stopped


def _seeks_vacuity(question: Question, answers: Sequence[Answer]) -> bool:
    is_refuted = question.kind == "assert" and any(one.has_run and not one.must for one in answers)
    return not is_refuted and not question.expect_fail


def _instance_along(scenario: Scenario, point: Sequence[int], axis: int, value: int) -> Instance:
    return scenario.instance((*point[:axis], value, *point[axis + 1 :]))


def _gaps(found: Sequence[tuple[range, Answer]], values: range) -> Iterator[range]:
    start = values.start
    for stretch in [
        *sorted((one for one, _ in found), key=lambda one: one.start),
        range(values.stop, values.stop),
    ]:
        if start < stretch.start:
            yield range(start, stretch.start)
        start = stretch.stop
