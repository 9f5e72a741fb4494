"""How each leaf looks at each tick of a run. It goes by a machine's structure, and never by its names."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable
from itertools import compress
from typing import Literal, NamedTuple

import numpy as np

from mcheck.model.machine import Machine
from mcheck.output.html.packing import Track
from mcheck.traces.run import Run

Phase = Literal["resting", "recovering", "busy", "excited"]


class Look(NamedTuple):
    state: str
    phase: Phase
    outputs: tuple[int, ...]
    """What it emits, by their places in the machine."""
    events: tuple[str, ...]


def phase_of(machine: Machine, state: int) -> Phase:
    """Left alone, a recovering part returns to rest in silence, or is spent for good. Others are busy."""
    if machine.states[state].emits:
        return "excited"
    if state == 0:
        return "resting"
    seen = set()
    while state and state not in seen:
        seen.add(state)
        current = machine.states[state]
        following = next((arm.target for arm in current.arms if arm.guard.holds(set())), current.then)
        if current.emits or (following is None and current.successors - {state}):
            return "busy"
        state = state if following is None else following
    return "busy" if state and len(seen) > 1 and machine.states[state].successors - {state} else "recovering"


class Activity:
    """A track for each leaf up to the tick `end`, whose values are places in `looks`."""

    def __init__(self, run: Run, end: int) -> None:
        self.looks: list[Look] = []
        self._places: dict[tuple[Machine, int, frozenset[int]], int] = {}
        self.tracks = [self._track(run, leaf, end) for leaf in range(len(run.circuit.leaves))]

    def _track(self, run: Run, index: int, end: int) -> Track:
        leaf, listed = run.circuit.leaves[index], run.moves.get(index, ())
        moves = np.array(listed[: 2 * bisect_left(listed[::2], end)], np.int64)
        ticks, states = np.append([0, leaf.start], moves).reshape(-1, 2).T
        # What an arm emits does not show in the state, so it makes changes of its own.
        instant = {
            output: np.array(bounds[: bisect_left(bounds, end)], np.int64)
            for output in map(leaf.machine.output_index.__getitem__, leaf.machine.instant_inputs)
            if (bounds := run.signal_bounds.get(leaf.first_signal + output))
        }
        if instant:
            moments = np.unique(np.concatenate([ticks, *instant.values()]))
            states = states[np.searchsorted(ticks, moments, side="right") - 1]
            firing = np.transpose(
                [np.searchsorted(one, moments, side="right") % 2 for one in instant.values()]
            )
            pairs = zip(states.tolist(), firing.tolist(), strict=True)
            looks = [self._place(leaf.machine, state, compress(instant, fires)) for state, fires in pairs]
            return Track(moments, np.array(looks))
        distinct, which = np.unique(states, return_inverse=True)
        return Track(
            ticks, np.array([self._place(leaf.machine, one, ()) for one in distinct.tolist()])[which]
        )

    def _place(self, machine: Machine, index: int, instant: Iterable[int]) -> int:
        key = machine, index, frozenset(instant)
        if key not in self._places:
            state = machine.states[index]
            outputs = tuple(sorted(key[2].union(machine.output_index[name] for name in state.emits)))
            phase = "excited" if outputs else phase_of(machine, index)
            self._places[key] = len(self.looks)
            self.looks.append(
                Look(state.name, phase, outputs, tuple(machine.outputs[one] for one in outputs))
            )
        return self._places[key]
