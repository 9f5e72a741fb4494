"""The rate of some pulses, by guessing it and proving it with a queue.

In the long run, the least and the most time for k pulses grow by one lap of an extreme cycle when k grows by
the pulses in that lap. So the guesses are the steps between such times, and the rate of one endless run.

A guess is the greatest rate if no run overflows a queue at that pace again and again, and some run keeps its
server busy for good. It is the least if no run leaves the server idle again and again, and some run stops
overflowing the queue.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, cached_property, partial

from mcheck import limits
from mcheck.claims.measures.rates import Extreme, RateSearch, again_and_again, at_last, every_so_many
from mcheck.engines.budget import LimitReached
from mcheck.engines.contract import Amount, Engine
from mcheck.logic.formula import Event, Formula, Not, atoms_of, is_propositional
from mcheck.logic.propositions import evaluate
from mcheck.model.scenario import Instance
from mcheck.model.schedule import Schedule
from mcheck.passes.metering import IS_IDLE, OVERFLOWS, Pace, metered

_MOST_EVENTS = 8
_MOST_PULSES = 10_000
"""The most in a block, since the counter has a state for each."""


def counts_pulses(operand: Formula) -> bool:
    """Whether a machine that hears a few events can tell when it holds."""
    atoms = atoms_of(operand)
    is_of_events = all(isinstance(atom, Event) for atom in atoms)
    return is_propositional(operand) and is_of_events and len(atoms) <= _MOST_EVENTS


class PulseRateSearch(RateSearch):
    def __init__(self, engine: Engine, instance: Instance, operand: Formula) -> None:
        super().__init__(engine, instance, operand)
        self._counts_absence = bool(evaluate(operand, lambda _: 0, 1))
        self._counted = Not(operand) if self._counts_absence else operand
        self._metered = cache(partial(metered, instance.circuit, self._counted))
        self._spent = Counter[tuple[Pace, bool]]()

    def _extremes(self) -> tuple[Extreme, Extreme]:
        ending = self._lasso(at_last(Not(self._counted)))
        none = ending and Extreme(Fraction(0), ending)
        greatest = none if none and not self._endless_run() else self._extreme(is_greatest=True)
        least = none or self._extreme(is_greatest=False)
        return (greatest.opposite, least.opposite) if self._counts_absence else (least, greatest)

    def _extreme(self, is_greatest: bool) -> Extreme:
        """A near miss can fill the queue a tick at a time, so a guess that proves dear is put off."""
        budget, put_off = self._engine.budget, []
        for pace in self._guesses(is_greatest):
            before, left = budget.work, budget.tuning.work_for_a_guess - self._spent[pace, is_greatest]
            if left > 0:
                try:
                    with budget.allowing(left):
                        if run := self._run_if_extreme(pace, is_greatest):
                            return Extreme(Fraction(*pace), run)
                    continue
                except LimitReached as stopped:
                    self._spent[pace, is_greatest] += budget.work - before
                    if stopped.limit != "allowance" or budget.work - before < left:
                        raise
            put_off.append(pace)
        for pace in reversed(put_off):
            if run := self._run_if_extreme(pace, is_greatest):
                return Extreme(Fraction(*pace), run)
        raise self._unproved()

    def _run_if_extreme(self, pace: Pace, is_greatest: bool) -> Schedule | None:
        beyond, short_of = (OVERFLOWS, IS_IDLE) if is_greatest else (IS_IDLE, OVERFLOWS)
        served = self._metered(pace if pace.ticks > 1 else Pace(2, 2))
        run = self._lasso(at_last(Not(short_of)), served)
        return run if run and not self._lasso(again_and_again(beyond), served) else None

    def _guesses(self, is_greatest: bool) -> Iterator[Pace]:
        """Each lies between the rate of a known run, and the rate that the times so far allow."""
        known, times, tried = self._pace_of_a_run, {0: 0}, set[Fraction]()
        sign = 1 if is_greatest else -1
        for pulses in self._engine.budget.tuning.pulses_to_time:
            if (ticks := self._time_for(pulses, is_greatest)) == math.inf:
                break
            steps = [Pace(pulses - fewer, int(ticks) - sooner) for fewer, sooner in times.items()]
            times[pulses] = int(ticks)
            furthest = min(sign * Fraction(count, time) for count, time in times.items() if count)
            for pace in (*steps, *[known] * (pulses > 2)):
                if pace.pulses <= min(pace.ticks, _MOST_PULSES) and pace.ticks <= limits.TICKS // 2:
                    rate = Fraction(*pace)
                    if rate not in tried and sign * Fraction(*known) <= sign * rate <= furthest:
                        tried.add(rate)
                        yield pace

    def _time_for(self, pulses: int, is_least: bool) -> Amount:
        block = every_so_many(self._counted, pulses)
        shortest, longest = self._delay(block, block)
        return shortest if is_least else longest

    def _endless_run(self) -> Schedule | None:
        return self._lasso(again_and_again(self._counted))

    @cached_property
    def _pace_of_a_run(self) -> Pace:
        schedule = self._endless_run()
        assert schedule is not None
        return self._pace_in(schedule, self._counted)
