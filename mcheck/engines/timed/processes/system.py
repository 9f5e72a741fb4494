"""The processes that bear on a claim: those of its circuitry, with their drivers and its observer."""

from __future__ import annotations

from typing import Any

from mcheck.engines.budget import Budget
from mcheck.engines.timed.processes.behaviour import Timing
from mcheck.engines.timed.processes.circuitry import as_given, circuitry_for
from mcheck.engines.timed.processes.inputs import InputProcess
from mcheck.engines.timed.processes.items import FIRST_PIN, START_NODE, Process, Reaction, Slot, slot_of
from mcheck.engines.timed.processes.observer import Observer
from mcheck.kernels.zones.tables import PULSE
from mcheck.logic.affine import plain
from mcheck.logic.formula import Formula, Interval, atoms_of
from mcheck.model.drivers import Limited
from mcheck.model.scenario import Instance

FIRST_ITEM = slot_of(PULSE, FIRST_PIN)
"""Every run begins with this pulse to the first process, at tick -1."""
_START = (slot_of(PULSE, START_NODE),)


class Sort:
    """Numbers the states of the processes that react alike. Each starts in state 0."""

    def __init__(self, process: Process) -> None:
        self._process, self.states = process, [process.start.state]
        self._numbers: dict[Any, int] = {process.start.state: 0}
        self._reactions: dict[tuple[int, tuple[Slot, ...]], list[tuple[Reaction, int]]] = {}

    def reactions(self, state: int, due: tuple[Slot, ...]) -> list[tuple[Reaction, int]]:
        """Each with its next state."""
        if (found := self._reactions.get((state, due))) is None:
            own = [self._process.start] if due == _START else self._process.react(self.states[state], due)
            found = self._reactions[state, due] = [(one, self._number(one.state)) for one in own]
        return found

    def _number(self, state: Any) -> int:
        number = self._numbers.setdefault(state, len(self.states))
        if number == len(self.states):
            self.states.append(state)
        return number


class ProcessSystem:
    def __init__(self, instance: Instance, claim: Formula, budget: Budget, timing: Timing = as_given) -> None:
        atoms, batch = atoms_of(claim), budget.tuning.pulses_at_once
        circuitry = self.circuitry = circuitry_for(instance.circuit, atoms, timing, budget)
        inputs = [
            InputProcess(instance.drivers.get(name, Limited()), timing, batch) for name in circuitry.inputs
        ]
        self.observer = Observer(claim, atoms, budget.pause)
        processes: list[Process] = [*circuitry.parts, *inputs, self.observer]
        places = {process: place for place, process in enumerate(dict.fromkeys(processes))}
        self.sorts = list(map(Sort, places))
        self.sort_places = list(map(places.__getitem__, processes))
        """For each process."""
        self.finite_inputs = tuple(at for at, one in enumerate(inputs, len(circuitry.parts)) if one.is_finite)

        durations = [(ticks, uses) for one, uses in circuitry.behaviours.items() for ticks in one.durations]
        paces = [*(ticks for ticks, _ in durations), *(one.period for one in inputs if one.period)]
        self.longest_duration = max(map(_extent, paces), default=1)
        self.total_ticks = sum(_extent(ticks) * uses for ticks, uses in durations)
        self.total_ticks += sum(_extent(ticks) for one in inputs for ticks in one.ranges)
        self.total_ticks += sum(map(plain, self.observer.timers.durations.values()))


def _extent(ticks: Interval) -> int:
    return plain(ticks.low if ticks.high is None else ticks.high)
