"""All that a cell can do, given which of its inputs always come, and which never do.

An input's pulses begin with its beat 0, and that need not be in the cell's first frame. So the frames fall
into *regimes*, within each of which the inputs have the same possibilities. The first regime is the rest
before anything has come, and the last goes on for ever.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations, zip_longest
from operator import or_
from typing import NamedTuple

from mcheck.engines.clocked.cells.pattern import Pulse
from mcheck.engines.clocked.cells.steps import Frame, Step, TooManyOrdersError
from mcheck.engines.clocked.effort import Effort
from mcheck.kernels.patterns import ABSENT, EITHER, NEVER, PRESENT

_MOST_OPTIONAL = 10
_MOST_STATES = 2000


class Inputs(NamedTuple):
    """The pulses that surely come in one step, and those that may."""

    sure: frozenset[Pulse]
    optional: tuple[Pulse, ...]

    def cases(self) -> Iterator[frozenset[Pulse]]:
        for size in range(len(self.optional) + 1):
            yield from map(self.sure.union, combinations(self.optional, size))


class Regime(NamedTuple):
    first: int | None
    stop: int | None
    """Its frames. None is no end."""
    inputs: Sequence[Inputs]
    states: Sequence[set[int]]
    """The possible states before each step, and then those after the last."""
    may: int
    must: int
    """Masks of the tokens that a frame can have, and of those that every frame has."""

    def overlaps(self, first: int, stop: int | None) -> bool:
        begins_in_time = stop is None or self.first is None or self.first < stop
        return begins_in_time and (self.stop is None or first < self.stop)


class Behaviour:
    def __init__(self, frame: Frame, presences: Sequence[int], effort: Effort) -> None:
        self.frame, self.pattern, self._presences = frame, frame.pattern, presences
        pulses = (pulse for step in frame.steps for pulse in step.inputs)
        starts = sorted({max(0, start) for pulse in pulses for start in self._changes(pulse)})
        self.regimes = [Regime(None, starts[0] if starts else None, (), [{frame.start}], 0, 0)]
        for first, stop in zip_longest(starts, starts[1:]):
            self.regimes.append(self._explored(first, stop, effort))
        may = reduce(or_, (regime.may for regime in self.regimes))
        self.tokens: dict[object, list[tuple[int, int]]] = {}
        """For each subject that can occur, the beats in which a frame may have it, each with its bit."""
        for (subject, beat), bit in self.pattern.tokens.items():
            if may & bit:
                self.tokens.setdefault(subject, []).append((beat, bit))
        self.sent = [
            self._presence(event, 0, 1) | self._presence(event, 1, None) << 2
            for event in self.pattern.outlets
        ]

    def _changes(self, pulse: Pulse) -> list[int]:
        """The frames from which a pulse has other possibilities than before."""
        presence = self._presences[~pulse.event]
        if presence == NEVER:
            return []
        return [-pulse.beat] if presence & EITHER == presence >> 2 else [-pulse.beat, 1 - pulse.beat]

    def _inputs(self, step: Step, frame: int) -> Inputs:
        def presence(pulse: Pulse) -> int:
            beat, both = frame + pulse.beat, self._presences[~pulse.event]
            return ABSENT if beat < 0 else both >> 2 if beat else both & EITHER

        optional = tuple(pulse for pulse in step.inputs if presence(pulse) == EITHER)
        if len(optional) > _MOST_OPTIONAL:
            raise TooManyOrdersError
        return Inputs(frozenset(pulse for pulse in step.inputs if presence(pulse) == PRESENT), optional)

    def _explored(self, first: int, stop: int | None, effort: Effort) -> Regime:
        steps = self.frame.steps
        inputs = [self._inputs(step, first) for step in steps]
        states = [set[int]() for _ in range(len(steps) + 1)]
        may = 0
        musts = [-1] * len(steps)
        fresh = set(self.regimes[-1].states[-1])
        while fresh:
            for place, step in enumerate(steps):
                states[place] |= fresh
                if len(states[place]) > _MOST_STATES:
                    raise TooManyOrdersError
                cases = inputs[place].cases()
                forks = [step.fork(state, case, effort) for case in cases for state in sorted(fresh)]
                effort.spend(len(forks))
                for fork in forks:
                    may, musts[place] = may | fork.may, musts[place] & fork.must
                fresh = set().union(*(fork.ends for fork in forks)) - states[place + 1]
            states[-1] |= fresh
            fresh = set() if stop == first + 1 else fresh - states[0]
        return Regime(first, stop, inputs, states, may, may & reduce(or_, musts, 0))

    def _presence(self, event: int, first: int, stop: int | None) -> int:
        """Whether an event comes in each of some beats, in none of them, or perhaps."""
        can_come = is_sure = False
        for beat, bit in self.tokens.get(event, ()):
            frames = first - beat, None if stop is None else stop - beat
            regimes = [one for one in self.regimes if one.overlaps(*frames)]
            can_come |= any(one.may & bit for one in regimes)
            is_sure |= all(one.must & bit for one in regimes)
        return PRESENT if is_sure else EITHER if can_come else ABSENT
