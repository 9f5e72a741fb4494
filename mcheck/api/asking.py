"""One question about a system. It is written out as a scenario, so it means what it would in a spec."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TypeAlias

from mcheck.api.settings import Setting, setting_as_text, settings_as_text
from mcheck.arguments import by_name, require, texts_of
from mcheck.diagnostics import Diagnostic, SpecError
from mcheck.model.builders.models.definitions import Definitions
from mcheck.model.builders.problems import Problems
from mcheck.model.builders.scenarios.scenario_blocks import build_scenario
from mcheck.model.builders.values.evaluation import Scope, names_of
from mcheck.model.circuit import Circuit
from mcheck.model.drivers import Driver
from mcheck.model.loading import Program
from mcheck.model.network import Model
from mcheck.model.scenario import Instance, Scenario
from mcheck.model.space.points import Point
from mcheck.syntax import tree
from mcheck.syntax.parser import parse_file
from mcheck.syntax.text import source_of
from mcheck.syntax.tokens import NAME

Drive: TypeAlias = Mapping[str, str | Iterable[Setting]] | str | Iterable[str]
Asked: TypeAlias = tuple[Scenario, tuple[Diagnostic, ...]]
"""A scenario, and the warnings that reading it drew."""

_PLAIN_NAME = re.compile(rf"{NAME}(?:\[[-0-9., ]+\])?")
_QUOTATION_OR_COMMENT = re.compile(r'("[^"\n]*")|#[^\n]*')


class _GivenModel(Definitions):
    """Gives the system that is asked about, whatever model the scenario names."""

    def __init__(self, problems: Problems, circuit: Circuit) -> None:
        super().__init__(problems, ())
        self._given = circuit

    def model(self, expression: tree.ModelExpression, scope: Scope) -> Model:
        return self._given.model

    def circuit(self, model: Model, starts: Mapping[str, str]) -> Circuit:
        return self._given


def statements_of(
    kind: str,
    formula: str,
    drive: Drive | None,
    assume: str | Iterable[str],
    params: Mapping[str, Setting] | None,
) -> list[str]:
    """The body of the scenario."""
    require("the property", formula, str, 'a text such as "G !b"')
    return [
        *(f"param {name} in {values}" for name, values in settings_as_text("`params`", params).items()),
        *(f"drive {text}" for text in _drivers(drive)),
        *(f"assume {text}" for text in texts_of("`assume`", assume)),
        f"{kind} property: {formula}",
    ]


def scenario_about(instance: Instance, program: Program, statements: list[str]) -> Asked:
    """The statements may use the program's constants and `let`s. The instance's drivers are the defaults."""
    try:
        return _scenario_about(instance, program, statements)
    except SpecError as error:
        from mcheck.output.lines import WIDTH_OF_A_FILE, render
        from mcheck.output.text.errors import diagnostic_lines

        # The place of an error is in a text that the caller has never seen, so its line is shown too.
        for one in error.errors:
            if one.span:
                error.add_note(render(diagnostic_lines(one, "error", WIDTH_OF_A_FILE)[-2:]).rstrip())
        raise error from None


def _scenario_about(instance: Instance, program: Program, statements: list[str]) -> Asked:
    block, warnings = _parsed(statements)
    module, problems = program.root, program.root.problems
    named = [one for drive in block.body if isinstance(drive, tree.Drive) for one in drive.inputs]
    earlier, problems.warnings = problems.warnings, {}
    try:
        with problems.gathering():
            problems.add_warnings(warnings)
            kept = _drivers_kept(instance, named, Scope(module, {}))
            if kept:
                # The builder limits the free inputs, so these pass as `never` until `build` restores them.
                inputs = tuple(tree.Segment(block.span, name) for name in kept)
                block = block._replace(body=(*block.body, tree.Drive(block.span, inputs, {"never": ()})))
            scenario = build_scenario(block, module, _GivenModel(problems, instance.circuit), {})
        warnings = tuple(problems.warnings.values())
    finally:
        problems.warnings = earlier

    def build(point: Point) -> Instance:
        built = scenario.build(point)
        written = {**built.driver_times, **{name: instance.driver_times[name] for name in kept}}
        return built._replace(drivers={**built.drivers, **kept}, driver_times=written)

    return replace(scenario, build=build) if kept else scenario, warnings


def _drivers_kept(instance: Instance, named: list[tree.Segment], scope: Scope) -> dict[str, Driver]:
    driven = {name for segment in named for name in names_of(segment, scope)} if instance.drivers else set()
    return {name: driver for name, driver in instance.drivers.items() if name not in driven}


def _parsed(statements: list[str]) -> tuple[tree.ScenarioBlock, tuple[Diagnostic, ...]]:
    lines = [_on_one_line(statement) for statement in statements]
    source = source_of("\n".join(["scenario system: System {", *lines, "}\n"]), "<question>")
    (block, *others), errors, warnings = parse_file(source)
    if errors:
        raise SpecError(errors)
    assert isinstance(block, tree.ScenarioBlock)
    places = [statement.span.line for statement in block.body]
    if others or places != list(range(2, len(lines) + 2)):
        raise _not_one_each([*block.body, *others])
    return block, warnings


def _not_one_each(found: list[tree.Statement]) -> SpecError:
    stray = next((one.span for line, one in enumerate(found, 2) if one.span.line != line), found[-1].span)
    return SpecError.at(stray, "each text must be one whole formula or driver", "give several as a list")


def _on_one_line(text: str) -> str:
    first, *others = text.strip().splitlines()
    if not others:
        return first
    return " ".join(_QUOTATION_OR_COMMENT.sub(r"\1", line).strip() for line in (first, *others))


def _drivers(drive: Drive | None) -> list[str]:
    """What follows each `drive`."""
    if not isinstance(drive, Mapping):
        texts = texts_of("`drive`", () if drive is None else drive)
        return [re.sub(r"^\s*drive\s+(?!(?:never|at|every|spaced|maybe)\b)", "", text) for text in texts]
    return [f"{_spelled(name)} {_driver(name, how)}" for name, how in by_name("`drive`", drive, "").items()]


def _driver(name: str, how: str | Iterable[Setting]) -> str:
    if isinstance(how, str):
        return how
    require(f"the driver of `{name}`", how, Iterable, 'a text such as "every 36", or a list of ticks')
    items = [setting_as_text(f"a pulse of `{name}`", item) for item in how]
    return f"at {', '.join(items)}" if items else "never"


def _spelled(name: str) -> str:
    return name if _PLAIN_NAME.fullmatch(name) else f'"{name}"'
