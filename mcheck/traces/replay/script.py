"""Steps a model through the choices of a schedule, and finds the shortest lasso of an endless one.

An engine may have left out parts and told fewer states apart, while its product with a property tells more
apart. So its loop is only a word of choices, and the model's own loop may be longer or shorter. The model
goes round that word until its state recurs.
"""

from __future__ import annotations

from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Container, Hashable, Iterator, Sequence
from typing import NamedTuple

from mcheck.diagnostics import InternalError
from mcheck.model.schedule import Schedule
from mcheck.traces.replay.run import Recorder
from mcheck.traces.replay.stepper import Portion, Stepper
from mcheck.traces.ticks import QUIET, Tick, Ticks, TickWord, earliest_loop, shortest_period

_WORK_BETWEEN_CHECKPOINTS = 256


class Script(NamedTuple):
    """The pulses and departures that are asked for at each tick, as the inputs and choices of a word."""

    word: TickWord
    listed: Container[int]
    """The leaves that leave only when they are asked to. The others leave as early as they may."""

    @classmethod
    def of(cls, schedule: Schedule, names: Sequence[str]) -> Script:
        """`names` are those of the leaves."""
        if schedule.loop is not None and not 0 <= schedule.loop < schedule.length:
            raise InternalError(f"a schedule of {schedule.length} ticks loops back to tick {schedule.loop}")
        ticks = Ticks.of_counts(_counted_ticks(schedule, names))
        return cls(TickWord(ticks, schedule.loop).shortest(), schedule.departures.keys())

    def follow(self, stepper: Stepper, limit: int | None = None) -> Tick:
        """Pass one tick, and then those before `limit` that are sure to be just like it."""
        simulation = stepper.simulation
        (inputs, _, choices), until = self.word.at(simulation.now)
        if due := stepper.due():
            inputs = tuple({*inputs, *due})
        if leaving := simulation.undecided():
            asked = set(choices)
            leaving = [leaf for leaf in leaving if leaf not in self.listed or stepper.names[leaf] in asked]
        if limit is not None and (until is None or limit < until):
            until = limit
        return stepper.advance(inputs, set(leaving), until)


def _counted_ticks(schedule: Schedule, names: Sequence[str]) -> Iterator[tuple[Tick, int]]:
    inputs: dict[int, dict[str, None]] = defaultdict(dict)
    choices: dict[int, dict[str, None]] = defaultdict(dict)
    for name, times in schedule.pulses.items():
        for time in times:
            inputs[time][name] = None
    for leaf, times in schedule.departures.items():
        for time in times:
            choices[time][names[leaf]] = None
    now = 0
    for time in sorted(inputs.keys() | choices.keys()):
        if 0 <= time < schedule.length:
            yield QUIET, time - now
            yield Tick(tuple(inputs.get(time, ())), (), tuple(choices.get(time, ()))), 1
            now = time + 1
    yield QUIET, schedule.length - now


class LoopSearch:
    """Closes the loop for the whole model and its drivers, or for a portion that the rest cannot influence.

    Only a hash of each state is kept, since the states of a large model would not fit. An earlier state is
    rebuilt from a checkpoint whenever it has to be compared in full.
    """

    def __init__(self, stepper: Stepper, script: Script, portion: Portion | None = None) -> None:
        assert script.word.loop is not None
        self.recorder = Recorder(stepper)
        self.steps = 0
        """How often the model has been advanced since the script's loop began."""
        self._stepper, self._script, self._portion = stepper, script, portion
        self._start, self._lap = script.word.loop, script.word.ticks.length - script.word.loop
        self._checkpoints: list[Stepper] = []
        self._next_checkpoint = 0
        self._seen: dict[int, list[int]] = {}
        while self.recorder.now < self._start:
            self._advance()
        self._work_before = stepper.simulation.work

    @property
    def work(self) -> int:
        """The work done since the script's loop began."""
        return self._stepper.simulation.work - self._work_before

    @property
    def ticks(self) -> int:
        """The ticks passed since then."""
        return self.recorder.now - self._start

    def proceed(self) -> tuple[int, int] | None:
        """Gives the shortest lasso's loop and length if the present state closes one, or else steps on."""
        now = self.recorder.now
        if (now - self._start) % self._lap == 0:
            state = self._stepper.snapshot(self._portion)
            alike = self._seen.setdefault(hash(state), [])
            for earlier in alike:
                if self._state_at(earlier) == state:
                    return self._shortest(earlier, now - earlier, state)
            alike.append(now)
        self._advance()
        self.steps += 1
        return None

    def _advance(self) -> None:
        simulation = self._stepper.simulation
        if simulation.work >= self._next_checkpoint:
            self._checkpoints.append(self._stepper.copy())
            self._next_checkpoint = simulation.work + _WORK_BETWEEN_CHECKPOINTS + len(simulation.states) // 4
        self.recorder.note(self._script.follow(self._stepper))

    def _state_at(self, tick: int) -> Hashable:
        stepper = self._checkpoints[bisect_right(self._checkpoints, tick, key=_time_of) - 1]
        if _time_of(stepper) < tick:
            stepper = stepper.copy()
            while _time_of(stepper) < tick:
                self._script.follow(stepper, tick)
            insort(self._checkpoints, stepper, key=_time_of)
        return stepper.snapshot(self._portion)

    def _shortest(self, loop: int, period: int, state: Hashable) -> tuple[int, int]:
        ticks = self._ticks_that_matter()
        unit = shortest_period(ticks[loop:])
        if unit == 1 and self._state_at(loop + 1) == state:
            period = 1
        # Each lap of a changing state took a step at least, so no factor exceeds the number of steps.
        for factor in _prime_factors(period // unit, self.steps):
            if self._state_at(loop + period // factor) == state:
                period //= factor
        # While the ticks repeat, states that are once equal stay equal, so bisection finds the earliest loop.
        # Most often that is the loop already found, so the tick before it is tried first.
        low, middle = earliest_loop(ticks, loop, period), loop - 1
        while low < loop:
            if self._state_at(middle) == self._state_at(middle + period):
                loop = middle
            else:
                low = middle + 1
            middle = (low + loop) // 2
        return loop, loop + period

    def _ticks_that_matter(self) -> Ticks:
        ticks = self.recorder.ticks()
        if self._portion is None:
            return ticks
        inputs, parts = self._portion.inputs, {self._stepper.names[leaf] for leaf in self._portion.leaves}

        def within(tick: Tick) -> Tick:
            choices = filter(parts.__contains__, tick.choices)
            return Tick(tuple(filter(inputs.__contains__, tick.inputs)), (), tuple(choices))

        return Ticks.of_counts((within(tick), count) for tick, count in ticks.counts())


def _time_of(stepper: Stepper) -> int:
    return stepper.simulation.now


def _prime_factors(number: int, largest: int) -> Iterator[int]:
    """Those up to `largest`, each as often as it divides the number."""
    for factor in range(2, min(number, largest) + 1):
        while number % factor == 0:
            number //= factor
            yield factor
