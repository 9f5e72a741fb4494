"""Automata over a tick's propositions, whose states are made and numbered only when a search meets them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Generic, TypeAlias, TypeVar

from mcheck.logic.formula import TRUE, Connective, Formula
from mcheck.logic.monitors import Memory, Monitors
from mcheck.logic.tableau import Obligations, Tableau

State = TypeVar("State", bound=Hashable)


class _Numbering(Generic[State]):
    def __init__(self, first: State) -> None:
        self.states = [first]
        self._numbers = {first: 0}

    def number(self, state: State) -> int:
        number = self._numbers.setdefault(state, len(self.states))
        if number == len(self.states):
            self.states.append(state)
        return number


class PastAutomaton:
    """Deterministic. A move has the mark `places[formula]` if the formula holds at its tick."""

    def __init__(self, formulas: Sequence[Formula]) -> None:
        self.monitors = Monitors()
        self.places = {formula: self.monitors.follow(formula) for formula in formulas}
        self._numbering = _Numbering(self.monitors.start)

    def moves(self, state: int, propositions: int) -> list[tuple[int, int]]:
        values, memory = self.monitors.step(self._numbering.states[state], propositions)
        return [(self._numbering.number(memory), values)]

    def obligation_count(self, state: int) -> int:
        return 0


class WatchingAutomaton:
    """Accepts the runs that satisfy the assumptions, as a RunAutomaton does, but never finishes.

    A move has each of `watching_marks` if the formula in the same place holds at its tick.
    """

    def __init__(
        self, watched: Sequence[Formula], assumptions: Sequence[Formula], pause: Callable[[], None]
    ) -> None:
        self.monitors = Monitors()
        self._places = [self.monitors.follow(formula) for formula in watched]
        self._assumed = Tableau(Connective("&", (TRUE, *assumptions)), self.monitors, len(watched), pause)
        self.watching_marks, self.marks = range(len(watched)), range(len(watched), self._assumed.next_mark)
        self._numbering = _Numbering[tuple[Memory, Obligations]]((self.monitors.start, self._assumed.start))

    def moves(self, state: int, propositions: int) -> list[tuple[int, int]]:
        memory, assumed = self._numbering.states[state]
        values, memory = self.monitors.step(memory, propositions)
        holding = sum((values >> place & 1) << mark for mark, place in enumerate(self._places))
        return [
            (self._numbering.number((memory, rest)), holding | marks)
            for rest, marks in self._assumed.step(assumed, values)
        ]

    def obligation_count(self, state: int) -> int:
        return len(self._numbering.states[state][1])


class RunAutomaton:
    """Accepts the runs that satisfy a claim and the assumptions, as generalised Büchi with marks on moves.

    A run is accepted if it lacks each of `marks` again and again, or reaches a finished state. There nothing
    is left to ask, so that state has no moves.
    """

    def __init__(self, claim: Formula, assumptions: Sequence[Formula], pause: Callable[[], None]) -> None:
        self.monitors = Monitors()
        self._claim = Tableau(claim, self.monitors, 0, pause)
        assumed = Connective("&", (TRUE, *assumptions))
        self._assumed = Tableau(assumed, self.monitors, self._claim.next_mark, pause)
        self.marks = range(self._assumed.next_mark)
        self.claim_is_cosafe = self._claim.is_cosafe
        self.is_cosafe = self._claim.is_cosafe and self._assumed.is_cosafe
        first = (self.monitors.start, self._claim.start, self._assumed.start)
        self._numbering = _Numbering[tuple[Memory, Obligations, Obligations]](first)

    def moves(self, state: int, propositions: int) -> list[tuple[int, int]]:
        memory, claimed, assumed = self._numbering.states[state]
        if not claimed and not assumed:
            return []
        values, memory = self.monitors.step(memory, propositions) if memory else (propositions, ())
        assumed_options = self._assumed.step(assumed, values) if assumed else [((), 0)]
        return [
            (self._numbering.number((memory if claim or rest else (), claim, rest)), marks | more)
            for claim, marks in self._claim.step(claimed, values)
            for rest, more in assumed_options
        ]

    def obligation_count(self, state: int) -> int:
        _, claimed, assumed = self._numbering.states[state]
        return len(claimed) + len(assumed)

    @property
    def size(self) -> int:
        """The states so far."""
        return len(self._numbering.states)

    def settled(self) -> list[bool]:
        """For each state so far, whether the claim holds however the run goes on."""
        return [not claimed for _, claimed, _ in self._numbering.states]

    def is_finished(self, state: int) -> bool:
        _, claimed, assumed = self._numbering.states[state]
        return not claimed and not assumed

    def finished(self) -> list[bool]:
        return list(map(self.is_finished, range(self.size)))


Automaton: TypeAlias = PastAutomaton | WatchingAutomaton | RunAutomaton
