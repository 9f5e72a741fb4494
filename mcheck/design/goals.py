"""What the questions of a spec ask of a design, as formulas that single runs can be held against.

The search moves among *points*. A point has a *column* for each chosen value, and one for each parameter of
which a question needs only some value. A window has two, for its ends.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import lru_cache, partial
from itertools import islice
from typing import NamedTuple

from mcheck import limits
from mcheck.check.diagnosis import on_one_run
from mcheck.design.fitting import Fits, moved
from mcheck.logic.formula import (
    TRUE,
    UNBOUNDED,
    Connective,
    Formula,
    Interval,
    Not,
    Operator,
    Quantified,
    Temporal,
    joined,
)
from mcheck.model.design_space import Objective
from mcheck.model.loading import Program
from mcheck.model.scenario import Instance, Question, Scenario
from mcheck.model.space.axes import Axis
from mcheck.model.space.point_map import Box, Point, PointMap
from mcheck.model.space.points import window_axis

_MOST_BOXES = 16


class Column(NamedTuple):
    name: str
    values: range
    axis: Axis
    question: str = ""
    """For a parameter, the `scenario.property` that needs a value of it."""


class End(NamedTuple):
    """An end of a range of a parameter: the offset, plus the value of a column if there is one."""

    column: int | None
    offset: int

    def at(self, point: Point) -> int:
        return self.offset + (0 if self.column is None else point[self.column])


class Goal(NamedTuple):
    """A claim that must hold for all the values between the ends, on every run or else on some."""

    question: str
    fits: Fits
    claim: int
    """Its place among the formulas of the shape."""
    is_for_every_run: bool
    ends: tuple[tuple[End, End], ...]
    """For each parameter of the scenario."""
    window: int | None = None
    """The parameter whose range is to be as wide as can be."""

    def ranges(self, point: Point) -> list[range]:
        """For each parameter, the values at which the point must meet it."""
        return [range(low.at(point), high.at(point) + 1) for low, high in self.ends]


class _Demand(NamedTuple):
    question: Question
    holds: bool
    is_for_every_run: bool
    box: Box | None
    """The points at which it must be met. With None, one point will do."""


class Problem:
    def __init__(self, program: Program) -> None:
        self.program, self.space = program, program.design_space
        self.columns = [Column(one.name, one.values, one.axis) for one in self.space.choices]
        self.goals: list[Goal] = []
        self.windows: dict[Objective, tuple[int, int]] = {}
        """The columns of the ends of each window. Both are the same for a tolerance."""
        self.is_complete = True
        """Whether a design that meets the goals passes every question."""
        self.program_at = lru_cache(maxsize=64)(partial(program.at_design, is_checked=False))
        for place, scenario in enumerate(program.scenarios):
            self._add_scenario(place, scenario)
        # The goals that seek no parameter come first. A design that meets those is worth many more tries.
        self.goals.sort(key=self.seeks_parameters)
        self.ranges = [column.values for column in self.columns]
        self.choice_ranges = self.ranges[: self.choices]

    @property
    def choices(self) -> int:
        return len(self.space.choices)

    @property
    def tolerances(self) -> list[int]:
        """The columns of the spreads that are to be as great as can be."""
        return [high for objective, (_, high) in self.windows.items() if objective.kind == "tolerance"]

    def seeks_parameters(self, goal: Goal) -> bool:
        """Whether a value has to be found for one of its parameters, other than a tolerance."""
        return any(end.column not in (None, *self.tolerances) for end, _ in goal.ends)

    def with_value(self, point: Point, column: int, value: int) -> Point:
        """If the column is an end of a window, the other end goes with it."""
        for place in next((ends for ends in self.windows.values() if column in ends), [column]):
            point = moved(point, place, value)
        return point

    def narrowest(self, point: Point) -> Point:
        """With each window shrunk to its first value, and each tolerance to none."""
        for low, high in self.windows.values():
            at = point[low] if low != high else self.columns[low].values[0]
            point = self.with_value(point, low, at)
        return point

    def _add_scenario(self, place: int, scenario: Scenario) -> None:
        first, demands = scenario.instance(scenario.first_point), []
        for question in scenario.questions:
            formula = next(iter(first.formulas[question.name]), TRUE)
            is_linear = on_one_run(formula) is not None
            self.is_complete &= is_linear and question.expected_extremes is None and not question.computes
            if question.kind == "measure":
                is_linear = question.measure == "delay" and question.expected_extremes is not None
            for demand in self._demands(scenario, question) if is_linear else ():
                if isinstance(formula, Quantified):
                    demand = demand._replace(is_for_every_run=(formula.quantifier == "A") == demand.holds)
                demands.append(demand)
        if demands:
            claims = [partial(_claim, demand) for demand in demands]
            fits = Fits(
                lambda design: self.program_at(design).scenarios[place], self.space.choices, scenario, claims
            )
            self.goals += (self._goal(scenario, fits, number, one) for number, one in enumerate(demands))

    def _demands(self, scenario: Scenario, question: Question) -> Iterator[_Demand]:
        whole = tuple(
            range(low, (limits.TICKS if high is None else high) + 1) for low, high in scenario.params.values()
        )
        self.is_complete &= scenario.endless is None or (
            question.kind == "find" and question.expected_points is None
        )
        if question.kind != "find":
            is_for_all = (question.kind != "cover") != question.expect_fail
            yield _Demand(question, not question.expect_fail, is_for_all, whole if is_for_all else None)
            return
        given, expected = whole[: len(scenario.given)], question.expected_points
        if expected is None or self._objective(scenario, question):
            yield _Demand(question, True, True, None)
        if expected is None:
            return
        inside = [box for box, _ in islice(expected.members.boxes(), _MOST_BOXES + 1)]
        self.is_complete &= len(inside) <= _MOST_BOXES and scenario.unstepped is None
        margins = [axis.tolerance for axis in scenario.axes.values()]
        for box in inside:
            sides = zip((*given, *box), margins, strict=True)
            wider = tuple(range(one.start - by, one.stop + by) for one, by in sides)
            yield _Demand(question, True, True, wider)
        if question.expects_at_least:
            return
        if given or any(margins) or scenario.endless:
            self.is_complete = False
            return
        everywhere = PointMap.of_boxes(len(whole), [(whole, False)]).updated(expected.members)
        outside = [box for box, is_expected in everywhere.boxes() if not is_expected]
        self.is_complete &= len(outside) <= _MOST_BOXES
        yield from (_Demand(question, False, False, box) for box in outside[:_MOST_BOXES])

    def _objective(self, scenario: Scenario, question: Question) -> Objective | None:
        wanted = scenario.name, question.name
        return next((one for one in self.space.objectives if (one.scenario, one.question) == wanted), None)

    def _goal(self, scenario: Scenario, fits: Fits, claim: int, demand: _Demand) -> Goal:
        label, ranges = f"{scenario.name}.{demand.question.name}", fits.ranges[self.choices :]
        if demand.box is not None:
            boxes = zip(demand.box, ranges, strict=True)
            ends = [(End(None, one[0]), End(None, min(one[-1], whole[-1]))) for one, whole in boxes]
            return Goal(label, fits, claim, demand.is_for_every_run, tuple(ends))
        given = len(scenario.given) if demand.question.kind == "find" else 0
        objective, window = self._objective(scenario, demand.question), None
        ends = [(End(None, values[0]), End(None, values[-1])) for values in ranges[:given]]
        own: Mapping[str, Interval] = dict(islice(scenario.params.items(), given, None))
        for place, name in enumerate(own, given):
            axis, values, column = scenario.axes[name], ranges[place], len(self.columns)
            first = values.start + axis.tolerance
            inner = range(first, max(values.stop - axis.tolerance, first + 1))
            self.columns.append(Column(name, inner, axis, label))
            if objective and place - given == window_axis(own):
                if objective.kind == "window":
                    window = place
                    self.columns.append(self.columns[-1])
                self.windows[objective] = column, len(self.columns) - 1
            ends.append((End(column, -axis.tolerance), End(len(self.columns) - 1, axis.tolerance)))
        self.is_complete &= scenario.unstepped is None
        return Goal(label, fits, claim, demand.is_for_every_run, tuple(ends), window)


def _claim(demand: _Demand, instance: Instance) -> Formula:
    """A run that the assumptions rule out meets a claim about every run, and no other."""
    formula, *others = instance.formulas[demand.question.name]
    if extremes := demand.question.expected_extremes:
        formula = _within(formula, others[0], *extremes)
    elif isinstance(formula, Quantified):
        formula = on_one_run(formula) or TRUE
    parts = _split(formula if demand.holds else Not(formula))
    # The feeds keep to the shared drivers by themselves.
    assumed = instance.assumptions[: len(instance.assumptions) - len(instance.shared_drivers)]
    if not demand.is_for_every_run:
        return joined("&", [*parts, *assumed])
    return joined("&", [Connective("|", (part, *map(Not, assumed))) if assumed else part for part in parts])


def _within(start: Formula, end: Formula, least: object, most: object) -> Formula:
    """That each delay lies in a range, though not that any reaches its ends."""
    needs: list[Formula] = [TRUE]
    if isinstance(least, int) and least > 1:
        needs.append(Temporal(Operator.ALWAYS, (Not(end),), Interval(1, least - 1)))
    if isinstance(most, int):
        needs.append(Temporal(Operator.EVENTUALLY, (end,), Interval(1, most)))
    return Temporal(Operator.ALWAYS, (Connective("->", (start, joined("&", needs))),), UNBOUNDED)


def _split(formula: Formula) -> list[Formula]:
    """Conjuncts that are judged apart, so that no rule orders the events of one against those of another."""
    match formula:
        case Connective("&", operands):
            return [part for operand in operands for part in _split(operand)]
        case Temporal(Operator.ALWAYS, (operand,), bound):
            return [Temporal(Operator.ALWAYS, (part,), bound) for part in _split(operand)]
        case Temporal(
            Operator.EVENTUALLY, (Temporal(Operator.ALWAYS, _, (_, None)) as operand,), (_, None) as bound
        ):
            return [Temporal(Operator.EVENTUALLY, (part,), bound) for part in _split(operand)]
    return [formula]
