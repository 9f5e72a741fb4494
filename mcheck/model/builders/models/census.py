"""Counts the machines of a model before it is built, so that one with too many is refused at once.

Counting while building would take as long as building a model at the limit: 500 times as long as this, for
`for i in 1..3000 { line[i] = Line(i) }`.

An argument is worked out only if a count needs it. So uses of a definition that differ only in arguments
that do not bear on its size are counted once, though each would have to be built.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import NoReturn

from mcheck import limits
from mcheck.diagnostics import Span, SpecError
from mcheck.model.builders.models.blocks import chosen_body
from mcheck.model.builders.modules import Module
from mcheck.model.builders.problems import Problems, given_arguments
from mcheck.model.builders.sources import is_library
from mcheck.model.builders.values.evaluation import Scope, array_size, evaluate, loop_values
from mcheck.model.quantities import Value
from mcheck.syntax import tree


def refuse_too_many_parts(
    module: Module, definition: tree.Definition, arguments: Mapping[str, Value | None]
) -> None:
    """The count leaves grids out, and stops at any other fault, which building the model then reports."""
    if definition.kind != "machine":
        with suppress(SpecError):
            _Census(module.problems).in_definition(definition, Scope(module, arguments))


def refuse_size(name: str, span: Span, problems: Problems) -> NoReturn:
    problems.abort(span, f"`{name}` has more parts than the limit of {limits.PARTS:,}")


class _LazyArguments(Mapping[str, Value]):
    """Adds the name of each argument that is asked for to `needed`."""

    def __init__(self, needed: dict[str, None]) -> None:
        self.formulas: dict[str, Callable[[], Value]] = {}
        self._known: dict[str, Value] = {}
        self._needed = needed

    def __getitem__(self, name: str) -> Value:
        if name not in self._known:
            self._needed[name] = None
            self._known[name] = self.formulas.pop(name, _give_up)()
        return self._known[name]

    def __contains__(self, name: object) -> bool:
        return name in self.formulas or name in self._known

    def __iter__(self) -> Iterator[str]:
        return iter([*self._known, *self.formulas])

    def __len__(self) -> int:
        return len(self._known) + len(self.formulas)


def _give_up() -> NoReturn:
    raise SpecError([])


class _Census:
    def __init__(self, problems: Problems) -> None:
        self.problems = problems
        self.depth = self.steps = 0
        self.needed: defaultdict[int, dict[str, None]] = defaultdict(dict)
        """For each definition, the parameters that its size has been seen to depend on."""
        self.counts: dict[tuple[object, ...], int] = {}
        self.adds_parts: dict[int, bool] = {}
        self.latest: dict[int, tuple[Scope, int]] = {}
        """By the identity of a model expression, its latest count."""

    def in_definition(self, definition: tree.Definition, scope: Scope) -> int:
        if definition.model:
            return self._in_model(definition.model, scope)
        return self._in_block(definition.body, scope, definition.name.text, 0)

    def _in_block(self, body: tuple[tree.Statement, ...], scope: Scope, network: str, total: int) -> int:
        for statement in body:
            if isinstance(statement, tree.Loop) and self._adds_parts(statement):
                rounds = loop_values(statement.values, scope)
                self._spend(len(rounds))
                for value in rounds:
                    inner = scope.with_value(statement.variable.text, value)
                    total = self._in_block(statement.body, inner, network, total)
            elif isinstance(statement, tree.Conditional):
                total = self._in_block(chosen_body(statement, scope), scope, network, total)
            for count, span in self._in_statement(statement, scope):
                total += count
                # Inside a library the count goes on, so that the error points at the user's own statement.
                if total > limits.PARTS and not (self.depth and is_library(span.source)):
                    refuse_size(network, span, self.problems)
        return total

    def _in_statement(self, statement: tree.Statement, scope: Scope) -> list[tuple[int, Span]]:
        if isinstance(statement, tree.Parts):
            key = id(statement.model)
            if key not in self.latest or self.latest[key][0] is not scope:
                self.latest[key] = scope, self._in_model(statement.model, scope)
            each = self.latest[key][1]
            return [(each * array_size(name, scope), name.span) for name in statement.names]
        return [(self._in_model(model, scope), model.span) for model in _unnamed_parts(statement)]

    def _adds_parts(self, loop: tree.Loop) -> bool:
        if id(loop) not in self.adds_parts:
            self.adds_parts[id(loop)] = any(
                isinstance(one, tree.Parts) or _unnamed_parts(one) for one in tree.statements_in(loop.body)
            )
        return self.adds_parts[id(loop)]

    def _in_model(self, model: tree.ModelExpression, scope: Scope) -> int:
        self.problems.pause()
        if isinstance(model, tree.Renamed):
            return self._in_model(model.model, scope)
        if isinstance(model, tree.Parallel):
            return sum(self._in_model(operand, scope) for operand in model.operands)
        module, definition = scope.module.find("model", model.name.text, model.name.span) or _give_up()
        assert isinstance(definition, tree.Definition)
        if definition.kind == "machine":
            return 1
        needed = self.needed[id(definition)]
        inner = _scope_of(model, scope, module, definition, _LazyArguments(needed))

        def key() -> tuple[object, ...]:
            return (id(definition), *[inner.values[name] for name in list(needed)])

        if (count := self.counts.get(key())) is None:
            self._spend(1)
            self.depth += 1
            count = self.in_definition(definition, inner)
            self.depth -= 1
            self.counts[key()] = count
        return count

    def _spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > limits.EXPANSION_STEPS or self.depth > limits.NESTING:
            _give_up()


def _unnamed_parts(statement: tree.Statement) -> list[tree.ModelExpression]:
    links = statement.links if isinstance(statement, tree.Joins) else ()
    return [link for link in links if not isinstance(link, tree.Path)]


def _scope_of(
    use: tree.Use, outer: Scope, module: Module, definition: tree.Definition, arguments: _LazyArguments
) -> Scope:
    scope, parameters = Scope(module, arguments), definition.parameters
    given = given_arguments(use, definition)
    for (_, name), default in parameters:
        if value := given.get(name):
            arguments.formulas[name] = partial(evaluate, value, outer)
        else:
            # A default sees only the parameters before it.
            earlier = _LazyArguments({})
            earlier.formulas = {one: partial(arguments.__getitem__, one) for one in arguments}
            arguments.formulas[name] = (
                partial(evaluate, default, Scope(module, earlier)) if default else _give_up
            )
    return scope
