"""Finds the edges of a `find`'s windows, and explains each by the race that decides between its two sides."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice, product
from typing import Literal

from mcheck.check.diagnosis import diagnosed, paired, with_greatest_miss
from mcheck.check.results import Edge, EdgeSide, Result, space_of
from mcheck.check.tolerating import box_around, first_outside
from mcheck.check.traced_answers import replayed
from mcheck.check.windows import ParameterSpace
from mcheck.claims.points import Inquiry
from mcheck.diagnostics import Diagnostic
from mcheck.engines.budget import LimitReached
from mcheck.engines.portfolio import Portfolio
from mcheck.logic.formula import Not, Quantified, is_branching
from mcheck.model.scenario import Instance, Question, Scenario, axes_of
from mcheck.model.space.axes import ParamValue
from mcheck.model.space.point_map import Point
from mcheck.model.space.points import PointSet, finite_ranges, window_axis
from mcheck.model.space.value_sets import index_of, indexed, setting_of
from mcheck.syntax.allowances import is_allowed
from mcheck.traces.trace import Trace


def with_edges(scenario: Scenario, result: Result, portfolio: Portfolio, most: int | None = None) -> Result:
    """The result with its edges, of which the first `most` have runs. A limit cuts them short."""
    budget = portfolio.budget
    bare, warnings = list(_bare_edges(result)), result.warnings
    question = next(one for one in scenario.questions if one.name == result.name)
    edges: list[Edge] = []
    try:
        for edge in bare[:most]:
            budget.count_steps(len(edges), len(bare), "explaining")
            deciding = _at_deciding_given(edge, scenario, question, portfolio) if scenario.given else scenario
            edges.append(_explained(edge, deciding, question, portfolio))
        edges += bare[len(edges) :]
    except (LimitReached, MemoryError) as error:
        message = f"only {len(edges):,} of the {len(bare):,} edges of `{result.name}` are explained"
        warning = Diagnostic(message, question.span, str(budget.stopped_by(error)), "unexplained-edges")
        warnings += () if is_allowed(warning) else (warning,)
    budget.count_steps(0, None)
    return replace(result, edges=tuple(edges), warnings=warnings)


def has_few_edges(result: Result, most: int) -> bool:
    return next(islice(_bare_edges(result), most, None), None) is None


def _at_deciding_given(edge: Edge, scenario: Scenario, question: Question, portfolio: Portfolio) -> Scenario:
    """With the first `given` values at which the property fails outside *must*, or may hold inside *may*."""
    side = edge.outside if edge.of == "must" else edge.inside
    ranges = finite_ranges({name: scenario.params[name] for name in scenario.given})
    for values in product(*ranges):
        fixed = scenario.with_given(values)
        instance = fixed.instance(tuple(map(index_of, axes_of(fixed), side.params.values())))
        answer = Inquiry(portfolio, [instance], [question]).answers(question)[0]
        if answer.stopped:
            raise answer.stopped
        if not answer.must if edge.of == "must" else answer.may:
            break
    return fixed


def _explained(edge: Edge, scenario: Scenario, question: Question, portfolio: Portfolio) -> Edge:
    budget = portfolio.budget

    def run(instance: Instance, holds: bool) -> Trace | None:
        wanted = formula = instance.formulas[question.name][0]
        if not is_branching(formula):
            wanted = formula if holds else Not(formula)
        evidence = Inquiry(portfolio, [instance], [question], [wanted]).example(question, wanted)
        return replayed(evidence, instance, formula, budget)

    within, beyond = (
        scenario.instance(tuple(map(index_of, axes_of(scenario), side.params.values())))
        for side in (edge.inside, edge.outside)
    )
    # Every run on one side has the same verdict. The other side's run is the rare one, so it leads.
    formula = within.formulas[question.name][0]
    holds = formula.quantifier == "E" if isinstance(formula, Quantified) else edge.of == "may"
    own, other = (within, beyond) if holds else (beyond, within)
    leading = run(own, holds)
    pair = leading and paired(leading, own, other, other.formulas[question.name][0], holds, budget)
    if leading and not holds and (lost := pair and pair[1].race) and lost.slack < -1:
        # A step of several ticks may break several checks, of which the worst is the one to show.
        worst = with_greatest_miss(leading, own, question, portfolio, is_thorough=True)
        again = None if worst is leading else paired(worst, own, other, formula, holds, budget)
        if again and (race := again[1].race) and race.confirmed and race.slack < lost.slack:
            pair = again
    inside, outside = pair or ((leading, run(beyond, False)) if holds else (run(within, True), leading))
    if outside and not pair:
        outside = diagnosed(outside, beyond, budget, is_thorough=True)
    return edge._replace(
        inside=EdgeSide(edge.inside.params, inside), outside=EdgeSide(edge.outside.params, outside)
    )


def _bare_edges(result: Result) -> Iterator[Edge]:
    """Those of *must*, then those of *may* that lie elsewhere.

    An end of the range searched is no edge, and nor is a point beside an unknown one.
    """
    space, unknown, seen = space_of(result), indexed(result.unknown or PointSet(())), set()
    unsettled = indexed(result.unsettled_may or PointSet(()))
    for kind, intended, step in _ends(result, space):
        outside = intended
        if kind == "must" and result.nominal is not None:
            outside = first_outside(result.nominal, box_around(intended, space.margins)) or intended
        if not _is_searched(outside, space) or outside in unknown:
            continue
        if kind == "may" and ((outside, step) in seen or outside in unsettled):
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
