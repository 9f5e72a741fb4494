"""Symbolic states, and the steps between them."""

from __future__ import annotations

from typing import NamedTuple

from mcheck.engines.timed.processes.items import Slot
from mcheck.engines.timed.search.moves import Decision, Move
from mcheck.engines.timed.search.zones import MANY_ITEMS, Pace, Zone

ALL_MARKS = -1


class SymbolicState(NamedTuple):
    states: tuple[int, ...]
    """For each process, the number of its state."""
    slots: tuple[Slot, ...]
    zone: Zone


class Stride:
    """A step that may branch, and the steps after it that cannot. It is filled in as they are taken."""

    __slots__ = ("decision", "ended", "is_accepted", "is_pacing", "marks", "moves", "pace", "steps", "target")

    def __init__(
        self, target: SymbolicState, pace: Pace, decision: Decision = (), is_pacing: bool = False
    ) -> None:
        self.target, self.pace, self.decision, self.is_pacing = target, pace, decision, is_pacing
        self.moves: list[Move] = []
        self.ended: set[Slot] = set()
        """The slots of the items that it took or cancelled."""
        self.marks = ALL_MARKS
        """Those that the observer had throughout."""
        self.steps = 0
        self.is_accepted = False
        """Whether the observer has finished, or has no mark while nothing need ever happen again."""

    @property
    def work(self) -> int:
        """A step in a large zone counts as many, since an allowance stands for time and memory."""
        return max(1, self.steps) * (1 + self.target.zone.size // MANY_ITEMS**2)
