"""Finds the edges of a `find`'s windows, and explains each by a run on either side of it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Literal

from mcheck.check.asking import replayed
from mcheck.check.results import Edge, EdgeSide, Result, space_of
from mcheck.check.tolerating import box_around, first_outside
from mcheck.check.windows import ParameterSpace
from mcheck.claims.points import Inquiry
from mcheck.diagnostics import Diagnostic
from mcheck.engines.budget import Budget, LimitReached
from mcheck.engines.portfolio import Portfolio
from mcheck.logic.formula import (
    UNBOUNDED,
    Connective,
    Count,
    Event,
    Formula,
    InState,
    Not,
    Operator,
    Temporal,
    atoms_of,
    is_branching,
)
from mcheck.model.drivers import Limited
from mcheck.model.scenario import Instance, Question, Scenario, axes_of
from mcheck.model.space.axes import ParamValue
from mcheck.model.space.point_map import Point
from mcheck.model.space.points import PointSet, window_axis
from mcheck.model.space.value_sets import index_of, indexed, setting_of
from mcheck.syntax.allowances import is_allowed
from mcheck.traces.building.from_schedule import continued
from mcheck.traces.explaining.parting import Parting, parting_of
from mcheck.traces.timelines.spans import size_of
from mcheck.traces.trace import Trace

_SPARE_TICKS = 16


def with_edges(scenario: Scenario, result: Result, portfolio: Portfolio) -> Result:
    """The edges of *must*, then those of *may* that lie elsewhere. A limit cuts them short."""
    budget = portfolio.budget
    bare, warnings = list(_bare_edges(result)), result.warnings
    question = next(one for one in scenario.questions if one.name == result.name)
    edges: list[Edge] = []
    try:
        for edge in bare:
            budget.count_steps(len(edges), len(bare), "explaining")
            edges.append(_explained(edge, scenario, question, portfolio))
    except (LimitReached, MemoryError) as error:
        message = f"only {len(edges):,} of the {len(bare):,} edges of `{result.name}` are explained"
        warning = Diagnostic(message, question.span, str(budget.stopped_by(error)), "unexplained-edges")
        warnings += () if is_allowed(warning) else (warning,)
    budget.count_steps(0, None)
    return replace(result, edges=tuple(edges), warnings=warnings)


def has_few_edges(result: Result, most: int) -> bool:
    return next(islice(_bare_edges(result), most, None), None) is None


def _explained(edge: Edge, scenario: Scenario, question: Question, portfolio: Portfolio) -> Edge:
    budget = portfolio.budget

    def run(instance: Instance, holds: bool, *extras: Formula) -> Trace | None:
        wanted = formula = instance.formulas[question.name][0]
        if not is_branching(formula):
            claim = formula if holds else Not(formula)
            wanted = Connective("&", (claim, *extras)) if extras else claim
        return replayed(
            Inquiry(portfolio, [instance], [question], [wanted]).example(question, wanted),
            instance,
            formula,
            budget,
        )

    within, beyond = (
        scenario.instance(tuple(map(index_of, axes_of(scenario), side.params.values())))
        for side in (edge.inside, edge.outside)
    )
    outside, parting = run(beyond, False), None
    # The shortest run inside may have no pulses at all, which would say nothing about the edge.
    inside = run(within, True, *_as_many_pulses(outside, within.drivers)) or run(within, True)
    if inside and outside and not _breaks_a_check(outside):
        (inside, outside), parting = _compared((inside, outside), (within, beyond), budget)
    return edge._replace(
        inside=edge.inside._replace(trace=inside),
        outside=edge.outside._replace(trace=outside),
        parting=parting,
    )


def _breaks_a_check(trace: Trace) -> bool:
    """How a part came into a bad state is then the reason, and the runs may have parted earlier by chance."""
    atoms = list(atoms_of(trace.formula)) if trace.formula else []
    return bool(trace.violations or (atoms and all(isinstance(atom, InState) for atom in atoms)))


def _compared(
    traces: Sequence[Trace], instances: Sequence[Instance], budget: Budget
) -> tuple[list[Trace], Parting | None]:
    """The traces, continued where they end before they part ways, and where they do."""

    def at_least(length: int) -> list[Trace]:
        # A continuation might break an assumption.
        return [
            continued(trace, instance, length, budget.pause)
            if trace.loop is None and not instance.assumptions
            else trace
            for trace, instance in zip(traces, instances, strict=True)
        ]

    budget.begin("comparing runs")
    longer = at_least(2 * max(trace.length for trace in traces) + _SPARE_TICKS)
    if (parting := parting_of(longer[0], longer[1], budget.pause)) is None:
        return list(traces), None
    last = max(parting.tick, parting.counterpart or 0, parting.obstacle.tick if parting.obstacle else 0)
    return at_least(last + 1), parting


def _as_many_pulses(trace: Trace | None, drivers: Mapping[str, object]) -> Iterator[Formula]:
    """For each input that need not fire, the claim that it fires at least as often as in the trace."""
    for name, bounds in trace.ticks.bounds("inputs").items() if trace else ():
        if isinstance(drivers.get(name, Limited()), Limited):
            enough = Count(Event(name), None, None, ">=", size_of(bounds))
            yield Temporal(Operator.EVENTUALLY, (enough,), UNBOUNDED)


def _bare_edges(result: Result) -> Iterator[Edge]:
    """Those of *must*, then those of *may* that lie elsewhere.

    An end of the range searched is no edge, and nor is a point beside an unknown one.
    """
    space, unknown, seen = space_of(result), indexed(result.unknown or PointSet(())), set()
    for kind, intended, step in _ends(result, space):
        outside = intended
        if kind == "must" and result.nominal is not None:
            outside = first_outside(result.nominal, box_around(intended, space.margins)) or intended
        if (
            not _is_searched(outside, space)
            or outside in unknown
            or (kind == "may" and (outside, step) in seen)
        ):
            continue
        seen.add((outside, step))
        within, beyond = map(EdgeSide, _either_side(outside, step, space))
        edge = Edge(kind, space.along, "low" if step < 0 else "high", within, beyond)
        if outside != intended:
            edge = edge._replace(intended=_either_side(intended, step, space))
        yield edge


def _ends(result: Result, space: ParameterSpace) -> Iterator[tuple[Literal["must", "may"], Point, int]]:
    """The point just past each end of each window, and the step that leads there."""
    kinds: tuple[Literal["must", "may"], ...] = ("must", "may")
    for kind in kinds:
        for window in result.windows(kind):
            box = space.box_of(window)
            yield kind, _moved(tuple(values[0] for values in box), -1, space), -1
            if window.high is not None:
                yield kind, _moved(tuple(values[-1] for values in box), 1, space), 1


def _is_searched(point: Point, space: ParameterSpace) -> bool:
    ranges = zip(point, space.ranges.values(), strict=True)
    return all(low <= at and (high is None or at <= high) for at, (low, high) in ranges)


def _either_side(
    outside: Point, step: int, space: ParameterSpace
) -> tuple[Mapping[str, ParamValue], Mapping[str, ParamValue]]:
    """The settings just inside and just outside an edge."""
    points = _moved(outside, -step, space), outside
    within, beyond = (setting_of(dict(zip(space.ranges, at, strict=True)), space.axes) for at in points)
    return within, beyond


def _moved(point: Point, step: int, space: ParameterSpace) -> Point:
    place = window_axis(space.ranges)
    return (*point[:place], point[place] + step, *point[place + 1 :])
