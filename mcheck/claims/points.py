"""Answers questions about instances that share a circuit, by putting claims to the engines in turn."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import TYPE_CHECKING

from mcheck.claims.answers import NO_RUN, Answer, Evidence, answer_of
from mcheck.claims.reasoning import (
    deciding_claim,
    holds_on_every_run,
    is_witnessed,
    require_linear,
    seeks_vacuity,
    truths,
    vacuous_names,
)
from mcheck.claims.turns import Turns, View, formulas_of, may_have_lumps, schedule_of
from mcheck.engines.budget import LimitReached
from mcheck.engines.contract import (
    BranchingRun,
    BranchingSession,
    Engine,
    Outcome,
    Session,
    Unknown,
    Witnessed,
)
from mcheck.engines.portfolio import Portfolio
from mcheck.logic.formula import TRUE, Formula, Not, is_branching
from mcheck.logic.linear_forms import deciding_quantifiers, is_linear_throughout, linear_claim
from mcheck.logic.stack import room_for_formulas
from mcheck.logic.vacuity import VacuityCandidate
from mcheck.model.scenario import Instance, Question
from mcheck.passes.cone import cones_of
from mcheck.passes.reduction import Reduction

if TYPE_CHECKING:
    from mcheck.claims.lumping import Lumper


class Inquiry:
    """Instances that share a circuit, whose places are the *members*. Its questions share their work."""

    def __init__(
        self,
        portfolio: Portfolio,
        instances: Sequence[Instance],
        questions: Sequence[Question],
        others: Sequence[Formula] = (),
    ) -> None:
        """`others` are formulas of which an example will be wanted."""
        self.portfolio, self.instances = portfolio, instances
        self._questions, self._others = questions, others
        self.admissions: dict[int, Outcome] = {}
        """For members where that is settled, whether any run satisfies the assumptions."""
        self.still_vacuous: dict[str, tuple[str, ...]] = {}
        """A warning needs vacuity wherever a property holds, so a refuted candidate is not tried again."""

    @room_for_formulas()
    def answers(self, question: Question, with_evidence: bool = False) -> list[Answer]:
        """One for each instance. Evidence can be asked for only where there is a single one."""
        budget = self.portfolio.budget
        try:
            budget.begin_question()
            if view := self._lumped(question):
                answers = self._answers(view, question, with_evidence)
                # The one delay of a lump may be too long for the only engine that takes the question.
                if not any(one.stopped and one.stopped.limit == "engine" for one in answers):
                    return answers
            return self._answers(self._shared, question, with_evidence)
        except (LimitReached, MemoryError) as stopped:
            return [Answer(stopped=budget.stopped_by(stopped))] * len(self.instances)

    @room_for_formulas()
    def example(self, question: Question, formula: Formula) -> Evidence | None:
        """An admitted run of the only instance that satisfies a linear formula, if there is one.

        For a branching formula it is a run that shows the verdict, if one does. Raises LimitReached.
        """
        self.portfolio.budget.begin_question()
        return _PointQuestion(self, self._lumped(question) or self._shared, question).example(formula)

    def _answers(self, view: View, question: Question, with_evidence: bool) -> list[Answer]:
        asked, found = _PointQuestion(self, view, question), dict[int, Answer]()
        for members in self._alike(question):
            found |= asked.answers(members, with_evidence)
        return [found[member] for member in range(len(self.instances))]

    @cached_property
    def _shared(self) -> View:
        asked = self._asked(self._questions)
        if self.portfolio.reduce:
            return View(cones_of(self.instances, asked), asked)
        return View(list(map(Reduction, self.instances)), asked)

    def _lumped(self, question: Question) -> View | None:
        """Each question has its own, since what one names must not keep the others from lumping it."""
        if not may_have_lumps(self.portfolio, self.instances[0].circuit):
            return None
        return self._lumper.view(self.instances, question, self._asked([question]))

    @cached_property
    def _lumper(self) -> Lumper:
        from mcheck.claims.lumping import Lumper

        return Lumper(self.portfolio)

    def _asked(self, questions: Sequence[Question]) -> list[Formula]:
        # Instances mostly share the very same formulas, which are slow to hash.
        distinct = {id(one.formulas): one for one in self.instances}
        distinct |= {id(one.assumptions): one for one in self.instances}
        own = (formula for one in distinct.values() for formula in formulas_of(one, questions))
        return [*own, *self._others]

    def _alike(self, question: Question) -> Iterable[list[int]]:
        """The members, in groups with the same assumptions and formulas."""
        if len(self.instances) == 1:
            return [[0]]
        groups: dict[tuple[tuple[Formula, ...], ...], list[int]] = {}
        last: tuple[tuple[Formula, ...], ...] = ()
        members: list[int] = []
        for member, instance in enumerate(self.instances):
            # Comparing is quick for identical formulas, and hashing is not.
            if (key := (instance.assumptions, instance.formulas[question.name])) != last:
                last, members = key, groups.setdefault(key, [])
            members.append(member)
        return groups.values()


class _PointQuestion:
    """One question in one inquiry. The members of each call have the same assumptions and formulas."""

    def __init__(self, inquiry: Inquiry, view: View, question: Question) -> None:
        self._inquiry, self._question, self._budget = inquiry, question, inquiry.portfolio.budget
        self._view, self._turns = view, Turns(inquiry.portfolio, view, question)
        self._shown: Formula | None = None
        """The claim whose run is wanted."""
        self._evidence: Evidence | None = None

    def instance(self, member: int) -> Instance:
        return self._inquiry.instances[member]

    def decide(
        self, claim_for: Callable[[Instance], Formula], members: list[int]
    ) -> Iterator[tuple[list[int], Outcome]]:
        parts: dict[Outcome, list[int]] = {}
        outcomes = self._outcomes(claim_for(self.instance(members[0])), members)
        for member, outcome in zip(members, outcomes, strict=True):
            parts.setdefault(Witnessed() if isinstance(outcome, Witnessed) else outcome, []).append(member)
        return ((part, outcome) for outcome, part in parts.items())

    def answers(self, members: list[int], with_evidence: bool) -> dict[int, Answer]:
        question, formulas = self._question, self.instance(members[0]).formulas[self._question.name]
        if question.kind == "measure":
            from mcheck.claims.measures.answers import measured

            return self._where_runs_are(members, partial(measured, self._turns, formulas, with_evidence))
        formula, with_evidence = formulas[0], with_evidence and question.kind != "find"
        if is_branching(formula):
            found = self._where_runs_are(members, partial(self._judged, formula, with_evidence))
        else:
            self._shown = deciding_claim(question, formula) if with_evidence else None
            found = {}
            for part, answer in truths(question, self, members, self._turns.contest, self._budget):
                found |= dict.fromkeys(part, answer_of(answer))
            if self._evidence:
                found[0] = found[0]._replace(evidence=self._evidence)
        holding = [member for member in members if found[member].holds(question)]
        if question.computes:
            from mcheck.claims.measures.answers import compared

            if holding and question.kind == "assert":
                found |= zip(holding, compared(self._turns, with_evidence, holding), strict=True)
            return found
        if holding and seeks_vacuity(question, found.values()):
            vacuous = self._vacuous(formula, holding)
            found |= {member: found[member]._replace(vacuous=vacuous) for member in holding if vacuous}
        return found

    def example(self, formula: Formula) -> Evidence | None:
        if not is_branching(formula):
            self._shown = formula
            is_witnessed(*self._outcomes(formula, [0]))
            return self._evidence
        if self.instance(0).assumptions and not is_witnessed(*self._outcomes(TRUE, [0])):
            return None
        (run,) = self._turns.settle([0], lambda engine: [self._branching_run(engine, formula)])
        if isinstance(run, Unknown):
            raise run.stopped
        return run and Evidence(self._view.lifted(run.schedule), run.claim, run.subformula)

    def _outcomes(self, claim: Formula, members: list[int]) -> list[Outcome]:
        admissions, with_run = self._inquiry.admissions, claim == self._shown
        if claim == TRUE and not with_run and admissions.keys() >= set(members):
            return [admissions[member] for member in members]
        outcomes: list[Outcome] = self._turns.settle(
            members, lambda engine: self._view.session(engine).decide(claim, members, with_run)
        )
        if claim == TRUE:
            pairs = zip(members, outcomes, strict=True)
            admissions |= {member: one for member, one in pairs if not isinstance(one, Unknown)}
        if with_run and isinstance(outcomes[0], Witnessed):
            self._evidence = Evidence(self._view.lifted(schedule_of(outcomes[0])), claim)
        return outcomes

    def _where_runs_are(
        self, members: list[int], answer: Callable[[list[int]], Iterable[Answer]]
    ) -> dict[int, Answer]:
        found = {}
        if self.instance(members[0]).assumptions:
            for member, outcome in zip(members, self._outcomes(TRUE, members), strict=True):
                if isinstance(outcome, Unknown):
                    found[member] = answer_of(outcome)
                elif not is_witnessed(outcome):
                    found[member] = NO_RUN
        running = [member for member in members if member not in found]
        return found | dict(zip(running, answer(running) if running else (), strict=True))

    def _judged(self, formula: Formula, with_evidence: bool, members: list[int]) -> list[Answer]:
        def verdicts(engine: Engine) -> Iterable[bool | Unknown]:
            if not isinstance(session := self._view.session(engine), BranchingSession):
                require_linear(formula, engine.name)
            return _verdicts(session, formula, members)

        found = self._turns.settle(members, verdicts)
        answers = [answer_of(one if isinstance(one, Unknown) else Answer(must=one, may=one)) for one in found]
        if with_evidence and answers[0].is_decisive(self._question):
            try:
                return [answers[0]._replace(evidence=self.example(formula))]
            except LimitReached as stopped:
                return [Answer(stopped=stopped)]
        return answers

    def _branching_run(self, engine: Engine, formula: Formula) -> BranchingRun | None:
        if isinstance(session := self._view.session(engine), BranchingSession):
            return session.show(formula, 0)
        require_linear(formula, engine.name)
        for part in deciding_quantifiers(formula, partial(_holds, session)):
            if claim := linear_claim(part):
                (outcome,) = session.decide(claim, [0], with_run=True)
                if is_witnessed(outcome):
                    return BranchingRun(schedule_of(outcome), claim, part)
        return None

    def _vacuous(self, formula: Formula, members: list[int]) -> tuple[str, ...]:
        among = self._inquiry.still_vacuous.get(self._question.name)

        def is_proved(trial: Session, candidate: VacuityCandidate) -> bool:
            if among is not None and candidate.name not in among:
                return False
            claim = candidate.claim(formula)
            if not self._view.keeps(claim):
                return False
            if not isinstance(trial, BranchingSession) and not is_linear_throughout(claim):
                return False
            # One member is tried first, as it is likely to refute the candidate.
            groups = filter(None, (members[:1], members[1:]))
            return all(one is True for group in groups for one in _verdicts(trial, claim, group))

        proved: tuple[str, ...] = ()
        # A trial has an allowance of its own, so warnings do not depend on the turns.
        with suppress(LimitReached, MemoryError), self._budget.uncounted(), self._budget.in_force():
            if among != () and self._turns.contest.winner:
                trial = self._view.session(self._turns.contest.winner).trial(formula, members)
                proved = vacuous_names(self._question, formula, partial(is_proved, trial))
        self._inquiry.still_vacuous[self._question.name] = proved
        return proved


def _verdicts(session: Session, formula: Formula, members: Sequence[int]) -> Iterable[bool | Unknown]:
    """For each member, whether a formula holds: on every run, if it is a linear one."""
    if not is_branching(formula):
        outcomes = session.decide(Not(formula), members, with_run=False)
        return (one if isinstance(one, Unknown) else not is_witnessed(one) for one in outcomes)
    if isinstance(session, BranchingSession):
        return session.judge(formula, members)

    def has_run(member: int, claim: Formula) -> bool:
        return is_witnessed(*session.decide(claim, [member], with_run=False))

    return (holds_on_every_run(formula, partial(has_run, member)) for member in members)


def _holds(session: Session, formula: Formula) -> bool:
    (verdict,) = _verdicts(session, formula, [0])
    if isinstance(verdict, Unknown):
        raise verdict.stopped
    return verdict
