"""Everything that happens inside a model during a trace, kept as changes so that quiet parts cost nothing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from mcheck.logic.formula import Atom, AtRest, Event, InState
from mcheck.model.circuit import Circuit
from mcheck.traces.timelines.spans import Bounds, complement, spans_of, united
from mcheck.traces.timelines.timeline import Timeline
from mcheck.traces.trace import Trace


@dataclass(frozen=True, eq=False)
class Run:
    """A replayed trace."""

    trace: Trace
    signal_bounds: Mapping[int, Bounds]
    """For each signal that ever fires: a tick at which it starts, the next at which it is off, …"""
    moves: Mapping[int, Sequence[int]]
    """For each leaf that ever moves: a tick, the state that it has from then on, the next such tick, …"""

    def __len__(self) -> int:
        return self.length

    @property
    def length(self) -> int:
        return self.trace.length

    @property
    def circuit(self) -> Circuit:
        return self.trace.circuit

    @property
    def loop(self) -> int | None:
        return self.trace.loop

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
