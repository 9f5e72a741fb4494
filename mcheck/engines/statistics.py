"""What it took to answer a question."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeVar

Number = TypeVar("Number", int, float)


@dataclass(frozen=True)
class Statistics:
    """Statistics add up, over the searches for one question and over the points of a sweep."""

    engines: tuple[str, ...] = ()
    """The engines whose answers were used."""
    visited: Mapping[str, int] = field(default_factory=dict)
    """How many of each kind of thing the searches went through, such as `states` or `zones`."""
    strategies: Mapping[str, int] = field(default_factory=dict)
    """How often each optional technique ran."""
    seconds: Mapping[str, float] = field(default_factory=dict)
    """The time spent in each phase."""

    def __add__(self, other: Statistics) -> Statistics:
        return Statistics(
            tuple(sorted({*self.engines, *other.engines})),
            _summed(self.visited, other.visited),
            _summed(self.strategies, other.strategies),
            _summed(self.seconds, other.seconds),
        )


def _summed(left: Mapping[str, Number], right: Mapping[str, Number]) -> dict[str, Number]:
    return {name: left.get(name, 0) + right.get(name, 0) for name in {**left, **right}}
