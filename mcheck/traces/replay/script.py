"""Steps a model through the choices of a schedule."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from mcheck.diagnostics import InternalError
from mcheck.model.schedule import Schedule
from mcheck.traces.replay.stepper import Stepper
from mcheck.traces.ticks import QUIET, Tick, Ticks, TickWord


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
