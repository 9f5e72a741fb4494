"""How finely a model cuts time, which is what decides between the engines."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple, assert_never
from weakref import WeakKeyDictionary

from mcheck.engines.tuning import Tuning
from mcheck.logic.formula import Count, Formula, Interval, Quantified, Temporal, subformulas
from mcheck.model.circuit import Circuit
from mcheck.model.drivers import NO_END, At, Driver, Every, Limited
from mcheck.model.scenario import Instance, Question

_WAITS_ALONG_A_LINE = 4
_FORMULAS_REMEMBERED = 64
_largest_counts: dict[int, tuple[Formula, int]] = {}
"""By identity. Each entry keeps its formula, so that no other can get the same identity."""
_longest_durations = WeakKeyDictionary[Circuit, tuple[int, str]]()
_jitters = WeakKeyDictionary[Circuit, list[int]]()


class Rhythm(IntEnum):
    """How regular the inputs are."""

    NONE = 0
    """Some input is free, or has a period that varies."""
    FEW_PULSES = 1
    CLOCKS = 2
    """Some have an exact period."""
    STREAMS = 3
    """Some of those may leave out any pulse, and so carry data."""


class TimeScale(NamedTuple):
    is_fine: bool
    """Whether something takes so many ticks that counting through them may be most of the table's work."""
    table_states: int
    """A low guess at the table's size: the longest count, times the two widest choices of a time."""
    longest_count: int
    """The longest duration, driver's time or bound."""
    longest_bound: int
    has_jitter: bool
    parts: int
    rhythm: Rhythm
    has_long_states: bool
    """Their times may add up along the parts to far more than the longest count."""
    tables: int = 1
    """How many tables, or products with them, the instances need."""
    searches: int = 1
    """How many searches they need from an engine that shares nothing between instances."""

    @property
    def has_endless_choices(self) -> bool:
        """Whether a table may grow with a power of the number of pulses in flight."""
        return self.has_jitter or self.rhythm in (Rhythm.NONE, Rhythm.STREAMS)


def batch_scale(instances: Sequence[Instance], question: Question, tuning: Tuning) -> TimeScale:
    ends = instances[0], instances[-1]
    return max(time_scale(one, question, tuning) for one in ends)._replace(searches=len(instances))


def line_scale(ends: Sequence[Instance], values: int, question: Question, tuning: Tuning) -> TimeScale:
    """A bound that follows the parameter is counted through again for each value."""
    scale = max(time_scale(one, question, tuning) for one in ends)
    first, last = ((one.assumptions, one.formulas[question.name]) for one in ends)
    counts_far = first != last and values * scale.longest_bound >= _WAITS_ALONG_A_LINE * tuning.long_wait
    return scale._replace(is_fine=scale.is_fine or counts_far, tables=values)


def time_scale(instance: Instance, question: Question, tuning: Tuning) -> TimeScale:
    circuit, drivers = instance.circuit, instance.drivers
    duration, _ = longest_duration(circuit)
    bound = max(map(largest_count, (*instance.assumptions, *instance.formulas[question.name])))
    longest = max(duration, bound, *map(largest_number, drivers.values()))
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
    has_long_states = duration >= tuning.long_duration
    is_fine = has_long_states or longest >= tuning.long_wait
    states = max(longest, 1) * math.prod(sorted([1, 1, *widths])[-2:])
    has_jitter, parts = bool(_jitters[circuit]), len(circuit.leaves)
    return TimeScale(is_fine, states, longest, bound, has_jitter, parts, rhythm_of(instance), has_long_states)


def rhythm_of(instance: Instance) -> Rhythm:
    rhythm = Rhythm.FEW_PULSES
    for name in instance.circuit.inputs:
        match instance.drivers.get(name):
            case Every((low, high), _, is_optional) if low == high:
                rhythm = max(rhythm, Rhythm.STREAMS if is_optional else Rhythm.CLOCKS)
            case At() | Limited(times=0):
                pass
            case _:
                return Rhythm.NONE
    return rhythm


def has_exact_pulses(instance: Instance) -> bool:
    """Whether each pulse that an input may have has a single tick at which it can come."""

    def is_exact(name: str) -> bool:
        match instance.drivers.get(name):
            case At(windows):
                return all(first == last for first, last in windows)
            case Every(period, first):
                return period.low == period.high and first.low == first.high
        return False

    return all(map(is_exact, instance.circuit.inputs))


def _width(ticks: Interval, if_endless: int) -> int:
    return if_endless if ticks.high is None else ticks.high - ticks.low + 1


def _jitter_widths(circuit: Circuit) -> Iterator[int]:
    """The widest choice of a duration in each part, for at most two parts of each kind."""
    for kind, uses in Counter(circuit.leaves.kinds).items():
        if (machine := circuit.machines[kind]).has_jitter:
            yield from [max(_width(one.duration, one.duration.low) for one in machine.states)] * min(uses, 2)


def largest_count(formula: Formula) -> int:
    """The largest bound, or constant of a `count`."""
    # The points of a sweep mostly share the very same formulas, which are slow to hash and to walk.
    if (known := _largest_counts.get(id(formula))) is None:
        if len(_largest_counts) >= _FORMULAS_REMEMBERED:
            _largest_counts.clear()
        known = _largest_counts[id(formula)] = formula, _largest_count(formula)
    return known[1]


def _largest_count(formula: Formula) -> int:
    largest = 0
    for part in subformulas(formula):
        if isinstance(part, Temporal | Quantified):
            low, high = (part.path if isinstance(part, Quantified) else part).bound
            largest = max(largest, high or low)
        elif isinstance(part, Count):
            largest = max(largest, part.modulus or part.value)
    return largest


def longest_duration(circuit: Circuit) -> tuple[int, str]:
    """The longest duration of any state, and the name of its machine."""
    if circuit not in _longest_durations:
        durations = (
            (state.duration.high or state.duration.low, str(machine))
            for machine in circuit.machines
            for state in machine.states
            if state.then is not None
        )
        _longest_durations[circuit] = max(durations, default=(0, ""))
    return _longest_durations[circuit]


def largest_number(driver: Driver) -> int:
    match driver:
        case At(windows):
            return max((first if last == NO_END else last for first, last in windows), default=0)
        case Every(period, first):
            return max(period.high or period.low, first.high or first.low)
        case Limited(times, spacing):
            return max(times or 0, spacing)
        case _:
            assert_never(driver)
