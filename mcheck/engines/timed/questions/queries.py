"""Whether an instance has an admitted run that satisfies a linear claim."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from mcheck.engines.budget import Budget, LimitReached
from mcheck.engines.splitting import split_claim
from mcheck.engines.timed.processes.behaviour import Timing
from mcheck.engines.timed.processes.circuitry import as_given
from mcheck.engines.timed.processes.system import ProcessSystem
from mcheck.engines.timed.search.finder import Purpose, RunFinder
from mcheck.engines.timed.search.ledger import SymbolicPath
from mcheck.engines.timed.search.tables import ZoneTables
from mcheck.engines.timed.search.tracing import schedule_of
from mcheck.logic.formula import Formula, joined
from mcheck.model.scenario import Instance
from mcheck.model.schedule import Schedule

_FAIR_TURN = 16
"""One turn in so many goes to the alternative that has waited longest, however large another is."""


@dataclass
class Effort:
    """Counts the steps of some searches. It is no clock, so answers never depend on timing."""

    most_steps: int | None = None
    steps: int = 0
    outer: Effort | None = None

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.outer:
            self.outer.spend(steps)

    @property
    def is_spent(self) -> bool:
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
            budget.spend(tuning.cost_of_a_search + len(instance.circuit.leaves) * tuning.cost_of_a_process)
            system = ProcessSystem(instance, alternatives[number], budget, timing)
            return RunFinder(ZoneTables(system, budget, is_symbolic), budget, purpose)

        self._new_finder: Callable[[int], RunFinder] = finder
        self._budget, tuning = budget, budget.tuning
        self._step_cost = tuning.cost_of_a_zone_step * (tuning.affine_step_cost if is_symbolic else 1)
        self._undecided: dict[int, RunFinder | None] = dict.fromkeys(
            [*([example.alternative] if example else []), *range(len(alternatives))]
        )
        self._stopped: LimitReached | None = None
        self._has_run = False
        self._turns = self.steps = 0
        self.run: SymbolicRun | None = None
        """None where the purpose is only a proof."""

    def has_run(self, effort: Effort) -> bool:
        """Raises EffortSpentError or LimitReached if it cannot tell. After the former it can go on."""
        while self._undecided and not self._has_run:
            if effort.is_spent:
                raise EffortSpentError
            number = self._next_alternative()
            finder = self._undecided.pop(number) or self._new_finder(number)
            try:
                steps = finder.take_turn()
            except LimitReached as reached:
                if reached.limit != "max-states":
                    raise
                self._stopped = self._budget.stopped_by(reached)
                continue
            effort.spend(steps)
            self._budget.spend(steps * self._step_cost)
            self.steps += steps
            if finder.has_run is None:
                self._undecided[number] = finder
            elif finder.has_run:
                self._has_run, self._undecided = True, {}
                self.run = finder.path and SymbolicRun(number, finder.tables.system, finder.path)
        if self._stopped and not self._has_run:
            raise self._stopped
        return self._has_run

    def _next_alternative(self) -> int:
        """Once they hold much memory, the largest search gets most turns, so that they finish one by one."""
        sizes = {number: one.stored_bytes if one else 0 for number, one in self._undecided.items()}
        self._turns += 1
        if sum(sizes.values()) > self._budget.tuning.crowded_zone_bytes and self._turns % _FAIR_TURN:
            return max(sizes, key=sizes.__getitem__)
        return next(iter(sizes))
