"""Where two similar runs part ways.

Runs for neighbouring parameter values differ in nearly every event, but mostly by a shift of a tick or so.
So each event is first paired with its counterpart, which may be shifted as far as the inputs are. Even an
event with no counterpart may be idle, as when two waves meet one cell further along. The one that matters is
the first that sets off a train of such events: a wave that gets through in one run and dies in the other.
Of an event that lasts for many ticks, only the first and the last few take part.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

from mcheck.model.circuit import Leaf
from mcheck.model.machine import Machine
from mcheck.traces.replay.run import Run
from mcheck.traces.timelines.spans import Bounds, clipped, spans_of
from mcheck.traces.timelines.timeline import Timeline
from mcheck.traces.trace import Trace

_Occurrence: TypeAlias = tuple[int, str]
"""A tick and an event's full name."""

_TICKS_AT_EACH_END = 32
_MOST_SPANS_OF_LATER_LAPS = 200_000


class Obstacle(NamedTuple):
    """What became, in the run that lacks an event, of the pulse that causes it in the other."""

    part: str
    tick: int
    inputs: tuple[str, ...]
    """The part's inputs that fire at that tick."""
    state: str


class Parting(NamedTuple):
    """An event of one of two runs. `run` is 0 for the first and 1 for the second."""

    event: str
    tick: int
    run: int
    counterpart: int | None = None
    """Its tick in the other run. It has one only if the runs differ in nothing but timing."""
    obstacle: Obstacle | None = None


def parting_of(first: Trace, second: Trace, pause: Callable[[], None] = lambda: None) -> Parting | None:
    """None if the runs are alike as far as both are known."""
    periods = [run.length - run.loop for run in (first, second) if run.loop is not None]
    length = max(first.length, second.length) + max(periods, default=0)
    pairing = _Counterparts((_EventLog(first, length), _EventLog(second, length)), pause)
    lone = [
        (tick, side, name)
        for side in (0, 1)
        for tick, name in pairing.lone[side]
        if name not in pairing.logs[side].inputs
    ]
    if not lone:
        return pairing.first_shifted
    lasting = [pairing.lasting(0), pairing.lasting(1)]
    tick, side, name = min([one for one in lone if (one[0], one[2]) in lasting[one[1]]] or lone)
    return Parting(name, tick, side, obstacle=pairing.obstacle(side, (tick, name)))


class _EventLog:
    """A run's events by name, since the two runs' circuits may number them differently."""

    def __init__(self, trace: Trace, length: int) -> None:
        self.run = run = trace.run
        self.aside, circuit = trace.unclosed + trace.left_out, trace.circuit
        self.length = _unrolled_length(run, length)
        self.inputs = frozenset(circuit.inputs)
        self.names = list(circuit.inputs)
        self.emitter: dict[str, Leaf] = {}
        for leaf in circuit.leaves:
            self.names += _outputs(leaf)
            self.emitter |= dict.fromkeys(_outputs(leaf), leaf)
        self.readers: dict[str, list[Leaf]] = defaultdict(list)
        for leaf in circuit.leaves:
            for name in self.feeding(leaf):
                self.readers[name].append(leaf)
        self.shown = {self.names[signal] for name in circuit.outputs for signal in circuit.signals(name)}
        self.ticks = {
            self.names[signal]: self._unrolled(bounds) for signal, bounds in run.signal_bounds.items()
        }

    def feeding(self, leaf: Leaf) -> list[str]:
        return [self.names[signal] for sources in leaf.sources for signal in sources]

    def effects(self, cause: _Occurrence) -> Iterator[_Occurrence]:
        """What the parts that read an event emit next, unless they read another first."""
        for leaf in self.readers.get(cause[1], ()):
            following = [
                (ticks[place], name)
                for name in _outputs(leaf)
                if (place := bisect_left(ticks := self.ticks.get(name, []), cause[0])) < len(ticks)
            ]
            yield from (one for one in following if one[0] == min(following)[0] and cause in self.causes(one))

    def causes(self, effect: _Occurrence) -> list[_Occurrence]:
        """What the part that emits an event read last."""
        leaf = self.emitter[effect[1]]
        latest = effect[0] if leaf.machine.instant_inputs else effect[0] - 1
        before = [
            (ticks[place - 1], name)
            for name in self.feeding(leaf)
            if (place := bisect_right(ticks := self.ticks.get(name, []), latest))
        ]
        return [one for one in before if one[0] == max(before)[0]]

    def situation(self, part: str, tick: int) -> Obstacle | None:
        leaves = self.run.circuit.leaves
        if (index := next((index for index, leaf in enumerate(leaves) if leaf.name == part), None)) is None:
            return None
        leaf, loop = leaves[index], self.run.loop or 0
        folded = tick if tick < self.run.length else loop + (tick - loop) % (self.run.length - loop)
        state = [state for since, state in self.run.state_changes(index) if since <= folded][-1]
        inputs = tuple(
            name
            for name, sources in zip(leaf.machine.inputs, leaf.sources, strict=True)
            if any(clipped(self.run.signal_bounds.get(signal, ()), folded, folded + 1) for signal in sources)
        )
        return Obstacle(part or "self", tick, inputs, leaf.machine.states[state].name) if inputs else None

    def _unrolled(self, bounds: Bounds) -> list[int]:
        if self.run.loop is not None:
            bounds = Timeline.lasso(bounds, self.run.loop, self.run.length).bounds(0, self.length)
        ticks: list[int] = []
        for start, stop in spans_of(bounds):
            middle = min(start + _TICKS_AT_EACH_END, stop)
            ticks += range(start, middle)
            ticks += range(max(middle, stop - _TICKS_AT_EACH_END), stop)
        return ticks


def _unrolled_length(run: Run, wanted: int) -> int:
    """The length `wanted`, or less if that would take too many laps of a short, busy loop."""
    if run.loop is None:
        return run.length
    lap = [run.loop, run.length]
    changing = [bounds for whole in run.signal_bounds.values() if (bounds := clipped(whole, *lap)) != lap]
    if not (spans := sum(map(len, changing)) // 2):
        return wanted
    return min(wanted, run.length + max(2, _MOST_SPANS_OF_LATER_LAPS // spans) * (run.length - run.loop))


class _Counterparts:
    """Pairs the occurrences of each event in order, in one pass through time."""

    def __init__(self, logs: tuple[_EventLog, _EventLog], pause: Callable[[], None]) -> None:
        self.logs = logs
        self.lone: tuple[set[_Occurrence], set[_Occurrence]] = (set(), set())
        self.partner: tuple[dict[_Occurrence, int], dict[_Occurrence, int]] = ({}, {})
        self.first_shifted: Parting | None = None
        self._pause = pause
        # Jitter, or another number of parts, can shift an event further than the greatest shift so far.
        first, second = (log.run.circuit for log in logs)
        jitter = max(map(_slack, {leaf.machine for leaf in (*first.leaves, *second.leaves)}), default=0)
        self._leeway = max(
            abs(len(first.leaves) - len(second.leaves)), first.model is not second.model, jitter
        )
        self._shift = 0
        self._pair()

    def lasting(self, side: int) -> set[_Occurrence]:
        """The unpaired events whose unpaired effects reach an output, or outlast any shift."""
        log = self.logs[side]
        ends: dict[_Occurrence, int] = {}
        for one in sorted(self.lone[side], reverse=True):
            self._pause()
            end = 2 * log.length if one[1] in log.shown else one[0]
            ends[one] = max([end, *(ends.get(effect, 0) for effect in log.effects(one))])
        return {one for one, end in ends.items() if end - one[0] > self._shift + self._leeway}

    def obstacle(self, side: int, effect: _Occurrence) -> Obstacle | None:
        part = self.logs[side].emitter[effect[1]].name
        for cause in self.logs[side].causes(effect):
            if cause in self.partner[side]:
                return self.logs[1 - side].situation(part, self.partner[side][cause])
        return None

    def _pair(self) -> None:
        first, second = self.logs
        # Parts that only one circuit has, or that a trace sets aside, would differ for no reason of interest.
        aside = {name for log in self.logs for name in log.aside}
        shared = set(first.names).intersection(second.names)
        shared -= {name for name, leaf in first.emitter.items() if leaf.name in aside}
        events = sorted(
            (tick, name not in log.inputs, side, name)
            for side, log in enumerate(self.logs)
            for name in shared
            for tick in log.ticks.get(name, ())
        )
        waiting: dict[tuple[int, str], deque[int]] = defaultdict(deque)
        for tick, is_inner, side, name in events:
            self._pause()
            others = waiting[1 - side, name]
            while is_inner and others and tick - others[0] > self._shift + self._leeway:
                self.lone[1 - side].add((others.popleft(), name))
            if not others:
                waiting[side, name].append(tick)
                continue
            earlier = others.popleft()
            self.partner[side][tick, name], self.partner[1 - side][earlier, name] = earlier, tick
            self._shift = max(self._shift, tick - earlier)
            if is_inner and earlier != tick:
                self.first_shifted = self.first_shifted or Parting(name, earlier, 1 - side, tick)
        for (side, name), ticks in waiting.items():
            known = self.logs[1 - side].length - self._shift - self._leeway
            self.lone[side].update((tick, name) for tick in ticks if tick < known)


def _slack(machine: Machine) -> int:
    """How far its jitter can move one of its events. A wait with no end counts as a tick."""
    waits = (state.duration for state in machine.states if state.then is not None)
    return max((1 if high is None else high - low for low, high in waits), default=0)


def _outputs(leaf: Leaf) -> list[str]:
    return [f"{leaf.name}.{output}" if leaf.name else output for output in leaf.machine.outputs]
