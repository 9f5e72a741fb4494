"""Looks for good designs with the simulator. It only proposes, so no mistake in it can pass a bad design.

It samples points, and nudges the nearest misses across the races that they lose. Around a point that works it
finds the polyhedron of those that work alike, takes the best of that, and steps across the rules that are
tight there to the polyhedra next door. Its effort is counted in work and not in time, so a seed repeats it.
"""

from __future__ import annotations

import math
from bisect import insort
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from itertools import count, product
from random import Random
from typing import NamedTuple
from zlib import crc32

import numpy as np

from mcheck.design.examiner import Examiner
from mcheck.design.fitting import Array, moved
from mcheck.design.goals import Problem
from mcheck.design.lessons import Lesson
from mcheck.design.optimiser import Optimiser, Score, corners, requirements
from mcheck.design.polyhedra import EPSILON, Polyhedron, places_in, reach, steps_to_break
from mcheck.design.regions import Miss, Region, Surveyor
from mcheck.model.space.point_map import Point

_MOST_PROPOSALS = 8
_MISSES_KEPT = 12
_MOST_STEPS_ACROSS = 12
_RANDOM_STEPS = 12
_RACES_A_NUDGE = 6
_WORK_A_PROGRAM = 600
_WORK_AN_INTEGER_PROGRAM = 8_000
_WORK_A_POINT = 10
_SHARE_OF_CLIMBING = 0.7
_SHARE_OF_NUDGING = 0.1
_STEPS_IN_VAIN = 30
_SHARE_OF_LOW_HILLS = 0.1
_PATIENCE_AT_THE_TOP = 3
_REGIONS_KEPT = 16
_MOST_LOOSENINGS = 8
_MOST_DESIGNS_COUNTED = 2_000
_WORK_ON_PARAMETERS = 3
_MOST_TRIES_OF_PARAMETERS = 24


class Proposal(NamedTuple):
    score: Score
    point: Point
    margin: int = 0
    origin: Point | None = None
    """Where its polyhedron was entered, in case the engines do not bear out a point so near the edge."""


class Brief(NamedTuple):
    seed: str
    work: int
    starts: tuple[Point, ...]
    """Points to begin with, which need not work."""
    lessons: Mapping[str, tuple[Lesson, ...]]
    judged: frozenset[Point]
    """The designs that need not be proposed again."""
    record: Score | None = None
    """The best score so far."""
    is_wary: bool = False
    wants_first: bool = False
    """Whether to stop at the first point that works."""


class Findings(NamedTuple):
    proposals: list[Proposal]
    """The best first."""
    misses: list[tuple[float, Point]]
    """The nearest first, each after its progress."""
    regions: set[int]
    """A checksum of each polyhedron that it came upon."""
    is_exhaustive: bool
    """Whether it has tried every point."""


class Scout:
    def __init__(self, problem: Problem, brief: Brief, pause: Callable[[], None]) -> None:
        self._problem, self._brief, self._pause, self._random = problem, brief, pause, Random(brief.seed)
        self._examiner = Examiner(brief.lessons, pause, brief.is_wary)
        self._surveyor, self._optimiser = Surveyor(problem, self._examiner), Optimiser(problem)
        self._ranges = problem.ranges
        self._required = requirements(problem.space, len(self._ranges))
        self._tried, self._known, self._expanded = set[Point](), set[int](), set[Point]()
        self._frontier: list[tuple[float, int, Iterator[Point]]] = []
        self._order, self._credit, self._record = count(), 0, (brief.record or ())[:1]
        self._proposals: dict[Point, Proposal] = {}
        self._misses: list[tuple[float, Point, Miss]] = []
        self._nearly: list[tuple[float, Point]] = []
        """Points whose usual runs work, but around which none bears the jitter."""
        self._peak: Score | None = None
        """The best score on the hill that is being climbed."""
        self._steps_in_vain, self._is_polishing = 0, bool(brief.starts)
        """On the hill of the brief's starts it is more patient, and later objectives count as a rise too."""
        self._recent = deque[Polyhedron](maxlen=_REGIONS_KEPT)

    def findings(self) -> Findings:
        examiner, spent = self._examiner, {self._climb: 0, self._nudge: 0, self._sample: 0}
        for point in self._brief.starts:
            self._consider(point)
        self._is_polishing &= bool(self._frontier)
        size = self._size()
        while examiner.work < self._brief.work and not (self._brief.wants_first and self._proposals):
            before, step = examiner.work, self._sample
            nudging = _SHARE_OF_NUDGING if self._record or examiner.work < self._brief.work / 2 else 1
            if self._frontier and spent[self._climb] <= _SHARE_OF_CLIMBING * examiner.work:
                step = self._climb
            elif self._misses and spent[self._nudge] < nudging * spent[self._sample]:
                step = self._nudge
            elif len(self._tried) >= size and not self._frontier:
                break
            step()
            examiner.work += _WORK_A_POINT
            spent[step] += examiner.work - before
            self._pause()
        best = sorted(self._proposals.values(), key=lambda one: one.score, reverse=True)[:_MOST_PROPOSALS]
        misses = [(-progress, point) for progress, point, _ in self._misses]
        return Findings(best, self._nearly + misses, self._known, len(self._tried) >= size)

    def _size(self) -> int:
        """How many points there are to sample."""
        problem, ranges = self._problem, self._problem.choice_ranges
        size = math.prod(map(len, ranges))
        if problem.space.requirements and size < 10 * _MOST_DESIGNS_COUNTED:
            allowed = requirements(problem.space, len(ranges)).points(ranges, _MOST_DESIGNS_COUNTED)
            size = len(allowed) if allowed else size
        highs = [high for _, high in problem.windows.values()]
        others = (place for place in range(len(ranges), len(self._ranges)) if place not in highs)
        return size * math.prod(len(self._ranges[place]) for place in others)

    def _sample(self) -> None:
        """A design that gets as far as a goal with parameters is tried with more of their values."""
        problem, began = self._problem, self._examiner.work
        point = tuple(map(self._random.choice, self._ranges))
        design = (point if self._required.has(point) else self._allowed(point))[: problem.choices]
        for attempt in count():
            point = (*design, *map(self._random.choice, self._ranges[problem.choices :]))
            miss = self._consider(problem.narrowest(point))
            if not miss or not problem.seeks_parameters(miss.goal):
                self._credit += (self._examiner.work - began) * _WORK_ON_PARAMETERS
                return
            self._credit -= self._examiner.work - began
            began = self._examiner.work
            if self._credit <= 0 or attempt == _MOST_TRIES_OF_PARAMETERS:
                self._credit = 0
                return

    def _allowed(self, point: Point) -> Point:
        """It is likely to meet the requirements: each value in turn is drawn from what they leave."""
        slopes, values = self._required.slopes, list(point)
        best = np.maximum(*(slopes * [one[end] for one in self._ranges] for end in (0, -1)))
        slacks = self._required.rows[:, -1] + best.sum(axis=1)
        for place in self._random.sample(range(self._problem.choices), self._problem.choices):
            slacks = slacks - best[:, place]
            left = reach(slacks, slopes[:, place], self._ranges[place])
            values[place] = self._random.choice(left or self._ranges[place])
            slacks = slacks + slopes[:, place] * values[place]
        return tuple(values)

    def _consider(self, point: Point) -> Miss | None:
        if point in self._tried or not all(map(range.__contains__, self._ranges, point)):
            return None
        if len(self._required.rows) and not self._required.has(point):
            return None
        self._tried.add(point)
        if any(rules.has(point) for rules in self._recent):
            return None
        if miss := self._surveyor.miss(point):
            if len(self._misses) < _MISSES_KEPT or miss.progress >= -self._misses[-1][0]:
                self._misses.insert(0, (-miss.progress, point, miss))
                self._misses.sort(key=lambda one: one[0])
                del self._misses[_MISSES_KEPT:]
        elif region := self._surveyor.region(point):
            self._enter(region)
        return miss

    def _enter(self, region: Region) -> None:
        if self._brief.wants_first and region.rules.has(region.point):
            self._propose(region, 0)
            if self._proposals:
                return
        if (key := crc32(np.sort(region.rules.rows, axis=0).tobytes())) not in self._known:
            self._known.add(key)
            self._recent.appendleft(region.rules)
            self._examiner.work += _WORK_A_PROGRAM
            if not (bound := self._optimiser.best(region.rules, is_whole=False)):
                self._nearly += [(len(self._problem.goals), region.point)][: _MISSES_KEPT - len(self._nearly)]
            elif self._frontier or self._is_worth_climbing(self._optimiser.score(bound.point, bound.margin)):
                insort(self._frontier, (-bound.worth, -next(self._order), self._around(region)))
        if region.rules.has(region.point):
            self._propose(region, 0)

    def _is_worth_climbing(self, bound: Score) -> bool:
        """Most hills are lower than the best so far, and show it at their foot."""
        return self._is_polishing or bound[:1] > self._record or self._random.random() < _SHARE_OF_LOW_HILLS

    def _propose(self, region: Region, margin: int, origin: Point | None = None) -> None:
        design, score = region.point[: self._problem.choices], self._optimiser.score(region.point, margin)
        self._record = max(self._record, score[:1])
        depth = None if self._is_polishing else 1
        if self._frontier and (self._peak is None or score[:depth] > self._peak[:depth]):
            self._peak, self._steps_in_vain = score, 0
        earlier = self._proposals.get(design)
        if design not in self._brief.judged and (earlier is None or earlier.score <= score):
            self._proposals[design] = Proposal(score, region.point, margin, origin)

    def _climb(self) -> None:
        """Takes a step from the most promising region. A hill that has stopped rising is given up."""
        self._steps_in_vain += 1
        if self._steps_in_vain > _STEPS_IN_VAIN * (_PATIENCE_AT_THE_TOP if self._is_polishing else 1):
            self._frontier = []
        elif (point := next((entry := self._frontier[0])[2], None)) is not None:
            self._consider(point)
        else:
            self._frontier.remove(entry)
        if not self._frontier:
            self._peak, self._steps_in_vain, self._is_polishing = None, 0, False

    def _around(self, region: Region) -> Iterator[Point]:
        """Proposes the best point of a region, and then gives points next door."""
        rules, costs = region.rules, self._optimiser.margin_costs(region.rules)
        for _ in range(_MOST_LOOSENINGS):
            self._examiner.work += _WORK_AN_INTEGER_PROGRAM
            if not (best := self._optimiser.best(rules, is_whole=True)) or best.point in self._expanded:
                return
            looser = self._loosened(rules, best.point, best.margin) if self._optimiser.has_margin else None
            if not looser:
                break
            rules = looser
        assert best
        self._expanded.add(best.point)
        if top := self._settled(best.point):
            self._propose(top, self._margin(top.point, best.margin), region.point)
            self._enter(top)
        yield from self._steps_across(rules, best.point, best.margin * costs)

    def _settled(self, point: Point) -> Region | None:
        """The region at a point, with each tolerance as great as it is there."""
        region = self._working(point)
        for place in self._problem.tolerances:
            at, values = point[place], self._ranges[place]
            low, high = (at, values.stop) if region else (values.start - 1, at)
            step = 1 if region else high - low
            while high - low > 1:
                value = min(low + step, (low + high) // 2)
                if found := self._working(moved(point, place, value)):
                    region, low, step = found, value, 2 * step
                else:
                    high = value
            point = region.point if region else point
        return region

    def _working(self, point: Point) -> Region | None:
        region = self._surveyor.region(point)
        return region if region and region.rules.has(region.point) else None

    def _loosened(self, rules: Polyhedron, point: Point, margin: int) -> Polyhedron | None:
        """A margin may reach across a race that does not matter. None if no tight rule is of that kind."""
        wider, rows = margin + 1 + margin // 4, rules.rows.copy()
        lacks = wider * self._optimiser.margin_costs(rules) - rules.slacks(point)
        for row in np.flatnonzero(lacks > EPSILON).tolist() if margin < self._optimiser.widest_margin else ():
            if not any(map(self._surveyor.miss, self._toward(rows[row], point, wider))):
                rows[row, -1] += lacks[row]
        return None if (rows == rules.rows).all() else Polyhedron(rows, rules.races)

    def _toward(self, row: Array, point: Point, margin: int) -> Iterator[Point]:
        """The worst corner of the margin for a rule, and the first point on the way there that breaks it."""
        walked, has_crossed = list(point), False
        for _, place in product(range(margin), np.flatnonzero(row[:-1] * self._optimiser.is_open).tolist()):
            walked[place] -= int(np.sign(row[place]))
            if not has_crossed and (has_crossed := bool(row @ [*walked, 1] < -EPSILON)):
                yield tuple(walked)
        yield tuple(walked)

    def _margin(self, point: Point, margin: int) -> int:
        """As much of it as its corners bear."""
        places = np.flatnonzero(self._optimiser.is_open).tolist()
        while any(map(self._surveyor.miss, corners(point, margin, places))):
            margin -= 1
        return margin

    def _steps_across(self, rules: Polyhedron, point: Point, used: Array) -> Iterator[Point]:
        slacks, steepest = rules.slacks(point), abs(rules.slopes).max(axis=1, initial=0)
        tight = np.flatnonzero(slacks - used < steepest).tolist()
        for row in self._random.sample(tight, min(len(tight), _MOST_STEPS_ACROSS)):
            if across := self._across(rules.rows[row, : self._problem.choices], slacks[row], point):
                yield self._seeded(across, rules.rows[row])
        for _ in range(_RANDOM_STEPS):
            yield self._seeded(self._shaken(point), np.zeros(len(point)))

    def _seeded(self, point: Point, row: Array) -> Point:
        """Each window shrinks to one value, at the end that a rule bears on. A tolerance starts afresh."""
        for low, high in self._problem.windows.values():
            if row[low] or row[high]:
                at = point[low if row[low] else high]
            else:
                at = self._random.randint(point[low], point[high])
            point = moved(moved(point, low, at), high, at if low != high else self._ranges[high][0])
        return point

    def _across(self, slopes: Array, slack: float, point: Point) -> Point | None:
        """A point that just breaks a rule, by a change of one value if the ranges allow."""
        places = places_in(slopes)
        for place in self._random.sample(places, len(places)):
            steps, values = steps_to_break(slack, slopes[place]), self._ranges[place]
            value = min(max(point[place] - steps * int(np.sign(slopes[place])), values[0]), values[-1])
            slack += slopes[place] * (value - point[place])
            point = self._problem.with_value(point, place, value)
            if slack < -EPSILON:
                return point
        return None

    def _shaken(self, point: Point) -> Point:
        for place in self._random.choices(range(self._problem.choices), k=self._random.randint(1, 3)):
            point = moved(point, place, self._random.choice(self._ranges[place]))
        return point

    def _nudge(self) -> None:
        """Some races are won by more than a step, since a tie often fails too."""
        _, point, miss = self._misses[int(len(self._misses) * self._random.random() ** 2)]
        rules = self._surveyor.failing_rules(miss, point)
        for row in self._random.choices(rules.rows, k=_RACES_A_NUDGE) if rules.races else ():
            beyond = row @ [*point, 1] + abs(row[:-1]).max() * self._random.choice((0, 0, 1, 3, 8))
            if across := self._across(row[:-1], beyond, point):
                self._consider(across)
        self._consider(self._shaken(point))
