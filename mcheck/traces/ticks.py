"""The ticks of a run, kept as stretches of equal ticks so that a long wait costs no more than a short one."""

from __future__ import annotations

import operator
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, pairwise, repeat
from typing import NamedTuple, overload

from mcheck.traces.timelines.spans import Bounds, append_shifted


class Tick(NamedTuple):
    """The events at the model's interface, and the parts whose jitter chose to leave their state."""

    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    choices: tuple[str, ...] = ()


QUIET = Tick((), ())


class Stretch(NamedTuple):
    """The ticks from `start` up to but not including `stop`, which are all the same."""

    start: int
    stop: int
    tick: Tick


class Ticks(Sequence[Tick]):
    """A sequence with a `Tick` for each tick of a run. It is stored as its `stretches`."""

    __slots__ = ("_starts", "_values", "length")

    def __init__(self, starts: list[int], values: list[Tick], length: int) -> None:
        """Each value holds from its start to the next, and differs from its neighbours."""
        self._starts, self._values, self.length = starts, values, length

    @classmethod
    def of(cls, ticks: Iterable[Tick]) -> Ticks:
        return cls.of_counts(zip(ticks, repeat(1)))

    @classmethod
    def of_counts(cls, counts: Iterable[tuple[Tick, int]]) -> Ticks:
        """From ticks that each come with the number of times that they occur in a row."""
        starts: list[int] = []
        values: list[Tick] = []
        length = 0
        for tick, count in counts:
            if count > 0:
                if not values or tick != values[-1]:
                    starts.append(length)
                    values.append(tick)
                length += count
        return cls(starts, values, length)

    @classmethod
    def of_bounds(cls, kinds: Sequence[Mapping[str, Bounds]], length: int) -> Ticks:
        """From the spans of each input, each output and each choice, in three mappings by name."""
        # A name is switched on at the start of each of its spans, and off at the end.
        switches: dict[int, list[tuple[int, int, str]]] = defaultdict(list)
        for kind, by_name in enumerate(kinds):
            for rank, (name, bounds) in enumerate(by_name.items()):
                for bound in bounds:
                    switches[bound].append((kind, rank, name))
        on, counts = set[tuple[int, int, str]](), []
        for start, stop in pairwise(sorted({0, length, *switches})):
            for switch in switches.get(start, ()):
                on ^= {switch}
            names = [tuple(name for own, _, name in sorted(on) if own == kind) for kind in range(3)]
            counts.append((Tick(*names), stop - start))
        return cls.of_counts(counts)

    def bounds(self, kind: str) -> dict[str, list[int]]:
        """The spans of each name that occurs among the `inputs`, the `outputs` or the `choices`."""
        found: dict[str, list[int]] = {}
        for start, stop, tick in self.stretches:
            for name in getattr(tick, kind):
                append_shifted(found.setdefault(name, []), (start, stop), 0)
        return found

    @property
    def stretches(self) -> list[Stretch]:
        return list(map(Stretch, self._starts, [*self._starts[1:], self.length], self._values))

    def counts(self) -> list[tuple[Tick, int]]:
        """The inverse of `of_counts`."""
        lengths = map(operator.sub, [*self._starts[1:], self.length], self._starts)
        return list(zip(self._values, lengths, strict=False))

    def stretch_at(self, now: int) -> Stretch:
        place = bisect_right(self._starts, now)
        stop = self._starts[place] if place < len(self._starts) else self.length
        return Stretch(self._starts[place - 1], stop, self._values[place - 1])

    def __len__(self) -> int:
        return self.length

    @overload
    def __getitem__(self, index: int) -> Tick: ...

    @overload
    def __getitem__(self, index: slice) -> Ticks: ...

    def __getitem__(self, index: int | slice) -> Tick | Ticks:
        if not isinstance(index, slice):
            return self.stretch_at(range(self.length)[index]).tick
        chosen = range(self.length)[index]
        if not chosen or chosen.step != 1:
            return Ticks.of(map(self.__getitem__, chosen))
        first, end = bisect_right(self._starts, chosen.start), bisect_left(self._starts, chosen.stop)
        starts = [0, *(start - chosen.start for start in self._starts[first:end])]
        return Ticks(starts, self._values[first - 1 : end], chosen.stop - chosen.start)

    def __iter__(self) -> Iterator[Tick]:
        return chain.from_iterable(repeat(tick, count) for tick, count in self.counts())

    def __contains__(self, tick: object) -> bool:
        return tick in self._values

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ticks) and self.counts() == other.counts()

    def __repr__(self) -> str:
        return f"Ticks.of_counts({self.counts()})"


class TickWord(NamedTuple):
    """An endless word. After the last tick it goes on at `loop`, or with quiet ticks if there is none."""

    ticks: Ticks
    loop: int | None

    def at(self, now: int) -> tuple[Tick, int | None]:
        """The tick, and the time up to which it stays the same: None if it does so for ever.

        Unless the whole loop is one stretch, that time is never past the end of the lap.
        """
        ticks, loop = self
        if now < ticks.length:
            folded = now
        elif loop is None:
            return QUIET, None
        else:
            folded = loop + (now - loop) % (ticks.length - loop)
        start, stop, tick = ticks.stretch_at(folded)
        if loop is not None and now >= loop >= start and stop == ticks.length:
            return tick, None
        return tick, now + (loop if loop is not None and now < loop < stop else stop) - folded

    def shortest(self) -> TickWord:
        """The same endless word with the shortest period, and the earliest loop."""
        ticks, loop = self
        if loop is None:
            return self
        period = shortest_period(ticks[loop:])
        loop = earliest_loop(ticks, loop, period)
        return TickWord(ticks[: loop + period], loop)


def shortest_period(cycle: Ticks) -> int:
    """The length of the shortest word of which the cycle is a whole number of copies."""
    counts = cycle.counts()
    if len(counts) == 1:
        return 1
    if counts[0][0] == counts[-1][0]:
        tick, count = counts.pop()
        counts[0] = tick, counts[0][1] + count
    size = len(counts)
    part = next(part for part in range(1, size + 1) if size % part == 0 and counts[part:] == counts[:-part])
    return cycle.length * part // size


def earliest_loop(ticks: Ticks, loop: int, period: int) -> int:
    """How far back from `loop` each tick equals the one that is a period later."""
    while loop:
        earlier, later = ticks.stretch_at(loop - 1), ticks.stretch_at(loop - 1 + period)
        if earlier.tick != later.tick:
            break
        loop = max(earlier.start, later.start - period)
    return loop
