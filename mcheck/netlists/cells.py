"""A module with behaviour to a Cell: each pin's block is run in each state that the cell can reach.

A variable that a block sets, and then sets back after a delay, is a *flag*. It is no part of the state. It
opens a window on each pin whose block does something else while it is set.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations, product
from typing import Any

from pyslang import ast

from mcheck import limits
from mcheck.diagnostics import SpecError
from mcheck.netlists.compilation import Verilog, nodes_in, number_of
from mcheck.netlists.design import EDGES, Cell, Move, Path, Structure, Time, Window, hull, in_series
from mcheck.netlists.processes import (
    Interpreter,
    Outcome,
    assignments_in,
    follower,
    is_declaration,
    named,
    waited_for,
)

_CHECKS = {
    "setup": (("setup", 0, 1),),
    "hold": (("hold", 0, 1),),
    "recovery": (("recovery", 0, 1),),
    "removal": (("removal", 1, 0),),
    "setuphold": (("setup", 1, 0), ("hold", 0, 1)),
    "recrem": (("recovery", 0, 1), ("removal", 1, 0)),
    "width": (("width", 0, 0),),
}
"""For each limit of a check: its kind, the event that opens the window, and the event that it forbids."""
_EDGES = {ast.EdgeKind.PosEdge: EDGES[:1], ast.EdgeKind.NegEdge: EDGES[1:]}


class CellReader:
    def __init__(self, verilog: Verilog, body: Any, interface: Structure) -> None:
        self._verilog, self._body, self._interface = verilog, body, interface
        self._inputs, self._outputs = interface.inputs, interface.outputs
        if len(self._inputs) > limits.CELL_INPUTS or any(
            bits != (name,) for name, bits in interface.ports.items()
        ):
            message = f"a cell's ports must be single bits, and at most {limits.CELL_INPUTS} of them inputs"
            raise SpecError.at(interface.span, message)
        self._wires: dict[str, Any] = {}
        self._follows: dict[str, tuple[str, list[Any]]] = {}
        """For a net that is a copy of another, that other and the delays between them."""
        self._initials: list[Any] = []
        self._blocks: dict[str, Any] = {}
        self._idlers: list[Any] = []
        self._specified: list[Any] = []
        for member in body:
            self._sort(member)
        self._drivers = {output: self._origin(output) for output in self._outputs}
        variables = {source for source, _ in self._drivers.values()}.difference(self._inputs)
        self._interpreter = Interpreter(verilog, body, self._wires, self._inputs, variables)
        self._interpreter.start(self._initials)
        self._states = [self._interpreter.resting]
        self._flags = sorted(
            {
                name
                for block in self._blocks.values()
                for one in assignments_in(block)
                if one.timingControl is not None and (name := named(one.left)) and name not in variables
            }
        )
        self._moves: dict[tuple[int, str], Move] = {}
        self._own_delays: dict[Path, Time] = {}
        self._paths: dict[Path, Time] = {}
        self._windows: dict[Window, Time] = {}

    def cell(self) -> Cell:
        outcomes = self._explore()
        self._contexts = list(map(self._interpreter.context, self._states))
        self._require_idle()
        self._add_flag_windows(outcomes)
        self._add_specified()
        interface, signals = self._interface, tuple(map(self._interpreter.signals, self._states))
        return Cell(
            interface.name,
            interface.span,
            interface.ports,
            self._inputs,
            self._outputs,
            self._state_names(signals),
            signals,
            self._moves,
            self._paths,
            self._windows,
            tuple(map(self._pins_of_block, self._blocks)),
            self._interpreter.start_up,
        )

    def _sort(self, member: Any) -> None:
        verilog = self._verilog
        if isinstance(member, ast.ContinuousAssignSymbol):
            verilog.require_valid(member.assignment, member)
            self._add_wire(named(member.assignment.left), member.assignment.right, [member.delay], member)
        elif isinstance(member, ast.NetSymbol) and member.initializer is not None:
            self._add_wire(member.name, member.initializer, [member.delay], member)
        elif isinstance(member, ast.NetSymbol) and member.delay is not None:
            verilog.refuse(member, "mcheck cannot represent a delayed net in a cell", "delay its `assign`")
        elif isinstance(member, ast.PrimitiveInstanceSymbol) and member.primitiveType.name == "buf":
            for output in member.portConnections[:-1]:
                verilog.require_valid(output, member)
                self._add_wire(named(output.left), member.portConnections[-1], [member.delay], member)
        elif isinstance(member, ast.SpecifyBlockSymbol):
            self._specified += member
        elif isinstance(member, ast.ProceduralBlockSymbol):
            verilog.require_valid(member.body, member)
            self._add_block(member)
        elif not is_declaration(member):
            verilog.refuse(member, "mcheck cannot represent this in a cell")

    def _add_wire(self, name: str | None, value: Any, delays: list[Any], owner: Any) -> None:
        delays = [one for one in delays if one is not None]
        if name is None or name in self._inputs or name in self._wires or name in self._follows:
            self._verilog.refuse(owner, "each wire of a cell must be assigned once, and as a whole")
        if source := named(value):
            self._follows[name] = source, delays
        if not delays:
            self._wires[name] = value
        elif not source:
            self._verilog.refuse(owner, "mcheck cannot represent a delayed function of the state")

    def _add_block(self, block: Any) -> None:
        if block.procedureKind == ast.ProceduralBlockKind.Initial:
            self._initials.append(block)
        elif set(map(named, waited_for(block) or [None])) <= self._notifiers():
            return  # It runs only once a check is broken, which is a violation whatever it does.
        elif found := follower(block):
            self._add_wire(named(found[0]), found[1], found[2], block)
        elif (heard := waited_for(block)) is not None:
            for expression in heard:
                if (pin := named(expression)) is None or pin not in self._inputs:
                    self._verilog.refuse(expression, "a cell's block can wait only for its inputs")
                if self._blocks.setdefault(pin, block) is not block:
                    self._verilog.refuse(
                        block, f"two blocks wait for `{pin}`, in an order that Verilog leaves open"
                    )
        elif any(
            isinstance(one, ast.SignalEventControl | ast.ImplicitEventControl) for one in nodes_in(block.body)
        ):
            message = (
                f"`{self._body.name}` is no pulse cell, since this block does not run at every edge of a pin"
            )
            self._verilog.refuse(block, message, "a pulse cell has `always @(posedge a or negedge a)`")
        else:
            self._idlers.append(block)

    def _notifiers(self) -> set[str | None]:
        """The variables that checks toggle when they are broken, and that no block sets."""
        blocks = [one for one in self._body if isinstance(one, ast.SpecifyBlockSymbol)]
        checks = [one for block in blocks for one in block if isinstance(one, ast.SystemTimingCheckSymbol)]
        given = (one.expr for check in checks for one in list(check.arguments)[3:] if one.expr is not None)
        processes = [one for one in self._body if isinstance(one, ast.ProceduralBlockSymbol)]
        running = [one for one in processes if one.procedureKind != ast.ProceduralBlockKind.Initial]
        assigned = {named(one.left) for block in running for one in assignments_in(block)}
        return {named(node) for one in given for node in nodes_in(one)} - assigned - {None, *self._inputs}

    def _origin(self, output: str) -> tuple[str, list[Any]]:
        """The input or the variable that an output follows, and the delays on the way."""
        name, delays = output, list[Any]()
        for _ in self._follows:
            if name in self._follows:
                name, more = self._follows[name]
                delays += more
        symbol = self._body.find(name)
        is_constant = name in self._wires and not any(map(named, nodes_in(self._wires[name])))
        is_variable = (
            isinstance(symbol, ast.VariableSymbol) and symbol.type.isScalar and name not in self._follows
        )
        if not (name in self._inputs or is_constant or is_variable):
            message = (
                f"the output `{output}` must be a register that toggles, or a copy of one or of an input"
            )
            self._verilog.refuse(self._wires.get(name) or self._body.find(output), message)
        return name, delays

    def _pins_of_block(self, pin: str) -> frozenset[str]:
        return frozenset(one for one, block in self._blocks.items() if block is self._blocks[pin])

    def _run(self, pin: str, values: Mapping[str, Any]) -> Outcome:
        if pin not in self._blocks:
            return Outcome(dict(values))
        return self._interpreter.run(self._blocks[pin].body.stmt, values)

    def _key(self, values: Mapping[str, Any]) -> tuple[tuple[str, str], ...]:
        return tuple(sorted((name, str(value)) for name, value in values.items() if name not in self._flags))

    def _explore(self) -> dict[tuple[int, str], Outcome]:
        resting, outcomes = self._interpreter.resting, {}
        numbers = {self._key(resting): 0}
        for state, values in enumerate(self._states):
            for pin in self._inputs:
                outcome = outcomes[state, pin] = self._run(pin, values)
                if outcome.is_error:
                    self._moves[state, pin] = Move(None)
                    continue
                for flag in self._flags:
                    if flag not in outcome.timers and str(outcome.values.get(flag)) != str(resting.get(flag)):
                        self._verilog.refuse(self._blocks[pin], f"`{flag}` is set here, and never set back")
                target = numbers.setdefault(self._key(outcome.values), len(numbers))
                if target == limits.CELL_STATES:
                    message = f"`{self._body.name}` has more states than the limit of {target}"
                    self._verilog.refuse(self._blocks[pin], message)
                if target == len(self._states):
                    self._states.append(outcome.values | {flag: resting[flag] for flag in outcome.timers})
                self._moves[state, pin] = Move(target, frozenset(self._pulses(state, pin, outcome)))
        return outcomes

    def _pulses(self, state: int, pin: str, outcome: Outcome) -> Iterator[str]:
        for output, (source, controls) in self._drivers.items():
            if source == pin or source in outcome.toggles:
                context = self._interpreter.context(self._states[state])
                on_the_way = (self._verilog.delay(one, self._body, context) for one in controls)
                if delay := in_series(outcome.toggles.get(source), *on_the_way):
                    self._own_delays.update({Path(pin, edge, state, output): delay for edge in EDGES})
                yield output

    def _effect(self, outcome: Outcome) -> tuple[object, ...]:
        return self._key(outcome.values), outcome.toggles, outcome.timers, outcome.prints, outcome.is_error

    def _require_idle(self) -> None:
        for block, values in product(self._idlers, self._states):
            if self._effect(self._interpreter.run(block.body, values)) != self._effect(Outcome(values)):
                self._verilog.refuse(block, "mcheck cannot represent a cell that acts by itself")

    def _add_flag_windows(self, outcomes: Mapping[tuple[int, str], Outcome]) -> None:
        raised: dict[str, Any] = {}
        for (_, pin), outcome in outcomes.items():
            for flag in outcome.timers:
                if str(raised.setdefault(flag, outcome.values[flag])) != str(outcome.values[flag]):
                    self._verilog.refuse(
                        self._blocks[pin], f"mcheck cannot represent several values of `{flag}`"
                    )
        guarded = {pin: self._guards(pin, raised, outcomes) for pin in self._blocks}
        everywhere = frozenset(range(len(self._states)))
        for (state, pin), outcome in outcomes.items():
            for second, flags in guarded.items():
                for flag in flags.keys() & outcome.timers.keys():
                    self._add_window(
                        "hold", pin, EDGES, [state], second, EDGES, flags[flag], outcome.timers[flag]
                    )
            # A block that waits is deaf meanwhile.
            if outcome.waited and (len(self._states) > 1 or any(one.toggles for one in outcomes.values())):
                for second in sorted(self._pins_of_block(pin)):
                    self._add_window("busy", pin, EDGES, [state], second, EDGES, everywhere, outcome.waited)

    def _guards(
        self, pin: str, raised: Mapping[str, Any], outcomes: Mapping[tuple[int, str], Outcome]
    ) -> dict[str, frozenset[int]]:
        """Each flag that changes what a pin does, with the states in which it does."""
        found: dict[str, set[int]] = {}
        block = self._blocks[pin]
        read = [named(node) for node in nodes_in(block.body)]
        for one in assignments_in(block):
            read.remove(named(one.left))
        flags = [flag for flag in raised if flag in read or self._wires.keys() & set(read)]
        if len(flags) > limits.CELL_INPUTS:
            self._verilog.refuse(block, f"this reads more flags than the limit of {limits.CELL_INPUTS}")
        for (state, values), size in product(enumerate(self._states), range(1, len(flags) + 1)):
            for together in combinations(flags, size):
                if any(state in found.get(flag, ()) for flag in together):
                    continue
                outcome = self._run(pin, values | {flag: raised[flag] for flag in together})
                if self._effect(outcome) != self._effect(outcomes[state, pin]):
                    if size > 1:
                        self._verilog.refuse(block, "mcheck cannot represent a check of two flags together")
                    found.setdefault(together[0], set()).add(state)
        return {flag: frozenset(states) for flag, states in found.items()}

    def _add_window(
        self,
        kind: str,
        first: str,
        first_edges: Iterable[str],
        states: Iterable[int],
        second: str,
        second_edges: Iterable[str],
        second_states: frozenset[int],
        time: Time,
    ) -> None:
        for first_edge, state, second_edge in product(first_edges, states, second_edges):
            window = Window(kind, first, first_edge, state, second, second_edge, second_states)
            self._windows[window] = hull([self._windows.get(window, time), time])

    def _add_specified(self) -> None:
        defaults: dict[Path, Time] = {}
        for member in self._specified:
            if isinstance(member, ast.TimingPathSymbol):
                is_default = member.conditionExpr is None
                self._add_path(member, defaults if is_default and member.isStateDependent else self._paths)
            elif isinstance(member, ast.SystemTimingCheckSymbol):
                self._add_check(member)
            elif not isinstance(member, ast.SpecparamSymbol | ast.EmptyMemberSymbol):
                self._verilog.refuse(member, "mcheck cannot represent this in `specify`")
        self._paths = defaults | self._paths
        # Verilog takes the longer of a path's delay and that of the statements along it.
        for path, own in self._own_delays.items():
            given = self._paths.get(path, own)
            self._paths[path] = hull([given, own])._replace(low=max(given.low, own.low))

    def _add_path(self, member: Any, paths: dict[Path, Time]) -> None:
        if not member.delays or not member.inputs or not member.outputs:
            self._verilog.refuse(
                member, "this path needs an input of the cell, an output and a constant delay"
            )
        time = hull(self._time(one, member) for one in member.delays[:2])
        pins = [self._pin(one, self._inputs, "input", member) for one in member.inputs]
        outputs = [self._pin(one, self._outputs, "output", member) for one in member.outputs]
        edges, states = _EDGES.get(member.edgeIdentifier, EDGES), self._where(member.conditionExpr, member)
        for path in map(Path._make, product(pins, edges, states, outputs)):
            paths[path] = hull([paths.get(path, time), time])

    def _add_check(self, check: Any) -> None:
        name, arguments = check.timingCheckKind.name.lower(), list(check.arguments)
        if name not in _CHECKS:
            self._verilog.refuse(check, f"mcheck cannot represent `${name}`")
        events = 1 if name == "width" else 2
        needed = events + len(_CHECKS[name])
        if len(arguments) < needed or any(one.expr is None for one in arguments[:needed]):
            self._verilog.refuse(check, f"`${name}` lacks a pin or a limit")
        if any(one.expr is not None for one in arguments[needed + 1 :] if name != "width"):
            self._verilog.refuse(
                check, f"mcheck cannot represent the arguments of `${name}` after its notifier"
            )
        for (kind, *ends), limit in zip(_CHECKS[name], arguments[events:], strict=False):
            first, second = (arguments[end] for end in ends)
            self._add_window(
                kind,
                self._pin(first.expr, self._inputs, "input", check),
                _EDGES.get(first.edge, EDGES),
                self._where(first.condition, check),
                self._pin(second.expr, self._inputs, "input", check),
                EDGES if name == "width" else _EDGES.get(second.edge, EDGES),
                self._where(None if name == "width" else second.condition, check),
                self._time(limit.expr, check),
            )

    def _time(self, expression: Any, owner: Any) -> Time:
        self._verilog.require_valid(expression, owner)
        return self._verilog.time(expression, self._body, self._contexts[0])

    def _pin(self, expression: Any, pins: tuple[str, ...], role: str, owner: Any) -> str:
        self._verilog.require_valid(expression, owner)
        if (name := named(expression)) is None or name not in pins:
            self._verilog.refuse(expression, f"this must be an {role} of `{self._body.name}`")
        return name

    def _where(self, condition: Any, owner: Any) -> frozenset[int]:
        """The states in which a condition holds. That is the state that the pulse finds."""
        if condition is None:
            return frozenset(range(len(self._states)))
        self._verilog.require_valid(condition, owner)
        values = [number_of(condition.eval(context)) for context in self._contexts]
        if None in values or any(named(node) in self._flags for node in nodes_in(condition)):
            self._verilog.refuse(condition, "a condition must depend only on the cell's state")
        return frozenset(state for state, value in enumerate(values) if value)

    def _state_names(self, signals: tuple[Mapping[str, int], ...]) -> tuple[str, ...]:
        """Such as `state_2`, after the variables that tell the states apart."""
        variables = [name for name in self._states[-1] if name not in self._wires]
        varying = [name for name in variables if len({one.get(name) for one in signals}) > 1]
        names = ["_".join(f"{name}_{one.get(name, 'x')}" for name in varying) for one in signals]
        is_clear = len(set(names)) == len(names) and all(names)
        return tuple(names if is_clear else (f"state_{place}" for place in range(len(names))))
