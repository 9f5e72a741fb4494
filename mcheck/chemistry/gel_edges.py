"""Holds a model against the chemistry at the edges of a window."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from threading import Lock
from typing import Literal

from mcheck.chemistry.apparatus import NO_WAVE, Apparatus
from mcheck.chemistry.side_by_side import Pause, side_by_side
from mcheck.diagnostics import Span, SpecError
from mcheck.engines.budget import Budget
from mcheck.logic.formula import (
    AtRest,
    Event,
    Formula,
    InState,
    is_branching,
    operands_of,
    subformulas,
    with_operands,
)
from mcheck.model.drivers import At, Every
from mcheck.model.quantities import TIME, Quantity
from mcheck.model.scenario import Instance, Question, Scenario
from mcheck.model.space.points import PointSet
from mcheck.traces.building.from_pulses import run_pulses
from mcheck.traces.certifying.truth import Truth

_FIRST_STRIDE = 4
"""In multiples of the precision that is wanted."""


@dataclass(frozen=True)
class GelEdge:
    """An edge of a window of *must*, as the model has it and as the chemistry does.

    Attributes:
        side: `"low"` or `"high"`.
        model: The outermost value in the model's window.
        gel: The outermost value at which the property held in the gel, or None if no edge was found.
        beyond: The next value tried, at which it did not hold.
        reason: Why no edge was found.
    """

    side: Literal["low", "high"]
    model: Quantity
    gel: Quantity | None
    beyond: Quantity | None
    reason: str | None = None

    @property
    def error(self) -> Quantity | None:
        """The model's edge less the gel's."""
        if self.gel is None:
            return None
        return Quantity(self.model.amount - self.gel.amount, TIME, self.model.unit)

    @property
    def is_safe(self) -> bool:
        """Whether the property holds in the gel at the model's edge."""
        return self.error is not None and self.error.amount * (1 if self.side == "low" else -1) >= 0


class _NoVerdictError(Exception):
    """A run of the gel leaves the property open."""


class WindowCheck:
    """Looks for the gel's edge near each of the model's, in strides that double, and then by bisection."""

    def __init__(self, scenario: Scenario, question: Question) -> None:
        """Raises SpecError unless each value of one time gives one run, by which a gel can be judged."""
        self._scenario, self._question, self._lock = scenario, question, Lock()
        name = scenario.name
        if scenario.given:
            message = f"the chemistry tries one gel, and `{name}` has a `given`"
            raise SpecError.at(scenario.name_span, message, "make it a `param`, and give it one value")
        free = [param for param, (low, high) in scenario.params.items() if low != high]
        if len(free) != 1:
            message = f"the chemistry looks along one parameter, and `{name}` has {len(free)} with a range"
            raise SpecError.at(scenario.name_span, message, "give the others one value with `--set`")
        (self.param,) = free
        self._place, self._axis = list(scenario.params).index(self.param), scenario.axes[self.param]
        self._range = scenario.params[self.param]
        is_time = self._axis.unit is not None and self._axis.unit.dimension == TIME
        has_end = self._range.high is not None
        if not (is_time and has_end) or self.param in scenario.model_params or self._axis.tolerance:
            needs = "a time with an end, for the drivers only, and without `tolerating`"
            raise SpecError.at(scenario.name_span, f"`{self.param}` must be {needs}")
        self.circuit = self._instance(self._range.low).circuit

    def edges(self, must: PointSet, apparatus: Apparatus, within: Fraction, budget: Budget) -> list[GelEdge]:
        """The ends of the range that was searched are no edges."""
        low, high = self._range
        assert high is not None
        windows = [[int(self._axis.position(end or 0)) for end in one] for one in must.intervals(self._place)]
        precision = max(1, int(within / self._axis.step))
        jobs = [
            partial(self._edge, apparatus, edge, inmost, outmost, precision)
            for place, (first, last) in enumerate(windows)
            for edge, inmost, outmost in (
                (first, last, windows[place - 1][1] + 1 if place else low),
                (last, first, windows[place + 1][0] - 1 if windows[place + 1 :] else high),
            )
            if edge != outmost
        ]
        return side_by_side(jobs, "finding the gel's edges", budget)

    def _edge(
        self, apparatus: Apparatus, edge: int, inmost: int, outmost: int, precision: int, pause: Pause
    ) -> GelEdge:
        holds = partial(self._holds, apparatus, pause)
        edge_at = partial(GelEdge, "low" if outmost < edge else "high", self._value(edge))
        try:
            at_edge, near, far, stride = holds(edge), edge, edge, _FIRST_STRIDE * precision
            limit = outmost if at_edge else inmost
            while far == edge or holds(far) == at_edge:
                if far == limit:
                    verb = "holds" if at_edge else "fails"
                    return edge_at(None, None, f"it {verb} at every value tried, up to {self._value(far)}")
                near, far = far, min(far + stride, limit) if limit > far else max(far - stride, limit)
                stride *= 2
            good, bad = (near, far) if at_edge else (far, near)
            while abs(good - bad) > precision:
                middle = (good + bad) // 2
                good, bad = (middle, bad) if holds(middle) else (good, middle)
        except _NoVerdictError as error:
            return edge_at(None, None, str(error))
        return edge_at(self._value(good), self._value(bad))

    def _holds(self, apparatus: Apparatus, pause: Pause, index: int) -> bool:
        with self._lock:  # Building an instance is not for several threads at once.
            instance = self._instance(index)
            silent = apparatus.stand_in({}, [], 1, None)
            inputs = run_pulses(instance._replace(circuit=silent), {})
        formula = _about_the_gel(instance.formulas[self._question.name][0])
        verdict = Truth(apparatus.run(inputs, pause).run, formula).verdict
        if verdict is None:
            raise _NoVerdictError(
                f"at {self._value(index)} the gel was not seen to repeat, which leaves it open"
            )
        return verdict

    def _value(self, index: int) -> Quantity:
        value = self._axis.value(index)
        assert isinstance(value, Quantity)
        return value

    def _instance(self, index: int) -> Instance:
        first, span = self._scenario.first_point, self._question.span
        instance = self._scenario.instance((*first[: self._place], index, *first[self._place + 1 :]))
        for name in instance.circuit.inputs:
            if not _is_one_sequence(instance.drivers.get(name)):
                message = f"the chemistry does one run for each value, and `{name}` may fire at several times"
                raise SpecError.at(span, message, "drive it `never`, or `at` or `every` whole ticks")
        if instance.assumptions:
            raise SpecError.at(span, "the chemistry does one run for each value, so it takes no `assume`")
        _refuse_unobservable(instance.formulas[self._question.name][0], span)
        return instance


def _is_one_sequence(driver: object) -> bool:
    if not isinstance(driver, At | Every) or driver.is_optional:
        return False
    times = driver.windows if isinstance(driver, At) else (driver.period, driver.first)
    return all(low == high for low, high in times)


def _refuse_unobservable(formula: Formula, span: Span) -> None:
    for part in subformulas(formula):
        is_inner = (isinstance(part, Event) and "." in part.name) or (isinstance(part, AtRest) and part.part)
        if is_inner or isinstance(part, InState) or is_branching(part):
            message = (
                "a gel can be judged only by a linear formula over its inputs, its outputs and `at_rest`"
            )
            raise SpecError.at(span, message)


def _about_the_gel(formula: Formula) -> Formula:
    if isinstance(formula, AtRest):
        return NO_WAVE
    return with_operands(formula, tuple(map(_about_the_gel, operands_of(formula))))
