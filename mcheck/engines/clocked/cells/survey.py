"""What every cell of a circuit can do, whatever the data and the jitter.

It starts from the hope that no cell sends anything, and widens that until each cell's behaviour agrees with its
inputs. The first pulse of a run to lie outside the result would come from a cell whose inputs had all lain
within it, so there is none. Each input of a cell is taken on its own, which is why the survey can suspect more
than the data allows.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from mcheck.engines.budget import Budget
from mcheck.engines.clocked.cells.behaviour import Behaviour
from mcheck.engines.clocked.cells.pattern import Pattern, Role
from mcheck.engines.clocked.cells.rooms import WatchedPattern
from mcheck.engines.clocked.cells.steps import Frame, TooManyOrdersError
from mcheck.engines.clocked.effort import Effort, refusal
from mcheck.engines.clocked.timing.timetable import Timetable, viewed
from mcheck.engines.clocked.timing.wiring import Array, grouped, integers, owners_of
from mcheck.kernels import patterns as kernel
from mcheck.kernels.patterns import NEVER, PRESENCES, Descriptions, Lists, Notes, Solutions, Spread
from mcheck.kernels.timetable import DONE, TOO_MANY

_MOST_MOMENTS = 160
_MOST_FRAMES_KEPT = 20_000


class Variant(NamedTuple):
    """How the machines of a survey differ from those that are written."""

    diverted: tuple[tuple[str, tuple[range, ...]], ...] = ()
    """The name of each state that is diverted, with the leaves in which it is."""
    watched_frames: int = 0
    """For how long a cell remembers the end of a timing check. With 0, no room is measured."""


class _Catalogue:
    """What has been worked out under one budget. The points of a sweep mostly have the same cells."""

    def __init__(self) -> None:
        self.roles: dict[Role, int] = {}
        self.frames: dict[tuple[bytes, int], Frame] = {}
        self.behaviours: dict[tuple[Frame, tuple[int, ...]], Behaviour] = {}

    def frame(self, signature: bytes, watched_frames: int) -> Frame:
        if (frame := self.frames.get((signature, watched_frames))) is None:
            if len(self.frames) > _MOST_FRAMES_KEPT:
                self.frames, self.behaviours = {}, {}
            words, roles = memoryview(signature).cast("q"), list(self.roles)
            pattern = (
                WatchedPattern(words, roles, watched_frames) if watched_frames else Pattern(words, roles)
            )
            frame = self.frames[signature, watched_frames] = Frame(pattern)
        return frame

    def behaviour(self, frame: Frame, presences: tuple[int, ...], effort: Effort) -> Behaviour:
        if (frame, presences) not in self.behaviours:
            self.behaviours[frame, presences] = Behaviour(frame, presences, effort)
            effort.budget.visited["kinds of cell"] += 1
        return self.behaviours[frame, presences]


_catalogues = WeakKeyDictionary[Budget, _Catalogue]()


class Survey:
    def __init__(self, timetable: Timetable, variant: Variant, effort: Effort) -> None:
        self.timetable, self.wiring, self.variant = timetable, timetable.wiring, variant
        self._catalogue, self._effort = _catalogues.setdefault(effort.budget, _Catalogue()), effort
        roles, room = self._roles(), 8 * (self.wiring.channel_count + timetable.count)
        while not self._describe(roles, room):
            room *= 4
        self.described = viewed(self.description_arrays)
        self.behaviours: list[Behaviour] = []
        self._spread()

    def behaviour(self, cell: int) -> Behaviour:
        return self.behaviours[self._solutions[cell]]

    def input(self, cell: int, place: int) -> int:
        return self.described.inputs.items[self.described.inputs.first[cell] + place]

    def event_at(self, cell: int, moment: int) -> int:
        return self.described.moments.items[self.described.moments.first[cell] + moment]

    def place_of(self, event: int) -> tuple[int, int]:
        """The cell of an event that is no source, and its number there."""
        return self._event_cells[event], self._places[event]

    def leaves_of(self, cell: int) -> Sequence[int]:
        cells = self.wiring.cells
        return cells.members[cells.first_member[cell] : cells.first_member[cell + 1]].tolist()  # type: ignore[no-any-return]

    def cells_by_behaviour(self) -> Iterator[tuple[Behaviour, Array]]:
        first, cells = self._cells_by_behaviour
        for behaviour, (start, stop) in zip(self.behaviours, pairwise(first), strict=True):
            if start < stop:
                yield behaviour, cells[start:stop]

    @cached_property
    def _cells_by_behaviour(self) -> tuple[Array, Array]:
        return grouped(np.asarray(self._solutions), np.arange(self.wiring.cell_count), len(self.behaviours))

    @cached_property
    def _event_cells(self) -> Sequence[int]:
        channels = self.timetable.event_arrays.channel[: self.timetable.count]
        return memoryview(
            self.wiring.leaf_cells[self.wiring.first_channel.searchsorted(channels, "right") - 1]
        )

    def _roles(self) -> Array:
        wiring, starts = self.wiring, np.asarray(self.wiring.leaves.starts)
        keys = wiring.leaf_shapes * (starts.max(initial=0) + 1) + starts
        marks: Mapping[str, Array] = {
            name: np.zeros(len(starts), np.int64) for name, _ in self.variant.diverted
        }
        for name, ranges in self.variant.diverted:
            for leaves in ranges:
                marks[name][leaves.start : leaves.stop] = 1
            keys = 2 * keys + marks[name]
            keys = np.unique(keys, return_inverse=True)[1] if len(marks) > 1 else keys
        _, examples, kinds = np.unique(keys, return_index=True, return_inverse=True)
        numbers, known = [], self._catalogue.roles
        for leaf in examples.tolist():
            shape, start = wiring.shape_of(leaf), int(starts[leaf])
            diverted = {shape.state_index.get(name, start) for name in marks if marks[name][leaf]} - {start}
            numbers.append(known.setdefault(Role(shape, start, frozenset(diverted)), len(known)))
        return integers(numbers)[kinds]

    def _describe(self, roles: Array, room: int) -> bool:
        """Whether there was room."""
        timetable, wiring, cells = self.timetable, self.wiring, self.wiring.cell_count
        sizes = (room, timetable.link_count, timetable.count, timetable.count)
        self._effort.budget.reserve(8 * sum(sizes))
        lists = (Lists(np.zeros(cells + 1, np.int64), np.empty(size, np.int64)) for size in sizes)
        self.description_arrays = Descriptions(*lists)
        notes = Notes(*(np.empty(size, np.int64) for size in (*sizes[2:], _MOST_MOMENTS, _MOST_MOMENTS)))
        tally = np.zeros(1, np.int64)
        status = self._effort.run(
            kernel.describe_cells,
            *(wiring.channels, timetable.event_arrays, timetable.tree_arrays, wiring.cells, roles),
            *(
                integers(timetable.period),
                self.description_arrays,
                notes,
                tally,
                (cells, room, _MOST_MOMENTS),
            ),
        )
        if status == TOO_MANY:
            raise self._too_intricate(int(tally[0]))
        self._places = memoryview(notes.place)
        return status == DONE

    def _spread(self) -> None:
        timetable, cells, described = self.timetable, self.wiring.cell_count, self.description_arrays
        signatures, roots = self._roots()
        inputs = described.inputs.items[: described.inputs.first[cells]]
        hearers = owners_of(described.inputs.first[:])
        readers = Lists(*grouped(inputs, hearers, timetable.count))
        # Events are numbered in the order of their causes, so a clock reaches each cell before its turn.
        last_inputs = np.zeros(cells, np.int64)
        np.maximum.at(last_inputs, hearers, inputs)
        presences = np.zeros(timetable.count, np.int64)
        presences[: len(timetable.sources)] = [source.presence for source in timetable.sources]
        queue, solution = np.argsort(last_inputs, kind="stable"), np.zeros(cells, np.int64)
        spread = Spread(presences, solution, queue, np.ones(cells, np.int64), integers([0, cells]))
        self.presences, self._solutions = memoryview(presences), memoryview(solution)
        trie = _Trie(len(signatures))
        while (
            self._effort.run(kernel.spread_presences, described, readers, roots, trie.arrays, spread, cells)
            != DONE
        ):
            cell = int(queue[spread.tally[0]])
            first, items = self.described.inputs
            heard = tuple([self.presences[event] or NEVER for event in items[first[cell] : first[cell + 1]]])
            try:
                frame = self._catalogue.frame(
                    signatures[roots[cell] // PRESENCES - 1], self.variant.watched_frames
                )
                self.behaviours.append(self._catalogue.behaviour(frame, heard, self._effort))
            except TooManyOrdersError:
                raise self._too_intricate(cell) from None
            trie.add(int(roots[cell]), heard, self.behaviours[-1].sent)

    def _roots(self) -> tuple[list[bytes], Array]:
        """The different signatures, and for each cell where that of its own starts in the trie."""
        first, items = self.description_arrays.signatures
        words, numbers = items[: first[self.wiring.cell_count]].tobytes(), dict[bytes, int]()
        bounds = pairwise((8 * first[:]).tolist())
        found = integers([numbers.setdefault(words[start:stop], len(numbers)) for start, stop in bounds])
        return list(numbers), PRESENCES * (found + 1)

    def _too_intricate(self, cell: int) -> Exception:
        name = self.wiring.part_name(self.leaves_of(cell)[0])
        return refusal(f"finds too many orders in which pulses may reach {name}")


class _Trie:
    def __init__(self, roots: int) -> None:
        self._branches, self._solutions = PRESENCES * (roots + 1), 0
        self.arrays = Solutions(np.zeros(4 * self._branches, np.int64), Lists(*np.zeros((2, 64), np.int64)))

    def add(self, branch: int, heard: Sequence[int], sent: Sequence[int]) -> None:
        branches = _with_room(self.arrays.branches[:], self._branches + PRESENCES * len(heard))
        for presence in heard:
            if not branches[branch + presence]:
                branches[branch + presence] = self._branches
                self._branches += PRESENCES
            branch = branches[branch + presence]
        self._solutions += 1
        branches[branch] = self._solutions
        first = _with_room(self.arrays.sent.first[:], self._solutions + 1)
        start = first[self._solutions - 1]
        items = _with_room(self.arrays.sent.items[:], start + len(sent))
        items[start : start + len(sent)], first[self._solutions] = sent, start + len(sent)
        self.arrays = Solutions(branches, Lists(first, items))


def _with_room(array: Array, size: int) -> Array:
    return array if size <= len(array) else np.concatenate([array, np.zeros(size, np.int64)])
