"""What every cell of a circuit can do, whatever the data and the jitter.

It starts from the hope that no cell sends anything, and widens that until each cell's behaviour agrees with
its inputs. The first pulse of a run to lie outside the result would come from a cell whose inputs had all
lain within it, so there is none. Each input of a cell is taken on its own, which is why the survey can
suspect more than the data allows.
"""

from __future__ import annotations

from functools import cached_property
from itertools import pairwise

import numpy as np

from mcheck.engines.clocked.cells.behaviour import Behaviour
from mcheck.engines.clocked.cells.catalogue import Variant, catalogue_for
from mcheck.engines.clocked.cells.steps import TooManyOrdersError
from mcheck.engines.clocked.effort import Effort, refusal
from mcheck.engines.clocked.timing.timetable import Timetable, viewed
from mcheck.engines.clocked.timing.wiring import Array, grouped, integers, owners_of
from mcheck.kernels.patterns import (
    NEVER,
    Descriptions,
    Lists,
    Notes,
    Spread,
    describe_cells,
    spread_presences,
)
from mcheck.kernels.timetable import DONE, TOO_MANY

_MOST_MOMENTS = 160


class Survey:
    def __init__(self, timetable: Timetable, variant: Variant, effort: Effort) -> None:
        self.timetable, self.wiring = timetable, timetable.wiring
        self._catalogue = catalogue_for(variant, effort.budget)
        roles = self._catalogue.roles_of(self.wiring, variant)
        room = 8 * (self.wiring.channel_count + timetable.count)
        while (described := self._described(roles, room, effort)) is None:
            room *= 4
        self._inputs = viewed(described.inputs)
        self.moments = viewed(described.moments)
        self._spread(described, effort)
        effort.budget.spend(timetable.count * effort.tuning.cost_of_an_event)

    def behaviour(self, cell: int) -> Behaviour:
        return self._catalogue.behaviours[self._solutions[cell]]

    def kinds_of(self, cells: Array) -> Array:
        """The numbers of their behaviours."""
        return np.asarray(self._solutions, np.int64)[cells]

    def input(self, cell: int, place: int) -> int:
        return self._inputs.items[self._inputs.first[cell] + place]

    def event_at(self, cell: int, moment: int) -> int:
        return self.moments.items[self.moments.first[cell] + moment]

    def place_of(self, event: int) -> tuple[int, int]:
        """The cell of an event that is no source, and its number there."""
        return self.wiring.cell_of_channel(self.timetable.events.channel[event]), self._places[event]

    @cached_property
    def cells_by_behaviour(self) -> list[tuple[Behaviour, Array]]:
        solutions = np.asarray(self._solutions)
        cells = np.argsort(solutions, kind="stable")
        starts = [0, *(np.flatnonzero(np.diff(solutions[cells])) + 1).tolist(), len(cells)]
        groups = [cells[start:stop] for start, stop in pairwise(starts) if start < stop]
        return [(self.behaviour(own[0]), own) for own in groups]

    def _described(self, roles: Array, room: int, effort: Effort) -> Descriptions | None:
        """None if the signatures need more room."""
        timetable, wiring, cells = self.timetable, self.wiring, self.wiring.cell_count
        sizes = (room, timetable.link_count, timetable.count, timetable.count)
        effort.budget.reserve(8 * sum(sizes))
        lists = (Lists(np.zeros(cells + 1, np.int64), np.empty(size, np.int64)) for size in sizes)
        described = Descriptions(*lists)
        notes = Notes(*(np.empty(size, np.int64) for size in (*sizes[2:], _MOST_MOMENTS, _MOST_MOMENTS)))
        known = wiring.channels, timetable.event_arrays, timetable.tree_arrays, wiring.cells, roles
        periods, tally = integers(timetable.period), np.zeros(1, np.int64)
        limits = cells, room, _MOST_MOMENTS
        status = effort.run(describe_cells, *known, periods, described, notes, tally, limits)
        if status == TOO_MANY:
            raise self._too_intricate(int(tally[0]))
        self._places = viewed(notes).place
        return described if status == DONE else None

    def _spread(self, described: Descriptions, effort: Effort) -> None:
        timetable, cells, catalogue = self.timetable, self.wiring.cell_count, self._catalogue
        first, items = map(np.asarray, described.signatures)
        words = items[: first[cells]].tobytes()
        bounds = pairwise((items.itemsize * first).tolist())
        roots = integers([catalogue.root(words[start:stop]) for start, stop in bounds])
        first, items = map(np.asarray, described.inputs)
        inputs, hearers = items[: first[cells]], owners_of(first)
        readers = Lists(*grouped(inputs, hearers, timetable.count))
        # Events are numbered in the order of their causes, so a clock reaches each cell before its turn.
        last_inputs = np.zeros(cells, np.int64)
        presences = np.zeros(timetable.count, np.int64)
        np.maximum.at(last_inputs, hearers, inputs)
        presences[: len(timetable.sources)] = [source.presence for source in timetable.sources]
        queue = np.argsort(last_inputs, kind="stable")
        ring = integers([0, cells])
        spread = Spread(presences, np.zeros(cells, np.int64), queue, np.ones(cells, np.int64), ring)
        self.presences, self._solutions, *_ = viewed(spread)
        lists = described.inputs, described.outlets, readers
        while effort.run(spread_presences, *lists, roots, catalogue.solutions, spread, cells) != DONE:
            cell = int(queue[ring[0]])
            heard = [self.presences[event] or NEVER for event in inputs[first[cell] : first[cell + 1]]]
            try:
                catalogue.solve(int(roots[cell]), heard, effort)
            except TooManyOrdersError:
                raise self._too_intricate(cell) from None

    def _too_intricate(self, cell: int) -> Exception:
        name = self.wiring.part_name(self.wiring.leaves_of(cell)[0])
        return refusal(f"finds too many orders in which pulses may reach {name}")
