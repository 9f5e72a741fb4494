"""Holds a goal against a few runs at one setting of its variables, and gives the rules of those runs.

With jitter, a rule is taken at its worst. If it may then be lost, a run that loses it shows whether that
matters. A race that does not is kept only as it is in the usual run.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from random import Random

import numpy as np

from mcheck.design.fitting import Array, Fit
from mcheck.design.goals import Goal
from mcheck.design.lessons import Lesson
from mcheck.design.polyhedra import Polyhedron, unpacked
from mcheck.design.runs.outline import WAIT, Feed, Shape
from mcheck.design.runs.timing import Delays, Race, Times, Trial
from mcheck.design.runs.verdicts import Verdict, judge
from mcheck.model.space.point_map import Point

_MOST_RACES_TESTED = 24
_PULSES_A_WORD = 5
_RANDOM_TRIALS = 2
_WORK_A_RUN = 60
_WORK_A_TRACED_STEP = 5
_WORK_AN_INSTANCE = 3_000


class Examiner:
    """Its `work` counts the steps of simulation, and other things by their like cost."""

    def __init__(
        self,
        lessons: Mapping[str, tuple[Lesson, ...]],
        pause: Callable[[], None] = lambda: None,
        is_wary: bool = False,
    ) -> None:
        """If it `is_wary`, every race must come out the same whatever the jitter."""
        self.lessons, self._is_wary, self.work = lessons, is_wary, 0
        self.pause, self.is_thorough = pause, False
        self.covers_every_run = True
        """Whether the rules so far hold for all runs, and not only for those tried."""

    def fit(self, goal: Goal, values: Point, needs_slopes: bool) -> Fit | None:
        self.work += _WORK_AN_INSTANCE * (len(values) if needs_slopes else 1) * goal.fits.are_many
        return goal.fits.at(values, needs_slopes)

    def shortfall(self, goal: Goal, values: Point) -> float:
        """0 if the usual runs meet the goal, and up to 1 by how far they are from that."""
        fit = self.fit(goal, values, False)
        if not fit or not (times := fit.times(values)):
            return 1
        trials, least = self._trials(goal, fit.plan.shape, times), 1.0
        for number, trial in enumerate(trials):
            verdict = self._judge(goal, fit, times, trial, False)
            if verdict.holds != goal.is_for_every_run:
                return 0 if verdict.holds else 1 - (number + verdict.progress) / len(trials)
            least = min(least, 1 - verdict.progress)
        return 0 if goal.is_for_every_run else least

    def rules(self, goal: Goal, values: Point) -> Polyhedron | None:
        """None if a usual run fails. With jitter, the values themselves may yet break the rules."""
        fit = self.fit(goal, values, True)
        if not fit or not (times := fit.times(values)):
            return None
        found = []
        for trial in self._trials(goal, fit.plan.shape, times):
            verdict = self._judge(goal, fit, times, trial, True)
            if verdict.holds:
                self.covers_every_run &= verdict.is_exact
                found.append(self._rules_of(goal, fit, values, verdict.delays, goal.is_for_every_run))
            if verdict.holds != goal.is_for_every_run:
                if not verdict.holds:
                    return None
                break
        if not found:
            return None
        self.covers_every_run &= not (goal.is_for_every_run and _has_choices(fit.plan.shape))
        return Polyhedron.of([*found, _limits(goal, fit, values)], len(values))

    def failing_rules(self, goal: Goal, values: Point) -> Polyhedron | None:
        """Those of the first usual run that fails."""
        fit = self.fit(goal, values, True)
        if not fit or not (times := fit.times(values)):
            return None
        for trial in self._trials(goal, fit.plan.shape, times):
            if not (verdict := self._judge(goal, fit, times, trial, True)).holds:
                return Polyhedron.of([self._rules_of(goal, fit, values, verdict.delays, False)], len(values))
        return None

    def _judge(self, goal: Goal, fit: Fit, times: Times, trial: Trial, is_traced: bool) -> Verdict:
        self.pause()
        claim = fit.plan.shape.formulas[goal.claim]
        verdict = judge(fit.plan, claim, times, trial, is_traced, self.is_thorough)
        self.work += (_WORK_A_RUN + verdict.steps) * (_WORK_A_TRACED_STEP if is_traced else 1)
        return verdict

    def _trials(self, goal: Goal, shape: Shape, times: Times) -> list[Trial]:
        lessons = self.lessons.get(goal.question, ())
        trials = [*(one.trial for one in reversed(lessons) if one.trial), *_usual_trials(shape)]
        if not goal.is_for_every_run and any(times.jitters[WAIT + 1 :]):
            trials += [trials[-1]._replace(usual_share=share) for share in (0, 1)]
        return trials

    def _rules_of(self, goal: Goal, fit: Fit, values: Point, delays: Delays, is_robust: bool) -> Polyhedron:
        if not delays.rules:
            return Polyhedron.of([], len(values))
        counts = unpacked(list(delays.rules), len(delays.terms))
        slack_list, races = zip(*delays.rules.values(), strict=True)
        visits, shares, ticks = zip(*delays.terms, strict=True)
        symbols = [symbol for symbol, _ in visits]
        gains, losses = np.maximum(counts, 0), np.minimum(counts, 0)
        lows, highs = fit.gradient(values)[:, :, symbols].transpose(1, 2, 0)
        slopes = counts @ (lows + np.array(shares)[:, None] * (highs - lows))
        usual = np.array(slack_list, float)
        slacks = usual + gains @ fit.errors[0, symbols] + losses @ fit.errors[1, symbols]
        if is_robust and delays.visits:
            self.covers_every_run = False
            down, up = (np.array(ends, float)[symbols] - ticks for ends in delays.times[:2])
            worst, worst_slopes = slacks + gains @ down + losses @ up, gains @ lows + losses @ highs
            matters, tested = worst >= 0, dict[tuple[bytes, float], bool]()
            losable = np.flatnonzero(~matters).tolist()
            for row in sorted(losable, key=lambda row: (races[row].tick, usual[row])):
                if (key := (worst_slopes[row].tobytes(), worst[row])) not in tested:
                    rivals = _losing(delays, counts[row], usual[row], np.where(counts[row] > 0, down, up))
                    tested[key] = (self._is_wary and WAIT not in delays.visits) or (
                        len(tested) < _MOST_RACES_TESTED
                        and not all(self._judge(goal, fit, delays.times, one, False).holds for one in rivals)
                    )
                matters[row] = tested[key]
            slacks = np.where(matters, worst, slacks)
            slopes = np.where(matters[:, None], worst_slopes, slopes)
        rows = np.column_stack([slopes, slacks - slopes @ values])
        return Polyhedron(rows, list(races))


def _losing(delays: Delays, counts: Array, slack: float, shifts: Array) -> Iterator[Trial]:
    """A trial that just loses a race, and one that loses it by as much as can be."""
    lows, highs, *_ = delays.times
    terms = np.flatnonzero(counts * shifts).tolist()[::-1]
    for needed in (slack + 1, np.inf):
        shares = dict(delays.trial.shares)
        for term in terms:
            (symbol, number), _, ticks = delays.terms[term]
            shift = min(abs(shifts[term]), needed) * np.sign(shifts[term])
            shares[symbol, number] = (ticks + shift - lows[symbol]) / (highs[symbol] - lows[symbol])
            needed -= abs(shift)
        yield delays.trial._replace(shares=shares)


def _limits(goal: Goal, fit: Fit, values: Point) -> Polyhedron:
    """The rules under which the fit applies, and each time is long enough."""
    slopes, slacks = fit.gradient(values)[:, 0].T, fit.ticks(values)[0] + fit.errors[0] - fit.least
    rows = np.column_stack([slopes, slacks - slopes @ values])[slopes.any(axis=1)]
    races = [Race(None, "no time may be too short for a tick")] * len(rows)
    for place in fit.structural:
        pin = np.zeros(len(values) + 1)
        pin[place], pin[-1] = 1, -values[place]
        rows = np.vstack([rows, pin, -pin])
        races += [Race(None, "another value changes the model's shape")] * 2
    return Polyhedron(rows, races)


def _has_choices(shape: Shape) -> bool:
    return shape.has_endless_wait or any(map(_is_open, shape.feeds))


def _is_open(feed: Feed) -> bool:
    if feed.most_pulses == 0 or (feed.kind == "at" and not feed.symbols):
        return False
    return feed.kind == "spaced" or feed.is_optional or len(feed.inputs) > 1


def _usual_trials(shape: Shape) -> list[Trial]:
    """Each input in turn as often as it may, some runs at random, and one with the fewest pulses."""
    if not any(map(_is_open, shape.feeds)):
        return [Trial()]
    random = Random(0)

    def choices(feed: Feed) -> range:
        return range(-1 if feed.is_optional or feed.kind == "spaced" else 0, len(feed.inputs))

    def any_word(feed: Feed) -> tuple[int, ...]:
        word = random.choices(choices(feed), k=_PULSES_A_WORD if _is_open(feed) else 1)
        return tuple(word) if _is_open(feed) else (0,)

    busiest = tuple(
        tuple(number % len(feed.inputs) for number in range(2 * len(feed.inputs))) for feed in shape.feeds
    )
    trials = [Trial(busiest)]
    for _ in range(_RANDOM_TRIALS):
        shares = {(WAIT, number): random.random() ** 3 for number in range(_PULSES_A_WORD * len(shape.feeds))}
        trials.append(Trial(tuple(map(any_word, shape.feeds)), shares))
    return [*trials, Trial(tuple((choices(feed)[0] if _is_open(feed) else 0,) for feed in shape.feeds))]
