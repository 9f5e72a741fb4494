"""The points of a sweep, cut into numbered batches, and a question's outcome at each of them.

The batches depend on the scenario alone. So a batch's number is all that a worker or a checkpoint needs, and
the results do not depend on who worked on which.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TypeAlias

import numpy as np

from mcheck.check.masks import points_in
from mcheck.check.outcomes import Outcome
from mcheck.engines.table.graphs.arrays import Array
from mcheck.model.points import Point, PointSet, finite_ranges
from mcheck.model.scenario import Scenario

BATCH_POINTS = 256
_MOST_BATCH_POINTS = 1 << 16
_BATCHES_ALONG_A_RANGE = 16

Stretches: TypeAlias = list[tuple[Outcome, int]]
"""The outcomes at a batch's points, each with the number of points in a row that have it."""


def stretches_of(outcomes: Iterable[Outcome]) -> Stretches:
    return [(outcome, len(list(alike))) for outcome, alike in itertools.groupby(outcomes)]


class ParameterGrid:
    """The parameters of the circuit vary slowest, so that the points of a batch share one circuit."""

    def __init__(self, scenario: Scenario) -> None:
        names = list(scenario.params)
        self.values = finite_ranges(scenario.params)
        self.order = sorted(range(len(names)), key=lambda axis: names[axis] not in scenario.model_params)
        """The axes, from the slowest to the fastest."""
        self.size = math.prod(map(len, self.values))
        circuits = math.prod(len(self.values[names.index(name)]) for name in scenario.model_params)
        self._per_circuit = self.size // circuits
        # Each batch counts down to its pulses afresh, so small ones make a long range of times quadratic.
        lengths = [len(self.values[axis]) for axis in self.order[len(scenario.model_params) :]]
        share = max(lengths, default=0) // _BATCHES_ALONG_A_RANGE
        self.batch_size = min(max(BATCH_POINTS, share), _MOST_BATCH_POINTS)
        self._batches_per_circuit = -(-self._per_circuit // self.batch_size)
        self.batches = circuits * self._batches_per_circuit

    def places(self, batch: int) -> range:
        """Where a batch's points come in the order of the sweep."""
        circuit, part = divmod(batch, self._batches_per_circuit)
        first = circuit * self._per_circuit
        size = self.batch_size
        return range(first + part * size, first + min((part + 1) * size, self._per_circuit))

    def points(self, batch: int) -> list[Point]:
        points, point = [], [0] * len(self.values)
        for place in self.places(batch):
            for axis in reversed(self.order):
                place, at = divmod(place, len(self.values[axis]))
                point[axis] = self.values[axis][at]
            points.append(tuple(point))
        return points

    def place_of(self, point: Point) -> int:
        place = 0
        for axis in self.order:
            place = place * len(self.values[axis]) + self.values[axis].index(point[axis])
        return place


class Outcomes(Mapping[Point, Outcome]):
    """Most points have one of a few outcomes, so each point keeps only a small number."""

    def __init__(self, grid: ParameterGrid) -> None:
        self._grid = grid
        self._codes = np.zeros(grid.size, np.uint8)
        self._by_code = [Outcome()]
        self._code_of: dict[object, int] = {}

    def fill(self, batch: int, stretches: Stretches) -> None:
        place = self._grid.places(batch).start
        for outcome, count in stretches:
            code = self._code(outcome)
            self._codes[place : place + count] = code
            place += count

    def fill_rest(self, outcome: Outcome) -> None:
        """Gives the outcome of every point that has not been given one."""
        self._by_code[0] = outcome

    def __setitem__(self, point: Point, outcome: Outcome) -> None:
        code = self._code(outcome)
        self._codes[self._grid.place_of(point)] = code

    def where(self, condition: Callable[[Outcome], object]) -> PointSet:
        return points_in(self._shaped_mask(condition), self._grid.values)

    def on_face(self, axis: int, value: int, condition: Callable[[Outcome], object]) -> PointSet:
        """As `where`, with one parameter held at a value."""
        values = list(self._grid.values)
        places, values[axis] = np.flatnonzero(np.array(values[axis]) == value), range(value, value + 1)
        return points_in(self._shaped_mask(condition).take(places, axis), values)

    def _shaped_mask(self, condition: Callable[[Outcome], object]) -> Array:
        grid = self._grid
        swept = self._mask(condition).reshape([len(grid.values[axis]) for axis in grid.order])
        return swept.transpose(np.argsort(grid.order).tolist())

    def anywhere(self, condition: Callable[[Outcome], object]) -> bool:
        return bool(self._mask(condition).any())

    def __getitem__(self, point: Point) -> Outcome:
        try:
            return self._by_code[int(self._codes[self._grid.place_of(point)])]
        except ValueError:
            raise KeyError(point) from None

    def __iter__(self) -> Iterator[Point]:
        return itertools.product(*self._grid.values)

    def __len__(self) -> int:
        return self._grid.size

    def _mask(self, condition: Callable[[Outcome], object]) -> Array:
        truths: Array = np.array([bool(condition(outcome)) for outcome in self._by_code])
        return truths[self._codes]

    def _code(self, outcome: Outcome) -> int:
        key = (outcome._replace(stopped=None), outcome.stopped and outcome.stopped.args)
        code = len(self._by_code)
        if not (outcome.trace or outcome.least_trace):
            code = self._code_of.setdefault(key, code)
        if code == len(self._by_code):
            self._by_code.append(outcome)
            self._codes = self._codes.astype(np.min_scalar_type(code), copy=False)
        return code
