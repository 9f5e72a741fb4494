"""How a part came to be in a state: what it read, where it was, and for how long it had been there."""

from __future__ import annotations

from bisect import bisect_right
from typing import NamedTuple

from mcheck.model.machine import State
from mcheck.traces.run import Run
from mcheck.traces.spans import Bounds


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


def entry_of(run: Run, leaf: int, tick: int) -> Entry | None:
    """The move into the state that a leaf has at a tick of the first lap, or None if it started there."""
    changes, part = run.state_changes(leaf), run.circuit.leaves[leaf]
    place = bisect_right(changes, tick, key=lambda change: change[0]) - 1
    if place == 0:
        return None
    (since, index), moved = changes[place - 1], changes[place][0] - 1
    left = part.machine.states[index]
    named = {name for arm in left.arms for name in arm.guard.variables}
    feeds = [
        (name, run.signal_bounds.get(signal, ()))
        for name, signals in zip(part.machine.inputs, part.sources, strict=True)
        if name in named
        for signal in signals
    ]

    def read_at(now: int) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for name, bounds in feeds if bisect_right(bounds, now) % 2))

    def takes_arm(now: int) -> bool:
        return any(arm.guard.holds(read_at(now)) for arm in left.arms)

    # An arm back to the same state starts a new visit, though the run shows no change of state.
    began = moved
    while began > since and not takes_arm(began - 1):
        began = max([since, *(_last_change(bounds, began - 1) for _, bounds in feeds)])
    return Entry(moved, left, read_at(moved), takes_arm(moved), moved - began)


def _last_change(bounds: Bounds, tick: int) -> int:
    place = bisect_right(bounds, tick)
    return bounds[place - 1] if place else 0
