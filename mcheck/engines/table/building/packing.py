"""Where each component's state lies in the words of a composed state."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mcheck.engines.table.building.assembly import Component
from mcheck.engines.table.building.table import byte_count
from mcheck.engines.table.graphs.search import word_count

_OPEN_WORDS = 4


class Field(NamedTuple):
    word: int
    shift: int
    mask: int


class Packing:
    """Puts each state number in the first of the last few words that has room."""

    def __init__(self, components: Sequence[Component], root_count: int, word_bits: int) -> None:
        filled = [0]
        self.fields: list[Field] = []
        for component in components:
            bits = (component.table.states - 1).bit_length()
            word = max(0, len(filled) - _OPEN_WORDS)
            while filled[word] + bits > word_bits:
                word += 1
                if word == len(filled):
                    filled.append(0)
            self.fields.append(Field(word, filled[word], (1 << bits) - 1) if bits else Field(0, 0, 0))
            filled[word] += bits
        self.size = byte_count(max(1, 64 * (len(filled) - 1) + filled[-1]))
        self.words = word_count(self.size)
        self.roots = np.zeros((root_count, self.words), np.int64)
        for component, field in zip(components, self.fields, strict=True):
            if any(component.starts):
                self.roots[:, field.word] |= np.array(component.starts) << field.shift
