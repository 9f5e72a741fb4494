"""The full search of the symbolic states, which can be interrupted and go on."""

from __future__ import annotations

import heapq
from itertools import chain, count, islice

from mcheck.engines.budget import Budget
from mcheck.engines.timed.search.states import Stride, SymbolicState
from mcheck.engines.timed.search.stepping import ZoneStepper
from mcheck.engines.timed.search.store import Arc, ZoneNode, ZoneStore


class ZoneSearch:
    """Breadth first in the number of pacing steps, and upstream first in between.

    So the branches of a split are mostly followed until they meet again, before their union goes on.
    """

    def __init__(self, stepper: ZoneStepper, budget: Budget, is_exact: bool = False) -> None:
        self.stepper, self._budget = stepper, budget
        self.store = ZoneStore(budget, is_exact)
        self.goal: tuple[Arc, SymbolicState] | None = None
        """The way to an accepted state, once one is found."""
        self.steps = 0
        self._queue: list[tuple[int, int, int, int, ZoneNode]] = []
        self._serials = count()
        self._add(None, stepper.first_stride(), 0, 0)

    @property
    def is_complete(self) -> bool:
        return not self._queue

    def frontier(self) -> list[ZoneNode]:
        return [node for *_, node in self._queue if not node.cover]

    def run(self, most_steps: int) -> None:
        """Goes on until it is complete, has a goal, or has taken so many steps in all."""
        budget, queue = self._budget, self._queue
        while queue and self.goal is None and self.steps < most_steps:
            laps, _, depth, _, node = heapq.heappop(queue)
            if node.cover:
                continue
            budget.count(self.store.count, depth)
            if self.store.count > budget.max_states:
                raise budget.reached("max-states")
            # A race may have so many branches that the goal is met long before all are listed.
            branches = self.stepper.branches(node.state)
            first_two = list(islice(branches, 2))
            is_alone = len(first_two) == 1 and not queue
            for stride in chain(first_two, branches):
                self._add(node, self.stepper.finished(stride, is_alone), laps + stride.is_pacing, depth)
                if self.goal:
                    return

    def _add(self, source: ZoneNode | None, stride: Stride, laps: int, depth: int) -> None:
        self.steps += stride.work
        self._budget.visited["zones"] += stride.steps
        arc = Arc(source, tuple(stride.moves), stride.marks, tuple(stride.ended))
        if stride.is_accepted:
            self.goal = self.goal or (arc, stride.target)
            return
        node, is_new = self.store.add(stride.target, arc)
        if source and not self.stepper.system.observer.must_finish:
            source.arcs.append((arc, node))
        if is_new:
            turn = self.stepper.ordering.turn_of(stride.target)
            heapq.heappush(self._queue, (laps, turn, depth + stride.steps, next(self._serials), node))
