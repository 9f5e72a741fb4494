"""What verifying gives back, as plain data. `api/results.py` adds the methods that show and save it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeAlias

from mcheck.check.windows import MOST_WIDEST, ParameterSpace, Window, windows_of
from mcheck.diagnostics import Diagnostic, SpecError
from mcheck.engines.contract import Amount
from mcheck.engines.statistics import Statistics
from mcheck.logic.formula import Interval
from mcheck.model.quantities import Quantity
from mcheck.model.space.axes import Axis, ParamValue, ValueRange
from mcheck.model.space.points import PointSet
from mcheck.traces.reasons import Race
from mcheck.traces.trace import Trace
from mcheck.wording import count_of

__all__ = ["Amount", "Edge", "EdgeSide", "Extremes", "Report", "Result", "ScenarioReport", "Status"]

Status: TypeAlias = Literal["pass", "fail", "unknown"]


@dataclass(frozen=True)
class Extremes:
    """The infimum and supremum of a measure, with runs that reach them where there are any."""

    min: Amount | Quantity
    """It is a Quantity if the spec has a `tick`, unless it is `math.inf`."""
    max: Amount | Quantity
    min_trace: Trace | None = field(default=None, repr=False)
    max_trace: Trace | None = field(default=None, repr=False)


class EdgeSide(NamedTuple):
    """The parameter values on one side of a window's edge, and a run at them."""

    params: Mapping[str, ParamValue]
    trace: Trace | None = None
    """None if the point has no run, or if no run shows its verdict on a branching property."""


class Edge(NamedTuple):
    """One end of a window. The property holds on the run just inside, and not on the run just outside."""

    of: Literal["must", "may"]
    param: str
    end: Literal["low", "high"]
    inside: EdgeSide
    outside: EdgeSide
    intended: tuple[Mapping[str, ParamValue], Mapping[str, ParamValue]] | None = None
    """With `tolerating`, the points inside and outside. The sides are then what those may come out as."""

    @property
    def race(self) -> Race | None:
        """The race that decides it, as it is lost outside. If it is run only inside, as it is won there."""
        races = (side.trace.race for side in (self.outside, self.inside) if side.trace)
        return next(filter(None, races), None)


class Rounding(NamedTuple):
    """How many of a scenario's times were not whole ticks, and so were widened to ranges that hold them."""

    times: int
    most: Fraction | None
    """The furthest that an end moved, in ticks. None where it is only known to be less than 1."""


@dataclass(frozen=True)
class Result:
    """The answer to one `assert`, `cover`, `find` or `measure`."""

    scenario: str
    name: str
    kind: Literal["assert", "cover", "find", "measure"]
    status: Status
    question: str
    """The property as it is written in the spec."""
    warnings: tuple[Diagnostic, ...] = ()
    params: Mapping[str, Interval | ValueRange] = field(default_factory=dict)
    """The range searched for each parameter."""
    holds: bool | None = None
    """For `assert` and `cover`, the truth of the property, whatever was expected."""
    expected: str | None = None
    """What follows `expect`."""
    reason: str | None = None
    """Why it failed or is unknown, where the other fields do not say: no run, or how far a search got."""
    limit: str | None = None
    """The limit that was met: `max-states`, `max-memory`, `timeout`, `choices`, `engine` or `tick`."""
    trace: Trace | None = field(default=None, repr=False)
    must: PointSet | None = None
    may: PointSet | None = None
    unknown: PointSet | None = None
    """The parameter values at which a limit was met."""
    unsettled_may: PointSet | None = None
    """In a large clocked circuit, values outside `must` that may or may not belong in `may`."""
    extremes: Extremes | None = None
    extremes_at: Mapping[Any, Extremes] = field(default_factory=dict)
    """For a measure with parameters, its extremes at each point. They are stored by stretches."""
    edges: tuple[Edge, ...] | None = field(default=None, repr=False)
    """For a `find` that was asked to explain itself, the edges of its windows."""
    is_branching: bool = field(default=False, repr=False)
    """Whether the property has a path quantifier, so that it is true of all the runs together."""
    statistics: Statistics = field(default_factory=Statistics, repr=False, compare=False)
    """What it took to answer. Results that differ only in this are equal."""
    file: str = field(default="", repr=False, compare=False)
    """The name of the spec that asks the question."""
    axes: Mapping[str, Axis] = field(default_factory=dict, repr=False, compare=False)
    """The `unit`, `step` and `tolerance` of each parameter."""
    tick: Quantity | None = field(default=None, repr=False)
    """The length of a tick, if the spec gives one."""
    widening: Rounding | None = field(default=None, repr=False)
    """None if all the scenario's times are whole ticks."""
    nominal: PointSet | None = field(default=None, repr=False)
    """With `tolerating`, what `must` would be if no parameter were ever off."""
    given: Mapping[str, Interval | ValueRange] = field(default_factory=dict, repr=False)
    """For a `find`, the range of each `given`. Its `params` and its sets leave those out."""
    tightest: str | None = field(default=None, repr=False)
    """For a slack whose run would take long to replay, and is left out, where the least room is."""
    latency: int | None = field(default=None, repr=False)
    """For a `computes` that holds, the beats from the data to the answer, if all points agree on them."""

    @property
    def engine(self) -> str | None:
        """`table`, `timed` or `clocked`. Several that gave answers are joined by `+`, and none is None."""
        return "+".join(self.statistics.engines) or None

    @property
    def race(self) -> Race | None:
        """The race that its trace loses, if one was found. For a measure of the slack, the tightest."""
        trace = self.extremes.min_trace if self.extremes else self.trace
        return trace.race if trace else None

    @property
    def passed(self) -> bool:
        """False for a result that failed, and for one that is unknown."""
        return self.status == "pass"

    def __bool__(self) -> bool:
        return self.passed

    def windows(self, of: Literal["must", "may"] = "must") -> list[Window]:
        """The stretches of a `find`'s set along the endless parameter, or else along the last one.

        `of` names the set. In a sweep of more than 10,000,000 points they lie along the longest parameter.

        >>> line = mcheck.loads("import excitable").system("Line(3)")
        >>> found = line.find("F[0..7] b", drive={"a": "at t", "c": "never"}, params={"t": (0, 9)})
        >>> [(window.low, window.high, window.centre) for window in found.windows()]
        [(0, 4, 2)]
        """
        if of not in ("must", "may"):
            raise SpecError.at(None, f"`of` must be 'must' or 'may', not {of!r}")
        points = self.must if of == "must" else self.may
        return list(windows_of(points, self.params, self.axes, is_tolerant=of == "must"))

    def widest(self, most: int = MOST_WIDEST) -> list[Window]:
        """The windows of `must` with the largest margins, best first, and no more than `most` of them.

        >>> line = mcheck.loads("import excitable").system("Line(3)")
        >>> drive, params = {"a": "at t", "c": "never"}, {"n": (3, 6), "t": (0, 9)}
        >>> best = line.find("F[0..n] b", drive=drive, params=params).widest()[0]
        >>> best.setting, best.low, best.high
        ({'n': 6}, 0, 3)
        """
        return space_of(self).widest(self.must, most)


@dataclass(frozen=True)
class ScenarioReport:
    """The `results` of one scenario, with its `name`, its `file`, and its `model` and number of `parts`."""

    name: str
    file: str
    model: str
    parts: int | None
    """None where the parameters change the model."""
    results: tuple[Result, ...]
    asked: tuple[str, ...] = ()
    """The names of its properties, including those whose results are still to come."""

    @property
    def about(self) -> str:
        return self.model if self.parts is None else f"{self.model}, {count_of(self.parts, 'part')}"


@dataclass(frozen=True)
class Report:
    """The results of a spec's scenarios, in the order of the file."""

    scenarios: tuple[ScenarioReport, ...]
    warnings: tuple[Diagnostic, ...] = ()
    """Warnings about the spec as a whole."""
    is_strict: bool = field(default=False, repr=False)
    """Whether those make it fail."""

    @property
    def results(self) -> tuple[Result, ...]:
        """Those of all its scenarios."""
        return tuple(result for scenario in self.scenarios for result in scenario.results)

    @property
    def status(self) -> Status:
        """`fail` if any result failed, or else `unknown` if any is unknown, or else `pass`.

        With no results it is `unknown`, since nothing was shown.
        """
        found = {result.status for result in self.results} or {"unknown"}
        if "fail" in found or (self.is_strict and self.warnings):
            return "fail"
        return "unknown" if "unknown" in found else "pass"

    @property
    def passed(self) -> bool:
        """Whether every result passed."""
        return self.status == "pass"

    def __bool__(self) -> bool:
        return self.passed


def space_of(result: Result) -> ParameterSpace:
    return ParameterSpace.of(result.params, result.axes)
