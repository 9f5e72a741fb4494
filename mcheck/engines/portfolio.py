"""The list of engines, and how they take turns.

It cannot be told beforehand which engine will finish, so they share the work equally until one does. Each may
first yield a head start to the others, during which it still gets a small share. Work is counted and never
timed, so the same command always gets the same answers from the same engines.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, MutableMapping, Sequence
from copy import copy
from functools import cached_property
from typing import Any, TypeAlias

from mcheck.diagnostics import SpecError
from mcheck.engines import memory
from mcheck.engines.budget import Budget, LimitReached
from mcheck.engines.clocked.engine import ClockedEngine
from mcheck.engines.contract import Bid, Engine
from mcheck.engines.scale import TimeScale
from mcheck.engines.table.engine import TableEngine
from mcheck.engines.timed.engine import TimedEngine
from mcheck.wording import listing

ENGINES: list[type[Engine]] = [ClockedEngine, TimedEngine, TableEngine]
"""A later one takes more kinds of question."""

_FOR_GOOD = 1 << 62

Attempt: TypeAlias = Callable[[Engine], LimitReached | None]
"""Has an engine work on something, and gives the limit that stopped it."""


class Portfolio:
    """The engine that a user names, or all of them for `auto`."""

    def __init__(
        self, name: str, budget: Budget, reduce: bool = True, among: Callable[[type[Engine]], object] = bool
    ) -> None:
        self.name, self.budget, self.reduce = known_engine(name), budget, reduce
        self.engines = [one(budget, reduce) for one in ENGINES if name in ("auto", one.name) and among(one)]
        self._favourite: str | None = None

    def favouring(self, name: str | None) -> Portfolio:
        """The same, but all other engines yield to the one that is named."""
        favouring = copy(self)
        favouring._favourite = name
        return favouring

    def bid(self, engine: Engine, scale: TimeScale) -> Bid:
        bid, head_start = engine.bid(scale), self.budget.tuning.head_start
        if self._favourite is None:
            return bid
        if engine.name == self._favourite:
            return Bid(is_favourite=bid.is_favourite)
        return bid._replace(start=max(bid.start, head_start), wait=max(bid.wait, head_start), opening=0)


def known_engine(name: str) -> str:
    if name not in (names := ["auto", *sorted(engine.name for engine in ENGINES)]):
        raise SpecError.at(None, f"there is no engine `{name}`", f"use {listing(names, 'or')}")
    return name


class Contest:
    """The turns for one question. The engine that decided one of its claims goes first for the next."""

    def __init__(
        self, portfolio: Portfolio, scale: Callable[[], TimeScale], sessions: MutableMapping[Engine, Any]
    ) -> None:
        """An engine that runs out of memory loses its place in `sessions`, which frees all that it holds."""
        self._engines, self._budget, self._scale = portfolio.engines, portfolio.budget, scale
        self._sessions, self._bid = sessions, portfolio.bid
        self._clock = self._budget.tuning.first_turn
        """The work that an engine may have done by now, if it yields no head start."""
        self._spent, self._served = Counter[Engine](), Counter[Engine]()
        """The work that each has done, and the clock at which it last used up a turn."""
        self.winner: Engine | None = None
        """The engine whose attempt last ended a run."""

    def run(self, attempt: Attempt, among: Callable[[Engine], bool] = bool) -> LimitReached | None:
        """Lets the engines try until nothing stops one of them. Otherwise it says what stopped them.

        Those that are not `among` the likely ones are asked last. The budget's allowance is for all together.
        """
        if len(self._engines) == 1:
            return self._tried(self._engines[0], attempt, None)
        given_up: dict[Engine, LimitReached] = {}
        crowded_out: list[Engine] = []
        while len(given_up) < len(self._engines):
            left = [one for one in self._engines if one not in given_up]
            rivals = [one for one in left if among(one) and not self._bids[one].is_long_shot] or left
            engine, allowance = self._next_turn(rivals) if rivals[1:] else (rivals[0], None)
            in_all = self._budget.allowance
            stop = self._tried(engine, attempt, allowance)
            if stop is None or stop.limit == "timeout":
                return stop
            if stop.limit == "allowance" and allowance is not None and (in_all is None or allowance < in_all):
                self._served[engine] = self._clock
                continue
            given_up[engine] = stop
            if stop.limit == "max-memory" and self._sessions:
                crowded_out.append(engine)
        # The others held memory too, so these have not yet had all of it.
        for engine in crowded_out:
            self._sessions.clear()
            memory.give_back()
            if (stop := self._tried(engine, attempt, None)) is None or stop.limit == "timeout":
                return stop
            given_up[engine] = stop
        return _explained({one: given_up[one] for one in self._engines if not self._bids[one].is_long_shot})

    @property
    def is_one_sided(self) -> bool:
        """Whether the last run went to a favourite, so that no other engine is likely to settle a claim."""
        return self.winner is not None and self._bids[self.winner].is_favourite

    def _next_turn(self, rivals: Sequence[Engine]) -> tuple[Engine, int]:
        """The engine that is owed work, and how much it may do before another is."""

        def rank(engine: Engine) -> tuple[int, ...]:
            bid, has_tried = self._bids[engine], engine in self._served
            return has_tried, engine is not self.winner, -bid.opening, bid.wait

        order = sorted(rivals, key=rank)
        while not (due := [one for one in order if self._served[one] < self._clock and self._owed(one) > 0]):
            self._clock = self._next_clock()
        others = [one for one in order if one is not due[0]]
        while not due[1:] and all(self._owed(one, self._next_clock()) <= 0 for one in others):
            self._clock = self._next_clock()
        return due[0], self._owed(due[0])

    def _next_clock(self) -> int:
        tuning = self._budget.tuning
        return self._clock + max(tuning.first_turn, self._clock // tuning.turns_to_double)

    def _owed(self, engine: Engine, clock: int | None = None) -> int:
        clock, (start, wait, opening, *_) = clock or self._clock, self._bids[engine]
        small_share = clock // self._budget.tuning.small_share if clock >= start else 0
        return max(opening, small_share, clock - wait) - self._spent[engine]

    def _tried(self, engine: Engine, attempt: Attempt, allowance: int | None) -> LimitReached | None:
        budget, before = self._budget, self._budget.work
        try:
            with budget.in_force(), budget.allowing(allowance):
                stop = attempt(engine)
        except (LimitReached, MemoryError) as error:
            stop = budget.stopped_by(error)
        self._spent[engine] += budget.work - before
        if stop is None:
            self.winner = engine
        if stop is None or stop.limit not in ("engine", "allowance"):
            budget.engines.add(engine.name)
        if stop and stop.limit == "max-memory":
            self._sessions.pop(engine, None)
            memory.give_back()
        return stop

    @cached_property
    def _bids(self) -> dict[Engine, Bid]:
        scale = self._scale()
        bids = {engine: self._bid(engine, scale) for engine in self._engines}
        if not any(bid.is_favourite for bid in bids.values()):
            return bids
        return {one: bid if bid.is_favourite else bid._replace(wait=_FOR_GOOD) for one, bid in bids.items()}


def worst_stop(stops: Iterable[LimitReached]) -> LimitReached | None:
    """A time-out ends all turns, and a spent allowance asks for another."""
    return max(stops, key=lambda stop: (stop.limit == "timeout", stop.limit == "allowance"), default=None)


def _explained(stops: Mapping[Engine, LimitReached]) -> LimitReached:
    """The limit that the most general engine met, and what stopped each of the others."""
    searched = [engine for engine, stop in stops.items() if stop.limit != "engine"]
    if not searched:
        return LimitReached("engine", ", and ".join(map(str, reversed(list(stops.values())))))
    last = stops[searched[-1]]
    message = str(last)
    for engine, stop in stops.items():
        own = f"the {engine.name} engine"
        if stop.limit == "engine":
            message += f"; {own} cannot help, as {str(stop).replace(own, 'it', 1)}"
        elif stop is not last:
            message += f"; {own} met {'that limit too' if stop.limit == last.limit else 'another limit'}"
    return LimitReached(last.limit, message)
