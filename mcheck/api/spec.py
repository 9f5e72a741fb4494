"""Load a spec, verify it, and pick models from it."""

from __future__ import annotations

import itertools
import os
import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from mcheck.check.results import Report, Result, ScenarioReport
from mcheck.check.scenarios import run_scenario
from mcheck.check.sweep.sweeper import Sweeper, SweepOptions
from mcheck.check.window_edges import has_few_edges, with_edges
from mcheck.diagnostics import Diagnostic, SpecError
from mcheck.engines import choice, memory
from mcheck.engines.budget import Budget, Limits, Progress
from mcheck.logic.stack import room_for_formulas
from mcheck.model.loading import Program, load_file, load_text
from mcheck.model.scenario import Question, Scenario
from mcheck.syntax.text import normal_name
from mcheck.wording import did_you_mean, listing

if TYPE_CHECKING:
    from mcheck.api.system import System

SECONDS_OF_FREE_READING = 1.0
"""However tight the limits, an ordinary spec is read, so that its questions can be reported as unknown."""
_BYTES_OF_FREE_READING = 16 << 20
_STEPS_BETWEEN_LOOKS = 256


def load(
    path: str | os.PathLike[str],
    overrides: Mapping[str, int | str] | None = None,
    *,
    limits: Limits | None = None,
) -> Spec:
    """Reads a `.q` file. `overrides` sets constants and parameters, as `--set` does.

    An override that names neither draws a warning. Raises SpecError for a faulty spec, and LimitReached if a
    file that is slow to read runs out of time or memory.
    """
    return _warning_of_unknown(read_spec(path, overrides or {}, limits), overrides or {})


def read_spec(
    path: str | os.PathLike[str], overrides: Mapping[str, int | str], limits: Limits | None
) -> Spec:
    """As `load`, for overrides that are meant for several files, so that this one need not know them all."""
    return Spec(load_file(Path(path), overrides, _reading_pause(limits)))


def loads(
    text: str,
    overrides: Mapping[str, int | str] | None = None,
    *,
    name: str = "<string>",
    directory: str | os.PathLike[str] | None = None,
) -> Spec:
    """Reads `.q` text. Errors call it `name`, and its imports are relative to `directory`."""
    program = load_text(text, name, None if directory is None else Path(directory), overrides or {})
    return _warning_of_unknown(Spec(program), overrides or {})


class Spec:
    """A loaded file: its models and its scenarios."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._warnings = tuple(program.warnings)

    @property
    def scenarios(self) -> tuple[str, ...]:
        return tuple(scenario.name for scenario in self._program.scenarios)

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        return self._warnings

    @property
    def settable(self) -> frozenset[str]:
        """The constants and parameters that can be overridden."""
        return frozenset(self._program.settable)

    @property
    def files(self) -> tuple[Path, ...]:
        """Every file that was read: the spec, its imports and its patterns."""
        return tuple(map(Path, self._program.files))

    def selects(self, name: str) -> bool:
        """Whether a name is that of a scenario, of a property, or `scenario.property`."""
        return name in self.scenarios or any(_chosen(one, [name]) for one in self._program.scenarios)

    def has_region(self, only: Iterable[str] = ()) -> bool:
        """Whether the names, or else the whole spec, include a `find` or a `measure` over parameters."""
        names, swept = list(only), [scenario for scenario in self._program.scenarios if scenario.params]
        return any(one.kind in ("find", "measure") for scenario in swept for one in _chosen(scenario, names))

    @room_for_formulas()
    def verify(
        self,
        only: str | Iterable[str] = (),
        *,
        limits: Limits | None = None,
        engine: choice.EngineName = "auto",
        reduce: bool = True,
        strict: bool = False,
        explain: bool = False,
        sweep: SweepOptions | None = None,
        progress: Callable[[Progress], None] | None = None,
        on_result: Callable[[ScenarioReport], None] | None = None,
    ) -> Report:
        """Answers the questions that `only` selects, or all of them.

        A question that meets a limit is unknown. `on_result` gets a scenario's report after each answer.
        With `explain`, the result of a `find` has the `edges` of its windows. `engine` is `auto`, `table` or
        `timed`, and a question that it cannot take is unknown.
        """
        names = [only] if isinstance(only, str) else list(only)
        if unknown := [name for name in names if not self.selects(name)]:
            raise SpecError(Diagnostic(f"`{name}` names no scenario or property") for name in unknown)
        budget, reports = Budget(limits, progress), []
        sweeper = Sweeper(self._program.bundle, sweep or SweepOptions(), _known(engine), reduce, budget)
        chosen = [(one, questions) for one in self._program.scenarios if (questions := _chosen(one, names))]
        for scenario, questions in chosen:
            sweeper.require_within_limit(scenario, questions)
        with sweeper:
            for scenario, questions in chosen:
                for report in map(_with_file, run_scenario(scenario, questions, sweeper, strict, explain)):
                    if on_result:
                        on_result(report)
                reports.append(report)
        return Report(tuple(reports), self.warnings)

    @room_for_formulas()
    def explain(
        self,
        report: Report,
        most_edges: int = 16,
        *,
        limits: Limits | None = None,
        engine: choice.EngineName = "auto",
        reduce: bool = True,
        progress: Callable[[Progress], None] | None = None,
    ) -> Report:
        """The report, with `edges` added to each `find` of this spec that has no more than so many."""
        budget = Budget(limits, progress)
        searcher = choice.make_engine(_known(engine), budget, reduce)
        own = {(one.span.source.name, one.name): one for one in self._program.scenarios if one.params}

        def explained(result: Result, file: str) -> Result:
            scenario = own.get((file, result.scenario))
            if (
                scenario
                and result.kind == "find"
                and result.edges is None
                and has_few_edges(result, most_edges)
            ):
                return with_edges(scenario, result, searcher, budget)
            return result

        scenarios = (
            replace(one, results=tuple(explained(result, one.file) for result in one.results))
            for one in report.scenarios
        )
        return replace(report, scenarios=tuple(scenarios))

    def system(self, model: str, *, limits: Limits | None = None) -> System:
        """A model expression such as `Line(40)`, or a scenario's model with its drivers.

        Raises LimitReached if a model that is slow to write out runs out of time or memory.
        """
        from mcheck.api.system import System  # Verifying has no use for the algebra.

        asked = (scenario.questions for scenario in self._program.scenarios if scenario.name == model.strip())
        return System(self._program.instance(model, _reading_pause(limits)), next(asked, ()))


def _reading_pause(limits: Limits | None) -> Callable[[], None]:
    """To be called often while a text is read. It raises LimitReached once the free reading is over."""
    budget, free_until = Budget(limits), time.process_time() + SECONDS_OF_FREE_READING
    steps, free_memory = itertools.count(), memory.in_use() + _BYTES_OF_FREE_READING

    def pause() -> None:
        if next(steps) % _STEPS_BETWEEN_LOOKS == 0 and (
            time.process_time() > free_until or (budget.limits.max_memory and memory.in_use() > free_memory)
        ):
            budget.begin("reading the spec")

    return pause


def _warning_of_unknown(spec: Spec, overrides: Iterable[str]) -> Spec:
    """The spec, with a warning for each override that it has no use for. Python is given them too."""
    settable = sorted(spec.settable)
    for name in overrides:
        if normal_name(name) not in settable:
            hint = did_you_mean(name, settable) or (f"choose from {listing(settable)}" if settable else None)
            warning = Diagnostic(f"the override `{name}` names no const or param, and is ignored", hint=hint)
            spec._warnings += (warning,)
            warnings.warn(str(warning), stacklevel=3)
    return spec


def _with_file(report: ScenarioReport) -> ScenarioReport:
    return replace(report, results=tuple(replace(one, file=report.file) for one in report.results))


def _known(engine: choice.EngineName) -> choice.EngineName:
    if engine not in (names := get_args(choice.EngineName)):
        raise SpecError.at(None, f"there is no engine `{engine}`", f"use {listing(names, 'or')}")
    return engine


def _chosen(scenario: Scenario, names: list[str]) -> list[Question]:
    return [
        question
        for question in scenario.questions
        if not names or {scenario.name, question.name, f"{scenario.name}.{question.name}"}.intersection(names)
    ]
