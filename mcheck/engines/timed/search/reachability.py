"""A search of the symbolic states, which can be interrupted and go on."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import compress, count
from threading import Event
from typing import NamedTuple, TypeAlias

from mcheck.diagnostics import InternalError
from mcheck.engines.budget import Budget
from mcheck.engines.timed.processes.system import FIRST_ITEM
from mcheck.engines.timed.search.tables import ZoneTables
from mcheck.kernels.zones import search as kernel
from mcheck.kernels.zones.search import Search
from mcheck.kernels.zones.stepping import ANY_PACE, Stride
from mcheck.kernels.zones.store import (
    BOUNDS,
    BRANCH,
    DEPTH,
    FIRST_PART,
    FIRST_SLOT,
    NEXT,
    NODE_SIZE,
    SHELF,
    SOURCE,
    STATES,
    Store,
)
from mcheck.kernels.zones.tables import BODY, LENGTH, state_of
from mcheck.kernels.zones.zone import MOVE_SIZE

Move: TypeAlias = tuple[int, ...]
"""As `mcheck.kernels.zones.zone` describes it."""
_NO_LIMIT = 1 << 62


class Arc(NamedTuple):
    """Some steps in a row, from the zone of one node to a part of another's."""

    source: int
    """0 on the way to the first node, which takes no step."""
    branch: int


class Walk(NamedTuple):
    seed: int
    odds_of_a_loss: int
    pace: int


class SymbolicState(NamedTuple):
    states: int
    slots: Sequence[int]
    bounds: Sequence[int]
    """Row after row."""


class ZoneSearch:
    """It follows all paths or, as a `walk`, a single one."""

    def __init__(
        self, tables: ZoneTables, budget: Budget, is_exact: bool = False, walk: Walk | None = None
    ) -> None:
        self.tables, self._budget, self._walk = tables, budget, walk or Walk(0, 0, ANY_PACE)
        stacks = tables.interned_lists(), tables.stack(NODE_SIZE), tables.stack(), tables.stack()
        self.store = Store(*stacks, is_exact, 0 if walk else budget.tuning.union_candidates)
        self._search = search = self._new_search(tables.stride())
        search.keeps_arcs, search.phase = not tables.system.observer.must_finish, kernel.ENDED
        search.most_nodes = _NO_LIMIT if walk else (budget.max_states + 1) * NODE_SIZE
        search.stride.zone.slots[0], search.stride.zone.count = FIRST_ITEM, 1
        self._tracer: Search | None = None
        self.arcs = search.arcs

    @property
    def work(self) -> int:
        return self._search.work

    @property
    def has_ended(self) -> bool:
        return self._search.phase == kernel.IDLE and not self._search.queue.end

    @property
    def is_complete(self) -> bool:
        """A walk is too, if it has met no choice, and has kept to the limit of a full search."""
        is_partial = self._walk.seed and (self._search.has_chosen or self._walk.pace != ANY_PACE)
        return self.has_ended and not is_partial and self.node_count <= self._budget.max_states

    @property
    def node_count(self) -> int:
        return self.store.nodes.end // NODE_SIZE - 1

    @property
    def goal(self) -> Arc | None:
        """The way to an accepted state, once one is found."""
        search = self._search
        return Arc(search.node, search.branch) if search.phase == kernel.ACCEPTED else None

    @property
    def is_finished_at_goal(self) -> bool:
        observer = self.state_of(self._search.stride.zone.states, -1)
        return bool(self.tables.system.sorts[-1].states[observer].is_finished)

    @property
    def bytes(self) -> int:
        stacks = self.store.bounds, self.store.nodes, self.store.shelves, self.arcs
        return 8 * sum(one.end for one in stacks)

    def run(self, most_work: int) -> None:
        """Goes on until it has ended, has a goal, or has done so much work in all."""
        search, store, stride, budget = self._search, self.store, self._search.stride, self._budget
        search.most_work = most_work
        try:
            self.tables.run(store, search)
        finally:
            budget.visited["zones"] += search.steps
            uses = {
                "subsumption": store.subsumed,
                "union of zones": store.united,
                "absorbed edge": stride.absorbed,
                "joined spans": stride.joined,
                "race of many": search.races,
                "twin items": search.twins,
                "dead end for any tie": search.echoes,
            }
            budget.strategies += Counter(uses)
            search.steps = store.subsumed = store.united = stride.absorbed = stride.joined = 0
            search.races = search.twins = search.echoes = 0
        if not self._walk.seed:
            budget.count(self.node_count, store.nodes.words[search.node + DEPTH])
        if store.nodes.end > search.most_nodes:
            raise budget.reached("max-states")

    def run_aside(self, most_work: int, stop: Event) -> None:
        """Does some of the work of the next `run` ahead of it, in another thread."""
        self._search.most_work = most_work
        self.tables.run_aside(self.store, self._search, stop)

    def state_of(self, states: int, process: int) -> int:
        return state_of(self.tables.rules, states, process % (self.tables.rules.observer + 1), 0)

    def state_at(self, node: int) -> SymbolicState:
        shelves, nodes = self.store.shelves.words, self.store.nodes.words
        shelf, first = nodes[node + SHELF], nodes[node + BOUNDS]
        slots = shelves[shelf + FIRST_SLOT : shelf + BODY + shelves[shelf + LENGTH]]
        bounds = self.store.bounds.words[first : first + len(slots) ** 2]
        return SymbolicState(shelves[shelf + STATES], slots, bounds)

    def arrival(self, node: int) -> Arc:
        return Arc(self.store.nodes.words[node + SOURCE], self.store.nodes.words[node + BRANCH])

    def first_union(self) -> int:
        """The oldest node that has parts, or a place beyond all nodes."""
        nodes = self.store.nodes
        return next(compress(count(0, NODE_SIZE), nodes.words[FIRST_PART : nodes.end : NODE_SIZE]), nodes.end)

    def parts(self, node: int) -> list[int]:
        """The older nodes that were united with it."""
        nodes, parts = self.store.nodes.words, []
        part = nodes[node + FIRST_PART]
        while part:
            parts.append(part)
            part = nodes[part + NEXT]
        return parts

    def moves(self, arc: Arc) -> list[Move]:
        """No move is stored, so the stride is taken again."""
        if not arc.source:
            return []
        width = self._search.stride.zone.width
        if self._tracer is None or self._tracer.stride.zone.width < width:
            self._tracer = self._new_search(self.tables.stride(width))
        tracer, zone = self._tracer, self._tracer.stride.zone
        tracer.node, tracer.wanted_branch, tracer.phase, zone.is_traced = *arc, kernel.LOADING, True
        tracer.branch, tracer.trail.end, tracer.last_choice = 0, 0, -1
        self.tables.run(self.store, tracer)
        if tracer.phase != kernel.TRACED:
            raise InternalError("a stride through zones cannot be taken again")
        return list(zip(*[iter(zone.moves.words[: zone.moves.end])] * MOVE_SIZE, strict=True))

    def _new_search(self, stride: Stride) -> Search:
        seed, odds, stride.pace = self._walk
        stacks = self.tables.stack(), self.tables.stack(), self.tables.stack()
        return Search(stride, *stacks, False, _NO_LIMIT, seed, odds, most_work=_NO_LIMIT)
