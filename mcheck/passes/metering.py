"""Adds a queue to a circuit, by which claims can compare the rate of some pulses with a given rate.

The pulses are counted off in blocks, which queue for a server that takes a fixed time for each. If the queue
overflows only finitely often, they come no faster than they are served. If the server is idle only finitely
often, they come no slower. The queue only listens, so the circuit has the same runs.
"""

from __future__ import annotations

from typing import NamedTuple

from mcheck.logic.boolean import BooleanFunction
from mcheck.logic.formula import Event, Formula, InState, Interval, atoms_of
from mcheck.logic.propositions import evaluate
from mcheck.model.circuit import Circuit
from mcheck.model.machine import Arm, Machine, State
from mcheck.passes.reduction import with_leaves_added

_PLACES = 4
"""The most blocks in the queue, which lets pulses come in bursts."""

# Each state has a space in its name, so that no `any part is …` of a spec can mean it.
IS_IDLE = InState("rate queue", "no block")
OVERFLOWS = InState("rate queue", "too full")


class Pace(NamedTuple):
    """So many pulses in so many ticks, of which there are at least two."""

    pulses: int
    ticks: int


def metered(circuit: Circuit, counted: Formula, pace: Pace) -> Circuit:
    """`counted` is a Boolean combination of events."""
    events = [atom.name for atom in atoms_of(counted) if isinstance(atom, Event)]
    old, block = circuit.leaves, circuit.signal_count
    start, done = block + 1, block + 2
    pins = [old.sources[pin] for pin in range(old.first_pins[-1])]
    pins += [*map(circuit.signals, events), (block,), (done,), (start,)]
    added = {
        "rate counter": _counter(counted, events, pace.pulses),
        "rate queue": _queue(),
        "rate server": _server(pace.ticks),
    }
    return with_leaves_added(circuit, added, pins)


def _counter(counted: Formula, events: list[str], pulses: int) -> Machine:
    def holds(row: int) -> int:
        return evaluate(counted, lambda atom: row >> atoms_of(counted).index(atom) & 1, 1)

    pulse = BooleanFunction.from_table(events, sum(holds(row) << row for row in range(1 << len(events))))
    arms = [*(Arm(pulse, count) for count in range(1, pulses)), Arm(pulse, 0, frozenset(["block"]))]
    states = tuple(State(f"{count} pulses", arms=(arm,)) for count, arm in enumerate(arms))
    return Machine("counter", tuple(events), ("block",), states)


def _queue() -> Machine:
    """A state is the number of blocks, with the one that is being served."""
    block, done = map(BooleanFunction.variable, ("block", "done"))
    start = frozenset(["start"])
    states = [State(IS_IDLE.state, arms=(Arm(block, 1, start),))]
    for count in range(1, _PLACES + 1):
        leaves = Arm(done & ~block, count - 1, start if count > 1 else frozenset())
        arms = (Arm(block & ~done, count + 1), Arm(block & done, count, start), leaves)
        states.append(State(f"{count} blocks", arms=arms))
    states.append(State(OVERFLOWS.state, arms=states[-1].arms, then=_PLACES))
    return Machine("queue", ("block", "done"), ("start",), tuple(states))


def _server(ticks: int) -> Machine:
    starting = (Arm(BooleanFunction.variable("start"), 1),)
    states = (
        State("is free", arms=starting),
        State("is serving", then=2, duration=Interval(ticks - 1, ticks - 1)),
        State("is finishing", frozenset(["done"]), starting, then=0),
    )
    return Machine("server", ("start",), ("done",), states)
