"""What the blocks of machines and networks have in common: `for`, `if`, and the interface."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from types import UnionType
from typing import NamedTuple, TypeAlias

from mcheck import limits
from mcheck.diagnostics import Span, SpecError
from mcheck.model.builders.modules import defined_twice
from mcheck.model.builders.values.conditions import holds
from mcheck.model.builders.values.evaluation import Scope, loop_values, names_of
from mcheck.model.machine import Port
from mcheck.syntax import tree

Step: TypeAlias = tuple[tree.Statement, Scope]
_Kind: TypeAlias = type | UnionType


class _Stretch(NamedTuple):
    """Statements that have no blocks, and the rounds of the loop around them, if they are all of its body."""

    statements: Sequence[tree.Statement]
    scope: Scope
    variable: str = ""
    rounds: range = range(1)


class Steps:
    """The statements of a block with every `for` and `if` written out.

    An innermost loop is only noted, so a limit is met before the work is done, and its rounds take no memory.
    """

    def __init__(self, body: tuple[tree.Statement, ...], scope: Scope) -> None:
        self._problems = scope.module.problems
        self._stretches: list[_Stretch] = []
        self._add(body, scope)

    def each(self, kind: _Kind) -> Iterator[Step]:
        for statements, scope, variable, rounds in self._stretches:
            if wanted := [one for one in statements if isinstance(one, kind)]:
                for value in rounds:
                    inner = scope.with_value(variable, value) if variable else scope
                    for statement in wanted:
                        yield statement, inner

    def carry_out(self, kind: _Kind, action: Callable[[tree.Statement, Scope], None]) -> None:
        """A statement that fails is reported, and left out of later rounds of its loop."""
        problems, failed = self._problems, set[int]()
        for statement, scope in self.each(kind):
            problems.pause()
            if id(statement) not in failed:
                try:
                    action(statement, scope)
                except SpecError as error:
                    problems.report(error)
                    problems.doubt(*_declared_by(statement))
                    failed.add(id(statement))

    def _add(self, body: tuple[tree.Statement, ...], scope: Scope) -> None:
        for has_block, statements in groupby(body, _has_block):
            if not has_block:
                self._stretches.append(_Stretch(list(statements), scope))
                continue
            for statement in statements:
                if isinstance(statement, tree.Loop):
                    self._add_loop(statement, scope)
                elif isinstance(statement, tree.Conditional):
                    self._add_conditional(statement, scope)

    def _add_loop(self, loop: tree.Loop, scope: Scope) -> None:
        try:
            rounds = loop_values(loop.values, scope)
        except SpecError as error:
            self._problems.report(error)
            self._add(loop.body, scope.with_value(loop.variable.text, None))
            return
        self._problems.spend(len(rounds) * (len(loop.body) + 1), loop.values.span)
        if not any(map(_has_block, loop.body)):
            self._stretches.append(_Stretch(loop.body, scope, loop.variable.text, rounds))
            return
        for value in rounds:
            self._problems.pause()
            self._add(loop.body, scope.with_value(loop.variable.text, value))

    def _add_conditional(self, conditional: tree.Conditional, scope: Scope) -> None:
        try:
            bodies = [chosen_body(conditional, scope)]
        except SpecError as error:
            self._problems.report(error)
            # A nameless unknown makes the scope tentative: every branch is checked, and none takes effect.
            bodies, scope = [branch.body for branch in conditional.branches], scope.with_value("", None)
        for body in bodies:
            self._problems.spend(len(body), conditional.span)
            self._add(body, scope)


def chosen_body(conditional: tree.Conditional, scope: Scope) -> tuple[tree.Statement, ...]:
    taken = (one.body for one in conditional.branches if not one.condition or holds(one.condition, scope))
    return next(taken, ())


def _has_block(statement: tree.Statement) -> bool:
    return isinstance(statement, tree.Loop | tree.Conditional)


def _declared_by(statement: tree.Statement) -> list[str]:
    match statement:
        case tree.Events(names=names) | tree.Parts(names=names):
            return [name.name for name in names]
        case tree.Ports(ports=ports):
            return [name.name for port in ports for name in port]
        case tree.StateLine(name=name):
            return [name.name]
        case tree.Grid(clauses=clauses):
            return ["grid", *(character for clause in clauses for character in clause.characters.text)]
    return []


def declare(name: str, span: Span, declared: dict[str, Span]) -> None:
    if name in declared:
        raise defined_twice(name, span, declared[name])
    if "." in name or not name or name[0] == "[":
        raise SpecError.at(span, "a name cannot be empty or hold a dot")
    declared[name] = span


class Interface:
    def __init__(self, steps: Steps) -> None:
        self.inputs: dict[str, Span] = {}
        self.outputs: dict[str, Span] = {}
        self.ports: dict[str, Port] = {}
        self.port_spans: dict[str, Span] = {}
        self._events: dict[str, Span] = {}
        steps.carry_out(tree.Events | tree.Ports, self._add)

    def _add(self, statement: tree.Statement, scope: Scope) -> None:
        scope.require_certain()
        if isinstance(statement, tree.Events):
            for segment in statement.names:
                side = self.inputs if statement.kind == "input" else self.outputs
                self._add_events(names_of(segment, scope), segment.span, side)
        elif isinstance(statement, tree.Ports):
            for port in statement.ports:
                self._add_ports(*port, scope)

    def _add_events(self, names: list[str], span: Span, side: dict[str, Span]) -> None:
        for name in names:
            declare(name, span, self._events)
            side[name] = span
        if len(self._events) > limits.EVENTS:
            raise SpecError.at(span, f"this interface has more events than the limit of {limits.EVENTS:,}")

    def _add_ports(self, port: tree.Segment, into: tree.Segment, out: tree.Segment, scope: Scope) -> None:
        names, inputs, outputs = (
            # `port p[1..n](a, d)` is short for `port p[1..n](a[1..n], d[1..n])`.
            names_of(segment if segment.indices else segment._replace(indices=port.indices), scope)
            for segment in (port, into, out)
        )
        if not len(names) == len(inputs) == len(outputs):
            raise SpecError.at(port.span, "an array of ports needs one input and one output for each port")
        self._add_events(inputs, into.span, self.inputs)
        self._add_events(outputs, out.span, self.outputs)
        for name, input_name, output_name in zip(names, inputs, outputs, strict=True):
            declare(name, port.span, self.port_spans)
            self.ports[name] = Port(name, input_name, output_name)
