"""What follows `expect`, to the answer that a question must have."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import product
from math import inf, lcm, prod
from typing import NamedTuple

from mcheck import limits
from mcheck.diagnostics import Span, SpecError
from mcheck.logic.formula import Interval
from mcheck.model.builders import values
from mcheck.model.builders.values import Scope
from mcheck.model.point_map import Box, PointMap
from mcheck.model.points import PointSet
from mcheck.model.scenario import Question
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


def read_expectation(
    ask: tree.Ask, params: Mapping[str, Interval], overridden: Sequence[str], scope: Scope
) -> Question:
    """The question with its expected answer. Along a parameter that was set, only its new range counts."""
    question = Question(ask.name.text, ask.kind, ask.span, as_written(ask.formula.span))
    if ask.kind == "measure" and isinstance(ask.formula, tree.Call):
        question = question._replace(measure="delay" if ask.formula.function == "delay" else "rate")
    if (expect := ask.expect) is None:
        return question
    question = question._replace(expected=as_written(expect.span))
    if ask.kind in ("assert", "cover"):
        if expect.word != "fail":
            raise SpecError.at(expect.span, f"`{ask.kind}` can only `expect fail`", "`find` expects values")
        return question._replace(expect_fail=True)
    if ask.kind == "measure":
        return question._replace(expected_extremes=_extremes(expect, question.measure == "rate", scope))
    if expect.word == "fail":
        raise SpecError.at(expect.span, "`find` expects values, not `fail`", "the empty set is `expect none`")
    points = _points(expect, params, overridden, scope)
    return question._replace(
        expected_points=points, expected=points.text if overridden else question.expected
    )


def _extremes(expect: tree.Expect, is_rate: bool, scope: Scope) -> tuple[Fraction | float, Fraction | float]:
    if len(expect.rows) != 1 or len(expect.rows[0]) != 1 or expect.rows[0][0].repeat:
        raise SpecError.at(
            expect.span, "`measure` expects one value, or one range from the least to the greatest"
        )
    written = values.unwrapped(expect.rows[0][0].values)
    if isinstance(written, tree.Chain) and [one.symbol for one in written.operators] == [".."] and is_rate:
        low, high = (_fraction(end, scope) for end in written.operands)
        if low > high:
            raise SpecError.at(
                written.span, f"the range {low}..{high} is reversed", f"did you mean `{high}..{low}`?"
            )
        return low, high
    if is_rate:
        return (_fraction(written, scope),) * 2
    value = values.evaluate(written, scope)
    if isinstance(value, Interval):
        return value.low, inf if value.high is None else value.high
    return value, value


def _fraction(expression: tree.Expression, scope: Scope) -> Fraction:
    """As a value, but `/` is exact."""
    inner = values.unwrapped(expression)
    if not isinstance(inner, tree.Chain) or any(one.symbol in ("..", "%") for one in inner.operators):
        return Fraction(values.integer(inner, scope, "a term of a rate"))
    total = _fraction(inner.operands[0], scope)
    for operator, operand in zip(inner.operators, inner.operands[1:], strict=True):
        term = _fraction(operand, scope)
        if operator.symbol == "/" and not term:
            raise SpecError.at(operator.span, "this divides by zero")
        if operator.symbol in "+-":
            total += term if operator.symbol == "+" else -term
        else:
            total *= term if operator.symbol == "*" else 1 / term
        if max(abs(total.numerator), total.denominator) > limits.INTEGER:
            raise SpecError.at(operator.span, f"this result is past the limit of {limits.INTEGER:,}")
    return total


def _points(
    expect: tree.Expect, params: Mapping[str, Interval], overridden: Sequence[str], scope: Scope
) -> PointSet:
    rows = []
    for row in expect.rows:
        if len(row) != len(params):
            hint = f"write rows such as `({', '.join(params)})`" if len(params) > 1 else None
            message = f"this needs one value for each parameter: {listing(params)}"
            raise SpecError.at(row[0].values.span, message, hint)
        rows.append([_progression(item, scope) for item in row])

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


def _progression(item: tree.Item, scope: Scope) -> _Progression:
    value = values.evaluate(item.values, scope)
    if isinstance(value, float):
        raise SpecError.at(
            item.values.span, "a parameter is never `inf`", "for all values from 5 on, write `5..inf`"
        )
    low, high = (value, value) if isinstance(value, int) else value
    if high is None:
        return _Progression(low, low, 1)
    if item.repeat is None:
        return _Progression(low, high, None)
    values.integer(item.repeat, scope, "a period")
    return _Progression(low, high, values.ticks(item.repeat, scope, "a period", least=1).low)


def _check_size(count: int, span: Span) -> None:
    if count > limits.SWEEP_POINTS:
        raise SpecError.at(
            span, f"this lists more stretches of values than the limit of {limits.SWEEP_POINTS:,}"
        )
