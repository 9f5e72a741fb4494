"""Runs several searches side by side, since it cannot be told which will end."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from heapq import heapify, heappop, heappush
from typing import TypeVar

from mcheck.engines.clocked.effort import Effort

_Result = TypeVar("_Result")


def in_fair_shares(
    searches: Sequence[tuple[int, Generator[None, None, _Result]]], effort: Effort
) -> Iterator[tuple[int, _Result | None]]:
    """The one that has taken the fewest steps goes on, and each starts with a handicap.

    After each of their pauses it gives the search's place, and its result if it has ended.
    """
    queue = [(handicap, place) for place, (handicap, _) in enumerate(searches)]
    heapify(queue)
    while queue:
        (spent, place), before = heappop(queue), effort.steps
        try:
            next(searches[place][1])
        except StopIteration as ended:
            yield place, ended.value
        else:
            heappush(queue, (spent + effort.steps - before + 1, place))
            yield place, None
