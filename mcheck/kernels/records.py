"""Records, which let a long kernel keep its place in named fields."""

from __future__ import annotations

from array import array
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any, ClassVar, TypeAlias

Words: TypeAlias = "array[int] | list[int]"
"""Signed and 64 bits wide. A list can hold any kind of number, but then the kernel is interpreted."""
Packed: TypeAlias = "list[tuple[Record, array[int]]]"


def words(count: int = 0) -> array[int]:
    return array("q", bytes(8 * count))


class Record:
    """A dataclass with slots, of integers, `Words` and records. A kernel may set the integers."""

    __slots__: tuple[str, ...] = ()
    _integers: ClassVar[list[tuple[int, str]]]
    _arrays: ClassVar[list[int]]
    _records: ClassVar[list[int]]
    _read: ClassVar[attrgetter[tuple[Any, ...]]]

    def __init_subclass__(cls) -> None:
        fields = list(enumerate(cls.__annotations__.items()))
        cls._integers = [(place, name) for place, (name, kind) in fields if kind in ("int", "bool")]
        cls._arrays = [place for place, (_, kind) in fields if kind == "Words"]
        cls._records = [place for place, (_, kind) in fields if kind not in ("int", "bool", "Words")]
        cls._read = attrgetter(*cls.__annotations__)

    def fields(self) -> tuple[Any, ...]:
        return self._read(self)

    def pack(self, packed: Packed) -> int:
        """The address of a block with a word for each field, as compiled code takes it."""
        fields = list(self._read(self))
        for place in self._arrays:
            fields[place] = fields[place].buffer_info()[0]
        for place in self._records:
            fields[place] = fields[place].pack(packed)
        packed.append((self, block := array("q", fields)))
        return block.buffer_info()[0]

    def unpack(self, block: array[int]) -> None:
        for place, name in self._integers:
            setattr(self, name, block[place])

    def example(self) -> Record:
        """One of the same types, with no contents."""
        return type(self)(
            *(
                0 if isinstance(one, int) else one.example() if isinstance(one, Record) else words()
                for one in self.fields()
            )
        )


@dataclass(slots=True)
class Stack(Record):
    """Words that grow at one end. A kernel that lacks room says so, and its caller then makes room."""

    words: Words = field(default_factory=words)
    end: int = 0
    room: int = 0

    def pack(self, packed: Packed) -> int:
        """Most records are stacks, so a call of a kernel is much quicker for this."""
        assert isinstance(self.words, array)
        packed.append((self, block := array("q", (self.words.buffer_info()[0], self.end, self.room))))
        return block.buffer_info()[0]

    def unpack(self, block: array[int]) -> None:
        _, self.end, self.room = block


def has_room(stack: Stack, more: int) -> bool:
    """If not, `room` is left at what is needed."""
    if stack.end + more <= stack.room:
        return True
    stack.room = stack.end + more
    return False
