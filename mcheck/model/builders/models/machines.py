"""A `machine` block to a Machine."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass, field, replace
from itertools import islice

from mcheck import limits
from mcheck.diagnostics import Span, SpecError
from mcheck.logic.formula import ONE_TICK, Interval
from mcheck.model.algebra.constraints import clash
from mcheck.model.builders.models.blocks import Interface, Step, Steps, declare
from mcheck.model.builders.models.guards import Guards, check_width
from mcheck.model.builders.values.evaluation import (
    Scope,
    evaluate,
    name_of,
    names_of,
)
from mcheck.model.builders.values.times import exact_time
from mcheck.model.machine import Arm, Machine, State
from mcheck.model.quantities import ExactTime
from mcheck.syntax import tree


def build_machine(definition: tree.Definition, scope: Scope, start_states: Container[str]) -> Machine:
    """Reports errors to the scope's problems, and gives as much of the machine as is sound.

    A state named in `start_states` draws no warning if it cannot be reached.
    """
    return _MachineBuilder(definition, scope).build(start_states)


@dataclass
class _Draft:
    """A `state` line, and the `on` lines that follow it."""

    name: str
    line: tree.StateLine | None
    scope: Scope
    arms: list[Step] = field(default_factory=list)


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
