"""The questions that any system can be asked, however it was built.

Each is written out as a scenario, so that it means what it would in a spec.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias

from mcheck.api.core import Listener, SystemCore
from mcheck.api.settings import Setting, setting_as_text, settings_as_text
from mcheck.arguments import by_name, require, texts_of
from mcheck.diagnostics import Diagnostic, SpecError
from mcheck.engines.budget import Budget, Limits
from mcheck.logic.stack import room_for_formulas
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

if TYPE_CHECKING:
    from mcheck.api.results import Result

Drive: TypeAlias = Mapping[str, str | Iterable[Setting]] | str | Iterable[str]

_PLAIN_NAME = re.compile(rf"{NAME}(?:\[[-0-9., ]+\])?")
_QUOTATION_OR_COMMENT = re.compile(r'("[^"\n]*")|#[^\n]*')


class Askable(SystemCore):
    def verify(
        self,
        formula: str,
        *,
        drive: Drive | None = None,
        assume: str | Iterable[str] = (),
        params: Mapping[str, Setting] | None = None,
        engine: str = "auto",
        limits: Limits | None = None,
        progress: Listener | None = None,
    ) -> Result:
        """Whether a property holds on every run, as `assert` asks. If not, the result has a `trace`.

        Args:
            formula: The property, linear or branching.
            drive: For each input a driver, such as `"every 36"`, or a list of the ticks of its pulses. It may
                also be a list of whole `drive` lines. Other inputs keep the system's drivers, or are free.
            assume: A linear formula, or several. Only runs that satisfy them count.
            params: The values of each name that the texts use: a number, a `range`, a pair or a text.
            engine: `"auto"`, `"table"`, `"timed"` or `"clocked"`.
            limits: Bounds on the search. A question that meets one is unknown.
            progress: Called now and then with a `Progress`.

        >>> one_way = mcheck.loads("import excitable").system("OneWay")
        >>> one_way.verify("G !d1").passed
        True
        >>> one_way.verify("F b2", drive={"a1": [0]}, assume="G !c2").passed
        True
        >>> one_way.verify("F b2", drive={"a1": [0]}).holds
        False
        """
        statements = _statements("assert", formula, drive, assume, params)
        return self._answer(statements, engine, limits, progress)

    def find(
        self,
        formula: str,
        params: Mapping[str, Setting],
        *,
        drive: Drive | None = None,
        assume: str | Iterable[str] = (),
        explain: bool = False,
        engine: str = "auto",
        limits: Limits | None = None,
        progress: Listener | None = None,
    ) -> Result:
        """The parameter values at which a property holds on every run (`must`) and on some run (`may`).

        Args:
            formula: The property. The result passes if `must` is not empty.
            params: The values to search for each name: a `range`, a pair `(low, high)` or a text.
            explain: Whether the result should have the runs at the `edges` of its windows.
            drive, assume, engine, limits, progress: As for `verify`.

        >>> one_way = mcheck.loads("import excitable").system("OneWay")
        >>> print(one_way.find("F[8..inf] b2", {"lag": range(12)}, drive={"a1": [0], "c2": "at lag"}).must)
        3..5
        """
        statements = _statements("find", formula, drive, assume, params)
        return self._answer(statements, engine, limits, progress, explain)

    def measure(
        self,
        quantity: str,
        *,
        drive: Drive | None = None,
        assume: str | Iterable[str] = (),
        params: Mapping[str, Setting] | None = None,
        engine: str = "auto",
        limits: Limits | None = None,
        progress: Listener | None = None,
    ) -> Result:
        """The least and the greatest value of a delay or a rate, as the result's `extremes`.

        Args:
            quantity: `"delay(p, q)"` or `"rate(p)"`.
            drive, assume, params, engine, limits, progress: As for `verify`.

        >>> one_way = mcheck.loads("import excitable").system("OneWay")
        >>> one_way.measure("delay(a1, b2)", drive={"a1": "spaced 20", "c2": "never"}).extremes
        Extremes(min=7, max=7)
        """
        statements = _statements("measure", quantity, drive, assume, params)
        return self._answer(statements, engine, limits, progress)

    @room_for_formulas()
    def _answer(
        self,
        statements: list[str],
        engine: str,
        limits: Limits | None,
        progress: Listener | None,
        explain: bool = False,
    ) -> Result:
        from mcheck.api.running import run_scenarios

        program = self._origin.program
        try:
            scenario, warnings = _scenario_about(self.instance, program, statements)
        except SpecError as error:
            _show_lines(error)
            raise
        chosen = [(scenario, scenario.questions)]
        (report,) = run_scenarios(program, chosen, Budget(limits, progress), engine, explain)
        (result,) = report.results
        return replace(result, warnings=(*warnings, *result.warnings))


class _GivenModel(Definitions):
    """Gives the system that is asked about, whatever model the scenario names."""

    def __init__(self, problems: Problems, circuit: Circuit) -> None:
        super().__init__(problems, ())
        self._given = circuit

    def model(self, expression: tree.ModelExpression, scope: Scope) -> Model:
        return self._given.model

    def circuit(self, model: Model, starts: Mapping[str, str]) -> Circuit:
        return self._given


def _statements(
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


def _show_lines(error: SpecError) -> None:
    """The place of an error is in a text that the caller has never seen, so its line is added as a note."""
    from mcheck.output.lines import WIDTH_OF_A_FILE, render
    from mcheck.output.text.errors import diagnostic_lines

    for one in error.errors:
        if one.span:
            error.add_note(render(diagnostic_lines(one, "error", WIDTH_OF_A_FILE)[-2:]).rstrip())


def _scenario_about(
    instance: Instance, program: Program, statements: list[str]
) -> tuple[Scenario, tuple[Diagnostic, ...]]:
    """With its warnings. It may use the program's constants and `let`s, and keeps the instance's drivers."""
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
