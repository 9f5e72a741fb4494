"""Simulates just far enough to judge a formula: until a prefix refutes it, the run ends, or it repeats."""

from __future__ import annotations

import math
from bisect import bisect_left
from functools import lru_cache
from operator import sub
from typing import NamedTuple

from mcheck.design.runs.outline import WAIT
from mcheck.design.runs.plans import Plan
from mcheck.design.runs.simulation import FOREVER, Loop, Simulation
from mcheck.design.runs.timing import MOST_VISITS, Delays, Times, Trial
from mcheck.design.runs.truth import Repetition, Truth
from mcheck.logic.formula import Connective, Count, Formula, Operator, Temporal, operands_of, subformulas

_FIRST_STEPS_A_NODE = 2
_MOST_STEPS_A_NODE = 100
_FEWEST_STEPS_ALLOWED = 3_000
_MOST_LAPS_TO_SETTLE = 64


class Verdict(NamedTuple):
    holds: bool
    delays: Delays
    steps: int
    progress: float = 0
    """Where it does not hold, a measure of how near it came."""
    is_exact: bool = False
    """Whether all delays that meet the rules give this verdict. Only a thorough run tells that of a loop."""


def judge(
    plan: Plan, formula: Formula, times: Times, trial: Trial, is_traced: bool, is_thorough: bool
) -> Verdict:
    run, steps = Simulation(plan, Delays(times, trial, is_traced)), _FIRST_STEPS_A_NODE * plan.node_count + 8
    most = max(_FEWEST_STEPS_ALLOWED, _MOST_STEPS_A_NODE * plan.node_count) * (10 if is_thorough else 1)
    conjuncts = _conjuncts(formula)
    run.advance(steps)
    while run.now < FOREVER and not run.loop and run.steps < most and not run.is_crowded:
        run.advance(run.steps)
        if run.now < FOREVER and not run.loop and (refuted := _refuted(run, conjuncts)):
            return refuted
    if run.is_crowded:
        return Verdict(False, run.delays, run.steps)
    has_ended = run.now == FOREVER
    repetition, is_closed = (None, True) if has_ended else _follow_loop(run, formula, most, is_thorough)
    truth = Truth(run, repetition)
    spans = [truth.first_span(one, True) for one in conjuncts]
    if not all(spans) or run.is_crowded:
        return _failure(run, truth, conjuncts, [one is not None for one in spans])
    for conjunct, span in zip(conjuncts, spans, strict=True) if is_traced else ():
        assert span
        truth.keep(conjunct, span)
    is_exact = is_closed and run.is_exact and truth.is_exact and len(run.delays.terms) < MOST_VISITS
    return Verdict(True, run.delays, run.steps, is_exact=is_exact)


def _refuted(run: Simulation, conjuncts: tuple[Formula, ...]) -> Verdict | None:
    truth = Truth(run)
    is_open = [truth.first_span(one, False) is None for one in conjuncts]
    return None if all(is_open) else _failure(run, truth, conjuncts, is_open)


def _failure(run: Simulation, truth: Truth, conjuncts: tuple[Formula, ...], holds: list[bool]) -> Verdict:
    """It comes the nearer, the more conjuncts hold and the more pulses there are before the first breaks."""
    broken, moment = conjuncts[holds.index(False)], FOREVER
    if isinstance(broken, Temporal) and broken.operator is Operator.ALWAYS:
        moment = next((start for start, _, _ in truth.spans(broken.operands[0], False)), FOREVER)
    if run.delays.is_traced and (span := truth.first_span(broken, False)):
        truth.keep(broken, span)
    reached = sum(min(bisect_left(pulses, moment), 8) for pulses in run.pulses if pulses)
    return Verdict(False, run.delays, run.steps, (sum(holds) + reached / (reached + 50)) / len(holds))


def _follow_loop(run: Simulation, formula: Formula, most: int, is_thorough: bool) -> tuple[Repetition, bool]:
    """Goes round until the formula repeats too, and tells whether the rules then cover the endless run."""
    if not run.loop:
        return Repetition(int(run.now) // 2, int(run.now) // 4), False
    (start, period), (modulus, laps) = Loop(*map(int, run.loop)), _counting(formula)
    back, ahead, endless = _reach(formula, run.delays.times)
    whole = period * modulus
    trusted = start + back + laps * period + whole * (1 + is_thorough) + 1
    end = trusted + ahead + whole * max(endless - 1, 0) + 1
    if is_thorough or not run.unroll(end):
        run.advance(most, end)
    if run.now < end:
        return Repetition(int(run.now) // 2, min(whole, int(run.now) // 4)), False
    if is_thorough and not any(run.delays.times.jitters[WAIT + 1 :]):
        _keep_in_step(run, trusted - period, period)
    return Repetition(trusted, whole), is_thorough and laps < _MOST_LAPS_TO_SETTLE


def _keep_in_step(run: Simulation, start: int, period: int) -> None:
    """A run repeats for ever if each event of a lap comes equally long after its like in the lap before."""
    laps: list[int] = []
    for times in (*run.pulses, *run.levels.values(), *([one[0] for _, one in own] for own in run.courses)):
        before, first, end = (bisect_left(times, start + lap * period) for lap in (-1, 0, 1))
        laps += map(sub, times[first:end], times[before:first])
    run.delays.keep_tied(laps, None, "two rhythms must stay in step")


@lru_cache(maxsize=256)
def _counting(formula: Formula) -> tuple[int, int]:
    """After how many laps the counts recur, and how many they may take to settle."""
    counts = [one for one in subformulas(formula) if isinstance(one, Count)]
    laps = sum(abs(one.value) + 1 for one in counts if one.reset or not one.modulus)
    laps += sum(isinstance(one, Temporal) and one.operator.is_past for one in subformulas(formula))
    return math.prod({one.modulus or 1 for one in counts}), min(laps, _MOST_LAPS_TO_SETTLE)


def _reach(formula: Formula, times: Times) -> tuple[int, int, int]:
    """How far its bounds look back and ahead, and how deeply its endless operators are nested."""
    inner = [_reach(one, times) for one in operands_of(formula)]
    back, ahead, endless = (max(one) for one in zip((0, 0, 0), *inner, strict=True))
    if not isinstance(formula, Temporal):
        return back, ahead, endless
    low, high = formula.bound
    ticks = times.lows[low if high is None else high]
    if formula.operator.is_past:
        return back + ticks, ahead, endless
    return back, ahead + ticks, endless + (high is None)


def _conjuncts(formula: Formula) -> tuple[Formula, ...]:
    return formula.operands if isinstance(formula, Connective) and formula.operator == "&" else (formula,)
