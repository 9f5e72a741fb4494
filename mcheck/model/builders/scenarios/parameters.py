"""A `param` to the integers that are searched, and the axis that tells what they stand for."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from mcheck import limits
from mcheck.diagnostics import Span, SpecError
from mcheck.logic.formula import Interval
from mcheck.model.builders.clock import Clock
from mcheck.model.builders.values.arithmetic import (
    alike,
    as_quantity,
    ends_of,
    is_bare,
    is_time,
    single,
)
from mcheck.model.builders.values.evaluation import Scope, bare_number, evaluate, evaluate_together
from mcheck.model.builders.values.times import whole_ticks
from mcheck.model.quantities import TIME, Quantity
from mcheck.model.space.axes import INTEGERS, Axis
from mcheck.model.space.common_axes import greatest_divisor
from mcheck.syntax import tree


class Sweep(NamedTuple):
    points: Interval
    axis: Axis
    has_step: bool
    is_overridden: bool


def read_parameter(param: tree.Binding, override: tree.Setting | None, scope: Scope) -> Sweep:
    """An override keeps the declared `step` and `tolerating`, unless it gives its own."""
    written = override.value if override else param.value
    step = (override and override.step) or param.step
    tolerance = (override and override.tolerance) or param.tolerance
    if param.kind == "given" and tolerance:
        raise SpecError.at(tolerance.span, "a `given` value takes no `tolerating`", "widen its range instead")
    if isinstance(written, tree.Listed):
        if clause := tolerance or (override.step if override else step):
            raise SpecError.at(clause.span, "a list of values takes neither `step` nor `tolerating`")
        return _listed(written, param, override is not None, scope)
    low, high = ends_of(evaluate(written, scope))
    if param.kind != "param" and isinstance(high, float):
        raise SpecError.at(written.span, f"the range of a `{param.kind}` must have an end, not `inf`")
    if isinstance(low, float):
        hint = "for every value from 1 on, write `1..inf`"
        raise SpecError.at(written.span, "a parameter cannot be `inf`", hint)

    examples = [low, *(_single(one, scope) for one in (step, tolerance) if one)]
    if override:
        with suppress(SpecError):
            examples.insert(0, _example_of(param.value, scope))
    axis = _bare_axis(examples, written.span, scope)
    for one in filter(None, (written, step, tolerance)):
        if is_time(axis.distance(1)) and is_bare(evaluate(one, scope)):
            raise bare_number(one.span, axis.distance(1), "the parameter is a time")
    first = amount_on(axis, low, written.span, scope)
    last = None if isinstance(high, float) else amount_on(axis, high, written.span, scope)
    for end in (first, last):
        if end is not None:
            _check_ticks(axis, end, "each end of a parameter's range", written.span, scope)

    # An override with one value ignores the declared step, which may not fit an overridden tick.
    if step and not (override and first == last and not override.step and not tolerance):
        axis = _with_step(axis, first, last, step, scope)
        if last is not None and (steps := (last - axis.origin) / axis.step) % 1:
            below, above = axis.value(int(steps)), axis.value(int(steps) + 1)
            message = f"steps of {axis.distance(1)} from {axis.value(0)} miss the end of this range, {high}"
            raise SpecError.at(written.span, message, f"end it at {below} or {above}, or take another `step`")
    elif axis.unit and axis.unit.dimension != TIME:
        if first != last:
            example = axis.unit.label("1" if axis.unit.symbol else "0.1")
            message = f"`{param.name.text}` is neither a whole number nor a time, so it needs a `step`"
            raise SpecError.at(written.span, message, f"add `step {example}`, for example")
        axis = replace(axis, origin=first)
    if tolerance:
        axis = replace(axis, tolerance=_tolerance(axis, tolerance, scope))
    lowest, highest = (None if end is None else (end - axis.origin) // axis.step for end in (first, last))
    assert lowest is not None
    if max(abs(lowest), abs(highest or 0)) > limits.INTEGER:
        raise SpecError.at(written.span, f"this range reaches past the limit of {limits.INTEGER:,} steps")
    return Sweep(Interval(lowest, highest), axis, step is not None, override is not None)


def _listed(written: tree.Listed, param: tree.Binding, is_overridden: bool, scope: Scope) -> Sweep:
    """Each value is read as if it alone were set."""
    declared = param if is_overridden else param._replace(value=written.items[0])
    for item, value in zip(written.items, evaluate_together(written.items, scope), strict=True):
        single(value, item.span, "each item of a list")
    alone = [read_parameter(declared, tree.Setting(item, None, None), scope) for item in written.items]
    unit = next((one.axis.unit for one in alone if one.axis.unit), None)
    first, *others = sorted({one.axis.amount(one.points.low) for one in alone})
    step = greatest_divisor([amount - first for amount in others]) or alone[0].axis.step
    steps = (0, *(int((amount - first) / step) for amount in others))
    axis = Axis(first, step, unit) if unit else Axis(int(first), int(step))
    if steps[-1] != len(others):
        axis = replace(axis, listed=steps)
    return Sweep(Interval(0, len(others)), axis, has_step=True, is_overridden=is_overridden)


def without_step(sweep: Sweep, clock: Clock) -> Sweep:
    """The sweep over every whole number or tick, if it has a tolerance that must hold between its steps."""
    axis, (low, high) = sweep.axis, sweep.points
    if not axis.tolerance or high is None or (axis.unit and axis.unit.dimension != TIME):
        return sweep
    finest = clock.length.amount if axis.unit and clock.length else 1
    between = int(axis.step / finest)
    full = replace(axis, step=finest, tolerance=axis.tolerance * between)
    return sweep._replace(points=Interval(low * between, high * between), axis=full)


def amount_on(axis: Axis, value: int | Quantity, span: Span, scope: Scope) -> Fraction:
    """A value of the parameter, in the terms of the axis's origin and step."""
    given, clock = as_quantity(value), scope.module.clock
    if axis.unit is None and given.dimension == TIME:
        return given.amount / clock.seconds(given, span)
    wanted = as_quantity(axis.distance(1))
    if given.may_count_ticks and (wanted.dimension == TIME or not given.amount):
        return alike(given, wanted, span, clock)[0].amount
    if (given.dimension, given.is_share) != (wanted.dimension, wanted.is_share):
        hint = None
        if axis.unit and axis.unit.symbol and given.may_count_ticks:
            hint = f"did you mean `{axis.unit.label(str(given))}`?"
        raise SpecError.at(span, f"the parameter is {wanted.kind}, but {given} is {given.kind}", hint)
    return given.amount


def _example_of(written: tree.Expression, scope: Scope) -> int | Quantity:
    low, _ = ends_of(evaluate(written.items[0] if isinstance(written, tree.Listed) else written, scope))
    return 0 if isinstance(low, float) else low


def _single(written: tree.Expression, scope: Scope) -> int | Quantity:
    return single(evaluate(written, scope), written.span)


def _bare_axis(examples: list[int | Quantity], span: Span, scope: Scope) -> Axis:
    """The axis before any `step`, in the first unit among the examples."""
    quantities = [one for one in examples if isinstance(one, Quantity)]
    if not quantities:
        return INTEGERS
    example = next((one for one in quantities if one.shown_unit.symbol), quantities[0])
    unit = example.shown_unit
    return Axis(0, scope.module.clock.seconds(example, span) if unit.dimension == TIME else unit.size, unit)


def _with_step(
    axis: Axis, first: Fraction, last: Fraction | None, step: tree.Expression, scope: Scope
) -> Axis:
    value = _single(step, scope)
    size = amount_on(axis, value, step.span, scope)
    if size <= 0:
        hint = "the values run upward from the first, so give the distance between two"
        raise SpecError.at(step.span, f"a `step` must be positive, but is {value}", hint)
    _check_ticks(axis, size, "a `step`", step.span, scope)
    counts_ticks = axis.unit is None or axis.unit.dimension == TIME
    if counts_ticks and size == axis.step:
        return axis
    if last is None:
        raise SpecError.at(
            step.span, "a parameter that runs to `inf` takes every tick", "give the range an end"
        )
    return Axis(first, size, axis.unit) if axis.unit else Axis(int(first), int(size))


def _tolerance(axis: Axis, written: tree.Expression, scope: Scope) -> int:
    value = _single(written, scope)
    steps = amount_on(axis, value, written.span, scope) / axis.step
    if steps < 0:
        raise SpecError.at(written.span, f"a tolerance cannot be negative, but is {value}")
    if steps.denominator != 1:
        message = f"this tolerance must be a whole number of steps of {axis.distance(1)}, but is {value}"
        hint = f"write `tolerating {axis.distance(int(steps) + 1)}`, or take finer steps"
        raise SpecError.at(written.span, message, hint)
    return int(steps)


def _check_ticks(axis: Axis, amount: Fraction, role: str, span: Span, scope: Scope) -> None:
    if axis.unit and axis.unit.dimension == TIME:
        whole_ticks(Quantity(amount, TIME, axis.unit), role, span, scope.module.clock)
