"""Converts a result from the ticks and steps in which it was judged to the spec's own values and units."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import cast

from mcheck.check.results import Amount, Extremes, Result
from mcheck.model.quantities import RATE, Quantity, Unit, fitting_unit
from mcheck.model.scenario import Question, Scenario, axes_of
from mcheck.model.space.point_map import Point, PointMap
from mcheck.model.space.value_sets import ValueMap, range_of, valued
from mcheck.traces.timescale import in_units


def with_values(result: Result, scenario: Scenario, question: Question) -> Result:
    axes = axes_of(scenario)
    must, may, unknown, nominal, unsettled = (
        None if points is None else valued(points, axes, scenario.params)
        for points in (result.must, result.may, result.unknown, result.nominal, result.unsettled_may)
    )
    if (expected := question.expected_points) is not None and result.expected == expected.text:
        # After a `--set`, what is left of the `expect` is written out in indices.
        prefix = "at least " if question.expects_at_least else ""
        result = replace(result, expected=prefix + valued(expected, axes).text)
    if scenario.tick and question.kind == "measure":
        result = _measured_in_units(result, question, scenario.tick)
    if question.kind == "measure" and axes:
        result = replace(result, extremes_at=ValueMap(indexed_extremes(result), axes, scenario.params))
    params = dict(zip(scenario.params, map(range_of, axes, scenario.params.values()), strict=True))
    result = replace(result, params=params, axes=scenario.axes, tick=scenario.tick)
    return replace(result, must=must, may=may, unknown=unknown, nominal=nominal, unsettled_may=unsettled)


def indexed_extremes(result: Result) -> PointMap[Extremes]:
    """The `extremes_at`, by the indices of their points."""
    if isinstance(result.extremes_at, ValueMap):
        return result.extremes_at.by_index
    return PointMap.of(cast(Mapping[Point, Extremes], result.extremes_at))


def _measured_in_units(result: Result, question: Question, tick: Quantity) -> Result:
    """All the amounts of a result are in one unit."""
    by_point = indexed_extremes(result)
    found = [*filter(None, [result.extremes]), *(extremes for _, extremes in by_point.boxes())]
    finite = [cast(Amount, end) for one in found for end in (one.min, one.max) if end != math.inf]
    greatest = max((abs(Fraction(end)) for end in finite), default=Fraction(0))
    unit = question.expected_unit or _fitting_unit(greatest, question, tick)

    def amount(counted: Amount | Quantity) -> Amount | Quantity:
        if isinstance(counted, Quantity) or counted == math.inf:
            return counted
        return Quantity.of(Fraction(counted) * tick.amount**unit.dimension.time / unit.size, unit)

    def converted(extremes: Extremes) -> Extremes:
        return replace(extremes, min=amount(extremes.min), max=amount(extremes.max))

    extremes_at = by_point.mapped(converted) if by_point else result.extremes_at
    return replace(result, extremes=result.extremes and converted(result.extremes), extremes_at=extremes_at)


def _fitting_unit(greatest: Fraction, question: Question, tick: Quantity) -> Unit:
    if question.measure == "rate":
        return fitting_unit(greatest / tick.amount, RATE)
    return in_units(tick, int(greatest)).unit
