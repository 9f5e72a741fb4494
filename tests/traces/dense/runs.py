"""A schedule followed one tick at a time, with every full state kept."""

from dataclasses import dataclass, field

import numpy as np

from mcheck.logic.formula import AtRest, Event
from mcheck.traces.trace import Tick
from tests.traces.dense import drivers
from tests.traces.dense.simulation import Simulation


def dense_driver(driver):
    """There is none for `maybe`, which tests/units holds against the subsets of a schedule."""
    assert not getattr(driver, "is_optional", False)
    kind = getattr(drivers, type(driver).__name__)
    return kind(**{name: getattr(driver, name) for name in driver.__slots__ if name != "is_optional"})


@dataclass
class DenseRun:
    circuit: object
    loop: int | None = None
    ticks: list = field(default_factory=list)
    signals: list = field(default_factory=list)
    states: list = field(default_factory=list)

    def __len__(self):
        return len(self.ticks)

    def holds(self, atom):
        circuit = self.circuit
        if isinstance(atom, Event):
            return np.array([not one.isdisjoint(circuit.signals(atom.name)) for one in self.signals], bool)
        wanted = {
            leaf: 0 if isinstance(atom, AtRest) else circuit.leaves[leaf].machine.state_index[atom.state]
            for leaf in circuit.leaves_in(atom.part)
        }
        return np.array([all(one[leaf] == wanted[leaf] for leaf in wanted) for one in self.states], bool)


class ForbiddenPulseError(Exception):
    pass


def dense_run(instance, schedule, most_ticks):
    """The finite run or the shortest lasso. None if it takes too many ticks to close."""
    circuit, (pulses, departures, length, loop) = instance.circuit, schedule
    simulation, run = Simulation(circuit), DenseRun(circuit)
    remaining = {name: dense_driver(driver) for name, driver in instance.drivers.items()}
    full_states, seen = [], {}
    for now in range(most_ticks):
        place = now if now < length or loop is None else loop + (now - loop) % (length - loop)
        if loop is None and now == length:
            return run
        full_states.append((simulation.snapshot(), *remaining.values()))
        if (earlier := seen.setdefault((place, full_states[-1]), now)) != now:
            return _shortest(run, full_states[:-1], earlier)
        inputs = tuple(
            name
            for name in circuit.inputs
            if place in pulses.get(name, ()) or (name in remaining and not remaining[name].may_wait)
        )
        if not all(remaining[name].may_fire for name in inputs if name in remaining):
            raise ForbiddenPulseError
        leaving = [leaf for leaf in simulation.undecided() if place in departures.get(leaf, [place])]
        run.states.append(list(simulation.states))
        run.signals.append(signals := simulation.step(inputs, leaving))
        remaining = {name: driver.after(name in inputs) for name, driver in remaining.items()}
        outputs = tuple(name for name in circuit.outputs if signals.intersection(circuit.signals(name)))
        run.ticks.append(Tick(inputs, outputs, tuple(circuit.leaves[leaf].name for leaf in leaving)))
    return None


def _shortest(run, full_states, loop):
    moments = list(zip(full_states, run.ticks, strict=True))
    cycle = moments[loop:]
    period = next(size for size in range(1, len(cycle) + 1) if cycle == cycle[size:] + cycle[:size])
    while loop and moments[loop - 1] == moments[loop - 1 + period]:
        loop -= 1
    end = loop + period
    return DenseRun(run.circuit, loop, run.ticks[:end], run.signals[:end], run.states[:end])
