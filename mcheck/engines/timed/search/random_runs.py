"""Paths chosen at random. If many runs are accepted, they find one long before a full search gets deep."""

from __future__ import annotations

from collections.abc import Callable, Container, Hashable, Iterator, Sequence
from functools import partial
from itertools import cycle, islice
from random import Random

from mcheck.engines.budget import Budget
from mcheck.engines.timed.processes.items import OPEN_TIMER, kind_of
from mcheck.engines.timed.search.ledger import Ledger
from mcheck.engines.timed.search.moves import LOST, Decision, Move, SymbolicPath
from mcheck.engines.timed.search.states import ALL_MARKS, Stride
from mcheck.engines.timed.search.stepping import ZoneStepper
from mcheck.engines.timed.search.store import Arc, ZoneNode
from mcheck.engines.timed.search.tracing import accepted_path
from mcheck.engines.timed.search.zones import Pace

_WEIGHT_OF_A_TIE = 0.2
"""A run without ties is likelier to hold for a wide range of a parameter."""
_WEIGHTS_OF_A_LOSS = (0.02, 1, 0.02, 50)
"""Each walk has a bias of its own, since a pulse may have to get through, or be lost, many times in a row."""
_PACES = (Pace.ANY, Pace.QUICKEST, Pace.SLOWEST, *[Pace.ANY] * 12)
"""A circuit that can go wrong at each of many parts is likeliest to go right if all keep one pace."""
_SHARE_FROM_THE_FRONTIER = 0.75
_DEAD_ENDS_A_WALK = 4
_CHANCE_TO_BACK_UP_FURTHER = 0.5
_LAPS_LOOKED_BACK = 3
_FREE_BRANCHES, _MOST_BRANCHES = 8, 256


class RandomRuns:
    """One walk after another. The seed is fixed, so the same question always gets the same run."""

    def __init__(self, stepper: ZoneStepper, budget: Budget, example: Container[Decision] = ()) -> None:
        """Every other walk follows the decisions of an `example`, such as a run for a nearby value."""
        self._stepper, self._budget, self._random = stepper, budget, Random(0)
        weights = [partial(_biased, weight) for weight in _WEIGHTS_OF_A_LOSS]
        if example:
            weights = [one for biased in weights for one in (partial(_imitating, example), biased)]
        self._weights = cycle(weights)
        self._paces = cycle(_PACES if stepper.system.has_jitter else [Pace.ANY])
        self._walk = self._next_walk(())
        self.steps = 0

    def find(
        self, most_steps: int, frontier: Sequence[ZoneNode] = (), is_one_walk: bool = False
    ) -> SymbolicPath | None:
        """Goes on where it left off, until it has taken so many steps in all.

        Some walks set out from the `frontier` of the full search. That has the rare outcomes of early races,
        which a walk from the start has mostly ruled out by the time it comes to them.
        """
        while self.steps < most_steps and not self._walk.is_only_path:
            walk, before = self._walk, self._walk.steps
            # No walk may take much more than all the earlier ones, or a single one could go on for ever.
            if walk.is_over or walk.steps > 3 * self._budget.tuning.first_zone_steps + (
                self.steps - walk.steps
            ):
                if is_one_walk:
                    break
                self._walk = self._next_walk(frontier)
                continue
            self._budget.pause()
            path = walk.advance()
            self.steps += walk.steps - before
            if path:
                self._budget.strategies[walk.strategy] += 1
                return path
        return None

    def _next_walk(self, frontier: Sequence[ZoneNode]) -> _Walk:
        random = self._random
        if (pace := next(self._paces)) is not Pace.ANY:
            return _Walk(self._stepper, self._budget, random, partial(_biased, 1), None, pace)
        start = random.choice(frontier) if frontier and random.random() < _SHARE_FROM_THE_FRONTIER else None
        return _Walk(self._stepper, self._budget, random, next(self._weights), start, pace)


class _Walk:
    """Follows one path, and backs up a random distance from each of a few dead ends."""

    def __init__(
        self,
        stepper: ZoneStepper,
        budget: Budget,
        random: Random,
        weight: Callable[[Decision], float],
        start: ZoneNode | None,
        pace: Pace,
    ) -> None:
        """From a `start`, it looks for no lasso, as not every point of a united zone may lead into one."""
        self._stepper, self._budget, self._random, self._weight = stepper, budget, random, weight
        self.start, self._pace = start, pace
        self._path: list[Stride] = []
        self._untried: list[list[Stride]] = []
        """For the end of each stride of the path, the branches that have not been taken."""
        self._visits: dict[Hashable, list[int]] = {}
        """The places on the path at which each combination of states and slots is reached."""
        self._habits: dict[Hashable, int] = {}
        self._dead_ends = self.steps = 0
        self.is_over = self.is_only_path = False

    @property
    def strategy(self) -> str:
        if self._pace is not Pace.ANY:
            return "run at a steady pace"
        return "random run from the frontier" if self.start else "random run"

    def advance(self) -> SymbolicPath | None:
        """Takes one more stride, and gives an accepted path if it now has one."""
        if self._path:
            stride = self._stepper.finished(self._next_branch(), is_alone=True)
        elif self.start:
            stride = Stride(self.start.state, self._pace)
        else:
            stride = self._stepper.first_stride(self._pace)
        self.steps += stride.work
        self._budget.visited["zones"] += stride.steps
        visits = self._visits.setdefault(stride.target[:2], [])
        loops = visits[-_LAPS_LOOKED_BACK:]
        visits.append(len(self._path))
        self._path.append(stride)
        if stride.is_accepted:
            arc = Arc(self.start, tuple(_moves_of(self._path)), stride.marks, ())
            return accepted_path(self._stepper, arc, stride.target, self._budget)
        if not self.start and (lasso := next(self._lassos(loops), None)):
            return lasso
        is_known = any((stride.target.zone <= self._path[place].target.zone).all() for place in loops)
        branches = () if is_known else self._stepper.branches(stride.target, self._pace)
        self._untried.append(list(islice(branches, _MOST_BRANCHES)))
        # Where many events race, listing the branches is most of the work.
        self.steps += max(0, len(self._untried[-1]) - stride.steps - _FREE_BRANCHES)
        if not self._untried[-1]:
            self._back_up()
        return None

    def _back_up(self) -> None:
        places = [place for place, branches in enumerate(self._untried) if branches]
        self.is_only_path = self._pace is Pace.ANY and not (places or self._dead_ends or self.start)
        self._dead_ends += 1
        self.is_over = not places or self._dead_ends > _DEAD_ENDS_A_WALK
        while places[1:] and self._random.random() < _CHANCE_TO_BACK_UP_FURTHER:
            places.pop()
        while places and len(self._path) > places[-1] + 1:
            self._untried.pop()
            self._visits[self._path.pop().target[:2]].pop()

    def _next_branch(self) -> Stride:
        """It decides alike whenever the same choice comes up, so that it soon closes a lasso."""
        branches = self._untried[-1]
        options = tuple(branch.decision for branch in branches)
        if options not in self._habits:
            (self._habits[options],) = self._random.choices(
                range(len(options)), list(map(self._weight, options))
            )
        return branches.pop(self._habits[options])

    def _lassos(self, loops: list[int]) -> Iterator[SymbolicPath]:
        """Those that go back to one of these places, and that can be run."""
        for loop in () if self._stepper.system.observer.must_finish else reversed(loops):
            prefix, lap, marks = self._path[: loop + 1], self._path[loop + 1 :], ALL_MARKS
            for stride in lap:
                marks &= stride.marks
            unended = set(lap[-1].target.slots).difference(*(stride.ended for stride in lap))
            if marks or any(kind_of(slot) != OPEN_TIMER for slot in unended):
                continue
            ledger = Ledger(self._stepper, prefix[-1].target)
            ledger.repeat(_moves_of(lap))
            self.steps += sum(stride.work for stride in lap)
            if solution := ledger.system(self._budget.pause).solution():
                yield SymbolicPath(_moves_of(prefix), _moves_of(lap) * solution.scale)


def _biased(weight_of_a_loss: float, decision: Decision) -> float:
    return weight_of_a_loss if decision[0] == LOST else _WEIGHT_OF_A_TIE if decision[2:] else 1


def _imitating(example: Container[Decision], decision: Decision) -> float:
    """A pin that loses a pulse in the example may well take another there, so the loss says more."""
    return _biased(50, decision) if decision in example else _biased(1, decision) / 1000


def _moves_of(strides: list[Stride]) -> list[Move]:
    return [move for stride in strides for move in stride.moves]
