"""Steps a cell through a frame, in each order that its events may have. A tie is an order of its own.

The frame is cut into *steps* wherever no two events can pass each other, so that the cases of one race do not
multiply with those of the next. If there is no such place, the frame is one step. It then also takes each
event of the next frame that comes before its own last one, and the state tells the next frame to leave those
out.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

from mcheck.engines.clocked.cells.pattern import Pattern, Pulse, Status
from mcheck.engines.clocked.effort import Effort

_MOST_RIVALS = 8
"""Events of which any may come next."""
_MOST_FORKS = 100_000
_STEPS_A_TICK = 4


class TooManyOrdersError(Exception):
    """A cell has more cases than are worth listing."""


class State(NamedTuple):
    status: Status
    early: frozenset[Pulse] = frozenset()
    """The inputs of later frames that have come already."""


class Order(NamedTuple):
    """That one position comes before another, or with it unless it `is_strict`."""

    earlier: int
    later: int
    is_strict: bool


class Option(NamedTuple):
    """The next tick, if these orders hold. Exactly one option of a fork does, whatever the times."""

    orders: tuple[Order, ...]
    tokens: int
    then: Fork


class Fork:
    """What is left of a step. `ends` are the numbers of the states that it may end in."""

    __slots__ = ("ends", "may", "must", "options")

    def __init__(self, options: list[Option], end: int | None = None, tokens: int = 0) -> None:
        self.options = options
        self.ends: frozenset[int] = frozenset(() if end is None else (end,))
        self.may, self.must = (0, -1) if end is None else (tokens, tokens)
        """The tokens that some order gives, and those that every order gives."""
        for _, own, then in options:
            self.ends = self.ends | then.ends
            self.may = self.may | own | then.may
            self.must = self.must & (own | then.must)


class Frame:
    """A pattern's steps, and the states that have been met between them."""

    def __init__(self, pattern: Pattern) -> None:
        self.pattern, size = pattern, pattern.size
        self.states: list[State] = []
        self._numbers: dict[State, int] = {}
        self.start = self.number(State(pattern.start))
        rivals = [pattern.last_rival(position) for position in range(-size, size)]
        cuts = [cut for cut in range(size) if max(rivals[: size + cut]) < cut]
        if not cuts:
            self.steps = [Step(self, 0, size, max(rivals) + 1, is_last=True)] if size else []
            return
        cuts = [*cuts, size] if cuts[0] == 0 else [cuts[-1] - size, *cuts]
        self.steps = [Step(self, start, stop, stop, stop == cuts[-1]) for start, stop in pairwise(cuts)]

    def number(self, state: State) -> int:
        if (number := self._numbers.setdefault(state, len(self.states))) == len(self.states):
            self.states.append(state)
        return number


class Step:
    """The positions from `start` up to `stop`, and any up to `horizon` that come before the last of those."""

    def __init__(self, frame: Frame, start: int, stop: int, horizon: int, is_last: bool) -> None:
        self._frame, self._pattern, self._is_last = frame, frame.pattern, is_last
        self.start, self._stop, self._horizon = start, stop, horizon
        if horizon > stop + 2 * frame.pattern.size:
            raise TooManyOrdersError
        self.inputs = {
            pulse: frame.pattern.position(pulse) for pulse in frame.pattern.inputs_between(start, horizon)
        }
        self._forks: dict[tuple[State, frozenset[Pulse]], Fork] = {}

    def fork(self, state: int, present: frozenset[Pulse], effort: Effort) -> Fork:
        """The whole step from a state, if just these inputs come."""
        own = self._frame.states[state]
        return self._fork(own, present - own.early, effort)

    def _fork(self, state: State, coming: frozenset[Pulse], effort: Effort) -> Fork:
        if (fork := self._forks.get((state, coming))) is None:
            if len(self._forks) > _MOST_FORKS:
                raise TooManyOrdersError
            fork = self._forks[state, coming] = self._explored(state, coming, effort)
        return fork

    def _explored(self, state: State, coming: frozenset[Pulse], effort: Effort) -> Fork:
        pattern = self._pattern
        live = {self.inputs[pulse] for pulse in coming}
        due = set[int]()
        for role, visit in zip(pattern.roles, state.status.visits, strict=True):
            if visit.end and (position := pattern.position(visit.end)) < self._horizon:
                live.add(position)
                if role.shape.is_brief[visit.state]:
                    due.add(position)
        if min(live, default=self._stop) >= self._stop:
            return self._ended(state)
        options = []
        for now, orders in self._next_ticks(sorted(live), due):
            effort.spend(_STEPS_A_TICK)
            arriving = sorted(pulse for pulse in coming if self.inputs[pulse] in now)
            status, tokens = pattern.tick(state.status, now, arriving)
            early = state.early.union(pulse for pulse in arriving if self.inputs[pulse] >= self._stop)
            then = self._fork(State(status, early), coming.difference(arriving), effort)
            if then.ends:
                options.append(Option(orders, tokens, then))
        return Fork(options)

    def _ended(self, state: State) -> Fork:
        if not self._is_last:
            return Fork([], self._frame.number(state))
        status, tokens = self._pattern.next_frame(state.status)
        early = (Pulse(one.event, one.beat - 1) for one in state.early if self.inputs[one] >= self._stop)
        return Fork([], self._frame.number(State(status, frozenset(early))), tokens)

    def _next_ticks(
        self, live: list[int], due: set[int]
    ) -> Iterator[tuple[tuple[int, ...], tuple[Order, ...]]]:
        """Each set of positions that may come next. Those that are `due` come with the very next tick."""
        leads = {
            (one, other): self._pattern.lead(one, other) for one in live for other in live if one != other
        }
        rivals = [one for one in live if all(leads.get((other, one), 0) <= 0 for other in live)]
        if len(rivals) > _MOST_RIVALS:
            raise TooManyOrdersError
        for size in range(1, len(rivals) + 1):
            for now in combinations(rivals, size):
                later = [other for other in live if other not in now]
                if due.issubset(now) and all(leads[other, one] < 0 for one in now for other in later):
                    ties = [pair for other in now[1:] for pair in ((now[0], other), (other, now[0]))]
                    orders = [Order(*pair, False) for pair in ties if leads[pair] < 0]
                    orders += [Order(now[0], other, True) for other in later if leads[now[0], other] <= 0]
                    yield now, tuple(orders)
