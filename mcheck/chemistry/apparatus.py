"""A drawn network as a gel: where its inputs stimulate it, where its outputs watch it, and a run of it.

The result is an ordinary `Trace`. It is a run of a stand-in circuit, with the network's interface and one
part that emits each output when the gel did, so whatever shows, saves or judges a trace takes it as it is.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import replace
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from mcheck.chemistry.dish import Dish, Site, bytes_for
from mcheck.chemistry.gel import SETTINGS, Gel, gel_with
from mcheck.chemistry.reaction import Reaction
from mcheck.diagnostics import SpecError
from mcheck.engines.budget import Budget
from mcheck.geometry.plan import ChannelEnd, Points, Polyline, millimetres
from mcheck.logic.formula import Event, Interval
from mcheck.model.circuit import Circuit
from mcheck.model.flattening import flatten
from mcheck.model.machine import Machine, State
from mcheck.model.network import Layout, Network, Part, Wire
from mcheck.model.quantities import LENGTH, NUMBER, Quantity, Value
from mcheck.model.scenario import Instance
from mcheck.model.schedule import Schedule
from mcheck.traces.building.from_schedule import trace_of
from mcheck.traces.trace import Trace

_PART, _RESTING = "gel", "no wave"
NO_WAVE = Event(f"{_PART}.{_RESTING}")
"""In a trace of a gel, it holds while no wave is left."""
_MEMORY = 12.0
"""The seconds after which a wave has left no trace."""
_SAME_AGE = 0.035
_SECONDS_BETWEEN_LOOKS = 5.0
_PATIENCE = 1.0
"""The seconds, for each millimetre of channel, that a gel gets to settle into a loop."""
_LAPS_OF_PATIENCE = 8
_MOST_STEMS = 1000


def drawn_network(circuit: Circuit) -> tuple[Network, Layout]:
    """Raises SpecError unless the circuit has a layout, and its channels are as long as they are drawn."""
    network = circuit.model
    if not isinstance(network, Network) or network.layout is None:
        raise SpecError.at(None, f"`{circuit.name}` has no drawing", "name a network that has a `layout`")
    for channel, excess in zip(network.layout.plan.channels, network.layout.excesses, strict=True):
        if excess:
            difference = f"{millimetres(abs(excess))} {'longer' if excess > 0 else 'shorter'}"
            message = f"in `{circuit.name}`, `{channel.name}` is {difference} than it is drawn"
            raise SpecError.at(channel.span, message, "redraw it, so that the gel is the one that was proved")
    return network, network.layout


def channels_of(layout: Layout) -> list[tuple[Polyline, float]]:
    return [(one.line, width) for one, width in zip(layout.plan.channels, layout.widths, strict=True)]


def gel_of(circuit: Circuit, settings: Mapping[str, float]) -> Gel:
    """The gel that the arguments of the channels' models describe, with some settings changed."""
    network, layout = drawn_network(circuit)
    stated: dict[str, float] = {}
    for channel in layout.plan.channels:
        for name, value in network.parts[network.part_index[channel.name]].model.arguments:
            number = _setting(name, value) if name in SETTINGS and name not in settings else None
            if number is not None and stated.setdefault(name, number) != number:
                message = f"the channels' models differ in `{name}`, and a gel has only one"
                raise SpecError.at(channel.span, message)
    return gel_with(stated | dict(settings))


def _setting(name: str, value: Value) -> float | None:
    if isinstance(value, Quantity) and value.dimension == (LENGTH if name == "grid" else NUMBER):
        return float(value.amount * (1000 if name == "grid" else 1))
    return value if isinstance(value, int) else None


class _Loop(NamedTuple):
    start: int
    end: int


class Apparatus:
    def __init__(self, circuit: Circuit, gel: Gel, budget: Budget) -> None:
        network, self.layout = drawn_network(circuit)
        if circuit.tick is None:
            raise SpecError.at(None, "the chemistry needs real times", "add a line such as `tick 10 ms`")
        self.circuit, self.gel, self.tick = circuit, gel, float(circuit.tick.amount)
        self._entries = defaultdict[str, list[ChannelEnd]](list)
        self.outputs_at = defaultdict[int, list[str]](list)
        """By the number of the probe, which is that of the open end."""
        self._connect(network)
        entries = [end for name in circuit.inputs for end in self._entries[name]]
        self._origin, self._heading = _own_axes(self.layout, [*entries, ChannelEnd(0, 0)][0])
        self.sites = {name: list(map(self._site, self._entries[name])) for name in circuit.inputs}
        channels = [(Polyline(self.on_grid(line.points)), width) for line, width in channels_of(self.layout)]
        self._patience = 4 * _MEMORY + _PATIENCE * sum(line.length for line, _ in channels)
        ends = self.on_grid(np.array([end.point for end in self.layout.plan.open_ends], complex))
        probes = np.concatenate([ends, *(line.along(line.marks(width)) for line, width in channels)])
        budget.begin("laying out the gel")
        budget.reserve(bytes_for(gel, channels))
        self.dish = Dish(gel, channels, probes, budget.pause)

    def on_grid(self, points: Points) -> Points:
        """Points of the drawing, in the dish."""
        return (points - self._origin) / self._heading

    def run(
        self,
        source: Trace,
        pause: Callable[[], None],
        threads: int = 1,
        ticks: int | None = None,
        tell: Callable[[float], None] = lambda time: None,
    ) -> Trace:
        """With the inputs of a trace, for so many ticks or else until the gel repeats, or seems not to."""
        run = GelRun(self, source, Reaction(self.dish, pause, threads), tell)
        loop = None
        if ticks is None:
            loop = self._settle(run, source)
        else:
            run.go_to(ticks)
        length = loop.end if loop else run.now
        events = defaultdict[int, set[str]](set)
        for time, probe in run.reaction.fronts:
            if probe in self.outputs_at:
                events[round(time / self.tick)].update(self.outputs_at[probe])
        circuit = self.stand_in(events, run.rest_bounds, length, loop and loop.start)
        pulses = {
            name: [tick for tick, one in run.done if one == name and tick < length] for name in circuit.inputs
        }
        trace = trace_of(Instance(circuit, {}, (), {}, {}), Schedule(pulses, {}, length, loop and loop.start))
        return replace(trace, params=source.params)

    def stand_in(
        self, events: Mapping[int, set[str]], rest_bounds: list[int], length: int, loop: int | None
    ) -> Circuit:
        """`rest_bounds` are the ticks at which the gel falls still and starts again, in turn."""
        own, outputs = self.circuit, self.circuit.outputs
        cuts = {0, loop or 0, length, *rest_bounds, *events, *(tick + 1 for tick in events)}
        bounds = sorted(tick for tick in cuts if tick <= length)
        states = [
            State(
                f"from[{start}]",
                frozenset([*events.get(start, ()), *[_RESTING] * (bisect_left(rest_bounds, start + 1) % 2)]),
                then=place + 1 if stop < length else None if loop is None else bounds.index(loop),
                duration=Interval(stop - start, stop - start),
            )
            for place, (start, stop) in enumerate(pairwise(bounds))
        ]
        gel = Part(_PART, Machine("Gel", (), (*outputs, _RESTING), tuple(states)))
        wires = tuple(Wire(_PART, name, "", name) for name in outputs)
        network = Network("Gel", own.inputs, outputs, (gel,), wires)
        return flatten(network, name=f"{own.name} in the gel", tick=own.tick)

    def _settle(self, run: GelRun, source: Trace) -> _Loop | None:
        """A gel repeats once the same fronts have lately passed, at the same point of the inputs."""
        seen = defaultdict[Hashable, list[tuple[int, list[tuple[int, float]]]]](list)

        def loop_at(key: Hashable, time: float) -> _Loop | None:
            fronts, tick = run.reaction.fronts, round(time / self.tick)
            lately = fronts[bisect_left(fronts, (time - _MEMORY,)) : bisect_left(fronts, (time, math.inf))]
            ages = sorted((probe, time - then) for then, probe in lately)
            for start, earlier in seen[key]:
                if start < tick and len(earlier) == len(ages) and all(map(_is_alike, earlier, ages)):
                    return _Loop(start, tick)
            seen[key].append((tick, ages))
            return None

        patience, fired = round(self._patience / self.tick), run.last_of_first_lap
        if source.loop is not None and fired >= source.loop:
            period = source.length - source.loop
            for tick in range(source.loop, source.loop + max(patience, _LAPS_OF_PATIENCE * period), period):
                run.go_to(tick)
                if loop := loop_at(None, tick * self.tick):
                    return loop
            return None
        run.go_to(fired + 1)
        looked_at = len(run.reaction.fronts)
        while not run.reaction.is_at_rest and run.now < fired + patience:
            run.go_to(run.now + math.ceil(_SECONDS_BETWEEN_LOOKS / self.tick))
            for time, probe in run.reaction.fronts[looked_at:]:
                if time > fired * self.tick + _MEMORY and (loop := loop_at(probe, time)):
                    return loop
            looked_at = len(run.reaction.fronts)
        still = max(run.rest_bounds[-1], fired) + 1
        return _Loop(still, still + 1) if run.reaction.is_at_rest else None

    def _site(self, end: ChannelEnd) -> Site:
        arm = Polyline(self.on_grid(self.layout.plan.arm(end).points))
        return Site.of(arm, self.layout.widths[end.channel])

    def _connect(self, network: Network) -> None:
        plan = self.layout.plan
        drawn = len(plan.channels) + len(plan.forks)
        ends = {}
        for number, end in enumerate(plan.open_ends):
            (arm,) = end.arms
            name = plan.channels[arm.channel].name
            port = network.parts[network.part_index[name]].model.ports[arm.side]
            ends[name, port.input] = ends[name, port.output] = number, arm
        inner = 2 * (3 * len(plan.forks) + len(plan.rings))
        for source_part, source, target_part, target in network.wires:
            if not source_part and (target_part, target) in ends:
                self._entries[source].append(ends[target_part, target][1])
            elif not target_part and (source_part, source) in ends:
                self.outputs_at[ends[source_part, source][0]].append(target)
            else:
                inner -= 1
        if inner or drawn != len(network.parts) or any(self.circuit.leaves.starts):
            message = f"`{self.circuit.name}` has parts, wires or a `start` that its drawing does not show"
            raise SpecError.at(None, message, "the chemistry can run only what is drawn")


class GelRun:
    """A reaction that is stimulated as a trace says, and counts in its ticks."""

    def __init__(
        self, apparatus: Apparatus, source: Trace, reaction: Reaction, tell: Callable[[float], None]
    ) -> None:
        self._apparatus, self.reaction, self._tell = apparatus, reaction, tell
        self._stimuli = _stimuli(source)
        self._next = next(self._stimuli, None)
        self.last_of_first_lap = max(
            (one.stop - 1 for one in source.stretches if one.tick.inputs), default=-1
        )
        self.now = 0
        self.done: list[tuple[int, str]] = []
        self.rest_bounds = [0]

    def go_to(self, tick: int) -> None:
        """The inputs of that tick itself are still to come."""
        while self._next and self._next[0] < tick:
            self._wait(self._next[0])
            for site in self._apparatus.sites[self._next[1]]:
                self.rest_bounds += [self.now + 1] * (len(self.rest_bounds) % 2)
                self.reaction.stimulate(site)
            self.done.append(self._next)
            self._next = next(self._stimuli, None)
        self._wait(tick)

    def _wait(self, tick: int) -> None:
        reaction, seconds = self.reaction, self._apparatus.tick
        goal = reaction.nearest_time(tick * seconds)
        while not reaction.is_at_rest and reaction.time < goal:
            reaction.run_until(min(reaction.time + _SECONDS_BETWEEN_LOOKS, goal), stops_at_rest=True)
            self._tell(reaction.time)
        if reaction.is_at_rest and len(self.rest_bounds) % 2 == 0:
            self.rest_bounds.append(max(round(reaction.time / seconds), self.rest_bounds[-1]))
        reaction.run_until(goal)
        self.now = tick


def _stimuli(source: Trace) -> Iterator[tuple[int, str]]:
    """The tick and the name of each input of a trace, on every lap."""
    busy = (one for one in source.stretches if one.tick.inputs)
    pulses = [(tick, name) for one in busy for tick in range(one.start, one.stop) for name in one.tick.inputs]
    yield from pulses
    if source.loop is not None and (lap := [pulse for pulse in pulses if pulse[0] >= source.loop]):
        for shift in count(source.length - source.loop, source.length - source.loop):
            yield from ((tick + shift, name) for tick, name in lap)


def _own_axes(layout: Layout, entry: ChannelEnd) -> tuple[complex, complex]:
    """The grid's origin, which is where waves first enter, and its heading, which is that of most stems.

    On a coarse grid a wave's speed depends on its direction, and on where a channel's edges fall between
    cells. On these axes a drawing behaves the same however it is turned or moved on its page.
    """
    plan, width = layout.plan, max(layout.widths)
    stems = [plan.arm(fork.arms[1]) for fork in plan.forks[:_MOST_STEMS]] or [plan.channels[0].line]
    bearings = np.angle([stem.at(width) - stem.at(0) for stem in stems])
    chosen = int((np.cos(4 * (bearings - bearings[:, None])) > 0.99).sum(1).argmax())
    return plan.arm(entry).at(0), complex(np.exp(1j * bearings[chosen]))


def _is_alike(one: tuple[int, float], other: tuple[int, float]) -> bool:
    return one[0] == other[0] and abs(one[1] - other[1]) <= _SAME_AGE
