"""What the outcomes of a question's claims amount to, at one point."""

from __future__ import annotations

from typing import NamedTuple

from mcheck.engines.budget import LimitReached
from mcheck.engines.contract import Amount, Unknown
from mcheck.logic.formula import Formula
from mcheck.model.scenario import Mismatch, Question
from mcheck.model.schedule import Schedule
from mcheck.traces.trace import Measured


class Evidence(NamedTuple):
    """A run and what it is said to show. Nobody believes it before it has been replayed."""

    schedule: Schedule
    claim: Formula | None
    """A linear formula that the run satisfies, where one can be stated."""
    subformula: Formula | None = None
    """For a branching property, the quantified formula that the run bears on."""
    measured: Measured | None = None
    mismatch: Mismatch | None = None


class Answer(NamedTuple):
    """No engine makes one. What the question does not need stays None, which passes nothing."""

    has_run: bool = True
    must: bool | None = None
    may: bool | None = None
    stopped: LimitReached | None = None
    """Why there is no answer."""
    least: Amount | None = None
    """The least value of a measure. It stays None for a delay that never starts."""
    greatest: Amount | None = None
    vacuous: tuple[str, ...] = ()
    """Where the property holds, the names of the vacuity candidates that were proved."""
    evidence: Evidence | None = None
    """A counterexample, the run that a `cover` asks for, or one that reaches a measure's greatest value."""
    least_evidence: Evidence | None = None
    divisor: int = 1
    """Above 1, this is the answer with each tick cut into so many, where it differs from that at the tick."""
    latency: int | None = None
    """For a `computes` that holds, the beats from a word to its result."""

    def is_decisive(self, question: Question) -> bool:
        """Whether it has the run that settles an `assert` or a `cover`, or keeps a point out of *must*."""
        return self.has_run and (self.may is True if question.kind == "cover" else self.must is False)

    def holds(self, question: Question) -> bool:
        return bool(self.may if question.kind == "cover" else self.must)


NO_RUN = Answer(has_run=False, must=False, may=False)


def answer_of(found: Answer | Unknown) -> Answer:
    return Answer(stopped=found.stopped) if isinstance(found, Unknown) else found
