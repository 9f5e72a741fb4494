"""An input's driver, as a bit field that numbers the driver's states."""

from __future__ import annotations

from collections.abc import Iterable

from mcheck.diagnostics import SpecError
from mcheck.model.drivers import FORBIDDEN, Allowance, Driver, DriverGraph, unfolded
from mcheck.output.promela.code import Code, FreeBit, choose, look_up

MOST_DRIVER_STATES = 4_000_000


def driven_input(
    moves: Code, signal: int, name: str, driver: Driver | None, budget: Allowance | None
) -> FreeBit:
    """When the input may fire. The driver's field and its update are added to `moves`."""
    fires, field = f"e{signal}", f"d{signal}"
    if driver is None:
        return FreeBit(fires, "1", "1")
    try:
        _, waited, fired = _along_quiet_ticks(unfolded([driver], budget, MOST_DRIVER_STATES), budget)
    except OverflowError:
        message = f"the driver of `{name}` has over {MOST_DRIVER_STATES:,} states, too many to export"
        raise SpecError.at(None, message) from None

    def by_state(values: Iterable[int]) -> str:
        if budget:
            budget.pause()
        return look_up(field, list(values))

    if len(waited) > 1:
        moves.stored(field, len(waited), f"the driver of {name}")
        after_firing, after_waiting = (
            by_state(map(_allowed, *pair)) for pair in ((fired, waited), (waited, fired))
        )
        moves.assign(field, choose(fires, after_firing, after_waiting))
    may_wait, may_fire = (by_state(int(one != FORBIDDEN) for one in targets) for targets in (waited, fired))
    return FreeBit(fires, may_wait, may_fire)


def _allowed(wanted: int, other: int) -> int:
    """A move that the driver forbids is never taken, so it may as well repeat the other one."""
    return other if wanted == FORBIDDEN else wanted


def _along_quiet_ticks(graph: DriverGraph, budget: Allowance | None) -> DriverGraph:
    """The graph with numbers that follow the passing of quiet ticks, so that long waits become `d + 1`."""
    roots, waited, fired = graph
    numbers: dict[int, int] = {}
    pending = list(roots)
    for state in pending:
        while state not in numbers:
            numbers[state] = len(numbers)
            if FORBIDDEN not in (waited[state], fired[state]):
                pending.append(fired[state])
            state = _allowed(waited[state], fired[state])
            if budget:
                budget.pause()
    return DriverGraph(
        tuple(numbers[root] for root in roots),
        [numbers.get(waited[state], FORBIDDEN) for state in numbers],
        [numbers.get(fired[state], FORBIDDEN) for state in numbers],
    )
