"""Which of a process's own items come first, or else how to cut a zone so that it tells."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from mcheck.engines.timed.processes.items import DEAF_UNTIL, OWNER_SHIFT, PULSE, kind_of, slot_of
from mcheck.engines.timed.search.states import SymbolicState
from mcheck.engines.timed.search.zones import Zone, ZoneAlgebra, selected

_MANY_RIVALS = 2
"""From so many on, deciding the rivals of an item one by one would double the zones for each."""


class Split(NamedTuple):
    """Whether one item is at most so much later than another has to be decided first."""

    later: int
    earlier: int
    most: int


class Echo(NamedTuple):
    """A pulse comes first, and only others on its pin may tie with it. They cannot change the reaction."""

    pulse: int
    split: Split


class Race(NamedTuple):
    """Several items may each be the first."""

    items: list[int]


class Twins(NamedTuple):
    """Nothing tells these items apart, so one order of them stands for all."""

    items: list[int]


class Loss(NamedTuple):
    """A pulse that surely comes while its part is deaf."""

    pulse: int


Cut: TypeAlias = Split | Race | Twins
Choice: TypeAlias = Cut | Echo | Loss | list[int]
"""The list has the items of a step."""


def earliest_items(state: SymbolicState, item: int) -> Choice:
    """Those of a process that nothing else can reach by the time of this item of its own."""
    _, slots, zone = state
    owner = slots[item] >> OWNER_SHIFT
    own = [place for place, slot in enumerate(slots) if slot >> OWNER_SHIFT == owner]
    if len(own) == 1:
        return own
    deaf = slot_of(owner, DEAF_UNTIL)
    events = [place for place in own if slots[place] != deaf]
    for other in events:
        if zone[other, item] < 0:
            item = other
    if rivals := [other for other in events if zone[item, other] > 0]:
        if len(rivals) < _MANY_RIVALS:
            return Split(item, rivals[0], 0)
        firsts = (one for one in rivals if all(zone[one, other] <= 0 for other in events))
        if (first := next(firsts, None)) is None:
            return _twins(state, item, rivals) or Race([item, *rivals])
        item = first
    if len(events) < len(own):
        deaf_until = slots.index(deaf)
        if zone[item, deaf_until] < 0:
            return Loss(item)
        if zone[deaf_until, item] > 0:
            return Split(deaf_until, item, 0)
    level = [other for other in events if zone[item, other] == 0]
    for other in level:
        if zone[other, item] > 0:
            is_echo = kind_of(slots[item]) == PULSE and all(slots[one] == slots[item] for one in level)
            return Echo(item, Split(other, item, 0)) if is_echo else Split(other, item, 0)
    return sorted(level, key=slots.__getitem__)


def pieces(zone: Zone, cut: Cut, algebra: ZoneAlgebra) -> Iterator[Zone]:
    """They do not overlap, and have all the points of the zone, up to a swap of twins."""
    match cut:
        case Split(later, earlier, most):
            yield algebra.constrained(zone, earlier, later, -most - 1)
            yield algebra.constrained(zone, later, earlier, most)
        case Twins(items):
            for first, second in pairwise(items):
                zone = algebra.constrained(zone, first, second, 0)
            yield zone
        case Race(items):
            won = (_won_by(zone, items, place, algebra) for place in reversed(range(len(items))))
            yield from (piece for piece in won if piece is not None)


def _won_by(zone: Zone, items: list[int], place: int, algebra: ZoneAlgebra) -> Zone | None:
    """A tie goes to the item that is listed first."""
    winner = items[place]
    for rank, other in enumerate(items):
        most = -1 if rank < place else 0
        if zone[other, winner] + most < 0:
            return None
        if zone[winner, other] > most:
            zone = algebra.constrained(zone, winner, other, most)
    return zone


def _twins(state: SymbolicState, item: int, rivals: list[int]) -> Twins | None:
    _, slots, zone = state

    def can_swap(other: int) -> bool:
        order = list(range(len(slots)))
        order[item], order[other] = other, item
        return bool((selected(zone, order) == zone).all())

    others = [other for other in rivals if slots[other] == slots[item] and can_swap(other)]
    return Twins([item, *others]) if others else None
