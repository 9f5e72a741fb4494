"""Model expressions to models. The same definition with the same arguments gives the same object."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Container, Hashable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from functools import partial
from typing import TypeVar, cast
from weakref import WeakValueDictionary

from mcheck import limits
from mcheck.diagnostics import Span, SpecError
from mcheck.logic.affine import exact_key
from mcheck.model.algebra.composition import compose, rename
from mcheck.model.builders.models.blocks import declare
from mcheck.model.builders.models.census import refuse_too_many_parts
from mcheck.model.builders.models.machines import build_machine
from mcheck.model.builders.models.networks import NetworkBuilder
from mcheck.model.builders.modules import Module
from mcheck.model.builders.problems import Problems, Usage, given_arguments
from mcheck.model.builders.sources import is_library, library_defining
from mcheck.model.builders.values.arithmetic import ends_of, is_bare, show
from mcheck.model.builders.values.evaluation import Scope, bare_number, evaluate, names_of
from mcheck.model.circuit import Circuit
from mcheck.model.flattening import flatten
from mcheck.model.machine import Machine
from mcheck.model.network import Model, Network
from mcheck.model.quantities import Quantity, Value
from mcheck.model.routing import with_routing_of
from mcheck.syntax import tree
from mcheck.syntax.tokens import between
from mcheck.wording import did_you_mean, listing

_Built = TypeVar("_Built", bound=Machine | Network | Circuit)
_Arguments = dict[str, Value | None]
_KEPT_PARTS = 200_000
_STEPS_A_MODEL = 100


class Definitions:
    def __init__(
        self, problems: Problems, start_states: Container[str], tick: Quantity | None = None
    ) -> None:
        self.problems, self.start_states, self.tick = problems, start_states, tick
        self.build_module: Callable[[tree.Definition, Mapping[str, Value | None]], Model] | None = None
        """Builds a module of the program's Verilog."""
        self.used: set[int] = set()
        """The identities of the definitions that have been built."""
        self._alive: WeakValueDictionary[Hashable, Model | Circuit] = WeakValueDictionary()
        self._recent: deque[tuple[Model | Circuit, int]] = deque()
        self._recent_size = 0
        self._under_way: set[tuple[object, ...]] = set()

    def model(self, expression: tree.ModelExpression, scope: Scope) -> Model:
        if isinstance(expression, tree.Use):
            return self._use(expression, scope)
        if isinstance(expression, tree.Renamed):
            model = self.model(expression.model, scope)
            for pairs in expression.rounds:
                model = self._renamed(model, pairs, scope)
            return model
        failures, operands = self.problems.failures, []
        for operand in expression.operands:
            with self.problems.reporting():
                operands.append(self.model(operand, scope))
        if self.problems.failures != failures:
            raise SpecError([])
        spans = [operand.span for operand in expression.operands]
        whole = self._cached(("||", *operands), lambda: compose(*operands, spans=spans))
        self._check_depth(whole.depth, expression.span)
        return whole

    def circuit(self, model: Model, starts: Mapping[str, str]) -> Circuit:
        build = partial(flatten, model, starts, tick=self.tick, pause=self.problems.pause)
        return self._cached((model, *sorted(starts.items())), build)

    def check(self, module: Module, definition: tree.Definition) -> None:
        """Finds the errors of an unused definition, as far as they do not depend on missing arguments."""
        with self.problems.reporting():
            use = tree.Use(definition.name.span, definition.name)
            self._instantiate(module, definition, self._complete(module, definition, {}), use)

    def _cached(self, key: Hashable, build: Callable[[], _Built]) -> _Built:
        """The cache holds what is still in use, and the latest results up to a total number of parts."""
        problems = self.problems
        if (found := self._alive.get(key)) is not None:
            return cast(_Built, found)
        if key in problems.spoiled:
            problems.failures += 1
            if problems.spoiled[key] is None:
                raise SpecError([])
            return cast(_Built, problems.spoiled[key])
        failures = problems.failures
        built = build()
        if problems.failures != failures:
            problems.spoiled[key] = built
            return built
        self._alive[key] = built
        self._recent.append((built, _size(built)))
        self._recent_size += self._recent[-1][1]
        while self._recent_size > _KEPT_PARTS and len(self._recent) > 1:
            self._recent_size -= self._recent.popleft()[1]
        return built

    def _renamed(
        self, model: Model, pairs: tuple[tuple[tree.Segment, tree.Segment], ...], scope: Scope
    ) -> Model:
        names: dict[str, str] = {}
        spans: dict[str, Span] = {}
        for old, new in pairs:
            olds, news = names_of(old, scope), names_of(new, scope)
            span = between(old.span, new.span)
            if len(olds) != len(news):
                raise SpecError.at(span, f"{len(olds)} events cannot take {len(news)} names")
            for name, new_name in zip(olds, news, strict=True):
                if name in names:
                    raise SpecError.at(span, f"`{name}` is renamed twice")
                if self.problems.is_doubtful(name) and not model.has_event(name):
                    raise SpecError([])
                names[name], spans[name] = new_name, span
        self.problems.spend(1 + (len(model.inputs) + len(model.outputs)) // 4, pairs[0][0].span)
        return self._cached(("[]", model, *names.items()), lambda: rename(model, names, spans))

    def _use(self, use: tree.Use, scope: Scope) -> Model:
        name = use.name
        declared = scope.module.find("model", name.text, name.span)
        if declared is None:
            if scope.module.lacks_an_import:
                raise SpecError([])
            library = library_defining(name.text)
            hint = library and f"add `import {library}`"
            known = scope.module.names("model")
            raise self.problems.unknown(name.span, name.text, f"there is no model `{name.text}`", known, hint)
        module, definition = declared
        assert isinstance(definition, tree.Definition)
        given = _given(use, definition, scope)
        with self._using(Usage("", use, definition)) if is_library(module.source) else nullcontext():
            arguments = self._complete(module, definition, given)
        if given and module.clock.length and not is_library(use.span.source):
            _refuse_bare_arguments(use, definition, Scope(module, arguments))
        return self._instantiate(module, definition, arguments, use)

    @contextmanager
    def _using(self, usage: Usage) -> Iterator[None]:
        self.problems.usages.append(usage)
        try:
            yield
        finally:
            self.problems.usages.pop()

    def _complete(self, module: Module, definition: tree.Definition, given: _Arguments) -> _Arguments:
        """Adds the defaults, each of which may use the parameters before it."""
        arguments: _Arguments = {}
        scope = Scope(module, arguments)
        for (_, name), default in definition.parameters:
            arguments[name] = given[name] if name in given else default and _value_if_known(default, scope)
        return arguments

    def _instantiate(
        self, module: Module, definition: tree.Definition, arguments: _Arguments, use: tree.Use
    ) -> Model:
        # A rounded quotient equals an integer but is refused in more places, so types are in the key.
        # So is the module, which has a twin for each design.
        values, span = tuple(arguments.values()), use.span
        key = (id(definition), module, exact_key(values), *map(type, values))

        def build() -> Model:
            label = _label(module, definition, arguments)
            if None in values and any(other[0] == key[0] for other in self._under_way):
                raise SpecError([])  # With an unknown argument, this recursion may never end.
            if key in self._under_way:
                raise SpecError.at(span, f"`{label}` contains itself")
            self._check_depth(len(self.problems.usages) + 1, span)
            self.problems.spend(_STEPS_A_MODEL, span)
            self.used.add(id(definition))
            self._under_way.add(key)
            self.problems.usages.append(Usage(label, use, definition))
            try:
                if len(self._under_way) == 1:
                    refuse_too_many_parts(module, definition, arguments)
                return self._build(definition, Scope(module, arguments), label)
            except SpecError as error:
                self.problems.report(error)
                self.problems.spoiled[key] = None
                raise SpecError([]) from None
            finally:
                self.problems.usages.pop()
                self._under_way.remove(key)

        return self._cached(key, build)

    def _build(self, definition: tree.Definition, scope: Scope, label: str) -> Model:
        spans: dict[str, Span] = {}
        for parameter, _ in definition.parameters:
            declare(parameter.text, parameter.span, spans)
        arguments = tuple((name, value) for name, value in scope.values.items() if value is not None)
        if definition.model:
            model = self.model(definition.model, scope)
            arguments = tuple(dict([*arguments, *model.arguments]).items())
            return replace(model, name=definition.name.text, arguments=arguments, label=label)
        if definition.kind == "module" and self.build_module:
            return with_routing_of(
                self.build_module(definition, scope.values), arguments=arguments, label=label
            )
        if definition.kind == "machine":
            return replace(
                build_machine(definition, scope, self.start_states), arguments=arguments, label=label
            )
        builder = NetworkBuilder(definition, scope, self.model)
        network = replace(builder.build(), arguments=arguments, label=label)
        self._check_depth(network.depth, definition.name.span)
        return builder.without_loops(network)

    def _check_depth(self, depth: int, span: Span) -> None:
        if depth > limits.NESTING:
            self.problems.abort(span, f"models are nested deeper than the limit of {limits.NESTING}")


def _value_if_known(expression: tree.Expression, scope: Scope) -> Value | None:
    """None after an error. The model is still built as far as it can be, so that its uses are checked."""
    try:
        return evaluate(expression, scope)
    except SpecError as error:
        scope.module.problems.report(error)
        return None


def _given(use: tree.Use, definition: tree.Definition, scope: Scope) -> _Arguments:
    model, parameters = use.name.text, [name.text for name, _ in definition.parameters]
    given: _Arguments = {}
    named = False
    for place, (name, value) in enumerate(use.arguments):
        takes = f"it takes {listing(parameters)}" if parameters else "it takes none"
        if name is None and named:
            raise SpecError.at(value.span, "an argument without a name cannot follow one with a name")
        if name is None and place >= len(parameters):
            raise SpecError.at(value.span, f"`{model}` is given too many arguments", takes)
        if name and name.text not in parameters:
            hint = did_you_mean(name.text, parameters) or takes
            raise SpecError.at(name.span, f"`{model}` has no parameter `{name.text}`", hint)
        if name and name.text in given:
            raise SpecError.at(name.span, f"`{name.text}` is given twice")
        named = name is not None
        given[name.text if name else parameters[place]] = _value_if_known(value, scope)
    missing = [
        name.text for name, default in definition.parameters if default is None and name.text not in given
    ]
    if missing:
        example = f"{model}({', '.join(f'{name} = …' for name in missing)})"
        raise SpecError.at(use.span, f"`{model}` needs a value for {listing(missing)}", f"write `{example}`")
    return given


def _refuse_bare_arguments(use: tree.Use, definition: tree.Definition, arguments: Scope) -> None:
    """A number with no unit, given for a default that has one, would be taken for ticks."""
    given = given_arguments(use, definition)
    for (_, name), default in definition.parameters:
        if name in given and (value := arguments.values[name]) is not None:
            usual = _usual(default, arguments)
            example = None if usual is None else ends_of(usual)[0]
            if isinstance(example, Quantity) and not example.may_count_ticks and is_bare(value):
                raise bare_number(given[name].span, example, f"the default of `{name}` is {example.kind}")


def _usual(default: tree.Expression | None, arguments: Scope) -> Value | None:
    with suppress(SpecError):
        return default and evaluate(default, arguments)
    return None


def _label(module: Module, definition: tree.Definition, arguments: _Arguments) -> str:
    shown: list[str] = []
    for place, ((_, name), default) in enumerate(definition.parameters):
        value, usual = arguments[name], _usual(default, Scope(module, arguments))
        # Comparing the values would narrow the range for which an affine one holds.
        if value is not None and (usual is None or show(value) != show(usual)):
            by_place = default is None and len(shown) == place and not any("=" in one for one in shown)
            shown.append(show(value) if by_place else f"{name} = {show(value)}")
    return f"{definition.name.text}({', '.join(shown)})" if shown else definition.name.text


def _size(built: Model | Circuit) -> int:
    if isinstance(built, Circuit):
        return 10 + len(built.leaves)
    return 10 + len(built.states if isinstance(built, Machine) else built.parts)
