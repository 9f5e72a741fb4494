"""Counts over periodic sequences.

A count that grows on the loop may reach its threshold only after billions of ticks, in which everything else
just repeats. No formula can tell how long such a stretch is, but for its counts. So whole laps are cut out of
it, and each count is credited with what it would have gained there. Where to cut is known only once the rest
of the formula has been evaluated: a pass takes far thresholds as never reached, `cut_to_next_threshold`
brings the nearest of them within reach, and the passes go on until none is left.
"""

from __future__ import annotations

from math import gcd, lcm
from typing import NamedTuple

import numpy as np

from tests.traces.dense.sequences import Numbers, Periodic, common_shape, latest

_NEAR = 1 << 12
_LARGEST_THRESHOLD = 1 << 53
_LONGEST_PERIOD = 1 << 24


class _Cut(NamedTuple):
    """Before `tick`, `laps` copies of the `stride` ticks that follow it are left out."""

    tick: int
    stride: int
    laps: int


class Counter:
    """Evaluates the counts of one formula on one run. Ticks below `exact_ticks` are never cut out."""

    def __init__(self, exact_ticks: int) -> None:
        self._horizon = exact_ticks + _NEAR
        self._settled = exact_ticks
        self._stride = 1
        self._cuts: list[_Cut] = []
        self._far: list[int] = []

    def note(self, sequence: Periodic) -> None:
        """Keep cuts clear of the start of a subformula's sequence, and in step with its period."""
        self._settled = max(self._settled, sequence.loop)
        self._stride = lcm(self._stride, sequence.period)

    def cut_to_next_threshold(self, bounds: int, operators: int) -> bool:
        """Prepare another pass if one is needed, for a formula with this sum of bounds and this size."""
        if not self._far:
            return False
        margin = bounds + (operators + 2) * self._stride
        nearest, tick = min(self._far), self._settled + margin
        laps = max(0, (nearest - tick - margin) // self._stride)
        if laps:
            self._cuts.append(_Cut(tick, self._stride, laps))
            self._settled = tick + self._stride
        self._horizon = nearest - laps * self._stride + self._stride + _NEAR
        self._far.clear()
        return True

    def at_least(self, counted: Periodic, reset: Periodic, threshold: int) -> Periodic:
        if threshold <= 0:
            return Periodic.constant(True)
        threshold = min(threshold, _LARGEST_THRESHOLD)
        loop, period = common_shape(counted, reset)
        loop = max([loop, *(cut.tick + cut.stride for cut in self._cuts)]) + period
        counts = self._credited_counts(counted, reset, loop + period, threshold)
        gain, missing = _gain(counted, reset, period), threshold - int(counts[loop])
        if gain and missing > 0:
            reached = loop + -(-missing // gain) * period
            if reached > max(self._horizon, loop + 2 * period):
                self._far.append(reached)
            else:
                loop = reached
                counts = self._credited_counts(counted, reset, loop + period, threshold)
        return Periodic(counts >= threshold, loop).trimmed()

    def _credited_counts(self, counted: Periodic, reset: Periodic, ticks: int, threshold: int) -> Numbers:
        weights, resets = counted.take(ticks).astype(np.int64), reset.take(ticks)
        for tick, stride, laps in self._cuts:
            if not resets[tick : tick + stride].any():
                weights[tick] += min(threshold, laps * int(weights[tick : tick + stride].sum()))
        return _counts(weights, reset)


def remainders(counted: Periodic, reset: Periodic, modulus: int) -> tuple[Numbers, int | None]:
    """The count modulo a number, and the tick it repeats from: None if its period is too long to hold."""
    loop, period = common_shape(counted, reset)
    loop += period
    longer = period * (modulus // gcd(modulus, _gain(counted, reset, period)))
    fits = longer <= max(period, _LONGEST_PERIOD)
    weights = counted.take(loop + (longer if fits else period)).astype(np.int64)
    return _counts(weights, reset) % min(modulus, _LARGEST_THRESHOLD), loop if fits else None


def _gain(counted: Periodic, reset: Periodic, period: int) -> int:
    """How much a count grows from one lap to the next."""
    if reset.values[reset.loop :].any():
        return 0
    return int(counted.values[counted.loop :].sum()) * (period // counted.period)


def _counts(weights: Numbers, reset: Periodic) -> Numbers:
    totals = np.concatenate([[0], np.cumsum(weights)])
    starts = np.concatenate([[0], latest(reset.take(len(weights) - 1)) + 1])
    counts: Numbers = totals[1:] - totals[starts]
    return counts
