"""The table engine, which enumerates states tick by tick, behind the contract of `engines.contract`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

from mcheck.engines.budget import Budget, LimitReached
from mcheck.engines.contract import NO_RUN, Answer, Evidence, ParameterLine
from mcheck.engines.table.checking.branching import Branching
from mcheck.engines.table.checking.exploration import Exploration
from mcheck.engines.table.checking.linear import satisfiable, satisfying_run
from mcheck.engines.table.checking.vacuity import confirmed_vacuities
from mcheck.engines.table.reach import formula_refusal, instance_refusal, refuse
from mcheck.logic.formula import TRUE, Formula, Not, is_branching
from mcheck.logic.stack import room_for_formulas
from mcheck.model.scenario import Instance, Question, Scenario
from mcheck.model.space.points import Repeat

NAME = "table"


class TableEngine:
    """Takes every kind of question, as long as its numbers of ticks are small enough to count through.

    With `reduce`, it may minimise parts of a model and drop others. Its thresholds are `budget.tuning`.
    Within `budget.allowing(states)` an answer may be stopped by the limit "allowance", and the same session
    then goes on with its table where it left off.
    """

    def __init__(self, budget: Budget, reduce: bool = True) -> None:
        self._budget, self._reduce = budget, reduce

    def refusal(self, instance: Instance, question: Question) -> str | None:
        return instance_refusal(instance) or formula_refusal(instance.formulas[question.name])

    def open(self, instances: Sequence[Instance], questions: Sequence[Question]) -> TableSession:
        return TableSession(instances, questions, self._reduce, self._budget)

    def line_parameter(self, scenario: Scenario, questions: Sequence[Question]) -> str | None:
        return None

    def answers_along(self, line: ParameterLine, question: Question) -> list[tuple[range, Answer]]:
        """It gains nothing from a line, so each value is a stretch of its own."""
        return [
            (range(value, value + 1), self.open([line.instance(value)], [question]).answers(question)[0])
            for value in line.values
        ]

    @room_for_formulas()
    def repeat(self, scenario: Scenario, question: Question) -> Repeat:
        from mcheck.engines.table.checking.endless import proved_repeat

        try:
            self._budget.begin_question()
            repeat = proved_repeat(scenario, question, self._budget)
        except (LimitReached, MemoryError) as error:
            stopped = self._budget.stopped_by(error)
        else:
            self._budget.engines.add(NAME)
            return repeat
        raise stopped


class TableSession:
    """Answers for several instances at once, from one table that has a root for each."""

    def __init__(
        self, instances: Sequence[Instance], questions: Sequence[Question], reduce: bool, budget: Budget
    ) -> None:
        self._instances, self._questions, self._reduce, self._budget = instances, questions, reduce, budget
        self._has_run: dict[int, bool] = {}
        self._still_vacuous: dict[str, tuple[str, ...]] = {}

    @room_for_formulas()
    def answers(self, question: Question, with_evidence: bool = False) -> list[Answer]:
        if with_evidence and len(self._instances) != 1:
            raise ValueError("evidence can be asked for only where there is a single instance")
        members = iter(self._member_answers(question, with_evidence))
        answers = [_refused(reason) if reason else next(members) for reason in self._refusals]
        if not all(one.stopped and one.stopped.limit in ("engine", "allowance") for one in answers):
            self._budget.engines.add(NAME)
        return answers

    @room_for_formulas()
    def example(self, formula: Formula) -> Evidence | None:
        refuse(self._refusals[0] or formula_refusal([formula]))
        exploration = self._exploration
        try:
            self._budget.begin_question()
            if is_branching(formula):
                run = Branching(exploration, [0], formula).evidence() if self._with_runs([0]) else None
            else:
                run = satisfying_run(exploration, 0, formula)
            return run.scheduled(exploration) if run else None
        except (LimitReached, MemoryError) as error:
            stopped = self._budget.stopped_by(error)
        raise stopped

    @cached_property
    def _refusals(self) -> list[str | None]:
        return [instance_refusal(instance) for instance in self._instances]

    @cached_property
    def _exploration(self) -> Exploration:
        """Its members are the instances that are not refused."""
        members = [one for one, reason in zip(self._instances, self._refusals, strict=True) if not reason]
        # Instances mostly share the very same formulas, which are slow to hash.
        distinct = {id(one.formulas): one for one in members} | {id(one.assumptions): one for one in members}
        asked = [
            formula
            for one in distinct.values()
            for formulas in (one.assumptions, *(one.formulas[question.name] for question in self._questions))
            for formula in formulas
        ]
        return Exploration(members, asked, self._reduce, self._budget)

    def _member_answers(self, question: Question, with_evidence: bool) -> list[Answer]:
        members, found = self._exploration.instances, dict[int, Answer]()
        try:
            self._budget.begin_question()
            for formulas, group in self._alike(question):
                if reason := formula_refusal(formulas):
                    found.update(dict.fromkeys(group, _refused(reason)))
                elif running := self._with_runs(group):
                    answers = self._answer(question, formulas, running, with_evidence)
                    found.update(zip(running, answers, strict=True))
            return [found.get(member, NO_RUN) for member in range(len(members))]
        except (LimitReached, MemoryError) as error:
            stopped = self._budget.stopped_by(error)
        if len(members) == 1 or stopped.limit in ("timeout", "allowance"):
            return [Answer(stopped=stopped)] * len(members)
        # Alone, some of the instances may stay within the limit.
        return [
            TableSession([one], [question], self._reduce, self._budget).answers(question)[0]
            for one in members
        ]

    def _alike(self, question: Question) -> Iterator[tuple[tuple[Formula, ...], list[int]]]:
        """The members in groups with the same assumptions and formulas, each after those formulas."""
        groups: dict[tuple[tuple[Formula, ...], ...], list[int]] = {}
        last: tuple[tuple[Formula, ...], ...] = ()
        members: list[int] = []
        for member, instance in enumerate(self._exploration.instances):
            # Comparing is quick for identical formulas, and hashing is not.
            if (key := (instance.assumptions, instance.formulas[question.name])) != last:
                last, members = key, groups.setdefault(key, [])
            members.append(member)
        return ((formulas, members) for (_, formulas), members in groups.items())

    def _with_runs(self, members: list[int]) -> list[int]:
        """Of members with the same assumptions, those that have a run."""
        exploration = self._exploration
        if exploration.instances[members[0]].assumptions and not self._has_run.keys() >= set(members):
            self._has_run.update(zip(members, satisfiable(exploration, members, TRUE), strict=True))
        return [member for member in members if self._has_run.get(member, True)]

    def _answer(
        self, question: Question, formulas: tuple[Formula, ...], members: list[int], with_evidence: bool
    ) -> list[Answer]:
        if question.kind == "measure":
            from mcheck.engines.table.checking.measures import measure_answers

            return measure_answers(self._exploration, members, formulas, with_evidence)
        formula = formulas[0]
        branching = Branching(self._exploration, members, formula) if is_branching(formula) else None
        if with_evidence and question.kind != "find":
            answers = [self._with_evidence(question, formula, branching)]
        elif branching:
            answers = [Answer(must=one, may=one) for one in branching.verdicts()]
        else:
            answers = self._linear(question, formula, members)
        holding = [member for member, one in zip(members, answers, strict=True) if one.holds(question)]
        is_refuted = question.kind == "assert" and len(holding) < len(members)
        if not holding or is_refuted or question.expect_fail:
            return answers
        vacuous = self._vacuous(question, formula, holding, branching)
        return [one._replace(vacuous=vacuous) if vacuous and one.holds(question) else one for one in answers]

    def _linear(self, question: Question, formula: Formula, members: list[int]) -> list[Answer]:
        exploration = self._exploration
        if question.kind == "cover":
            return [Answer(may=one) for one in satisfiable(exploration, members, formula)]
        broken = dict(zip(members, satisfiable(exploration, members, Not(formula)), strict=True))
        doubtful = [member for member in members if broken[member] and question.kind == "find"]
        possible = satisfiable(exploration, doubtful, formula) if doubtful else []
        may = dict(zip(doubtful, possible, strict=True))
        return [Answer(must=not broken[one], may=may.get(one) if broken[one] else True) for one in members]

    def _with_evidence(self, question: Question, formula: Formula, branching: Branching | None) -> Answer:
        exploration, is_cover = self._exploration, question.kind == "cover"
        if branching:
            holds = branching.verdicts()[0]
            run = branching.evidence() if holds == is_cover else None
        else:
            run = satisfying_run(exploration, 0, formula if is_cover else Not(formula))
            holds = (run is not None) == is_cover
        evidence = run.scheduled(exploration) if run else None
        return Answer(may=holds, evidence=evidence) if is_cover else Answer(must=holds, evidence=evidence)

    def _vacuous(
        self, question: Question, formula: Formula, holding: list[int], branching: Branching | None
    ) -> tuple[str, ...]:
        """A warning needs vacuity wherever the property holds, so a refuted candidate is not tried again."""
        among = self._still_vacuous.get(question.name)
        if among != ():
            # Vacuity has an allowance of its own, so warnings do not depend on how the engine was tried.
            with self._budget.allowing(None):
                among = confirmed_vacuities(
                    self._exploration, holding, formula, question.kind != "cover", branching, among
                )
            self._still_vacuous[question.name] = among
        return among


def _refused(reason: str) -> Answer:
    return Answer(stopped=LimitReached("engine", reason))
