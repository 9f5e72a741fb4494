"""The best point of a polyhedron, as a small integer program for HiGHS."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from random import Random
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mcheck.design.fitting import Array
from mcheck.design.goals import Problem
from mcheck.design.polyhedra import EPSILON, Polyhedron
from mcheck.design.runs.timing import Race
from mcheck.model.design_space import DesignSpace, Objective
from mcheck.model.space.point_map import Point

if TYPE_CHECKING:
    import highspy

Score = tuple[int, ...]
"""For each objective a whole number, of which more is better."""
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_max_nodes": 300,
    "mip_heuristic_run_feasibility_jump": False,
}
_MOST_CORNERS = 32


class Solution(NamedTuple):
    worth: float
    """Its score as one number."""
    point: Point
    margin: int


def gains(objective: Objective) -> Sequence[int]:
    """What a step of each chosen value adds to the score of an expression."""
    assert objective.form
    return [factor if objective.is_maximum else -factor for factor in objective.form.in_whole_numbers()[0]]


def requirements(space: DesignSpace, variables: int) -> Polyhedron:
    padding = [0] * (variables - len(space.choices))
    rows = np.array([[*one.coefficients, *padding, one.constant] for one in space.requirements], float)
    races = [Race(None, "the spec says `require {}`", (one.span.text,)) for one in space.requirements]
    return Polyhedron(rows.reshape(-1, variables + 1), races)


def corners(point: Point, margin: int, places: Sequence[int]) -> Iterator[Point]:
    """Of the box that reaches so far either way in some columns. Of many, it gives some at random."""
    count, random = 1 << len(places) if margin else 0, Random(0)
    for number in range(min(count, _MOST_CORNERS)):
        bits = number if count <= _MOST_CORNERS else random.getrandbits(len(places))
        signs = {place: 1 if bits >> bit & 1 else -1 for bit, place in enumerate(places)}
        yield tuple(at + margin * signs.get(place, 0) for place, at in enumerate(point))


class Optimiser:
    """Its variables are the columns and then the margin."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._ranges = problem, problem.ranges
        count, space = len(self._ranges), problem.space
        self._scores = np.zeros((len(space.objectives), count + 2))
        for row, objective in zip(self._scores, space.objectives, strict=True):
            if objective.kind == "expression":
                row[: problem.choices] = gains(objective)
            elif objective.kind == "margin":
                row[count] = 1
            elif objective in problem.windows:
                low, high = problem.windows[objective]
                row[low] -= objective.kind == "window"
                row[high] += 1
                row[-1] = 1 if objective.kind == "window" else 1 - self._ranges[high][0]
        self.is_open = np.array(
            [len(values) > 1 and place < problem.choices for place, values in enumerate(self._ranges)]
        )
        """For each column, whether a margin applies to it."""
        sizes = [len(values) for values, is_open in zip(self._ranges, self.is_open, strict=True) if is_open]
        self.widest_margin = (min(sizes, default=1) - 1) // 2
        self.has_margin = any(one.kind == "margin" for one in space.objectives)
        spans = abs(self._scores[:, :-1]) @ [*map(len, self._ranges), self.widest_margin] + 1
        self._weights = np.array([math.prod(spans[place + 1 :]) for place in range(len(spans))], float)

    def score(self, point: Point, margin: int) -> Score:
        return tuple(np.rint(self._scores @ [*point, margin, 1]).astype(np.int64).tolist())

    def margin_costs(self, rules: Polyhedron) -> Array:
        """For each rule, the slack that a margin of one step takes."""
        return abs(rules.slopes) @ self.is_open

    def room(self, point: Point) -> int:
        """The margin that the ranges leave."""
        pairs = zip(point, self._ranges, self.is_open, strict=False)
        rooms = (min(at - values[0], values[-1] - at) for at, values, is_open in pairs if is_open)
        return min(rooms, default=0)

    def best(self, rules: Polyhedron, is_whole: bool) -> Solution | None:
        """Unless it `is_whole`, the point is rounded, and its worth is only a bound."""
        aim = self._weights @ self._scores
        return self._solve(rules, aim, self.margin_costs(rules), self.has_margin, is_whole)

    def centre(self, rules: Polyhedron) -> Solution | None:
        """A point with the greatest margin. If that is negative, it is the nearest miss."""
        aim = np.zeros(len(self._ranges) + 2)
        aim[-2] = 1
        return self._solve(rules, aim, rules.sizes, False, True)

    def _solve(
        self, rules: Polyhedron, aim: Array, costs: Array, is_boxed: bool, is_whole: bool
    ) -> Solution | None:
        """If it `is_boxed`, the margin is whole, not negative, and within the ranges."""
        count, fixed = len(self._ranges), self._fixed_rows
        fixed = fixed if is_boxed else fixed[fixed[:, -2] == 0]
        rows = np.vstack([np.insert(rules.rows, count, -costs, axis=1), fixed])
        most = max(map(len, self._ranges)) * bool(aim[-2])
        ends = [*_ends_of(self._ranges), (-math.inf if most and not is_boxed else 0, most)]
        wholes = count + is_boxed
        if (found := _solved(rows, ends, -aim[:-1], wholes * is_whole)) is None:
            return None
        *point, margin = np.rint(found).astype(np.int64).tolist()
        return Solution(float(aim @ [*found.round(6), 1]), tuple(point), margin)

    @cached_property
    def _fixed_rows(self) -> Array:
        """The requirements, that a window's ends are in order, and that a margin stays within the ranges."""
        count, unit = len(self._ranges), np.eye(len(self._ranges) + 2)
        rows = [*np.insert(requirements(self._problem.space, count).rows, count, 0, axis=1)]
        rows += (unit[high] - unit[low] for low, high in self._problem.windows.values())
        for place in np.flatnonzero(self.is_open):
            rows.append(unit[place] - unit[count] - self._ranges[place][0] * unit[-1])
            rows.append(self._ranges[place][-1] * unit[-1] - unit[place] - unit[count])
        return np.array(rows).reshape(-1, count + 2)


def is_empty(rules: Polyhedron, ranges: Sequence[range]) -> bool:
    """Whether it is proved to have no whole point."""
    import highspy

    _solved(rules.rows, _ends_of(ranges), np.zeros(len(ranges)), len(ranges))
    return _highs().getModelStatus() == highspy.HighsModelStatus.kInfeasible


def irredundant(rules: Polyhedron, ranges: Sequence[range]) -> Polyhedron:
    """Without each rule that follows from the others and the ranges. The longest are tried first."""
    ends, kept = _ends_of(ranges), set(range(len(rules.races)))
    for place in np.argsort(-rules.sizes, kind="stable").tolist():
        row = rules.rows[place]
        lowest = _solved(rules.rows[sorted(kept - {place})], ends, row[:-1], 0)
        if lowest is not None and row @ [*lowest, 1] > -EPSILON:
            kept.remove(place)
    return rules.only(sorted(kept))


def _ends_of(ranges: Sequence[range]) -> list[tuple[int, int]]:
    return [(values[0], values[-1]) for values in ranges]


def _solved(rows: Array, ends: Sequence[tuple[float, float]], costs: Array, wholes: int) -> Array | None:
    """A point of the least cost, whose first so many values are whole."""
    import highspy

    highs, program, (places, columns) = _highs(), highspy.HighsLp(), np.nonzero(rows[:, :-1])
    program.num_col_, program.num_row_, program.col_cost_ = len(ends), len(rows), costs
    program.col_lower_, program.col_upper_ = np.array(ends, float).T
    program.row_lower_, program.row_upper_ = -rows[:, -1] - EPSILON / 10, np.full(len(rows), math.inf)
    matrix = program.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_ = np.searchsorted(places, range(len(rows) + 1))
    matrix.index_, matrix.value_ = columns, rows[places, columns]
    # Rules are mostly sums and differences, so the linear program's best point is often whole already.
    for presolve in ("off", "on"):
        highs.setOptionValue("presolve", presolve)
        highs.passModel(program)
        highs.run()
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return None
        found = np.array(highs.getSolution().col_value)
        if (abs(found - np.rint(found))[:wholes] < 1e-4).all():
            break
        kinds = highspy.HighsVarType
        program.integrality_ = [kinds.kInteger] * wholes + [kinds.kContinuous] * (len(ends) - wholes)
    return found


@cache
def _highs() -> highspy.Highs:
    import highspy

    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in _OPTIONS.items():
        highs.setOptionValue(name, value)
    return highs
