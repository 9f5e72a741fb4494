"""One tick of a circuit and its drivers, as assignments.

Each part is one bit field, which numbers its states and the ticks spent in them. A tick first works out
every signal into hidden variables, and then moves each part, which reads only those and its own field.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, compress, product

from mcheck.diagnostics import SpecError
from mcheck.logic.formula import Atom, Event, InState
from mcheck.model.circuit import Circuit, Leaf
from mcheck.model.drivers import FORBIDDEN, Allowance, Driver, DriverGraph, unfolded
from mcheck.model.machine import Arm, Machine, State
from mcheck.output.promela.code import Code, FreeBit, all_of, any_of, by_range, choose, look_up, negated

MOST_DRIVER_STATES = 4_000_000
LARGEST_TABLE = 512
"""A small machine moves by a look-up, which SPIN runs faster than conditions. Its values must fit a byte."""


def _driven_input(moves: Code, signal: int, name: str, driver: Driver | None, budget: Allowance) -> FreeBit:
    """When the input may fire. The driver's field and its update are added to `moves`."""
    fires, field = f"e{signal}", f"d{signal}"
    if driver is None:
        return FreeBit(fires, "1", "1")
    try:
        _, waited, fired = _along_quiet_ticks(unfolded([driver], budget, MOST_DRIVER_STATES), budget)
    except OverflowError:
        message = f"the driver of `{name}` has over {MOST_DRIVER_STATES:,} states, too many to export"
        raise SpecError.at(None, message) from None

    def by_state(values: Iterable[int]) -> str:
        budget.pause()
        return look_up(field, list(values))

    if len(waited) > 1:
        moves.stored(field, len(waited), f"the driver of {name}")
        after_firing, after_waiting = (
            by_state(map(_allowed, *pair)) for pair in ((fired, waited), (waited, fired))
        )
        moves.assign(field, choose(fires, after_firing, after_waiting))
    may_wait, may_fire = (by_state(int(one != FORBIDDEN) for one in targets) for targets in (waited, fired))
    return FreeBit(fires, may_wait, may_fire)


def _allowed(wanted: int, other: int) -> int:
    """A move that the driver forbids is never taken, so it may as well repeat the other one."""
    return other if wanted == FORBIDDEN else wanted


def _along_quiet_ticks(graph: DriverGraph, budget: Allowance) -> DriverGraph:
    """The graph with numbers that follow the passing of quiet ticks, so that long waits become `d + 1`."""
    roots, waited, fired = graph
    numbers: dict[int, int] = {}
    pending = list(roots)
    for state in pending:
        while state not in numbers:
            numbers[state] = len(numbers)
            if FORBIDDEN not in (waited[state], fired[state]):
                pending.append(fired[state])
            state = _allowed(waited[state], fired[state])
            budget.pause()
    return DriverGraph(
        tuple(numbers[root] for root in roots),
        [numbers.get(waited[state], FORBIDDEN) for state in numbers],
        [numbers.get(fired[state], FORBIDDEN) for state in numbers],
    )


def _ticks_counted(state: State) -> int:
    low, high = state.duration
    return 1 if state.then is None else high or low


def _function(table: int, variables: Sequence[str]) -> str:
    """A truth table as an expression, split on its last variable."""
    if not variables:
        return str(table)
    *others, last = variables
    half = 1 << len(others)
    without, within = table & ((1 << half) - 1), table >> half
    if without == within:
        return _function(within, others)
    off, on = _function(without, others), _function(within, others)
    if without & within == without:
        return any_of([off, all_of([last, on])])
    if without & within == within:
        return any_of([on, all_of([negated(last), off])])
    return choose(last, on, off)


def _table(machine: Machine, inputs: Sequence[str]) -> Iterator[int]:
    """The next value for each value, then each setting of the inputs, then each choice of any jitter."""
    firsts = list(accumulate(map(_ticks_counted, machine.states), initial=0))
    settings = [set(compress(inputs, fired)) for fired in product((0, 1), repeat=len(inputs))]
    for first, state in zip(firsts, machine.states, strict=False):
        last = _ticks_counted(state) - 1
        for elapsed, events, leaves in product(range(last + 1), settings, range(1 + machine.has_jitter)):
            target = next((arm.target for arm in state.arms if arm.guard.holds(events)), None)
            if target is None and (
                elapsed + 1 == state.duration.high or (leaves and state.is_undecided(elapsed))
            ):
                target = state.then
            yield first + min(elapsed + 1, last) if target is None else firsts[target]


class _PartField:
    def __init__(self, index: int, leaf: Leaf, signal: Callable[[int], str]) -> None:
        self.leaf = leaf
        self.states = leaf.machine.states
        self.field, self.jitter = f"s{index}", f"j{index}"
        self.signal = signal
        *self.firsts, self.size = accumulate(map(_ticks_counted, self.states), initial=0)

    def between(self, first: int, end: int) -> str:
        if first + 1 == end and self.size > 1:
            return f"({self.field} == {first})"
        return all_of(
            [
                f"({self.field} >= {first})" if first else "1",
                f"({self.field} < {end})" if end < self.size else "1",
            ]
        )

    def is_in(self, state: int) -> str:
        return self.between(self.firsts[state], self.firsts[state] + _ticks_counted(self.states[state]))

    def is_undecided(self) -> str:
        return any_of(
            self.between(
                first + state.duration.low - 1, first + (state.duration.high or state.duration.low + 1) - 1
            )
            for first, state in zip(self.firsts, self.states, strict=True)
            if state.is_undecided(state.duration.low - 1)
        )

    def emits(self, output: int) -> str:
        name = self.leaf.machine.outputs[output]
        by_state = [
            "1"
            if name in state.emits
            else any_of(self._matches(arm) for arm in state.arms if name in arm.emits)
            for state in self.states
        ]
        return any_of(all_of([self.is_in(state), when]) for state, when in enumerate(by_state))

    def next_value(self) -> str:
        pieces = []
        for first, state in zip(self.firsts, self.states, strict=True):
            value = self._unprompted(first, state)
            for arm in reversed(state.arms):
                value = choose(self._matches(arm), str(self.firsts[arm.target]), value)
            pieces.append((first, value))
        return by_range(self.field, pieces)

    def _unprompted(self, first: int, state: State) -> str:
        """The next value where no arm matches."""
        if state.then is None:
            return str(first)
        low, high = state.duration
        onward, then = f"({self.field} + 1)", str(self.firsts[state.then])
        pieces = [(first, onward)] if low > 1 else []
        if low != high:
            pieces.append((first + low - 1, choose(self.jitter, then, onward if high else self.field)))
        if high:
            pieces.append((first + high - 1, then))
        return by_range(self.field, pieces)

    def _matches(self, arm: Arm) -> str:
        return _function(arm.guard.table, [self.hears(name) for name in arm.guard.variables])

    def hears(self, name: str) -> str:
        return any_of(map(self.signal, self.leaf.sources[self.leaf.machine.inputs.index(name)]))


class TickCode:
    """`signals` comes first in a tick and `moves` last. Properties read their atoms between the two."""

    def __init__(self, circuit: Circuit, drivers: Mapping[str, Driver], budget: Allowance) -> None:
        self.circuit = circuit
        self.moves = Code()
        self.jitters: list[FreeBit] = []
        self._read: set[int] = set()
        self._tables: dict[Machine, str] = {}
        self._pause = budget.pause
        self._parts: list[_PartField] = []
        for index, leaf in enumerate(circuit.leaves):
            self._pause()
            self._parts.append(_PartField(index, leaf, self._signal))
            self._move(self._parts[-1])
        self.inputs = [
            _driven_input(self.moves, signal, name, drivers.get(name), budget)
            for signal, name in enumerate(circuit.inputs)
        ]

    def atom(self, atom: Atom) -> str:
        if isinstance(atom, Event):
            return any_of(map(self._signal, self.circuit.signals(atom.name)))
        parts = [self._parts[leaf] for leaf in self.circuit.leaves_tested(atom)]
        if isinstance(atom, InState):
            return any_of(part.is_in(part.leaf.machine.state_index[atom.state]) for part in parts)
        return all_of(part.is_in(0) for part in parts)

    def signals(self) -> Code:
        """Only the signals that something reads, so it must be called after the last `atom`."""
        instant = self.circuit.instant_order
        outputs = [
            (n, out) for n, part in enumerate(self._parts) for out in range(len(part.leaf.machine.outputs))
        ]
        instant_set = set(instant)
        needed = []
        for index, output in reversed([*(pair for pair in outputs if pair not in instant_set), *instant]):
            self._pause()
            part = self._parts[index]
            if (signal := part.leaf.first_signal + output) in self._read:
                name = f"{part.leaf.name}.{part.leaf.machine.outputs[output]}".lstrip(".")
                needed.append((signal, name, part.emits(output)))
        code = Code()
        for signal, name, value in reversed(needed):
            code.assign(code.temporary(f"e{signal}", name), value)
        return code

    def _signal(self, signal: int) -> str:
        self._read.add(signal)
        return f"e{signal}"

    def _move(self, part: _PartField) -> None:
        name = part.leaf.name or "self"
        if part.size > 1:
            legend = ", ".join(f"{n} {state.name}" for n, state in zip(part.firsts, part.states, strict=True))
            self.moves.stored(part.field, part.size, f"{name}: {legend}", part.firsts[part.leaf.start])
            self.moves.assign(part.field, self._next_value(part))
            if (undecided := part.is_undecided()) != "0":
                self.moves.stored(part.jitter, 2, f"whether the jitter of {name} chooses to leave")
                self.jitters.append(FreeBit(part.jitter, "1", undecided))

    def _next_value(self, part: _PartField) -> str:
        machine = part.leaf.machine
        inputs = sorted({name for state in part.states for arm in state.arms for name in arm.guard.variables})
        bits = [*map(part.hears, inputs), *([part.jitter] if machine.has_jitter else [])]
        if part.size > 256 or part.size << len(bits) > LARGEST_TABLE:
            return part.next_value()
        if machine not in self._tables:
            self._tables[machine] = f"T{len(self._tables)}"
            self.moves.constants(
                self._tables[machine], list(_table(machine, inputs)), f"the moves of {machine.name}"
            )
        places = enumerate(reversed([part.field, *bits]))
        index = " + ".join(
            f"{term} * {1 << place}" if place else term for place, term in places if term != "0"
        )
        return f"{self._tables[machine]}[{index}]"
