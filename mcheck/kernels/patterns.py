"""Describes each cell of a timetable without its numbers, and finds the pulses that always or never come.

A cell's *moments* are the different times of its pins' and timers' events. Its *signature* is, in order:

- the number of its machines, and the role of each
- for each channel of each machine: its numbers of events and of links, the moment of each event or -1, and
  for each link the cause and the event. Events are counted within the cell, and `~k` is its input k.
- the number of its inputs and of its moments, and for each moment how many periods it lies after the first
- for each two moments, a number r. With the second k beats later, it is surely after the first if 2k > r, and
  surely not before it if 2k = r.

The moments are numbered in the order in which they come within a period, if each is as early as it can be.
"""

from __future__ import annotations

from typing import NamedTuple

from mcheck.kernels.primitives import Ints
from mcheck.kernels.runtime import Kernel
from mcheck.kernels.timetable import (
    DONE,
    INPUT,
    NO_ROOM,
    OUTLET,
    PAUSED,
    TIMER,
    TOO_MANY,
    Channels,
    Events,
    Tree,
    coincide,
    common_ancestor,
    common_phase,
    least_distance,
)

# A presence has two bits for beat 0, and two more for all the later beats.
ABSENT, PRESENT, EITHER = 1, 2, 3
NEVER = ABSENT | ABSENT << 2
PRESENCES = 16
UNSOLVED = 5
"""A further reason for a kernel to return."""


class Cells(NamedTuple):
    first_member: Ints
    members: Ints
    """The leaves of each cell."""
    first_channel: Ints
    """For each leaf, and then the number of channels."""


class Lists(NamedTuple):
    """For each cell, some numbers. They are `items[first[cell]]` up to `items[first[cell + 1]]`."""

    first: Ints
    items: Ints


class Descriptions(NamedTuple):
    signatures: Lists
    inputs: Lists
    outlets: Lists
    moments: Lists
    """The last three list events."""


class Notes(NamedTuple):
    place: Ints
    """For each event, its number in the cell at hand."""
    moment: Ints
    found: Ints
    """The cell's moments as they were met, each as one of its events."""
    rank: Ints


@Kernel
def describe_cells(
    channels: Channels,
    events: Events,
    tree: Tree,
    cells: Cells,
    roles: Ints,
    periods: Ints,
    described: Descriptions,
    notes: Notes,
    tally: Ints,
    sizes: tuple[int, int, int],
    quota: int,
) -> int:
    """`sizes` are the number of cells, the room for signatures, and the most moments of one cell."""
    count, room, most = sizes
    signatures = described.signatures
    while tally[0] < count and quota > 0:
        cell = tally[0]
        moments, words = _number_events(channels, events, cells, described.outlets, notes, cell, most)
        if moments > most:
            return TOO_MANY
        if signatures.first[cell] + words + moments * (moments + 1) > room:
            return NO_ROOM
        base = _rank_moments(events, tree, periods[0], described.moments, notes, cell, moments)
        at = _write_links(channels, events, cells, roles, described, notes, cell)
        signatures.items[at] = moments
        own = described.moments.first[cell]
        for one in range(moments):
            event = described.moments.items[own + one]
            signatures.items[at + 1 + one] = (_earliest(events, tree, event) - base) // periods[0]
            for other in range(moments):
                precedence = _precedence(events, tree, periods, event, described.moments.items[own + other])
                signatures.items[at + 1 + moments * (one + 1) + other] = precedence
        signatures.first[cell + 1] = at + 1 + moments * (moments + 1)
        tally[0] += 1
        quota -= 2 * words + 16 * moments * moments
    return DONE if tally[0] == count else PAUSED


def _number_events(
    channels: Channels, events: Events, cells: Cells, outlets: Lists, notes: Notes, cell: int, most: int
) -> tuple[int, int]:
    """Gives the number of moments, and of the other words of the signature."""
    moments, numbered, words, outlet = 0, 0, 3, outlets.first[cell]
    for member in range(cells.first_member[cell], cells.first_member[cell + 1]):
        leaf = cells.members[member]
        words += 1
        for channel in range(cells.first_channel[leaf], cells.first_channel[leaf + 1]):
            kind = channels.kinds[channel]
            words += 2 + events.size[channel] + 2 * _link_count(channels, events, channel)
            for event in range(events.first[channel], events.first[channel] + events.size[channel]):
                notes.place[event], notes.moment[event] = numbered, -1
                numbered += 1
                if kind == OUTLET:
                    outlets.items[outlet] = event
                    outlet += 1
                elif kind <= TIMER:
                    moment = 0
                    while moment < moments and not coincide(events, event, notes.found[moment]):
                        moment += 1
                    if moment == most:
                        return most + 1, 0
                    notes.found[moment], notes.moment[event] = event, moment
                    moments = max(moments, moment + 1)
    outlets.first[cell + 1] = outlet
    return moments, words


def _link_count(channels: Channels, events: Events, channel: int) -> int:
    links = 0
    for place in range(channels.first_cause[channel], channels.first_cause[channel + 1]):
        links += events.size[channels.causes[place]]
    return links


def _earliest(events: Events, tree: Tree, event: int) -> int:
    return tree.early[2 * events.node[event]] + events.offset[2 * event]


def _rank_moments(
    events: Events, tree: Tree, period: int, ranked: Lists, notes: Notes, cell: int, moments: int
) -> int:
    """Gives the earliest time of the first."""
    base = _earliest(events, tree, notes.found[0]) if moments else 0
    for one in range(moments):
        base = min(base, _earliest(events, tree, notes.found[one]))
    for one in range(moments):
        own, rank = (_earliest(events, tree, notes.found[one]) - base) % period, 0
        for other in range(moments):
            phase = (_earliest(events, tree, notes.found[other]) - base) % period
            if phase < own or (phase == own and other < one):
                rank += 1
        notes.rank[one], ranked.items[ranked.first[cell] + rank] = rank, notes.found[one]
    ranked.first[cell + 1] = ranked.first[cell] + moments
    return base


def _write_links(
    channels: Channels,
    events: Events,
    cells: Cells,
    roles: Ints,
    described: Descriptions,
    notes: Notes,
    cell: int,
) -> int:
    """Writes the signature up to the number of inputs, and gives the next place."""
    words, at, inputs = described.signatures.items, described.signatures.first[cell], described.inputs
    start, stop = cells.first_member[cell], cells.first_member[cell + 1]
    words[at], inputs.first[cell + 1] = stop - start, inputs.first[cell]
    for member in range(start, stop):
        words[at + 1 + member - start] = roles[cells.members[member]]
    at += 1 + stop - start
    for member in range(start, stop):
        leaf = cells.members[member]
        for channel in range(cells.first_channel[leaf], cells.first_channel[leaf + 1]):
            words[at], words[at + 1] = events.size[channel], _link_count(channels, events, channel)
            at += 2
            for event in range(events.first[channel], events.first[channel] + events.size[channel]):
                words[at] = notes.rank[notes.moment[event]] if notes.moment[event] >= 0 else -1
                at += 1
            link = events.first_link[channel]
            for place in range(channels.first_cause[channel], channels.first_cause[channel + 1]):
                source = channels.causes[place]
                is_outside = channels.kinds[source] == INPUT or channels.kinds[source] == OUTLET
                for cause in range(events.first[source], events.first[source] + events.size[source]):
                    words[at] = ~_input_place(inputs, cell, cause) if is_outside else notes.place[cause]
                    words[at + 1] = notes.place[events.links[link]]
                    at, link = at + 2, link + 1
    words[at] = inputs.first[cell + 1] - inputs.first[cell]
    return at + 1


def _input_place(inputs: Lists, cell: int, event: int) -> int:
    place = inputs.first[cell]
    while place < inputs.first[cell + 1] and inputs.items[place] != event:
        place += 1
    inputs.items[place], inputs.first[cell + 1] = event, max(inputs.first[cell + 1], place + 1)
    return place - inputs.first[cell]


def _precedence(events: Events, tree: Tree, periods: Ints, one: int, other: int) -> int:
    node, other_node = events.node[one], events.node[other]
    common, precedence = common_phase(tree, node, other_node), 0
    for end in range(2):
        distance = least_distance(events, tree, one, other, common, end)
        own = -2 * (distance // periods[end]) - (1 if distance % periods[end] else 0)
        precedence = max(precedence, own) if end else own
    if 0 <= precedence <= 1:
        # Within one beat more of the jitter cancels.
        common = common_ancestor(tree, node, other_node)
        distance = min(
            least_distance(events, tree, one, other, common, 0),
            least_distance(events, tree, one, other, common, 1),
        )
        if distance >= 0:
            return -1 if distance else 0
    return precedence


class Solutions(NamedTuple):
    """What cells send, by their pattern and the presence of each input in turn."""

    branches: Ints
    """A trie with a root for each pattern. A path ends in a solution's number plus 1. 0 is no entry."""
    sent: Lists
    """For each solution, the presence of each outlet's event."""


class Spread(NamedTuple):
    presences: Ints
    """For each event. 0 is a pulse that nothing has been seen to send."""
    solution: Ints
    """For each cell."""
    queue: Ints
    """A ring of cells."""
    is_queued: Ints
    tally: Ints
    """The ring's first place, and its length."""


@Kernel
def spread_presences(
    inputs: Lists,
    outlets: Lists,
    readers: Lists,
    roots: Ints,
    solutions: Solutions,
    spread: Spread,
    count: int,
    quota: int,
) -> int:
    """Looks each cell up, and again whenever a pulse that it hears turns out to have more possibilities."""
    presences, tally = spread.presences, spread.tally
    while tally[1] and quota > 0:
        cell = spread.queue[tally[0]]
        branch = roots[cell]
        for place in range(inputs.first[cell], inputs.first[cell + 1]):
            branch = solutions.branches[branch + _so_far(presences[inputs.items[place]])]
            if not branch:
                return UNSOLVED
        solution = solutions.branches[branch] - 1
        if solution < 0:
            return UNSOLVED
        spread.solution[cell], spread.is_queued[cell] = solution, 0
        tally[0], tally[1] = (tally[0] + 1) % count, tally[1] - 1
        sent = solutions.sent.first[solution] - outlets.first[cell]
        for place in range(outlets.first[cell], outlets.first[cell + 1]):
            event = outlets.items[place]
            before = presences[event]
            presences[event] = settled(before | solutions.sent.items[sent + place])
            if presences[event] != _so_far(before):
                for reading in range(readers.first[event], readers.first[event + 1]):
                    reader = readers.items[reading]
                    if not spread.is_queued[reader]:
                        spread.queue[(tally[0] + tally[1]) % count], spread.is_queued[reader] = reader, 1
                        tally[1] += 1
        quota -= 24
    return PAUSED if tally[1] else DONE


def _so_far(presence: int) -> int:
    return presence if presence else NEVER


def settled(presence: int) -> int:
    """Of a pulse that may come or not, beat 0 is not told apart, so that more cells are alike."""
    return presence | EITHER if presence >> 2 == EITHER else presence
