"""The numbers of ticks that the table engine refuses, since it would need a state for each tick."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import assert_never
from weakref import WeakKeyDictionary

from mcheck.engines.budget import LimitReached
from mcheck.limits import TABLE_TICKS
from mcheck.logic.formula import Count, Formula, Quantified, Temporal, subformulas
from mcheck.model.circuit import Circuit
from mcheck.model.drivers import NO_END, At, Driver, Every, Limited, fewest_states
from mcheck.model.scenario import Instance

_FORMULAS_REMEMBERED = 64
_largest_counts: dict[int, tuple[Formula, int]] = {}
"""By identity. Each entry keeps its formula, so that no other can get the same identity."""
_longest_durations = WeakKeyDictionary[Circuit, tuple[int, str]]()


def instance_refusal(instance: Instance) -> str | None:
    """Why the instance is out of reach, whatever is asked of it."""
    return (
        circuit_refusal(instance.circuit)
        or driver_refusal(instance.drivers)
        or formula_refusal(instance.assumptions)
    )


def circuit_refusal(circuit: Circuit) -> str | None:
    ticks, machine = longest_duration(circuit)
    return _past_the_limit(f"`{machine}` has a duration of", ticks)


def driver_refusal(drivers: Mapping[str, Driver]) -> str | None:
    largest, name = max(((largest_number(driver), name) for name, driver in drivers.items()), default=(0, ""))
    return _past_the_limit(f"the driver of `{name}` counts to", largest)


def formula_refusal(formulas: Iterable[Formula]) -> str | None:
    return _past_the_limit("a formula counts to", max(map(largest_count, formulas), default=0))


def refuse(reason: str | None) -> None:
    """Raises LimitReached if there is a reason."""
    if reason:
        raise LimitReached("engine", reason)


def largest_part_states(circuit: Circuit, drivers: Iterable[Driver]) -> int:
    """Some machine or driver has at least this many states in its own table."""
    return max([longest_duration(circuit)[0], *map(fewest_states, drivers)])


def largest_count(formula: Formula) -> int:
    """The largest bound, or constant of a `count`."""
    # The points of a sweep mostly share the very same formulas, which are slow to hash and to walk.
    if (known := _largest_counts.get(id(formula))) is None:
        if len(_largest_counts) >= _FORMULAS_REMEMBERED:
            _largest_counts.clear()
        known = _largest_counts[id(formula)] = formula, _largest_count(formula)
    return known[1]


def _largest_count(formula: Formula) -> int:
    largest = 0
    for part in subformulas(formula):
        if isinstance(part, Temporal | Quantified):
            low, high = (part.path if isinstance(part, Quantified) else part).bound
            largest = max(largest, high or low)
        elif isinstance(part, Count):
            largest = max(largest, part.modulus or part.value)
    return largest


def _past_the_limit(subject: str, number: int) -> str | None:
    if number <= TABLE_TICKS:
        return None
    return f"{subject} {number:,}, past the table engine's limit of {TABLE_TICKS:,}"


def longest_duration(circuit: Circuit) -> tuple[int, str]:
    """With the name of its machine."""
    if circuit not in _longest_durations:
        _longest_durations[circuit] = max(
            (
                (state.duration.high or state.duration.low, str(machine))
                for machine in circuit.machines
                for state in machine.states
                if state.then is not None
            ),
            default=(0, ""),
        )
    return _longest_durations[circuit]


def largest_number(driver: Driver) -> int:
    match driver:
        case At(windows):
            return max((first if last == NO_END else last for first, last in windows), default=0)
        case Every(period, first):
            return max(period.high or period.low, first.high or first.low)
        case Limited(times, spacing):
            return max(times or 0, spacing)
        case _:
            assert_never(driver)
