"""The drivers, as pulses at fixed places in the beats of one period."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from mcheck.engines.clocked.effort import TooWideError, refusal
from mcheck.engines.clocked.timing.ends import Bounds, Ends, Gauge
from mcheck.kernels.patterns import ABSENT, EITHER, PRESENT, settled
from mcheck.model.drivers import NO_END, At, Every, Limited
from mcheck.model.scenario import Instance

MOST_PULSES = 64
"""The different times in a beat at which pulses may reach one channel."""


@dataclass(frozen=True)
class Source:
    """An input's pulse at one time after the start of some beats."""

    input: int
    name: str
    time: Bounds
    is_optional: bool
    beats: frozenset[int] | None
    """None for all multiples of `every`. The time is then chosen once for them all."""
    every: int = 1

    @property
    def is_exact(self) -> bool:
        return self.time.low == self.time.high

    @property
    def presence(self) -> int:
        first = EITHER if self.is_optional else PRESENT
        if self.beats is None:
            return settled(first | (first if self.every == 1 else EITHER) << 2)
        return settled(first | (ABSENT if len(self.beats) == 1 else EITHER) << 2)


class Stimulus(NamedTuple):
    sources: list[Source]
    """In the order of their inputs."""
    period: Ends | None
    """None if there are only a few pulses, which then all belong to beat 0."""

    @property
    def cycle(self) -> int:
        """After how many beats the periodic sources recur together."""
        return math.lcm(*{one.every for one in self.sources})

    @property
    def last_single_beat(self) -> int:
        return max((max(one.beats) for one in self.sources if one.beats), default=0)


def stimulus_of(instance: Instance, gauge: Gauge, is_plain: bool = False) -> Stimulus:
    """If `is_plain`, no optional pulse comes, and each other is as early as it may be."""
    drivers = [_driver(instance, name) for name in instance.circuit.inputs]
    periods = {
        place: _period(driver, instance.circuit.inputs[place], gauge)
        for place, driver in enumerate(drivers)
        if isinstance(driver, Every)
    }
    period, sources = _common_period(set(periods.values())), list[Source]()
    for place, (name, driver) in enumerate(zip(instance.circuit.inputs, drivers, strict=True)):
        if is_plain and driver.is_optional:
            continue
        windows = [driver.first] if isinstance(driver, Every) else driver.windows
        times = [gauge.bounds(low, low if is_plain else high) for low, high in windows]
        if period and place in periods:
            every = periods[place].first // period.first
            sources.append(Source(place, name, times[0], driver.is_optional, None, every))
        else:
            pulses = [Source(place, name, one, driver.is_optional, frozenset([0])) for one in times]
            sources += _by_phase(pulses, period)
    return Stimulus(sources, period)


def _driver(instance: Instance, name: str) -> At | Every:
    driver = instance.drivers.get(name, Limited())
    if isinstance(driver, Limited):
        if driver.times != 0:
            raise refusal(f"needs the times of `{name}`, from `at` or `every`")
        return At()
    lasts = [driver.first.high] if isinstance(driver, Every) else [last for _, last in driver.windows]
    if any(last is None or (isinstance(last, int) and last == NO_END) for last in lasts):
        raise refusal(f"takes no pulse that may wait for ever, as that of `{name}` may")
    return driver


def _period(driver: Every, name: str, gauge: Gauge) -> Ends:
    low, high = driver.period
    if high is None or gauge.exact(low) != gauge.exact(high):
        raise refusal(f"needs a period of whole ticks with no jitter, which `{name}` does not have")
    return gauge.exact(low)


def _common_period(periods: set[Ends]) -> Ends | None:
    if not periods:
        return None
    least = min(periods)
    if any(one != Ends(0, 0).plus(least, one.first // least.first) for one in periods):
        if any(one.first != one.last for one in periods):
            raise TooWideError
        raise refusal("needs each period to be a multiple of the shortest")
    return least


def _by_phase(pulses: list[Source], period: Ends | None) -> list[Source]:
    """Exact pulses that are whole periods apart become one source."""
    sources: list[Source] = []
    for pulse in pulses:
        if len(sources) == MOST_PULSES:
            raise refusal(f"takes up to {MOST_PULSES} times in a period on an input")
        for place, source in enumerate(sources if period and pulse.is_exact else ()):
            assert period and source.beats
            beat = (pulse.time.low.first - source.time.low.first) // period.first
            if source.is_exact and beat >= 0 and pulse.time.low == source.time.low.plus(period, beat):
                sources[place] = replace(source, beats=source.beats | {beat})
                break
        else:
            sources.append(pulse)
    return sources
