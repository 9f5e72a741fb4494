"""An instance with each tick cut into several, as if its spec declared the finer tick.

Times that have a unit keep their length. So do drivers' times and bounds in plain ticks. What stands for an
instant stays one tick: a state with no `for`, the 1 in `time - 1`, `X`, `Y`, and a 1 that starts a bound.

Rounding to ticks is what adds runs, and this takes some of them away again. Unlike other passes it gives no
Reduction: a run at the finer tick has no counterpart at the coarse one, so it is replayed as it is.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

from mcheck.logic.formula import (
    ONE_TICK,
    TRUE,
    UNBOUNDED,
    Connective,
    Count,
    Event,
    Formula,
    Interval,
    Quantified,
    Temporal,
    operands_of,
    subformulas,
    with_operands,
)
from mcheck.model.circuit import Circuit
from mcheck.model.machine import Machine
from mcheck.model.quantities import ExactTime
from mcheck.model.scenario import Instance

_machines = WeakKeyDictionary[Machine, dict[int, Machine]]()
_circuits = WeakKeyDictionary[Circuit, dict[int, Circuit]]()


def refined(instance: Instance, divisor: int) -> Instance:
    circuit, known = instance.circuit, _circuits.setdefault(instance.circuit, {})
    if divisor not in known:
        tick = circuit.tick and replace(circuit.tick, amount=circuit.tick.amount / divisor)
        known[divisor] = replace(circuit.with_machines(partial(_machine, divisor=divisor)), tick=tick)
    written = {name: instance.driver_times[name].refined(divisor) for name in instance.drivers}
    shared = tuple(one._replace(written=one.written.refined(divisor)) for one in instance.shared_drivers)
    written |= {name: one.of_each_input for one in shared for name in one.inputs}
    assumed = instance.assumptions[: len(instance.assumptions) - len(shared)]
    return instance._replace(
        circuit=known[divisor],
        drivers={name: driver.in_ticks() for name, driver in written.items()},
        driver_times=written,
        shared_drivers=shared,
        assumptions=(*(_formula(one, divisor) for one in assumed), *(one.assumption for one in shared)),
        formulas={
            name: tuple(_formula(one, divisor) for one in own) for name, own in instance.formulas.items()
        },
    )


def has_finer_ticks(circuit: Circuit, formulas: Iterable[Formula]) -> bool:
    """False where the tick is part of the meaning, as for a cell that takes one, or a count of ticks."""
    counts = (part for formula in formulas for part in subformulas(formula) if isinstance(part, Count))
    return (
        circuit.tick is not None
        and not any(map(_counts_ticks, circuit.machines))
        and all(_is_time(count) or _is_pulse(count.counted, circuit) for count in counts)
    )


def bounded_operators(formulas: Iterable[Formula]) -> list[Temporal]:
    parts = (part for formula in formulas for part in subformulas(formula))
    paths = (part.path if isinstance(part, Quantified) else part for part in parts)
    return [one for one in paths if isinstance(one, Temporal) and (one.counted or one.bound != UNBOUNDED)]


def _counts_ticks(machine: Machine) -> bool:
    timed = [state for state in machine.declared or machine.states if state.then is not None]
    plain = [state for state in timed if not (state.exact and state.exact.has_unit)]
    # `for 1..inf` means the same at any tick, so it does not count.
    lengths = {state.duration for state in plain if state.duration != Interval(1, None)}
    return bool(lengths) and (len(plain) == len(timed) or lengths != {ONE_TICK})


def _is_time(count: Count) -> bool:
    return count.counted == TRUE and count.reset is None and count.modulus is None


def _is_pulse(formula: Formula, circuit: Circuit) -> bool:
    if isinstance(formula, Connective) and formula.operator in ("&", "|"):
        return (any if formula.operator == "&" else all)(_is_pulse(one, circuit) for one in formula.operands)
    return isinstance(formula, Event) and not any(
        name in state.emits and (state.then is None or state.exact is not None)
        for leaf, name in circuit.emitters(formula.name)
        for state in leaf.machine.states
    )


def _machine(machine: Machine, divisor: int) -> Machine:
    known = _machines.setdefault(machine, {})
    if divisor not in known:
        states, declared = (
            tuple(one.refined(divisor) for one in some) for some in (machine.states, machine.declared)
        )
        known[divisor] = replace(machine, states=states, declared=declared)
    return known[divisor]


def _formula(formula: Formula, divisor: int) -> Formula:
    formula = with_operands(formula, tuple(_formula(one, divisor) for one in operands_of(formula)))
    if isinstance(formula, Quantified):
        return replace(formula, path=_with_finer_bound(formula.path, divisor))
    if isinstance(formula, Count) and _is_time(formula):
        # At tick t, `count(true)` is t + 1.
        shift = 0 if formula.relation in (">", "<=") else 1
        return replace(formula, value=max((formula.value - shift) * divisor + shift, 0))
    return _with_finer_bound(formula, divisor) if isinstance(formula, Temporal) else formula


def _with_finer_bound(formula: Temporal, divisor: int) -> Temporal:
    low, high = formula.bound
    early, late = formula.counted or (int(low == 1), int(low == 1 and high == 1))
    return replace(formula, bound=ExactTime(low, high, (early, late)).refined(divisor).in_ticks())
