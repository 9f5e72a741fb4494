"""What each question comes to at each of a batch of points that share a circuit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mcheck.engines.budget import Budget, LimitReached
from mcheck.engines.table.checking.branching import Branching
from mcheck.engines.table.checking.evidence import Evidence
from mcheck.engines.table.checking.exploration import Exploration
from mcheck.engines.table.checking.linear import satisfiable, satisfying_run
from mcheck.engines.table.checking.vacuity import confirmed_vacuities
from mcheck.logic.formula import TRUE, Formula, Not, is_branching
from mcheck.model.scenario import Instance, Question
from mcheck.traces.trace import Trace


class Outcome(NamedTuple):
    """One question at one point. What the question does not need stays None."""

    has_run: bool = True
    must: bool | None = None
    may: bool | None = None
    stopped: LimitReached | None = None
    trace: Trace | None = None
    least: str | None = None
    """Of a measure, as text such as `1/72` or `inf`. It stays None for a delay that never starts."""
    greatest: str | None = None
    least_trace: Trace | None = None
    """Of a measure, whose `trace` reaches the greatest value."""
    idle: tuple[str, ...] = ()
    """The suspects that are idle here, and wherever else in the batch the property has held so far."""

    def holds(self, question: Question) -> bool:
        return bool(self.may if question.kind == "cover" else self.must)


NO_RUN = Outcome(has_run=False, must=False, may=False)


class Batch:
    """Answers for several points at once, from one table. A batch of one point can also give traces."""

    def __init__(
        self,
        instances: Sequence[Instance],
        questions: Sequence[Question],
        reduce: bool,
        budget: Budget,
        with_traces: bool = True,
    ) -> None:
        self._with_traces = with_traces and len(instances) == 1
        # Points mostly share the very same formulas, which are slow to hash.
        distinct = {id(one.formulas): one for one in instances}
        distinct |= {id(one.assumptions): one for one in instances}
        asked = [
            formula
            for one in distinct.values()
            for formulas in (one.assumptions, *(one.formulas[question.name] for question in questions))
            for formula in formulas
        ]
        self.exploration = Exploration(instances, asked, reduce, budget)
        self._has_run: dict[int, bool] = {}
        self._still_idle: dict[str, tuple[str, ...]] = {}

    def outcomes(self, question: Question) -> list[Outcome]:
        exploration, budget = self.exploration, self.exploration.budget
        try:
            found = dict(
                pair for members in self._alike(question) for pair in self._answer(question, members)
            )
            return [found.get(member, NO_RUN) for member in range(len(exploration.instances))]
        except (LimitReached, MemoryError) as error:
            stopped = budget.stopped_by(error)
        if len(exploration.instances) == 1 or stopped.limit == "timeout":
            return [Outcome(stopped=stopped)] * len(exploration.instances)
        # Alone, some of the points may stay within the limit.
        return [
            Batch([one], [question], exploration.reduce, budget, with_traces=False).outcomes(question)[0]
            for one in exploration.instances
        ]

    def _alike(self, question: Question) -> Iterator[list[int]]:
        """The members that have a run, in groups with the same formulas and assumptions."""
        groups: dict[tuple[tuple[Formula, ...], ...], list[int]] = {}
        last: tuple[tuple[Formula, ...], ...] = ()
        members: list[int] = []
        for member, instance in enumerate(self.exploration.instances):
            # Comparing is quick for identical formulas, and hashing is not.
            if (key := (instance.assumptions, instance.formulas[question.name])) != last:
                last, members = key, groups.setdefault(key, [])
            members.append(member)
        for (assumptions, _), members in groups.items():
            if assumptions and not self._has_run.keys() >= set(members):
                self._has_run.update(zip(members, satisfiable(self.exploration, members, TRUE), strict=True))
            if running := [member for member in members if self._has_run.get(member, True)]:
                yield running

    def _answer(self, question: Question, members: list[int]) -> Iterator[tuple[int, Outcome]]:
        exploration = self.exploration
        formulas = exploration.instances[members[0]].formulas[question.name]
        formula = formulas[0]
        if question.kind == "measure":
            return zip(members, self._measured(members, formulas), strict=True)
        branching = Branching(exploration, members, formula) if is_branching(formula) else None
        if question.kind != "find" and self._with_traces:
            outcomes = [self._with_trace(question, formula, branching)]
        elif branching:
            outcomes = [Outcome(must=one, may=one) for one in branching.verdicts()]
        elif question.kind == "cover":
            outcomes = [Outcome(may=one) for one in satisfiable(exploration, members, formula)]
        else:
            broken = dict(zip(members, satisfiable(exploration, members, Not(formula)), strict=True))
            doubtful = [member for member in members if broken[member] and question.kind == "find"]
            possible = satisfiable(exploration, doubtful, formula) if doubtful else []
            may = dict(zip(doubtful, possible, strict=True))
            outcomes = [
                Outcome(must=not broken[one], may=may.get(one) if broken[one] else True) for one in members
            ]
        holding = [member for member, one in zip(members, outcomes, strict=True) if one.holds(question)]
        if idle := self._idle(question, formula, holding, len(holding) == len(members), branching):
            outcomes = [one._replace(idle=idle) if one.holds(question) else one for one in outcomes]
        return zip(members, outcomes, strict=True)

    def _idle(
        self,
        question: Question,
        formula: Formula,
        holding: list[int],
        all_hold: bool,
        branching: Branching | None,
    ) -> tuple[str, ...]:
        """Only what is idle wherever the property holds draws a warning, so nothing is refuted twice."""
        among = self._still_idle.get(question.name)
        if not holding or among == () or question.expect_fail or (question.kind == "assert" and not all_hold):
            return ()
        idle = confirmed_vacuities(
            self.exploration, holding, formula, question.kind != "cover", branching, among
        )
        self._still_idle[question.name] = idle
        return idle

    def _measured(self, members: list[int], operands: tuple[Formula, ...]) -> list[Outcome]:
        from mcheck.engines.table.checking.measures import measure

        return [
            Outcome(least=str(one.min), greatest=str(one.max), least_trace=one.min_trace, trace=one.max_trace)
            if one
            else Outcome()
            for one in measure(self.exploration, members, operands, self._with_traces)
        ]

    def _with_trace(self, question: Question, formula: Formula, branching: Branching | None) -> Outcome:
        exploration, is_cover = self.exploration, question.kind == "cover"
        evidence: Evidence | None
        if branching:
            holds = branching.verdicts()[0]
            evidence = branching.evidence() if holds == is_cover else None
        else:
            evidence = satisfying_run(exploration, 0, formula if is_cover else Not(formula))
            holds = (evidence is not None) == is_cover
        trace = evidence.trace(exploration, formula) if evidence else None
        return Outcome(may=holds, trace=trace) if is_cover else Outcome(must=holds, trace=trace)
