"""Replay a trace through the plain step function, and check that the model allows it."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from mcheck.diagnostics import InternalError
from mcheck.model.drivers import Driver
from mcheck.traces.replay.recorder import Recorder
from mcheck.traces.replay.run import Run
from mcheck.traces.replay.stepper import Portion, Stepper
from mcheck.traces.ticks import Ticks, TickWord
from mcheck.traces.trace import Trace


def replay(
    trace: Trace, drivers: Mapping[str, Driver] | None = None, pause: Callable[[], None] = lambda: None
) -> Run:
    """The inner events and states of a trace. Raises InternalError unless the model and drivers allow it."""
    length, loop = trace.length, trace.loop
    if loop is not None and not 0 <= loop < length:
        raise InternalError(f"a trace of {length} ticks loops back to tick {loop}")
    stepper = Stepper(trace.circuit, drivers or {}, pause, trace.left_out)
    recorder, word = Recorder(stepper), TickWord(Ticks.of(trace.ticks), loop)
    leaves = {name: leaf for leaf, name in enumerate(stepper.names)}
    closed, at_loop = Portion.without(trace.circuit, trace.unclosed), None
    while (now := recorder.now) < length:
        if now == loop:
            at_loop = stepper.snapshot(closed)
        said, until = word.at(now)
        undecided = set(stepper.simulation.undecided() if said.choices else ())
        for name in said.choices:
            if leaves.get(name) not in undecided:
                raise InternalError(f"at tick {now} a trace makes a choice for `{name}`, which has none")
        tick = stepper.advance(said.inputs, {leaves[name] for name in said.choices}, until or length)
        if tick.outputs != said.outputs and set(tick.outputs) != set(said.outputs):
            raise InternalError(
                f"at tick {now} a trace has the outputs {list(said.outputs)}, "
                f"but its replay {list(tick.outputs)}"
            )
        recorder.note(tick)
    if loop is not None and stepper.snapshot(closed) != at_loop:
        raise InternalError(f"a trace does not come back to the state that it had at tick {loop}")
    return recorder.run_of(trace)
