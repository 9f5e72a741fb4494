"""Rows of a polyhedron as inequalities in the user's names and units, which `require` would take."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import Literal

import numpy as np

from mcheck.design.fitting import Array
from mcheck.design.goals import Column, Problem
from mcheck.design.polyhedra import EPSILON, Polyhedron, places_in
from mcheck.design.results import Rule
from mcheck.design.runs.timing import Race
from mcheck.model.quantities import LENGTH, NUMBER, PLAIN, TIME, Unit, decimal_text
from mcheck.model.space.point_map import Point

_DIGITS = 6


def rules_in_words(problem: Problem, rules: Polyhedron, points: Sequence[Point]) -> tuple[Rule, ...]:
    """Each with its slack at the worst of the points. The tightest are first, by steps if units differ."""
    names, rows = _names(problem), np.array(list(map(_tightened, rules.rows))).reshape(rules.rows.shape)
    keys, found = [(row.round(_DIGITS) + 0.0).tobytes() for row in rows], []
    for place, (row, race) in enumerate(zip(rows, rules.races, strict=True)):
        if (opposite := (0.0 - row.round(_DIGITS)).tobytes()) not in keys[:place]:
            slack, point = min((row @ [*point, 1], point) for point in points)
            rule = _rule(problem.columns, names, row, point, race, is_equation=opposite in keys)
            found.append((slack / abs(row[:-1]).max(), rule))
    is_one_unit = len({rule.unit for _, rule in found}) == 1
    found.sort(key=lambda one: (one[1].slack if is_one_unit else one[0], len(one[1].terms)))
    return tuple(rule for _, rule in found)


def _tightened(row: Array) -> Array:
    """With whole slopes that have no common divisor, the constant can be rounded down."""
    ratios = row / abs(row[:-1][abs(row[:-1]) > EPSILON]).min()
    if (abs(ratios[:-1] - ratios[:-1].round()) > EPSILON).any():
        return row
    return np.append(ratios[:-1].round(), math.floor(ratios[-1] + EPSILON))


def _names(problem: Problem) -> list[str]:
    """A parameter of several questions takes the name of each."""
    uses = Counter(name for name, _ in {(one.name, one.question) for one in problem.columns})
    return [
        f"{one.question}.{one.name}" if uses[one.name] > 1 and one.question else one.name
        for one in problem.columns
    ]


def _rule(
    columns: Sequence[Column], names: Sequence[str], row: Array, point: Point, race: Race, is_equation: bool
) -> Rule:
    places = places_in(row[:-1])
    units = {place: columns[place].axis.unit or PLAIN for place in places}
    unit = min(
        units.values(), key=lambda one: (one.dimension != TIME, one.dimension != LENGTH, one.size != 1)
    )
    # A value is `number` of its own unit, and the row counts in steps from the axis's origin.
    factors = {place: row[place] * float(units[place].size / columns[place].axis.step) for place in places}
    scale = min(
        abs(factors[one]) * float(unit.size / units[one].size)
        for one in places
        if units[one].dimension == unit.dimension
    )
    terms = {place: _rounded(factor / scale) for place, factor in factors.items()}
    slack = _rounded(round(row @ [*point, 1], _DIGITS) / scale)
    # Rounding the terms must not move the design across the bound.
    bound = sum(factor * columns[place].axis.number(point[place]) for place, factor in terms.items()) - slack
    if not is_equation and bound.denominator > 1:
        grain = Fraction(10) ** (math.floor(math.log10(abs(bound))) + 1 - _DIGITS)
        bound -= bound % grain
    # It is turned round if that saves minus signs.
    sign = -1 if max(terms.values()) < 0 or (min(terms.values()) < 0 and bound < 0) else 1
    relation: Literal[">=", "<=", "=="] = "==" if is_equation else ">=" if sign > 0 else "<="
    terms, bound = {place: sign * factor for place, factor in terms.items()}, sign * bound
    written = [
        f"{'+' if terms[place] > 0 else '-'} {_term(names[place], abs(terms[place]), units[place], unit)}"
        for place in sorted(places, key=lambda place: terms[place] < 0)
    ]
    return Rule(
        f"{' '.join(written).removeprefix('+ ')} {relation} {_amount(bound, unit)}",
        {names[place]: _number(factor) for place, factor in terms.items()},
        relation,
        _number(bound),
        unit.symbol or None,
        _number(slack),
        race.part,
        race.wording.format(*race.names),
    )


def _term(name: str, factor: Fraction, own: Unit, unit: Unit) -> str:
    if own.dimension == unit.dimension:
        ratio = _rounded(float(factor * unit.size / own.size))
        return name if ratio == 1 else f"{decimal_text(ratio)} * {name}"
    if own.dimension == NUMBER:
        return f"{name} * {_amount(factor / own.size, unit)}"
    if (own.dimension, unit.dimension) == (LENGTH, TIME):
        return f"{name} / ({decimal_text(_rounded(float(1 / factor)))} {own.symbol}/{unit.symbol})"
    return f"{name} / ({own.label('1')}) * {_amount(factor, unit)}"


def _amount(number: Fraction, unit: Unit) -> str:
    return unit.label(decimal_text(number) or "")


def _rounded(number: float) -> Fraction:
    whole = round(number)
    digits = max(_DIGITS, len(str(abs(whole))) + 3)
    return Fraction(whole) if abs(number - whole) < EPSILON else Fraction(f"{number:.{digits}g}")


def _number(value: Fraction) -> float:
    return int(value) if value.denominator == 1 else float(value)
