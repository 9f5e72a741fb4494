"""A run of a model as a value."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from mcheck.display import Displayable
from mcheck.logic.formula import Formula
from mcheck.model.circuit import Circuit
from mcheck.traces.ticks import Stretch, Tick, Ticks

if TYPE_CHECKING:
    from mcheck.traces.run import Run

__all__ = ["HasTicks", "Measured", "Stretch", "Tick", "Ticks", "Trace"]


class Measured(NamedTuple):
    """The rate of one formula, or the delay between two, and the value that a run gives it."""

    operands: tuple[Formula, ...]
    amount: int | Fraction | float


class HasTicks:
    """The base of a frozen dataclass that takes its ticks as any sequence, and keeps them as `Ticks`."""

    ticks: Sequence[Tick]

    def __post_init__(self) -> None:
        object.__setattr__(self, "ticks", Ticks.of(self.ticks))

    @property
    def length(self) -> int:
        """The number of ticks."""
        return Ticks.of(self.ticks).length

    @property
    def stretches(self) -> list[Stretch]:
        """The ticks in order, with equal neighbours taken together. There are few however long the waits."""
        return Ticks.of(self.ticks).stretches


@dataclass(frozen=True)
class Trace(HasTicks, Displayable):
    """Every tick from 0. After the last one the run goes on at `loop`, or in any way if that is None."""

    ticks: Sequence[Tick]
    loop: int | None
    circuit: Circuit = field(compare=False, repr=False)
    params: Mapping[str, int] = field(default_factory=dict)
    formula: Formula | None = field(default=None, compare=False, repr=False)
    """The property that the run bears on."""
    subformula: Formula | None = None
    """For a branching property, the outermost quantifier that the run is a path of, or else the inner one
    that decides the matter at the last tick."""
    measured: Measured | None = field(default=None, compare=False, repr=False)
    """For a measure, the extreme that the run reaches."""
    unclosed: tuple[str, ...] = field(default=(), repr=False)
    """The parts, and as `drive x` the drivers, that need not repeat with the loop.

    They cannot influence the property or the assumptions, and waiting for them to repeat took too long.
    """
    left_out: tuple[str, ...] = field(default=(), repr=False)
    """Such parts and drivers that were too busy to simulate for so long a run. They do nothing in it."""

    @cached_property
    def run(self) -> Run:
        """What happens inside the model. The trace is replayed for it at most once."""
        from mcheck.traces.replay import replay

        return replay(self)

    def __getstate__(self) -> dict[str, object]:
        """Leaves out the run, which is far larger than the trace and follows from it."""
        return {name: value for name, value in vars(self).items() if name != "run"}
