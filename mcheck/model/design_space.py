"""What a spec leaves open: the values to choose, the limits on them, and what makes one design better."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

from mcheck.diagnostics import Span
from mcheck.model.quantities import Quantity, Unit
from mcheck.model.space.axes import Axis, ParamValue
from mcheck.model.space.point_map import Point


class Choice(NamedTuple):
    """One name of a `choose`. Like a parameter, it is searched as a range of integers."""

    name: str
    span: Span
    values: range
    axis: Axis
    guess: int | None
    """What follows `from`, or the only value."""


class LinearForm(NamedTuple):
    """A value as a function of a design's integers. It is in seconds and metres, if it has a unit."""

    constant: Fraction
    coefficients: tuple[Fraction, ...]
    unit: Unit | None = None

    def at(self, design: Sequence[int]) -> Fraction:
        return self.constant + sum(factor * at for factor, at in zip(self.coefficients, design, strict=True))

    def value(self, design: Sequence[int]) -> ParamValue:
        amount = self.at(design)
        return int(amount) if self.unit is None else Quantity.of(amount / self.unit.size, self.unit)

    def in_whole_numbers(self) -> tuple[tuple[int, ...], Fraction]:
        """The coefficients and the constant, times the least positive number that makes the former whole."""
        scale = math.lcm(*(factor.denominator for factor in self.coefficients))
        divisor = math.gcd(*(int(factor * scale) for factor in self.coefficients)) or 1
        coefficients = tuple(int(factor * scale / divisor) for factor in self.coefficients)
        return coefficients, self.constant * scale / divisor


class Requirement(NamedTuple):
    """`coefficients · design + constant >= 0`. An equation is two of these."""

    span: Span
    coefficients: tuple[int, ...]
    constant: int

    def allows(self, design: Sequence[int]) -> bool:
        terms = (factor * at for factor, at in zip(self.coefficients, design, strict=True))
        return self.constant + sum(terms) >= 0


class Objective(NamedTuple):
    span: Span
    text: str
    """What follows `maximise` or `minimise`."""
    kind: Literal["window", "tolerance", "margin", "expression"]
    is_maximum: bool = True
    form: LinearForm | None = None
    scenario: str = ""
    question: str = ""
    """The `find` of a window or a tolerance."""


class DesignSpace(NamedTuple):
    """A *design* has an integer for each of the `choices`."""

    choices: tuple[Choice, ...] = ()
    requirements: tuple[Requirement, ...] = ()
    objectives: tuple[Objective, ...] = ()
    """The first ranks highest."""
    tangles: frozenset[frozenset[str]] = frozenset()
    """Each has chosen values and parameters that meet in something other than a sum."""

    @property
    def size(self) -> int:
        """The number of designs, counting those that the requirements rule out."""
        return math.prod(len(choice.values) for choice in self.choices)

    def has(self, design: Point) -> bool:
        return all(at in choice.values for choice, at in zip(self.choices, design, strict=True))

    def allows(self, design: Point) -> bool:
        return self.has(design) and all(one.allows(design) for one in self.requirements)

    def values(self, design: Point) -> dict[str, ParamValue]:
        return {choice.name: choice.axis.value(at) for choice, at in zip(self.choices, design, strict=True)}
