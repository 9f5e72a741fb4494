"""The count of the engine's work, how its searches share that, and the ways in which it gives up."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from heapq import heapify, heappop, heappush
from typing import TypeVar

from mcheck.engines.budget import Budget, LimitReached
from mcheck.kernels.runtime import Kernel
from mcheck.kernels.timetable import PAUSED

STEPS = "clocked steps"
_STEPS_BETWEEN_PAUSES = 500
_Result = TypeVar("_Result")


class Refusal(LimitReached):
    """The engine cannot decide this, however much work it is allowed."""


def refusal(reason: str) -> Refusal:
    return Refusal("engine", f"the clocked engine {reason}")


class TooWideError(Exception):
    """A range of a parameter cannot be settled at once. `apart` is a part that differs from the rest."""

    def __init__(self, apart: range = range(0)) -> None:
        self.apart = apart


class _AsideSpentError(Exception):
    pass


class Effort:
    """A step is a gate of the logic, an order of a cell's events, or a conflict of the solver."""

    def __init__(self, budget: Budget, most: int | None = None) -> None:
        self.budget, self.tuning, self.most, self.steps = budget, budget.tuning, most, 0
        self._next_pause = 0
        self._aside_until: int | None = None

    def spend(self, steps: int) -> None:
        self.steps += steps
        self.budget.visited[STEPS] += steps
        self.budget.spend(steps * self.tuning.cost_of_a_clocked_step)
        if self.steps >= self._next_pause:
            self._next_pause = self.steps + _STEPS_BETWEEN_PAUSES
            self.budget.pause()
            if self.steps > self.budget.max_states:
                raise self.budget.reached("max-states")
            self.budget.require_allowance()
            if self.most is not None and self.steps > self.most:
                raise LimitReached("allowance", "needs more than its allowance of steps")
            if self._aside_until is not None and self.steps > self._aside_until:
                raise _AsideSpentError

    @contextmanager
    def aside(self, steps: int) -> Iterator[None]:
        """For work that would only help. The block is left once it has taken so many steps, or is refused."""
        outer, self._aside_until = self._aside_until, self.steps + steps
        try:
            with suppress(_AsideSpentError, Refusal):
                yield
        finally:
            self._aside_until = outer

    def run(self, kernel: Kernel, *arguments: object) -> int:
        """Calls a kernel until it has more to say than that its quota is spent."""
        while (status := kernel(*arguments, kernel.quota)) == PAUSED:
            self.budget.pause()
        return status


class Restarts:
    """A search that is cut short starts afresh, so it then waits for a turn that is twice as long."""

    def __init__(self, budget: Budget) -> None:
        self._budget, self._least_work = budget, 0

    @contextmanager
    def turn(self) -> Iterator[None]:
        self._budget.require_allowance(self._least_work)
        before = self._budget.work
        try:
            yield
        except LimitReached as stopped:
            if stopped.limit == "allowance":
                self._least_work = 2 * (self._budget.work - before)
            raise
        self._least_work = 0


def in_fair_shares(
    searches: Sequence[tuple[int, Generator[None, None, _Result]]], effort: Effort
) -> Iterator[_Result | None]:
    """Runs searches side by side. Each has a handicap, and the one that has taken the fewest steps goes on.

    After each of their pauses it gives the search's result if it has ended, and else None.
    """
    queue = [(handicap, place) for place, (handicap, _) in enumerate(searches)]
    heapify(queue)
    while queue:
        (spent, place), before = heappop(queue), effort.steps
        try:
            next(searches[place][1])
        except StopIteration as ended:
            yield ended.value
        else:
            heappush(queue, (spent + effort.steps - before + 1, place))
            yield None
