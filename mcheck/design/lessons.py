"""Turns a counterexample into a trial that other designs can be held against."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain, count, islice, pairwise
from typing import NamedTuple

from mcheck.design.goals import Goal
from mcheck.design.runs.outline import NEVER, WAIT, Feed, Shape, wait_before
from mcheck.design.runs.timing import Times, Trial, Visit
from mcheck.model.space.point_map import Point
from mcheck.traces.replay.stepper import part_names
from mcheck.traces.timelines.spans import ticks_of
from mcheck.traces.trace import Trace

_MOST_PULSES = 64
_LAPS = 3


class Lesson(NamedTuple):
    """Where an engine has refuted a design that the runs so far let pass."""

    params: Point
    trial: Trial | None


def lesson_of(goal: Goal, design: Point, params: Point, trace: Trace | None) -> Lesson:
    fit = goal.fits.at((*design, *params), needs_slopes=False)
    if not trace or not fit or not (times := fit.times((*design, *params))):
        return Lesson(params, None)
    shape, reader = fit.plan.shape, _Reader(fit.plan.shape, times, trace)
    words = [tuple(islice(reader.word(place, feed), _MOST_PULSES)) for place, feed in enumerate(shape.feeds)]
    reader.read_parts()
    return Lesson(params, Trial(tuple(words), reader.shares))


class _Reader:
    def __init__(self, shape: Shape, times: Times, trace: Trace) -> None:
        self._shape, self._times, self._trace = shape, times, trace
        self._lap = 0 if trace.loop is None else trace.length - trace.loop
        self.shares: dict[Visit, float] = {}

    def word(self, place: int, feed: Feed) -> Iterator[int]:
        pulses, (lows, highs, *_) = self._pulses(feed.inputs), self._times
        if feed.kind == "spaced":
            earliest = 0
            for number, (tick, choice) in enumerate(pulses):
                self.shares[wait_before(number, place, self._shape)] = max(tick - earliest, 0) / highs[WAIT]
                earliest = tick + lows[feed.symbols[0]]
                yield choice
            return
        since, end = 0, self._trace.length + (_LAPS - 1) * self._lap
        beats = ((feed.symbols[0], number) for number in count())
        firsts = [(symbol, 0) for symbol in feed.symbols]
        for number, visit in enumerate(firsts if feed.kind == "at" else chain([firsts[1]], beats)):
            low, high = since + lows[visit[0]], since + highs[visit[0]]
            if feed.kind == "every" and number and low >= end:
                return
            pulse = next((one for one in pulses if low <= one[0] <= high), None)
            tick, choice = pulse or (high, -1 if feed.is_optional else 0)
            pulses = [one for one in pulses if one != pulse]
            self._note(visit, tick - since)
            since = tick if feed.kind == "every" else 0
            yield choice
        if not feed.symbols:
            yield 0

    def read_parts(self) -> None:
        """A visit that an arm cut short is taken to be as long as can be."""
        leaves = {name: leaf for leaf, name in enumerate(part_names(self._trace.circuit))}
        for part in self._shape.parts:
            symbols = range(part.first_symbol, part.first_symbol + len(part.behaviour.states))
            if part.name not in leaves or not any(self._times.jitters[symbol] for symbol in symbols):
                continue
            changes = self._trace.run.state_changes(leaves[part.name])[:_MOST_PULSES]
            visits = {one: count() for one in symbols}
            for (start, state), (stop, after) in pairwise(changes):
                symbol, is_timed_out = symbols[state], after == part.behaviour.states[state].then
                self._note((symbol, next(visits[symbol])), stop - start if is_timed_out else NEVER)

    def _note(self, visit: Visit, ticks: int) -> None:
        low, high = self._times.lows[visit[0]], self._times.highs[visit[0]]
        if low < high:
            self.shares[visit] = min(max((ticks - low) / (high - low), 0), 1)

    def _pulses(self, inputs: Sequence[str]) -> list[tuple[int, int]]:
        """The tick of each, and the place of its input."""
        bounds, found = self._trace.ticks.bounds("inputs"), list[tuple[int, int]]()
        for choice, name in enumerate(inputs):
            found += ((tick, choice) for tick in islice(ticks_of(bounds.get(name, ())), _MOST_PULSES))
        looping = [one for one in found if self._trace.loop is not None and one[0] >= self._trace.loop]
        found += ((tick + lap * self._lap, choice) for lap in range(1, _LAPS) for tick, choice in looping)
        return sorted(found)
