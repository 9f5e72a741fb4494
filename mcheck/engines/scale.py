"""How finely a model cuts time, which is what decides between the engines."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

from mcheck.engines.table.reach import largest_count, largest_number, longest_duration
from mcheck.engines.tuning import Tuning
from mcheck.logic.formula import Interval
from mcheck.model.circuit import Circuit
from mcheck.model.drivers import NO_END, At, Every
from mcheck.model.scenario import Instance, Question

_jitters = WeakKeyDictionary[Circuit, list[int]]()


class TimeScale(NamedTuple):
    is_fine: bool
    """Whether something takes so many ticks that counting through them may be most of the table's work."""
    has_jitter: bool
    longest_duration: int
    parts: int
    wide_windows: int
    """How many inputs have a pulse that may come at any of many ticks."""
    longest_count: int
    """The longest duration, driver's time or bound."""
    table_states: int
    """A low guess at the table's size: the longest count, times the two widest choices of a time."""

    @property
    def suits_zones(self) -> bool:
        return self.is_fine or self.has_jitter


def time_scale(instance: Instance, question: Question, tuning: Tuning) -> TimeScale:
    circuit, drivers = instance.circuit, instance.drivers
    duration, formulas = (
        longest_duration(circuit)[0],
        (*instance.assumptions, *instance.formulas[question.name]),
    )
    longest = max(duration, *map(largest_number, drivers.values()), *map(largest_count, formulas))
    if circuit not in _jitters:
        _jitters[circuit] = sorted(_jitter_widths(circuit))
    widths = list(_jitters[circuit])
    for name in circuit.inputs:
        match drivers.get(name):
            case At(windows):
                widths += [duration if last == NO_END else last - first + 1 for first, last in windows[:2]]
            case Every(period, first):
                widths += [_width(period, duration), _width(first, duration)]
            case _:
                widths.append(duration)
    wide_windows = sum(
        any(last - first >= tuning.long_duration for first, last in driver.windows[:2])
        for driver in drivers.values()
        if isinstance(driver, At)
    )
    is_fine = duration >= tuning.long_duration or longest >= tuning.long_wait
    states = max(longest, 1) * math.prod(sorted([1, 1, *widths])[-2:])
    return TimeScale(
        is_fine, bool(_jitters[circuit]), duration, len(circuit.leaves), wide_windows, longest, states
    )


def _width(ticks: Interval, if_endless: int) -> int:
    return if_endless if ticks.high is None else ticks.high - ticks.low + 1


def _jitter_widths(circuit: Circuit) -> Iterator[int]:
    """Each kind of machine counts as two parts."""
    for machine in circuit.machines:
        if machine.has_jitter:
            widest = max(_width(state.duration, state.duration.low) for state in machine.states)
            yield from (widest, widest)
