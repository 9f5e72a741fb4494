"""The numbers of ticks that the table engine refuses, since it would need a state for each tick."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import assert_never
from weakref import WeakKeyDictionary

from mcheck.engines.budget import LimitReached
from mcheck.limits import TABLE_TICKS
from mcheck.logic.formula import Count, Formula, Quantified, Temporal, subformulas
from mcheck.model.circuit import Circuit
from mcheck.model.drivers import NO_END, At, Driver, Every, Limited
from mcheck.model.machine import Machine
from mcheck.model.network import Model
from mcheck.model.scenario import Instance

_longest_durations = WeakKeyDictionary[Circuit, tuple[int, str]]()


def instance_refusal(instance: Instance) -> str | None:
    """Why the instance is out of reach, whatever is asked of it."""
    return model_refusal(instance.circuit, instance.drivers) or formula_refusal(instance.assumptions)


def model_refusal(circuit: Circuit, drivers: Mapping[str, Driver]) -> str | None:
    ticks, owner = _longest_duration(circuit)
    if ticks > TABLE_TICKS:
        return _past_the_limit(f"{owner} has a duration of", ticks)
    for name, driver in drivers.items():
        if (ticks := _largest_number(driver)) > TABLE_TICKS:
            return _past_the_limit(f"the driver of `{name}` counts to", ticks)
    return None


def formula_refusal(formulas: Iterable[Formula]) -> str | None:
    largest = max(map(largest_count, formulas), default=0)
    return _past_the_limit("a formula counts to", largest) if largest > TABLE_TICKS else None


def require_within_reach(circuit: Circuit, drivers: Mapping[str, Driver]) -> None:
    """Raises LimitReached if a table of the model is out of reach."""
    if reason := model_refusal(circuit, drivers):
        raise LimitReached("engine", reason)


def longest_timer(circuit: Circuit, drivers: Iterable[Driver]) -> int:
    """The largest number that a machine or a driver counts to. Its own table has that many states."""
    return max([_longest_duration(circuit)[0], *map(_largest_number, drivers)])


def largest_count(formula: Formula) -> int:
    """The largest bound, or constant of a `count`."""
    largest = 0
    for part in subformulas(formula):
        if isinstance(part, Temporal | Quantified):
            low, high = (part.path if isinstance(part, Quantified) else part).bound
            largest = max(largest, high or low)
        elif isinstance(part, Count):
            largest = max(largest, part.modulus or part.value)
    return largest


def _past_the_limit(subject: str, number: int) -> str:
    return f"{subject} {number:,}, past the table engine's limit of {TABLE_TICKS:,}"


def _longest_duration(circuit: Circuit) -> tuple[int, str]:
    """With the name of its machine. Each distinct model is looked at once, however many parts use it."""
    if circuit not in _longest_durations:
        longest, seen, pending = (0, ""), set[int](), list[Model]([circuit.model])
        while pending:
            model = pending.pop()
            if id(model) in seen:
                continue
            seen.add(id(model))
            if isinstance(model, Machine):
                # A `start` may lead to a state that is otherwise unreachable.
                timed = (state.duration for state in model.declared or model.states if state.then is not None)
                longest = max(longest, (max((high or low for low, high in timed), default=0), f"`{model}`"))
            else:
                pending += [part.model for part in model.parts]
        _longest_durations[circuit] = longest
    return _longest_durations[circuit]


def _largest_number(driver: Driver) -> int:
    match driver:
        case At(windows):
            return max((first if last == NO_END else last for first, last in windows), default=0)
        case Every(period, first):
            return max(period.high or period.low, first.high or first.low)
        case Limited(times, spacing):
            return max(times or 0, spacing)
        case _:
            assert_never(driver)
