"""Holds a model against the chemistry, pulse by pulse on one run."""

from __future__ import annotations

import math
from bisect import bisect_left
from fractions import Fraction
from typing import NamedTuple

from mcheck.chemistry.apparatus import Apparatus
from mcheck.engines.budget import Budget
from mcheck.logic.formula import (
    Event,
)
from mcheck.model.quantities import TIME, Quantity, unit_named
from mcheck.model.scenario import Instance
from mcheck.traces.building.from_pulses import Recording, rerun
from mcheck.traces.timelines.spans import ticks_of
from mcheck.traces.trace import Trace

_LATENESS = Fraction(1, 5)
"""Both runs go on for this share of their length, so that a pulse near the end finds its counterpart."""


class PulsePair(NamedTuple):
    """When the `model` and the `gel` gave a pulse of an output. Either is None if it has no such pulse."""

    output: str
    model: Quantity | None
    gel: Quantity | None

    @property
    def error(self) -> Quantity | None:
        """How much later the model is."""
        if self.model is None or self.gel is None:
            return None
        return _seconds(self.model.amount - self.gel.amount)


def compare_runs(
    model: Trace, apparatus: Apparatus, ticks: int | None, budget: Budget
) -> tuple[Trace, list[PulsePair]]:
    """The gel's run with the inputs of the model's, and their outputs side by side."""

    def tell(time: float) -> None:
        """The gel is expected to take as long as the model did, and failing that as long again."""
        expected = math.ceil(_later(ticks or model.length) * apparatus.tick)
        budget.count_steps(int(time), expected * (int(time) // expected + 1), "seconds of the reaction")

    budget.begin("simulating the reaction")
    gel = apparatus.run(model, budget.pause, budget.threads, ticks and _later(ticks), tell)
    shown = ticks or (gel.length if gel.loop is None else max(gel.length, model.length))
    end = gel.length if gel.loop is None else _later(shown)
    if model.loop is None:
        circuit, instance = model.circuit, Instance(model.circuit, {}, (), {}, {})
        model, _ = rerun(instance, Recording("", circuit.inputs, circuit.outputs, model.ticks, None, {}), end)
    tick = model.circuit.tick
    assert tick is not None
    pairs = [
        (first, name, pair)
        for name in model.circuit.outputs
        for pair in _paired(_ticks_of(model, name, end), _ticks_of(gel, name, end))
        if (first := min(one for one in pair if one is not None)) < shown
    ]
    if ticks:
        gel = Trace(gel.ticks[:ticks], None, gel.circuit, gel.params)
    return gel, [
        PulsePair(name, *(None if one is None else _seconds(one * tick.amount) for one in pair))
        for _, name, pair in sorted(pairs, key=lambda one: one[0])
    ]


def _later(ticks: int) -> int:
    return math.ceil(ticks * (1 + _LATENESS))


def _seconds(amount: Fraction) -> Quantity:
    return Quantity(amount, TIME, unit_named("s"))


def _ticks_of(trace: Trace, output: str, end: int) -> list[int]:
    return list(ticks_of(trace.run.timeline(Event(output)).bounds(0, end)))


def _paired(ours: list[int], theirs: list[int]) -> list[tuple[int | None, int | None]]:
    """In order if they are as many. Otherwise two pulses go together if each is the nearest to the other."""
    if len(ours) == len(theirs):
        return list(zip(ours, theirs, strict=True))

    def nearest(tick: int, others: list[int]) -> int | None:
        place = bisect_left(others, tick)
        return min(others[max(place - 1, 0) : place + 1], key=lambda other: abs(other - tick), default=None)

    partners = {
        tick: other
        for tick in ours
        if (other := nearest(tick, theirs)) is not None and nearest(other, ours) == tick
    }
    lone = sorted(set(theirs) - set(partners.values()))
    return [*((tick, partners.get(tick)) for tick in ours), *((None, tick) for tick in lone)]
