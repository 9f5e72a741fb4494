"""What is common to the ways of measuring a rate with an engine that does not count ticks.

Each bounds the rate by delays and claims, and shows by an endless run that the bound is reached.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from mcheck.diagnostics import InternalError
from mcheck.engines.budget import LimitReached
from mcheck.engines.contract import Amount, Engine, Extent, MeasuringSession, Proved, Unknown, Witnessed
from mcheck.engines.scale import has_exact_pulses
from mcheck.logic.formula import Connective, Count, Formula, Not, always, eventually
from mcheck.model.circuit import Circuit
from mcheck.model.drivers import At, Every
from mcheck.model.scenario import Instance
from mcheck.model.schedule import Schedule
from mcheck.passes.metering import Pace
from mcheck.traces.building.from_schedule import trace_of
from mcheck.traces.certifying.evidence import lap_counts
from mcheck.traces.certifying.truth import Truth

_Found = TypeVar("_Found")


class Extreme(NamedTuple):
    rate: Fraction
    run: Schedule

    @property
    def opposite(self) -> Extreme:
        """For the ticks at which the operand does not hold."""
        return Extreme(1 - self.rate, self.run)


class RateSearch(ABC):
    """For one instance that has a run. After a spent allowance, it goes on where it left off."""

    def __init__(self, engine: Engine, instance: Instance, operand: Formula) -> None:
        self._engine, self._instance, self._operand = engine, instance, operand
        self._found: dict[Hashable, Any] = {}
        self._last: tuple[Circuit | None, MeasuringSession] | None = None
        self._result: Extent | Unknown | None = None

    def extent(self, with_runs: bool) -> Extent | Unknown:
        if self._result is None:
            try:
                least, greatest = self._of_the_only_run() or self._extremes()
                self._result = Extent(least.rate, greatest.rate, least.run, greatest.run)
            except (LimitReached, MemoryError) as error:
                if (stopped := self._engine.budget.stopped_by(error)).limit in ("allowance", "timeout"):
                    raise
                self._result = Unknown(stopped)
            self._found, self._last = {}, None
        return self._result if with_runs or isinstance(self._result, Unknown) else Extent(*self._result[:2])

    @abstractmethod
    def _extremes(self) -> tuple[Extreme, Extreme]:
        """The least and the greatest."""

    def _of_the_only_run(self) -> tuple[Extreme, Extreme] | None:
        if not _has_one_run(self._instance):
            return None
        run = self._lasso(again_and_again(self._operand)) or self._lasso(at_last(Not(self._operand)))
        assert run is not None
        only = Extreme(Fraction(*self._pace_in(run, self._operand)), run)
        return only, only

    def _pace_in(self, lasso: Schedule, counted: Formula) -> Pace:
        observed, pause = [counted, *self._instance.assumptions], self._engine.budget.pause
        run = trace_of(self._instance, lasso, observed=observed, pause=pause).run
        return Pace(*lap_counts(run, Truth(run, counted, pause)[counted].surely))

    def _delay(self, start: Formula, end: Formula) -> tuple[Amount, Amount]:
        """The least and the greatest. One that never starts is taken to be endless."""
        found = self._kept((start, end), lambda: self._session(None).measure((start, end), [0], False))
        return found.least or math.inf, found.greatest or math.inf

    def _lasso(self, claim: Formula, circuit: Circuit | None = None) -> Schedule | None:
        """None if it is proved that there is none. A `circuit` stands in for the instance's own."""
        match self._kept((claim, circuit), lambda: self._session(circuit).decide(claim, [0], with_run=True)):
            case Proved():
                return None
            case Witnessed(Schedule(loop=None) as prefix):
                # It settles the claim however it goes on, but a rate needs an endless run.
                return prefix._replace(length=prefix.length + 1, loop=prefix.length)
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

    def _session(self, circuit: Circuit | None) -> MeasuringSession:
        if self._last is None or self._last[0] is not circuit:
            instance = self._instance._replace(circuit=circuit) if circuit else self._instance
            session = self._engine.open([instance], [self._operand, *instance.assumptions])
            assert isinstance(session, MeasuringSession)
            self._last = circuit, session
        return self._last[1]

    def _unproved(self) -> LimitReached:
        return LimitReached("engine", f"the {self._engine.name} engine found no `rate` that it can prove")


def _has_one_run(instance: Instance) -> bool:
    drivers = map(instance.drivers.get, instance.circuit.inputs)
    has_data = any(isinstance(one, At | Every) and one.is_optional for one in drivers)
    has_jitter = any(machine.has_jitter for machine in instance.circuit.machines)
    return has_exact_pulses(instance) and not has_data and not has_jitter


def every_so_many(pulse: Formula, count: int) -> Formula:
    return Connective("&", (pulse, Count(pulse, None, count, "==", 0))) if count > 1 else pulse


def at_last(formula: Formula) -> Formula:
    return eventually(always(formula))


def again_and_again(formula: Formula) -> Formula:
    return always(eventually(formula))
