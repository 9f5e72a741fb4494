"""A scenario's times as linear functions of its variables, fitted to a few instances.

The *variables* are the chosen values and then the scenario's parameters. One that changes the shape, or that
times do not follow in a straight line, is *structural*: each setting of those has a fit of its own. A
`spread` multiplies the other variables, so a fit has its products with them too.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache
from random import Random
from typing import Any, TypeAlias

import numpy as np

from mcheck.design.runs.outline import NEVER, WAIT, Outline, outline_of
from mcheck.design.runs.plans import Plan
from mcheck.design.runs.timing import Times
from mcheck.diagnostics import SpecError
from mcheck.logic.formula import Formula
from mcheck.model.design_space import Choice
from mcheck.model.scenario import Instance, Scenario
from mcheck.model.space.point_map import Point
from mcheck.model.space.points import finite_ranges

Array: TypeAlias = Any
"""Of floats."""
_TRIES_FOR_A_VALID_POINT = 200
_CHECKS = 2
_MOST_INSTANCES_FOR_FITS = 1_000


def moved(point: Point, place: int, value: int) -> Point:
    return (*point[:place], value, *point[place + 1 :])


def _mixed(point: Point, other: Point, places: Container[int]) -> Point:
    """The point, with the other's values at some places."""
    return tuple(other[place] if place in places else at for place, at in enumerate(point))


def times_of(outline: Outline) -> Array:
    """Like every array of times, it has the lows and the highs, each with an entry for each symbol."""
    return np.array(outline.times, float).T


class Fit:
    def __init__(self, outline: Outline, origin: Point, structural: frozenset[int]) -> None:
        self.plan, self.origin, self.structural = Plan(outline.shape), np.array(origin, float), structural
        self.base: Array = times_of(outline)
        self.slopes: Array = np.zeros((len(origin), *self.base.shape))
        self.spread: int | None = None
        self.products: Array = self.slopes
        """How the slopes change with the variable `spread`."""
        self.errors: Array = np.zeros_like(self.base)
        """How much less and how much more than the fit each time is known to be."""
        self.least = np.array(outline.shape.least)

    def gradient(self, point: Point) -> Array:
        if self.spread is None:
            return self.slopes
        offsets = point - self.origin
        gradient: Array = self.slopes + offsets[self.spread] * self.products
        gradient[self.spread] += np.tensordot(offsets, self.products, 1)
        return gradient

    def ticks(self, point: Point) -> Array:
        offsets = point - self.origin
        slopes = self.slopes if self.spread is None else self.slopes + offsets[self.spread] * self.products
        return self.base + (offsets @ slopes.reshape(len(offsets), -1)).reshape(2, -1)

    def times(self, point: Point) -> Times | None:
        """None where a time would be too short for the spec to be valid."""
        ticks = np.rint(self.ticks(point))
        if (ticks[0] < self.least).any() or (ticks[1] < ticks[0]).any():
            return None
        lows, highs = ticks.astype(np.int64).tolist()
        varies, jitters, highs[WAIT] = self._traits
        return Times(lows, highs, varies, jitters)

    @cached_property
    def _traits(self) -> tuple[list[bool], list[bool], int]:
        terms = np.concatenate([self.base[None], self.slopes, self.products])
        varies = terms[1:].any(axis=(0, 1)) | self.errors.any(axis=0)
        jitters = (terms[:, 0] != terms[:, 1]).any(axis=0)
        jitters[WAIT] = True
        return list(map(bool, varies)), list(map(bool, jitters)), _longest_wait(self.base[1])


def _longest_wait(highs: Array) -> int:
    """By then, whatever a pulse has set off is likely to be over or to be going round."""
    return int(highs[highs < NEVER].sum()) + 1


class Fits:
    """Those of one scenario. What it gives depends on nothing that was asked before."""

    def __init__(
        self,
        scenario_at: Callable[[Point], Scenario],
        choices: Sequence[Choice],
        written: Scenario,
        claims: Sequence[Callable[[Instance], Formula]],
    ) -> None:
        self._scenario_at, self._choices, self._claims = scenario_at, len(choices), claims
        self.ranges = [*(one.values for one in choices), *finite_ranges(written.params)]
        self._random = Random(0)
        self.names = [*(one.name for one in choices), *written.params]
        self.exact = lru_cache(maxsize=256)(self._exact)
        self._fit = lru_cache(maxsize=512)(self.fit_around)
        self._lone = lru_cache(maxsize=256)(self._lone_fit)
        points = (self._any_point(attempt) for attempt in range(_TRIES_FOR_A_VALID_POINT))
        self._base = next(filter(self.exact, points), None)
        self._spread: int | None = None
        for place, (name, (low, high)) in enumerate(written.params.items(), len(choices)):
            if high is None and self._base is not None and (outline := self.exact(self._base)):
                self.ranges[place] = range(low, low + 4 * _longest_wait(times_of(outline)[1]))
            if written.axes[name].is_spread and len(self.ranges[place]) > 1:
                self._spread = place

    def at(self, point: Point, needs_slopes: bool) -> Fit | None:
        """None if the spec is not valid there."""
        if self._base is None or (self.are_many and not needs_slopes):
            return self._lone(point)
        origin = _mixed(self._base, point, self.structural)
        return self._fit(origin, self.structural) or self._fit(point, self.structural)

    @cached_property
    def are_many(self) -> bool:
        """Whether so many fits are needed that it is cheaper to build each point."""
        count = math.prod(len(self.ranges[place]) for place in self.structural)
        return count * (1 + len(self.ranges) - len(self.structural)) > _MOST_INSTANCES_FOR_FITS

    @cached_property
    def structural(self) -> frozenset[int]:
        if (base := self._base) is None:
            return frozenset(range(len(self.ranges)))
        structural, checks = frozenset[int](), 0
        while checks < _CHECKS:
            fit = self._fit(base, structural)
            assert fit
            structural = fit.structural
            point = _mixed(self._any_point(1), base, structural)
            if self.agrees(fit, point):
                checks += 1
                continue
            # Of two variables that multiply each other, the one with fewer values is to blame.
            step = base
            for place in sorted(range(len(base)), key=lambda place: -len(self.ranges[place])):
                if not self.agrees(fit, step := moved(step, place, point[place])):
                    structural |= {place}
                    break
        return structural

    def agrees(self, fit: Fit, point: Point) -> bool:
        """Near enough for a search. How soon a line recovers may vary with how it is cut into cells."""
        if (outline := self.exact(point)) is None:
            return True
        if outline.shape != fit.plan.shape:
            return False
        times = times_of(outline)
        allowed = 1.5 + 0.005 * times
        for lane in (lane for line in outline.shape.lines for lane in line.lanes):
            allowed[:, [lane.gap, lane.recovery, lane.blind]] += 0.2 * times[:, [lane.gap]]
        return bool((abs(fit.ticks(point) - times) <= allowed).all())

    def fit_around(self, origin: Point, structural: frozenset[int]) -> Fit | None:
        """It is exact at the origin. A variable that cannot move from there is structural in it too."""
        if (outline := self.exact(origin)) is None:
            return None
        fit = Fit(outline, origin, structural)
        fit.slopes = self._slopes(fit, origin)
        if (spread := self._spread) is not None and spread not in fit.structural:
            value, _ = self._probe(fit, origin, spread) or (origin[spread], None)
            there = self._slopes(fit, moved(origin, spread, value))
            products = (there - fit.slopes) / (value - origin[spread])
            products[spread] = 0
            fit.spread, fit.products = spread, products
        return fit

    def _slopes(self, fit: Fit, origin: Point) -> Array:
        slopes, outline = np.zeros_like(fit.slopes), self.exact(origin)
        assert outline
        for place, values in enumerate(self.ranges):
            if place not in fit.structural and len(values) > 1:
                if probe := self._probe(fit, origin, place):
                    slopes[place] = (probe[1] - times_of(outline)) / (probe[0] - origin[place])
                else:
                    fit.structural |= {place}
        return slopes

    def _probe(self, fit: Fit, origin: Point, place: int) -> tuple[int, Array] | None:
        """A far value, since rounding then matters least, and the times there."""
        values, at = self.ranges[place], origin[place]
        far, near = sorted((values[0], values[-1]), key=lambda end: -abs(end - at))
        for value in dict.fromkeys([far, (far + at) // 2, near, at + 1, at - 1]):
            outline = self.exact(moved(origin, place, value)) if value != at and value in values else None
            if outline and outline.shape == fit.plan.shape:
                return value, times_of(outline)
        return None

    def _lone_fit(self, point: Point) -> Fit | None:
        outline = self.exact(point)
        return outline and Fit(outline, point, frozenset(range(len(point))))

    def _exact(self, point: Point) -> Outline | None:
        with suppress(SpecError):
            instance = self._scenario_at(point[: self._choices]).instance(point[self._choices :])
            return outline_of(instance, [claim(instance) for claim in self._claims])
        return None

    def _any_point(self, attempt: int) -> Point:
        """The ends of a range are often special, so it keeps off them at first, and small ones build fast."""
        if attempt == 0:
            return tuple(values[min(len(values) - 1, len(values) // 8 + 1)] for values in self.ranges)
        inner = (values[1:-1] if len(values) > 4 and attempt < 10 else values for values in self.ranges)
        return tuple(map(self._random.choice, inner))
