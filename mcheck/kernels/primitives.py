"""The operations that kernels may use beyond integer arithmetic, as they run when interpreted.

`lowering.py` gives each the same meaning in machine code. Words are signed and 64 bits wide, so the
functions that reach bit 63 wrap their results as the processor would.
"""

from __future__ import annotations

from typing import Any, Protocol, overload

MIX_SEED = 0x2D358DCCAA6C78A5
MIX_FACTOR = 0x9E3779B97F4A7C15
_WORD = (1 << 64) - 1
_SIGN = 1 << 63


class Ints(Protocol):
    """A flat NumPy array of integers of any width. A kernel may only index it, and never from the end."""

    @overload
    def __getitem__(self, index: int, /) -> int: ...
    @overload
    def __getitem__(self, index: slice, /) -> Any: ...
    def __setitem__(self, index: Any, value: Any, /) -> None: ...


def prefetch(array: Ints, index: int) -> None:
    """Ask for an element to be brought into the cache."""


def add_atomically(array: Ints, index: int, amount: int) -> int:
    """Adds to an element that other threads add to, and returns the sum. Only compiled kernels share any."""
    array[index] += amount
    return array[index]


def load_word(array: Ints, offset: int) -> int:
    """The word at any offset in an array of bytes. Its least significant byte comes first."""
    return int.from_bytes(array[offset : offset + 8], "little", signed=True)


def store_word(array: Ints, offset: int, word: int) -> None:
    array[offset : offset + 8] = word.to_bytes(8, "little", signed=True)


def copy_words(target: Ints, at: int, source: Ints, start: int, count: int, step: int) -> None:
    """So many elements, which lie `step` apart in both. The two stretches are the same or do not overlap."""
    target[at : at + count * step : step] = source[start : start + count * step : step]


def plain(number: Any) -> int:
    """The present value of a number that notes its comparisons, for a choice on which no proof rests."""
    return number if type(number) is int else int(number.value)


def bit(place: int) -> int:
    return -_SIGN if place == 63 else 1 << place


def count_bits(word: int) -> int:
    return (word & _WORD).bit_count()


def lowest_bit(word: int) -> int:
    """The place of the lowest set bit of a word that is not zero."""
    return (word & -word).bit_length() - 1


def gather_bits(word: int, mask: int) -> int:
    """The bits of `word` at the set places of `mask`, which are fewer than 64, packed together."""
    gathered = 0
    word &= mask & _WORD
    while word:
        lowest = word & -word
        gathered |= 1 << (mask & (lowest - 1)).bit_count()
        word ^= lowest
    return gathered


def mix(running: int, word: int) -> int:
    """A running hash with one more word in it, by a folded 128-bit product. It is never negative."""
    product = ((running ^ word ^ MIX_SEED) & _WORD) * MIX_FACTOR
    return (product ^ product >> 64) & (_SIGN - 1)
