"""`drive` statements to drivers."""

from __future__ import annotations

from collections.abc import Mapping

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
from mcheck.model.builders.times import one_time, require_single, widened
from mcheck.model.builders.values import Scope
from mcheck.model.drivers import NO_END, At, Driver, Every, Limited
from mcheck.model.network import Model
from mcheck.model.quantities import NOT_WIDENED, Quantity, QuantityRange, Widening
from mcheck.syntax import tree


def read_driver(drive: tree.Drive, scope: Scope) -> tuple[Driver, Widening]:
    clauses, is_optional, widening = drive.clauses, "maybe" in drive.clauses, NOT_WIDENED

    def ticks(written: tree.Expression, role: str, least: int = 0, or_more: bool = False) -> Interval:
        nonlocal widening
        time, clock = values.evaluate(written, scope), scope.module.clock
        if or_more:
            require_single(time, role, written.span)
            time = QuantityRange(time, None) if isinstance(time, Quantity) else time
        interval, own = widened(time, role, least, written.span, clock)
        widening = widening.plus(own)
        return interval

    driver: Driver
    if "never" in clauses:
        driver = At()
    elif "at" in clauses:
        driver = At(_windows([ticks(item, "a time") for item in clauses["at"]]), is_optional)
    elif "every" in clauses:
        period = ticks(clauses["every"][0], "a period", least=1)
        first = ticks(clauses["from"][0], "a time") if "from" in clauses else Interval(0, 0)
        driver = Every(period, first, is_optional)
    else:
        spacing = ticks(clauses["spaced"][0], "a spacing", 1, or_more=True).low if "spaced" in clauses else 1
        driver = Limited(
            _most_pulses(clauses["at most"][0], scope) if "at most" in clauses else None, spacing
        )
    return driver, widening


def promises(drivers: Mapping[str, Driver]) -> dict[str, Formula]:
    """For each input that is driven `at lo..inf`, the assumption that its pulse does come."""
    found: dict[str, Formula] = {}
    for name, driver in drivers.items():
        if not isinstance(driver, At) or driver.is_optional:
            continue
        if opens := [first for first, last in driver.windows if last == NO_END]:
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


def moves_with(item: tree.Expression, parameter: str, scope: Scope) -> bool:
    """Whether the item is the parameter plus a constant, or a range between two such."""
    inner = values.unwrapped(item)
    if isinstance(inner, tree.Chain) and inner.is_doubtful:
        inner = values.as_read(inner, scope)
    if isinstance(inner, tree.Chain) and [one.symbol for one in inner.operators] == ["±"]:
        centre, tolerance = inner.operands
        is_share = getattr(values.evaluate(tolerance, scope), "is_share", False)
        return (_slope(centre, parameter, scope), _slope(tolerance, parameter, scope)) == (
            1,
            0,
        ) and not is_share
    if isinstance(inner, tree.Chain) and inner.operators[0].symbol == "..":
        return all(_slope(end, parameter, scope) == 1 for end in inner.operands)
    return _slope(inner, parameter, scope) == 1


def _slope(expression: tree.Expression, parameter: str, scope: Scope) -> int | None:
    """How often a sum holds the parameter, or None if the parameter is in anything but a sum."""
    inner = values.unwrapped(expression)
    if isinstance(inner, tree.Chain) and inner.is_doubtful:
        inner = values.as_read(inner, scope)
    if isinstance(inner, tree.Chain) and inner.operators[0].symbol in "+-":
        total = 0
        for sign, operand in zip(
            ["+", *(one.symbol for one in inner.operators)], inner.operands, strict=True
        ):
            if (slope := _slope(operand, parameter, scope)) is None:
                return None
            total += slope if sign == "+" else -slope
        return total
    if all(mention.bare_name != parameter for mention in tree.mentions(inner)):
        return 0
    return 1 if isinstance(inner, tree.Path) else None


def _windows(times: list[Interval]) -> tuple[tuple[int, int], ...]:
    """Sorted. A tick that is named twice is one pulse, but a range that is named twice may be two."""
    windows, seen = [], set()
    for time in times:
        if time not in seen or time.low != time.high:
            windows.append((time.low, NO_END if time.high is None else time.high))
        seen.add(time)
    return tuple(sorted(windows))


def _most_pulses(written: tree.Expression, scope: Scope) -> int | None:
    if isinstance(values.evaluate(written, scope), float):
        return None
    values.integer(written, scope, "a number of pulses")
    return one_time(written, scope, "a number of pulses")
