"""One tick of a set of tables that are wired together.

A state is the parts' own state numbers, packed into words. Each part's steady outputs are routed to the
inputs that read them, which costs nothing for a silent part. Most parts then have one possible successor,
looked up once. The *lively* ones, which hear a free input or an instant output or have jitter, are looked
up again for each setting of the free inputs that matter and of the hidden choices.

Neighbours in one word make a *block*. Once it has been silent, heard nothing and stayed as it was, it sleeps
until it hears something or comes with other states. It then costs a single test, so a few pulses in a large
circuit cost little more than they would in a small one.
"""

from __future__ import annotations

from typing import NamedTuple

from mcheck.kernels.primitives import Ints, bit, count_bits, gather_bits, lowest_bit
from mcheck.kernels.store import DETAIL, FULL, TOO_MANY_CHOICES, Batch, breadth_first

MAX_CHOICES = 24
"""The most inputs and hidden choices that may matter in one state."""

# The fields of a part.
WORD, SHIFT, MASK, FIRST_ROW, FIRST_OUTPUT = range(5)
PART_SIZE = 5
# The fields of a block.
FIRST_PART, BLOCK_WORD, BLOCK_MASK = range(3)
BLOCK_SIZE = 3
# A route has its block's place in the scratch above this bit.
ROUTE_BITS = 32
# A row is two words: the inputs that matter, then its first edge, that edge's letter and its hidden choices.
EDGE_SHIFT, LETTER_SHIFT, LETTER_MASK, HIDDEN_MASK = 29, 5, (1 << 24) - 1, 31
# For each part, the scratch holds these, and then one word for each byte of the label.
_HEARD, _ROW, _HEARD_STEADILY, _HIDDEN_AT = range(4)
SCRATCH_PER_PART = 4
_SPEAKER = _HIDDEN_AT  # The list of speakers is done with before this is needed.
# A word for each block follows. It is one of these, or the complement of the states in which it sleeps.
_BUSY, _SILENT = range(2)


class Wiring(NamedTuple):
    parts: Ints
    """The steady parts, then the lively ones. Hidden choices are taken in this order."""
    steady_count: int
    part_count: int
    blocks: Ints
    """The last has the lively parts, and is followed by the number of parts."""
    block_count: int
    words: int
    rows: Ints
    successors: Ints
    edge_letters: Ints
    letter_starts: Ints
    letter_outputs: Ints
    """For each letter, the outputs that occur in it. Letter 0 is silence."""
    route_starts: Ints
    routes: Ints
    """For each free input, instant step and steady output, where it goes: a scratch place * 64 + a bit."""
    feeds: Ints
    """Pairs of a free input and a route from it to a part."""
    feed_count: int
    observed_inputs: int
    input_count: int
    steps: Ints
    """Pairs of a part and one of its instant outputs, in the order in which they depend on each other."""
    step_count: int
    label_size: int
    support_size: int
    barred_byte: int
    barred_mask: int
    """Where an edge's label has this bit, if there is one, its target is its source."""


def heard_at(part: int) -> int:
    """The place in the scratch of a part's inputs. The label's bytes follow as if they were further parts."""
    return part * SCRATCH_PER_PART + _HEARD


def _send(wiring: Wiring, scratch: Ints, source: int) -> None:
    for index in range(wiring.route_starts[source], wiring.route_starts[source + 1]):
        route = wiring.routes[index]
        scratch[(route & (1 << ROUTE_BITS) - 1) >> 6] |= bit(route & 63)
        scratch[route >> ROUTE_BITS] = _BUSY


def _lively_edge(wiring: Wiring, scratch: Ints, part: int, hidden: int) -> int:
    own = part * SCRATCH_PER_PART
    row = scratch[own + _ROW]
    support, entry = wiring.rows[row], wiring.rows[row + 1]
    choices = hidden >> scratch[own + _HIDDEN_AT] & ((1 << (entry & HIDDEN_MASK)) - 1)
    return (entry >> EDGE_SHIFT) + (
        gather_bits(scratch[own + _HEARD], support) | choices << count_bits(support)
    )


def _hear_steady_outputs(wiring: Wiring, source: Ints, scratch: Ints) -> None:
    parts, rows, blocks = wiring.parts, wiring.rows, wiring.blocks
    listeners, speakers = wiring.part_count + wiring.label_size, 0
    for part in range(wiring.part_count, listeners):
        scratch[heard_at(part)] = 0
    for block in range(wiring.block_count):
        own, activity, earlier = block * BLOCK_SIZE, heard_at(listeners) + block, speakers
        if scratch[activity] == ~(source[blocks[own + BLOCK_WORD]] & blocks[own + BLOCK_MASK]):
            continue
        for part in range(blocks[own + FIRST_PART], blocks[own + BLOCK_SIZE + FIRST_PART]):
            at = part * PART_SIZE
            local = source[parts[at + WORD]] >> (parts[at + SHIFT] & 63) & parts[at + MASK]
            row = parts[at + FIRST_ROW] + 2 * local
            scratch[part * SCRATCH_PER_PART + _HEARD], scratch[part * SCRATCH_PER_PART + _ROW] = 0, row
            # Which parts speak is unpredictable, so they are listed without a branch.
            letter = rows[row + 1] >> LETTER_SHIFT & LETTER_MASK
            scratch[speakers * SCRATCH_PER_PART + _SPEAKER] = parts[at + FIRST_OUTPUT] << EDGE_SHIFT | letter
            speakers += min(letter, 1)
        scratch[activity] = _SILENT if speakers == earlier else _BUSY
    for index in range(speakers):
        speaker = scratch[index * SCRATCH_PER_PART + _SPEAKER]
        letter = speaker & LETTER_MASK
        for output in range(wiring.letter_starts[letter], wiring.letter_starts[letter + 1]):
            _send(wiring, scratch, (speaker >> EDGE_SHIFT) + wiring.letter_outputs[output])


def _inputs_that_matter(wiring: Wiring, scratch: Ints) -> int:
    support = wiring.observed_inputs
    for feed in range(wiring.feed_count):
        route = wiring.feeds[2 * feed + 1]
        heard = route >> 6
        listening = wiring.rows[scratch[heard - _HEARD + _ROW]] & ~scratch[heard]
        support |= bit(wiring.feeds[2 * feed]) & -(listening >> (route & 63) & 1)
    return support


def _hear_setting(wiring: Wiring, scratch: Ints, support: int, setting: int, hidden: int) -> None:
    while setting:
        free = lowest_bit(support)
        if setting & 1:
            _send(wiring, scratch, free)
        support ^= bit(free)
        setting >>= 1
    for step in range(wiring.step_count):
        letter = wiring.edge_letters[_lively_edge(wiring, scratch, wiring.steps[2 * step], hidden)]
        for index in range(wiring.letter_starts[letter], wiring.letter_starts[letter + 1]):
            if wiring.letter_outputs[index] == wiring.steps[2 * step + 1]:
                _send(wiring, scratch, wiring.input_count + step)


def _step_steady_parts(wiring: Wiring, source: Ints, scratch: Ints, targets: Ints, target: int) -> None:
    parts, rows, blocks = wiring.parts, wiring.rows, wiring.blocks
    for block in range(wiring.block_count - 1):
        own, activity = block * BLOCK_SIZE, heard_at(wiring.part_count + wiring.label_size) + block
        word, packed = blocks[own + BLOCK_WORD], ~scratch[activity]
        if packed < 0:
            packed = 0
            for part in range(blocks[own + FIRST_PART], blocks[own + BLOCK_SIZE + FIRST_PART]):
                row = scratch[part * SCRATCH_PER_PART + _ROW]
                taken = (rows[row + 1] >> EDGE_SHIFT) + gather_bits(scratch[heard_at(part)], rows[row])
                packed |= wiring.successors[taken] << (parts[part * PART_SIZE + SHIFT] & 63)
            if scratch[activity] == _SILENT and packed == source[word] & blocks[own + BLOCK_MASK]:
                scratch[activity] = ~packed
        targets[target + word] |= packed


def _expand(wiring: Wiring, batch: Batch, row: int, edge: int) -> int:
    """A state's note is the logarithm of its number of edges and its support. An edge's note is its label."""
    parts, rows, successors, words = wiring.parts, wiring.rows, wiring.successors, wiring.words
    scratch, targets = batch.scratch, batch.targets
    listeners = wiring.part_count + wiring.label_size
    _hear_steady_outputs(wiring, batch.source, scratch)
    support = _inputs_that_matter(wiring, scratch)
    input_bits, hidden_bits = count_bits(support), 0
    for part in range(wiring.steady_count, listeners):
        own = part * SCRATCH_PER_PART
        scratch[own + _HEARD_STEADILY], scratch[own + _HIDDEN_AT] = scratch[own + _HEARD], hidden_bits
        if part < wiring.part_count:
            hidden_bits += rows[scratch[own + _ROW] + 1] & HIDDEN_MASK
    width = input_bits + hidden_bits
    if width > MAX_CHOICES:
        batch.tally[DETAIL] = width
        return TOO_MANY_CHOICES
    if edge + (1 << width) > batch.room:
        return FULL

    note = row * (1 + wiring.support_size)
    batch.state_notes[note] = width
    for byte in range(wiring.support_size):
        batch.state_notes[note + 1 + byte] = support >> 8 * byte & 255

    # The first target starts as what all of them share, so it is the last to be completed.
    shared = edge * words
    for word in range(words):
        targets[shared + word] = 0
    _step_steady_parts(wiring, batch.source, scratch, targets, shared)

    for setting in range((1 << width) - 1, -1, -1):
        target, hidden = (edge + setting) * words, setting >> input_bits
        if setting:
            for word in range(words):
                targets[target + word] = targets[shared + word]
        _hear_setting(wiring, scratch, support, setting ^ hidden << input_bits, hidden)
        for part in range(wiring.steady_count, listeners):
            own, at = part * SCRATCH_PER_PART, part * PART_SIZE
            if part < wiring.part_count:
                local = successors[_lively_edge(wiring, scratch, part, hidden)]
                targets[target + parts[at + WORD]] |= local << (parts[at + SHIFT] & 63)
            else:
                byte = (edge + setting) * wiring.label_size + part - wiring.part_count
                batch.edge_notes[byte] = scratch[own + _HEARD]
            scratch[own + _HEARD] = scratch[own + _HEARD_STEADILY]
        label = (edge + setting) * wiring.label_size
        if wiring.barred_mask and batch.edge_notes[label + wiring.barred_byte] & wiring.barred_mask:
            for word in range(words):
                targets[target + word] = batch.source[word]
    return 1 << width


compose = breadth_first("compose", _expand)
