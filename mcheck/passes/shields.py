"""Puts a *shield* before the circuit, so that it hears no pulses that a shared driver rules out.

A shared driver is an assumption, and the table of a circuit is built before assumptions are applied. Pulses
that come too close together may take a circuit through millions of states that do not count. A shield passes
pulses on within their tick as long as the driver allows them, and after that it passes none. So the pass is
exact: on an admitted run a shield is a wire. It also leaves the inputs with no need of drivers of their own.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from mcheck.logic.affine import NotAffineError
from mcheck.logic.boolean import BooleanFunction
from mcheck.logic.formula import Interval
from mcheck.model.circuit import Circuit
from mcheck.model.drivers import At, Every
from mcheck.model.machine import Arm, Machine, State
from mcheck.model.scenario import Instance
from mcheck.model.shared_drivers import SharedDriver
from mcheck.passes.reduction import with_leaves_added

_MOST_PULSES_COUNTED = 64
_CLOSED = 0
"""The state in which a shield ends up on a run that is ruled out."""


def shielded(instances: Sequence[Instance]) -> Sequence[Instance]:
    """They go on sharing a circuit, so they stay as they are if their shared drivers differ."""
    shared = instances[0].shared_drivers
    if not shared:
        return instances
    try:
        circuit = _with_shields(instances[0].circuit, shared)
    except NotAffineError:
        return instances
    if any(one.shared_drivers != shared for one in instances):
        return instances
    freed = {name for one in shared if one.of_each_input.kind == "spaced" for name in one.inputs}

    def behind_shields(instance: Instance) -> Instance:
        drivers = {name: driver for name, driver in instance.drivers.items() if name not in freed}
        return instance._replace(circuit=circuit, drivers=drivers)

    return list(map(behind_shields, instances))


@lru_cache(maxsize=8)
def _with_shields(whole: Circuit, shared: tuple[SharedDriver, ...]) -> Circuit:
    """Each shield is named after its driver, since a refusal may mention it."""
    old, shields = whole.leaves, {f"drive {', '.join(one.inputs)}": _shield(one) for one in shared}
    heard = [whole.input_index[name] for one in shared for name in one.inputs]
    stand_ins = {signal: whole.signal_count + place for place, signal in enumerate(heard)}
    pins = [sorted(stand_ins.get(one, one) for one in old.sources[pin]) for pin in range(old.first_pins[-1])]
    return with_leaves_added(whole, shields, [*pins, *([signal] for signal in heard)], start=_CLOSED + 1)


def _shield(shared: SharedDriver) -> Machine:
    driver, most = shared.written.in_ticks(), shared.written.most_pulses
    first = later = Interval(0, None)
    if isinstance(driver, Every) and not driver.is_optional:
        first = driver.first
        later = Interval(driver.period.low - 1, driver.period.high and driver.period.high - 1)
    elif not isinstance(driver, At | Every):
        later = Interval(driver.spacing - 1, None)
    is_counted = most is not None and most <= _MOST_PULSES_COUNTED
    windows = [first, *[later] * (most - 1)][:most] if most is not None and is_counted else [first, later]

    outputs = tuple(f"{name} passed" for name in shared.inputs)
    lone = BooleanFunction.counting(shared.inputs, lambda pulses: pulses == 1)
    any_pulse = BooleanFunction.counting(shared.inputs, bool)
    states = [State("ruled out")]
    for number, (low, high) in enumerate(windows):
        start = len(states)
        if low:
            refusal = (Arm(any_pulse, _CLOSED),)
            wait = State(f"too soon {number}", arms=refusal, then=start + 1, duration=Interval(low, low))
            states.append(wait)
        is_last = number == len(windows) - 1
        following = len(states) + 1 if not is_last else _CLOSED if is_counted else start
        arms = [
            Arm(lone & BooleanFunction.variable(name), following, frozenset([output]))
            for name, output in zip(shared.inputs, outputs, strict=True)
        ]
        arms += [Arm(any_pulse & ~lone, _CLOSED)] * (len(outputs) > 1)
        state = State(f"in time {number}", arms=tuple(arms))
        if high is not None:
            state = replace(state, then=_CLOSED, duration=Interval(high - low + 1, high - low + 1))
        states.append(state)
    if not windows:
        states.append(State("no pulses left"))
    return Machine("shield", shared.inputs, outputs, tuple(states))
