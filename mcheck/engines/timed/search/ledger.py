"""A symbolic path as constraints on the ticks of its events. Every solution of them is a run.

Zones forget the past, so the path is gone through again with an unknown for each delay. The order of steps at
different processes does not matter, so there are only a few constraints for each step. A process has a
*floor*, the tick after its last step, and nothing else may come to it before that.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from mcheck.engines.budget import Budget
from mcheck.engines.constraints import DifferenceSystem, TimeConstraint
from mcheck.engines.timed.processes.items import Moment, Reaction, kind_of
from mcheck.engines.timed.processes.system import FIRST_ITEM, ProcessSystem
from mcheck.engines.timed.search.reachability import Move, ZoneSearch
from mcheck.kernels.zones.tables import ABSORB, DEAF_UNTIL, NODE_MASK, NODE_SHIFT, OPEN_TIMER, OWNER_SHIFT
from mcheck.kernels.zones.zone import BOUND, COUNT_EDGE, DUE, FORGET, JOIN, KEEP, LOSE, ORDER, REACT, SORTED
from mcheck.model.circuit import Chooser

ORIGIN = Moment(0, 0)
"""In the ledger of a whole run, tick -1."""


class SymbolicPath(NamedTuple):
    """The moves from the start of an accepted run."""

    prefix: list[Move]
    cycle: list[Move] | None = None
    """None if the observer has finished. It is empty if nothing need ever happen again."""


class Ledger:
    """A moment's instant is here the number of an unknown."""

    def __init__(self, system: ProcessSystem, budget: Budget) -> None:
        """It begins at the start of a run."""
        self._system, self._wiring, self._budget = system, system.circuitry.wiring, budget
        self._pause = budget.pause_spending(budget.tuning.cost_of_a_traced_step)
        self.constraints: list[TimeConstraint] = []
        self.choices: list[tuple[Chooser, Moment]] = []
        self.first_choice_of_cycle = 0
        self.now = ORIGIN
        """The tick of the latest step."""
        self.items = {0: (FIRST_ITEM, ORIGIN)}
        """The pending items by their names, each with its slot and its time."""
        self.states: dict[int, int] = {}
        self.floors: dict[int, Moment] = {}
        self.sent: list[tuple[int, Moment]] = []
        """For each item that has gone from one process to another, the latter."""
        self._first_state: Callable[[int], int] = lambda process: 0
        self._unknowns = self._next_name = 1
        self._listed: list[tuple[int, Moment]] = []

    @classmethod
    def of(cls, system: ProcessSystem, path: SymbolicPath, budget: Budget) -> Ledger:
        ledger = cls(system, budget)
        ledger.follow(path.prefix)
        ledger.repeat(path.cycle or ())
        if path.cycle is None:
            ledger._close()
        return ledger

    @classmethod
    def within(cls, search: ZoneSearch, node: int, budget: Budget) -> Ledger:
        """It begins anywhere in the zone of a node, with an unknown for each item."""
        ledger, (states, slots, bounds) = cls(search.tables.system, budget), search.state_at(node)
        ledger._first_state = lambda process: search.state_of(states, process)
        ledger._unknowns = ledger._next_name = count = len(slots)
        ledger.items = {name: (slot, Moment(name, 0)) for name, slot in enumerate(slots)}
        ledger.constraints = [
            TimeConstraint(at // count, at % count, most)
            for at, most in enumerate(bounds)
            if at % (count + 1) and most != search.tables.infinity
        ]
        return ledger

    def system(self) -> DifferenceSystem:
        one_pass = len(self.constraints) * self._budget.tuning.cost_of_a_constraint
        return DifferenceSystem(self._unknowns, self.constraints, self._budget.pause_spending(one_pass))

    def follow(self, moves: Iterable[Move]) -> None:
        for move, first, second, _ in moves:
            items = self.items
            if move in (DUE, KEEP):
                self._listed.append(items.pop(first))
            elif move == REACT:
                self._react(first)
            elif move == ORDER:
                self._require(items[first][1], items[second][1], 0)
            elif move == LOSE:
                self._require(items.pop(first)[1], items[second][1], -1)
            elif move == FORGET:
                slot, moment = items.pop(first)
                self._raise_floor(slot >> OWNER_SHIFT, moment)
            elif move == COUNT_EDGE:
                self._reaction([items.pop(first)[0]], 0, ABSORB)
            elif move == JOIN:
                self._require(items.pop(first)[1], items.pop(second)[1], 0)
            elif move == SORTED:
                self.items = dict(enumerate(self._listed))
                self._next_name = len(self._listed)
                self._listed = []

    def keep_to_piece(self, moves: Iterable[Move]) -> None:
        """Asks for the piece of its zone from which a stride sets out. All its steps are safe from there."""
        self.constraints += [TimeConstraint(*words) for move, *words in moves if move == BOUND]

    def repeat(self, cycle: Sequence[Move]) -> None:
        """Follows moves that lead back to the same slots, and asks that each item be a period later by then.

        An open timer that they leave untouched never goes off, and so stands in nobody's way.
        """
        before, first = list(self.items.values()), len(self.constraints)
        self.first_choice_of_cycle, self.sent = len(self.choices), []
        if not cycle:
            return
        self.follow(cycle)
        after = list(self.items.values())
        silent = {old[1].instant for old in before if kind_of(old[0]) == OPEN_TIMER and old in after}
        self.constraints[first:] = [one for one in self.constraints[first:] if one.earlier not in silent]
        for (_, old), (_, new) in zip(before, after, strict=True):
            if old.instant not in silent:
                self._require(new, old, 0, laps=1)
                self._require(old, new, 0, laps=-1)
        for process, moment in self.sent:
            if process in self.floors:
                self._require(self.floors[process], moment, 0, laps=1)

    def pin(self, ticks: Sequence[int]) -> None:
        """Asks that the pending items be as far apart as these ticks are."""
        for name in range(1, len(ticks)):
            self._require(self.items[name][1], self.items[0][1], ticks[name] - ticks[0])
            self._require(self.items[0][1], self.items[name][1], ticks[0] - ticks[name])

    def _close(self) -> None:
        """What is still pending must bring nothing to any process before its floor.

        An unknown for each node that it can reach is at most the first tick at which it can.
        """
        reached, firsts = list[int](), dict[int, Moment]()

        def reach(node: int, moment: Moment, ticks: int) -> None:
            if node not in firsts:
                firsts[node] = self._unknown()
                reached.append(node)
            self._require(firsts[node], moment, ticks)

        for slot, moment in self.items.values():
            if kind_of(slot) not in (OPEN_TIMER, DEAF_UNTIL):
                reach(slot >> NODE_SHIFT & NODE_MASK, moment, 0)
        for node in reached:
            self._pause()
            for target, ticks in self._wiring.onward.get(node, ()):
                reach(target, firsts[node], ticks)
                if floor := self.floors.get(bisect_right(self._wiring.first_nodes, target) - 1):
                    self._require(floor, firsts[target], 0)

    def _react(self, number: int) -> None:
        self._pause()
        due, self._listed = self._listed, []
        process, self.now = due[0][0] >> OWNER_SHIFT, due[0][1]
        for _, moment in due[1:]:
            self._require(moment, self.now, 0)
            self._require(self.now, moment, 0)
        reaction, wiring = self._reaction([slot for slot, _ in due], number), self._wiring
        base = wiring.bases[process]
        for name in self._raise_floor(process, self.now.plus(1)):
            if self.items[name][0] - base in reaction.cancelled:
                del self.items[name]
        instants = [self.now]
        for instant, low, high in reaction.delays:
            instants.append(end := self._unknown())
            self._require(instants[instant], end, -low)
            if high is not None:
                self._require(end, instants[instant], high)
        for slot, (instant, offset) in reaction.sends:
            output = wiring.first_outputs[process] + (slot >> NODE_SHIFT)
            moment = instants[instant].plus(offset)
            for pin in wiring.readers[wiring.first_readers[output] : wiring.first_readers[output + 1]]:
                self._add(pin | kind_of(slot), moment)
                self.sent.append((pin >> OWNER_SHIFT, moment))
                if floor := self.floors.get(pin >> OWNER_SHIFT):
                    self._require(floor, moment, 0)
        for slot, (instant, offset) in reaction.posts:
            self._add(base + slot, instants[instant].plus(offset))
        for member, (instant, offset) in reaction.choices:
            chooser = self._system.circuitry.chooser(process, member)
            self.choices.append((chooser, instants[instant].plus(offset)))

    def _reaction(self, slots: Sequence[int], number: int, *more: int) -> Reaction:
        process = slots[0] >> OWNER_SHIFT
        state = self.states[process] if process in self.states else self._first_state(process)
        due = (*[slot - self._wiring.bases[process] for slot in slots], *more)
        sort = self._system.sorts[self._system.sort_places[process]]
        reaction, self.states[process] = sort.reactions(state, due)[number]
        return reaction

    def _raise_floor(self, process: int, floor: Moment) -> list[int]:
        """Returns the names of the process's items. Any deafness among them has ended before the floor."""
        self.floors[process] = floor
        own = [name for name, (slot, _) in self.items.items() if slot >> OWNER_SHIFT == process]
        for slot, moment in map(self.items.__getitem__, own):
            if kind_of(slot) == DEAF_UNTIL:
                self._require(moment, floor, -1)
            else:
                self._require(floor, moment, 0)
        return own

    def _add(self, slot: int, moment: Moment) -> None:
        self.items[self._next_name] = slot, moment
        self._next_name += 1

    def _unknown(self) -> Moment:
        self._unknowns += 1
        return Moment(self._unknowns - 1, 0)

    def _require(self, later: Moment, earlier: Moment, most: int, laps: int = 0) -> None:
        most = most - later.offset + earlier.offset
        if later.instant != earlier.instant or laps or not isinstance(most, int) or most < 0:
            self.constraints.append(TimeConstraint(later.instant, earlier.instant, most, laps))
