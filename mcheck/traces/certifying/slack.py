"""The room in the timing checks of a run, as `docs/timing.md` defines it."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator
from operator import attrgetter
from typing import Literal, NamedTuple

from mcheck.model.machine import VIOLATED, Machine, State
from mcheck.traces.replay.run import Run
from mcheck.traces.timelines.spans import ticks_of

_LAPS = 3
"""Of a lasso, so that a check which reaches over the end of its loop is seen."""
_precedence = attrgetter("ticks", "tick")


class Room(NamedTuple):
    ticks: int
    tick: int
    """That of the pulses which are checked, or at which the state is left."""
    leaf: int
    pulses: frozenset[str]
    kind: Literal["wait", "tie", "deadline", "broken"]
    since: int
    """When the wait or the deadline began, or the other pulses of the tie came."""


def least_room(run: Run, pause: Callable[[], None] = lambda: None) -> Room | None:
    """The earliest of those with the fewest ticks, or None if the run tests no check."""
    leaves = run.circuit.leaves
    readers = {leaves.leaf_of_pin(pin) for signal in run.signal_bounds for pin in leaves.readers[signal]}
    rooms = list[Room]()
    for leaf in sorted(readers.union(run.moves)):
        if VIOLATED in leaves.machine_of(leaf).state_index:
            rooms += sorted(_rooms(run, leaf), key=_precedence)[:1]
            pause()
    return min(rooms, key=_precedence, default=None)


def _rooms(run: Run, leaf: int) -> Iterator[Room]:
    machine = run.circuit.leaves.machine_of(leaf)
    violated = machine.states[machine.state_index[VIOLATED]]

    def target(state: State, pulses: frozenset[str]) -> State | None:
        return next((machine.states[arm.target] for arm in state.arms if arm.guard.holds(pulses)), None)

    state, began = machine.states[run.circuit.leaves.starts[leaf]], -1
    ended: dict[str, tuple[State, int, int]] = {}
    """The latest visit to each state that has run out, with the ticks at which it began and ended."""
    last: tuple[State, int, frozenset[str]] | None = None
    for tick, pulses, changed in _busy_ticks(run, leaf, machine):
        if state is violated:
            return
        by_arm = target(state, pulses)
        for wait, start, end in list(ended.values()):
            if (reaction := target(wait, pulses)) is not None:
                del ended[wait.name]
            if reaction is violated:
                yield Room(tick - end - 1, tick, leaf, pulses, "wait", start)
        if last and pulses and target(last[0], last[2] | pulses) is violated is not target(last[0], pulses):
            yield Room(tick - last[1], tick, leaf, pulses, "tie", last[1])
        if by_arm is violated:
            waits = [(state, began)]
            for pulse in pulses:
                begun = target(state, frozenset([pulse]))
                if begun and target(begun, pulses - {pulse}) is violated:
                    waits.append((begun, tick))
            for wait, start in waits:
                if wait.then is not None and wait.duration.high is not None:
                    yield Room(tick - start - wait.duration.high - 1, tick, leaf, pulses, "wait", start)
        elif by_arm and state.then is not None and machine.states[state.then] is violated:
            yield Room(max(0, began + state.duration.low - tick), tick, leaf, pulses, "deadline", began)
        if changed is violated:
            yield Room(-1, tick, leaf, pulses, "broken", tick)
        elif changed and not by_arm:
            ended[state.name] = state, began, tick
        last = (state, tick, pulses) if pulses else last
        if by_arm or changed:
            state, began = by_arm or changed or state, tick


def _busy_ticks(run: Run, leaf: int, machine: Machine) -> Iterator[tuple[int, frozenset[str], State | None]]:
    """Each tick at which a leaf hears something or moves, with what it hears and any new state."""
    leaves, heard = run.circuit.leaves, defaultdict[int, set[str]](set)
    for pin, name in enumerate(machine.inputs, leaves.first_pins[leaf]):
        for signal in leaves.sources[pin]:
            for tick in ticks_of(run.signal_bounds.get(signal, ())):
                heard[tick].add(name)
    changes = run.state_changes(leaf)
    moves = {tick - 1: machine.states[state] for tick, state in changes[1:]}
    if run.loop is not None:
        at_loop = [state for tick, state in changes if tick <= run.loop][-1]
        if at_loop != changes[-1][1]:
            moves[run.length - 1] = machine.states[at_loop]
    ticks, loop = sorted(heard.keys() | moves.keys()), run.length if run.loop is None else run.loop
    for lap in range(_LAPS):
        for tick in ticks[bisect_left(ticks, loop) if lap else 0 :]:
            yield tick + lap * (run.length - loop), frozenset(heard.get(tick, ())), moves.get(tick)
