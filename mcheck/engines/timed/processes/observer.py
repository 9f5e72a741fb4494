"""A claim about a run as one more process, which hears just the atoms that it names.

It accepts a run by finishing, with nothing left to ask, or by lacking each mark again and again. Like a part,
it sleeps while a tick with no pulse would leave it as it is.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from mcheck.engines.atoms import letter_of
from mcheck.engines.timed.processes.items import (
    FIRST_PIN,
    NEXT_TICK,
    NOW,
    WAKE_NODE,
    Levels,
    Outline,
    Reaction,
    Slot,
    hear,
    held_pins,
    index_of,
    kind_of,
    slot_of,
)
from mcheck.engines.timed.processes.temporal import Debts, TimedMonitors, TimedTableau, Timers
from mcheck.kernels.zones.tables import ABSORB, OPEN_TIMER, PULSE, TIMER, WAKE
from mcheck.logic.formula import Atom, Formula, subformulas
from mcheck.logic.monitors import Memory

_WAKE, _GUESS = slot_of(WAKE, WAKE_NODE), slot_of(OPEN_TIMER, WAKE_NODE + 1)


class _Move(NamedTuple):
    memory: Memory
    debts: Debts
    started: frozenset[int]
    stopped: frozenset[int]


def _can_skip(move: _Move, before: Debts, rival: _Move) -> bool:
    """Whether taking the rival at once is as good as taking it some ticks after the move.

    It is not if only the move lacks some mark, or starts some timer.
    """
    return move.started <= rival.started and not before.marks & rival.debts.marks & ~move.debts.marks


class ObserverState(NamedTuple):
    memory: Memory
    debts: Debts
    levels: Levels = ()
    restarting: frozenset[int] = frozenset()
    """The timers that each tick of the sleep starts afresh. They are no items meanwhile."""

    @property
    def is_finished(self) -> bool:
        return not self.debts.running and not self.debts.lines


class Observer:
    """Pin k is the wire of atom k."""

    def __init__(self, claim: Formula, atoms: Sequence[Atom], pause: Callable[[], None]) -> None:
        self._pins = {atom: pin for pin, atom in enumerate(atoms)}
        self.size = sum(1 for _ in subformulas(claim))
        """The number of its terms, which a reaction costs in proportion to."""
        self.timers = Timers()
        self._monitors = TimedMonitors(self.timers)
        self._tableau = TimedTableau(claim, self._monitors, self.timers, pause)
        self.must_finish = self._tableau.is_cosafe
        """Whether it accepts a run only by finishing, so that cycles do not matter."""
        self._known_moves: dict[tuple[Memory, Debts, int, frozenset[int]], list[_Move]] = {}
        self.start = Reaction(ObserverState(self._monitors.start, Debts(self._tableau.start)))
        self.start.post(_WAKE, NEXT_TICK)

    @staticmethod
    def outline(pins: int) -> Outline:
        """Without its timers, which depend on the claim."""
        return Outline([PULSE, WAKE, OPEN_TIMER, *[PULSE] * pins], (), can_oscillate=True)

    def react(self, state: ObserverState, due: Sequence[Slot]) -> list[Reaction]:
        levels, pulses = hear(state.levels, due)
        if due[-1] == ABSORB:
            return [Reaction(state._replace(levels=levels))]
        timers = (index_of(slot - self.timer_slot(0)) for slot in due if kind_of(slot) == TIMER)
        expired = frozenset(timers) | self._due_next_tick(state.restarting)
        moves = self._moves(state.memory, state.debts, held_pins(levels) | pulses, expired)
        if list(due) == [_GUESS]:
            staying = _Move(state.memory, state.debts, state.restarting, frozenset())
            moves = [move for move in moves if move != staying]
        return [self._reaction(state, levels, expired, move, moves) for move in moves]

    def _reaction(
        self, before: ObserverState, levels: Levels, expired: frozenset[int], move: _Move, rivals: list[_Move]
    ) -> Reaction:
        ended = (move.started - self.timers.queued) | move.stopped
        reaction = Reaction(cancelled={_GUESS, *map(self.timer_slot, ended)})
        shortcuts = [one for one in rivals if _can_skip(move, before.debts, one)]
        restarting = self._plan_sleep(reaction, move, held_pins(levels), shortcuts)
        for timer in sorted(before.restarting - ended - expired):
            reaction.post(self.timer_slot(timer), NOW.plus(self.timers.durations[timer] - 1))
        for timer in sorted(move.started - restarting):
            reaction.post(self.timer_slot(timer), NOW.plus(self.timers.durations[timer]))
        reaction.state = ObserverState(move.memory, move.debts, levels, restarting)
        return reaction

    def _plan_sleep(self, reaction: Reaction, move: _Move, held: int, offered: list[_Move]) -> frozenset[int]:
        """Posts what must wake it, and gives the timers that restart at each tick until then.

        A quiet tick may offer other moves than staying, as when `F G p` guesses that p now lasts. Where the
        tick of such a guess makes no difference, it is offered once, unless it is among those just `offered`.
        Otherwise an open timer offers it.
        """
        stay, others = self._quiet_moves(move, held)
        if stay is None:
            reaction.post(_WAKE, NEXT_TICK)
            return frozenset()
        if not all(self._is_timeless(other, stay, held) for other in others):
            reaction.post(_GUESS, reaction.later(NOW, 1, None))
        elif not all(other in offered for other in others):
            reaction.post(_WAKE, NEXT_TICK)
            return frozenset()
        return stay.started

    def _quiet_moves(self, last: _Move, held: int) -> tuple[_Move | None, list[_Move]]:
        """After a move, the one that can then be repeated for ever if there is one, and the others."""
        moves = self._moves(last.memory, last.debts, held, self._due_next_tick(last.started))
        stays = (one for one in moves if one[:2] == last[:2] and one.started <= last.started)
        stay = next((one for one in stays if self._due_next_tick(last.started) <= one.started), None)
        return stay, [one for one in moves if one is not stay]

    def _is_timeless(self, guess: _Move, stay: _Move, held: int) -> bool:
        afterwards, _ = self._quiet_moves(guess, held)
        return afterwards is not None and afterwards.started == guess.started == stay.started

    def _due_next_tick(self, started: frozenset[int]) -> frozenset[int]:
        return frozenset(timer for timer in started if self.timers.durations[timer] == 1)

    def timer_slot(self, timer: int) -> Slot:
        return slot_of(TIMER, FIRST_PIN + len(self._pins) + timer - 1)

    def _moves(self, memory: Memory, debts: Debts, heard: int, expired: frozenset[int]) -> list[_Move]:
        if (moves := self._known_moves.get(key := (memory, debts, heard, expired))) is None:
            moves = self._known_moves[key] = self._work_out_moves(*key)
        return moves

    def _work_out_moves(
        self, memory: Memory, debts: Debts, heard: int, expired: frozenset[int]
    ) -> list[_Move]:
        values = letter_of(self._monitors.propositions, self._pins, heard)
        self.timers.begin_tick(sorted(expired))
        values, memory = self._monitors.step(memory, values)
        started, stopped = frozenset(self.timers.started), frozenset(self.timers.stopped)
        return [
            _Move(memory, left, started | also_started, stopped | also_stopped)
            for left, also_started, also_stopped in self._tableau.settle(debts, values)
        ]
