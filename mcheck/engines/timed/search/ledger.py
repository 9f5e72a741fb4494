"""A symbolic path as constraints on the ticks of its events.

Zones forget the past, so the path is gone through again with an unknown for each delay. Every solution of the
constraints that its moves rely on is a run.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import assert_never

from mcheck.engines.constraints import DifferenceSystem, TimeConstraint
from mcheck.engines.timed.processes.items import (
    DEAF_UNTIL,
    OPEN_TIMER,
    Moment,
    Slot,
    kind_of,
    owner_of,
)
from mcheck.engines.timed.processes.lookahead import NEVER
from mcheck.engines.timed.search.moves import (
    Absorb,
    Forget,
    JoinSpans,
    Lose,
    Move,
    React,
    Reorder,
    SymbolicPath,
)
from mcheck.engines.timed.search.states import SymbolicState
from mcheck.engines.timed.search.stepping import NumberedReaction, ZoneStepper
from mcheck.model.circuit import Chooser

ORIGIN = Moment(0, 0)
"""In the ledger of a whole run, tick -1."""


class Ledger:
    """A moment's instant is here the number of an unknown."""

    def __init__(self, stepper: ZoneStepper, start: SymbolicState | None = None) -> None:
        """Begins with a run or, with an unknown for each item, anywhere in the zone of `start`."""
        self._stepper = stepper
        self.constraints: list[TimeConstraint] = []
        self.choices: list[tuple[Chooser, Moment]] = []
        self.first_choice_of_cycle = 0
        self.now = ORIGIN
        """The tick of the latest step."""
        self.items: list[tuple[Slot, Moment]] = []
        if start is None:
            self.unknowns, self.states = 1, [one.state for one in stepper.starts]
            for reaction in stepper.starts:
                self._post(reaction)
            return
        self.unknowns, self.states = len(start.slots), list(start.states)
        self.items = [(slot, Moment(place, 0)) for place, slot in enumerate(start.slots)]
        self.constraints = [
            TimeConstraint(later, earlier, most)
            for later, row in enumerate(start.zone.tolist())
            for earlier, most in enumerate(row)
            if later != earlier and most < stepper.algebra.finite_below
        ]

    @classmethod
    def of(cls, stepper: ZoneStepper, path: SymbolicPath) -> Ledger:
        ledger = cls(stepper)
        ledger.follow(path.prefix)
        ledger.repeat(path.cycle or ())
        return ledger

    def system(self, pause: Callable[[], None]) -> DifferenceSystem:
        return DifferenceSystem(self.unknowns, self.constraints, pause)

    def follow(self, moves: Iterable[Move]) -> None:
        for move in moves:
            moments = [moment for _, moment in self.items]
            match move:
                case React(due, decision):
                    self._react(due, decision[0])
                case Lose(pulse, deaf_until):
                    self._require(moments[pulse], moments[deaf_until], -1)
                    del self.items[pulse]
                case Forget(deaf_until):
                    self._require_unreached(owner_of(self.items[deaf_until][0]), moments[deaf_until], 0)
                    del self.items[deaf_until]
                case Absorb(edge, later_falls):
                    for fall in later_falls:
                        self._require(moments[edge], moments[fall], 0)
                    self.states[-1] = self._stepper.absorbed(self.states[-1], self.items.pop(edge)[0])
                case JoinSpans(rise, fall, orders):
                    for first, second in orders:
                        self._require(moments[first], moments[second], 0)
                    self.items = [item for place, item in enumerate(self.items) if place not in (rise, fall)]
                case Reorder(places):
                    self.items = [self.items[place] for place in places]
                case _:
                    assert_never(move)

    def repeat(self, cycle: Sequence[Move]) -> None:
        """Follows moves that lead back to the same slots, and asks that each item be a period later by then.

        An open timer that they leave untouched never goes off, and so stands in nobody's way.
        """
        before, first = list(self.items), len(self.constraints)
        self.first_choice_of_cycle = len(self.choices)
        if not cycle:
            return
        self.follow(cycle)
        silent = {old[1].instant for old in before if kind_of(old[0]) == OPEN_TIMER and old in self.items}
        self.constraints[first:] = [one for one in self.constraints[first:] if one.earlier not in silent]
        for (_, old), (_, new) in zip(before, self.items, strict=True):
            if old.instant not in silent:
                self._require(new, old, 0, laps=1)
                self._require(old, new, 0, laps=-1)

    def pin(self, ticks: Sequence[int]) -> None:
        """Asks that the pending items be as far apart as these ticks are."""
        for (_, moment), tick in zip(self.items[1:], ticks[1:], strict=True):
            self._require(moment, self.items[0][1], tick - ticks[0])
            self._require(self.items[0][1], moment, ticks[0] - tick)

    def _react(self, due: tuple[int, ...], index: int) -> None:
        (first, self.now), slots = self.items[due[0]], [self.items[place][0] for place in due]
        owner = owner_of(first)
        for place in due[1:]:
            self._require(self.items[place][1], self.now, 0)
            self._require(self.now, self.items[place][1], 0)
        self.items = [item for place, item in enumerate(self.items) if place not in due]
        self._require_unreached(owner, self.now, 1)
        for slot, moment in self.items:
            if owner_of(slot) == owner and kind_of(slot) == DEAF_UNTIL:
                self._require(moment, self.now, 0)
        reaction = self._stepper.reactions(self.states[owner], slots)[index]
        self.states[owner] = reaction.state
        self.items = [item for item in self.items if item[0] not in reaction.reaction.cancelled]
        self._post(reaction)

    def _require_unreached(self, process: int, moment: Moment, spare_ticks: int) -> None:
        """No pending item can bring the process anything until so long after the moment."""
        delays = self._stepper.lookahead[process]
        for slot, other in self.items:
            if delays[slot] is not NEVER:
                self._require(moment, other, delays[slot] - spare_ticks)

    def _post(self, numbered: NumberedReaction) -> None:
        reaction, instants = numbered.reaction, [self.now]
        for instant, low, high in reaction.delays:
            start = instants[instant]
            if low == high:
                instants.append(start.plus(low))
                continue
            instants.append(end := Moment(self.unknowns, 0))
            self.unknowns += 1
            self._require(start, end, -low)
            if high is not None:
                self._require(end, start, high)
        self.items += [(slot, instants[instant].plus(offset)) for slot, (instant, offset) in reaction.posts]
        self.choices += [(who, instants[instant].plus(offset)) for who, (instant, offset) in reaction.choices]

    def _require(self, later: Moment, earlier: Moment, most: int, laps: int = 0) -> None:
        most = most - later.offset + earlier.offset
        if later.instant != earlier.instant or laps or not isinstance(most, int) or most < 0:
            self.constraints.append(TimeConstraint(later.instant, earlier.instant, most, laps))
