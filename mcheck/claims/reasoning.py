"""Which claims settle a question, and how that reasoning is done for many instances at once.

Reasoning is written for one instance, and asks in turn whether claims have a run. Among instances that differ
only in numbers of ticks, the same outcomes so far lead to the same next claim. So they are parted by the
first claim, each part by its own second claim, and so on.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Protocol, TypeAlias, TypeVar

from mcheck.claims.answers import NO_RUN, Answer
from mcheck.diagnostics import InternalError
from mcheck.engines.budget import Budget, LimitReached
from mcheck.engines.contract import Outcome, Proved, Unknown, Witnessed
from mcheck.engines.portfolio import Contest
from mcheck.logic.formula import TRUE, Formula, Not, Quantified, is_branching
from mcheck.logic.linear_forms import is_linear_throughout, linear_claim
from mcheck.logic.propositions import evaluate
from mcheck.logic.vacuity import VacuityCandidate, vacuity_candidates
from mcheck.model.scenario import Instance, Question

HasRun: TypeAlias = Callable[[Formula], bool]
Members = TypeVar("Members", bound=Sequence[int])
Conclusion = TypeVar("Conclusion")


def truth(question: Question, instance: Instance, has_run: HasRun) -> Answer:
    """The answer to any question but a measure. Outside *must*, it leaves *may* open."""
    formula = instance.formulas[question.name][0]
    if instance.assumptions and not has_run(TRUE):
        return NO_RUN
    if is_branching(formula):
        holds = holds_on_every_run(formula, has_run)
        return Answer(must=holds, may=holds)
    if question.kind == "cover":
        return Answer(may=has_run(formula))
    return Answer(must=True, may=True) if holds_on_every_run(formula, has_run) else Answer(must=False)


def holds_on_every_run(formula: Formula, has_run: HasRun) -> bool:
    """Of a branching formula, whether it holds. Each of its quantifiers must have a linear claim."""

    def quantified(part: Quantified) -> bool:
        claim = linear_claim(part)
        assert claim is not None
        return has_run(claim) == (part.quantifier == "E")

    return evaluate(formula, quantified, True) if is_branching(formula) else not has_run(Not(formula))


def require_linear(formula: Formula, engine: str) -> None:
    if not is_linear_throughout(formula):
        kind = "a branching property only if it speaks of single runs, as `AG AF p` does"
        raise LimitReached("engine", f"the {engine} engine takes {kind}")


def deciding_claim(question: Question, formula: Formula) -> Formula:
    """What the run satisfies that settles a linear `assert` or `cover`."""
    return formula if question.kind == "cover" else Not(formula)


def all_claims(question: Question, instance: Instance) -> list[Formula]:
    """All that the answer may depend on. A branching property stands for itself."""
    formula = instance.formulas[question.name][0]
    claims = [formula if is_branching(formula) else deciding_claim(question, formula)]
    if question.kind == "find" and not is_branching(formula):
        claims.append(formula)
    return [TRUE, *claims] if instance.assumptions else claims


def is_witnessed(outcome: Outcome) -> bool:
    """False only for a proof. Raises the limit that left it unknown."""
    match outcome:
        case Proved():
            return False
        case Witnessed():
            return True
        case Unknown(stopped):
            raise stopped
    raise InternalError(f"an engine gave {outcome!r}, which is neither a proof, a run nor a limit")


class Cases(Protocol[Members]):
    """Numbered instances, such as the points of a batch or the values along a line."""

    def instance(self, member: int, /) -> Instance: ...

    def decide(
        self, claim_for: Callable[[Instance], Formula], members: Members, /
    ) -> Iterable[tuple[Members, Outcome]]:
        """The members, in parts that share an outcome."""


def conclusions(
    reason: Callable[[Instance, HasRun], Conclusion],
    cases: Cases[Members],
    members: Members,
    known: Sequence[bool] = (),
) -> Iterator[tuple[Members, Conclusion | Unknown]]:
    """The members, in parts that share a conclusion. `known` says which of the first claims have a run."""
    try:
        concluded = _rerun(reason, known, cases.instance(members[0]))
    except _OpenClaimError:
        pass
    else:
        yield members, concluded
        return
    for part, outcome in cases.decide(partial(_next_claim, reason, known), members):
        if isinstance(outcome, Unknown):
            yield part, outcome
        else:
            yield from conclusions(reason, cases, part, (*known, is_witnessed(outcome)))


def truths(
    question: Question, cases: Cases[Members], members: Members, contest: Contest, budget: Budget
) -> Iterator[tuple[Members, Answer | Unknown]]:
    """The members, in parts that share an answer.

    Whether some data and jitter keep a large, faulty circuit working for ever can be far harder to tell than
    that it is faulty. The verdict of a `find` does not depend on that, so there *may* can stay None.
    """
    before, outside = budget.work, []
    for part, answer in conclusions(partial(truth, question), cases, members):
        if question.kind == "find" and answer == Answer(must=False):
            outside.append(part)
        else:
            yield part, answer
    is_optional = bool(outside) and contest.is_one_sided
    with budget.allowing(budget.tuning.work_for_may + budget.work - before if is_optional else None):
        found = [pair for part in outside for pair in cases.decide(partial(_property, question), part)]
    for part, outcome in found:
        if not isinstance(outcome, Unknown):
            yield part, Answer(must=False, may=is_witnessed(outcome))
        elif is_optional and outcome.stopped.limit != "timeout":
            yield part, Answer(must=False)
        else:
            yield part, outcome


def _property(question: Question, instance: Instance) -> Formula:
    return instance.formulas[question.name][0]


class _OpenClaimError(Exception):
    def __init__(self, claim: Formula) -> None:
        self.claim = claim


def _rerun(
    reason: Callable[[Instance, HasRun], Conclusion], known: Sequence[bool], instance: Instance
) -> Conclusion:
    outcomes = iter(known)

    def has_run(claim: Formula) -> bool:
        if (outcome := next(outcomes, None)) is None:
            raise _OpenClaimError(claim)
        return outcome

    return reason(instance, has_run)


def _next_claim(
    reason: Callable[[Instance, HasRun], object], known: Sequence[bool], instance: Instance
) -> Formula:
    try:
        _rerun(reason, known, instance)
    except _OpenClaimError as needed:
        return needed.claim
    raise InternalError("the reasoning differs between instances that are alike")


def vacuous_names(
    question: Question, formula: Formula, is_proved: Callable[[VacuityCandidate], bool]
) -> tuple[str, ...]:
    """The ways in which a property that holds is vacuous. A limit drops the rest, so one can be missed."""
    names = []
    with suppress(LimitReached, MemoryError):
        for candidate in vacuity_candidates(formula, question.kind != "cover"):
            if is_proved(candidate):
                names.append(candidate.name)
    return tuple(names)


def seeks_vacuity(question: Question, answers: Iterable[Answer]) -> bool:
    is_refuted = question.kind == "assert" and any(one.is_decisive(question) for one in answers)
    return not is_refuted and not question.expect_fail
