"""The formats of JSON reports and saved traces. Within one, keys may be added, but none goes or changes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from mcheck.model.quantities import Quantity
    from mcheck.traces.trace import Trace

Document: TypeAlias = dict[str, Any]

DENSE = 1
"""Lists every tick of a run, and every point of a set."""
SPARSE = 2
"""Lists the ticks of pulses, and sets as intervals."""

MOST_DENSE_ITEMS = 10_000_000
"""The longest simulation and the largest sweep of release 0.1.0, whose readers expect format 1."""

MOST_DENSE_TIMED_TICKS = 1_000_000
"""That release had no timed engine, and took no longer wait than this."""


def format_for(items: int) -> int:
    """The earliest format that takes a run of so many ticks, or a set of so many points."""
    return DENSE if items <= MOST_DENSE_ITEMS else SPARSE


def tick_length(tick: Quantity | None) -> str | None:
    """The seconds in a tick, as an exact fraction."""
    return str(tick.amount) if tick else None


def trace_format(trace: Trace, engine: str | None = None) -> int:
    """The earliest format for a run, given the engines that answered its question."""
    is_long = trace.length > MOST_DENSE_TIMED_TICKS and "timed" in (engine or "")
    return SPARSE if is_long or trace.circuit.tick else format_for(trace.length)
