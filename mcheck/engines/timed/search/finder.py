"""Whether the observer accepts some run, and a path that shows it."""

from __future__ import annotations

from collections.abc import Container
from enum import Enum, auto

from mcheck.diagnostics import InternalError
from mcheck.engines.budget import Budget
from mcheck.engines.timed.search.cycles import fair_components, find_lasso
from mcheck.engines.timed.search.moves import Decision, SymbolicPath
from mcheck.engines.timed.search.random_runs import RandomRuns
from mcheck.engines.timed.search.reachability import ZoneSearch
from mcheck.engines.timed.search.stepping import ZoneStepper
from mcheck.engines.timed.search.tracing import accepted_path


class Purpose(Enum):
    EVIDENCE = auto()
    """A run will be shown, so the full search goes first, as its runs are the shorter."""
    VERDICT = auto()
    """Any run will do, so a random one is tried first."""
    PROOF = auto()
    """Only the absence of a run is of use, so none is traced."""


class RunFinder:
    """Takes turns between the full search, a look for cycles in what that has so far, and random runs.

    If the complete search has accepting cycles and none that is tried can be run, an exact search decides.
    """

    def __init__(
        self, stepper: ZoneStepper, budget: Budget, purpose: Purpose, example: Container[Decision] = ()
    ) -> None:
        self.stepper, self._budget, self._purpose = stepper, budget, purpose
        self._search: ZoneSearch | None = None
        self._random_runs = RandomRuns(stepper, budget, example)
        self._is_exact = False
        self._full_steps = self._steps_at_last_look = 0
        self.has_run: bool | None = None
        """None until it is known."""
        self.path: SymbolicPath | None = None

    @property
    def stored_bytes(self) -> int:
        return self._search.store.bytes if self._search else 0

    def take_turn(self) -> int:
        """Works for a while, and returns the number of steps that it took."""
        before, tuning = self._full_steps + self._random_runs.steps, self._budget.tuning
        self._budget.begin("searching zones")
        if not before and self._purpose is Purpose.VERDICT:
            self._accept(self._random_runs.find(tuning.first_zone_steps, is_one_walk=True))
        else:
            self._search_further(tuning.first_zone_steps)
            if self.has_run is None and self._purpose is not Purpose.PROOF:
                # Their share dwindles, since by then the claim is ever likelier to have no run.
                share = min(
                    self._full_steps, tuning.early_random_steps + self._full_steps // tuning.random_run_share
                )
                frontier = self._search.frontier() if self._search else ()
                self._accept(self._random_runs.find(share, frontier))
        return self._full_steps + self._random_runs.steps - before

    def _accept(self, path: SymbolicPath | None) -> None:
        if path:
            self.has_run, self.path = True, path

    def _search_further(self, steps: int) -> None:
        budget, stepper = self._budget, self.stepper
        before = self._search.steps if self._search else 0
        search = self._search = self._search or ZoneSearch(stepper, budget, self._is_exact)
        search.run(before + steps)
        self._full_steps += search.steps - before
        if search.goal:
            self.has_run = True
            if self._purpose is not Purpose.PROOF:
                self.path = accepted_path(stepper, *search.goal, budget)
        # Looks come at doubling intervals, so together they cost no more than the last.
        elif search.is_complete or self._full_steps >= 2 * self._steps_at_last_look:
            self._steps_at_last_look = self._full_steps
            self._look_for_lasso(search)

    def _look_for_lasso(self, search: ZoneSearch) -> None:
        budget = self._budget
        components = [] if self.stepper.system.observer.must_finish else fair_components(search, budget)
        if search.is_complete and not components:
            self.has_run = False
            return
        if self._purpose is Purpose.PROOF:
            self.has_run = True if components and self._is_exact else None
        else:
            self._accept(find_lasso(search, components, budget))
            if components and self._is_exact and not self.path:
                raise InternalError("a cycle of exact zones has no run")
        if self.has_run is None and search.is_complete:
            budget.strategies["exact zones"] += 1
            self._search, self._is_exact = None, True
