"""From the edges that a run takes in a table to its schedule.

An edge names its free inputs, but its hidden choices are only bits: bit k belongs to the k-th chooser that is
undecided at that tick, and 1 means leave or fire. A reduced table no longer knows which choosers those are,
so the model is stepped alongside to find out.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from mcheck.engines.budget import Budget
from mcheck.engines.table.building.table import Setting
from mcheck.engines.table.building.wiring import driver_component
from mcheck.model.circuit import Chooser
from mcheck.model.scenario import Instance
from mcheck.model.simulation import Simulation
from mcheck.traces.schedule import Schedule


def schedule_of(
    instance: Instance,
    settings: Sequence[Setting],
    loop: int | None,
    choosers: Sequence[Chooser],
    budget: Budget,
) -> Schedule:
    """With a `loop`, the settings from that index on repeat for ever."""
    if loop is not None:
        settings, loop = _shortest_lasso(settings, loop)
    if not any(hidden for _, hidden in settings):
        pulses: dict[str, list[int]] = {}
        for tick, (inputs, _) in enumerate(settings):
            for name in inputs:
                pulses.setdefault(name, []).append(tick)
        return Schedule(pulses, {leaf: () for leaf in choosers if isinstance(leaf, int)}, len(settings), loop)
    decoder = _Decoder(instance, choosers, budget)
    for setting in settings[:loop]:
        decoder.take(setting)
    if loop is not None:
        # The same bits may mean other choosers in the next round, until the model's own state recurs.
        cycle, rounds = settings[loop:], dict[Hashable, int]()
        while (loop := rounds.setdefault(decoder.state(), decoder.now)) == decoder.now:
            for setting in cycle:
                decoder.take(setting)
    return Schedule(decoder.pulses, decoder.departures, decoder.now, loop)


def _shortest_lasso(settings: Sequence[Setting], loop: int) -> tuple[Sequence[Setting], int]:
    """The shortest prefix and period that spell the same endless word."""
    cycle = settings[loop:]
    period = next(
        length
        for length in range(1, len(cycle) + 1)
        if len(cycle) % length == 0 and cycle[length:] == cycle[:-length]
    )
    while loop and settings[loop - 1] == settings[loop - 1 + period]:
        loop -= 1
    return settings[: loop + period], loop


class _Decoder:
    """Steps the drivers and, if a leaf is a chooser, the circuit. It notes down what is chosen."""

    def __init__(self, instance: Instance, choosers: Sequence[Chooser], budget: Budget) -> None:
        self.now = 0
        self.pulses: dict[str, list[int]] = {}
        self.departures: dict[int, list[int]] = {leaf: [] for leaf in choosers if isinstance(leaf, int)}
        self._ranks, self._budget = {chooser: rank for rank, chooser in enumerate(choosers)}, budget
        self._simulation = Simulation(instance.circuit) if self.departures else None
        self._tables = {
            name: driver_component(name, (driver,), (), budget).table
            for name, driver in instance.drivers.items()
            if self._simulation or name in self._ranks
        }
        self._states = {name: table.roots[0] for name, table in self._tables.items()}

    def state(self) -> Hashable:
        return self._simulation and self._simulation.snapshot(), *self._states.values()

    def take(self, setting: Setting) -> None:
        free, hidden = setting
        leaves = self._simulation.undecided() if self._simulation else []
        chosen = self._chosen(leaves, hidden) if hidden else []
        inputs = list(free)
        for name, table in self._tables.items():
            edge = table.graph.first.data[self._states[name]] + (name in chosen)
            self._states[name] = table.successors.data[edge]
            if table.labels[edge, 0]:
                inputs.append(name)
        for name in inputs:
            self.pulses.setdefault(name, []).append(self.now)
        for leaf in self.departures.keys() & chosen:
            self.departures[leaf].append(self.now)
        if self._simulation:
            self._simulation.step(inputs, {one for one in leaves if one in chosen or one not in self._ranks})
        self.now += 1
        self._budget.pause()

    def _chosen(self, leaves: Sequence[int], hidden: int) -> list[Chooser]:
        drivers = [name for name, table in self._tables.items() if table.widths[self._states[name]]]
        undecided = sorted(self._ranks.keys() & [*leaves, *drivers], key=self._ranks.__getitem__)
        return [chooser for bit, chooser in enumerate(undecided) if hidden >> bit & 1]
