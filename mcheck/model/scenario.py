"""A model, how it is driven, and what is asked of it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

from mcheck.diagnostics import Span
from mcheck.logic.formula import Formula, Interval
from mcheck.model.circuit import Circuit
from mcheck.model.drivers import Driver
from mcheck.model.points import Point, PointSet


class Question(NamedTuple):
    name: str
    kind: Literal["assert", "cover", "find", "measure"]
    span: Span
    text: str
    """The property as it is written."""
    expected: str | None = None
    """What follows `expect`."""
    expect_fail: bool = False
    expected_points: PointSet | None = None
    expected_extremes: tuple[int | Fraction | float, int | Fraction | float] | None = None
    measure: Literal["delay", "rate"] | None = None


class Instance(NamedTuple):
    """A scenario at one setting of its parameters."""

    circuit: Circuit
    drivers: Mapping[str, Driver]
    """Free inputs are absent."""
    assumptions: tuple[Formula, ...]
    formulas: Mapping[str, tuple[Formula, ...]]
    """For each question its formula, or the two of a `delay`."""
    params: Mapping[str, int]


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    span: Span = field(repr=False)
    name_span: Span = field(repr=False)
    params: Mapping[str, Interval]
    """In the order of their declaration, which is that of a point."""
    questions: tuple[Question, ...] = field(repr=False)
    endless: tuple[str, str] | None
    """The parameter that runs to `inf`, and the input that has a pulse at that time plus a constant."""
    model_params: tuple[str, ...]
    """The parameters that the circuit depends on."""
    build: Callable[[Point], Instance] = field(repr=False)
    locate: Callable[[Point, str, Sequence[int]], Span | None] = field(repr=False)
    """Where a subformula is written, given a point, a question's name and the places of the operands."""

    @property
    def first_point(self) -> Point:
        return tuple(low for low, _ in self.params.values())

    def instance(self, point: Point = ()) -> Instance:
        """Raises SpecError, naming the point, if the scenario is invalid there.

        A circuit or a formula that does not differ from the previous point's is the very same object.
        """
        return self.build(point)
