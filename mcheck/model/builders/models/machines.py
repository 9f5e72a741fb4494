"""A `machine` block to a Machine, and its guards to Boolean functions of its inputs."""

from __future__ import annotations

from collections.abc import Collection, Container, Iterable
from dataclasses import replace
from itertools import islice

from mcheck import limits
from mcheck.diagnostics import Span, SpecError
from mcheck.logic.boolean import ALWAYS, NEVER, BooleanFunction
from mcheck.logic.formula import ONE_TICK, Interval
from mcheck.model.algebra.constraints import clash
from mcheck.model.builders.models.blocks import Interface, Step, Steps, declare
from mcheck.model.builders.values.conditions import accepted_sums, compare_values, comparisons, is_sum
from mcheck.model.builders.values.evaluation import (
    Scope,
    evaluate,
    excerpt,
    loop_values,
    name_of,
    names_of,
)
from mcheck.model.builders.values.times import exact_time
from mcheck.model.machine import Arm, Machine, State
from mcheck.model.quantities import ExactTime
from mcheck.syntax import tree
from mcheck.syntax.expressions import RELATIONS

_STEPS_A_GUARD = 100


def build_machine(definition: tree.Definition, scope: Scope, start_states: Container[str]) -> Machine:
    """Reports errors to the scope's problems, and gives as much of the machine as is sound.

    A state named in `start_states` draws no warning if it cannot be reached.
    """
    return _MachineBuilder(definition, scope).build(start_states)


class _Draft:
    def __init__(self, name: str, line: tree.StateLine | None, scope: Scope) -> None:
        self.name, self.line, self.scope = name, line, scope
        self.arms: list[Step] = []


class _MachineBuilder:
    def __init__(self, definition: tree.Definition, scope: Scope) -> None:
        self.definition, self.name = definition, definition.name.text
        self.problems = scope.module.problems
        self.failures_before = self.problems.failures
        self.steps = Steps(definition.body, scope)
        self.interface = Interface(self.steps)
        self.guards = Guards(self.name, self.interface.inputs, self.interface.outputs)
        self.spans: dict[str, Span] = {}
        self.index: dict[str, int] = {}
        self.drafts: list[_Draft] = []
        self.excluded: set[str] = set()

    def build(self, start_states: Container[str]) -> Machine:
        inputs = self.interface.inputs
        if len(inputs) > limits.INPUTS:
            message = (
                f"`{self.name}` has {len(inputs):,} inputs, and the limit for a machine is {limits.INPUTS}"
            )
            self.problems.error(list(inputs.values())[limits.INPUTS], message)
        for line, _ in islice(self.steps.each(tree.StateLine), limits.STATES, None):
            message = f"`{self.name}` has more states than the limit of {limits.STATES:,}"
            self.problems.abort(line.span, message, "`for n` holds a state for n ticks")
        self.steps.carry_out(tree.StateLine | tree.ArmLine | tree.Broken, self._draft)
        self.steps.carry_out(tree.Exclusion, self._exclude)
        states = [(draft, self._state(draft)) for draft in self.drafts]
        if not self.drafts and self.problems.failures == self.failures_before:
            self.problems.error(self.definition.name.span, f"`{self.name}` has no state", "add `state idle`")
        machine = Machine(
            self.name,
            tuple(inputs),
            tuple(self.interface.outputs),
            tuple(state for draft, state in states if draft.name) or (State(""),),
            tuple(self.interface.ports.values()),
        )
        if self.problems.failures != self.failures_before:
            return machine
        machine = machine.reachable_part()
        for name, span in self.spans.items():
            if name in machine.state_index or name.partition("[")[0] in start_states:
                if self.definition.parameters:
                    self.problems.reached_states.add((span, name))
            else:
                self.problems.warn_of_unreached(name, span)
                if self.definition.parameters:
                    self.problems.varying_states.add(span)
        return machine

    def _draft(self, statement: tree.Statement, scope: Scope) -> None:
        if isinstance(statement, tree.StateLine):
            # The draft stays nameless if the name is faulty, so that its arms are checked all the same.
            self.drafts.append(draft := _Draft("", statement, scope))
            name = name_of(statement.name, scope)
            scope.require_certain()
            declare(name, statement.name.span, self.spans)
            draft.name, self.index[name] = name, len(self.index)
        elif isinstance(statement, tree.Broken):
            self.problems.report(SpecError([]))
            if statement.keyword != "on":
                self.drafts.append(_Draft("", None, scope))
        elif isinstance(statement, tree.ArmLine):
            if not self.drafts:
                raise SpecError.at(
                    statement.span, "this `on` belongs to no state", "put a `state` line before it"
                )
            self.drafts[-1].arms.append((statement, scope))

    def _exclude(self, statement: tree.Statement, scope: Scope) -> None:
        assert isinstance(statement, tree.Exclusion)
        if self._target(statement.state, scope) is not None:
            self.excluded.add(name_of(statement.state, scope))

    def _state(self, draft: _Draft) -> State:
        line, scope = draft.line, draft.scope
        arms = self._arms(draft)
        if line is None:
            return State(draft.name)
        then, time = line.target and self._target(line.target, scope), None
        try:
            time = self._duration(line, scope)
        except SpecError as error:
            self.problems.report(error)
        state = State(
            draft.name, self._emits(line.emits, scope), arms, is_excluded=draft.name in self.excluded
        )
        if time is None or then is None:
            return state
        if isinstance(time, ExactTime):
            return replace(state, then=then, duration=time.in_ticks(), exact=time)
        return replace(state, then=then, duration=time)

    def _duration(self, line: tree.StateLine, scope: Scope) -> ExactTime | Interval | None:
        """None for a state that never times out."""
        if line.duration is None:
            return ONE_TICK
        if isinstance(time := evaluate(line.duration, scope), float):
            return None
        if line.target is None:
            message = "this state has a duration, but nowhere to go after it"
            raise SpecError.at(line.duration.span, message, "add `-> STATE`, or leave out the `for`")
        return exact_time(line.duration, time, scope, "a state's duration", least=1)

    def _arms(self, draft: _Draft) -> tuple[Arm, ...]:
        arms, spans = [], []
        for line, scope in draft.arms:
            assert isinstance(line, tree.ArmLine)
            failures = self.problems.failures
            target, emits = self._target(line.target, scope), self._emits(line.emits, scope)
            try:
                guard = self.guards.function(line.guard, scope)
                scope.require_certain()
            except SpecError as error:
                self.problems.report(error)
                continue
            if guard.table and target is not None and self.problems.failures == failures:
                arms.append(Arm(guard, target, emits))
                spans.append(line.guard.span)
        if arms[1:]:
            try:
                check_width((name for arm in arms for name in arm.guard.variables), spans[-1])
                self._check_determinism(draft, arms, spans)
            except SpecError as error:
                self.problems.report(error)
                return ()
        return tuple(arms)

    def _check_determinism(self, draft: _Draft, arms: list[Arm], spans: list[Span]) -> None:
        if draft.name and (found := clash(arms)):
            earlier, later, occasion = found
            difference = "events" if arms[earlier].target == arms[later].target else "target"
            narrowed = arms[later].guard & ~arms[earlier].guard
            hint = "narrow one guard"
            if narrowed.table and len(narrowed.variables) <= 5:
                hint += f", for example this one to `{narrowed}`"
            raise SpecError.at(
                spans[later],
                f"in state `{draft.name}`, this arm and the one on line {spans[earlier].line} both match "
                f"{occasion}, but differ in their {difference} (the paper's constraint 1)",
                hint,
            )

    def _target(self, segment: tree.Segment, scope: Scope) -> int | None:
        try:
            name = name_of(segment, scope)
            if name not in self.index:
                raise self.problems.unknown(
                    segment.span, name, f"`{self.name}` has no state `{name}`", self.index
                )
        except SpecError as error:
            self.problems.report(error)
            return None
        return self.index[name]

    def _emits(self, segments: tuple[tree.Segment, ...], scope: Scope) -> frozenset[str]:
        emits = []
        for segment in segments:
            try:
                emits += [self._output(name, segment.span) for name in names_of(segment, scope)]
            except SpecError as error:
                self.problems.report(error)
        return frozenset(emits)

    def _output(self, name: str, span: Span) -> str:
        if name in self.interface.outputs:
            return name
        if name in self.interface.inputs:
            message = f"`{name}` is an input of `{self.name}`, and only outputs are emitted"
            raise SpecError.at(span, message + " (the paper's constraint 2)")
        raise self.problems.unknown(
            span, name, f"`{self.name}` has no output `{name}`", self.interface.outputs
        )


class Guards:
    def __init__(self, machine_name: str, inputs: Collection[str], outputs: Collection[str]) -> None:
        self.machine_name, self.inputs, self.outputs = machine_name, inputs, outputs

    def function(self, guard: tree.Expression, scope: Scope) -> BooleanFunction:
        negated = False
        while isinstance(guard, tree.Prefixed) and guard.operator.symbol == "!":
            negated, guard = not negated, guard.operand
        function = self._positive(guard, scope)
        return ~function if negated else function

    def _positive(self, guard: tree.Expression, scope: Scope) -> BooleanFunction:
        match guard:
            case tree.Path(bare_name="true" | "false" as word):
                return BooleanFunction.constant(word == "true")
            case tree.Path(segments=segments):
                name = ".".join(name_of(segment, scope) for segment in segments)
                return BooleanFunction.variable(self._input(name, guard.span, scope))
            case tree.Parenthesised(inner=inner):
                return self.function(inner, scope)
            case tree.Chain(operators=operators, operands=operands) if operators[0].symbol in ("&", "|"):
                functions = [self.function(operand, scope) for operand in operands]
                return _combined(functions, operators[0].symbol == "&", guard.span)
            case tree.Chain(operators=operators) if operators[0].symbol in RELATIONS:
                links = comparisons(guard, is_sum)
                return _combined([self._comparison(*link, scope) for link in links], True, guard.span)
            case tree.Over(function=kind, variable=variable, body=body):
                rounds = loop_values(guard.values, scope)
                scope.module.problems.spend(_STEPS_A_GUARD * len(rounds), guard.values.span)
                functions = [self.function(body, scope.with_value(variable.text, value)) for value in rounds]
                return _combined(functions, kind == "all", guard.span)
        hint = "compare it with a constant, as in `sum(a, b) == 1`" if is_sum(guard) else None
        raise SpecError.at(guard.span, f"`{excerpt(guard.span)}` is a number, not a condition", hint)

    def _comparison(
        self, left: tree.Expression, relation: str, right: tree.Expression, scope: Scope
    ) -> BooleanFunction:
        total = tree.unwrapped(left)
        if not isinstance(total, tree.Call) or total.function != "sum":
            for mention in tree.mentions(left):
                if mention.bare_name in self.inputs and mention.bare_name not in scope.names():
                    message = f"`{mention.bare_name}` is an input, not a number"
                    raise SpecError.at(mention.span, message, "count inputs with `sum(a, b, c)`")
            return BooleanFunction.constant(compare_values(left, relation, right, scope))
        names = []
        for path in total.arguments:
            assert isinstance(path, tree.Path)
            prefix = "".join(f"{segment.name}." for segment in path.segments[:-1])
            names += [
                self._input(prefix + name, path.span, scope) for name in names_of(path.segments[-1], scope)
            ]
        check_width(names, total.span)
        return BooleanFunction.counting(names, accepted_sums(relation, right, scope))

    def _input(self, name: str, span: Span, scope: Scope) -> str:
        if name in self.inputs:
            return name
        if name in self.outputs:
            message = f"`{name}` is an output of `{self.machine_name}`, and a guard reads only inputs"
            raise SpecError.at(span, message + " (the paper's constraint 2)")
        raise scope.module.problems.unknown(
            span, name, f"`{self.machine_name}` has no input `{name}`", self.inputs
        )


def check_width(inputs: Iterable[str], span: Span) -> None:
    count = len(set(inputs))
    if count > limits.INPUTS_IN_A_STATE:
        message = f"{count} inputs matter here, and the limit for one state is {limits.INPUTS_IN_A_STATE}"
        raise SpecError.at(span, message, "several wires into one input are ORed, which may save some")


def _combined(functions: list[BooleanFunction], needs_all: bool, span: Span) -> BooleanFunction:
    check_width((name for function in functions for name in function.variables), span)
    whole = ALWAYS if needs_all else NEVER
    for function in dict.fromkeys(functions):
        whole = whole & function if needs_all else whole | function
    return whole
