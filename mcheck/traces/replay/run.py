"""Everything that happens inside a model during a trace, kept as changes so that quiet parts cost nothing."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from mcheck.logic.formula import Atom, AtRest, Event, InState
from mcheck.model.circuit import Circuit
from mcheck.traces.replay.stepper import Stepper
from mcheck.traces.ticks import Tick, Ticks
from mcheck.traces.timelines.spans import Bounds, complement, spans_of, united
from mcheck.traces.timelines.timeline import Timeline


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """The ticks of a trace, with the changes of each signal and of each leaf's state."""

    circuit: Circuit
    ticks: Ticks
    loop: int | None
    signal_bounds: Mapping[int, Bounds]
    """For each signal that ever fires: a tick at which it starts, the next at which it is off, …"""
    moves: Mapping[int, Sequence[int]]
    """For each leaf that ever moves: a tick, the state that it has from then on, the next such tick, …"""

    @property
    def length(self) -> int:
        return self.ticks.length

    def state_changes(self, leaf: int) -> list[tuple[int, int]]:
        """Each tick at which a leaf has another state than before, with that state. Tick 0 comes first."""
        moves = self.moves.get(leaf, ())
        return [(0, self.circuit.leaves.starts[leaf]), *zip(moves[::2], moves[1::2], strict=True)]

    def bounds(self, atom: Atom) -> Bounds:
        """The spans of the run's own ticks in which an atom is true."""
        match atom:
            case Event(name):
                fired = [self.signal_bounds.get(signal, ()) for signal in self.circuit.signals(name)]
                if len(fired) == 1:
                    return fired[0]
                return united(sorted(span for bounds in fired for span in spans_of(bounds)))
            case InState(is_any=True):
                return united(
                    sorted(span for one in self.spelt_out(atom) for span in spans_of(self.bounds(one)))
                )
            case InState(part, state):
                (leaf,) = self.circuit.leaves_in(part)
                return self._all_in([leaf], self.circuit.leaves[leaf].machine.state_index.get(state))
            case AtRest(part):
                return self._all_in(self.circuit.leaves_in(part), 0)

    def spelt_out(self, atom: Atom) -> list[Atom]:
        """Of an `any part is …`, the atom of each machine that is ever in the state. Any other atom stays."""
        if not (isinstance(atom, InState) and atom.is_any):
            return [atom]
        leaves, found = self.circuit.leaves, list[Atom]()
        for leaf in self.circuit.leaves_tested(atom):
            wanted = leaves.machine_of(leaf).state_index[atom.state]
            if leaves.starts[leaf] == wanted or wanted in self.moves.get(leaf, ())[1::2]:
                found.append(InState(leaves.names[leaf], atom.state))
        return found

    def timeline(self, atom: Atom) -> Timeline:
        """The truth of an atom on every lap of the loop. After the end of a finite run it is false."""
        if self.loop is None:
            return Timeline.ending(self.bounds(atom), self.length, False)
        return Timeline.lasso(self.bounds(atom), self.loop, self.length)

    def _all_in(self, leaves: Sequence[int], wanted: int | None) -> Bounds:
        away: list[tuple[int, int]] = []
        for leaf in leaves:
            since = None
            for tick, state in self.state_changes(leaf):
                if state != wanted and since is None:
                    since = tick
                elif state == wanted and since is not None:
                    away.append((since, tick))
                    since = None
            if since is not None:
                away.append((since, self.length))
        return complement(united(sorted(away)), 0, self.length)


class Recorder:
    """Notes what happens as a model is stepped."""

    def __init__(self, stepper: Stepper) -> None:
        self.stepper = stepper
        self.now = 0
        """The number of ticks noted."""
        self._starts: list[int] = []
        self._ticks: list[Tick] = []
        self._signals: set[int] = set()
        self._signal_bounds: dict[int, list[int]] = defaultdict(list)
        self._moves: dict[int, list[int]] = defaultdict(list)

    def note(self, tick: Tick) -> None:
        """To be called each time that the stepper has advanced, with the tick that it gave."""
        start, signals, simulation = self.now, self.stepper.signals, self.stepper.simulation
        if not self._ticks or tick != self._ticks[-1]:
            self._starts.append(start)
            self._ticks.append(tick)
        bounds, moves, states = self._signal_bounds, self._moves, simulation.states
        for signal in signals ^ self._signals:
            bounds[signal].append(start)
        self._signals = signals
        self.now = now = simulation.now
        for leaf in simulation.moved:
            moves[leaf].extend((now, states[leaf]))

    def ticks(self) -> Ticks:
        return Ticks(self._starts[:], self._ticks[:], self.now)

    def finish(self, length: int, loop: int | None) -> Run:
        """The run of the first `length` ticks. It takes over the recorder's lists, so it must come last."""
        for bounds in self._signal_bounds.values():
            del bounds[bisect_left(bounds, length) :]
            if len(bounds) % 2:
                bounds.append(length)
        for moves in self._moves.values():
            while moves and moves[-2] >= length:
                del moves[-2:]
        return Run(
            self.stepper.simulation.circuit,
            self.ticks()[:length],
            loop,
            {signal: bounds for signal, bounds in self._signal_bounds.items() if bounds},
            {leaf: moves for leaf, moves in self._moves.items() if moves},
        )
