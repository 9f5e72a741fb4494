"""Single paths, chosen at random. If most runs are accepted, they find one before a search gets deep."""

from __future__ import annotations

from collections.abc import Hashable
from random import Random

from mcheck.engines.budget import Budget
from mcheck.engines.timed.processes.items import OPEN_TIMER, Slot, kind_of
from mcheck.engines.timed.search.ledger import Ledger
from mcheck.engines.timed.search.moves import Move, SymbolicPath
from mcheck.engines.timed.search.reachability import is_accepted
from mcheck.engines.timed.search.stepping import ZoneStepper

_LASSOS_A_RUN = 3


class RandomRuns:
    """The seed is fixed, so the same question always gets the same run."""

    def __init__(self, stepper: ZoneStepper, budget: Budget) -> None:
        self._stepper, self._budget, self._random = stepper, budget, Random(0)
        self.steps = 0

    def find(self, most_steps: int) -> SymbolicPath | None:
        """Tries further runs until it has taken so many steps in all."""
        while self.steps < most_steps:
            if path := self.try_one(most_steps):
                return path
        return None

    def try_one(self, most_steps: int) -> SymbolicPath | None:
        path = self._walk(most_steps)
        self._budget.strategies["random run accepted" if path else "random run rejected"] += 1
        return path

    def _walk(self, most_steps: int) -> SymbolicPath | None:
        stepper, step = self._stepper, self._stepper.initial()
        moves, lassos = list[Move](), 0
        visits: dict[Hashable, int] = {}
        # For each slot and each mark, how many moves there had been when it was last ended or lacking.
        last_ended, last_lacking = dict[Slot, int](), [0] * stepper.system.observer.mark_count
        while True:
            self.steps += 1
            self._budget.pause()
            state, observer = step.target, stepper.observer_state(step.target.states)
            moves += step.moves
            if is_accepted(stepper, state):
                return SymbolicPath(moves, None if observer.is_finished else [])
            if not stepper.system.observer.must_finish and stepper.turn_of(state) == stepper.endless_turn:
                state, reorder = stepper.in_order(state)
                moves.append(reorder)
                last_ended.update(dict.fromkeys(step.ended, len(moves)))
                last_lacking = [
                    last if observer.debts.marks >> mark & 1 else len(moves)
                    for mark, last in enumerate(last_lacking)
                ]
                loop = visits.setdefault(state[:2], len(moves))
                needed = [last_ended.get(slot, 0) for slot in state.slots if kind_of(slot) != OPEN_TIMER]
                if loop < min([len(moves), *needed, *last_lacking]):
                    path, lassos = SymbolicPath(moves[:loop], moves[loop:]), lassos + 1
                    if Ledger.of(stepper, path).system(self._budget.pause).solution():
                        return path
                    visits.clear()
            steps = list(stepper.steps(state))
            if not steps or self.steps >= most_steps or lassos == _LASSOS_A_RUN:
                return None
            step = self._random.choice(steps)
