"""One tick of a few clusters, without a branch that depends on their states.

This is the case that large searches come down to, at less than half the cost of `composition.py`: no jitter,
no instant outputs, and so few wires that one word holds them all. Each state of a part then has a ready-made
word with the wires that it drives, and a successor for every setting of the part's inputs.
"""

from __future__ import annotations

from typing import NamedTuple

from mcheck.kernels.primitives import Ints, count_bits, lowest_bit
from mcheck.kernels.store import FULL, Batch, breadth_first

# The fields of a part. A shift and a mask find its state in its word, and its inputs among the wires.
_SHIFT, _MASK, _FIRST_STATE, _HEARD_SHIFT, _HEARD_BITS, _HEARD_MASK, _FIRST_EDGE = range(7)
_PART_SIZE = 7


class DenseRules(NamedTuple):
    """The wires are a bit for each free input that matters, then the label, then each part's inputs."""

    parts: Ints
    word_starts: Ints
    """The parts are in the order of their words. This is the first part of each."""
    words: int
    driven: Ints
    successors: Ints
    feeds: Ints
    """For each free input, the wires that it drives."""
    observed_inputs: int
    input_count: int
    label_size: int
    support_size: int


def _expand(rules: DenseRules, batch: Batch, row: int, edge: int) -> int:
    """The notes are those of `composition.py`."""
    parts, word_starts, words, driven, successors, feeds, steady, input_count, label_size, support_size = (
        rules
    )
    rows = batch.scratch
    for word in range(words):
        packed = batch.source[word]
        for part in range(word_starts[word], word_starts[word + 1]):
            at = part * _PART_SIZE
            local = packed >> (parts[at + _SHIFT] & 63) & parts[at + _MASK]
            steady |= driven[parts[at + _FIRST_STATE] + local]
            rows[part] = parts[at + _FIRST_EDGE] + (local << (parts[at + _HEARD_BITS] & 63))
    support = steady & ((1 << input_count) - 1)
    width = count_bits(support)
    if edge + (1 << width) > batch.room:
        return FULL
    note = row * (1 + support_size)
    batch.state_notes[note] = width
    for byte in range(support_size):
        batch.state_notes[note + 1 + byte] = support >> 8 * byte & 255

    setting = 0
    while True:
        wires = steady
        firing = setting
        while firing:
            wires |= feeds[lowest_bit(firing)]
            firing &= firing - 1
        for word in range(words):
            packed = 0
            for part in range(word_starts[word], word_starts[word + 1]):
                at = part * _PART_SIZE
                heard = wires >> (parts[at + _HEARD_SHIFT] & 63) & parts[at + _HEARD_MASK]
                packed |= successors[rows[part] + heard] << (parts[at + _SHIFT] & 63)
            batch.targets[edge * words + word] = packed
        for byte in range(label_size):
            batch.edge_notes[edge * label_size + byte] = wires >> input_count + 8 * byte & 255
        edge += 1
        setting = (setting - support) & support  # The next subset of the support.
        if not setting:
            return 1 << width


compose_densely = breadth_first("compose_densely", _expand)
