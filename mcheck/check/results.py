"""What verifying gives back."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from mcheck.check.windows import Window, windows_of
from mcheck.diagnostics import Diagnostic
from mcheck.display import Displayable
from mcheck.engines.contract import Amount
from mcheck.engines.statistics import Statistics
from mcheck.logic.formula import Interval
from mcheck.model.points import Point, PointSet
from mcheck.traces.parting import Parting
from mcheck.traces.trace import Trace
from mcheck.wording import count_of

__all__ = ["Amount", "Edge", "EdgeSide", "Extremes", "Report", "Result", "ScenarioReport", "Status"]

Status: TypeAlias = Literal["pass", "fail", "unknown"]


@dataclass(frozen=True)
class Extremes:
    """The infimum and supremum of a measure, with runs that reach them where there are any."""

    min: Amount
    max: Amount
    min_trace: Trace | None = field(default=None, repr=False)
    max_trace: Trace | None = field(default=None, repr=False)


class EdgeSide(NamedTuple):
    params: Mapping[str, int]
    trace: Trace | None = None
    """None if the point has no run, or if no run shows its verdict on a branching property."""


class Edge(NamedTuple):
    """One end of a window. The property holds on the run just inside, and not on the run just outside."""

    of: Literal["must", "may"]
    param: str
    end: Literal["low", "high"]
    inside: EdgeSide
    outside: EdgeSide
    parting: Parting | None = None
    """The first inner event at which the runs part ways. Its run 0 is the one inside."""


@dataclass(frozen=True)
class Result(Displayable):
    """The answer to one `assert`, `cover`, `find` or `measure`."""

    scenario: str
    name: str
    kind: Literal["assert", "cover", "find", "measure"]
    status: Status
    question: str
    """The property as it is written in the spec."""
    warnings: tuple[Diagnostic, ...] = ()
    params: Mapping[str, Interval] = field(default_factory=dict)
    """The range searched for each parameter."""
    holds: bool | None = None
    """For `assert` and `cover`, the truth of the property, whatever was expected."""
    expected: str | None = None
    """What follows `expect`."""
    reason: str | None = None
    """Why it failed or is unknown, where the other fields do not say: no run, or how far a search got."""
    limit: str | None = None
    """The limit that was met: `max-states`, `max-memory`, `timeout`, `choices` or `engine`."""
    trace: Trace | None = field(default=None, repr=False)
    must: PointSet | None = None
    may: PointSet | None = None
    unknown: PointSet | None = None
    """The parameter values at which a limit was met."""
    extremes: Extremes | None = None
    extremes_at: Mapping[Point, Extremes] = field(default_factory=dict)
    """For a measure with parameters, its extremes at each point. They are stored by stretches."""
    edges: tuple[Edge, ...] | None = field(default=None, repr=False)
    """For a `find` that was asked to explain itself, the edges of its windows."""
    is_branching: bool = field(default=False, repr=False)
    """Whether the property has a path quantifier, so that it is true of all the runs together."""
    statistics: Statistics = field(default_factory=Statistics, repr=False, compare=False)
    """What it took to answer. Results that differ only in this are equal."""

    @property
    def engine(self) -> str | None:
        """`table` or `timed`; `table+timed` if both gave answers, and None if neither did."""
        return "+".join(self.statistics.engines) or None

    @property
    def passed(self) -> bool:
        """False for a result that failed, and for one that is unknown."""
        return self.status == "pass"

    def __bool__(self) -> bool:
        return _always_true("result", self.status)

    def windows(self, of: Literal["must", "may"] = "must") -> list[Window]:
        """The stretches of a `find`'s set along the endless parameter, or else along the last one.

        In a sweep of more than 10,000,000 points they lie along the longest parameter.
        """
        return list(windows_of(self.must if of == "must" else self.may, self.params))


@dataclass(frozen=True)
class ScenarioReport:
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
class Report(Displayable):
    """The results of a spec's scenarios, in the order of the file."""

    scenarios: tuple[ScenarioReport, ...]
    warnings: tuple[Diagnostic, ...] = ()
    """Warnings about the spec as a whole."""

    @property
    def results(self) -> tuple[Result, ...]:
        return tuple(result for scenario in self.scenarios for result in scenario.results)

    @property
    def status(self) -> Status:
        found = {result.status for result in self.results}
        return "fail" if "fail" in found else "unknown" if "unknown" in found else "pass"

    @property
    def passed(self) -> bool:
        """Whether every result passed."""
        return self.status == "pass"

    def __bool__(self) -> bool:
        return _always_true("report", self.status)

    def __getitem__(self, name: str) -> Result:
        """The result called `scenario.property`, or `property` where only one has that name."""
        found = [one for one in self.results if name in (one.name, f"{one.scenario}.{one.name}")]
        if len(found) != 1:
            raise KeyError(name)
        return found[0]


def _always_true(noun: str, status: Status) -> bool:
    """Programs may rely on the truth of any object, but `assert spec.verify()` is nearly always a mistake."""
    if status != "pass":
        message = f"a {noun} is always true, though the status of this one is `{status}`; test its `.passed`"
        warnings.warn(message, stacklevel=3)
    return True
