"""What a search knows of its processes, and the containers that it keeps things in.

An *item* is a pending time. Its *slot* says whose it is and what it means: it packs a process, a node and a
kind. The *nodes* are the pins and timers of all processes, numbered process by process. A process itself
knows only local slots, which have the index of one of its own nodes, and a kind.
"""

from __future__ import annotations

from dataclasses import dataclass

from mcheck.kernels.primitives import copy_words
from mcheck.kernels.records import Record, Stack, Words

PULSE, RISE, FALL, TIMER, OPEN_TIMER, WAKE, DEAF_UNTIL, ABSORB = range(8)
"""The kinds of item.

A signal that is high for one tick is a PULSE. One that may last is a RISE at its first tick and a FALL after
its last. An OPEN_TIMER has no deadline, and may never go off. A WAKE asks for a step although no input
changes. DEAF_UNTIL is no event: pulses that come before it are lost. ABSORB is never pending: it asks the
observer to count a rise or a fall without taking a step.
"""
KIND_MASK, NODE_SHIFT, NODE_MASK, OWNER_SHIFT = 7, 3, (1 << 36) - 1, 39

HASH, VALUE, LENGTH, BODY = range(4, 8)
"""Places in an interned list. Before them come four links, which the digits of a hash choose among."""
BRANCH_BITS, BRANCHES = 3, 8
_BLANK = BODY
"""Where the root's zeros are."""
_PRIME, _FACTOR = (1 << 31) - 1, 1_000_003

NEXT_STATE, CANCELS, DELAYS, SENDS, POSTS, REACTION_BODY = range(6)
"""Places in a reaction. Its body has the local slots that it cancels, and then triples: an instant and the
least and most ticks for each delay, and a slot, an instant and an offset for each send and each post."""


@dataclass(slots=True)
class Rules(Record):
    """The engine works out each reaction when the kernel first asks for it."""

    bases: Words
    """For each process, what makes a slot of a local one."""
    sorts: Words
    """For each process, a number that it shares with those that react alike."""
    first_outputs: Words
    first_readers: Words
    readers: Words
    """Sparse rows: for each output of each process, the slots of the pulses that it sends."""
    turns: Words
    """For each node. `ordering.py` says what a turn is."""
    endless_turn: int
    pacing_turn: int
    """Open timers have the turn after this, and deafness the one after that."""
    drift: int
    part_count: int
    observer: int
    levels: int
    """The states of the processes are the leaves of a tree of interned lists, with so many levels. So a
    symbolic state has one word for them all, and a step changes only one branch."""
    lists: Stack
    """The branches of such trees, and each sort, state and local slots for which reactions were sought."""
    reactions: Words
    """The value of such a list is a place here, with the number of reactions and then the place of each."""
    first_marks: Words
    """For each state of the observer, a place in `reactions`: whether it has finished, the number of its
    marks, and each mark as a negative number."""
    most_steps: int
    few_items: int
    unknown: int = 0
    """A list whose reactions are lacking."""
    most_new_items: int = 0
    """That any known reaction makes, or else marks that a state of the observer has."""


def hashed(digest: int, word: int) -> int:
    return (digest * _FACTOR + word) % _PRIME


def intern(lists: Stack, length: int) -> int:
    """The place of the list whose body has been written beyond the end. It is added if it is new.

    The lists form a digital search tree, which grows without being rebuilt. Its root is a branch of zeros.
    """
    words, new, digest = lists.words, lists.end, 0
    for at in range(new + BODY, new + BODY + length):
        digest = (digest + words[at]) % _PRIME * _FACTOR
    place, digits = 0, digest % _PRIME
    while True:
        if words[place + HASH] == digest and words[place + LENGTH] == length:
            at = BODY
            while at < BODY + length and words[place + at] == words[new + at]:
                at += 1
            if at == BODY + length:
                return place
        link, digits = place + (digits & 3), digits >> 2
        place = words[link]
        if not place:
            copy_words(words, new, words, _BLANK, BODY, 1)
            words[link], words[new + HASH], words[new + LENGTH] = new, digest, length
            lists.end = new + BODY + length
            return new


def state_of(rules: Rules, states: int, process: int, level: int) -> int:
    """At level 0 the state of a process, and above that a branch on the way to it."""
    words = rules.lists.words
    for above in range(rules.levels - 1, level - 1, -1):
        states = words[states + BODY + (process >> BRANCH_BITS * above) % BRANCHES]
    return states


def with_state(rules: Rules, states: int, process: int, state: int) -> int:
    lists = rules.lists
    for level in range(rules.levels):
        branch = state_of(rules, states, process, level + 1)
        copy_words(lists.words, lists.end + BODY, lists.words, branch + BODY, BRANCHES, 1)
        lists.words[lists.end + BODY + (process >> BRANCH_BITS * level) % BRANCHES] = state
        state = intern(lists, BRANCHES)
    return state


def push(heap: Stack, key: int, value: int) -> None:
    """A binary heap of pairs, in which the value breaks ties."""
    words, at = heap.words, heap.end
    heap.end = at + 2
    while at:
        parent = (at - 2) >> 2 << 1
        if words[parent] < key or (words[parent + 1] < value and words[parent] == key):
            break
        words[at], words[at + 1] = words[parent], words[parent + 1]
        at = parent
    words[at], words[at + 1] = key, value


def pop(heap: Stack) -> int:
    """The value of the least pair."""
    words, end = heap.words, heap.end - 2
    least, at = words[1], 0
    while 2 * at + 2 < end:
        child = 2 * at + 2
        if child + 2 < end and _precedes(words, child + 2, child):
            child += 2
        if _precedes(words, end, child):
            break
        words[at], words[at + 1] = words[child], words[child + 1]
        at = child
    words[at], words[at + 1], heap.end = words[end], words[end + 1], end
    return least


def _precedes(words: Words, one: int, other: int) -> bool:
    return words[one] < words[other] or (words[one + 1] < words[other + 1] and words[one] == words[other])
