"""What follows `expect`, to the answer that a question must have."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import product
from math import ceil, floor, lcm, prod
from typing import NamedTuple, cast

from mcheck import limits
from mcheck.diagnostics import Span, SpecError
from mcheck.model.builders.scenarios.parameters import Sweep, amount_on
from mcheck.model.builders.values.arithmetic import (
    as_quantity,
    calculate,
    ends_of,
    range_around,
    show,
    single,
)
from mcheck.model.builders.values.evaluation import Scope, evaluate
from mcheck.model.builders.values.times import one_time, whole_ticks
from mcheck.model.quantities import NUMBER, RATE, TIME, Quantity, Scalar, Unit, Value
from mcheck.model.scenario import Measure, Question
from mcheck.model.space.point_map import Box, PointMap
from mcheck.model.space.points import PointSet
from mcheck.syntax import tree
from mcheck.syntax.text import as_written
from mcheck.wording import listing


class _Progression(NamedTuple):
    """The values `low..high`, and again every so many, unless `every` is None."""

    low: int
    high: int
    every: int | None

    def ranges(self, start: int, stop: int, span: Span) -> list[range]:
        """Its stretches from `start` and below `stop`."""
        low, width, every = self.low, self.high - self.low + 1, self.every
        if every is None or width >= every:
            whole = range(max(low, start), stop if every else min(low + width, stop))
            return [whole] if whole else []
        firsts = range(low + max(start - self.high + every - 1, 0) // every * every, stop, every)
        _check_size(len(firsts), span)
        return [range(max(first, start), min(first + width, stop)) for first in firsts]


def read_expectation(ask: tree.Ask, sweeps: Mapping[str, Sweep], scope: Scope) -> Question:
    """The question with its expected answer. Along a parameter that was set, only its new range counts."""
    question = Question(ask.name.text, ask.kind, ask.span, as_written(ask.formula.span))
    if ask.kind == "measure" and isinstance(ask.formula, tree.Call):
        question = question._replace(measure=cast(Measure, ask.formula.function))
    if ask.reference:
        if ask.kind != "assert":
            raise SpecError.at(ask.formula.span, "only an `assert` takes `computes`")
        question = question._replace(computes=True)
    if (expect := ask.expect) is None:
        return question
    question = question._replace(expected=as_written(expect.span))
    if ask.kind in ("assert", "cover"):
        if expect.word != "fail":
            raise SpecError.at(expect.span, f"`{ask.kind}` can only `expect fail`", "`find` expects values")
        return question._replace(expect_fail=True)
    if ask.kind == "measure":
        if expect.word == "at least":
            hint = "to bound a delay, write `assert NAME: G (p -> F[1..n] q)`"
            raise SpecError.at(expect.span, "only a `find` can `expect at least`", hint)
        extremes, unit = _expected_extremes(expect, question.measure, scope)
        return question._replace(expected_extremes=extremes, expected_unit=unit)
    if expect.word == "fail":
        raise SpecError.at(expect.span, "`find` expects values, not `fail`", "the empty set is `expect none`")
    points = _points(expect, sweeps, scope)
    if any(sweep.is_overridden for sweep in sweeps.values()):
        question = question._replace(expected=points.text)
    return question._replace(expected_points=points, expects_at_least=expect.word == "at least")


def _points(expect: tree.Expect, sweeps: Mapping[str, Sweep], scope: Scope) -> PointSet:
    params = {name: sweep.points for name, sweep in sweeps.items()}
    overridden = [name for name, sweep in sweeps.items() if sweep.is_overridden]
    rows = []
    for row in expect.rows:
        if len(row) != len(params):
            hint = f"write rows such as `({', '.join(params)})`" if len(params) > 1 else None
            message = f"this needs one value for each parameter: {listing(params)}"
            raise SpecError.at(row[0].values.span, message, hint)
        items = [_progression(item, sweep, scope) for item, sweep in zip(row, sweeps.values(), strict=True)]
        if all(one.low <= one.high for one in items):
            rows.append(items)

    axis, start, every = None, 0, 1
    bounds: list[list[tuple[int, int]]] = [[] for _ in rows]
    for place, (name, (low, high)) in enumerate(params.items()):
        column = [row[place] for row in rows]
        if high is None and any(one.every for one in column):
            axis, start = place, max(low, *(one.low if one.every else one.high + 1 for one in column))
            for one in column:
                every = lcm(every, one.every or 1)
                if every > limits.INTEGER:
                    message = f"together these repeat with a period past the limit of {limits.INTEGER:,}"
                    raise SpecError.at(expect.span, message)
        for one, row_bounds in zip(column, bounds, strict=True):
            # A value outside the range searched is kept, so that the question fails and shows it.
            stop = high + 1 if high is not None and (one.every or name in overridden) else one.high + 1
            row_bounds.append(
                (low if name in overridden else one.low, start + every if axis == place else stop)
            )
    members = PointMap.of_boxes(len(params), ((box, True) for box in _boxes(rows, bounds, expect.span)))
    if axis is None:
        return PointSet(members)
    return PointSet.periodic(members, start, every, list(params.values())[axis].low, axis)


def _boxes(rows: list[list[_Progression]], bounds: list[list[tuple[int, int]]], span: Span) -> Iterator[Box]:
    total = 0
    for row, row_bounds in zip(rows, bounds, strict=True):
        ranges = [one.ranges(*ends, span) for one, ends in zip(row, row_bounds, strict=True)]
        total += prod(map(len, ranges))
        _check_size(total, span)
        yield from product(*ranges)


def _progression(item: tree.Item, sweep: Sweep, scope: Scope) -> _Progression:
    """The steps within the item, which may be none."""
    value, span, axis = evaluate(item.values, scope), item.values.span, sweep.axis
    first, last = ends_of(value)
    if isinstance(first, float):
        raise SpecError.at(span, "a parameter is never `inf`", "for all values from 5 on, write `5..inf`")

    def position(end: int | Quantity) -> int | Fraction:
        if axis.is_identity and isinstance(end, int):
            return end
        found = axis.index_at(amount_on(axis, end, span, scope))
        if found.denominator != 1 and not sweep.has_step and (not axis.unit or axis.unit.dimension == TIME):
            whole_ticks(end, "an expected value", span, scope.module.clock)
        return found

    low = ceil(position(first))
    if isinstance(last, float):
        return _Progression(low, low, 1)
    high = floor(position(last))
    if low > high and not isinstance(value, tuple) and not sweep.is_overridden:
        hint = f"the nearest steps are {axis.value(high)} and {axis.value(low)}"
        raise SpecError.at(span, f"the parameter never takes the value {value}", hint)
    return _Progression(low, high, item.repeat and _period(item.repeat, sweep, scope))


def _period(written: tree.Expression, sweep: Sweep, scope: Scope) -> int:
    if sweep.axis.is_identity:
        return one_time(written, scope, "a period", least=1)
    value = evaluate(written, scope)
    if not isinstance(value, tuple | float):
        steps = amount_on(sweep.axis, value, written.span, scope) / sweep.axis.step
        if steps >= 1 and steps.denominator == 1:
            return steps.numerator
    message = f"a period must be one or more whole steps of {sweep.axis.distance(1)}, but is {show(value)}"
    raise SpecError.at(written.span, message)


def _check_size(count: int, span: Span) -> None:
    if count > limits.SWEEP_POINTS:
        raise SpecError.at(
            span, f"this lists more stretches of values than the limit of {limits.SWEEP_POINTS:,}"
        )


def _expected_extremes(
    expect: tree.Expect, measure: Measure | None, scope: Scope
) -> tuple[tuple[Fraction | float, Fraction | float], Unit | None]:
    """The least and the greatest, and the unit that they are written in."""
    if len(expect.rows) != 1 or len(expect.rows[0]) != 1 or expect.rows[0][0].repeat:
        message = "`measure` expects one value, or one range from the least to the greatest"
        raise SpecError.at(expect.span, message)
    written = tree.unwrapped(expect.rows[0][0].values)
    span, clock = written.span, scope.module.clock
    low: Fraction | float
    high: Fraction | float
    if measure == "rate":
        ends = _rates(written, scope)
        low, high = (_per_tick(end, span, scope) for end in ends)
        if low > high:
            first, last = (end if end.dimension == RATE else end.amount for end in ends)
            raise SpecError.at(
                span, f"the range {first}..{last} is reversed", f"did you mean `{last}..{first}`?"
            )
        return (low, high), _unit_of(*ends)
    times = ends_of(evaluate(written, scope))
    low, high = (
        end if isinstance(end, float) else whole_ticks(end, f"a {measure}", span, clock) for end in times
    )
    return (low, high), _unit_of(*times)


def _unit_of(*ends: Scalar) -> Unit | None:
    return next(
        (end.shown_unit for end in ends if isinstance(end, Quantity) and end.dimension != NUMBER), None
    )


def _rates(written: tree.Expression, scope: Scope) -> list[Quantity]:
    if isinstance(written, tree.Chain) and written.symbols == [".."]:
        return [_rate_term(_exactly(end, scope), end.span) for end in written.operands]
    return [_rate_term(end, written.span) for end in ends_of(_exactly(written, scope))]


def _exactly(expression: tree.Expression, scope: Scope) -> Value:
    """As a value, but `/` never rounds down."""
    inner = tree.unwrapped(expression)
    if not isinstance(inner, tree.Chain) or any(one.symbol in ("..", "%") for one in inner.operators):
        return evaluate(inner, scope)
    if inner.symbol == "±":
        if inner.operators[1:]:
            raise SpecError.at(inner.operators[1].span, "a range has only two ends")
        centre, tolerance = (_exactly(operand, scope) for operand in inner.operands)
        return range_around(centre, tolerance, inner.span, scope.module.clock)
    total: Value = _rate_term(_exactly(inner.operands[0], scope), inner.operands[0].span)
    for sign, operand in zip(inner.operators, inner.operands[1:], strict=True):
        term = _rate_term(_exactly(operand, scope), operand.span)
        total = _rate_term(calculate(sign.symbol, total, term, sign.span, scope.module.clock), sign.span)
        if total.dimension == NUMBER and max(map(abs, total.amount.as_integer_ratio())) > limits.INTEGER:
            raise SpecError.at(sign.span, f"this result is past the limit of {limits.INTEGER:,}")
    return total


def _rate_term(value: Value, span: Span) -> Quantity:
    return as_quantity(single(value, span, "a term of a rate"))


def _per_tick(rate: Quantity, span: Span, scope: Scope) -> Fraction:
    if rate.dimension == NUMBER:
        return rate.amount
    if rate.dimension != RATE:
        hint = "write a rate such as `75 bpm` or `1 / (800 ms)`, or a fraction of the ticks"
        raise SpecError.at(span, f"a `rate` is expected, but {rate} is {rate.kind}", hint)
    return rate.amount * scope.module.clock.seconds(rate, span)
