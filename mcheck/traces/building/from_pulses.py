"""One run of a model, from given pulses or from a recording of an earlier run."""

from __future__ import annotations

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import count, zip_longest
from typing import NamedTuple

from mcheck import limits
from mcheck.diagnostics import SpecError
from mcheck.model.circuit import Circuit
from mcheck.model.quantities import TIME, ExactTime, Quantity
from mcheck.model.scenario import Instance
from mcheck.model.schedule import Cue, Schedule
from mcheck.model.space.value_sets import setting_of
from mcheck.passes.finer_tick import has_finer_ticks, refined
from mcheck.traces.building.from_schedule import trace_of
from mcheck.traces.replay.rerun import Difference, rerun_word
from mcheck.traces.replay.stepper import WORK_BETWEEN_PAUSES, Stepper
from mcheck.traces.ticks import Ticks, TickWord
from mcheck.traces.trace import Trace, with_run
from mcheck.wording import did_you_mean, listing

MOST_TICKS = 10**18
MOST_EVENTS = 10_000_000
"""The most steps, signals and visits to parts in a run. Runs of up to this many ticks have no limit."""
_STEPS_TO_FIND_A_LOOP = 100_000
_MOST_LAPS = 1024
_MOST_CUED_TIMES = 1_000_000


class Recording(NamedTuple):
    """A trace without its model, as it is saved."""

    model: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    ticks: Ticks
    loop: int | None
    params: Mapping[str, int | Quantity]
    unclosed: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()
    tick_length: Fraction | None = None
    """In seconds."""


def run_pulses(instance: Instance, pulses: Mapping[str, Iterable[int]], ticks: int | None = None) -> Trace:
    """The run with these pulses, for so many ticks or else until it repeats.

    Pulses take the place of an input's driver. Other drivers fire as late as they may, and jitter is as short
    as it may be, unless the instance has cues. Raises SpecError if rounding to ticks puts a pulse more than a
    tick off.
    """
    times: dict[str, list[int]] = {}
    length = None if ticks is None else _checked_length(ticks)
    for name, given in pulses.items():
        _check_input(instance.circuit, name)
        times[name] = sorted(map(operator.index, given))
        for time in times[name]:
            _check_tick(time, ticks, name)
    cues = [cue for cue in instance.cues if cue.is_part or cue.name not in times]
    cues += [Cue(name, False, tuple(own)) for name, own in times.items()]
    cued = {cue.name for cue in cues if not cue.is_part}
    instance = instance._replace(
        drivers={name: one for name, one in instance.drivers.items() if name not in cued}
    )

    def run(instance: Instance, length: int | None, divisor: int) -> Trace:
        finer = [cue._replace(once=tuple(time * divisor for time in cue.once)) for cue in cues]
        schedule = _schedule_of(finer, instance.circuit, length)
        return trace_of(
            instance, schedule, pause=_event_limit(schedule.length), most_steps=_STEPS_TO_FIND_A_LOOP
        )

    trace = run(instance, length, 1)
    # A run that a scenario spells out tick by tick is wanted just as it is.
    if not instance.cues:
        _refuse_drift(trace, instance, run)
    return trace


def _schedule_of(cues: Sequence[Cue], circuit: Circuit, length: int | None) -> Schedule:
    """With no `length` it is a lasso, whose loop begins once every cue has settled into its period."""
    starts = [cue.once[-1] + 1 for cue in cues if cue.once]
    starts += [cue.again[-1] + 1 - cue.period for cue in cues if cue.again]
    loop = max([0, *starts])
    end = loop + math.lcm(*(cue.period for cue in cues if cue.again)) if length is None else length
    if sum(len(cue.again) * (end // cue.period) for cue in cues if cue.again) > _MOST_CUED_TIMES:
        message = f"the `simulate` lines come to more than {_MOST_CUED_TIMES:,} times"
        raise SpecError.at(None, message, "give them one period, or simulate fewer ticks")
    pulses, departures = {}, {}
    for name, is_part, once, again, period in cues:
        times = sorted({*once, *(time for first in again for time in range(first, end, period))})
        if is_part:
            departures[circuit.leaves_in(name).start] = times
        else:
            pulses[name] = times
    return Schedule(pulses, departures, end, loop if length is None else None)


def rerun(
    instance: Instance, recording: Recording, ticks: int | None = None
) -> tuple[Trace, Difference | None]:
    """The run with a recording's inputs and choices, and where it first differs. Drivers play no part.

    Past the recording's end it takes the loop, or else has no inputs.
    """
    circuit = instance.circuit
    _check_recording(circuit, recording)
    length = recording.ticks.length if ticks is None else _checked_length(ticks)
    stepper = Stepper(circuit, {}, _event_limit(length), recording.left_out)
    word = TickWord(recording.ticks, recording.loop)
    run, difference = rerun_word(stepper, word, recording.unclosed, ticks)
    params = setting_of(instance.params, instance.axes)
    unclosed = () if run.loop is None else recording.unclosed
    trace = Trace(run.ticks, run.loop, circuit, params, unclosed=unclosed, left_out=recording.left_out)
    return with_run(trace, run), difference


def _event_limit(length: int) -> Callable[[], None]:
    """A stepper's `pause` that ends a long run once too much has happened in it."""
    pauses = count()

    def pause() -> None:
        if length > MOST_EVENTS and next(pauses) * WORK_BETWEEN_PAUSES > MOST_EVENTS:
            message = f"a run of {length:,} ticks is too busy to simulate: it has over {MOST_EVENTS:,} events"
            raise SpecError.at(None, message, f"simulate at most {MOST_EVENTS:,} ticks")

    return pause


def _check_input(circuit: Circuit, name: str) -> None:
    if name not in circuit.inputs:
        hint = did_you_mean(name, circuit.inputs) or f"its inputs are {_listed(circuit.inputs)}"
        raise SpecError.at(None, f"`{circuit.name}` has no input `{name}`", hint)


def _check_tick(time: int, ticks: int | None, name: str) -> None:
    end = MOST_TICKS if ticks is None else ticks
    if not 0 <= time < end:
        hint = f"{'a run can have' if ticks is None else 'the run has'} the ticks 0..{end - 1}"
        raise SpecError.at(None, f"`{name}` cannot have a pulse at tick {time}", hint)


def _checked_length(ticks: int) -> int:
    if not 1 <= ticks <= MOST_TICKS:
        raise SpecError.at(None, f"a run has from 1 to {MOST_TICKS:,} ticks, not {ticks:,}")
    return ticks


def _check_recording(circuit: Circuit, recording: Recording) -> None:
    for kind, saved, own in (
        ("inputs", recording.inputs, circuit.inputs),
        ("outputs", recording.outputs, circuit.outputs),
    ):
        if set(saved) != set(own):
            raise SpecError.at(
                None,
                f"the trace is for another interface: its {kind} are {_listed(saved)}, "
                f"and those of `{circuit.name}` are {_listed(own)}",
                f"it was saved from `{recording.model}`",
            )
    if circuit.tick and recording.tick_length not in (None, circuit.tick.amount):
        tick = Quantity(recording.tick_length or Fraction(0), TIME)
        message = f"the trace was saved with a tick of {tick}, and that of this spec is {circuit.tick}"
        raise SpecError.at(None, message, "give the spec the same tick, or paste the trace's `drive` lines")


def _listed(names: Sequence[str]) -> str:
    return listing(names) or "none"


def _refuse_drift(trace: Trace, instance: Instance, run: Callable[[Instance, int, int], Trace]) -> None:
    """The rounding of many delays can add up, so the run is compared with one at a tick that fits them all.

    `run(instance, length, divisor)` simulates an instance whose tick is the spec's divided by `divisor`.
    """
    if not any(time.high is not None and math.ceil(time.low) > time.high for time in _exact_times(instance)):
        return
    divisor = min(instance.widening.divisor, max(1, limits.TICKS // trace.length))
    exact = refined(instance, divisor)
    tick, finer_tick = instance.circuit.tick, exact.circuit.tick
    for length in _lengths(trace, divisor) if has_finer_ticks(instance.circuit, ()) else ():
        rounded, true = _rises(run(instance, length, 1)), _rises(run(exact, length * divisor, divisor))
        for event in {**rounded, **true}:
            scaled = [time * divisor for time in rounded[event]]
            pairs = zip_longest(scaled, true[event], fillvalue=length * divisor)
            if any(abs(one - other) > divisor for one, other in pairs):
                message = f"at a tick of {tick}, rounding puts `{event}` more than a tick off"
                raise SpecError.at(None, message, f"write `tick {finer_tick}`, which fits every time")


def _exact_times(instance: Instance) -> Iterator[ExactTime]:
    for machine in instance.circuit.machines:
        yield from (state.exact for state in machine.states if state.exact)
    for name in instance.drivers:
        yield from (time for time in instance.driver_times[name].times if isinstance(time, ExactTime))


def _lengths(trace: Trace, divisor: int) -> Iterator[int]:
    """Lengths with ever more laps. A loop that drifts at all is a tick off within `divisor` laps."""
    laps = 0
    while True:
        yield trace.length + laps * (trace.length - (trace.loop or 0))
        if trace.loop is None or laps > min(divisor, _MOST_LAPS):
            return
        laps = 4 * laps + 2


def _rises(trace: Trace) -> defaultdict[str, list[int]]:
    """For each input and output, the ticks at which it begins."""
    bounds = trace.ticks.bounds("inputs") | trace.ticks.bounds("outputs")
    return defaultdict(list, {name: own[::2] for name, own in bounds.items()})
