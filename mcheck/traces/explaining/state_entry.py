"""How a part came to be in a state: what it read, where it was, and for how long it had been there."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Collection
from typing import NamedTuple

from mcheck.logic.formula import Interval
from mcheck.model.machine import Machine, State
from mcheck.traces.replay.run import Run
from mcheck.traces.timescale import Timescale
from mcheck.wording import listing


class Tie(NamedTuple):
    """Inputs that came at one tick: the others would have begun a `wait`, which `early` would cut short."""

    early: str
    wait: Interval


class Entry(NamedTuple):
    """The move that a machine made at `tick`, which puts it in its new state from the next tick on."""

    tick: int
    left: State
    inputs: tuple[str, ...]
    """What it read at that tick, of the inputs that its guards there name."""
    is_by_arm: bool
    """False if the time of the state was up."""
    elapsed: int
    """The ticks of that visit before this one."""
    begun_by: tuple[str, ...]
    """The inputs that caused that visit, on the tick before it."""
    tie: Tie | None


def entry_of(run: Run, leaf: int, tick: int) -> Entry | None:
    """The move into the state that a leaf has at a tick of the first lap, or None if it started there."""
    changes, machine = run.state_changes(leaf), run.circuit.leaves[leaf].machine
    place = bisect_right(changes, tick, key=lambda change: change[0]) - 1
    if place == 0:
        return None
    (since, index), moved = changes[place - 1], changes[place][0] - 1
    reader = _Reader(run, leaf, index)

    # An arm back to the same state starts a new visit, though the run shows no change of state.
    began = moved
    while began > since and not reader.takes_arm(began - 1):
        began = max(since, reader.last_change(began - 1))
    before = reader if began > since or place == 1 else _Reader(run, leaf, changes[place - 2][1])
    begun_by = before.read_at(began - 1) if began and before.takes_arm(began - 1) else ()
    inputs = reader.read_at(moved)
    tie = _tie(machine, reader.state, inputs)
    return Entry(moved, reader.state, inputs, reader.takes_arm(moved), moved - began, begun_by, tie)


class _Reader:
    """The inputs that the guards of one state name, over a run."""

    def __init__(self, run: Run, leaf: int, state: int) -> None:
        part = run.circuit.leaves[leaf]
        self.state = part.machine.states[state]
        named = {name for arm in self.state.arms for name in arm.guard.variables}
        self._feeds = [
            (name, run.signal_bounds.get(signal, ()))
            for name, signals in zip(part.machine.inputs, part.sources, strict=True)
            if name in named
            for signal in signals
        ]

    def read_at(self, tick: int) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for name, bounds in self._feeds if bisect_right(bounds, tick) % 2))

    def takes_arm(self, tick: int) -> bool:
        return _target(self.state, self.read_at(tick)) is not None

    def last_change(self, tick: int) -> int:
        changes = (bounds[place - 1] for _, bounds in self._feeds if (place := bisect_right(bounds, tick)))
        return max(changes, default=0)


def _target(state: State, inputs: Collection[str]) -> int | None:
    return next((arm.target for arm in state.arms if arm.guard.holds(inputs)), None)


def _tie(machine: Machine, left: State, inputs: tuple[str, ...]) -> Tie | None:
    entered = _target(left, inputs)
    if entered is None or len(inputs) < 2:
        return None
    for early in reversed(inputs):
        target = _target(left, [name for name in inputs if name != early])
        if target is not None and target != entered:
            waiting = machine.states[target]
            if waiting.then is not None and _target(waiting, [early]) == entered:
                return Tie(early, waiting.duration)
    return None


def entry_clause(entry: Entry, scale: Timescale) -> str:
    """Why a part moved. Where an input cut a wait short, it says by how much."""
    state, duration = f"`{entry.left.name}`", entry.left.duration
    if not entry.is_by_arm:
        return f"it had been in state {state} for {scale.duration(entry.elapsed + 1)}, and its time was up"
    read = f"it read {listing(entry.inputs) or 'no input'} at {scale.moment(entry.tick)} in state {state}"
    if entry.tie:
        early, wait = entry.tie.early, _from_the_pulse(entry.tie.wait)
        others = [name for name in entry.inputs if name != early]
        begins = f"{listing(others)} {'begin' if others[1:] else 'begins'} a wait of {_length(wait, scale)}"
        return f"{read}, where {begins}" + _too_soon(f"so `{early}` is", wait, 0, scale)
    if entry.left.then is None or duration.high == 1:
        return read
    if entry.begun_by:
        wait, waited = _from_the_pulse(duration), entry.elapsed + 1
        cause = listing(entry.begun_by)
        when = f"{scale.duration(waited)} after {cause} began a wait of {_length(wait, scale)}"
    else:
        wait, waited = duration, entry.elapsed
        when = f"after {scale.duration(waited)} of the {_length(wait, scale)} that this was to last"
    return f"{read}, {when}" + _too_soon("which is", wait, waited, scale)


def _from_the_pulse(duration: Interval) -> Interval:
    """A state starts a tick after the pulse that causes it, and people count from the pulse."""
    return Interval(duration.low + 1, None if duration.high is None else duration.high + 1)


def _length(wait: Interval, scale: Timescale) -> str:
    if wait.high is None:
        return f"{scale.duration(wait.low)} or more"
    return ("" if wait.low == wait.high else f"{scale.label(wait.low)} to ") + scale.duration(wait.high)


def _too_soon(subject: str, wait: Interval, waited: int, scale: Timescale) -> str:
    if wait.high is None:
        return ""
    at_most = "" if wait.low == wait.high else "up to "
    return f", {subject} {at_most}{scale.duration(wait.high - waited)} too soon"
