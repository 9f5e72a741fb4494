"""A run of a model as a value."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Protocol

from mcheck.display import Displayable, exports
from mcheck.logic.formula import Formula
from mcheck.model.circuit import Circuit
from mcheck.model.quantities import Quantity
from mcheck.traces.ticks import Stretch, Tick, Ticks

if TYPE_CHECKING:
    from mcheck.model.scenario import Instance
    from mcheck.traces.replay.run import Run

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


class Replayable(Protocol):
    """A `System`, which lies above traces in the layers."""

    @property
    def instance(self) -> Instance: ...


@dataclass(frozen=True)
class Trace(HasTicks, Displayable):
    """A run: its `ticks` from 0. After the last it goes on at tick `loop`, or in any way if that is None.

    >>> trace = mcheck.loads("import excitable").system("Line(3)").verify("G !b").trace
    >>> trace.length, trace.loop, trace.ticks[0].inputs, trace.ticks_of("b")
    (4, None, ('a',), [3])
    """

    ticks: Sequence[Tick]
    loop: int | None
    circuit: Circuit = field(compare=False, repr=False)
    params: Mapping[str, int | Quantity] = field(default_factory=dict)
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
        from mcheck.traces.replay.rerun import replay

        return replay(self)

    def ticks_of(self, event: str) -> list[int]:
        """The ticks at which an `event` occurs, in one lap of any loop. An inner event has a dotted name.

        >>> trace = mcheck.loads("import excitable").system("OneWay").simulate({"a1": [0, 20]})
        >>> trace.ticks_of("b2"), trace.ticks_of("L1.cell[2].b")
        ([7, 27], [3, 23])
        """
        from mcheck.traces.occurrences import ticks_of

        return ticks_of(self, event)

    @property
    def violations(self) -> dict[str, int]:
        """Each part that ends the run in the state `violated`, with the tick from which it is there.

        The earliest comes first. A lone machine is `self`.

        >>> mcheck.loads("import pulse").system("Spacing(5)").simulate({"a": [0, 3]}).violations
        {'self': 4}
        """
        found = []
        for place, leaf in enumerate(self.circuit.leaves):
            if (violated := leaf.machine.state_index.get("violated")) is not None:
                since, state = self.run.state_changes(place)[-1]
                found += [(leaf.name or "self", since)] if state == violated else []
        return dict(sorted(found, key=lambda pair: pair[1]))

    def save(self, path: str | os.PathLike[str], *, format: int = 1) -> None:
        """Writes the file that `--traces` would. Its size follows the events, however long the waits.

        Args:
            path: A name that ends in `.json` or `.vcd`.
            format: For JSON, 2 lists pulses and not every tick. A run too long for 1 gets 2 anyway.

        >>> mcheck.loads("import excitable").system("OneWay").simulate({"a1": [0]}).save("run.vcd")
        """
        exports().save_trace(self, path, format)

    @staticmethod
    def load(path: str | os.PathLike[str], system: Replayable) -> Trace:
        """A saved trace, replayed. Raises SpecError if the file is damaged, or the run now differs.

        Args:
            path: A `.json` or `.vcd` file from `save` or `--traces`.
            system: The `System` that it is a run of. Its drivers play no part.

        >>> one_way = mcheck.loads("import excitable").system("OneWay")
        >>> one_way.simulate({"a1": [10**15]}).save("late.json")
        >>> mcheck.Trace.load("late.json", one_way).ticks_of("b2")
        [1000000000000007]
        """
        trace: Trace = exports().load_trace(path, system)
        return trace

    def __getstate__(self) -> dict[str, object]:
        """Leaves out the run, which is far larger than the trace and follows from it."""
        return {name: value for name, value in vars(self).items() if name != "run"}
