"""Paths chosen at random. If many runs are accepted, they find one long before a full search gets deep."""

from __future__ import annotations

from collections.abc import Hashable
from itertools import cycle
from random import Random

from mcheck.engines.budget import Budget
from mcheck.engines.timed.processes.items import OPEN_TIMER, kind_of
from mcheck.engines.timed.search.ledger import Ledger
from mcheck.engines.timed.search.moves import React, SymbolicPath
from mcheck.engines.timed.search.states import ALL_MARKS, Stride
from mcheck.engines.timed.search.stepping import ZoneStepper

_WEIGHT_OF_A_TIE = 0.2
"""A run without ties is likelier to hold for a wide range of a parameter."""
_WEIGHTS_OF_A_LOSS = (0.02, 1, 0.02, 50)
"""Each run has a bias of its own, since a pulse may have to be lost, or get through, many times in a row."""
_DEAD_ENDS_A_RUN = 4
_CHANCE_TO_BACK_UP_FURTHER = 0.5
_LAPS_LOOKED_BACK = 3


class RandomRuns:
    """Follows one path, and backs up a random distance from a dead end. The seed is fixed."""

    def __init__(self, stepper: ZoneStepper, budget: Budget) -> None:
        self._stepper, self._budget, self._random = stepper, budget, Random(0)
        self._path: list[Stride] = []
        self._untried: list[list[Stride]] = []
        """For each stride of the path, the other branches that it could have begun with."""
        self._visits: dict[Hashable, list[int]] = {}
        """The places on the path at which each combination of states and slots is reached."""
        self._biases, self._weight_of_a_loss = cycle(_WEIGHTS_OF_A_LOSS), 1.0
        self._habits: dict[Hashable, int] = {}
        self._dead_ends, self._is_exhausted = 0, False
        self.steps = 0

    def find(self, most_steps: int) -> SymbolicPath | None:
        """Tries further runs until it has taken so many steps in all."""
        while self.steps < most_steps and not self._is_exhausted:
            if path := self.try_one(most_steps):
                return path
        return None

    def try_one(self, most_steps: int) -> SymbolicPath | None:
        self._path, self._untried, self._visits, self._dead_ends = [], [[]], {}, 0
        self._weight_of_a_loss, self._habits = next(self._biases), {}
        stride: Stride | None = self._stepper.first_stride()
        while stride and self.steps < most_steps:
            self._budget.pause()
            self.steps += stride.steps
            self._budget.visited["zones"] += stride.steps
            self._path.append(stride)
            earlier = self._visits.setdefault(stride.target[:2], [])
            if path := self._accepted(earlier[-_LAPS_LOOKED_BACK:]):
                self._budget.strategies["random run"] += 1
                return path
            is_known = any(
                (stride.target.zone <= self._path[place].target.zone).all()
                for place in earlier[-_LAPS_LOOKED_BACK:]
            )
            earlier.append(len(self._path) - 1)
            self._untried.append([] if is_known else list(self._stepper.branches(stride.target)))
            stride = self._next_stride()
        return None

    def _next_stride(self) -> Stride | None:
        if not self._untried[-1]:
            places = [place for place, branches in enumerate(self._untried) if branches]
            self._dead_ends, self._is_exhausted = self._dead_ends + 1, not places and not self._dead_ends
            if not places or self._dead_ends > _DEAD_ENDS_A_RUN:
                return None
            while places[1:] and self._random.random() < _CHANCE_TO_BACK_UP_FURTHER:
                places.pop()
            del self._untried[places[-1] + 1 :]
            while len(self._path) > places[-1]:
                self._visits[self._path.pop().target[:2]].pop()
        branches, slots = self._untried[-1], self._path[-1].target.slots
        first_moves = [branch.moves[0] if branch.moves else None for branch in branches]
        situation = tuple(
            (move.reaction, *(slots[item] for item in move.due)) if isinstance(move, React) else ()
            for move in first_moves
        )
        # Deciding alike each time makes a run repeat itself, so that it soon closes a lasso.
        if situation not in self._habits:
            weights = [
                _WEIGHT_OF_A_TIE if option[2:] else 1 if option else self._weight_of_a_loss
                for option in situation
            ]
            (self._habits[situation],) = self._random.choices(range(len(branches)), weights)
        return self._stepper.finished(branches.pop(self._habits[situation]), is_alone=True)

    def _accepted(self, loops: list[int]) -> SymbolicPath | None:
        """The path if it is accepted, or a lasso that goes back to one of these earlier places."""
        stepper, last = self._stepper, self._path[-1]
        if last.is_accepted:
            moves = [move for stride in self._path for move in stride.moves]
            return SymbolicPath(moves, None if stepper.observer_state(last.target).is_finished else [])
        for loop in () if stepper.system.observer.must_finish else reversed(loops):
            prefix, lap, marks = self._path[: loop + 1], self._path[loop + 1 :], ALL_MARKS
            for stride in lap:
                marks &= stride.marks
            unended = set(last.target.slots).difference(*(stride.ended for stride in lap))
            if marks or any(kind_of(slot) != OPEN_TIMER for slot in unended):
                continue
            ledger = Ledger(stepper, prefix[-1].target)
            ledger.repeat(moves := [move for stride in lap for move in stride.moves])
            self.steps += sum(stride.steps for stride in lap)
            if solution := ledger.system(self._budget.pause).solution():
                return SymbolicPath(
                    [move for stride in prefix for move in stride.moves], moves * solution.scale
                )
        return None
