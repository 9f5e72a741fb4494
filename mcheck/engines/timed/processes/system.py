"""The processes that bear on a claim: those of its circuitry, with their drivers and its observer."""

from __future__ import annotations

from mcheck.engines.budget import Budget
from mcheck.engines.timed.processes.behaviour import Behaviour, Timing
from mcheck.engines.timed.processes.circuitry import as_given, circuitry_for
from mcheck.engines.timed.processes.inputs import InputProcess
from mcheck.engines.timed.processes.items import Process
from mcheck.engines.timed.processes.observer import Observer
from mcheck.engines.timed.processes.parts import Member
from mcheck.logic.affine import plain
from mcheck.logic.formula import Formula, Interval, atoms_of
from mcheck.model.drivers import Limited
from mcheck.model.scenario import Instance


class ProcessSystem:
    """Has only the inputs and leaves from which a wire leads to an atom. The observer is the last process."""

    def __init__(self, instance: Instance, claim: Formula, budget: Budget, timing: Timing = as_given) -> None:
        atoms, batch = atoms_of(claim), budget.tuning.pulses_at_once
        circuitry = self.circuitry = circuitry_for(instance.circuit, atoms, timing, budget)
        inputs = []
        for number, signal in enumerate(circuitry.inputs, len(circuitry.parts)):
            name = instance.circuit.inputs[signal]
            driver = instance.drivers.get(name, Limited())
            inputs.append(InputProcess(number, name, driver, circuitry.readers[signal], timing, batch))
        self.observer = Observer(len(circuitry.sources) - 1, claim, atoms, budget.pause)
        self.processes: list[Process] = [*circuitry.parts, *inputs, self.observer]

        groups = [[circuitry.members[leaf] for leaf in group] for group in circuitry.groups]
        self.can_oscillate = [any(map(_oscillates, group)) for group in groups]
        """Whether a process may go on taking steps with nothing coming in."""
        self.can_oscillate += [*(not one.is_finite for one in inputs), True]
        self.is_finite = self._finite_processes(groups)
        """Whether a process is done after a bounded time, whatever happens."""

        durations = [ticks for member in circuitry.members.values() for ticks in member.behaviour.durations]
        self.has_jitter = any(high is not None and plain(low) != plain(high) for low, high in durations)
        self.longest_duration = max(
            map(_extent, [*durations, *(one.period for one in inputs if one.period)]), default=1
        )
        self.total_ticks = sum(map(_extent, [*durations, *(ticks for one in inputs for ticks in one.ranges)]))
        self.total_ticks += sum(map(plain, self.observer.timers.durations.values()))

    def _finite_processes(self, groups: list[list[Member]]) -> list[bool]:
        is_finite = [not oscillates for oscillates in self.can_oscillate]
        for number, group in enumerate(groups):
            is_finite[number] &= not any(_may_wait_for_ever(member.behaviour) for member in group)
        ranks, feeders = self.circuitry.ranks, self.circuitry.feeders
        for number in sorted(range(len(feeders)), key=ranks.__getitem__):
            if any(ranks[one] == ranks[number] or not is_finite[one] for one in feeders[number]):
                is_finite[number] = False
        return is_finite


def _oscillates(member: Member) -> bool:
    return member.behaviour.foresight(member.level_pins).can_oscillate


def _may_wait_for_ever(behaviour: Behaviour) -> bool:
    timed = zip(behaviour.then, behaviour.durations, strict=True)
    return any(then is not None and high is None for then, (_, high) in timed)


def _extent(ticks: Interval) -> int:
    return plain(ticks.low if ticks.high is None else ticks.high)
