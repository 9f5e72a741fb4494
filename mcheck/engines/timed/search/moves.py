"""The moves that a symbolic path is made of. Each names items by their places in the list of pending ones.

A move removes items without reordering the rest, and adds new ones at the end.
"""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

from mcheck.engines.timed.processes.items import Slot

Decision: TypeAlias = tuple[int, ...]
"""The number of a reaction, or else LOST, and then the slots of its items. It means the same on any path."""
LOST = -1


class React(NamedTuple):
    """These items of one process are due at the same tick, and nothing else reaches it by then."""

    due: tuple[int, ...]
    decision: Decision


class Lose(NamedTuple):
    """A pulse comes while its part is deaf."""

    pulse: int
    deaf_until: int
    slot: Slot


class Forget(NamedTuple):
    """No pulse can come any more before a part listens again."""

    deaf_until: int


class Absorb(NamedTuple):
    """A rise or a fall comes while the observer's pin is held high anyway, so it can be counted at once."""

    edge: int
    later_falls: tuple[int, ...]


class JoinSpans(NamedTuple):
    """A rise and a fall of the observer's pin that together change nothing, since these orders hold."""

    rise: int
    fall: int
    orders: tuple[tuple[int, int], ...]
    """In each pair of items, the first comes no later than the second."""


class Reorder(NamedTuple):
    places: tuple[int, ...]


Move: TypeAlias = React | Lose | Forget | Absorb | JoinSpans | Reorder


class SymbolicPath(NamedTuple):
    """The moves from the start of an accepted run."""

    prefix: list[Move]
    cycle: list[Move] | None = None
    """None if the observer has finished. It is empty if nothing need ever happen again."""

    def decisions(self) -> set[Decision]:
        moves = (move for move in (*self.prefix, *(self.cycle or ())) if isinstance(move, React | Lose))
        return {move.decision if isinstance(move, React) else (LOST, move.slot) for move in moves}
