"""Note what happens as a model is stepped, so that one simulation gives both a trace and its run."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict

from mcheck.traces.replay.run import Run
from mcheck.traces.replay.stepper import Stepper
from mcheck.traces.ticks import Tick, Ticks
from mcheck.traces.trace import Trace


class Recorder:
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

    def run_of(self, trace: Trace) -> Run:
        """The run of a trace whose ticks are the first ones noted. The recorder is of no use afterwards."""
        length = trace.length
        for bounds in self._signal_bounds.values():
            del bounds[bisect_left(bounds, length) :]
            if len(bounds) % 2:
                bounds.append(length)
        for moves in self._moves.values():
            while moves and moves[-2] >= length:
                del moves[-2:]
        return Run(
            trace,
            {signal: bounds for signal, bounds in self._signal_bounds.items() if bounds},
            {leaf: moves for leaf, moves in self._moves.items() if moves},
        )

    def attached_to(self, trace: Trace) -> Trace:
        """The trace, with its `run` filled in so that it need not be replayed."""
        vars(trace)["run"] = self.run_of(trace)
        return trace
