"""What the blocks of machines and networks have in common: `for`, `if`, and the interface."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeAlias

from mcheck import limits
from mcheck.diagnostics import Span, SpecError
from mcheck.model.builders.modules import defined_twice
from mcheck.model.builders.problems import Problems
from mcheck.model.builders.values.conditions import holds
from mcheck.model.builders.values.evaluation import Scope, loop_values, names_of
from mcheck.model.machine import Port
from mcheck.syntax import tree

Step: TypeAlias = tuple[tree.Statement, Scope]


def unrolled(body: tuple[tree.Statement, ...], scope: Scope) -> list[Step]:
    """The statements with every `for` and `if` written out, cheaply, so that limits are met early."""
    steps: list[Step] = []
    _unroll(body, scope, steps)
    return steps


def _unroll(body: tuple[tree.Statement, ...], scope: Scope, steps: list[Step]) -> None:
    problems = scope.module.problems
    for statement in body:
        if isinstance(statement, tree.Conditional):
            _unroll_conditional(statement, scope, steps)
            continue
        if not isinstance(statement, tree.Loop):
            steps.append((statement, scope))
            continue
        values: Iterable[int | None]
        try:
            values = rounds = loop_values(statement.values, scope)
            problems.spend(len(rounds) * (len(statement.body) + 1), statement.values.span)
        except SpecError as error:
            problems.report(error)
            values = [None]
        for value in values if statement.body else ():
            problems.pause()
            _unroll(statement.body, scope.with_value(statement.variable.text, value), steps)


def chosen_body(conditional: tree.Conditional, scope: Scope) -> tuple[tree.Statement, ...]:
    taken = (one.body for one in conditional.branches if not one.condition or holds(one.condition, scope))
    return next(taken, ())


def _unroll_conditional(conditional: tree.Conditional, scope: Scope, steps: list[Step]) -> None:
    try:
        bodies = [chosen_body(conditional, scope)]
    except SpecError as error:
        scope.module.problems.report(error)
        # A nameless unknown makes the scope tentative: every branch is checked, and none takes effect.
        bodies, scope = [branch.body for branch in conditional.branches], scope.with_value("", None)
    for body in bodies:
        scope.module.problems.spend(len(body), conditional.span)
        _unroll(body, scope, steps)


def carry_out(
    steps: Iterable[Step], action: Callable[[tree.Statement, Scope], None], problems: Problems
) -> None:
    """A statement that fails is reported, and left out of later rounds of its loop."""
    failed: set[int] = set()
    for statement, scope in steps:
        problems.pause()
        if id(statement) not in failed:
            try:
                action(statement, scope)
            except SpecError as error:
                problems.report(error)
                problems.doubt(*_declared_by(statement))
                failed.add(id(statement))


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
    def __init__(self, steps: Iterable[Step], problems: Problems) -> None:
        self.inputs: dict[str, Span] = {}
        self.outputs: dict[str, Span] = {}
        self.ports: dict[str, Port] = {}
        self.port_spans: dict[str, Span] = {}
        self._events: dict[str, Span] = {}
        carry_out(
            [step for step in steps if isinstance(step[0], tree.Events | tree.Ports)], self._add, problems
        )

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
        if len(self._events) > limits.PARTS:
            raise SpecError.at(span, f"this interface has more events than the limit of {limits.PARTS:,}")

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
