"""From the edges that a run takes in a table to its schedule.

An edge names its free inputs, but its hidden choices are only bits: bit k belongs to the k-th chooser that is
undecided at that tick, and 1 means leave or fire. A reduced table no longer knows which choosers those are,
so the tables of the single parts are stepped alongside to find out.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from mcheck.engines.budget import Budget
from mcheck.engines.table.building.assembly import Assembly, Component, Net, grouped
from mcheck.engines.table.building.table import Setting
from mcheck.engines.table.building.wiring import assemble
from mcheck.engines.table.checking.exploration import Exploration
from mcheck.engines.table.checking.observation import Observation
from mcheck.engines.table.checking.runs import Witness
from mcheck.kernels.primitives import gather_bits
from mcheck.logic.formula import Formula
from mcheck.model.circuit import Chooser
from mcheck.model.scenario import Instance
from mcheck.model.schedule import Schedule


class TableRun(NamedTuple):
    """A run in a table's own terms, with what it is said to show."""

    observation: Observation
    member: int
    witness: Witness
    claim: Formula | None
    """A linear formula that the run satisfies, where one can be stated."""
    subformula: Formula | None = None

    def schedule(self, exploration: Exploration) -> Schedule:
        instance, budget = exploration.instances[self.member], exploration.budget
        budget.begin("replaying")
        settings = self.observation.settings(self.member, self.witness.offsets)
        return _schedule_of(instance, settings, self.witness.loop, self.observation.choosers, budget)


def _schedule_of(
    instance: Instance,
    settings: Sequence[Setting],
    loop: int | None,
    choosers: Sequence[Chooser],
    budget: Budget,
) -> Schedule:
    """With a `loop`, the settings from that index on repeat for ever."""
    if loop is not None:
        settings, loop = _shortest_lasso(settings, loop)
    chosen: Sequence[Sequence[Chooser]] = [inputs for inputs, _ in settings]
    if any(hidden for _, hidden in settings):
        decoder = _Decoder(assemble(instance.circuit, [instance.drivers], {}, budget), choosers, budget)
        chosen = decoded = list(map(decoder.take, settings[:loop]))
        if loop is not None:
            # The same bits may mean other choosers in the next round, until all that affects them recurs.
            cycle, rounds = settings[loop:], dict[tuple[int, ...], int]()
            while (loop := rounds.setdefault(tuple(decoder.states.values()), len(decoded))) == len(decoded):
                decoded += map(decoder.take, cycle)
    ticks = grouped((chooser, tick) for tick, some in enumerate(chosen) for chooser in some)
    pulses = {name: own for name, own in ticks.items() if isinstance(name, str)}
    departures = {leaf: ticks[leaf] for leaf in choosers if isinstance(leaf, int)}
    return Schedule(pulses, departures, len(chosen), loop)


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
    """Steps the choosers and all that they hear from. A component that is at rest costs nothing."""

    def __init__(self, assembly: Assembly, choosers: Sequence[Chooser], budget: Budget) -> None:
        self._components, self._inputs, self._pause = assembly.components, assembly.inputs, budget.pause
        owners = {chooser: index for index, one in enumerate(self._components) for chooser in one.choosers}
        self._ranks = {owners[chooser]: rank for rank, chooser in enumerate(choosers)}
        stepped = {index: self._components[index] for index in assembly.upstream_of(self._ranks)}
        self.states = {index: one.starts[0] for index, one in stepped.items()}
        self._readers = grouped((net, index) for index, one in stepped.items() for net in one.nets_read)
        self._instant = [step for step in assembly.instant_steps() if step[0] in self.states]
        self._awake = set(self.states)

    def take(self, setting: Setting) -> list[Chooser]:
        """Passes one tick, and gives the inputs that fire by choice and the leaves that leave."""
        (free, hidden), components = setting, self._components
        self._pause()
        undecided = [index for index in self._awake if _has_choice(components[index], self.states[index])]
        ranked = sorted(self._ranks.keys() & undecided, key=self._ranks.__getitem__)
        chosen = [index for bit, index in enumerate(ranked) if hidden >> bit & 1]
        # A schedule has an unlisted leaf leave as early as it may, and an unlisted driver wait.
        unlisted = (
            one
            for one in undecided
            if one not in self._ranks and isinstance(components[one].choosers[0], int)
        )
        self._step({net for name in free for net in self._inputs[name]}, {*chosen, *unlisted})
        return [*free, *(components[index].choosers[0] for index in chosen)]

    def _step(self, nets: set[Net], choosing: set[int]) -> None:
        def edge(index: int) -> tuple[int, int]:
            return _edge(self._components[index], self.states[index], nets, index in choosing)

        for index in self._awake:
            component, (_, label) = self._components[index], edge(index)
            steady = set(range(label.bit_length())).difference(output for output, _ in component.instant)
            nets.update(net for output in steady if label >> output & 1 for net in component.drives[output])
        for index, output in self._instant:
            component = self._components[index]
            may_emit = index in self._awake or not nets.isdisjoint(component.reads)
            if may_emit and edge(index)[1] >> output & 1:
                nets.update(component.drives[output])
        moving = self._awake.union(*(self._readers[net] for net in nets))
        self.states.update({index: edge(index)[0] for index in moving})
        self._awake = {
            index for index in moving if not _is_at_rest(self._components[index], self.states[index])
        }


def _edge(component: Component, state: int, nets: set[Net], chooses: bool) -> tuple[int, int]:
    """The next state, and a bit for each output."""
    table = component.table
    support = _support(component, state)
    given = sum(1 << place for place, net in enumerate(component.reads) if net in nets)
    edge = table.graph.first[state] + (gather_bits(given, support) | chooses << support.bit_count())
    return int(table.successors[edge]), int.from_bytes(table.labels[edge].tobytes(), "little")


def _support(component: Component, state: int) -> int:
    return int.from_bytes(component.table.supports[state].tobytes(), "little")


def _has_choice(component: Component, state: int) -> bool:
    return int(component.table.widths[state]) > _support(component, state).bit_count()


def _is_at_rest(component: Component, state: int) -> bool:
    return _edge(component, state, set(), False) == (state, 0) and not _has_choice(component, state)
