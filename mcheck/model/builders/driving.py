"""`drive` statements to drivers."""

from __future__ import annotations

from collections.abc import Mapping
from math import inf

from mcheck.diagnostics import SpecError
from mcheck.logic.formula import (
    TRUE,
    UNBOUNDED,
    Connective,
    Count,
    Event,
    Formula,
    Interval,
    Operator,
    Temporal,
)
from mcheck.model.builders import values
from mcheck.model.builders.values import Scope
from mcheck.model.drivers import NO_END, At, Driver, Every, Limited
from mcheck.model.network import Model
from mcheck.syntax import tree


def read_driver(drive: tree.Drive, scope: Scope) -> Driver:
    clauses = drive.clauses
    if "never" in clauses:
        return At()
    if "at" in clauses:
        windows = [_window(item, scope) for item in clauses["at"]]
        exact = {window for window in windows if window[0] == window[1]}
        return At(tuple(sorted([*exact, *(window for window in windows if window[0] != window[1])])))
    if "every" in clauses:
        period = values.ticks(clauses["every"][0], scope, "a period", least=1)
        first = values.ticks(clauses["from"][0], scope, "a time") if "from" in clauses else Interval(0, 0)
        return Every(period, first)
    times = None
    if "at most" in clauses and values.evaluate(clauses["at most"][0], scope) != inf:
        times = _one_number(clauses["at most"][0], scope, "a number of pulses", least=0)
    spacing = _one_number(clauses["spaced"][0], scope, "a spacing", least=1) if "spaced" in clauses else 1
    return Limited(times, spacing)


def promises(drivers: Mapping[str, Driver]) -> dict[str, Formula]:
    """For each input that is driven `at lo..inf`, the assumption that its pulse does come."""
    found: dict[str, Formula] = {}
    for name, driver in drivers.items():
        if isinstance(driver, At) and (opens := [first for first, last in driver.windows if last == NO_END]):
            # Counting the ticks, where a bound would do, keeps it in a form that branching properties allow.
            in_time = Connective("&", (Event(name), Count(TRUE, None, None, ">", max(opens))))
            found[name] = Temporal(Operator.EVENTUALLY, (in_time,), UNBOUNDED)
    return found


def driven_inputs(drive: tree.Drive, model: Model, scope: Scope) -> list[tuple[str, tree.Segment]]:
    found = [(name, segment) for segment in drive.inputs for name in values.names_of(segment, scope)]
    for name, segment in found:
        if name in model.output_index:
            raise SpecError.at(
                segment.span, f"`{name}` is an output of `{model}`, and only an input is driven"
            )
        if name not in model.input_index:
            port = model.port_named.get(name)
            hint = f"it is a port, whose input is `{port.input}`" if port else None
            message = f"`{model}` has no input `{name}`"
            raise scope.module.problems.unknown(segment.span, name, message, model.inputs, hint)
    return found


def moves_with(item: tree.Expression, parameter: str) -> bool:
    """Whether the item is the parameter plus a constant, or a range between two such."""
    inner = values.unwrapped(item)
    if isinstance(inner, tree.Chain) and inner.operators[0].symbol == "..":
        return all(_slope(end, parameter) == 1 for end in inner.operands)
    return _slope(inner, parameter) == 1


def _slope(expression: tree.Expression, parameter: str) -> int | None:
    """How often a sum holds the parameter, or None if the parameter is in anything but a sum."""
    inner = values.unwrapped(expression)
    if isinstance(inner, tree.Chain) and inner.operators[0].symbol in "+-":
        total = 0
        for sign, operand in zip(
            ["+", *(one.symbol for one in inner.operators)], inner.operands, strict=True
        ):
            if (slope := _slope(operand, parameter)) is None:
                return None
            total += slope if sign == "+" else -slope
        return total
    if all(mention.bare_name != parameter for mention in tree.mentions(inner)):
        return 0
    return 1 if isinstance(inner, tree.Path) else None


def _window(item: tree.Expression, scope: Scope) -> tuple[int, int]:
    first, last = values.ticks(item, scope, "a time")
    return first, NO_END if last is None else last


def _one_number(expression: tree.Expression, scope: Scope, role: str, least: int) -> int:
    values.integer(expression, scope, role)
    return values.ticks(expression, scope, role, least).low
