"""The points of a sweep, cut into numbered batches, and the gathering of their answers.

In a sweep by points, a batch is some points that share a circuit. In a sweep by lines, it is all the values
of one parameter at one setting of the others. Either way the batches depend on nothing but the scenario and
that parameter. So a batch's number is all that a worker or a checkpoint needs, and the results do not depend
on who worked on which.
"""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from mcheck.check.answer_map import AnswerMap
from mcheck.claims.answers import Answer
from mcheck.claims.finer_ticks import confirmed_along, confirmed_answers
from mcheck.claims.points import Inquiry
from mcheck.engines.budget import Budget, LimitReached
from mcheck.engines.contract import ParameterLine
from mcheck.engines.portfolio import Portfolio
from mcheck.engines.statistics import Statistics
from mcheck.model.loading import Program
from mcheck.model.scenario import Instance, Question, Scenario
from mcheck.model.space.point_map import Point, PointMap, Value
from mcheck.model.space.points import finite_ranges, size_of

BATCH_POINTS = 256
_MOST_BATCH_POINTS = 1 << 16
_BATCHES_ALONG_A_RANGE = 16
_STEPS_BETWEEN_LOOKS = 2048


class BatchAnswers(NamedTuple):
    """One question's answers in one batch."""

    stretches: list[tuple[Answer, int]]
    """In the order of the sweep, each with the number of points in a row that have it."""
    statistics: Statistics

    @property
    def size(self) -> int:
        return sum(count for _, count in self.stretches)


class ParameterGrid:
    """The order in which points are swept. The circuit's parameters vary slowest, and a line's fastest."""

    def __init__(self, scenario: Scenario, along: str | None = None, favourite: str | None = None) -> None:
        """`along` is the lines' parameter, or None to go by points. A `favourite` engine goes first."""
        self.scenario, self.along, self.favourite = scenario, along, favourite
        names, values = list(scenario.params), finite_ranges(scenario.params)
        swept = sorted(names, key=lambda name: (name == along, name not in scenario.model_params))
        self._order = [names.index(name) for name in swept]
        self._ranges = [values[axis] for axis in self._order]
        self.size = size_of(values)
        if along is None:
            shared = self._ranges[len(scenario.model_params) :]
            # Each batch counts down to its pulses afresh, so small ones make a long range of times quadratic.
            share = max(map(len, shared), default=0) // _BATCHES_ALONG_A_RANGE
            self.batch_size = min(max(BATCH_POINTS, share), _MOST_BATCH_POINTS)
            self._group_size = size_of(shared)
        else:
            self.batch_size = self._group_size = len(self._ranges[-1])
        # A group is the points of one circuit or of one line. No batch has points from two groups.
        self._batches_per_group = -(-self._group_size // self.batch_size)
        self.batches = self.size // self._group_size * self._batches_per_group
        self.steps = self.size if along is None else self.batches
        """The number of what takes time, which is points or else lines."""

    def places(self, batch: int) -> range:
        """Where a batch's points come in the order of the sweep."""
        group, part = divmod(batch, self._batches_per_group)
        first, size = group * self._group_size, self.batch_size
        return range(first + part * size, first + min((part + 1) * size, self._group_size))

    def point_at(self, place: int) -> Point:
        point = [0] * len(self._order)
        for axis, values in zip(reversed(self._order), reversed(self._ranges), strict=True):
            place, at = divmod(place, len(values))
            point[axis] = values[at]
        return tuple(point)

    def ends(self, batch: int) -> tuple[Point, Point]:
        """A batch's first and last point."""
        places = self.places(batch)
        return self.point_at(places[0]), self.point_at(places[-1])

    def line(self, batch: int) -> ParameterLine:
        (first, _), axis = self.ends(batch), self._order[-1]
        return ParameterLine(
            self._ranges[-1], lambda value: self.scenario.instance((*first[:axis], value, *first[axis + 1 :]))
        )

    def map_of(self, stretches: Iterable[tuple[Value | None, int]]) -> PointMap[Value]:
        """From a value for each point in the order of the sweep, with how many in a row have it."""
        swept = PointMap.of_runs(self._ranges, stretches)
        return swept.transposed([self._order.index(axis) for axis in range(len(self._order))])

    def whole_lines(self, values: PointMap[Value]) -> Iterator[tuple[int, list[tuple[Value, int]]]]:
        """The number and the stretches of each line that has a value at all its points."""
        for setting, row in values.transposed(self._order).rows():
            if row.size == self.batch_size:
                number = 0
                for at, others in zip(setting, self._ranges, strict=False):
                    number = number * len(others) + others.index(at)
                yield number, [(value, len(stretch)) for (stretch,), value in row.boxes()]


def within_limits(scenario: Scenario, program: Program, budget: Budget) -> Scenario:
    """The scenario, whose `instance` raises LimitReached if a limit is met while a large model is built."""

    def build(point: Point) -> Instance:
        steps = itertools.count(1)

        def pause() -> None:
            if next(steps) % _STEPS_BETWEEN_LOOKS == 0:
                budget.begin("writing out the model")

        with program.pausing(pause):
            return scenario.instance(point)

    return replace(scenario, build=build)


def answer_batch(
    grid: ParameterGrid, number: int, questions: Sequence[Question], portfolio: Portfolio
) -> Iterator[BatchAnswers]:
    """For each question in turn. Work that questions share is counted for the first that needs it."""
    budget, portfolio = portfolio.budget, portfolio.favouring(grid.favourite)
    if grid.along is not None:
        for question in questions:
            found = confirmed_along(portfolio, grid.line(number), question)
            yield BatchAnswers([(answer, len(values)) for values, answer in found], budget.take_statistics())
        return
    began = time.monotonic()
    try:
        instances = [grid.scenario.instance(grid.point_at(place)) for place in grid.places(number)]
    except (LimitReached, MemoryError) as error:
        unknown = [(Answer(stopped=budget.stopped_by(error)), len(grid.places(number)))]
        yield from (BatchAnswers(unknown, budget.take_statistics()) for _ in questions)
        return
    inquiry = Inquiry(portfolio, instances, questions)
    # The budget would count this time under the last phase of the previous batch.
    budget.take_statistics()
    setting_up = Statistics(seconds={"setting up points": time.monotonic() - began})
    for question in questions:
        runs = itertools.groupby(confirmed_answers(inquiry, question))
        stretches = [(answer, len(list(alike))) for answer, alike in runs]
        yield BatchAnswers(stretches, setting_up + budget.take_statistics())
        setting_up = Statistics()


class AnswerLedger:
    """Gathers one question's answers as its batches come in, in any order."""

    def __init__(self, grid: ParameterGrid) -> None:
        self._grid = grid
        self._stretches: dict[int, list[tuple[Answer, int]]] = {}
        self._alike: dict[object, Answer] = {}
        self.statistics = Statistics()

    def enter(self, number: int, batch: BatchAnswers) -> None:
        self._stretches[number] = [(self._shared(answer), count) for answer, count in batch.stretches]
        self.statistics += batch.statistics

    def answers(self, timeout: LimitReached | None = None) -> AnswerMap:
        """With a `timeout`, that is the one reason for all the points that the time did not reach."""
        stretches = self._in_order()
        if timeout is None:
            return AnswerMap(self._grid.map_of(stretches))
        late = Answer(stopped=timeout)
        filled = ((late if one is None or is_timed_out(one) else one, count) for one, count in stretches)
        return AnswerMap(self._grid.map_of(filled))

    def _in_order(self) -> Iterator[tuple[Answer | None, int]]:
        reached = 0
        for number in sorted(self._stretches):
            places = self._grid.places(number)
            yield None, places.start - reached
            yield from self._stretches[number]
            reached = places.stop
        yield None, self._grid.size - reached

    def _shared(self, answer: Answer) -> Answer:
        """One object for all equal answers. Limits are exceptions, which are equal only to themselves."""
        key = (answer._replace(stopped=None), answer.stopped.args) if answer.stopped else answer
        return self._alike.setdefault(key, answer)


def is_timed_out(answer: Answer) -> bool:
    return answer.stopped is not None and answer.stopped.limit == "timeout"
