"""The machines that a wire and a cell stand for.

A cell is a network. Its `logic` holds the state, and says at once which pulses start a delay or a check. Each
output has a machine that carries one pulse, and each check a machine with one timer. A second pulse on its
way to an output is a violation, since Verilog would lose it. So is a tie of pulses whose order would matter.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple

from mcheck import limits
from mcheck.diagnostics import Span, SpecError
from mcheck.logic.boolean import NEVER, BooleanFunction
from mcheck.model.builders.clock import Clock
from mcheck.model.machine import VIOLATED, Arm, Machine, State
from mcheck.model.network import Network, Part, Wire
from mcheck.model.quantities import TIME, ExactTime, Quantity, QuantityRange, Value
from mcheck.netlists.design import EDGES, SECOND, Cell, Path, Time, hull

_LOGIC = "logic"
_variable = BooleanFunction.variable


def value_of(time: Time) -> Value:
    low = Quantity(Fraction(time.low, SECOND), TIME)
    return low if time.low == time.high else QuantityRange(low, Quantity(Fraction(time.high, SECOND), TIME))


class Machines:
    """Makes the machines of wires, delays and checks at one spread. Equal times share a machine."""

    def __init__(self, clock: Clock, spread: Any) -> None:
        self._clock, self._spread = clock, 0 if isinstance(spread, Fraction) and not spread else spread
        self._tick: tuple[int, int] | None = None
        """In attoseconds, as a ratio."""
        self._made: dict[Hashable, Machine] = {}

    def wire(self, time: Time) -> Machine:
        if (found := self._made.get(time[:2])) is None:
            found = self._made[time[:2]] = self.carrier("Wire", {"a": time}, "q")
        return found

    def carrier(self, name: str, delays: Mapping[str, Time], output: str) -> Machine:
        """It gives the output after the delay of whichever input starts it."""
        key = (name, output, *((pin, time[:2]) for pin, time in delays.items()))
        if key not in self._made:
            waits = {pin: self._wait(time, self._spread) for pin, time in delays.items()}
            timed = tuple(pin for pin, wait in waits.items() if wait)
            firing, (starts, busy) = len(timed) + 1, _carrier_arms(tuple(delays), timed)
            states = [
                State("idle", arms=starts),
                *(
                    State(f"carrying_{pin}" if timed[1:] else "carrying", frozenset(), busy, firing, *wait)
                    for pin, wait in waits.items()
                    if wait
                ),
                State("firing", frozenset([output]), starts, 0),
                *([State(VIOLATED)] if timed or len(delays) > 1 else []),
            ]
            self._made[key] = _timed(name, delays, (output,), states, hull(delays.values()))
        return self._made[key]

    def check(self, kind: str, first: str, seconds: Sequence[str], is_one_pin: bool, time: Time) -> Machine:
        """If `is_one_pin`, the pulse that opens the window is heard as the second too, which is no tie."""
        key = (kind, first, *seconds, is_one_pin, time.high)
        if key not in self._made:
            time = time._replace(low=time.high)
            wait, opens, late = self._wait(time, 0), _variable(first), BooleanFunction.counting(seconds, bool)
            tie, violated = NEVER if is_one_pin else opens & late, 2 if wait else 1
            arms = [Arm(opens & ~tie, 1 if wait else 0), Arm(tie, violated)]
            states = [State("clear", arms=_possible(arms))]
            if wait:
                arms = [Arm(opens & ~late, 1), Arm(late, violated)]
                states.append(State("waiting", frozenset(), _possible(arms), 0, *wait))
            pins = dict.fromkeys([first, *seconds])
            self._made[key] = _timed(kind.title(), pins, (), [*states, State(VIOLATED)], time)
        return self._made[key]

    def _wait(self, time: Time, spread: Any) -> tuple[Any, ExactTime] | None:
        """The duration of a state that follows a pulse, and so starts a tick after it. None is no state."""
        if time.low < 0:
            raise SpecError.at(time.span, f"mcheck cannot represent the negative time {value_of(time)}")
        if self._tick is None:
            tick = self._clock.seconds(Quantity(Fraction(time.high, SECOND), TIME), time.span) * SECOND
            self._tick = tick.as_integer_ratio()
        low, high = self._ticks(time.low) * (1 - spread) - 1, self._ticks(time.high) * (1 + spread) - 1
        if high > limits.TICKS:
            raise SpecError.at(time.span, f"{value_of(time)} is past the limit of {limits.TICKS:,} ticks")
        if low < 1:
            if low == high == 0:
                return None
            if not time.low:
                message = f"mcheck cannot represent {value_of(time)}, a delay that may be none or some"
                raise SpecError.at(time.span, message, "give it a least value above 0")
            message = f"{value_of(time)} must be one tick of {self._clock.length} exactly, or at least two"
            raise SpecError.at(time.span, message, "choose a finer `tick`")
        self._clock.may_widen = True
        exact = ExactTime(low, high, (-1, -1))
        return exact.in_ticks(), exact

    def _ticks(self, attoseconds: int) -> Fraction | int:
        """A netlist has thousands of different times, and most are whole ticks, which need no fraction."""
        assert self._tick
        above, below = attoseconds * self._tick[1], self._tick[0]
        return Fraction(above, below) if above % below else above // below


@lru_cache(maxsize=256)
def _carrier_arms(pins: tuple[str, ...], timed: tuple[str, ...]) -> tuple[tuple[Arm, ...], tuple[Arm, ...]]:
    """The arms of a carrier while it is free, and while it carries a pulse."""
    firing, violated = len(timed) + 1, len(timed) + 2
    starts = [Arm(_exactly([pin], pins), timed.index(pin) + 1 if pin in timed else firing) for pin in pins]
    together = Arm(BooleanFunction.counting(pins, lambda count: count > 1), violated)
    return _possible([*starts, together]), (Arm(BooleanFunction.counting(pins, bool), violated),)


def _timed(
    name: str, inputs: Iterable[str], outputs: tuple[str, ...], states: list[State], time: Time
) -> Machine:
    ends = (f"{Decimal(end).scaleb(-6).normalize():f} ps" for end in dict.fromkeys(time[:2]))
    return Machine(name, tuple(inputs), outputs, tuple(states), label=f"{name}({'..'.join(ends)})")


def _possible(arms: Iterable[Arm]) -> tuple[Arm, ...]:
    return tuple(arm for arm in arms if arm.guard.table)


def _exactly(pulses: Iterable[str], pins: Iterable[str]) -> BooleanFunction:
    names = tuple(pins)
    return BooleanFunction.from_table(names, 1 << sum(1 << names.index(pin) for pin in pulses))


class _Check(NamedTuple):
    kind: str
    first: str
    second: str
    second_states: frozenset[int]
    limit: int


class CellBuilder:
    def __init__(self, cell: Cell, machines: Machines, logics: dict[Hashable, Machine]) -> None:
        """`logics` holds the machines that cells with other times can share."""
        self._cell, self._machines, self._logics = cell, machines, logics
        self._has_logic = len(cell.states) > 1 or any(move.target is None for move in cell.moves.values())
        self._parts: dict[str, tuple[Machine, Span]] = {}
        self._wires: list[Wire] = []
        self._starts: dict[tuple[int, str], set[str]] = {move: set() for move in cell.moves}
        """For each state and pin, the outputs of the logic that start a delay."""
        self._marks: dict[str, tuple[str, frozenset[int]]] = {}
        """The outputs of the logic that pass on a pin's pulses, with the states in which they do."""

    def network(self) -> Network:
        cell = self._cell
        for output in cell.outputs:
            self._add_output(output)
        self._add_checks()
        if self._has_logic:
            key = (
                cell.span,
                cell.states,
                *cell.moves.values(),
                *map(frozenset, self._starts.values()),
                *self._marks,
            )
            logic = self._logics.get(key) or self._logics.setdefault(key, self._logic())
            self._parts = {_LOGIC: (logic, cell.span), **self._parts}
            self._wires += [Wire("", pin, _LOGIC, pin) for pin in cell.inputs]
        parts = tuple(Part(name, machine) for name, (machine, _) in self._parts.items())
        spans = [span for _, span in self._parts.values()]
        return Network(
            cell.name, cell.inputs, cell.outputs, parts, tuple(self._wires), span_of=spans.__getitem__
        )

    def _delay(self, state: int, pin: str, output: str) -> Time:
        """A path that is given for one edge only is taken for both."""
        paths, cell = [Path(pin, edge, state, output) for edge in EDGES], self._cell
        return hull([cell.paths[path] for path in paths if path in cell.paths] or [Time(0, 0, cell.span)])

    def _add_output(self, output: str) -> None:
        delays: dict[str, Time] = {}
        names: dict[tuple[str, int, int], str] = {}
        for (state, pin), move in self._cell.moves.items():
            if output in move.outputs:
                time = self._delay(state, pin, output)
                key = ("" if self._has_logic else pin, time.low, time.high)
                if key not in names:
                    names[key] = self._fresh(f"start_{output}", delays) if self._has_logic else pin
                    delays[names[key]] = time
                self._starts[state, pin].add(names[key])
        source, part = _LOGIC if self._has_logic else "", f"delay_{output}"
        if instant := [name for name, time in delays.items() if not time.high]:
            if len(delays) > 1:
                message = f"`{self._cell.name}` can give `{output}` with no delay, and in another way too"
                raise SpecError.at(self._cell.span, message, "give each path to it a delay")
            self._wires.append(Wire(source, instant[0], "", output))
        elif delays:
            self._parts[part] = self._machines.carrier("Delay", delays, output), hull(delays.values()).span
            self._wires += [
                *(Wire(source, name, part, name) for name in delays),
                Wire(part, output, "", output),
            ]

    def _add_checks(self) -> None:
        """A check that is given for one edge only is taken for both, with the longer limit."""
        longest: dict[tuple[str, int, str, frozenset[int]], tuple[Time, str]] = {}
        for window, time in self._cell.windows.items():
            if time.high < 0:
                raise SpecError.at(time.span, "mcheck cannot represent a negative limit in a Verilog cell")
            key = window.first, window.state, window.second, window.second_states
            if window.second_states and time.high > (longest[key][0].high if key in longest else 0):
                longest[key] = time, window.kind
        checks: dict[_Check, tuple[Time, set[int]]] = {}
        for (pin, state, other, states), (time, kind) in longest.items():
            checks.setdefault(_Check(kind, pin, other, states, time.high), (time, set()))[1].add(state)
        for check, (time, opening) in checks.items():
            first, second = self._source(check.first, frozenset(opening)), self._source(*check[2:4])
            is_one_pin = check.first == check.second
            names = (first[1], second[1]) if is_one_pin else (check.first, check.second)
            part = self._fresh(f"{check.kind}_{check.first}_{check.second}", self._parts)
            machine = self._machines.check(check.kind, names[0], names[1:], is_one_pin, time)
            self._parts[part] = machine, time.span
            wires = [Wire(*source, part, name) for source, name in zip((first, second), names, strict=True)]
            self._wires += dict.fromkeys(wires)

    def _source(self, pin: str, states: frozenset[int]) -> tuple[str, str]:
        if len(states) == len(self._cell.states):
            return "", pin
        name = f"{pin}_in_{'_or_'.join(self._cell.states[state] for state in sorted(states))}"
        self._marks[name] = pin, states
        return _LOGIC, name

    def _fresh(self, name: str, taken: Mapping[str, object]) -> str:
        names = (
            f"{name}_{count}" if count > 1 else name
            for count in range(1, len(taken) + limits.CELL_INPUTS + 2)
        )
        return next(one for one in names if one not in taken and one not in self._cell.inputs)

    def _logic(self) -> Machine:
        cell = self._cell
        states = [State(name, arms=self._arms(state)) for state, name in enumerate(cell.states)]
        outputs = (*sorted(set().union(*self._starts.values())), *self._marks)
        return Machine("Logic", cell.inputs, outputs, (*states, State(VIOLATED))).reachable_part()

    def _arms(self, state: int) -> tuple[Arm, ...]:
        """Pulses that come together are taken in every order."""
        cell, violated = self._cell, len(self._cell.states)
        ends: dict[frozenset[str], set[tuple[int, frozenset[str]]]] = {frozenset(): {(state, frozenset())}}
        marks = {frozenset[str](): frozenset[str]()}
        guards: dict[tuple[int, frozenset[str]], BooleanFunction] = {}
        for size in range(1, len(cell.inputs) + 1):
            for pulses in map(frozenset, combinations(cell.inputs, size)):
                steps = [(pin, *end) for pin in pulses for end in ends[pulses - {pin}]]
                ends[pulses] = {self._step(*step) for step in steps}
                if any(len(pulses & pins) > 1 for pins in cell.joint_pins):
                    ends[pulses].add((violated, frozenset()))
                marks[pulses] = frozenset(
                    name
                    for name, (marked, states) in self._marks.items()
                    if any(pin == marked and before in states for pin, before, _ in steps)
                ).union(*(marks[pulses - {pin}] for pin in pulses))
                target, starts = min(ends[pulses]) if len(ends[pulses]) == 1 else (violated, frozenset[str]())
                effect = target, starts | marks[pulses]
                guards[effect] = guards.get(effect, NEVER) | _exactly(pulses, cell.inputs)
        guards.pop((state, frozenset()), None)
        return tuple(Arm(guard, *effect) for effect, guard in guards.items())

    def _step(self, pin: str, state: int, started: frozenset[str]) -> tuple[int, frozenset[str]]:
        violated = len(self._cell.states)
        target = None if state == violated else self._cell.moves[state, pin].target
        if target is None or started & self._starts[state, pin]:
            return violated, frozenset()
        return target, started | self._starts[state, pin]
