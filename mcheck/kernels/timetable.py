"""Lists every event that any data could give in one beat, channel by channel in the order of their causes.

A *channel* is an input, or a machine's pin, timed state or output. Each output has a second channel, its
*outlet*, which is what other cells hear. There, pulses that cannot both come are merged into one.

An event's time is that of a *node*, plus an offset. The nodes are the times that jitter chooses, and form a
tree in which node 0 is the start of the beat. Each time is held twice, at `2 * index` and the next place, for
the two ends of a range of a parameter.
"""

from __future__ import annotations

from typing import NamedTuple

from mcheck.kernels.primitives import Ints
from mcheck.kernels.runtime import Kernel

INPUT, PIN, TIMER, OUTPUT, OUTLET = range(5)
# Places in `tally`.
EVENTS, NODES, LINKS, NEXT = range(4)
# Why a kernel has returned.
PAUSED, DONE, NO_ROOM, TOO_MANY, TOO_LATE = range(5)
LATEST = 1 << 58


class Channels(NamedTuple):
    kinds: Ints
    first_cause: Ints
    causes: Ints
    order: Ints
    """Each channel comes after its causes."""
    rows: Ints
    """Where a channel's four numbers start in the durations."""


class Events(NamedTuple):
    first: Ints
    size: Ints
    """The events of a channel are consecutive."""
    first_link: Ints
    links: Ints
    """For each event of each cause of a channel, the event that it gives there."""
    channel: Ints
    cause: Ints
    """The first of the events that give it."""
    node: Ints
    offset: Ints


class Tree(NamedTuple):
    parent: Ints
    depth: Ints
    phase: Ints
    """The node's ancestor, or itself, whose choice is made once for all beats."""
    event: Ints
    """The event whose time the node is."""
    early: Ints
    late: Ints
    """Both count from the start of the beat."""


def common_ancestor(tree: Tree, one: int, other: int) -> int:
    while one != other:
        if tree.depth[one] >= tree.depth[other]:
            one = tree.parent[one]
        else:
            other = tree.parent[other]
    return one


def common_phase(tree: Tree, one: int, other: int) -> int:
    """What takes the place of the common ancestor between two beats."""
    return tree.phase[one] if tree.phase[one] == tree.phase[other] else 0


def least_gap(tree: Tree, earlier: int, later: int, common: int, end: int) -> int:
    """The least time from one node to another. The jitter up to a common ancestor cancels."""
    shared = tree.late[2 * common + end] - tree.early[2 * common + end]
    return tree.early[2 * later + end] - tree.late[2 * earlier + end] + shared


def least_distance(events: Events, tree: Tree, earlier: int, later: int, common: int, end: int) -> int:
    offset = events.offset[2 * later + end] - events.offset[2 * earlier + end]
    return offset + least_gap(tree, events.node[earlier], events.node[later], common, end)


def coincide(events: Events, one: int, other: int) -> bool:
    offset = events.offset
    return (
        events.node[one] == events.node[other]
        and offset[2 * one] == offset[2 * other]
        and offset[2 * one + 1] == offset[2 * other + 1]
    )


@Kernel
def list_events(
    channels: Channels,
    durations: Ints,
    events: Events,
    tree: Tree,
    scratch: Ints,
    tally: Ints,
    sizes: tuple[int, int, int],
    quota: int,
) -> int:
    """`sizes` are the number of channels, the room in the arrays, and the most causes of one channel.

    A timer's durations are its least and its greatest, each at both ends. An outlet's first two are the least
    time between two of its pulses.
    """
    count, room, most = sizes
    while tally[NEXT] < count and quota > 0:
        channel = channels.order[tally[NEXT]]
        causes = 0
        for place in range(channels.first_cause[channel], channels.first_cause[channel + 1]):
            source = channels.causes[place]
            for cause in range(events.first[source], events.first[source] + events.size[source]):
                if causes == most:
                    return TOO_MANY
                scratch[causes] = cause
                causes += 1
        if max(tally[EVENTS], tally[LINKS], tally[NODES]) + causes > room:
            return NO_ROOM
        if causes and _follow(channels, durations, events, tree, scratch, tally, channel, causes) > LATEST:
            return TOO_LATE
        tally[NEXT] += 1
        quota -= 4 + 8 * causes * causes
    return DONE if tally[NEXT] == count else PAUSED


def _follow(
    channels: Channels,
    durations: Ints,
    events: Events,
    tree: Tree,
    scratch: Ints,
    tally: Ints,
    channel: int,
    causes: int,
) -> int:
    """Makes a channel's events from those in `scratch`, and gives the latest of their times."""
    kind, row, first, link = channels.kinds[channel], channels.rows[channel], tally[EVENTS], tally[LINKS]
    stop, latest = first, 0
    for place in range(causes):
        cause, event = scratch[place], first
        while event < stop and not (
            coincide(events, cause, events.cause[event])
            or (kind == OUTLET and _excludes(events, tree, scratch, link, place, event, durations, row))
        ):
            event += 1
        events.links[link + place] = event
        if event == stop:
            stop += 1
            events.channel[event], events.cause[event], events.node[event] = (
                channel,
                cause,
                events.node[cause],
            )
            for end in range(2):
                events.offset[2 * event + end] = events.offset[2 * cause + end]
            if kind == TIMER:
                latest = max(latest, _delay(events, tree, tally, event, durations, row))
        elif kind == OUTLET:
            _merge(events, tree, tally, event, cause)
    events.first[channel], events.size[channel], events.first_link[channel] = first, stop - first, link
    tally[EVENTS], tally[LINKS] = stop, link + causes
    return latest


def _excludes(
    events: Events, tree: Tree, scratch: Ints, link: int, place: int, event: int, durations: Ints, row: int
) -> bool:
    """Whether a pulse is always so close to each member of an outlet's event that only one comes."""
    for earlier in range(place):
        if events.links[link + earlier] == event:
            one, other = scratch[earlier], scratch[place]
            common = common_ancestor(tree, events.node[one], events.node[other])
            for end in range(2):
                forth = least_distance(events, tree, one, other, common, end)
                back = least_distance(events, tree, other, one, common, end)
                if -min(forth, back) >= durations[row + end]:
                    return False
    return True


def _delay(events: Events, tree: Tree, tally: Ints, event: int, durations: Ints, row: int) -> int:
    if durations[row] == durations[row + 2] and durations[row + 1] == durations[row + 3]:
        for end in range(2):
            events.offset[2 * event + end] += durations[row + end]
    else:
        node = _branch(events, tree, tally, event)
        for end in range(2):
            tree.early[2 * node + end] += durations[row + end]
            tree.late[2 * node + end] += durations[row + 2 + end]
    node = events.node[event]
    return max(
        tree.late[2 * node] + events.offset[2 * event], tree.late[2 * node + 1] + events.offset[2 * event + 1]
    )


def _merge(events: Events, tree: Tree, tally: Ints, event: int, pulse: int) -> None:
    """Widens an event's range to hold another pulse. Its node then hangs from what the two have in common."""
    if tree.event[events.node[event]] != event:
        _branch(events, tree, tally, event)
    node, other = events.node[event], events.node[pulse]
    parent = tree.parent[node] = common_ancestor(tree, tree.parent[node], other)
    tree.depth[node], tree.phase[node] = tree.depth[parent] + 1, tree.phase[parent]
    for end in range(2):
        own, offset = 2 * node + end, events.offset[2 * pulse + end]
        tree.early[own] = min(tree.early[own], tree.early[2 * other + end] + offset)
        tree.late[own] = max(tree.late[own], tree.late[2 * other + end] + offset)


def _branch(events: Events, tree: Tree, tally: Ints, event: int) -> int:
    """Gives an event a node of its own, with the times that it has."""
    node, parent = tally[NODES], events.node[event]
    tally[NODES] += 1
    tree.parent[node], tree.depth[node] = parent, tree.depth[parent] + 1
    tree.phase[node], tree.event[node], events.node[event] = tree.phase[parent], event, node
    for end in range(2):
        tree.early[2 * node + end] = tree.early[2 * parent + end] + events.offset[2 * event + end]
        tree.late[2 * node + end] = tree.late[2 * parent + end] + events.offset[2 * event + end]
        events.offset[2 * event + end] = 0
    return node


@Kernel
def measure_distances(
    events: Events, tree: Tree, pairs: Ints, distances: Ints, tally: Ints, count: int, quota: int
) -> int:
    """Each pair is an event, another, and whether they are of one beat. Gives the least time between them."""
    while tally[0] < count and quota > 0:
        place = tally[0]
        earlier, later = pairs[3 * place], pairs[3 * place + 1]
        common = common_phase(tree, events.node[earlier], events.node[later])
        if pairs[3 * place + 2]:
            common = common_ancestor(tree, events.node[earlier], events.node[later])
        distances[place] = least_distance(events, tree, earlier, later, common, 0)
        tally[0] += 1
        quota -= 16 + tree.depth[events.node[earlier]] - tree.depth[common]
    return DONE if tally[0] == count else PAUSED
