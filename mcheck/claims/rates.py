"""Measures the rate of some pulses with an engine that does not count ticks, by guessing it and proving it.

In the long run, the least and the most time for k pulses grow by one lap of an extreme cycle when k grows by
the pulses in that lap. So the guesses are the steps between such times, and the rate of one endless run.

A guess is the greatest rate if no run overflows a queue at that pace again and again, and some run keeps its
server busy for good. It is the least if no run leaves the server idle again and again, and some run stops
overflowing the queue.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar

from mcheck import limits
from mcheck.diagnostics import InternalError
from mcheck.engines.budget import LimitReached
from mcheck.engines.contract import Amount, Engine, Extent, MeasuringSession, Proved, Unknown, Witnessed
from mcheck.logic.formula import (
    UNBOUNDED,
    Connective,
    Count,
    Event,
    Formula,
    Not,
    Operator,
    Temporal,
    atoms_of,
    is_propositional,
)
from mcheck.logic.propositions import evaluate
from mcheck.model.scenario import Instance
from mcheck.model.schedule import Schedule
from mcheck.passes.metering import IS_IDLE, OVERFLOWS, Pace, metered
from mcheck.traces.building.from_schedule import trace_of
from mcheck.traces.certifying.evidence import lap_counts
from mcheck.traces.certifying.truth import Truth

_Found = TypeVar("_Found")
_MOST_EVENTS = 8
_MOST_PULSES = 10_000
"""In a block. The counter has a state for each."""


class RateSearch:
    """For one instance that has a run. After a spent allowance, it goes on where it left off."""

    def __init__(self, engine: Engine, instance: Instance, operand: Formula) -> None:
        self._engine, self._instance = engine, instance
        atoms = atoms_of(operand)
        if not is_propositional(operand) or not all(isinstance(atom, Event) for atom in atoms):
            raise self._refusal("measures a `rate` only of events, with no state, count or past operator")
        if len(atoms) > _MOST_EVENTS:
            raise self._refusal(f"measures a `rate` of at most {_MOST_EVENTS} events")
        self._counts_absence = bool(evaluate(operand, lambda _: 0, 1))
        self._counted = Not(operand) if self._counts_absence else operand
        self._found: dict[Hashable, Any] = {}
        self._last: tuple[Pace | None, MeasuringSession] | None = None
        self._spent = Counter[tuple[Pace, bool]]()
        self._result: Extent | Unknown | None = None

    def extent(self, with_runs: bool) -> Extent | Unknown:
        if self._result is None:
            try:
                self._result = self._proved_extent()
            except (LimitReached, MemoryError) as error:
                if (stopped := self._engine.budget.stopped_by(error)).limit in ("allowance", "timeout"):
                    raise
                self._result = Unknown(stopped)
            self._found, self._last = {}, None
        return self._result if with_runs or isinstance(self._result, Unknown) else Extent(*self._result[:2])

    def _proved_extent(self) -> Extent:
        ending = self._run(_at_last(Not(self._counted)))
        none = ending and (Fraction(0), ending)
        greatest, greatest_run = none if none and not self._endless_run() else self._extreme(is_greatest=True)
        least, least_run = none or self._extreme(is_greatest=False)
        if self._counts_absence:
            return Extent(_plainest(1 - greatest), _plainest(1 - least), greatest_run, least_run)
        return Extent(_plainest(least), _plainest(greatest), least_run, greatest_run)

    def _extreme(self, is_greatest: bool) -> tuple[Fraction, Schedule]:
        """A near miss can fill the queue a tick at a time, so a guess that proves dear is put off."""
        budget, put_off = self._engine.budget, []
        for pace in self._guesses(is_greatest):
            before, left = budget.work, budget.tuning.work_for_a_guess - self._spent[pace, is_greatest]
            if left > 0:
                try:
                    with budget.allowing(left):
                        if run := self._run_if_extreme(pace, is_greatest):
                            return Fraction(*pace), run
                    continue
                except LimitReached as stopped:
                    self._spent[pace, is_greatest] += budget.work - before
                    if stopped.limit != "allowance" or budget.work - before < left:
                        raise
            put_off.append(pace)
        for pace in reversed(put_off):
            if run := self._run_if_extreme(pace, is_greatest):
                return Fraction(*pace), run
        raise self._refusal("found no `rate` that it can prove")

    def _run_if_extreme(self, pace: Pace, is_greatest: bool) -> Schedule | None:
        beyond, short_of = (OVERFLOWS, IS_IDLE) if is_greatest else (IS_IDLE, OVERFLOWS)
        served = pace if pace.ticks > 1 else Pace(2, 2)
        run = self._run(_at_last(Not(short_of)), served)
        return run if run and not self._run(_again_and_again(beyond), served) else None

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
        every = Count(self._counted, None, pulses, "==", 0)
        block = Connective("&", (self._counted, every)) if pulses > 1 else self._counted
        found = self._kept(pulses, lambda: self._session(None).measure((block, block), [0], False))
        ticks = found.least if is_least else found.greatest
        return math.inf if ticks is None else ticks

    def _endless_run(self) -> Schedule | None:
        return self._run(_again_and_again(self._counted))

    @cached_property
    def _pace_of_a_run(self) -> Pace:
        schedule, pause = self._endless_run(), self._engine.budget.pause
        assert schedule is not None
        observed = [self._counted, *self._instance.assumptions]
        run = trace_of(self._instance, schedule, observed=observed, pause=pause).run
        return Pace(*lap_counts(run, Truth(run, self._counted, pause)[self._counted].surely))

    def _run(self, claim: Formula, pace: Pace | None = None) -> Schedule | None:
        """None only if it is proved that there is none."""
        match self._kept((claim, pace), lambda: self._session(pace).decide(claim, [0], with_run=True)):
            case Proved():
                return None
            case Witnessed(Schedule() as schedule):
                return schedule
            case outcome:
                raise InternalError(f"an engine gave {outcome!r} for a rate")

    def _kept(self, key: Hashable, find: Callable[[], Iterable[_Found | Unknown]]) -> _Found:
        found: _Found | Unknown
        (found,) = [self._found[key]] if key in self._found else find()
        if isinstance(found, Unknown):
            raise found.stopped
        self._found[key] = found
        return found

    def _session(self, pace: Pace | None) -> MeasuringSession:
        if self._last is None or self._last[0] != pace:
            instance = self._instance
            if pace:
                instance = instance._replace(circuit=metered(instance.circuit, self._counted, pace))
            session = self._engine.open([instance], [self._counted, *instance.assumptions])
            if not isinstance(session, MeasuringSession):
                raise self._refusal("takes no `measure`")
            self._last = pace, session
        return self._last[1]

    def _refusal(self, reason: str) -> LimitReached:
        return LimitReached("engine", f"the {self._engine.name} engine {reason}")


def _plainest(rate: Fraction) -> Amount:
    return rate.numerator if rate.denominator == 1 else rate


def _at_last(formula: Formula) -> Formula:
    return Temporal(Operator.EVENTUALLY, (Temporal(Operator.ALWAYS, (formula,), UNBOUNDED),), UNBOUNDED)


def _again_and_again(formula: Formula) -> Formula:
    return Temporal(Operator.ALWAYS, (Temporal(Operator.EVENTUALLY, (formula,), UNBOUNDED),), UNBOUNDED)
