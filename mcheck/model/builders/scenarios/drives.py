"""`drive` statements to drivers."""

from __future__ import annotations

from collections.abc import Mapping

from mcheck import limits
from mcheck.diagnostics import SpecError
from mcheck.logic.affine import NotAffineError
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
from mcheck.model.builders.values.evaluation import (
    Scope,
    evaluate,
    evaluate_together,
    integer,
    names_of,
)
from mcheck.model.builders.values.times import exact_time, one_time, require_single
from mcheck.model.drivers import NO_END, At, Driver, WrittenDriver
from mcheck.model.network import Model
from mcheck.model.quantities import ExactTime
from mcheck.syntax import tree

_ROLES = {"at": "a time", "every": "a period", "from": "a time", "spaced": "a spacing"}


def read_driver(drive: tree.Drive, scope: Scope) -> WrittenDriver:
    clauses, is_optional = drive.clauses, "maybe" in drive.clauses
    written = [(role, one) for clause, role in _ROLES.items() for one in clauses.get(clause, ())]
    times = []
    for (role, one), time in zip(written, evaluate_together([one for _, one in written], scope), strict=True):
        if role == _ROLES["spaced"]:
            require_single(time, role, one.span)
        exact = exact_time(one, time, scope, role, least=int(role != "a time"))
        times.append(exact._replace(high=None) if role == _ROLES["spaced"] else exact)
    if "every" in clauses:
        rhythm = WrittenDriver("every", (*times, Interval(0, 0))[:2], is_optional)
        return _burst(rhythm, drive, scope) if "times" in clauses else rhythm
    if "at" in clauses or "never" in clauses:
        return WrittenDriver("at", tuple(times), is_optional)
    most = _most_pulses(clauses["at most"][0], scope) if "at most" in clauses else None
    return WrittenDriver("spaced", tuple(times), most_pulses=most)


def _burst(rhythm: WrittenDriver, drive: tree.Drive, scope: Scope) -> WrittenDriver:
    """`every p, n times`. A burst with no jitter becomes a list of times."""
    (written,) = drive.clauses["times"]
    if (count := _most_pulses(written, scope)) is None:
        return rhythm
    if not isinstance(count, int):
        raise NotAffineError("the length of a burst cannot be followed over a range")
    if count > limits.BURST:
        raise SpecError.at(written.span, f"a burst has at most {limits.BURST:,} pulses, not {count:,}")
    if not count:
        return WrittenDriver("at", ())
    period, first = (time if isinstance(time, ExactTime) else ExactTime(*time) for time in rhythm.times)
    if period.low != period.high or first.low != first.high:
        return rhythm._replace(most_pulses=count)
    if first.low + (count - 1) * period.low > limits.TICKS:
        raise SpecError.at(written.span, f"this burst ends past the limit of {limits.TICKS:,} ticks")

    def pulse(number: int) -> ExactTime:
        tick, counted = first.low + number * period.low, first.counted[0] + number * period.counted[0]
        return ExactTime(tick, tick, (counted, counted))

    return WrittenDriver("at", tuple(map(pulse, range(count))), rhythm.is_optional)


def is_shared(drive: tree.Drive, written: WrittenDriver) -> bool:
    """Whether it takes a SharedDriver. Raises SpecError if even that cannot express it."""
    if "one of" not in drive.clauses and (written.kind != "every" or written.most_pulses is None):
        return False
    if not written.is_exact and (written.is_optional or written.kind == "at"):
        what = "`one of`" if "one of" in drive.clauses else "a burst"
        message = (
            f"with {'`maybe`' if written.is_optional else '`at`'}, each time of {what} must be one whole tick"
        )
        raise SpecError.at(drive.span, message, "`every` and `spaced` take ranges, and times between ticks")
    return "never" not in drive.clauses


def promises(drivers: Mapping[str, Driver]) -> dict[str, Formula]:
    """For each input that is driven `at lo..inf`, the assumption that its pulse does come."""
    found: dict[str, Formula] = {}
    for name, driver in drivers.items():
        if not isinstance(driver, At) or driver.is_optional:
            continue
        if opens := [first for first, last in driver.windows if last == NO_END]:
            # `F[n..inf]` would say the same, but a branching property allows no bound in an assumption.
            in_time = Connective("&", (Event(name), Count(TRUE, None, None, ">", max(opens))))
            found[name] = Temporal(Operator.EVENTUALLY, (in_time,), UNBOUNDED)
    return found


def driven_inputs(drive: tree.Drive, model: Model, scope: Scope) -> list[tuple[str, tree.Segment]]:
    found = [(name, segment) for segment in drive.inputs for name in names_of(segment, scope)]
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
    inner = tree.unwrapped(item)
    if isinstance(inner, tree.Chain) and inner.symbols == ["±"]:
        centre, tolerance = inner.operands
        is_share = getattr(evaluate(tolerance, scope), "is_share", False)
        slopes = _slope(centre, parameter), _slope(tolerance, parameter)
        return slopes == (1, 0) and not is_share
    if isinstance(inner, tree.Chain) and inner.symbol == "..":
        return all(_slope(end, parameter) == 1 for end in inner.operands)
    return _slope(inner, parameter) == 1


def _slope(expression: tree.Expression, parameter: str) -> int | None:
    """How often a sum holds the parameter, or None if the parameter is in anything but a sum."""
    inner = tree.unwrapped(expression)
    if isinstance(inner, tree.Chain) and inner.symbol in ("+", "-"):
        total = 0
        for sign, operand in zip(["+", *inner.symbols], inner.operands, strict=True):
            if (slope := _slope(operand, parameter)) is None:
                return None
            total += slope if sign == "+" else -slope
        return total
    if all(mention.bare_name != parameter for mention in tree.mentions(inner)):
        return 0
    return 1 if isinstance(inner, tree.Path) else None


def _most_pulses(written: tree.Expression, scope: Scope) -> int | None:
    if isinstance(evaluate(written, scope), float):
        return None
    integer(written, scope, "a number of pulses")
    return one_time(written, scope, "a number of pulses")
