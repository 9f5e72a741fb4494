"""The delays of one run, and the races between their sums.

In a *traced* run, a time knows which delays add up to it. A race that comes out one way is then a linear
rule: the later time less the earlier one is at least 0. Each visit to a delay with jitter counts as a delay
of its own, so whatever two times have in common cancels, and the rest can be taken at its worst.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

BITS_A_COUNT = 16
MOST_VISITS = 3_000
"""Further ones are traced as if they had no jitter."""

Visit: TypeAlias = tuple[int, int]
"""A symbol, and how many times it has been used before."""


class Sum(int):
    """A time in ticks. For each delay, a field of bits in `counts` tells how often it is part of it."""

    counts: int

    def __add__(self, other: Any) -> Any:
        if isinstance(other, float):
            return other
        total = Sum(int.__add__(self, other))
        total.counts = self.counts + other.counts if type(other) is Sum else self.counts
        return total

    __radd__ = __add__

    def __sub__(self, other: Any) -> Any:
        total = Sum(int.__sub__(self, other))
        total.counts = self.counts - other.counts if type(other) is Sum else self.counts
        return total

    def __rsub__(self, other: Any) -> Any:
        total = Sum(int.__sub__(other, self))
        total.counts = -self.counts
        return total


class Race(NamedTuple):
    """What a rule is about. The `wording` has a gap for each of the `names`."""

    part: str | None
    wording: str
    names: tuple[object, ...] = ()
    tick: int = 0


class Trial(NamedTuple):
    """The choices of one run, in a form that fits any design."""

    words: tuple[tuple[int, ...], ...] = ()
    """For each feed, the place of each pulse's input, or -1 for none. A periodic feed repeats its word."""
    shares: Mapping[Visit, float] = {}
    """How far through its range a visit's delay lies."""
    usual_share: float = 0.5


class Times(NamedTuple):
    """For each symbol its range, whether it depends on the design, and whether it has jitter anywhere."""

    lows: Sequence[int]
    highs: Sequence[int]
    varies: Sequence[bool]
    jitters: Sequence[bool]


class Delays:
    """Gives each delay of a run. If the run is traced, it collects the rules too."""

    def __init__(self, times: Times, trial: Trial, is_traced: bool) -> None:
        self.times, self.trial, self.is_traced = times, trial, is_traced
        self.terms: list[tuple[Visit, float, int]] = []
        """For each field of a Sum's counts, its visit, its share and its ticks."""
        self.rules: dict[int, tuple[int, Race]] = {}
        """By their counts, each with its slack. Of those that differ in nothing else, it is the tightest."""
        self.visits = Counter[int]()
        traits = zip(times.lows, times.jitters, times.varies, strict=True)
        self.steady = [0 if jitters or (is_traced and varies) else low for low, jitters, varies in traits]
        """For each symbol its delay, or 0 if it must be asked for at each visit."""
        self._traced: dict[int, int] = {}

    def take(self, symbol: int) -> int:
        """The delay of the next visit to a symbol."""
        low = self.times.lows[symbol]
        if not self.times.jitters[symbol]:
            if self.is_traced and self.times.varies[symbol] and symbol not in self._traced:
                self.steady[symbol] = self._traced[symbol] = self._term((symbol, 0), 0, low)
            return self._traced.get(symbol, low)
        return self.visit((symbol, self.visits[symbol]), self.trial.usual_share)

    def visit(self, visit: Visit, usual_share: float) -> int:
        symbol, share = visit[0], self.trial.shares.get(visit, usual_share)
        self.visits[symbol] += 1
        low = self.times.lows[symbol]
        ticks = low + int(share * (self.times.highs[symbol] - low) + 1e-6)
        return self._term(visit, share, ticks) if self.is_traced and len(self.terms) < MOST_VISITS else ticks

    def keep(self, later: int, earlier: int, part: str | None, wording: str, *names: object) -> None:
        """Notes the rule that one time stays at or after another."""
        slack = later - earlier
        if type(slack) is Sum and slack.counts:
            known = self.rules.get(slack.counts)
            if known is None or slack < known[0]:
                self.rules[slack.counts] = int(slack), Race(part, wording, names, int(earlier))

    def keep_tied(self, times: Sequence[int], part: str | None, wording: str, *names: object) -> None:
        for other in times[1:]:
            self.keep(other, times[0], part, wording, *names)
            self.keep(times[0], other, part, wording, *names)

    def _term(self, visit: Visit, share: float, ticks: int) -> Sum:
        term = Sum(ticks)
        term.counts = 1 << BITS_A_COUNT * len(self.terms)
        self.terms.append((visit, share, ticks))
        return term
