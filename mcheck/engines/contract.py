"""What the rest of mcheck may ask of an engine, and what it gets back."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple, Protocol, TypeAlias

from mcheck.engines.budget import LimitReached
from mcheck.logic.formula import Formula
from mcheck.model.scenario import Instance, Question, Scenario
from mcheck.model.schedule import Schedule
from mcheck.model.space.points import Repeat
from mcheck.traces.trace import Measured

Amount: TypeAlias = int | Fraction | float
"""A number of ticks, a rate, or `math.inf`."""


class Evidence(NamedTuple):
    """A run and what it is said to show. Nobody believes it before it has been replayed."""

    schedule: Schedule
    claim: Formula | None
    """A linear formula that the run satisfies, where one can be stated."""
    subformula: Formula | None = None
    """For a branching property, the quantified formula that the run bears on."""
    measured: Measured | None = None


class Answer(NamedTuple):
    """One question about one instance. What the question does not need stays None."""

    has_run: bool = True
    must: bool | None = None
    may: bool | None = None
    stopped: LimitReached | None = None
    """Why there is no answer."""
    least: Amount | None = None
    """Of a measure. It stays None for a delay that never starts."""
    greatest: Amount | None = None
    vacuous: tuple[str, ...] = ()
    """Where the property holds, the names of the vacuity candidates that were proved."""
    evidence: Evidence | None = None
    """A counterexample, the run that a `cover` asks for, or one that reaches a measure's greatest value."""
    least_evidence: Evidence | None = None
    divisor: int = 1
    """Above 1, this is the answer with each tick cut into so many, where it differs from that at the tick."""

    def is_decisive(self, question: Question) -> bool:
        """Whether it has the run that settles an `assert` or a `cover`, or keeps a point out of *must*."""
        return self.has_run and (self.may is True if question.kind == "cover" else self.must is False)

    def holds(self, question: Question) -> bool:
        return bool(self.may if question.kind == "cover" else self.must)


NO_RUN = Answer(has_run=False, must=False, may=False)


class ParameterLine(NamedTuple):
    """The instances of a scenario as one parameter goes through its values, and the others stay fixed."""

    values: range
    instance: Callable[[int], Instance]


class Session(Protocol):
    """Instances that share a circuit. Questions in one session may share work."""

    def answers(self, question: Question, with_evidence: bool) -> list[Answer]:
        """An answer for each instance. A limit is reported in the answers, and is not raised.

        Evidence can be asked for only where there is a single instance.
        """

    def example(self, formula: Formula) -> Evidence | None:
        """An admitted run of the only instance that satisfies a linear formula, if there is one.

        For a branching formula it is a run that shows the verdict, if one does. Raises LimitReached.
        """


class Engine(Protocol):
    """A way to answer questions. It is made with a budget, to which it reports its statistics."""

    def refusal(self, instance: Instance, question: Question) -> str | None:
        """Why it cannot take the question, or None if it can."""

    def open(self, instances: Sequence[Instance], questions: Sequence[Question]) -> Session:
        """Starts no search yet."""

    def line_parameter(self, scenario: Scenario, questions: Sequence[Question]) -> str | None:
        """The parameter along which it would rather be given whole lines than batches of points."""

    def answers_along(self, line: ParameterLine, question: Question) -> list[tuple[range, Answer]]:
        """The line's values, cut in order into stretches that share an answer. There is no evidence."""

    def repeat(self, scenario: Scenario, question: Question) -> Repeat:
        """From which value of the endless parameter on, and how often, the answers recur.

        Raises LimitReached if that cannot be proved.
        """
