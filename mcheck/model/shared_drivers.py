"""Drivers that no driver of one input can express: `one of` several inputs, and a burst with jitter.

Each input gets a driver that allows it too much, and an assumption about the inputs rules out the rest. So no
engine needs to know of them. The assumption has the form `G p`, which a branching property allows beside it.
"""

from __future__ import annotations

from itertools import combinations
from typing import NamedTuple

from mcheck.logic.formula import (
    TRUE,
    UNBOUNDED,
    Connective,
    Count,
    Event,
    Formula,
    Interval,
    Not,
    Operator,
    Relation,
    Temporal,
    joined,
)
from mcheck.model.drivers import At, Every, Limited, WrittenDriver
from mcheck.model.quantities import ExactTime


class SharedDriver(NamedTuple):
    """Each pulse of the driver goes to just one of the inputs."""

    inputs: tuple[str, ...]
    written: WrittenDriver

    @property
    def of_each_input(self) -> WrittenDriver:
        written, driver = self.written, self.written.in_ticks()
        if isinstance(driver, Limited):
            return written
        if isinstance(driver, At) or (written.is_exact and written.most_pulses is None):
            return written._replace(is_optional=True)
        period = written.times[0]
        spacing = period._replace(high=None) if isinstance(period, ExactTime) else Interval(period.low, None)
        return WrittenDriver("spaced", (spacing,), most_pulses=written.most_pulses)

    @property
    def assumption(self) -> Formula:
        events: list[Formula] = [Event(name) for name in self.inputs]
        pulse, driver, most = joined("|", events), self.written.in_ticks(), self.written.most_pulses
        rules: list[Formula] = [Not(joined("&", pair)) for pair in combinations(events, 2)]
        if most is not None:
            rules.append(_count(pulse, "<=", most))
        if isinstance(driver, Limited):
            rules += _spacing(pulse, driver.spacing)
        elif not driver.is_optional:
            rules += _on_time(pulse, driver) if isinstance(driver, At) else _in_rhythm(pulse, driver, most)
        return Temporal(Operator.ALWAYS, (joined("&", rules),), UNBOUNDED)


def _on_time(pulse: Formula, driver: At) -> list[Formula]:
    return [_implies(_count(TRUE, "==", tick + 1), pulse) for tick, _ in driver.windows]


def _in_rhythm(pulse: Formula, driver: Every, most: int | None) -> list[Formula]:
    (least, longest), (earliest, latest) = driver.period, driver.first
    has_begun = Temporal(Operator.ONCE, (pulse,), UNBOUNDED)
    rules = _spacing(pulse, least)
    if earliest > 0:
        rules.append(_implies(pulse, _count(TRUE, ">", earliest)))
    if latest is not None:
        rules.append(_implies(_count(TRUE, ">", latest), has_begun))
    if longest is not None:
        goes_on = has_begun if most is None else joined("&", [has_begun, _count(pulse, "<", most)])
        rules.append(_implies(goes_on, Temporal(Operator.ONCE, (pulse,), Interval(0, longest - 1))))
    return rules


def _spacing(pulse: Formula, ticks: int) -> list[Formula]:
    if ticks <= 1:
        return []
    return [_implies(pulse, Not(Temporal(Operator.ONCE, (pulse,), Interval(1, ticks - 1))))]


def _implies(premise: Formula, conclusion: Formula) -> Formula:
    return Connective("->", (premise, conclusion))


def _count(counted: Formula, relation: Relation, value: int) -> Formula:
    """At tick t, the count of `true` is t + 1."""
    return Count(counted, None, None, relation, value)
