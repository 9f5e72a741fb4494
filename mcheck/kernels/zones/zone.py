"""The zone at hand, as a difference bound matrix (Dill, 1989) over the pending items.

The bound of i and j is the most that item i can be later than item j. Times are whole ticks, so no bound is
strict, and only differences are kept, so a zone recurs when a circuit repeats itself. The matrix is always
closed: each bound is the tightest that the others imply. Items come and go in place, at the cost of one row
and one column.

Bounds are only added and compared. So the same code runs on numbers of any size, and on numbers that depend
on a parameter and note for which of its values each comparison comes out the same.
"""

from __future__ import annotations

from dataclasses import dataclass

from mcheck.kernels.primitives import copy_words, plain
from mcheck.kernels.records import Record, Stack, Words
from mcheck.kernels.zones.tables import OWNER_SHIFT

UNBLOCKED = -1

BOUND, DUE, REACT, LOSE, FORGET, ORDER, COUNT_EDGE, JOIN, KEEP, SORTED = range(10)
"""The moves that a path is made of. Each has three more words, of which these are used:

- BOUND: an item, another, and the most that the first is later, in this piece of the zone.
- DUE: an item of the next step. REACT then has the number of the reaction.
- LOSE: a pulse, and the deafness that it meets. FORGET: a deafness that no pulse can meet any more.
- ORDER: an item, and one that comes no earlier, as the next COUNT_EDGE or JOIN needs.
- COUNT_EDGE: a rise or a fall that the observer counts at once. JOIN: a rise and a fall that cancel.
- KEEP: each item that is left, in their new order. After SORTED they are named from 0 again.
"""
MOVE_SIZE = 4


@dataclass(slots=True)
class Zone(Record):
    """All arrays but `bounds` and `moves` have `width` words."""

    infinity: int
    """A bound of more than half of this is none."""
    moves: Stack
    bounds: Words
    slots: Words
    turns: Words
    names: Words
    """Items are named by the order in which they came."""
    blockers: Words
    """For each item, a process that keeps it from being free until one of that process's items goes."""
    chosen: Words
    """The items of a step, or of a cut through the zone."""
    listed: Words
    others: Words
    keys: Words
    """These three are room to work in."""
    is_traced: bool = False
    width: int = 0
    count: int = 0
    chosen_count: int = 0
    next_name: int = 0
    states: int = 0


def note(zone: Zone, move: int, first: int, second: int, third: int) -> None:
    if zone.is_traced:
        words, at = zone.moves.words, zone.moves.end
        words[at], words[at + 1], words[at + 2], words[at + 3] = move, first, second, third
        zone.moves.end = at + MOVE_SIZE


def add_item(zone: Zone, after: int, least: int, most: int) -> None:
    """It comes so many ticks after another. The caller fills in what it is."""
    bounds, width, new = zone.bounds, zone.width, zone.count
    row, old_row, column = new * width, after * width, 0
    for other in range(new):
        bounds[row + other] = bounds[old_row + other] + most
        bounds[column + new] = bounds[column + after] - least
        column += width
    if plain(most) == zone.infinity:
        for other in range(new):
            bounds[row + other] = most
    bounds[row + new], zone.blockers[new], zone.count = 0, UNBLOCKED, new + 1


def drop_item(zone: Zone, item: int) -> None:
    """The last item takes its place."""
    bounds, width, last, blockers = zone.bounds, zone.width, zone.count - 1, zone.blockers
    owner = zone.slots[item] >> OWNER_SHIFT
    if item != last:
        copy_words(bounds, item * width, bounds, last * width, last + 1, 1)
        copy_words(bounds, item, bounds, last, last, width)
        zone.slots[item], zone.turns[item] = zone.slots[last], zone.turns[last]
        zone.names[item], blockers[item] = zone.names[last], blockers[last]
    zone.count = last
    if owner >= 0:
        for other in range(last):
            if blockers[other] == owner:
                blockers[other] = UNBLOCKED


def constrain(zone: Zone, later: int, earlier: int, most: int) -> bool:
    """Keeps the points at which one item is at most so much later than another, unless there are none."""
    bounds, width, finite, columns = zone.bounds, zone.width, zone.infinity >> 1, zone.listed
    if bounds[earlier * width + later] + most < 0:
        return False
    note(zone, BOUND, later, earlier, most)
    own_row, far_row, changed = later * width, earlier * width, 0
    for column in range(zone.count):
        if (
            plain(bounds[far_row + column]) < finite
            and most + bounds[far_row + column] < bounds[own_row + column]
        ):
            columns[changed] = column
            changed += 1
    for item in range(zone.count):
        row = item * width
        through = bounds[row + later] + most
        if plain(through) < finite and through < bounds[row + earlier]:
            for place in range(changed):
                column = columns[place]
                bounds[row + column] = min(bounds[row + column], through + bounds[far_row + column])
    return True


def is_before(zone: Zone, item: int, other: int, majors: Words) -> bool:
    """By the given keys, and then by how far each can be behind the earliest. This only guides choices."""
    if majors[item] != majors[other]:
        return majors[item] < majors[other]
    own, others = _lateness(zone, item), _lateness(zone, other)
    if own != others:
        return own < others
    if zone.slots[item] != zone.slots[other]:
        return zone.slots[item] < zone.slots[other]
    return zone.names[item] < zone.names[other]


def _lateness(zone: Zone, item: int) -> int:
    """It is kept in `keys`, which `sort_items` clears."""
    if zone.keys[item] < 0:
        bounds, latest = zone.bounds, 0
        for at in range(item * zone.width, item * zone.width + zone.count):
            if plain(bounds[at]) > latest:
                latest = plain(bounds[at])
        zone.keys[item] = min(latest, zone.infinity >> 1)
    return zone.keys[item]


def sort_items(zone: Zone, majors: Words) -> None:
    """Lists them in `others`."""
    order = zone.others
    for item in range(zone.count):
        at, zone.keys[item] = item, -1
        while at and is_before(zone, item, order[at - 1], majors):
            order[at] = order[at - 1]
            at -= 1
        order[at] = item
