"""The numbers of ticks that the table engine refuses, since it would need a state for each tick."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from mcheck.engines.budget import LimitReached
from mcheck.engines.scale import largest_count, largest_number, longest_duration
from mcheck.limits import TABLE_TICKS
from mcheck.logic.formula import Formula
from mcheck.model.circuit import Circuit
from mcheck.model.drivers import Driver
from mcheck.model.scenario import Instance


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


def _past_the_limit(subject: str, number: int) -> str | None:
    if number <= TABLE_TICKS:
        return None
    return f"{subject} {number:,}, past the table engine's limit of {TABLE_TICKS:,}"
