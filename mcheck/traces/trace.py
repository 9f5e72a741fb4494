"""A run of a model as a value."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from mcheck.diagnostics import InternalError
from mcheck.logic.formula import Formula
from mcheck.model.circuit import Circuit
from mcheck.model.drivers import Driver
from mcheck.model.machine import VIOLATED
from mcheck.model.quantities import Quantity
from mcheck.model.scenario import Mismatch
from mcheck.traces.reasons import Loss, Race, Remnant
from mcheck.traces.replay.rerun import rerun_word
from mcheck.traces.replay.run import Run
from mcheck.traces.replay.stepper import Stepper, part_name
from mcheck.traces.ticks import Stretch, Ticks, TickWord
from mcheck.traces.timescale import Timescale, timescale_for


class Measured(NamedTuple):
    """The rate of one formula, the delay between two or the slack, and the value that a run gives it."""

    operands: tuple[Formula, ...]
    amount: int | Fraction | float
    is_slack: bool = False


@dataclass(frozen=True)
class Trace:
    """A run: its `ticks` from 0. After the last it goes on at tick `loop`, or in any way if that is None."""

    ticks: Ticks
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
    """Parts and drivers that were not simulated, as they are costly and cannot bear on what it shows."""
    race: Race | None = field(default=None, compare=False, repr=False)
    """The race that decides the run's verdict, if one was found."""
    loss: Loss | None = field(default=None, compare=False, repr=False)
    """Where something that was awaited never comes, the pulse that died on the way."""
    remnant: Remnant | None = field(default=None, compare=False, repr=False)
    """For an endless run that fails, what keeps itself going for ever."""
    mismatch: Mismatch | None = field(default=None, compare=False, repr=False)
    """For a `computes`, where the run differs from the function."""

    @property
    def length(self) -> int:
        """The number of ticks."""
        return self.ticks.length

    @property
    def stretches(self) -> list[Stretch]:
        """The ticks in order, with equal neighbours taken together. There are few however long the waits."""
        return self.ticks.stretches

    @property
    def timescale(self) -> Timescale:
        return timescale_for(self.circuit.tick, self.length)

    @cached_property
    def run(self) -> Run:
        """What happens inside the model. The trace is replayed for it at most once."""
        return replay(self)

    @property
    def violations(self) -> dict[str, int]:
        """Each part that ends the run in the state `violated`, with the tick from which it is there.

        The earliest comes first. A lone machine is `self`.

        >>> mcheck.loads("import pulse").system("Spacing(5)").simulate({"a": [0, 3]}).violations
        {'self': 4}
        """
        leaves, found = self.circuit.leaves, []
        for leaf in leaves.where(lambda machine: VIOLATED in machine.state_index):
            since, state = self.run.state_changes(leaf)[-1]
            if leaves.machine_of(leaf).states[state].name == VIOLATED:
                found.append((part_name(self.circuit, leaf), since))
        return dict(sorted(found, key=lambda pair: pair[1]))

    def __getstate__(self) -> dict[str, object]:
        """Leaves out the run, which is far larger than the trace and follows from it."""
        return {name: value for name, value in vars(self).items() if name != "run"}


def with_run(trace: Trace, run: Run) -> Trace:
    """The trace with the ticks and the loop of a run, which it keeps so that it need not be replayed."""
    trace = replace(trace, ticks=run.ticks, loop=run.loop)
    vars(trace)["run"] = run
    return trace


def annotated(trace: Trace, **fields: Any) -> Trace:
    """The same run, with other values for fields such as its `formula` or its `race`."""
    return with_run(replace(trace, **fields), trace.run)


def replay(trace: Trace, drivers: Mapping[str, Driver] | None = None) -> Run:
    """Raises InternalError unless the model and the drivers allow the trace."""
    stepper = Stepper(trace.circuit, drivers or {}, lambda: None, trace.left_out)
    run, difference = rerun_word(stepper, TickWord(trace.ticks, trace.loop), trace.unclosed)
    if difference:
        raise InternalError(
            f"a trace differs from its replay at tick {difference.tick}: {difference.message}"
        )
    return run
