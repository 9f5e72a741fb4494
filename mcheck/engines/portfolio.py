"""The list of engines, and how they take turns.

It cannot be told beforehand which engine will finish, so each gets ever larger allowances until one does.
Allowances count states and steps, never seconds, so the same question always gets the same answer from the
same engine.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice

from mcheck.diagnostics import SpecError
from mcheck.engines.budget import Budget, LimitReached
from mcheck.engines.contract import Bid, Engine
from mcheck.engines.scale import TimeScale
from mcheck.engines.table.engine import TableEngine
from mcheck.engines.timed.engine import TimedEngine
from mcheck.wording import listing

ENGINES: list[type[Engine]] = [
    TimedEngine,
    TableEngine,
]
"""In the order of their turns. A later one takes more kinds of question."""

_GROWTH = 4


class Portfolio:
    """The engine that a user names, or all of them for `auto`."""

    def __init__(self, name: str, budget: Budget, reduce: bool = True) -> None:
        self.name, self.budget, self.reduce = known_engine(name), budget, reduce
        self.engines = [engine(budget, reduce) for engine in ENGINES if name in ("auto", engine.name)]


def known_engine(name: str) -> str:
    if name not in (names := ["auto", *sorted(engine.name for engine in ENGINES)]):
        raise SpecError.at(None, f"there is no engine `{name}`", f"use {listing(names, 'or')}")
    return name


class Contest:
    """The turns for one question. The engine that decided one of its claims goes first for the next."""

    def __init__(
        self, portfolio: Portfolio, scale: Callable[[], TimeScale], rounds: int | None = None
    ) -> None:
        """With a number of `rounds`, the limit "allowance" ends the contest after those."""
        self._rounds = rounds
        self._engines, self._budget, self._scale = portfolio.engines, portfolio.budget, scale
        self._turn: tuple[Engine, int] | None = None
        self.winner: Engine | None = None
        """The engine whose attempt last ended a run."""

    def run(self, attempt: Callable[[Engine], LimitReached | None]) -> LimitReached | None:
        """Lets the engines try until nothing stops one of them. Otherwise it says what stopped them."""
        if self._rounds is not None:
            return self._run_briefly(attempt, self._rounds)
        if len(self._engines) == 1:
            return self._tried(self._engines[0], attempt)
        given_up: dict[Engine, LimitReached] = {}
        while len(given_up) < len(self._engines):
            engine, allowance = self._turn = self._turn or next(self._turns)
            rivals = (one for one in self._engines if one is not engine and one not in given_up)
            is_alone = not any(self._bids[one].allowance for one in rivals)
            if engine not in given_up and (allowance or is_alone):
                with self._budget.allowing(self._bids[engine].patience if is_alone else allowance):
                    stop = self._tried(engine, attempt)
                if stop is None or stop.limit == "timeout":
                    return stop
                if stop.limit != "allowance" or is_alone:
                    given_up[engine] = stop
            self._turn = None
        return _explained({engine: given_up[engine] for engine in self._engines})

    def _run_briefly(
        self, attempt: Callable[[Engine], LimitReached | None], rounds: int
    ) -> LimitReached | None:
        stop: LimitReached | None = LimitReached("allowance", "needs more turns")
        given_up, most = set[Engine](), self._budget.allowance
        openings = sum(bool(bid.opening) for bid in self._bids.values())
        for engine, allowance in islice(_turns(self._bids), openings + rounds * len(self._engines)):
            allowance = allowance or (len(self._engines) == 1 and self._bids[engine].patience) or 0
            if allowance and engine not in given_up:
                with self._budget.allowing(min(allowance, most or allowance)):
                    stop = self._tried(engine, attempt)
                if stop is None or stop.limit == "timeout":
                    break
                if stop.limit != "allowance":
                    given_up.add(engine)
        return stop

    def _tried(self, engine: Engine, attempt: Callable[[Engine], LimitReached | None]) -> LimitReached | None:
        try:
            with self._budget.in_force():
                stop = attempt(engine)
        except (LimitReached, MemoryError) as error:
            stop = self._budget.stopped_by(error)
        if stop is None:
            self.winner = engine
        if stop is None or stop.limit not in ("engine", "allowance"):
            self._budget.engines.add(engine.name)
        return stop

    @cached_property
    def _bids(self) -> dict[Engine, Bid]:
        scale = self._scale()
        return {engine: engine.bid(scale) for engine in self._engines}

    @cached_property
    def _turns(self) -> Iterator[tuple[Engine, int]]:
        return _turns(self._bids)


def _turns(bids: Mapping[Engine, Bid]) -> Iterator[tuple[Engine, int]]:
    yield from ((engine, bid.opening) for engine, bid in bids.items() if bid.opening)
    factor = 1
    while True:
        yield from ((engine, factor * bid.allowance) for engine, bid in bids.items())
        factor *= _GROWTH


def worst_stop(stops: Iterable[LimitReached]) -> LimitReached | None:
    """A time-out ends all turns, and a spent allowance asks for another."""
    return max(stops, key=lambda stop: (stop.limit == "timeout", stop.limit == "allowance"), default=None)


def _explained(stops: Mapping[Engine, LimitReached]) -> LimitReached:
    """The limit that the most general engine met, and why those before it did no better."""
    searched: Sequence[Engine] = [engine for engine, stop in stops.items() if stop.limit != "engine"]
    if not searched:
        return LimitReached("engine", ", and ".join(map(str, reversed(list(stops.values())))))
    last = searched[-1]
    message = str(stops[last]) if stops[last].limit != "allowance" else _too_large(last)
    for engine, stop in stops.items():
        if engine is last:
            break
        own = f"the {engine.name} engine"
        reason = (
            str(stop).replace(own, "it", 1) if stop.limit == "engine" else "its search grew too large as well"
        )
        message += f"; {own} cannot help, as {reason}"
    return LimitReached("max-states" if stops[last].limit == "allowance" else stops[last].limit, message)


def _too_large(engine: Engine) -> str:
    return f"the {engine.name} engine's search grew too large; `--engine {engine.name}` lets it go on"
