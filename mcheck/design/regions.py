"""The polyhedron of points around one that meets all the goals, in which the runs go alike.

A goal holds over a range of a parameter. One run's rules cover a *piece* of that range, and the next run is
tried just beyond it. Rules that each piece reaches the next then take the place of the parameter.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import islice, product, repeat
from typing import NamedTuple

import numpy as np

from mcheck.design.examiner import Examiner
from mcheck.design.fitting import moved
from mcheck.design.goals import End, Goal, Problem
from mcheck.design.polyhedra import EPSILON, Polyhedron, reach
from mcheck.model.space.point_map import Point

_MOST_SETTINGS = 48
_MOST_PIECES = 48


class Region(NamedTuple):
    point: Point
    """With its windows as wide as they are."""
    rules: Polyhedron


class Miss(NamedTuple):
    """The first goal that a point fails, and the values of its variables there."""

    progress: float
    goal: Goal
    values: Point


class _Piece(NamedTuple):
    values: range
    rules: Polyhedron


class Surveyor:
    def __init__(self, problem: Problem, examiner: Examiner) -> None:
        self.problem, self.examiner = problem, examiner
        self._last_met: dict[tuple[int, int], Point] = {}

    def miss(self, point: Point) -> Miss | None:
        """A quick look, with plain runs at the ends of each range."""
        for number, goal in enumerate(self.problem.goals):
            ranges = goal.ranges(point)
            settings = [tuple(values[end] for values in ranges) for end in (0, -1)]
            settings = list(dict.fromkeys([*self._lessons(goal, ranges), *settings]))
            for done, setting in enumerate(settings):
                values = (*point[: self.problem.choices], *setting)
                if self._last_met.get((number, done)) == values:
                    continue
                if shortfall := self.examiner.shortfall(goal, values):
                    return Miss(number + (done + 1 - shortfall) / len(settings), goal, values)
                self._last_met[number, done] = values
        return None

    def failing_rules(self, miss: Miss, point: Point) -> Polyhedron:
        """Those of the run that fails. A tolerance stays as it is."""
        if miss.goal.fits.are_many or not (rules := self.examiner.failing_rules(miss.goal, miss.values)):
            return Polyhedron.of([], len(point))
        ends = _ends_at(miss.goal, point, miss.values[self.problem.choices :])
        ends = [End(None, end.at(point)) if end.column in self.problem.tolerances else end for end in ends]
        return self._substituted(rules, ends)

    def region(self, point: Point, widens: bool = True) -> Region | None:
        """A window is sought from its middle, if it `widens`. With jitter, the point may break the rules."""
        parts: list[Polyhedron] = []
        for goal in self.problem.goals:
            ranges, design = goal.ranges(point), point[: self.problem.choices]
            along = self._along(goal, ranges)
            settings, strands = self._settings(goal, ranges, along), []
            if along is not None and along == goal.window and widens:
                low, high = goal.ends[along]
                assert low.column is not None and high.column is not None
                middle = (ranges[along][0] + ranges[along][-1]) // 2
                values = goal.fits.ranges[len(design) + along]
                for setting in settings:
                    start = (*design, *moved(setting, along, middle))
                    if not (pieces := self._widest(goal, start, along, values)):
                        return None
                    values = range(pieces[0].values.start, pieces[-1].values.stop)
                    strands.append(pieces)
                if len(values) <= 2 * high.offset:
                    return None
                point = moved(point, low.column, values[0] - low.offset)
                point = moved(point, high.column, values[-1] - high.offset)
                strands = [
                    [one for one in pieces if one.values[-1] >= values[0] and one.values[0] <= values[-1]]
                    for pieces in strands
                ]
            else:
                for setting in settings:
                    if not (pieces := self._covering(goal, (*design, *setting), along, ranges)):
                        return None
                    strands.append(pieces)
            parts += (
                self._in_columns(goal, point, setting, along, pieces)
                for setting, pieces in zip(settings, strands, strict=True)
            )
        return Region(point, Polyhedron.of(parts, len(point)).within(self.problem.ranges))

    def _along(self, goal: Goal, ranges: Sequence[range]) -> int | None:
        if goal.window is not None or not any(len(values) > 1 for values in ranges):
            return goal.window
        structural = {place - self.problem.choices for place in goal.fits.structural}
        return max(
            range(len(ranges)),
            key=lambda place: (len(ranges[place]) > 1, place not in structural, len(ranges[place])),
        )

    def _lessons(self, goal: Goal, ranges: Sequence[range]) -> Iterator[Point]:
        for lesson in reversed(self.examiner.lessons.get(goal.question, ())):
            if all(at in values for at, values in zip(lesson.params, ranges, strict=True)):
                yield lesson.params

    def _settings(self, goal: Goal, ranges: Sequence[range], along: int | None) -> list[Point]:
        """Of the parameters, with the first value of the one that pieces lie along. Of many, just a few."""
        others = [values[:1] if place == along else values for place, values in enumerate(ranges)]
        if math.prod(map(len, others)) <= _MOST_SETTINGS:
            return list(product(*others))
        self.examiner.covers_every_run = False
        corners = product(*(sorted({values[0], values[len(values) // 2], values[-1]}) for values in others))
        lessons = self._lessons(goal, ranges)
        learnt = (one if along is None else moved(one, along, ranges[along][0]) for one in lessons)
        return list(dict.fromkeys([*learnt, *islice(corners, _MOST_SETTINGS)]))

    def _piece(self, goal: Goal, values: Point, along: int | None, within: range) -> _Piece | None:
        if (rules := self.examiner.rules(goal, values)) is None:
            return None
        if along is None:
            return _Piece(range(1), rules)
        place = self.problem.choices + along
        slopes = rules.rows[:, place]
        constants = np.maximum(rules.slacks(values), 0) - slopes * values[place]
        return _Piece(reach(constants, slopes, within), rules)

    def _covering(
        self, goal: Goal, values: Point, along: int | None, ranges: Sequence[range]
    ) -> list[_Piece]:
        """Pieces that cover the whole range, or none."""
        wanted, pieces = range(1) if along is None else ranges[along], []
        while piece := self._piece(goal, values, along, wanted):
            pieces.append(piece)
            if along is None or piece.values.stop == wanted.stop:
                return pieces
            if len(pieces) == _MOST_PIECES:
                self.examiner.covers_every_run = False
                return pieces
            values = moved(values, self.problem.choices + along, piece.values.stop)
        return []

    def _widest(self, goal: Goal, values: Point, along: int, within: range) -> list[_Piece]:
        place = self.problem.choices + along
        if not (first := self._piece(goal, values, along, within)):
            return []
        if not first.rules.has(values):
            return [first._replace(values=range(values[place], values[place] + 1))]
        pieces = [first]
        for end, step in ((-1, 1), (0, -1)):
            while (beyond := pieces[end].values[end] + step) in within and len(pieces) < _MOST_PIECES:
                there = moved(values, place, beyond)
                if self.examiner.shortfall(goal, there):
                    break
                piece = self._piece(goal, there, along, within)
                if not piece or not piece.rules.has(there):
                    break
                pieces.insert(len(pieces) if end else 0, piece)
        return pieces

    def _in_columns(
        self, goal: Goal, point: Point, setting: Point, along: int | None, pieces: Sequence[_Piece]
    ) -> Polyhedron:
        ends = _ends_at(goal, point, setting)
        if along is None:
            return self._substituted(pieces[0].rules, ends)
        place, (low, high) = self.problem.choices + along, goal.ends[along]
        lower = [one.rules.where(one.rules.rows[:, place] > EPSILON) for one in pieces]
        upper = [one.rules.where(one.rules.rows[:, place] < -EPSILON) for one in pieces]
        parts = [lower[0], *(one.rules.where(abs(one.rules.rows[:, place]) <= EPSILON) for one in pieces)]
        parts += map(self._junction, upper, lower[1:], repeat(place))
        ends[along] = low
        parts = [self._substituted(part, ends) for part in parts]
        if pieces[-1].values[-1] >= high.at(point):
            ends[along] = high
            parts.append(self._substituted(upper[-1], ends))
        return Polyhedron.of(parts, len(point))

    def _substituted(self, rules: Polyhedron, ends: Sequence[End]) -> Polyhedron:
        """From a scenario's variables to the columns, with each parameter at an end."""
        choices, matrix = self.problem.choices, np.zeros((rules.rows.shape[1], len(self.problem.ranges) + 1))
        matrix[range(choices), range(choices)], matrix[-1, -1] = 1, 1
        for place, (column, offset) in enumerate(ends, choices):
            matrix[place, -1] = offset
            if column is not None:
                matrix[place, column] = 1
        return Polyhedron(rules.rows @ matrix, rules.races)

    def _junction(self, upper: Polyhedron, lower: Polyhedron, place: int) -> Polyhedron:
        """That no whole value lies above the one piece and below the next."""
        falls, rises = -upper.rows[:, place, None], lower.rows[:, place, None]
        rows = ((upper.rows / falls)[:, None] + (lower.rows / rises)[None]).reshape(-1, upper.rows.shape[1])
        are_whole = (np.minimum(falls, rises.T) == 1) | (not self.examiner.is_thorough)
        rows[:, -1] += np.where(are_whole, 1, 1 / np.maximum(falls, rises.T)).ravel()
        return Polyhedron(rows, [race for race in upper.races for _ in lower.races])


def _ends_at(goal: Goal, point: Point, setting: Point) -> list[End]:
    """Ends that have these values at the point, and move with the goal's own."""
    pairs = zip(setting, goal.ends, strict=True)
    return [End(low.column, at - low.at(point) + low.offset) for at, (low, _) in pairs]
