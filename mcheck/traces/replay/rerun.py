"""Runs a model on the inputs and choices of an earlier run, and finds where it first differs from that."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from mcheck.traces.replay.run import Recorder, Run
from mcheck.traces.replay.stepper import Portion, Stepper
from mcheck.traces.ticks import TickWord
from mcheck.traces.timescale import timescale_for


class Difference(NamedTuple):
    """The first tick at which a run departs from an earlier one, and how."""

    tick: int
    message: str


def rerun_word(
    stepper: Stepper, word: TickWord, unclosed: Collection[str], ticks: int | None = None
) -> tuple[Run, Difference | None]:
    """The run has the word's loop if that still closes, the `unclosed` parts aside.

    Given a number of `ticks`, the run is finite. Past the word's end it takes the loop, or has no inputs.
    """
    circuit, recorder = stepper.simulation.circuit, Recorder(stepper)
    known = word.ticks.length
    length = known if ticks is None else ticks
    leaves = {name: leaf for leaf, name in enumerate(stepper.names)}
    closing = Portion.without(circuit, unclosed)
    difference = at_loop = None
    while (now := recorder.now) < length:
        if now == word.loop:
            at_loop = stepper.snapshot(closing)
        undecided = set(stepper.simulation.undecided())
        if word.loop is None and now >= known:
            recorder.note(stepper.advance((), undecided, length))
            continue
        saved, until = word.at(now)
        leaving = undecided.intersection(map(leaves.get, saved.choices))
        recorder.note(tick := stepper.advance(saved.inputs, leaving, min(until or length, length)))
        # On later laps, the unclosed parts need not do what they did on the first.
        if difference is None and (closing is None or now < known):
            refused = [name for name in saved.choices if leaves.get(name) not in undecided]
            if message := _departure(saved.outputs, tick.outputs, refused):
                difference = Difference(now, message)
    loop = word.loop if ticks is None else None
    if loop is not None and stepper.snapshot(closing) != at_loop:
        moment = timescale_for(circuit.tick, length).moment(loop)
        message = f"the model is no longer back in the state that it had at {moment}"
        loop, difference = None, difference or Difference(length, message)
    return recorder.finish(length, loop), difference


def _departure(saved: Sequence[str], outputs: Sequence[str], refused: list[str]) -> str:
    if saved == outputs and not refused:
        return ""
    return "; ".join(
        [f"{name} no longer occurs" for name in saved if name not in outputs]
        + [f"{name} now occurs" for name in outputs if name not in saved]
        + [f"{name} can no longer choose to leave its state" for name in refused]
    )
