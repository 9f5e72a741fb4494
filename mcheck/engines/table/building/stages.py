"""Searches an assembly in stages, so that effort on making a search faster follows its size.

The first stage takes the parts as they are, which is all that a small or a thin search needs. Each time a
search outgrows its stage, the parts are clustered further and it starts again. Stages grow geometrically,
so the abandoned ones cost a fraction of the last, and each offers its unfinished table to whoever can find an
answer in that.
"""

from __future__ import annotations

from collections.abc import Generator
from typing import NamedTuple

from mcheck.engines.budget import MAX_STATES, Budget, LimitReached
from mcheck.engines.table.building.assembly import Assembly
from mcheck.engines.table.building.clustering import EDGES_PER_STATE, cluster
from mcheck.engines.table.building.enumeration import Enumeration
from mcheck.engines.table.building.table import Table
from mcheck.model.circuit import Chooser

FIRST_STAGE_STATES = 10_000
_STATES_PER_FURTHER_ROOT = 500
# For each later stage: the most states of a cluster, or 0 to go on as before, and the most of the search.
_REDUCING = ((1 << 13, 1 << 17), (1 << 17, 1 << 21), (0, 1 << 25), (1 << 23, 1 << 29), (0, MAX_STATES))
# Larger clusters no longer fit the processor's cache, so they pay only if they are minimised.
_CLUSTERING = ((1 << 13, 1 << 17), (0, 1 << 21), (0, 1 << 25), (0, 1 << 29), (0, MAX_STATES))
_THIN_DEPTH, _THIN_WIDTH, _THIN_WORK = 300, 16, 1 << 29
_GLANCE_WORK = 1 << 24


class Stage(NamedTuple):
    table: Table
    choosers: tuple[Chooser, ...]
    """The owners of the table's hidden choices."""
    is_glance: bool = False
    """Whether the same plain search goes on next."""


def stages(assembly: Assembly, reduce: bool, budget: Budget) -> Generator[Stage, None, None]:
    """Unfinished tables, then the complete one. Without `reduce`, its states are exactly the model's."""
    cap = FIRST_STAGE_STATES + _STATES_PER_FURTHER_ROOT * (assembly.root_count - 1)
    # A limit within the first stage asks for a small search, not for a clever one.
    later = [] if budget.max_states <= cap else list(_REDUCING if reduce else _CLUSTERING)
    # Where each state has very many parts, even the first stage is worth cutting short for an early answer.
    glance = min(_GLANCE_WORK // (1 + len(assembly.components)), cap)
    enumeration = Enumeration(assembly, budget)
    while True:
        budget.begin("enumerating")
        try:
            if later and glance < cap and not enumeration.search.run(glance, EDGES_PER_STATE * glance):
                yield Stage(enumeration.table(), assembly.choosers, is_glance=True)
            glance = MAX_STATES
            is_complete = _run(enumeration, cap if later else None, budget)
        except LimitReached as reached:
            if reached.limit != "choices" or not later:
                raise
        else:
            if is_complete:
                break
            limit_met = budget.reached("max-states")
            yield Stage(enumeration.table(), assembly.choosers)
            if not later:
                raise limit_met
        cluster_cap, search_cap = later.pop(0)
        cap = max(cap, search_cap)
        if cluster_cap:
            budget.begin("reducing" if reduce else "clustering")
            clustered = cluster(assembly, min(cluster_cap, budget.max_states), reduce, budget)
            if clustered is not assembly:
                assembly, enumeration = clustered, Enumeration(clustered, budget, is_large=True)
    last = Stage(enumeration.table(), assembly.choosers)
    del enumeration  # The packed states are most of the memory, and the table has no use for them.
    yield last


def _run(enumeration: Enumeration, cap: int | None, budget: Budget) -> bool:
    search, parts = enumeration.search, len(enumeration.assembly.components)
    if cap is None:
        return search.run(budget.max_states)
    while not search.run(min(cap, budget.max_states), EDGES_PER_STATE * cap):
        # A few pulses on a long journey: the search is as good as a simulation, and clusters gain little.
        thin_size = _THIN_WIDTH * len(search.roots) * search.depth
        if search.depth < _THIN_DEPTH or search.reached > thin_size or cap * (parts + 500) >= _THIN_WORK:
            return False
        cap *= 2
    return True


def complete_table(assembly: Assembly, reduce: bool, budget: Budget) -> Table:
    return next(stage.table for stage in stages(assembly, reduce, budget) if stage.table.horizon is None)
