"""Runs a cell's `initial` and `always` blocks. slang evaluates their expressions.

A pulse is an edge of either sense, so whatever depends on the level of an input or an output is refused.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import pyslang
from pyslang import ast

from mcheck.netlists.compilation import Verilog, context_of, nodes_in, number_of, time_scale, unconverted
from mcheck.netlists.design import Time, in_series

_DECLARATIONS = (
    ast.PortSymbol,
    ast.NetSymbol,
    ast.VariableSymbol,
    ast.ParameterSymbol,
    ast.SpecparamSymbol,
    ast.TransparentMemberSymbol,
    ast.GenvarSymbol,
    ast.StatementBlockSymbol,
    ast.DefParamSymbol,
    ast.EmptyMemberSymbol,
    ast.SubroutineSymbol,
    ast.TypeAliasType,
)
_PRINTS = frozenset(["$display", "$write", "$strobe", "$info", "$fdisplay", "$fwrite", "$fclose", "$fflush"])
_ALARMS = frozenset(["$warning", "$error", "$fatal", "$stop", "$finish"])
_CLOCKS = frozenset(["$time", "$stime", "$realtime"])
_NOT = (ast.UnaryOperator.LogicalNot, ast.UnaryOperator.BitwiseNot)
_LATER = (ast.BinaryOperator.GreaterThan, ast.BinaryOperator.GreaterThanEqual)
_PULSES = "a pulse cell waits for both edges of a pin, changes its state at once, and toggles its outputs"


def is_declaration(member: Any) -> bool:
    return isinstance(member, _DECLARATIONS)


def waited_for(block: Any) -> list[Any] | None:
    """The expressions at whose every edge an `always` block runs, or None if it waits in another way."""
    if not isinstance(block.body, ast.TimedStatement):
        return None
    control, edges, found = block.body.timing, dict[str, set[Any]](), dict[str, Any]()
    for event in control.events if isinstance(control, ast.EventListControl) else [control]:
        if not isinstance(event, ast.SignalEventControl) or event.iffCondition is not None:
            return None
        found[key := _text(event.expr)] = event.expr
        edges.setdefault(key, set()).add(event.edge)
    halves = ({ast.EdgeKind.PosEdge}, {ast.EdgeKind.NegEdge})
    return None if any(own in halves for own in edges.values()) else list(found.values())


def follower(block: Any) -> tuple[Any, Any, list[Any]] | None:
    """The target, the source and the delays of a block that is a wire, as `always @(a) #2 q <= a;` is."""
    if block.procedureKind == ast.ProceduralBlockKind.Initial or len(heard := waited_for(block) or []) != 1:
        return None
    statement, delays = block.body.stmt, []
    while isinstance(statement, ast.BlockStatement | ast.TimedStatement):
        if isinstance(statement, ast.TimedStatement):
            delays.append(statement.timing)
        statement = statement.stmt if isinstance(statement, ast.TimedStatement) else statement.body
    assignment = statement.expr if isinstance(statement, ast.ExpressionStatement) else None
    if not isinstance(assignment, ast.AssignmentExpression) or assignment.isCompound:
        return None
    if _text(unconverted(assignment.right)) != _text(heard[0]):
        return None
    return assignment.left, assignment.right, [*delays, *filter(None, [assignment.timingControl])]


def named(expression: Any) -> str | None:
    expression = unconverted(expression)
    return str(expression.symbol.name) if isinstance(expression, ast.NamedValueExpression) else None


def assignments_in(block: Any) -> Iterator[Any]:
    return (node for node in nodes_in(block.body) if isinstance(node, ast.AssignmentExpression))


def is_toggle(assignment: Any) -> bool:
    value = unconverted(assignment.right)
    is_negation = isinstance(value, ast.UnaryExpression) and value.op in _NOT
    return is_negation and named(value.operand) == named(assignment.left)


def _text(expression: Any) -> str:
    return "".join(str(expression.syntax).split()) if expression.syntax else str(id(expression))


@dataclass
class Outcome:
    values: dict[str, Any]
    toggles: dict[str, Time | None] = field(default_factory=dict)
    timers: dict[str, Time] = field(default_factory=dict)
    """Each flag that is to be set back, with the time until it is."""
    waited: Time | None = None
    prints: int = 0
    is_error: bool = False


class Interpreter:
    def __init__(
        self, verilog: Verilog, body: Any, wires: Mapping[str, Any], inputs: Sequence[str], outputs: set[str]
    ) -> None:
        """`wires` has the expression of each inner wire, and `outputs` the variables that outputs follow."""
        self._verilog, self._body, self._wires, self._outputs = verilog, body, wires, outputs
        self._inputs = inputs
        self.resting: dict[str, Any] = {}
        """The values that the cell has once it has started."""
        self.start_up = 0
        blocks = [one for one in body if isinstance(one, ast.ProceduralBlockSymbol)]
        self._toggled = {
            named(one.left) for block in blocks for one in assignments_in(block) if is_toggle(one)
        }
        self._outcome = Outcome({})
        self._pending: dict[str, Any] = {}
        self._is_starting = False

    def start(self, blocks: list[Any]) -> None:
        self._is_starting = True
        for symbol in self._body:
            if isinstance(symbol, ast.VariableSymbol | ast.PortSymbol) and symbol.initializer is not None:
                self._outcome = Outcome(self.resting)
                self.resting[symbol.name] = self._value(symbol.initializer)
        waiting = [one for one in blocks if any(isinstance(n, ast.TimingControl) for n in nodes_in(one.body))]
        if waiting[1:]:
            self._verilog.refuse(waiting[1], "mcheck takes only one `initial` block that waits")
        for block in sorted(blocks, key=waiting.__contains__):
            outcome = self.run(block.body, self.resting)
            if outcome.is_error:
                self._verilog.refuse(block, "this block ends the simulation")
            self.resting = outcome.values
            self.start_up = max(self.start_up, outcome.waited.high if outcome.waited else 0)
        self._is_starting = False

    def run(self, statement: Any, values: Mapping[str, Any]) -> Outcome:
        self._outcome, self._pending = Outcome(dict(values)), {}
        self._run(statement)
        self._outcome.values.update(self._pending)
        return self._outcome

    def context(self, values: Mapping[str, Any]) -> Any:
        context, known = context_of(self._body), dict[str, Any]()
        for name, value in values.items():
            if self._is_starting or name not in self._outputs:
                context.createLocal(self._body.find(name), value)
        for _ in self._wires:
            fresh = {name: one.eval(context) for name, one in self._wires.items() if name not in known}
            if not (fresh := {name: value for name, value in fresh.items() if value.value is not None}):
                break
            for name, value in fresh.items():
                context.createLocal(self._body.find(name), value)
            known |= fresh
        return context

    def signals(self, values: Mapping[str, Any]) -> dict[str, int]:
        context = self.context(values)
        found = {name: one for name, one in values.items() if name not in self._outputs}
        found |= {name: one.eval(context) for name, one in self._wires.items()}
        return {name: int(number) for name, one in found.items() if (number := number_of(one)) is not None}

    def _run(self, statement: Any) -> None:
        if isinstance(statement, ast.StatementList):
            for inner in statement.list:
                self._run(inner)
        elif isinstance(statement, ast.BlockStatement) and statement.blockKind.name == "Sequential":
            self._run(statement.body)
        elif isinstance(statement, ast.TimedStatement):
            self._wait(statement.timing)
            self._run(statement.stmt)
        elif isinstance(statement, ast.ConditionalStatement):
            self._require_no_wait(statement)
            holds = all(self._holds(one.expr) for one in statement.conditions)
            self._run(statement.ifTrue if holds else statement.ifFalse)
        elif isinstance(statement, ast.CaseStatement) and statement.condition.name == "Normal":
            self._require_no_wait(statement)
            value = str(self._value(statement.expr))
            arms = (one for one in statement.items if value in map(str, map(self._value, one.expressions)))
            self._run(next((arm.stmt for arm in arms), statement.defaultCase))
        elif isinstance(statement, ast.ExpressionStatement):
            self._expression(statement.expr)
        elif statement is not None and not isinstance(statement, ast.EmptyStatement):
            self._verilog.refuse(statement, "mcheck cannot represent this statement", _PULSES)

    def _wait(self, control: Any) -> None:
        self._outcome.waited = self._after(control)

    def _after(self, control: Any) -> Time | None:
        """From the start of the block."""
        waited = self._outcome.waited
        if control is None:
            return waited
        time = self._verilog.delay(control, self._body, self.context(self._outcome.values))
        return in_series(waited, time)

    def _require_no_wait(self, node: Any) -> None:
        if self._outcome.waited and not self._is_starting:
            self._verilog.refuse(node, "mcheck cannot represent a use of the state after a delay", _PULSES)

    def _holds(self, condition: Any) -> bool:
        test = unconverted(condition)
        if isinstance(test, ast.BinaryExpression) and test.op == ast.BinaryOperator.LogicalAnd:
            return self._holds(test.left) and self._holds(test.right)
        if isinstance(test, ast.BinaryExpression) and test.op in _LATER and not self._is_starting:
            clock = unconverted(test.left)
            if isinstance(clock, ast.CallExpression) and clock.subroutineName in _CLOCKS:
                time = self._verilog.time(test.right, self._body, self.context(self.resting))
                self.start_up = max(self.start_up, time.high + (time_scale(self._body) or (0, 0))[0])
                return True
        return bool(self._value(condition).isTrue())

    def _value(self, expression: Any) -> Any:
        context, pins = self.context(self._outcome.values), set[str | None]()
        for node in nodes_in(expression):
            pins.add(named(node))
            is_step = isinstance(node, ast.UnaryExpression) and "crement" in node.op.name
            if is_step or isinstance(node, ast.AssignmentExpression):
                self._verilog.refuse(node, "mcheck cannot represent an assignment within an expression")
        # A pin may be read where its level makes no difference, as in `a !== 1'bx`.
        inputs, values = [one for one in self._inputs if one in pins], []
        for levels in product((0, 1), repeat=len(inputs)):
            for pin, level in zip(inputs, levels, strict=True):
                context.createLocal(
                    self._body.find(pin), pyslang.ConstantValue(pyslang.SVInt(1, level, False))
                )
            values.append(expression.eval(context))
        if (value := values[0]).value is None or len(set(map(str, values))) > 1:
            message = "this depends on a level, on the time, or on a variable with no starting value"
            self._verilog.refuse(expression, message, _PULSES)
        return value

    def _expression(self, expression: Any) -> None:
        name = expression.subroutineName if isinstance(expression, ast.CallExpression) else None
        if name in _PRINTS:
            self._outcome.prints += 1
        elif name in _ALARMS:
            self._outcome.is_error = True
        elif isinstance(expression, ast.AssignmentExpression) and not expression.isCompound:
            self._assign(expression)
        else:
            self._verilog.refuse(expression, "mcheck cannot represent this statement", _PULSES)

    def _assign(self, assignment: Any) -> None:
        outcome, name, value = self._outcome, named(assignment.left), unconverted(assignment.right)
        if name is None or not isinstance(self._body.find(name), ast.VariableSymbol):
            self._verilog.refuse(assignment, "mcheck takes only assignments to a whole variable of the cell")
        if isinstance(value, ast.CallExpression) and value.subroutineName == "$fopen":
            return
        control = assignment.timingControl
        if control is not None and not assignment.isNonBlocking:
            self._wait(control)
            control = None
        if name in self._outputs and not self._is_starting:
            self._assign_output(name, assignment, self._after(control))
            return
        self._require_no_wait(assignment)
        new = self._value(assignment.right)
        if self._is_starting:
            was_set = name in outcome.values and number_of(outcome.values[name]) is not None
            if control is not None or (name in self._outputs and outcome.waited and was_set):
                self._verilog.refuse(assignment, "mcheck cannot represent a cell that pulses by itself")
            outcome.values[name] = new
        elif new.hasUnknown():
            outcome.is_error = True
        elif control is None:
            (self._pending if assignment.isNonBlocking else outcome.values)[name] = new
        elif str(new) == str(self.resting.get(name)) != str((outcome.values | self._pending).get(name)):
            outcome.timers[name] = self._verilog.delay(control, self._body, self.context(outcome.values))
        else:
            self._verilog.refuse(assignment, "mcheck cannot represent a delayed change of state", _PULSES)

    def _assign_output(self, name: str, assignment: Any, delay: Time | None) -> None:
        if is_toggle(assignment):
            if name in self._outcome.toggles:
                self._verilog.refuse(assignment, f"`{name}` toggles twice for one pulse")
            if name not in self.resting or number_of(self.resting[name]) is None:
                self._verilog.refuse(assignment, f"`{name}` has no starting value, so it stays unknown")
            self._outcome.toggles[name] = delay
        elif (value := self._value(assignment.right)).hasUnknown():
            self._outcome.is_error = True
        elif name in self._toggled or str(value) != str(self.resting.get(name)):
            self._verilog.refuse(assignment, f"mcheck cannot represent a level on `{name}`", _PULSES)
