"""Refuses a simulation whose pulses stray from their true times, as the rounding of many delays adds up."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import zip_longest

from mcheck import limits
from mcheck.diagnostics import SpecError
from mcheck.model.network import distinct_machines
from mcheck.model.quantities import ExactTime
from mcheck.model.scenario import Instance
from mcheck.passes.finer_tick import has_finer_ticks, refined
from mcheck.traces.trace import Trace

_MOST_LAPS = 1024


def refuse_drift(trace: Trace, instance: Instance, run: Callable[[Instance, int, int], Trace]) -> None:
    """`run` simulates an instance for so many ticks, given into how many it cuts each tick of the spec."""
    if not any(time.high is not None and math.ceil(time.low) > time.high for time in _exact_times(instance)):
        return
    divisor = min(instance.widening.divisor, max(1, limits.TICKS // trace.length))
    exact = refined(instance, divisor)
    for length in _lengths(trace, divisor) if has_finer_ticks(instance.circuit, ()) else ():
        rounded, true = _rises(run(instance, length, 1)), _rises(run(exact, length * divisor, divisor))
        for event in {**rounded, **true}:
            pairs = zip_longest(
                [tick * divisor for tick in rounded[event]], true[event], fillvalue=length * divisor
            )
            if any(abs(one - other) > divisor for one, other in pairs):
                message = (
                    f"at a tick of {instance.circuit.tick}, rounding puts `{event}` more than a tick off"
                )
                raise SpecError.at(None, message, f"write `tick {exact.circuit.tick}`, which fits every time")


def _exact_times(instance: Instance) -> Iterator[ExactTime]:
    for machine in distinct_machines(instance.circuit.model):
        yield from (state.exact for state in machine.states if state.exact)
    for name in instance.drivers:
        yield from (time for time in instance.driver_times[name].times if isinstance(time, ExactTime))


def _lengths(trace: Trace, divisor: int) -> Iterator[int]:
    """A loop that drifts at all is a tick off after as many laps as the divisor."""
    laps = 0
    while True:
        yield trace.length + laps * (trace.length - (trace.loop or 0))
        if trace.loop is None or laps > min(divisor, _MOST_LAPS):
            return
        laps = 4 * laps + 2


def _rises(trace: Trace) -> defaultdict[str, list[int]]:
    """For each input and output, the ticks at which it begins."""
    rises, before = defaultdict[str, list[int]](list), set[str]()
    for start, _, tick in trace.stretches:
        now = {*tick.inputs, *tick.outputs}
        for event in sorted(now - before):
            rises[event].append(start)
        before = now
    return rises
