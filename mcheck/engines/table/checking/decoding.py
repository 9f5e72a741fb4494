"""From the edges that a run takes in a table to its schedule.

An edge names its free inputs, but its hidden choices are only bits: bit k belongs to the k-th chooser that is
undecided at that tick, and 1 means leave or fire. A reduced table no longer knows which choosers those are,
so the model is stepped alongside to find out.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from mcheck.engines.budget import Budget
from mcheck.engines.table.building.table import Setting
from mcheck.logic.formula import AtRest, Event
from mcheck.model.circuit import Chooser
from mcheck.model.scenario import Instance
from mcheck.model.schedule import Schedule
from mcheck.traces.replay.stepper import Portion, Stepper, cone_of_influence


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
        # The same bits may mean other choosers in the next round, until all that affects them recurs.
        leaves = instance.circuit.leaves
        atoms = [Event(one) if isinstance(one, str) else AtRest(leaves[one].name) for one in choosers]
        portion = cone_of_influence(instance.circuit, atoms)
        cycle, rounds = settings[loop:], dict[Hashable, int]()
        while (loop := rounds.setdefault(decoder.state(portion), decoder.now)) == decoder.now:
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
    """Steps the model and its drivers, and notes down what is chosen."""

    def __init__(self, instance: Instance, choosers: Sequence[Chooser], budget: Budget) -> None:
        self.pulses: dict[str, list[int]] = {}
        self.departures: dict[int, list[int]] = {leaf: [] for leaf in choosers if isinstance(leaf, int)}
        self._ranks = {chooser: rank for rank, chooser in enumerate(choosers)}
        self._stepper = Stepper(instance.circuit, instance.drivers, budget.pause)

    @property
    def now(self) -> int:
        return self._stepper.simulation.now

    def state(self, portion: Portion) -> Hashable:
        return self._stepper.snapshot(portion)

    def take(self, setting: Setting) -> None:
        free, hidden = setting
        leaves = self._stepper.simulation.undecided()
        chosen = self._chosen(leaves, hidden) if hidden else []
        inputs = [*free, *(name for name in chosen if isinstance(name, str))]
        for name in inputs:
            self.pulses.setdefault(name, []).append(self.now)
        for leaf in chosen:
            if isinstance(leaf, int):
                self.departures[leaf].append(self.now)
        leaving = {leaf for leaf in leaves if leaf in chosen or leaf not in self._ranks}
        self._stepper.step([*inputs, *self._stepper.due()], leaving)

    def _chosen(self, leaves: Sequence[int], hidden: int) -> list[Chooser]:
        drivers = [name for name, one in self._stepper.drivers.items() if one.may_fire and one.may_wait]
        undecided = sorted(self._ranks.keys() & [*leaves, *drivers], key=self._ranks.__getitem__)
        return [chooser for bit, chooser in enumerate(undecided) if hidden >> bit & 1]
