"""Searches an assembly in stages, so that effort on making a search faster follows its size.

The first stage takes the parts as they are, which is all that a small or a thin search needs. Each time a
search outgrows its stage, the parts are clustered further and it starts again. Stages grow geometrically,
so the abandoned ones cost a fraction of the last, and each offers its unfinished table to whoever can find an
answer in that.
"""

from __future__ import annotations

from typing import NamedTuple

from mcheck.engines.budget import Budget, LimitReached
from mcheck.engines.table.building.assembly import Assembly
from mcheck.engines.table.building.enumeration import Enumeration
from mcheck.engines.table.building.table import Table
from mcheck.model.circuit import Chooser

_STEPS_TO_STORE_A_STATE = 500
"""What a state costs beside its parts, in steps of one part."""


class Stage(NamedTuple):
    table: Table
    choosers: tuple[Chooser, ...]
    """The owners of the table's hidden choices."""
    is_outgrown: bool = False
    """Whether the search has outgrown the stage, so that going on may mean starting again with clusters."""


class StagedEnumeration:
    """Without `reduce`, the states of its complete table are exactly the model's."""

    def __init__(self, assembly: Assembly, reduce: bool, budget: Budget) -> None:
        tuning = budget.tuning
        self._reduce, self._budget = reduce, budget
        self._enumeration = Enumeration(assembly, budget)
        self._cap = tuning.first_stage_states + tuning.states_per_further_root * (assembly.root_count - 1)
        self._prolonged_cap = self._cap
        later = tuning.reducing_stages if reduce else tuning.clustering_stages
        # A limit within the first stage asks for a small search, not for a clever one.
        self._later = list(later) if budget.max_states > self._cap else []
        self._preview_cap = max(1, tuning.preview_work // (1 + len(assembly.components)))
        self._is_preview_due = bool(self._later) and self._preview_cap < self._cap
        self._is_outgrown = self._is_clustered = False
        self._limit_met: LimitReached | None = None

    def advance(self, depth: int | None = None) -> Stage:
        """The next unfinished table or the complete one. It stops early at all runs of `depth` ticks.

        Raises LimitReached. If that is for the budget's allowance, a later call goes on from there.
        """
        while True:
            if self._is_outgrown:
                self._enter_next_stage()
            self._budget.begin("enumerating")
            try:
                return self._preview(depth) if self._is_preview_due else self._finish_stage(depth)
            except LimitReached as reached:
                # Reduction may hide some of the choices.
                if reached.limit != "choices" or not self._later:
                    raise
                self._is_preview_due, self._is_outgrown = False, True

    def _preview(self, depth: int | None) -> Stage:
        """Where each state has very many parts, even the first stage is worth cutting short."""
        if not self._run(self._preview_cap, depth):
            self._is_preview_due = False
            self._budget.strategies["preview"] += 1
        return self._stage()

    def _finish_stage(self, depth: int | None) -> Stage:
        budget = self._budget
        is_enough = self._run(self._prolonged_cap if self._later else None, depth)
        while not is_enough and self._later and self._is_thin():
            budget.strategies["thin search"] += 1
            self._prolonged_cap *= 2
            is_enough = self._run(self._prolonged_cap, depth)
        if not is_enough:
            self._is_outgrown, self._limit_met = True, budget.reached("max-states")
        return self._stage()

    def _run(self, cap: int | None, depth: int | None) -> bool:
        """Whether the search is complete or deep enough, within a cap on states and the limit."""
        search, budget = self._enumeration.search, self._budget
        edge_cap = None if cap is None else budget.tuning.edges_per_state * cap
        with search.counted_as("states"):
            return search.run(min(cap or budget.max_states, budget.max_states), edge_cap, depth)

    def _is_thin(self) -> bool:
        search, tuning = self._enumeration.search, self._budget.tuning
        steps = len(self._enumeration.assembly.components) + _STEPS_TO_STORE_A_STATE
        return (
            search.depth >= tuning.thin_depth
            and search.reached <= tuning.thin_width * len(search.roots) * search.depth
            and self._prolonged_cap * steps < tuning.thin_work
        )

    def _enter_next_stage(self) -> None:
        budget, assembly = self._budget, self._enumeration.assembly
        if not self._later:
            raise self._limit_met or budget.reached("max-states")
        cluster_states, search_states = self._later[0]
        if cluster_states:
            from mcheck.engines.table.building.clustering import cluster

            budget.begin("reducing" if self._reduce else "clustering")
            clustered = cluster(assembly, min(cluster_states, budget.max_states), self._reduce, budget)
            if clustered is not assembly:
                self._enumeration = Enumeration(clustered, budget, is_large=True)
                budget.strategies["reduction" if self._reduce else "clustering"] += 1
                if self._is_clustered:
                    budget.strategies["larger clusters"] += 1
                self._is_clustered = True
        else:
            budget.strategies["table resumption"] += 1
        del self._later[0]
        self._prolonged_cap = self._cap = max(self._cap, search_states)
        self._is_outgrown = False

    def _stage(self) -> Stage:
        return Stage(self._enumeration.table(), self._enumeration.assembly.choosers, self._is_outgrown)


def complete_table(assembly: Assembly, reduce: bool, budget: Budget) -> Table:
    enumeration = StagedEnumeration(assembly, reduce, budget)
    while (table := enumeration.advance().table).horizon is not None:
        del table  # It would keep the arrays of an abandoned stage alive during the next.
    return table
