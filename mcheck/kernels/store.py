"""The set of states found so far, and the breadth-first loop that fills it.

States are rows of words, numbered in order of discovery and stored without the last word's unused bytes.
They are found through an open-addressed table of 4-byte slots. A slot holds a state's number plus one, and
the bits left over hold more of its hash, so nearly every state that is compared word by word is the right
one. A look-up is two cache misses, and working in batches lets both be prefetched.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from mcheck.kernels.primitives import Ints, load_word, mix, prefetch, store_word
from mcheck.kernels.runtime import Kernel

Rules = TypeVar("Rules")

# Places in `Store.tally`.
STATES, EDGES, LEVEL_END, DEPTH, CLOSED, CLOSED_EDGES, STATE_CAP, EDGE_CAP = range(8)
# Places in `Batch.tally`. OBSTACLE and DETAIL say why the next state could not be expanded.
EXPANDED, MADE, OBSTACLE, DETAIL = range(4)
# Obstacles, which are negative so that they can stand for a number of edges.
FULL, TOO_MANY_CHOICES, UNKNOWN_MOVE = -1, -2, -3

_AHEAD = 24


class Store(NamedTuple):
    states: Ints
    """Bytes, with room for a word after the last state."""
    size: int
    words: int
    last_word_mask: int
    slots: Ints
    slot_bits: int
    successors: Ints
    tally: Ints


class Batch(NamedTuple):
    """The successors of a run of states, before they have numbers. Notes mean what the expander says."""

    source: Ints
    """The words of the state that is being expanded."""
    targets: Ints
    hashes: Ints
    edge_notes: Ints
    state_notes: Ints
    room: int
    scratch: Ints
    tally: Ints


def _hash(rows: Ints, row: int, words: int) -> int:
    running = mix(0, rows[row * words])
    for word in range(1, words):
        running = mix(running, rows[row * words + word])
    return running


def _word_of(store: Store, state: int, word: int) -> int:
    mask = store.last_word_mask if word == store.words - 1 else -1
    return load_word(store.states, state * store.size + 8 * word) & mask


def _unpack(store: Store, state: int, source: Ints) -> None:
    for word in range(store.words):
        source[word] = _word_of(store, state, word)


def _hash_targets(batch: Batch, words: int, start: int, stop: int) -> None:
    for row in range(start, stop):
        batch.hashes[row] = _hash(batch.targets, row, words)


def _insert(store: Store, batch: Batch, start: int, stop: int) -> int:
    """Numbers the batch's targets from `start` to `stop`, and appends them to the successors."""
    states, size, words, _, slots, slot_bits, successors, tally = store
    targets, hashes = batch.targets, batch.hashes
    shift, last_slot = 63 - slot_bits, (1 << slot_bits) - 1
    number_mask = last_slot & 0xFFFFFFFF
    tag_mask = 0xFFFFFFFF ^ number_mask
    count, edge = tally[STATES], tally[EDGES]
    for row in range(start, stop):
        if row + 2 * _AHEAD < stop:
            prefetch(slots, hashes[row + 2 * _AHEAD] >> shift)
            early = hashes[row + _AHEAD]
            guess = slots[early >> shift]
            prefetch(states, ((guess & number_mask) - 1) * size * ((guess ^ early) & tag_mask == 0))
        place, tag = hashes[row] >> shift, hashes[row] & tag_mask
        while True:
            slot = slots[place]
            if slot == 0:
                number = count
                count += 1
                slots[place] = tag | count
                for word in range(words):
                    store_word(states, number * size + 8 * word, targets[row * words + word])
                break
            if slot & tag_mask == tag:
                number = (slot & number_mask) - 1
                word = 0
                while word < words and _word_of(store, number, word) == targets[row * words + word]:
                    word += 1
                if word == words:
                    break
            place = (place + 1) & last_slot
        successors[edge] = number
        edge += 1
    tally[STATES], tally[EDGES] = count, edge
    return count


insert = Kernel(_insert, name="insert")


@Kernel
def insert_unhashed(store: Store, batch: Batch, count: int) -> int:
    _hash_targets(batch, store.words, 0, count)
    return _insert(store, batch, 0, count)


@Kernel
def rehash(store: Store, source: Ints, hashes: Ints, start: int, stop: int) -> int:
    """Enters states that are known to differ into the slots. `source` and `hashes` are room to work in."""
    slots, slot_bits = store.slots, store.slot_bits
    shift, last_slot = 63 - slot_bits, (1 << slot_bits) - 1
    tag_mask = 0xFFFFFFFF & ~last_slot
    count = stop - start
    for row in range(count):
        _unpack(store, start + row, source)
        hashes[row] = _hash(source, 0, store.words)
    for row in range(count):
        if row + 2 * _AHEAD < count:
            prefetch(slots, hashes[row + 2 * _AHEAD] >> shift)
        place = hashes[row] >> shift
        while slots[place]:
            place = (place + 1) & last_slot
        slots[place] = hashes[row] & tag_mask | (start + row + 1)
    return 0


def is_within_caps(tally: Ints) -> bool:
    return tally[STATES] <= tally[STATE_CAP] and tally[EDGES] <= tally[EDGE_CAP]


def close_level(tally: Ints) -> None:
    """Notes that every state of the current depth has its edges."""
    tally[CLOSED], tally[LEVEL_END] = tally[LEVEL_END], tally[STATES]
    tally[CLOSED_EDGES] = tally[EDGES]
    tally[DEPTH] += 1


def breadth_first(name: str, expand: Callable[[Rules, Batch, int, int], int]) -> Kernel:
    """The search kernel for `expand(rules, batch, row, edge)`.

    That writes the source's targets and notes into the batch, and returns their number or an obstacle.
    """

    def advance(rules: Rules, store: Store, batch: Batch, start: int, stop: int, width: int) -> int:
        """Expands states from `start` to `stop` into the batch. Any number of threads may do that at once.

        With a `width`, it also inserts them, and goes on level by level while the levels are narrower
        than that. A long thin search then needs no Python for each level.
        """
        state, made, obstacle = start, 0, 0
        while state < stop and not obstacle:
            inserted = made
            level_end = store.tally[LEVEL_END] if width else stop
            while state < min(stop, level_end):
                _unpack(store, state, batch.source)
                edges = expand(rules, batch, state - start, made)
                if edges < 0:
                    obstacle = edges
                    break
                state += 1
                made += edges
            _hash_targets(batch, store.words, inserted, made)
            if not width:
                break
            _insert(store, batch, inserted, made)
            if state < level_end or not is_within_caps(store.tally):
                break
            close_level(store.tally)
            if not 0 < store.tally[STATES] - state < width:
                break
        batch.tally[EXPANDED], batch.tally[MADE], batch.tally[OBSTACLE] = state - start, made, obstacle
        return 0

    return Kernel(advance, expand.__module__, name)
