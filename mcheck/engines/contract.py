"""What the rest of mcheck may ask of an engine, and what it gets back.

The least that an engine does is `Session.decide`: it gives a run that satisfies a claim, or proves that there
is none. It knows nothing of `assert`, `cover` or `find`. Branching formulas, measures, whole ranges of a
parameter and periods are optional, and each has a class to inherit from.

Any method may raise LimitReached or MemoryError, which leaves open all that it has not yet yielded. The limit
"engine" is a refusal. An engine tells its work to `budget.spend`, and stops with the limit "allowance" once
`budget.allowance` is used up. The same call then comes again with more, and should go on where it left off.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar, NamedTuple, TypeAlias

from mcheck.engines.budget import Budget, LimitReached
from mcheck.engines.scale import TimeScale
from mcheck.logic.formula import Formula
from mcheck.model.scenario import Instance, Mismatch, Question, Scenario
from mcheck.model.schedule import Schedule
from mcheck.model.space.points import Repeat

Amount: TypeAlias = int | Fraction | float
"""A number of ticks, a rate, or `math.inf`."""


@dataclass(frozen=True)
class Proved:
    """No admitted run satisfies the claim."""


@dataclass(frozen=True)
class Witnessed:
    """Some admitted run satisfies the claim. Nobody believes its schedule before it has been replayed."""

    schedule: Schedule | None = None
    """None only where no run was asked for."""


@dataclass(frozen=True)
class Unknown:
    stopped: LimitReached


Outcome: TypeAlias = Proved | Witnessed | Unknown


def refused(reason: str) -> Unknown:
    return Unknown(LimitReached("engine", reason))


class Session(ABC):
    """Instances that share a circuit, whose places are the *members*. Calls in one session may share work.

    The members of one call have the same assumptions, and each gets a result, in order.
    """

    @abstractmethod
    def decide(self, claim: Formula, members: Sequence[int], with_run: bool) -> Iterable[Outcome]:
        """Whether an admitted run satisfies a linear claim. A run is asked for only of a single member."""

    def trial(self, formula: Formula, members: Sequence[int]) -> Session:
        """A session for variants of a formula that was just found to hold, to test it for vacuity.

        Where searches can be dear, it should give up after a fraction of the work that the formula took.
        """
        return self


class BranchingRun(NamedTuple):
    """A run that bears on the verdict of a branching formula."""

    schedule: Schedule
    claim: Formula | None
    """A linear formula that the run satisfies, where one can be stated."""
    subformula: Formula | None
    """The quantified formula that the run bears on."""


class BranchingSession(Session):
    """Takes any branching formula. Other sessions get those that speak of single runs, as linear claims."""

    @abstractmethod
    def judge(self, formula: Formula, members: Sequence[int]) -> Iterable[bool | Unknown]:
        """Whether it holds. Each member has an admitted run."""

    @abstractmethod
    def show(self, formula: Formula, member: int) -> BranchingRun | None:
        """A run that shows the verdict, if one does."""


class Extent(NamedTuple):
    """The ends of a measure, which are None for a delay that never starts, and any runs that reach them."""

    least: Amount | None
    greatest: Amount | None
    least_run: Schedule | None = None
    greatest_run: Schedule | None = None


class MeasuringSession(Session):
    @abstractmethod
    def measure(
        self, operands: tuple[Formula, ...], members: Sequence[int], with_runs: bool
    ) -> Iterable[Extent | Unknown]:
        """The rate of one operand, or the delay between two. Each member has an admitted run."""


class SlackSession(Session):
    @abstractmethod
    def slack(self, members: Sequence[int], with_run: bool) -> Iterable[Extent | Unknown]:
        """The least room in any timing check, as both ends. Each member has an admitted run."""


class Comparison(NamedTuple):
    latency: int
    """In beats. Where the circuit differs from the function, it is the one that fits best."""
    is_equal: bool
    schedule: Schedule | None = None
    mismatch: Mismatch | None = None


class ComparingSession(Session):
    @abstractmethod
    def compare(
        self, question: str, members: Sequence[int], with_run: bool
    ) -> Iterable[Comparison | Unknown]:
        """Compares each member with the reference of a `computes`. No run of a member breaks a check."""


class Bid(NamedTuple):
    """What an engine yields to the others, in the work that each of them may do first."""

    start: int = 0
    """Until its first turn. That should be no less than what it takes to set up a search."""
    wait: int = 0
    """Until it gets an equal share. Before that it gets a small one."""
    opening: int = 0
    """The work of a short turn before all others, where it may well answer at once."""
    is_long_shot: bool = False
    """Whether it waits until the others have given up. Its own failure then needs no mention."""
    is_favourite: bool = False
    """Whether the others have hardly a chance, so that they keep to their small shares."""


class Engine(ABC):
    """It counts its work in the budget. With `reduce`, it may minimise parts of a model and drop others."""

    name: ClassVar[str]
    counts_ticks: ClassVar[bool] = False
    """Whether its cost grows with the number of ticks that things take."""
    needs_a_meter: ClassVar[bool] = False
    """Whether it is asked for no rate, which is then worked out from its delays and claims."""

    def __init__(self, budget: Budget, reduce: bool = True) -> None:
        self.budget, self.reduce = budget, reduce

    @abstractmethod
    def open(self, instances: Sequence[Instance], asked: Sequence[Formula]) -> Session:
        """Starts no search yet. Most claims will be about the atoms of `asked`."""

    def bid(self, scale: TimeScale) -> Bid:
        return Bid()

    def needs_no_lumps(self, instance: Instance, question: Question) -> bool:
        """Whether it takes the instance as it is, at a cost that long chains of parts hardly add to."""
        return False


class ParameterLine(NamedTuple):
    """The instances of a scenario as one parameter goes through its values, and the others stay fixed."""

    values: range
    instance: Callable[[int], Instance]


class LineSession(ABC):
    @abstractmethod
    def decide(
        self, claim_for: Callable[[Instance], Formula], values: range
    ) -> Iterable[tuple[range, Outcome]]:
        """Ranges that tile the values, in any order. Over these, only numbers of ticks change."""

    def trial(self) -> LineSession:
        """As `Session.trial`, for the claims so far."""
        return self


class LineEngine(Engine):
    """Decides a claim for many values of a parameter at once."""

    @abstractmethod
    def open_line(self, line: ParameterLine) -> LineSession:
        """Starts no search yet."""


class PeriodEngine(Engine):
    @abstractmethod
    def repeat(self, scenario: Scenario, formulas_for: Callable[[Instance], Sequence[Formula]]) -> Repeat:
        """From which value of the endless parameter on, and how often, the formulas' outcomes all recur.

        Each formula is a linear claim, or a branching property.
        """
