"""Measures the constants of the library `bz` in small simulated experiments."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mcheck.chemistry.dish import Dish, Site, bytes_for
from mcheck.chemistry.gel import Gel
from mcheck.chemistry.reaction import Reaction
from mcheck.chemistry.side_by_side import Pause, side_by_side
from mcheck.diagnostics import SpecError
from mcheck.engines.budget import Budget
from mcheck.geometry.plan import Polyline, millimetres

_LONGEST_GAP = 16.0
"""In seconds. The catalyst has then decayed to a ten-millionth."""
_LONGEST_TRIAL = 600.0
_TIME_WITHIN = 0.02
_TIGHTEST_BEND = 0.65
"""In widths. The two sides of a tighter U-turn would all but touch."""
_BLUNTEST_FORK = 90.0
_HINT_FOR_A_DYING_WAVE = "try less light, or wider channels"
_LEFT, _STEM, _RIGHT = range(3)


class GelConstants(NamedTuple):
    """What a gel does, in millimetres, seconds and degrees. The names are those of the parameters of `bz`."""

    speed: float
    gap: float
    merging_gap: float
    reach: float
    least_radius: float
    widest_angle: float


@dataclass(frozen=True)
class Measurements:
    gel: Gel
    width: float
    angle: float
    constants: GelConstants
    finer_grid: float
    finer: GelConstants | None
    """The same on the finer grid, or None if the circuit elements do not work there."""
    finer_fault: str | None


def measure(gel: Gel, width: float, angle: float, budget: Budget) -> Measurements:
    """Raises SpecError if a wave dies in a channel, or a fork does not work."""
    if not (0 < width <= 100 and 10 <= angle <= _BLUNTEST_FORK):
        raise SpecError.at(None, "the width must be at most 100 mm, and the angle within 10..90 degrees")
    coarse, fine = (_Bench(one, width, angle) for one in (gel, replace(gel, grid=gel.grid / 2)))
    for bench in (coarse, fine):
        budget.reserve(budget.threads * bytes_for(bench.gel, [(line, width) for line in bench.fork(angle)]))
    fault, finer_fault = side_by_side([coarse.fault, fine.fault], "trying a fork", budget)
    if fault:
        raise SpecError.at(None, *fault)
    # The slow jobs come first, so that the threads end together.
    jobs = [job for bench in ([coarse] if finer_fault else [fine, coarse]) for job in bench.experiments()]
    found = side_by_side(jobs, "calibrating", budget)
    count = len(GelConstants._fields)
    finer = None if finer_fault else _constants(*found[:count])
    return Measurements(
        gel, width, angle, _constants(*found[-count:]), fine.gel.grid, finer, finer_fault and finer_fault[0]
    )


def _constants(speed: float, gap: float, merging_gap: float, lag: float, *limits: float) -> GelConstants:
    """The place where a fork acts is further for one wave by as much as it is nearer for the other."""
    return GelConstants(speed, gap, merging_gap, speed * lag / 2, *limits)


class _Bench:
    def __init__(self, gel: Gel, width: float, angle: float) -> None:
        self.gel, self.width, self.angle = gel, width, angle
        self._run_up = 4 * max(width, 4)
        """A wave forgets its stimulus within this length."""

    def experiments(self) -> list[Callable[[Pause], float]]:
        return [self._speed, self._gap, self._merging_gap, self._lag, self._least_radius, self._widest_angle]

    def fork(self, angle: float) -> list[Polyline]:
        """Arms of one length, from their open ends."""
        half = math.radians(angle / 2)
        length = self._run_up + self.width / 2 / math.sin(half)
        return [_line(length * np.exp(1j * heading), 0) for heading in (half, math.pi, -half)]

    def fault(self, pause: Pause, angle: float | None = None) -> tuple[str, str] | None:
        arrivals = self._experiment(self.fork(angle or self.angle), pause)
        _, merged, leaked = arrivals([(0, _LEFT)])
        where = f"with `dark` at {self.gel.dark:g} and a grid of {millimetres(self.gel.grid)}"
        if leaked:
            message = f"{where}, a fork leaks from one branch into the other"
            return message, "try more light, or a sharper fork"
        if not merged or arrivals([(0, _STEM)]) != [1, 0, 1]:
            return f"{where}, a wave dies before it is through a fork", _HINT_FOR_A_DYING_WAVE
        return None

    def _speed(self, pause: Pause) -> float:
        """The mean of the slowest and the quickest direction on the grid."""
        speeds = []
        for heading in (1, 1 + 1j):
            cells = np.unique(np.round(np.linspace(1, 4, 100) * self._run_up / abs(heading) / self.gel.grid))
            probes = cells * heading * self.gel.grid
            line = _line(0, probes[-1] + self.width * heading)
            reaction = Reaction(Dish(self.gel, [(line, self.width)], probes, pause), pause)
            reaction.stimulate(Site.of(line, self.width))
            reaction.run_until(_LONGEST_TRIAL)
            times, reached = zip(*reaction.fronts, strict=True)
            if len(times) != len(probes):
                raise SpecError.at(None, "a wave fades in a long channel", _HINT_FOR_A_DYING_WAVE)
            speeds.append(1 / np.polyfit(np.abs(probes[list(reached)]), times, 1)[0])
        return float(np.mean(speeds))

    def _gap(self, pause: Pause) -> float:
        arrivals = self._experiment([_line(0, self._run_up), _line(2 * self._run_up, self._run_up)], pause)
        return _bisected(lambda gap: arrivals([(0, 0), (gap, 0)])[1] == 2, _LONGEST_GAP, 0, _TIME_WITHIN)

    def _merging_gap(self, pause: Pause) -> float:
        arrivals = self._experiment(self.fork(self.angle), pause)

        def both_pass(gap: float) -> bool:
            return arrivals([(0, _LEFT), (gap, _RIGHT)])[_STEM] == 2

        return _bisected(both_pass, _LONGEST_GAP, 0, _TIME_WITHIN)

    def _lag(self, pause: Pause) -> float:
        """How much later a wave must start in a branch for one from the stem to get into the other branch."""
        arrivals = self._experiment(self.fork(self.angle), pause)

        def gets_by(lag: float) -> bool:
            return arrivals([(0, _STEM), (lag, _LEFT)])[_RIGHT] == 1

        return _bisected(gets_by, 2 * _LONGEST_GAP, 0, _TIME_WITHIN) - _TIME_WITHIN / 2

    def _least_radius(self, pause: Pause) -> float:
        def turns(radius: float) -> bool:
            arc = radius * np.exp(1j * np.linspace(-math.pi / 2, math.pi / 2, 65))
            halves = [_line(half[0] - self._run_up, *half) for half in (arc[:33], arc[:31:-1])]
            return self._experiment(halves, pause)([(0, 0)])[1] == 1

        tightest = good = _TIGHTEST_BEND * self.width
        while not turns(good):
            if (good := 2 * good) > 20 * self.width:
                raise SpecError.at(None, "a wave dies in any bend", _HINT_FOR_A_DYING_WAVE)
        return _bisected(turns, good, max(good / 2, tightest), self.width / 40)

    def _widest_angle(self, pause: Pause) -> float:
        return _bisected(lambda angle: not self.fault(pause, angle), self.angle, _BLUNTEST_FORK, 1)

    def _experiment(
        self, arms: Sequence[Polyline], pause: Pause
    ) -> Callable[[Sequence[tuple[float, int]]], list[int]]:
        """From stimuli, as times and arms, to the number of waves that reach the start of each arm."""
        ends = np.array([arm.at(0) for arm in arms])
        dish = Dish(self.gel, [(arm, self.width) for arm in arms], ends, pause)

        def arrivals(stimuli: Sequence[tuple[float, int]]) -> list[int]:
            reaction = Reaction(dish, pause)
            for time, arm in stimuli:
                reaction.run_until(time)
                reaction.stimulate(Site.of(arms[arm], self.width))
            reaction.run_until(_LONGEST_TRIAL)
            return [len(reaction.times_at(arm)) for arm in range(len(arms))]

        return arrivals


def _line(*points: complex) -> Polyline:
    return Polyline(np.array(points, complex))


def _bisected(holds: Callable[[float], bool], good: float, bad: float, within: float) -> float:
    """A value that holds, with one that does not `within` so much of it towards `bad`."""
    while abs(bad - good) > within:
        middle = (good + bad) / 2
        good, bad = (middle, bad) if holds(middle) else (good, middle)
    return good
