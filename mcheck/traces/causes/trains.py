"""The pulses of one input as its driver sees them, so that another driver can make the same choices."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple, assert_never

from mcheck.logic.formula import Interval
from mcheck.model.drivers import NO_END, At, Driver, Every, Limited


class Beat(NamedTuple):
    gap: int
    """The ticks since the pulse before, or since tick 0."""
    allowed: Interval
    """The range of its gap if it `is_chained`, and otherwise that of its tick."""
    is_chained: bool


class Train(NamedTuple):
    """After the last beat it goes on with that at `loop`, if there is one."""

    beats: Sequence[Beat]
    loop: int | None

    def after(self, place: int) -> int | None:
        return place + 1 if place + 1 < len(self.beats) else self.loop


def carried(value: int, old: Interval, new: Interval) -> int:
    """The same choice in another range: each end stays that end, and the rest keep their share of the way."""
    if old.high is None or new.high is None:
        return min(new.low + value - old.low, NO_END if new.high is None else new.high)
    if old.low == old.high:
        return max(new.low, min(value, new.high))
    return new.low + round(Fraction(value - old.low, old.high - old.low) * (new.high - new.low))


def recorded_train(ticks: Sequence[int], length: int, loop: int | None, driver: Driver | None) -> Train:
    """The pulses of a trace. After the end of a finite one come those on which the driver insists."""
    recurring = [] if loop is None else [tick for tick in ticks if tick >= loop]
    if loop is not None and recurring:
        return _train([*ticks, recurring[0] + length - loop], len(ticks) - len(recurring) + 1, driver)
    if loop is None and isinstance(driver, At) and not driver.is_optional:
        unused = (first for first, last in driver.windows if not any(first <= one <= last for one in ticks))
        return _train(sorted({*ticks, *(max(first, length) for first in unused)}), None, driver)
    if loop is None and isinstance(driver, Every) and not driver.is_optional:
        following = max(ticks[-1] + driver.period.low if ticks else driver.first.low, length)
        return _train([*ticks, following, following + driver.period.low], len(ticks) + 1, driver)
    return _train(ticks, None, driver)


def carried_train(train: Train, old: Driver | None, new: Driver | None, ends: Mapping[int, bool]) -> Train:
    """The same choices for another driver. `ends` puts the beats at some places last, or else first."""
    if old == new and not ends:
        return train
    gaps = [beat.gap for beat in train.beats]
    match old, new:
        case At(), At():
            return _train(_carried_ticks(list(accumulate(gaps)), old, new, ends), None, new)
        case Every(), Every():
            for place, beat in enumerate(train.beats):
                allowed = _allowed_gap(new, _periods_in(old, beat.gap, place), place)
                gaps[place] = _chosen(carried(beat.gap, beat.allowed, allowed), allowed, ends.get(place))
            if train.loop is None and (new.period if gaps else new.first).high is not None:
                return recorded_train(list(accumulate(gaps)), 0, None, new)
        case Limited(), Limited():
            for place, gap in enumerate(gaps[1:], 1):
                is_tight = gap == old.spacing or (ends.get(place) is False and new.spacing > 1)
                gaps[place] = new.spacing if is_tight else max(gap, new.spacing)
            gaps = gaps[: new.times]
    return _train(list(accumulate(gaps)), train.loop, new)


def _chosen(value: int, allowed: Interval, is_last: bool | None) -> int:
    if is_last is None:
        return value
    return (value if allowed.high is None else allowed.high) if is_last else allowed.low


def _carried_ticks(ticks: Sequence[int], old: At, new: At, ends: Mapping[int, bool]) -> list[int]:
    owners, found = _windows_of(ticks, old), set()
    for number, window in enumerate(map(_interval, new.windows)):
        first, last = before = old.windows[min(number, len(old.windows) - 1)]
        within = [place for place, tick in enumerate(ticks) if first <= tick <= last]
        own = [place for place in within if owners[place] == number]
        for place in (own if new.is_optional else own or within)[:1]:
            found.add(_chosen(carried(ticks[place], _interval(before), window), window, ends.get(place)))
        if not (within or new.is_optional):
            found.add(window.low)
    return sorted(found)


def _windows_of(ticks: Sequence[int], driver: At) -> list[int]:
    """For each pulse, the number of its window: of those that are open and unused, the first to close."""
    unused, found = dict(enumerate(driver.windows)), []
    for tick in ticks:
        _, number = min((last, number) for number, (first, last) in unused.items() if first <= tick <= last)
        found.append(number)
        del unused[number]
    return found


def _interval(window: tuple[int, int]) -> Interval:
    return Interval(window[0], None if window[1] == NO_END else window[1])


def _periods_in(driver: Every, gap: int, place: int) -> int:
    """How many periods the gap before a beat spans. It is more than one where `maybe` has left beats out."""
    start = driver.first.high if place == 0 else 0
    if start is None or driver.period.high is None:
        return int(gap > (start or 0) and start is not None)
    return max(-((start - gap) // driver.period.high), 0)


def _allowed_gap(driver: Every, periods: int, place: int) -> Interval:
    (low, high), (shortest, longest) = driver.first if place == 0 else (0, 0), driver.period
    if not periods:
        return Interval(low, high)
    latest = None if high is None or longest is None else high + periods * longest
    return Interval(low + periods * shortest, latest)


def _train(ticks: Sequence[int], loop: int | None, driver: Driver | None) -> Train:
    gaps = [later - earlier for earlier, later in pairwise([0, *ticks])]
    match driver:
        case At(windows):
            allowed = [_interval(windows[number]) for number in _windows_of(ticks, driver)]
        case Every():
            allowed = [_allowed_gap(driver, _periods_in(driver, gap, at), at) for at, gap in enumerate(gaps)]
        case Limited(_, spacing):
            allowed = [Interval(spacing if place else 0, None) for place in range(len(gaps))]
        case None:
            allowed = [Interval(0, None)] * len(gaps)
        case _:
            assert_never(driver)
    is_chained = isinstance(driver, Every | Limited)
    return Train([Beat(gap, own, is_chained) for gap, own in zip(gaps, allowed, strict=True)], loop)
