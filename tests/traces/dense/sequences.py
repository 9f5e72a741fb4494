"""Endless Boolean sequences that repeat from some tick on, and the temporal operators on them.

A future operator keeps the length of its operands, whatever its bound. A past operator can put off the
repetition by its bound and one period (Markey and Schnoebelen, "Model checking a path", 2003).
"""

from __future__ import annotations

from dataclasses import dataclass
from math import lcm
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from mcheck.logic.formula import Interval

Bits: TypeAlias = NDArray[np.bool_]
Numbers: TypeAlias = NDArray[np.int64]

_NEVER = 1 << 61


@dataclass(frozen=True, slots=True, eq=False)
class Periodic:
    """`values`, and then `values[loop:]` again and again."""

    values: Bits
    loop: int

    @classmethod
    def constant(cls, value: bool) -> Periodic:
        return cls(np.array([value]), 0)

    @property
    def period(self) -> int:
        return len(self.values) - self.loop

    def __getitem__(self, tick: int) -> bool:
        return bool(self.values[tick if tick < self.loop else self.loop + (tick - self.loop) % self.period])

    def __invert__(self) -> Periodic:
        return Periodic(~self.values, self.loop)

    def __and__(self, other: Periodic) -> Periodic:
        loop, period = common_shape(self, other)
        return Periodic(self.take(loop + period) & other.take(loop + period), loop)

    def __or__(self, other: Periodic) -> Periodic:
        return ~(~self & ~other)

    def take(self, ticks: int) -> Bits:
        """The first values."""
        missing = ticks - len(self.values)
        if missing <= 0:
            return self.values[:ticks]
        laps = np.tile(self.values[self.loop :], -(-missing // self.period))
        return np.concatenate([self.values, laps[:missing]])

    def first(self, start: int = 0) -> int | None:
        """The first tick from `start` on with a true value."""
        folded = start if start < self.loop else self.loop + (start - self.loop) % self.period
        ahead = self.take(len(self.values) + self.period)[folded:]
        return start + int(ahead.argmax()) if ahead.any() else None

    def trimmed(self) -> Periodic:
        """The same sequence with the earliest loop, so that nested operators do not pile up length."""
        differing = np.flatnonzero(self.values[: self.loop] != self.values[self.period :])
        loop = int(differing[-1]) + 1 if len(differing) else 0
        return Periodic(self.values[: loop + self.period], loop)


def common_shape(first: Periodic, second: Periodic) -> tuple[int, int]:
    """A loop and a period that suit both."""
    return max(first.loop, second.loop), lcm(first.period, second.period)


def latest(values: Bits) -> Numbers:
    """For each tick, the last one up to it with a true value, or -1."""
    return np.maximum.accumulate(np.where(values, np.arange(len(values), dtype=np.int64), -1))


def until(holding: Periodic, goal: Periodic, bound: Interval) -> Periodic:
    loop, period = common_shape(holding, goal)
    opening = np.arange(loop + period, dtype=np.int64) + bound.low
    opening = np.where(opening < loop, opening, loop + (opening - loop) % period)
    wait = bound.low + _distances(goal, loop, period)[opening]
    longest = _NEVER // 2 if bound.high is None else bound.high
    return Periodic((wait <= longest) & (wait <= _distances(~holding, loop, period)), loop)


def since(holding: Periodic, origin: Periodic, bound: Interval) -> Periodic:
    loop, period = common_shape(holding, origin)
    loop += period + (bound.low if bound.high is None else bound.high)
    size = loop + period
    began = np.full(size, -1, dtype=np.int64)
    began[bound.low :] = latest(origin.take(size - bound.low))
    values = began >= np.maximum(latest(~holding.take(size)), 0)
    if bound.high is not None:
        values &= np.arange(size) - began <= bound.high
    return Periodic(values, loop).trimmed()


def _distances(sequence: Periodic, loop: int, period: int) -> Numbers:
    """For each tick up to the end of the first lap, how far ahead the next true value is."""
    ticks = np.arange(loop + 2 * period, dtype=np.int64)
    following = np.minimum.accumulate(np.where(sequence.take(len(ticks)), ticks, _NEVER)[::-1])[::-1]
    return (following - ticks)[: loop + period]
