"""Drivers as sets of schedules.

Each driver keeps every schedule that agrees with the ticks so far, so it commits to nothing. `moves` maps
what it may do at this tick, fire or not, to what it then keeps.
"""

from dataclasses import dataclass
from itertools import product

from tests.oracles.values import range_text


@dataclass(frozen=True)
class At:
    """A schedule is the set of the ticks at which pulses are still to come."""

    windows: tuple

    def __str__(self):
        return "at " + ", ".join(range_text(*window) for window in self.windows) if self.windows else "never"

    def start(self):
        return frozenset(map(frozenset, product(*(range(low, high + 1) for low, high in self.windows))))

    def moves(self, schedules):
        kept = {}
        for ticks in schedules:
            kept.setdefault(0 in ticks, set()).add(frozenset(tick - 1 for tick in ticks if tick))
        return {fires: frozenset(rest) for fires, rest in kept.items()}


@dataclass(frozen=True)
class Every:
    """A schedule is the tick of the next pulse."""

    low: int
    high: int
    first: int = 0

    def __str__(self):
        return f"every {range_text(self.low, self.high)}" + (f" from {self.first}" if self.first else "")

    def start(self):
        return frozenset([self.first])

    def moves(self, schedules):
        found = {}
        if 0 in schedules:
            found[True] = frozenset(range(self.low - 1, self.high))
        if later := frozenset(tick - 1 for tick in schedules if tick):
            found[False] = later
        return found


@dataclass(frozen=True)
class Maybe:
    """Another driver, any of whose pulses may be lost. It keeps all that the other may be keeping."""

    inner: At | Every

    def __str__(self):
        return f"maybe {self.inner}"

    def start(self):
        return frozenset([self.inner.start()])

    def moves(self, kept):
        moves = [move for one in kept for move in self.inner.moves(one).items()]
        found = {False: frozenset(rest for _, rest in moves)}
        if passed := frozenset(rest for fires, rest in moves if fires):
            found[True] = passed
        return found


@dataclass(frozen=True)
class Limited:
    """It keeps the number of pulses so far, and the distance to the last one. Unlimited, it is free."""

    times: int | None = None
    spacing: int | None = None

    def __str__(self):
        words = [] if self.times is None else [f"at most {self.times} times"]
        return " ".join(words if self.spacing is None else [*words, f"spaced {self.spacing}"])

    def start(self):
        return 0, self.spacing or 1

    def moves(self, kept):
        pulses, distance = kept
        spacing = self.spacing or 1
        found = {False: (pulses, min(distance + 1, spacing))}
        if distance >= spacing and pulses != self.times:
            found[True] = (0 if self.times is None else pulses + 1, 1)
        return found


FREE = Limited()
