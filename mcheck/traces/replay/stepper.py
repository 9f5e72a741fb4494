"""A model and its drivers, stepped together, and the portions of it that can be stepped alone."""

from __future__ import annotations

import copy
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

from mcheck.diagnostics import InternalError
from mcheck.logic.formula import Formula, atoms_of
from mcheck.model.circuit import Circuit
from mcheck.model.drivers import SILENT, Driver, DriverState, timed
from mcheck.model.simulation import Simulation
from mcheck.passes.cone import cone_of
from mcheck.traces.ticks import QUIET, Tick

WORK_BETWEEN_PAUSES = 4096


def part_name(circuit: Circuit, leaf: int) -> str:
    """What a trace calls a leaf."""
    return circuit.leaves.names[leaf] or "self"


def part_names(circuit: Circuit) -> list[str]:
    return [name or "self" for name in circuit.leaves.names]


class Portion(NamedTuple):
    """Some of a circuit's leaves and inputs."""

    leaves: Sequence[int]
    inputs: frozenset[str]

    @classmethod
    def without(cls, circuit: Circuit, others: Collection[str]) -> Portion | None:
        """All but the parts and drivers of these names. None stands for the whole circuit."""
        if not (left_out := set(others)):
            return None
        leaves = [leaf for leaf, name in enumerate(part_names(circuit)) if name not in left_out]
        return cls(leaves, frozenset(name for name in circuit.inputs if f"drive {name}" not in left_out))

    def others(self, circuit: Circuit, driven: Collection[str]) -> tuple[str, ...]:
        """The names of the parts and drivers outside the portion, as a trace gives them."""
        inside = set(self.leaves)
        parts = [name for leaf, name in enumerate(part_names(circuit)) if leaf not in inside]
        return (*parts, *(f"drive {name}" for name in driven if name not in self.inputs))


class Stepper:
    """Calls `pause` every few thousand visits to parts, so that its caller can give up by raising.

    The parts and drivers that are `left_out`, named as in a trace, do nothing.
    """

    def __init__(
        self,
        circuit: Circuit,
        drivers: Mapping[str, Driver],
        pause: Callable[[], None],
        left_out: Collection[str] = (),
    ) -> None:
        portion = Portion.without(circuit, left_out)
        self.simulation = Simulation(circuit, portion.leaves if portion else None)
        self._drivers = {
            name: timed(one) for name, one in drivers.items() if not portion or name in portion.inputs
        }
        self._owed = 0
        """The ticks with no pulse that the drivers have not yet been told of."""
        self._calm: int | None = 0
        """How many more can pass before some driver changes or insists. None is any number."""
        self.signals: set[int] = set()
        """The signals of the last tick."""
        self.names = part_names(circuit)
        self._pause, self._next_pause = pause, 0
        self._live = [name for name, driver in self._drivers.items() if driver != SILENT]
        self._are_drivers_steady = False
        self._input_places = circuit.input_index
        self._output_places: dict[int, list[int]] = {}
        for place, name in enumerate(circuit.outputs):
            for signal in circuit.signals(name):
                self._output_places.setdefault(signal, []).append(place)
        # A long trace has few different ticks, so they are shared.
        self._ticks: dict[Tick, Tick] = {}

    @property
    def drivers(self) -> dict[str, DriverState]:
        """What remains of each driver."""
        if self._owed:
            self._drivers.update({name: self._drivers[name].waited(self._owed) for name in self._live})
            self._owed = 0
        return self._drivers

    def due(self) -> list[str]:
        """The inputs whose drivers insist on a pulse at this tick."""
        return [name for name in self._live if not self.drivers[name].may_wait] if self._calm == 0 else []

    def step(self, inputs: Collection[str], leaving: Collection[int]) -> Tick:
        """Pass one tick. Raises InternalError unless the model and its drivers allow these inputs."""
        simulation = self.simulation
        if simulation.work >= self._next_pause:
            self._next_pause = simulation.work + WORK_BETWEEN_PAUSES
            self._pause()
        if inputs or self._calm == 0:
            self._step_drivers(inputs)
        else:
            self._pass_calmly(1)
        self.signals = simulation.step(inputs, leaving)
        shown = self.signals & self._output_places.keys()
        if not (shown or inputs or leaving):
            return QUIET
        places = sorted({place for signal in shown for place in self._output_places[signal]})
        tick = Tick(
            tuple(sorted(inputs, key=self._input_places.__getitem__)),
            tuple([simulation.circuit.outputs[place] for place in places]),
            tuple([self.names[leaf] for leaf in sorted(leaving)]),
        )
        return self._ticks.setdefault(tick, tick)

    def advance(self, inputs: Collection[str], leaving: Collection[int], until: int | None) -> Tick:
        """Pass one tick, and then those before `until` that are sure to be just like it."""
        tick, simulation = self.step(inputs, leaving), self.simulation
        if simulation.moved or simulation.now == until or (self._live and not self._are_drivers_steady):
            return tick
        waiting = [name for name in self._live if name not in inputs] if inputs else []
        waits = [self._longest_wait(waiting) if inputs else self._calm, until and until - simulation.now]
        ticks = simulation.repeat(min((wait for wait in waits if wait is not None), default=None))
        if not inputs:
            self._pass_calmly(ticks)
        elif ticks:
            self._drivers.update({name: self._drivers[name].waited(ticks) for name in waiting})
            self._calm = self._longest_wait(self._live)
        return tick

    def snapshot(self, portion: Portion | None = None) -> Hashable:
        """The full state of the model and its drivers, or of a portion of them."""
        if portion is None:
            return self.simulation.snapshot(), *self.drivers.values()
        drivers = [driver for name, driver in self.drivers.items() if name in portion.inputs]
        return self.simulation.snapshot(portion.leaves), *drivers

    def copy(self) -> Stepper:
        twin = copy.copy(self)
        twin.simulation, twin._drivers = self.simulation.copy(), self._drivers.copy()
        return twin

    def _longest_wait(self, names: Iterable[str]) -> int | None:
        waits = (self._drivers[name].longest_wait for name in names)
        return min((wait for wait in waits if wait is not None), default=None)

    def _pass_calmly(self, ticks: int) -> None:
        """A large circuit has far more busy ticks than pulses of its inputs, so these touch no driver."""
        self._owed += ticks
        self._calm = self._calm and self._calm - ticks
        self._are_drivers_steady = True

    def _step_drivers(self, inputs: Collection[str]) -> None:
        drivers = self.drivers
        for name in inputs:
            if name not in self._input_places:
                raise InternalError(f"a trace fires `{name}`, which is not an input of its model")
            if name in drivers and not drivers[name].may_fire:
                raise self._not_allowed("fires", name)
        self._are_drivers_steady = True
        for name in self._live:
            driver, fired = drivers[name], name in inputs
            if not (fired or driver.may_wait):
                raise self._not_allowed("leaves out", name)
            drivers[name] = driver.after(fired)
            if fired and drivers[name] != driver:
                self._are_drivers_steady = False
        self._calm = self._longest_wait(self._live)

    def _not_allowed(self, verb: str, name: str) -> InternalError:
        return InternalError(
            f"at tick {self.simulation.now} a trace {verb} `{name}`, which its driver does not allow"
        )


def cone_of_influence(circuit: Circuit, formulas: Iterable[Formula]) -> Portion:
    leaves, inputs = cone_of(circuit, atoms_of(*formulas))
    return Portion(leaves, frozenset(inputs))
