"""Whether the observer accepts some run, and a path that shows it."""

from __future__ import annotations

from enum import Enum, auto
from threading import Event

from mcheck.diagnostics import InternalError
from mcheck.engines.budget import Budget
from mcheck.engines.timed.search.cycles import fair_components, find_lasso
from mcheck.engines.timed.search.ledger import SymbolicPath
from mcheck.engines.timed.search.reachability import Walk, ZoneSearch
from mcheck.engines.timed.search.tables import ZoneTables
from mcheck.engines.timed.search.tracing import accepted_path
from mcheck.kernels.zones.search import ODDS
from mcheck.kernels.zones.stepping import ANY_PACE, QUICKEST, SLOWEST

_ODDS_OF_A_LOSS = (ODDS // 50, ODDS // 2, ODDS // 50, ODDS - ODDS // 50)
"""Each walk has a bias of its own, since a pulse may have to get through, or be lost, many times in a row."""
_PACES = (ANY_PACE, QUICKEST, SLOWEST, *[ANY_PACE] * 12)
"""A circuit that can go wrong at each of many parts is likeliest to go right if all keep one pace."""


class Purpose(Enum):
    EVIDENCE = auto()
    """A run will be shown, so the full search goes first, as its runs are the shorter."""
    VERDICT = auto()
    """Any run will do, so a walk is tried first."""
    PROOF = auto()
    """Only the absence of a run is of use, so none is traced."""


class RunFinder:
    """Takes turns between the full search, a look for cycles in what that has so far, and random walks.

    If many runs are accepted, a walk finds one long before the full search gets deep. If the complete search
    has accepting cycles and none that is tried can be run, an exact search decides.
    """

    def __init__(self, tables: ZoneTables, budget: Budget, purpose: Purpose) -> None:
        self.tables, self._budget, self._purpose = tables, budget, purpose
        self._search: ZoneSearch | None = None
        self._walk: ZoneSearch | None = None
        self._is_exact = False
        self._full_work = self._work_at_last_look = self._walk_work = self._walks = 0
        self._own_work = self.stored_bytes = 0
        """The work and the size of the present full search, when its last turn ended."""
        self.has_run: bool | None = None
        """None until it is known."""
        self.path: SymbolicPath | None = None

    @property
    def is_worth_a_thread(self) -> bool:
        is_long = self._next_work >= self._budget.tuning.parallel_zone_steps
        return is_long and self._search is not None and self.tables.can_run_aside

    def prepare_turn(self, stop: Event) -> None:
        """In another thread, it begins the next turn, which then comes out just as it would have."""
        assert self._search is not None
        self._search.run_aside(self._own_work + self._next_work, stop)

    @property
    def _next_work(self) -> int:
        tuning = self._budget.tuning
        return max(tuning.first_zone_steps, min(self._full_work // 8, tuning.most_zone_steps))

    def take_turn(self) -> int:
        """Works for a while, and returns the number of steps that it took."""
        before, tuning = self._full_work + self._walk_work, self._budget.tuning
        self._budget.begin("searching zones")
        if not before and self._purpose is Purpose.VERDICT:
            self._walk_further(tuning.first_zone_steps)
            return self._walk_work
        self._search_further(self._next_work)
        # Their share dwindles, since by then the claim is ever likelier to have no run.
        share = min(self._full_work, tuning.early_random_steps + self._full_work // tuning.random_run_share)
        while self.has_run is None and self._purpose is not Purpose.PROOF and self._walk_work < share:
            self._walk_further(share - self._walk_work)
        return self._full_work + self._walk_work - before

    def _search_further(self, work: int) -> None:
        search = self._search = self._search or ZoneSearch(self.tables, self._budget, self._is_exact)
        search.run(self._own_work + work)
        self._full_work += search.work - self._own_work
        self._own_work, self.stored_bytes = search.work, search.bytes
        # Looks come at doubling intervals, so together they cost no more than the last.
        if search.goal or search.has_ended or self._full_work >= 2 * self._work_at_last_look:
            self._work_at_last_look = self._full_work
            self._look(search)
        if self.has_run is None and search.has_ended:
            self._budget.strategies["exact zones"] += 1
            self._search, self._own_work, self._is_exact = None, 0, True

    def _walk_further(self, work: int) -> None:
        """The seeds are fixed, so the same question always gets the same run."""
        budget, number = self._budget, self._walks
        pace = _PACES[number % len(_PACES)] if self.tables.system.circuitry.jittered else ANY_PACE
        kind = Walk(number + 1, _ODDS_OF_A_LOSS[number % len(_ODDS_OF_A_LOSS)], pace)
        walk = self._walk = self._walk or ZoneSearch(self.tables, budget, walk=kind)
        before = walk.work
        walk.run(before + work)
        self._walk_work += walk.work - before
        # No walk may take much more than all the earlier ones, or a single one could go on for ever.
        is_over = walk.has_ended or 2 * walk.work > 3 * budget.tuning.first_zone_steps + self._walk_work
        if walk.goal or is_over or not before:
            self._look(walk)
        if self.has_run:
            budget.strategies["random run" if pace == ANY_PACE else "run at a steady pace"] += 1
        elif is_over:
            self._walk, self._walks = None, number + 1
            self._walk_work += budget.tuning.steps_to_start_a_walk

    def _look(self, search: ZoneSearch) -> None:
        """Settles the matter if what the search has so far does."""
        budget, is_traced = self._budget, self._purpose is not Purpose.PROOF
        if search.goal:
            self.has_run, self.path = True, accepted_path(search, search.goal, budget) if is_traced else None
        elif not (components := fair_components(search, budget)):
            self.has_run = False if search.is_complete else None
        else:
            self.path = find_lasso(search, components, budget) if is_traced else None
            if is_traced and search.store.is_exact and not self.path:
                raise InternalError("a cycle of exact zones has no run")
            self.has_run = True if self.path or search.store.is_exact else None
