"""Reads a file or a text into a Program."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from copy import copy
from random import Random
from types import MappingProxyType
from typing import TYPE_CHECKING

from mcheck.diagnostics import Diagnostic, Span, SpecError
from mcheck.logic.formula import Formula
from mcheck.model.builders.choices import read_choices, read_design_space, with_design
from mcheck.model.builders.formulas.resolving import Formulas
from mcheck.model.builders.models.blocks import declare
from mcheck.model.builders.models.definitions import Definitions
from mcheck.model.builders.modules import Module, Modules, require_slang
from mcheck.model.builders.problems import Problems
from mcheck.model.builders.scenarios.drives import promises
from mcheck.model.builders.scenarios.scenario_blocks import build_scenario, further_circuits, refused_scenario
from mcheck.model.builders.sources import Bundle, Sources, is_library, read_source
from mcheck.model.builders.values.evaluation import Scope, constant_value
from mcheck.model.builders.values.times import TickLines, check_bounds
from mcheck.model.circuit import Circuit
from mcheck.model.design_space import Choice, DesignSpace
from mcheck.model.quantities import Quantity
from mcheck.model.scenario import Instance, Scenario
from mcheck.model.space.point_map import Point
from mcheck.syntax import tree
from mcheck.syntax.allowances import is_allowed
from mcheck.syntax.parser import parse_file, parse_formula, parse_model, parse_setting
from mcheck.syntax.text import normal_name, source_of
from mcheck.wording import listing

if TYPE_CHECKING:
    from mcheck.model.builders.netlists.definitions import Netlists

_NO_OVERRIDES: Mapping[str, str | int] = MappingProxyType({})
_STAND_INS_TRIED = 8


def load_file(
    path: str | os.PathLike[str],
    overrides: Mapping[str, str | int] = _NO_OVERRIDES,
    pause: Callable[[], None] | None = None,
) -> Program:
    """Raises SpecError with every independent error. `overrides` sets constants and parameters by name."""
    name = os.fspath(path)
    return _load(Sources(read_source(name, name), name, os.path.dirname(name)), overrides, pause)


def load_text(
    text: str,
    name: str = "<string>",
    directory: str | os.PathLike[str] | None = None,
    overrides: Mapping[str, str | int] = _NO_OVERRIDES,
    pause: Callable[[], None] | None = None,
    is_whole: bool = True,
) -> Program:
    """Imports are relative to `directory`, or else to the current one."""
    return _load(Sources(source_of(text, name), None, os.fspath(directory or "")), overrides, pause, is_whole)


def load_bundle(bundle: Bundle) -> Program:
    return _load(Sources.of_bundle(bundle), dict(bundle.overrides))


class _StandInError(SpecError):
    """It may be due to the values that stand in for those which are still to be chosen."""


def _load(
    sources: Sources,
    overrides: Mapping[str, str | int],
    pause: Callable[[], None] | None = None,
    is_whole: bool = True,
) -> Program:
    """The lowest values to choose from need not make a valid spec, as in `for long - short`."""
    try:
        return Program(sources, overrides, pause, is_whole)
    except _StandInError as first:
        for attempt in range(1, _STAND_INS_TRIED):
            with suppress(SpecError):
                return Program(sources, overrides, pause, is_whole, attempt)
        raise SpecError(first.errors) from None


class Program:
    """A spec that has no errors, with all that it imports."""

    name: str
    scenarios: tuple[Scenario, ...]
    warnings: tuple[Diagnostic, ...]
    settable: frozenset[str]
    """The constants and parameters that an override can set. Any other override is ignored."""
    tick: Quantity | None
    bundle: Bundle
    files: tuple[str, ...]
    """The real path of each file that was read: the spec, its imports and its patterns."""
    design_space: DesignSpace
    design: Point
    """The chosen values that its scenarios have."""

    def __init__(
        self,
        sources: Sources,
        overrides: Mapping[str, str | int],
        pause: Callable[[], None] | None = None,
        is_whole: bool = True,
        attempt: int = 0,
    ) -> None:
        """`pause` is called all through the loading, which it can end by raising.

        Unless it `is_whole`, it has no scenarios until `extend` adds them.
        A chosen value with no first guess is the lowest, or one drawn at random in a later `attempt`.
        """
        self.name = sources.root.name
        self._problems, self._attempt, self._has_stand_ins = Problems(), attempt, False
        settings = {normal_name(name): str(value) for name, value in overrides.items()}
        with self.pausing(pause), self._blaming_stand_ins(), self._problems.gathering():
            modules = self._modules = Modules(sources, self._problems)
            self.root = modules.root
            self._blocks = [one for one in self.root.statements if isinstance(one, tree.ScenarioBlock)]
            params = [name for block in self._blocks for name in block.params]
            self.settable = frozenset([*self.root.names("const"), *params])
            values = self._overrides = self._read_overrides(settings)
            modules.clock.work_out = TickLines([self.root, *self.root.imported]).length
            choices = self._settle_constants(values)
            self.tick = modules.clock.length
            self._definitions = Definitions(self._problems, modules.start_states, self.tick)
            self.netlists = self._read_netlists(modules)
            self.scenarios = self._build_scenarios(values)
            if is_whole:
                self._check_unused_definitions()
            self._has_stand_ins &= self._problems.has_errors
            self.design_space = DesignSpace(choices)
            if not self._problems.has_errors:
                self.design_space = read_design_space(self.root, choices, self.scenarios)
        with self.pausing(pause):
            self.warnings = (*self._stand_in_warnings(), *self._warnings_over_all_instances())
        self.files = sources.paths
        self.bundle = sources.bundle({name: settings[name] for name in values})

    def at_design(self, design: Point, is_checked: bool = True) -> Program:
        """The same spec with other chosen values. Raises SpecError if they make it invalid.

        It shares the models of imported files with this one. Unless it `is_checked`, it builds no instance.
        """
        twin, space = copy(self), self.design_space
        twin.root, twin.design = with_design(self.root, space.choices, design), design
        settings = {name: str(value) for name, value in space.values(design).items()}
        twin.bundle = self.bundle._replace(
            overrides=tuple(sorted((dict(self.bundle.overrides) | settings).items()))
        )
        with self._problems.gathering():
            twin.scenarios = tuple(
                build_scenario(block, twin.root, self._definitions, self._overrides, is_checked)
                for block in self._blocks
            )
        return twin

    def extend(self, text: str, pause: Callable[[], None] | None = None) -> None:
        """Gives it scenarios that were written with the models in hand, without building those again."""
        sources = self._modules.sources
        with self.pausing(pause), self._problems.gathering():
            statements, errors, _ = parse_file(sources.extend_root(text), self._problems.pause)
            self._problems.report(SpecError(errors))
            self._blocks = [one for one in statements if isinstance(one, tree.ScenarioBlock)]
            self._modules.note(tuple(self._blocks), self.root)
            self.scenarios = self._build_scenarios({})
            self._check_unused_definitions()
        self.files, self.bundle = sources.paths, sources.bundle({})

    @property
    def model_names(self) -> list[str]:
        """The definitions that a model expression can use."""
        return self.root.names("model")

    def instance(self, expression: str, pause: Callable[[], None] | None = None) -> Instance:
        """A model expression with every input free, or a scenario that has one point and no `assume`."""
        with self.pausing(pause):
            return self._instance(expression)

    @contextmanager
    def pausing(self, pause: Callable[[], None] | None) -> Iterator[None]:
        """Within the block, building any of its models calls `pause`, which can end that by raising."""
        usual = self._problems.pause
        self._problems.pause = pause or usual
        try:
            yield
        finally:
            self._problems.pause = usual

    def _instance(self, expression: str) -> Instance:
        parsed = parse_model(source_of(expression, "<model>"))
        if isinstance(parsed, tree.Use) and parsed.name.text not in self.model_names:
            for scenario, block in zip(self.scenarios, self._blocks, strict=True):
                if scenario.name == parsed.name.text:
                    return _only_instance(scenario, block, parsed)
        with self._problems.gathering():
            if isinstance(parsed, tree.Use) and parsed.name.text not in self.model_names and self.scenarios:
                name, known = parsed.name.text, [*self.model_names, *(one.name for one in self.scenarios)]
                raise self._problems.unknown(
                    parsed.name.span, name, f"there is no model or scenario `{name}`", known
                )
            model = self._definitions.model(parsed, Scope(self.root, {}))
            return Instance(self._definitions.circuit(model, {}), {}, (), {}, {})

    def formula(self, text: str, circuit: Circuit) -> Formula:
        """A formula about the circuit, which may use the file's constants and `let`s."""
        parsed = parse_formula(source_of(text, "<formula>"))
        with self._problems.gathering():
            return Formulas(circuit, {}, Scope(self.root, {})).resolve(parsed).formula

    def _read_netlists(self, modules: Modules) -> Netlists | None:
        if modules.netlists is None:
            return None
        require_slang()
        from mcheck.model.builders.netlists.definitions import Netlists

        netlists = Netlists(modules, modules.netlists, self._definitions.model)
        self._definitions.build_module = netlists.model
        return netlists

    def _read_overrides(self, settings: Mapping[str, str]) -> dict[str, tree.Setting]:
        values = {}
        for name, text in settings.items():
            with self._problems.reporting():
                if name in self.settable:
                    values[name] = parse_setting(source_of(text, f"--set {name}"))
        return values

    @contextmanager
    def _blaming_stand_ins(self) -> Iterator[None]:
        try:
            yield
        except SpecError as error:
            raise _StandInError(error.errors) if self._has_stand_ins else error from None

    def _stand_in_warnings(self) -> list[Diagnostic]:
        choices, values = self.design_space.choices, self.design_space.values(self.design)
        if not (open_ones := [one for one in choices if one.guess is None]):
            return []
        taken = listing(f"{one.name} = {values[one.name]}" for one in open_ones)
        message = f"no design is chosen yet, so this takes {taken}"
        hint = "run `mcheck design`, or give each a value with `from` or `--set`"
        warning = Diagnostic(message, open_ones[0].span, hint, "unchosen-value")
        return [] if is_allowed(warning) else [warning]

    def _settle_choices(self, module: Module, overrides: Mapping[str, tree.Setting]) -> tuple[Choice, ...]:
        choices, random = read_choices(module, overrides), Random(self._attempt)

        def value_of(choice: Choice) -> int:
            if choice.guess is not None:
                return choice.guess
            return random.choice(choice.values) if self._attempt else choice.values[0]

        self.design = tuple(map(value_of, choices))
        module.constants |= DesignSpace(choices).values(self.design)
        self._has_stand_ins = not self._problems.has_errors and any(one.guess is None for one in choices)
        return choices

    def _settle_constants(self, overrides: Mapping[str, tree.Setting]) -> tuple[Choice, ...]:
        """Gives the choices of the spec itself. Those of an imported file are only constants."""
        for name, (value, step, tolerance) in overrides.items():
            with self._problems.reporting():
                declared = self.root.find("const", name, value.span)
                if declared and declared.statement.kind == "const":
                    declared.module.overrides[name] = value
                    if clause := step or tolerance:
                        raise SpecError.at(clause.span, f"`{name}` is a constant, and takes only a value")
        with self._problems.reporting():
            self.root.clock.length = self.root.clock.work_out()
        # A module has fewer imports than any that imports it, so this order puts imported constants first.
        for module in sorted([self.root, *self.root.imported], key=lambda module: len(module.imported)):
            choices = self._settle_choices(module, overrides)
            for constant in module.bindings("const"):
                constant_value(module, constant, constant.span)
        return choices

    def _build_scenarios(self, overrides: Mapping[str, tree.Setting]) -> tuple[Scenario, ...]:
        scenarios, names = [], dict[str, Span]()
        for block in self._blocks:
            with self._problems.reporting():
                with self._problems.setting_aside_off_tick() as off_tick:
                    scenario = build_scenario(block, self.root, self._definitions, overrides)
                scenarios.append(refused_scenario(block, off_tick) if off_tick else scenario)
                declare(block.name.text, block.name.span, names)
        # A tick that is set for one scenario need not fit the others.
        if set(self.root.names("const")).isdisjoint(overrides) or all(one.errors for one in scenarios):
            for refused in (one for one in scenarios if one.errors):
                self._problems.report(SpecError(refused.errors))
        return tuple(scenarios)

    def _warnings_over_all_instances(self) -> tuple[Diagnostic, ...]:
        """A state that neither end of a sweep reaches may yet be reached in between."""
        warnings = self._problems.standing_warnings()
        for scenario in self.scenarios:
            for point in further_circuits(scenario.params, scenario.model_params):
                if not any(one.span in self._problems.varying_states for one in warnings):
                    return warnings
                with suppress(SpecError):
                    scenario.instance(point)
                # Further points may lift warnings but add none, so it does not matter how many are tried.
                places = {one.span for one in warnings}
                warnings = tuple(one for one in self._problems.standing_warnings() if one.span in places)
        return warnings

    def _check_unused_definitions(self) -> None:
        if self.netlists:
            self.netlists.check_unused()
        for module in [one for one in (self.root, *self.root.imported) if not is_library(one.source)]:
            for let in module.bindings("let"):
                check_bounds(let, Scope(module, {}))
            for _, definition in module.own["model"].values():
                assert isinstance(definition, tree.Definition)
                # A library in Verilog may hold test benches and converters, which are no pulse cells.
                if definition.kind != "module" and id(definition) not in self._definitions.used:
                    self._problems.steps = 0
                    self._definitions.check(module, definition)


def _only_instance(scenario: Scenario, block: tree.ScenarioBlock, use: tree.Use) -> Instance:
    name = scenario.name
    if use.arguments:
        raise SpecError.at(
            use.span, f"`{name}` is a scenario, and takes no arguments", "use `--set NAME=VALUE`"
        )
    if assumes := block.each(tree.Assume):
        message = f"scenario `{name}` has an `assume`, so it cannot stand for a model"
        raise SpecError.at(assumes[0].span, message, "name its model, or a scenario without `assume`")
    if loose := [param for param, (low, high) in scenario.params.items() if low != high]:
        firsts = {one: str(scenario.axes[one].value(scenario.params[one].low)) for one in loose}
        settings = " ".join(f"--set {param}={first.replace(' ', '')}" for param, first in firsts.items())
        message = f"scenario `{name}` needs one value for {listing(loose)}"
        raise SpecError.at(block.name.span, message, f"add `{settings}`, for example")
    instance = scenario.instance(scenario.first_point)
    if promises(instance.drivers):
        message = f"scenario `{name}` assumes that a pulse `at lo..inf` comes, so it cannot stand for a model"
        raise SpecError.at(block.name.span, message, "give the range an end")
    if instance.shared_drivers:
        message = f"scenario `{name}` has `one of` or a burst with jitter, so it cannot stand for a model"
        raise SpecError.at(block.name.span, message, "name its model, or a scenario with other drivers")
    return instance._replace(assumptions=())
