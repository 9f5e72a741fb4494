"""Answers questions about instances that share a circuit, by putting claims to the engines in turn."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import TypeVar

from mcheck.claims.answers import NO_RUN, Answer, Evidence, answer_of
from mcheck.claims.lumping import Lumper, formulas_of, may_have_lumps
from mcheck.claims.rates import RateSearch
from mcheck.claims.reasoning import (
    deciding_claim,
    holds_on_every_run,
    is_witnessed,
    require_linear,
    seeks_vacuity,
    truths,
    vacuous_names,
)
from mcheck.claims.slack import least_slack
from mcheck.diagnostics import InternalError
from mcheck.engines.budget import LimitReached
from mcheck.engines.contract import (
    Amount,
    BranchingRun,
    BranchingSession,
    ComparingSession,
    Comparison,
    Engine,
    Extent,
    MeasuringSession,
    Outcome,
    Session,
    SlackSession,
    Unknown,
    Witnessed,
)
from mcheck.engines.portfolio import Contest, Portfolio, worst_stop
from mcheck.engines.scale import TimeScale, batch_scale
from mcheck.logic.formula import TRUE, Formula, Not, is_branching
from mcheck.logic.linear_forms import deciding_quantifiers, is_linear_throughout, linear_claim
from mcheck.logic.stack import room_for_formulas
from mcheck.logic.vacuity import VacuityCandidate
from mcheck.model.scenario import Instance, Question
from mcheck.model.schedule import Schedule
from mcheck.passes.chains.finding import timed_rests
from mcheck.passes.cone import cones_of
from mcheck.passes.reduction import Reduction
from mcheck.traces.trace import Measured

_Found = TypeVar("_Found")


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
        self._lumper = Lumper(portfolio)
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

    def _answers(self, view: _View, question: Question, with_evidence: bool) -> list[Answer]:
        asked, found = _PointQuestion(self, view, question), dict[int, Answer]()
        for members in self._alike(question):
            found |= asked.answers(members, with_evidence)
        return [found[member] for member in range(len(self.instances))]

    @cached_property
    def _shared(self) -> _View:
        asked = self._asked(self._questions)
        reductions = (
            cones_of(self.instances, asked) if self.portfolio.reduce else map(Reduction, self.instances)
        )
        return _View(list(reductions), asked)

    def _lumped(self, question: Question) -> _View | None:
        """Each question has its own, since what one names must not keep the others from lumping it."""
        if not may_have_lumps(self.portfolio, self.instances[0].circuit):
            return None
        asked = self._asked([question])
        reductions = self._lumper.reductions(self.instances, question, asked)
        return _View(reductions, asked, is_lumped=True) if reductions else None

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


class _View:
    """The instances as the engines see them."""

    def __init__(self, reductions: list[Reduction], asked: list[Formula], is_lumped: bool = False) -> None:
        self.reductions, self._asked, self._is_lumped = reductions, asked, is_lumped
        self.sessions: dict[Engine, Session] = {}

    def session(self, engine: Engine) -> Session:
        if engine not in self.sessions:
            self.sessions[engine] = engine.open([one.instance for one in self.reductions], self._asked)
        return self.sessions[engine]

    def keeps(self, variant: Formula) -> bool:
        """Whether a formula over the atoms that were asked means the same here."""
        return not self._is_lumped or timed_rests(variant) <= timed_rests(*self._asked)


class _PointQuestion:
    """One question in one inquiry. The members of each call have the same assumptions and formulas."""

    def __init__(self, inquiry: Inquiry, view: _View, question: Question) -> None:
        self._inquiry, self._question, self._budget = inquiry, question, inquiry.portfolio.budget
        self._view = view
        self._contest = Contest(inquiry.portfolio, self._scale, view.sessions)
        self._shown: Formula | None = None
        """The claim whose run is wanted."""
        self._evidence: Evidence | None = None
        self._decided: dict[tuple[int, Formula], bool] = {}
        """Whether a member has a run for a claim about the slack, which is kept between turns."""

    def instance(self, member: int) -> Instance:
        return self._inquiry.instances[member]

    def decide(
        self, claim_for: Callable[[Instance], Formula], members: list[int]
    ) -> Iterator[tuple[list[int], Outcome]]:
        parts: dict[Outcome, list[int]] = {}
        for member, outcome in zip(
            members, self._outcomes(claim_for(self.instance(members[0])), members), strict=True
        ):
            parts.setdefault(Witnessed() if isinstance(outcome, Witnessed) else outcome, []).append(member)
        return ((part, outcome) for outcome, part in parts.items())

    def answers(self, members: list[int], with_evidence: bool) -> dict[int, Answer]:
        question, formulas = self._question, self.instance(members[0]).formulas[self._question.name]
        if question.kind == "measure":
            return self._where_runs_are(members, partial(self._measured, formulas, with_evidence))
        formula, with_evidence = formulas[0], with_evidence and question.kind != "find"
        if is_branching(formula):
            found = self._where_runs_are(members, partial(self._judged, formula, with_evidence))
        else:
            self._shown = deciding_claim(question, formula) if with_evidence else None
            found = {}
            for part, answer in truths(question, self, members, self._contest, self._budget):
                found |= dict.fromkeys(part, answer_of(answer))
            if self._evidence:
                found[0] = found[0]._replace(evidence=self._evidence)
        holding = [member for member in members if found[member].holds(question)]
        if question.computes:
            compared = self._compared(with_evidence, holding) if holding and question.kind == "assert" else ()
            return found | dict(zip(holding, compared, strict=False))
        if (
            holding
            and seeks_vacuity(question, found.values())
            and (vacuous := self._vacuous(formula, holding))
        ):
            found |= {member: found[member]._replace(vacuous=vacuous) for member in holding}
        return found

    def example(self, formula: Formula) -> Evidence | None:
        if not is_branching(formula):
            self._shown = formula
            is_witnessed(*self._outcomes(formula, [0]))
            return self._evidence
        if self.instance(0).assumptions and not is_witnessed(*self._outcomes(TRUE, [0])):
            return None
        (run,) = self._in_turns([0], lambda engine: [self._branching_run(engine, formula)])
        if isinstance(run, Unknown):
            raise run.stopped
        return run and Evidence(self._lifted(run.schedule), run.claim, run.subformula)

    def _outcomes(self, claim: Formula, members: list[int]) -> list[Outcome]:
        admissions, with_run = self._inquiry.admissions, claim == self._shown
        if claim == TRUE and not with_run and admissions.keys() >= set(members):
            return [admissions[member] for member in members]
        outcomes: list[Outcome] = self._in_turns(
            members, lambda engine: self._view.session(engine).decide(claim, members, with_run)
        )
        if claim == TRUE:
            admissions |= {
                one: found
                for one, found in zip(members, outcomes, strict=True)
                if not isinstance(found, Unknown)
            }
        if with_run and isinstance(outcomes[0], Witnessed):
            self._evidence = Evidence(self._lifted(_schedule_of(outcomes[0])), claim)
        return outcomes

    def _scale(self) -> TimeScale:
        return batch_scale(
            [one.instance for one in self._view.reductions], self._question, self._budget.tuning
        )

    def _lifted(self, schedule: Schedule) -> Schedule:
        return self._view.reductions[0].lift(schedule)

    def _where_runs_are(
        self, members: list[int], answer: Callable[[list[int]], Iterable[Answer]]
    ) -> dict[int, Answer]:
        found = {}
        if self.instance(members[0]).assumptions:
            for member, outcome in zip(members, self._outcomes(TRUE, members), strict=True):
                if isinstance(outcome, Unknown) or not is_witnessed(outcome):
                    found[member] = (
                        Answer(stopped=outcome.stopped) if isinstance(outcome, Unknown) else NO_RUN
                    )
        running = [member for member in members if member not in found]
        return found | dict(zip(running, answer(running) if running else (), strict=True))

    def _measured(
        self, operands: tuple[Formula, ...], with_runs: bool, members: list[int]
    ) -> Iterator[Answer]:
        is_slack = self._question.measure == "slack"

        def extents(engine: Engine) -> Iterable[Extent | Unknown]:
            session = self._view.session(engine)
            if is_slack and isinstance(session, SlackSession):
                return session.slack(members, with_runs)
            if is_slack:
                return (self._slack_by_claims(session, one, with_runs) for one in members)
            if not isinstance(session, MeasuringSession):
                raise LimitReached("engine", f"the {engine.name} engine takes no `measure`")
            if operands[1:] or not engine.needs_a_meter:
                return session.measure(operands, members, with_runs)
            return (rate(engine, member) for member in members)

        searches: dict[tuple[Engine, int], RateSearch] = {}

        def rate(engine: Engine, member: int) -> Extent | Unknown:
            if (engine, member) not in searches:
                searches[engine, member] = RateSearch(
                    engine, self._view.reductions[member].instance, *operands
                )
            return searches[engine, member].extent(with_runs)

        def evidence(run: Schedule | None, amount: Amount | None) -> Evidence | None:
            return (
                None
                if run is None or amount is None
                else Evidence(self._lifted(run), None, None, Measured(operands, amount, is_slack))
            )

        for found in self._in_turns(members, extents):
            if isinstance(found, Unknown):
                yield Answer(stopped=found.stopped)
                continue
            longest = evidence(found.greatest_run, found.greatest)
            shortest = longest if found.least == found.greatest else evidence(found.least_run, found.least)
            yield Answer(
                least=found.least, greatest=found.greatest, evidence=longest, least_evidence=shortest
            )

    def _slack_by_claims(self, session: Session, member: int, with_run: bool) -> Extent:
        def has_run(claim: Formula) -> bool:
            if (member, claim) not in self._decided:
                self._decided[member, claim] = is_witnessed(*session.decide(claim, [member], with_run=False))
            return self._decided[member, claim]

        slack, claim = least_slack(self._view.reductions[member].instance.circuit, has_run)
        if not (claim and with_run):
            return Extent(slack, slack)
        (outcome,) = session.decide(claim, [member], with_run=True)
        run = _schedule_of(outcome) if is_witnessed(outcome) else None
        return Extent(slack, slack, run, run)

    def _compared(self, with_run: bool, members: list[int]) -> Iterator[Answer]:
        def comparisons(engine: Engine) -> Iterable[Comparison | Unknown]:
            if not isinstance(session := self._view.session(engine), ComparingSession):
                raise LimitReached("engine", f"the {engine.name} engine takes no `computes`")
            return session.compare(self._question.name, members, with_run)

        for found in self._in_turns(members, comparisons):
            if isinstance(found, Unknown):
                yield Answer(stopped=found.stopped)
            elif found.is_equal:
                yield Answer(must=True, may=True, latency=found.latency)
            else:
                evidence = found.schedule and Evidence(
                    self._lifted(found.schedule), None, mismatch=found.mismatch
                )
                yield Answer(must=False, evidence=evidence)

    def _judged(self, formula: Formula, with_evidence: bool, members: list[int]) -> list[Answer]:
        def verdicts(engine: Engine) -> Iterable[bool | Unknown]:
            if not isinstance(session := self._view.session(engine), BranchingSession):
                require_linear(formula, engine.name)
            return _verdicts(session, formula, members)

        found = self._in_turns(members, verdicts)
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
                    return BranchingRun(_schedule_of(outcome), claim, part)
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
            if among != () and self._contest.winner:
                trial = self._view.session(self._contest.winner).trial(formula, members)
                proved = vacuous_names(self._question, formula, partial(is_proved, trial))
        self._inquiry.still_vacuous[self._question.name] = proved
        return proved

    def _in_turns(
        self, members: Sequence[int], ask: Callable[[Engine], Iterable[_Found | Unknown]]
    ) -> list[_Found | Unknown]:
        """For each member, what some engine found. Engines that both find something must agree."""
        settled: dict[int, tuple[_Found, Engine]] = {}

        def attempt(engine: Engine) -> LimitReached | None:
            stops = []
            for member, found in _paired(members, ask(engine)):
                if isinstance(found, Unknown):
                    stops += [found.stopped] * (member not in settled)
                elif (first := settled.setdefault(member, (found, engine)))[0] != found:
                    raise InternalError(
                        f"the {first[1].name} engine and the {engine.name} engine contradict each other "
                        f"on `{self._question.name}`: {first[0]} and {found}"
                    )
                else:
                    self._budget.engines.add(first[1].name)
            return worst_stop(stops)

        stop = self._contest.run(attempt)
        unknown = Unknown(stop or LimitReached("engine", "no engine has answered"))
        return [settled[member][0] if member in settled else unknown for member in members]


def _paired(members: Sequence[int], results: Iterable[_Found]) -> Iterator[tuple[int, _Found]]:
    left = iter(members)
    yield from ((member, found) for found, member in zip(results, left, strict=False))
    if next(left, None) is not None:
        raise InternalError("an engine has left out an instance")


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


def _schedule_of(outcome: Outcome) -> Schedule:
    if not isinstance(outcome, Witnessed) or outcome.schedule is None:
        raise InternalError("an engine says that there is a run, and does not give it")
    return outcome.schedule


def _holds(session: Session, formula: Formula) -> bool:
    (verdict,) = _verdicts(session, formula, [0])
    if isinstance(verdict, Unknown):
        raise verdict.stopped
    return verdict
