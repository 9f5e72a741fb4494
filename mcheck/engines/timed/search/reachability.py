"""The full search of the symbolic states, which can be interrupted and go on."""

from __future__ import annotations

import heapq
from itertools import count, islice

from mcheck.engines.budget import Budget
from mcheck.engines.timed.processes.items import DEAF_UNTIL, OPEN_TIMER, kind_of
from mcheck.engines.timed.search.stepping import SymbolicState, SymbolicStep, ZoneStepper
from mcheck.engines.timed.search.store import Arc, ZoneNode, ZoneStore

ALL_MARKS = -1


def is_accepted(stepper: ZoneStepper, state: SymbolicState) -> bool:
    """Whether the observer has finished, or has no mark while nothing need ever happen again."""
    observer = stepper.observer_state(state.states)
    if observer.is_finished:
        return True
    return not observer.debts.marks and all(kind_of(slot) in (OPEN_TIMER, DEAF_UNTIL) for slot in state.slots)


class ZoneSearch:
    """Breadth first, but a finite process waits for every path to get to it, so that zones unite first."""

    def __init__(self, stepper: ZoneStepper, budget: Budget, is_exact: bool = False) -> None:
        self.stepper, self._budget = stepper, budget
        self.store = ZoneStore(budget, is_exact)
        self.goal: tuple[Arc, SymbolicState] | None = None
        """The way to an accepted state, once one is found."""
        self.steps = 0
        self._keeps_arcs = not stepper.system.observer.must_finish
        self._queue: list[tuple[int, int, int, ZoneNode]] = []
        self._serials = count()
        self._follow(Arc(None, (), ALL_MARKS, ()), stepper.initial(), 0, is_alone=True)

    @property
    def is_complete(self) -> bool:
        return not self._queue

    def run(self, most_steps: int) -> None:
        """Goes on until it is complete, has a goal, or has taken so many steps in all."""
        budget, queue = self._budget, self._queue
        while queue and self.goal is None and self.steps < most_steps:
            _, depth, _, node = heapq.heappop(queue)
            if node.cover:
                continue
            budget.visited["zones"] += 1
            budget.count(self.store.count, depth)
            budget.pause()
            if self.store.count > budget.max_states:
                raise budget.reached("max-states")
            steps = list(self.stepper.steps(node.state))
            for step in steps:
                self._follow(Arc(node, (), ALL_MARKS, ()), step, depth, len(steps) == 1 and not queue)

    def _follow(self, arc: Arc, step: SymbolicStep, depth: int, is_alone: bool) -> None:
        """Takes a step and stores its target. A path that no other can meet is first followed further."""
        stepper = self.stepper
        for unstored in count(1):
            state, self.steps = step.target, self.steps + 1
            marks = arc.marks & stepper.observer_state(state.states).debts.marks
            arc = Arc(arc.source, arc.moves + step.moves, marks, arc.ended + step.ended)
            if is_accepted(stepper, state):
                self.goal = self.goal or (arc, state)
                return
            if not is_alone or unstored >= self._budget.tuning.unstored_steps:
                break
            following = list(islice(stepper.steps(state), 2))
            if len(following) != 1:
                break
            step = following[0]
        state, reorder = stepper.in_order(state)
        arc = arc._replace(moves=(*arc.moves, reorder))
        node, is_new = self.store.add(state, arc)
        if self._keeps_arcs and arc.source:
            arc.source.arcs.append((arc, node))
        if is_new:
            heapq.heappush(self._queue, (stepper.turn_of(state), depth + unstored, next(self._serials), node))
