"""The least delay from each pending item to each process, through the wiring.

A process may take a step as soon as nothing else can reach it by then. This is the lookahead of conservative
parallel simulation (Chandy and Misra, 1979).
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Generic, Protocol, TypeAlias, TypeVar, cast

from mcheck.engines.timed.processes.items import DEAF_UNTIL, Slot, kind_of, owner_of

NEVER = cast(int, math.inf)
Value = TypeVar("Value")
_Distances: TypeAlias = tuple[dict[int, int], int]
"""The least delays from the nearest signals, and a bound for all the others."""
KnownDistances: TypeAlias = dict[tuple[frozenset[int], int], _Distances]
"""Those of one circuit, which hold whatever is observed of it."""


class LazyTable(dict[int, Value], Generic[Value]):
    """Fills itself. A look-up in it is far quicker than the call of a cached function."""

    def __init__(self, work_out: Callable[[int], Value]) -> None:
        self._work_out = work_out

    def __missing__(self, key: int) -> Value:
        value = self[key] = self._work_out(key)
        return value


class _Processes(Protocol):
    """What a lookahead reads of the `Circuitry` that owns it."""

    signal_count: int
    ranks: list[int]

    @property
    def sources(self) -> Sequence[Sequence[Iterable[int]]]: ...

    def lead_times(self, slot: Slot) -> dict[int, int]: ...

    def causes(self, signal: int) -> Iterable[tuple[int, int]]: ...


def lookahead(circuitry: _Processes, shared: KnownDistances, most_signals: int) -> LazyTable[LazyTable[int]]:
    """By process and then by slot, the fewest ticks until the process can get anything because of the item.

    That is 0 for the process's own items.
    """
    lead_times = LazyTable(circuitry.lead_times)
    causes = LazyTable(lambda signal: list(circuitry.causes(signal)))

    def distances_to(process: int) -> _Distances:
        heard = frozenset(signal for pin in circuitry.sources[process] for signal in pin)
        # The signals that tell the observer of states are numbered anew for each claim.
        known = shared if max(heard, default=0) < circuitry.signal_count else {}
        if (heard, most_signals) not in known:
            known[heard, most_signals] = _distances(heard, causes, most_signals)
        return known[heard, most_signals]

    nearby = LazyTable(distances_to)

    def towards(process: int) -> LazyTable[int]:
        def of_item(slot: Slot) -> int:
            if kind_of(slot) == DEAF_UNTIL or circuitry.ranks[owner_of(slot)] > circuitry.ranks[process]:
                return NEVER
            if owner_of(slot) == process:
                return 0
            distances, beyond = nearby[process]
            ways = ((ticks, distances.get(signal, beyond)) for signal, ticks in lead_times[slot].items())
            return min((ticks + rest for ticks, rest in ways if rest is not NEVER), default=NEVER)

        return LazyTable(of_item)

    return LazyTable(towards)


def _distances(
    heard: frozenset[int], causes: LazyTable[list[tuple[int, int]]], most_signals: int
) -> _Distances:
    """Dijkstra's search backwards from the signals that a process hears."""
    queue = sorted((0, signal) for signal in heard)
    distances: dict[int, int] = {}
    while queue:
        ticks, signal = heapq.heappop(queue)
        if len(distances) >= most_signals and ticks > 0:
            return distances, ticks
        if signal not in distances:
            distances[signal] = ticks
            for source, delay in causes[signal]:
                if source not in distances:
                    heapq.heappush(queue, (ticks + delay, source))
    return distances, NEVER
