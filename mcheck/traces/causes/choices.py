"""Where a replay gets its choices: from a trace, or from an earlier replay of a like circuit."""

from __future__ import annotations

from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Mapping
from functools import cached_property

from mcheck.logic.formula import Interval
from mcheck.model.drivers import Driver
from mcheck.traces.causes.history import NO_LEAF, History, Key, Occurrence, Stage, tick_of
from mcheck.traces.causes.trains import Train, carried, carried_train, recorded_train
from mcheck.traces.timelines.spans import ticks_of
from mcheck.traces.trace import Trace


class Choices(ABC):
    """The pulses of each input, and the length of each visit."""

    stage: Stage
    drivers: Mapping[str, Driver]
    trains: dict[str, Train]

    @abstractmethod
    def duration(self, visit: Occurrence, allowed: Interval) -> int | None:
        """For a state with jitter. None is for ever."""

    def cut(self, visit: Occurrence) -> None:
        """Told when an arm ends a visit before its time."""
        return

    def match(self, occurrence: Occurrence, drift: int) -> None:
        """Told of each occurrence, and how much later than in an earlier run its cause has made it."""
        return

    def phase(self, now: int) -> Hashable:
        """Whatever the coming choices depend on, besides the state and the twins."""
        return None


class Recorded(Choices):
    """Those of a trace. After the end of a finite one, each visit is as short as it may be."""

    def __init__(self, stage: Stage, trace: Trace, drivers: Mapping[str, Driver]) -> None:
        self.stage, self.drivers, self._length, self._loop = stage, drivers, trace.length, trace.loop
        pulses, choices = trace.ticks.bounds("inputs"), trace.ticks.bounds("choices")
        self.trains = {}
        for name in stage.inputs:
            ticks = list(ticks_of(pulses.get(name, ())))
            self.trains[name] = recorded_train(ticks, trace.length, trace.loop, drivers.get(name))
        self._departures = {leaf: choices.get(stage.part(leaf), []) for leaf in stage.leaves if choices}
        self._last_choice = max((own[-1] - 1 for own in self._departures.values() if own), default=-1)

    def duration(self, visit: Occurrence, allowed: Interval) -> int | None:
        departure = self._departure(visit.leaf, visit.tick + allowed.low - 1)
        if departure is None:
            return allowed.high
        return min(departure + 1 - visit.tick, allowed.high or departure + 1)

    def cut(self, visit: Occurrence) -> None:
        """Nobody chose how long it would have lasted, so the worst is assumed."""
        if visit.timer and visit.timer.high is None:
            visit.timer = None
        elif visit.timer and visit.timer.high:
            visit.timer.tick = visit.tick + visit.timer.high

    def phase(self, now: int) -> Hashable:
        if not self.stage.has_jitter:
            return None
        if self._loop is None:
            return min(now, self._length)
        if now <= self._last_choice or self._last_choice >= self._loop:
            return _folded(now, self._loop, self._length)
        return None

    def _departure(self, leaf: int, earliest: int) -> int | None:
        bounds, folded = self._departures.get(leaf, []), _folded(earliest, self._loop, self._length)
        place = bisect_right(bounds, folded)
        if place < len(bounds):
            return earliest if place % 2 else earliest + bounds[place] - folded
        if self._loop is None:
            return max(earliest, self._length)
        if not bounds or bounds[-1] <= self._loop:
            return None
        return self._departure(leaf, earliest + self._length - folded)


class Following(Choices):
    """The choices of a `model` run, made again where times have moved or the circuit is a little different.

    An occurrence's twin is the like one of the model that is nearest to where its cause's twin would put it.
    A visit lasts as its twin's did, or as the nearest like visit's if it has none.
    """

    def __init__(
        self,
        model: History,
        choices: Choices,
        stage: Stage,
        drivers: Mapping[str, Driver],
        ends: Mapping[Occurrence, bool] | None = None,
        is_hasty: bool = False,
    ) -> None:
        """`ends` makes some delays of the model as long as they may be, or else as short.

        If it `is_hasty`, any other visit with no twin that ran its course is as short as it may be.
        """
        self.stage, self.drivers = stage, drivers
        self._model, self._ends, self._is_hasty = model, ends or {}, is_hasty
        self._likes: dict[Key, list[Occurrence] | None] = {}
        self._fired: dict[int, int] = {}
        self._leeway = self._reach = 0 if stage is model.stage else _unshared_delay(stage, model.stage)
        self.trains = {}
        for name in filter(choices.trains.__contains__, stage.inputs):
            pulses = model.by_key.get(("input", NO_LEAF, model.stage.circuit.input_index[name]), [])
            moved = {place: self._ends[one] for place, one in enumerate(pulses) if one in self._ends}
            old, new = choices.drivers.get(name), drivers.get(name)
            self.trains[name] = carried_train(choices.trains[name], old, new, moved)

    def duration(self, visit: Occurrence, allowed: Interval) -> int | None:
        like = visit.twin or self._nearest(visit, min(visit.tick - visit.drift, self._model.length))
        if like and like.timer and like.timer in self._ends:
            if not self._ends[like.timer]:
                return allowed.low
            if allowed.high is not None:
                return allowed.high
        if like is None or (self._is_hasty and (like.is_cut or like is not visit.twin)):
            return allowed.low
        if (timer := like.timer) is None:
            return allowed.high
        return carried(timer.tick - like.tick, Interval(timer.low, timer.high), allowed)

    def match(self, occurrence: Occurrence, drift: int) -> None:
        occurrence.drift, cause, model = drift, occurrence.cause, self._model
        if cause is None or occurrence.leaf == NO_LEAF:
            self._match_pulse(occurrence)
        elif cause.timer is occurrence:
            if cause.twin and (twin := cause.twin.timer):
                occurrence.drift += occurrence.tick - cause.tick - (twin.tick - cause.twin.tick)
                # Beyond the model's end, that of an earlier lap stands for it.
                if twin.tick >= model.length and not cause.twin.is_cut:
                    twin = model.by_moment.get((*twin.key, _folded(twin.tick, model.loop, model.length)))
                occurrence.twin = twin
        elif cause.twin or cause.kind == "start" or self._like(cause) is None:
            expected = _folded(occurrence.tick - drift, model.loop, model.length)
            moment = occurrence.kind, occurrence.leaf, occurrence.index, expected
            if self.stage is model.stage and (twin := model.by_moment.get(moment)):
                occurrence.twin = twin
            elif (twin := self._nearest(occurrence, expected)) and abs(twin.tick - expected) <= max(
                self._reach, abs(drift)
            ):
                occurrence.twin, occurrence.drift = twin, drift + expected - twin.tick
        if occurrence.drift != drift:
            self._reach = max(self._reach, self._leeway + abs(occurrence.drift))

    def _match_pulse(self, pulse: Occurrence) -> None:
        """By their numbers, since a new period takes the later pulses far from their twins."""
        number = self._fired[pulse.index] = self._fired.get(pulse.index, -1) + 1
        model, likes, shift = self._model, self._like(pulse) or [], 0
        if number >= len(likes) and model.loop is not None:
            first = bisect_left(likes, model.loop, key=tick_of)
            if first < len(likes):
                laps, rest = divmod(number - first, len(likes) - first)
                number, shift = first + rest, laps * (model.length - model.loop)
        if number < len(likes):
            pulse.twin, pulse.drift = likes[number], pulse.tick - likes[number].tick - shift

    def _nearest(self, occurrence: Occurrence, tick: int) -> Occurrence | None:
        likes = self._like(occurrence) or []
        place = bisect_left(likes, tick, key=tick_of)
        if place == len(likes) or (place and tick - likes[place - 1].tick < likes[place].tick - tick):
            place -= 1
        return likes[place] if likes else None

    def _like(self, occurrence: Occurrence) -> list[Occurrence] | None:
        """The model's occurrences of that name, or None if the model has no such part."""
        if (key := occurrence.key) not in self._likes:
            own = key if self.stage is self._model.stage else self._translated(occurrence)
            self._likes[key] = own and self._model.by_key.get(own, [])
        return self._likes[key]

    @cached_property
    def _leaves(self) -> dict[str, int]:
        return {self._model.stage.part(leaf): leaf for leaf in self._model.stage.leaves}

    def _translated(self, occurrence: Occurrence) -> Key | None:
        model, name = self._model.stage, self.stage.event(occurrence)
        if occurrence.kind == "input":
            return "input", NO_LEAF, model.circuit.input_index.get(name, -1)
        if (leaf := self._leaves.get(self.stage.part(occurrence.leaf))) is None:
            return None
        machine, first = model.machine(leaf), model.circuit.leaves.first_signals[leaf]
        if occurrence.kind == "state":
            return "state", leaf, machine.state_index.get(name, -1)
        return occurrence.kind, leaf, first + machine.output_index[name] if name in machine.outputs else -1


def _folded(tick: int, loop: int | None, length: int) -> int:
    """The tick of a lasso's first lap that stands for a later one."""
    return tick if loop is None or tick < length else loop + (tick - loop) % (length - loop)


def _unshared_delay(one: Stage, other: Stage) -> int:
    """How far the parts that only one of two circuits has can move a pulse."""
    machines = [{stage.part(leaf): stage.machine(leaf) for leaf in stage.leaves} for stage in (one, other)]
    return sum(
        max(1 + (state.duration.high or state.duration.low) for state in own[name].states)
        for own, others in (machines, machines[::-1])
        for name in own.keys() - others.keys()
    )
