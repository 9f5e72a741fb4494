"""The least and the greatest delay, as the bounds at which two claims stop having a run.

Each run that is found is stretched or squeezed as far as its path allows, so few searches are needed.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from functools import cached_property

from mcheck.engines.budget import Budget
from mcheck.engines.contract import Amount, Extent
from mcheck.engines.timed.processes.items import Moment, Slot, kind_of
from mcheck.engines.timed.processes.observer import Observer
from mcheck.engines.timed.questions.generalising import values_with_run
from mcheck.engines.timed.questions.queries import SymbolicRun
from mcheck.engines.timed.search.ledger import Ledger
from mcheck.engines.timed.search.tracing import certain_solution
from mcheck.engines.waits import Waits
from mcheck.kernels.zones.tables import OPEN_TIMER
from mcheck.kernels.zones.zone import REACT
from mcheck.logic.affine import Parameter
from mcheck.logic.formula import Formula, atoms_of
from mcheck.logic.propositions import constant_value
from mcheck.model.scenario import Instance
from mcheck.model.schedule import Schedule

_ALL_DELAYS = range(1, 1 << 150)
"""A path that allows the last of these has a wait with no deadline."""


class Delays:
    def __init__(
        self, instance: Instance, waits: Waits, find: Callable[[Formula], SymbolicRun | None], budget: Budget
    ) -> None:
        self._instance, self._waits, self._find, self._budget = instance, waits, find, budget

    def extent(self, with_runs: bool) -> Extent:
        if not self._find(self._waits.begins()):
            return Extent(None, None)
        ending = self._find(self._waits.ends_within(None))
        least = self._least(ending.system.total_ticks + 2) if ending else math.inf
        greatest = math.inf if self._find(self._waits.outlasts(None)) else self._greatest()
        if not with_runs:
            return Extent(least, greatest)
        longest = self._run_lasting(greatest)
        return Extent(least, greatest, longest if least == greatest else self._run_lasting(least), longest)

    def _reach(self, claim_for: Callable[[int], Formula], ticks: int, run: SymbolicRun) -> range:
        """The bounds for which the path of a run satisfies the claim too."""
        parameter = Parameter(ticks, _ALL_DELAYS)
        claim = claim_for(parameter.as_number())
        return values_with_run(run, self._instance, claim, parameter, self._budget) or range(ticks, ticks + 1)

    def _least(self, ticks: int) -> int:
        """Where some wait ends. `ticks` is a first guess at a bound within which one does."""
        impossible = 0
        while (run := self._find(self._waits.ends_within(ticks))) is None:
            impossible, ticks = ticks, 16 * ticks
        possible, halves = self._reach(self._waits.ends_within, ticks, run)[0], False
        while possible > impossible + 1:
            # Trying the next value mostly ends the search, and halving in between keeps it short if not.
            ticks = (impossible + possible) // 2 if halves else possible - 1
            if run := self._find(self._waits.ends_within(ticks)):
                possible = self._reach(self._waits.ends_within, ticks, run)[0]
            else:
                impossible = ticks
            halves = not halves
        return possible

    def _greatest(self) -> Amount:
        """Where every wait ends. Under assumptions, some may yet be longer than any bound."""
        possible, leaps = 0, False
        impossible: int | None = None
        while impossible is None or impossible > possible + 1:
            leap = 2 * possible + 2 if impossible is None else (possible + impossible) // 2
            ticks = leap if leaps else possible + 1
            if run := self._find(self._waits.outlasts(ticks)):
                possible = self._reach(self._waits.outlasts, ticks, run)[-1]
                if possible == _ALL_DELAYS[-1] or self._can_be_pumped(run, ticks):
                    return math.inf
            else:
                impossible = ticks
            leaps = not leaps
        return possible + 1

    @cached_property
    def _other_durations(self) -> set[int]:
        """Those of the timers in the assumptions and the operands. A wait as long may share one."""
        parts = [*self._instance.assumptions, *self._waits]
        observers = (Observer(one, atoms_of(one), self._budget.pause) for one in parts)
        return {duration for one in observers for duration in one.timers.durations.values()}

    def _can_be_pumped(self, run: SymbolicRun, ticks: int) -> bool:
        """Whether the run is twice in one state during its wait, and so could go round at will."""
        durations = run.system.observer.timers.durations
        timers = [timer for timer, duration in durations.items() if duration == ticks - 1]
        if not self._instance.assumptions or len(timers) != 1 or ticks - 1 in self._other_durations:
            return False
        wait = run.system.circuitry.wiring.bases[-1] + run.system.observer.timer_slot(timers[0])
        times, _, scale = certain_solution(Ledger.of(run.system, run.path, self._budget))
        ledger = Ledger(run.system, self._budget)
        seen: dict[Hashable, tuple[int, dict[Slot, Moment], int]] = {}

        def time(moment: Moment) -> int:
            return times[moment.instant] + scale * moment.offset

        for move in run.path.prefix:
            ledger.follow([move])
            items = ledger.items.values() if move[0] == REACT else ()
            waiting = {slot: moment for slot, moment in items if slot == wait or kind_of(slot) == OPEN_TIMER}
            if wait not in waiting:
                continue
            now = time(ledger.now)
            others = sorted((slot, time(moment) - now) for slot, moment in items if slot not in waiting)
            states = frozenset(entry for entry in ledger.states.items() if entry[1])
            key = states, *others, *sorted(slot for slot, _ in items), waiting[wait]
            then, before, first_sent = seen.get(key, (now, waiting, 0))
            if (
                then < now
                and all(
                    moment == before[slot] or time(moment) - now == time(before[slot]) - then
                    for slot, moment in waiting.items()
                )
                and all(
                    time(moment) + now - then >= time(ledger.floors.get(process, moment))
                    for process, moment in ledger.sent[first_sent:]
                )
            ):
                self._budget.strategies["pumped wait"] += 1
                return True
            seen[key] = now, waiting, len(ledger.sent)
        return False

    def _run_lasting(self, amount: Amount) -> Schedule | None:
        if (run := self._find(self._waits.lasts(amount))) is None:
            return None
        # A constant operand settles the claim at the start of the wait, but the trace has to show all of it.
        schedule = run.schedule(self._budget)
        if schedule.loop is None and not isinstance(amount, int):
            schedule = schedule._replace(length=schedule.length + 1, loop=schedule.length)
        elif schedule.loop is None and constant_value(self._waits.end):
            schedule = schedule._replace(length=schedule.length + int(amount))
        return schedule
