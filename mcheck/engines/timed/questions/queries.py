"""Whether an instance has an admitted run that satisfies a linear claim."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from heapq import nlargest
from itertools import islice
from threading import Event
from typing import TYPE_CHECKING, NamedTuple

from mcheck.engines.budget import Budget, LimitReached
from mcheck.engines.splitting import split_claim
from mcheck.engines.timed.processes.behaviour import Timing
from mcheck.engines.timed.processes.circuitry import as_given
from mcheck.engines.timed.processes.system import ProcessSystem
from mcheck.engines.timed.search.finder import Purpose, RunFinder
from mcheck.engines.timed.search.ledger import SymbolicPath
from mcheck.engines.timed.search.tables import ZoneTables
from mcheck.engines.timed.search.tracing import schedule_of
from mcheck.kernels.runtime import kernel_threads
from mcheck.logic.formula import Formula, joined
from mcheck.model.scenario import Instance
from mcheck.model.schedule import Schedule

if TYPE_CHECKING:
    from concurrent.futures import Future, ThreadPoolExecutor

_FAIR_TURN = 16
"""One turn in so many goes to the alternative that has waited longest, however large another is."""


@dataclass
class Effort:
    """Counts the steps of some searches. It is no clock, so answers never depend on timing."""

    most_steps: int | None = None
    steps: int = 0
    outer: Effort | None = None
    turn: Budget | None = None
    """It is spent too once this has no allowance left."""

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.outer:
            self.outer.spend(steps)

    @property
    def is_spent(self) -> bool:
        if self.turn and self.turn.allowance == 0:
            return True
        return self.most_steps is not None and self.steps >= self.most_steps


class EffortSpentError(Exception):
    """A search was given up, which the one who limited its effort has to expect."""


class SymbolicRun(NamedTuple):
    alternative: int
    """Which of the claim's alternatives it satisfies."""
    system: ProcessSystem
    path: SymbolicPath

    def schedule(self, budget: Budget) -> Schedule:
        budget.begin("tracing a run")
        return schedule_of(self.system, self.path, budget)


def admitted_alternatives(instance: Instance, claim: Formula) -> list[Formula]:
    return [joined("&", (one, *instance.assumptions)) for one in split_claim(claim, instance.circuit)]


class RunQuery:
    """Takes the alternatives of a claim in turns, so that a hard one cannot hide a run for another."""

    def __init__(
        self,
        instance: Instance,
        claim: Formula,
        budget: Budget,
        purpose: Purpose,
        timing: Timing = as_given,
        is_symbolic: bool = False,
        example: SymbolicRun | None = None,
    ) -> None:
        """An `example` is a run for the same claim in a similar instance, which is tried first."""
        alternatives = admitted_alternatives(instance, claim)
        if alternatives[1:]:
            budget.strategies["claim splitting"] += 1

        def finder(number: int) -> RunFinder:
            budget.begin("building processes")
            system = ProcessSystem(instance, alternatives[number], budget, timing)
            budget.spend(tuning.cost_of_a_search + len(system.sort_places) * tuning.cost_of_a_process)
            return RunFinder(ZoneTables(system, budget, is_symbolic), budget, purpose)

        self._new_finder: Callable[[int], RunFinder] = finder
        self._budget, tuning = budget, budget.tuning
        self._step_cost = tuning.cost_of_an_affine_step if is_symbolic else tuning.cost_of_a_zone_step
        first = [example.alternative] if example else []
        self._undecided: dict[int, RunFinder | None] = dict.fromkeys([*first, *range(len(alternatives))])
        self._sizes: dict[int, int] = {}
        """The bytes of those that have had a turn, in the order of their next."""
        self._stopped: LimitReached | None = None
        self._has_run = False
        self._turns = self.steps = 0
        self.run: SymbolicRun | None = None
        """None where the purpose is only a proof."""

    def has_run(self, effort: Effort) -> bool:
        """Raises EffortSpentError or LimitReached if it cannot tell. After the former it can go on."""
        with closing(Preparations(self._budget.threads)) as preparations:
            while self._undecided and not self._has_run:
                if effort.is_spent:
                    raise EffortSpentError
                effort.spend(self._take_turn(preparations))
        if self._stopped and not self._has_run:
            raise self._stopped
        return self._has_run

    def _take_turn(self, preparations: Preparations) -> int:
        numbers = self._next_alternatives()
        preparations.begin([one for one in map(self._undecided.get, numbers) if one])
        finder = self._undecided.pop(number := numbers[0])
        self._sizes.pop(number, None)
        try:
            finder = finder or self._new_finder(number)
            preparations.wait_for(finder)
            steps = finder.take_turn()
        except (LimitReached, MemoryError) as error:
            # This alternative is lost, so the claim can never be proved, even if the query is taken up again.
            self._stopped = self._budget.stopped_by(error)
            if self._stopped.limit != "max-states":
                raise
            return 0
        self._budget.spend(steps * self._step_cost)
        self.steps += steps
        if finder.has_run is None:
            self._undecided[number] = finder
            self._sizes[number] = finder.stored_bytes
        elif finder.has_run:
            self._has_run, self._undecided = True, {}
            self.run = finder.path and SymbolicRun(number, finder.tables.system, finder.path)
        return steps

    def _next_alternatives(self) -> list[int]:
        """Once they hold much memory, the two largest searches get most turns, so that they finish first."""
        sizes, budget = self._sizes, self._budget
        self._turns += 1
        if sum(sizes.values()) > budget.tuning.crowded_zone_bytes and self._turns % _FAIR_TURN:
            largest = nlargest(2, sizes, key=sizes.__getitem__)
            return [number for number in sizes if number in largest]
        return list(islice(self._undecided, budget.threads + 1))


class Preparations:
    """Threads that begin the coming turns. Those are still taken in order, so no answer depends on this."""

    def __init__(self, threads: int) -> None:
        self._count, self._stop = threads, Event()
        self._threads: ThreadPoolExecutor | None = None
        self._begun: dict[RunFinder, Future[None]] = {}

    def begin(self, finders: list[RunFinder]) -> None:
        long = [one for one in finders if one not in self._begun and one.is_worth_a_thread]
        for finder in long if min(self._count, len(long) + len(self._begun)) > 1 else ():
            self._threads = self._threads or kernel_threads(self._count)
            self._begun[finder] = self._threads.submit(finder.prepare_turn, self._stop)

    def wait_for(self, finder: RunFinder) -> None:
        if finder in self._begun:
            self._begun.pop(finder).result()

    def close(self) -> None:
        self._stop.set()
        if self._threads:
            self._threads.shutdown()
