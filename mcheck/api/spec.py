"""Load a spec, verify it, and pick models from it."""

from __future__ import annotations

import itertools
import os
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from mcheck.api.settings import Setting, settings_as_text
from mcheck.arguments import path_of, require, texts_of
from mcheck.diagnostics import Diagnostic, SpecError
from mcheck.engines import memory
from mcheck.engines.budget import Budget, Limits
from mcheck.logic.stack import room_for_formulas
from mcheck.model.loading import Program, load_file, load_text
from mcheck.model.scenario import Question, Scenario
from mcheck.model.space.axes import ParamValue
from mcheck.syntax.text import normal_name
from mcheck.wording import did_you_mean, listing

if TYPE_CHECKING:
    from mcheck.api.core import Listener
    from mcheck.api.designs import DesignReport
    from mcheck.api.gels import GelWindow
    from mcheck.api.results import Report, Result, ScenarioReport
    from mcheck.api.system import System
    from mcheck.check.sweep.options import SweepOptions

_Report = TypeVar("_Report", bound="Report")

SECONDS_OF_FREE_READING = 1.0
"""However tight the limits, an ordinary spec is read, so that its questions can be reported as unknown."""
_BYTES_OF_FREE_READING = 16 << 20
_STEPS_BETWEEN_LOOKS = 256


def load(
    path: str | os.PathLike[str],
    overrides: Mapping[str, Setting] | None = None,
    *,
    limits: Limits | None = None,
) -> Spec:
    """Reads a `.q` file. Raises SpecError, with every fault that it finds, for a faulty one.

    Args:
        path: The file.
        overrides: Values for its constants and parameters, as `--set` gives them. Each is a number, a
            `range`, a pair `(low, high)` that includes both ends, a list, or a text such as `"30..40"`. A
            name that is neither a constant nor a parameter is an error.
        limits: If a file that is slow to read runs out of this time or memory, LimitReached is raised.

    >>> print(mcheck.load("specs/counter.q", {"gap": range(30, 40)}).verify("window")["window"].must)
    35..37
    """
    return _with_known_overrides(read_spec(path, overrides or {}, limits), overrides or {})


def read_spec(path: str | os.PathLike[str], overrides: Mapping[str, Setting], limits: Limits | None) -> Spec:
    """As `load`, but an override may name nothing here, since it may be meant for another file."""
    return Spec(load_file(path_of(path), settings_as_text("`overrides`", overrides), reading_pause(limits)))


def loads(
    text: str,
    overrides: Mapping[str, Setting] | None = None,
    *,
    name: str = "<string>",
    directory: str | os.PathLike[str] | None = None,
) -> Spec:
    """Reads `.q` text.

    Args:
        text: The spec.
        overrides: As for `load`.
        name: What errors call the text.
        directory: Where its imports are relative to. By default, the working directory.

    >>> mcheck.loads("import excitable; const n = 3", {"n": 8}).system("Line(n)").parts
    8
    """
    require("`text`", text, str, "the text of a spec", "`load` reads a file")
    require("`name`", name, str, "a text")
    folder = None if directory is None else path_of(directory, "`directory`")
    program = load_text(text, name, folder, settings_as_text("`overrides`", overrides))
    return _with_known_overrides(Spec(program), overrides or {})


class Spec:
    """A loaded file, with its models and its scenarios. It comes from `load` or `loads`.

    >>> spec = mcheck.loads("import excitable; scenario free: OneWay { assert blocks: G !d1 }")
    >>> spec.scenarios, spec.verify().passed, spec.system("OneWay").inputs
    (('free',), True, ('a1', 'c2'))
    """

    def __init__(self, program: Program) -> None:
        self._program = program

    @property
    def scenarios(self) -> tuple[str, ...]:
        """The names of its scenarios, in the order of the file."""
        return tuple(scenario.name for scenario in self._program.scenarios)

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """The warnings that reading it drew."""
        return tuple(self._program.warnings)

    @property
    def settable(self) -> frozenset[str]:
        """The constants and parameters that can be overridden."""
        return frozenset(self._program.settable)

    @property
    def files(self) -> tuple[Path, ...]:
        """Every file that was read: the spec, its imports and its patterns."""
        return tuple(map(Path, self._program.files))

    @property
    def questions(self) -> tuple[tuple[str, Question], ...]:
        """Each property, after the name of its scenario. It is not part of the public interface."""
        return tuple((one.name, question) for one in self._program.scenarios for question in one.questions)

    def selects(self, name: str) -> bool:
        """Whether a name is that of a scenario, of a property, or `scenario.property`."""
        return name in self.scenarios or any(_chosen(one, [name]) for one in self._program.scenarios)

    def properties(self, only: Iterable[str] = ()) -> list[str]:
        """Each `scenario.property` that the names select, or all. It is not part of the public interface."""
        return [f"{one.name}.{asked.name}" for one, questions in self._selected(only) for asked in questions]

    def has_region(self, only: Iterable[str] = ()) -> bool:
        """Whether the names, or else the whole spec, include a `find` or a `measure` over parameters."""
        chosen = self._selected(only)
        _require_sound(scenario for scenario, _ in chosen)
        return any(
            one.kind in ("find", "measure") for scenario, asked in chosen if scenario.params for one in asked
        )

    @room_for_formulas()
    def verify(
        self,
        only: str | Iterable[str] = (),
        *,
        limits: Limits | None = None,
        engine: str = "auto",
        reduce: bool = True,
        strict: bool = False,
        explain: bool | int = False,
        sweep: SweepOptions | None = None,
        progress: Listener | None = None,
        on_result: Callable[[ScenarioReport], None] | None = None,
        on_first_point: Callable[[str, dict[str, ParamValue]], None] | None = None,
    ) -> Report:
        """Answers the spec's questions. Raises SpecError if there are none.

        Args:
            only: A scenario, a property or `scenario.property`, or several. By default, all.
            limits: Bounds on the searches. A question that meets one is unknown.
            engine: `"auto"`, `"table"`, `"timed"` or `"clocked"`. What it cannot take is unknown.
            reduce: Whether parts may be minimised, and chains lumped.
            strict: Whether a result that draws a warning fails.
            explain: Whether each `find` should have the `edges` of its windows, with runs and races. With a
                number, only so many edges of each get those. It also puts more work into a failure's race.
            sweep: Where the points of a sweep are worked on.
            progress: Called now and then with a `Progress`.
            on_result: Called after each answer, with its scenario's report so far.
            on_first_point: Called in a long sweep with a `find`'s name and the first point at which it holds.

        >>> mcheck.load("specs/counter.q").verify("too_early", limits=mcheck.Limits(timeout="1m")).status
        'pass'
        """
        from mcheck.api.results import Report
        from mcheck.api.running import run_scenarios

        names = texts_of("`only`", only)
        if not (chosen := self._selected(names)):
            raise nothing_to_verify([self._program.name], names)
        _require_sound(scenario for scenario, _ in chosen)
        budget = Budget(limits, progress)
        scenarios = run_scenarios(
            self._program, chosen, budget, engine, explain, reduce, strict, sweep, on_result, on_first_point
        )
        return Report(scenarios, self.warnings, strict)

    @room_for_formulas()
    def design(
        self,
        *,
        seed: int = 0,
        effort: int = 1,
        limits: Limits | None = None,
        engine: str = "auto",
        sweep: SweepOptions | None = None,
        progress: Listener | None = None,
        on_design: Callable[[DesignReport], None] | None = None,
    ) -> DesignReport:
        """Chooses the values of its `choose` lines, proves that they work, and gives the rules around them.

        A time limit and Ctrl-C end the search, which then gives the best so far.

        Args:
            seed: The same seed repeats a search.
            effort: How many times as long as usual to search.
            limits, engine, sweep, progress: As for `verify`.
            on_design: Called with each design that is proved, and is better than those before it.

        >>> asked = "scenario s: Line(n) { drive a at 0; drive c never; assert late: G[0..4] !b }"
        >>> mcheck.loads(f"import excitable; choose n in 1..9; minimise n; {asked}").design().design
        {'n': 5}
        """
        from mcheck.api.designs import search_designs

        if not self.questions:
            raise nothing_to_verify([self._program.name], ())
        _require_sound(self._program.scenarios)
        return search_designs(self._program, Budget(limits, progress), engine, sweep, seed, effort, on_design)

    @room_for_formulas()
    def explain(
        self,
        report: _Report,
        most_edges: int = 16,
        *,
        limits: Limits | None = None,
        engine: str = "auto",
        reduce: bool = True,
        progress: Listener | None = None,
    ) -> _Report:
        """The report, with the runs at the `edges` of each `find`'s windows.

        Args:
            report: One that this spec gave, from `verify` or `design`.
            most_edges: A `find` with more edges than this is left as it is.
            limits, engine, reduce, progress: As for `verify`.

        >>> spec = mcheck.load("specs/counter.q")
        >>> [edge.outside.params for edge in spec.explain(spec.verify("window"))["window"].edges]
        [{'gap': 34}, {'gap': 38}]
        """
        from mcheck.api.results import Report, public_result
        from mcheck.check.window_edges import has_few_edges, with_edges
        from mcheck.design.results import DesignReport
        from mcheck.engines.portfolio import Portfolio
        from mcheck.model.space.value_sets import index_of

        require("`report`", report, Report, "a Report")
        program, portfolio = self._program, Portfolio(engine, Budget(limits, progress), reduce)
        if isinstance(report, DesignReport) and (values := (report.nearest_miss or report).design):
            choices = program.design_space.choices
            program = program.at_design(tuple(index_of(one.axis, values[one.name]) for one in choices))
        own = {(one.span.source.name, one.name): one for one in program.scenarios if one.params}

        def explained(result: Result) -> Result:
            scenario = own.get((result.file, result.scenario))
            is_unexplained = result.kind == "find" and result.edges is None
            if scenario and is_unexplained and has_few_edges(result, most_edges):
                return public_result(with_edges(scenario, result, portfolio), result.file)
            return result

        scenarios = (replace(one, results=tuple(map(explained, one.results))) for one in report.scenarios)
        return replace(report, scenarios=tuple(scenarios))

    @room_for_formulas()
    def gel_windows(
        self,
        only: str | Iterable[str] = (),
        *,
        within: str = "0.05 s",
        limits: Limits | None = None,
        progress: Listener | None = None,
        **settings: float | str,
    ) -> list[GelWindow]:
        """For each `find` about a drawn network, the edges of its windows in the model and in the chemistry.

        Args:
            only, limits, progress: As for `verify`. Meeting a limit raises LimitReached.
            within: How closely to find each of the gel's edges.
            settings: Those of a `Gel`, in place of the ones that the channels' model says that it describes.

        >>> spec = mcheck.load("examples/drawings/one_way.q", {"lag": "41 s..43 s"})
        >>> [(edge.side, edge.is_safe) for edge in spec.gel_windows(within="0.2 s")[0].edges]
        [('high', False)]
        """
        from mcheck.api.gels import gel_windows

        chosen = self._selected(texts_of("`only`", only))
        finds = [(one, asked) for one, questions in chosen for asked in questions if asked.kind == "find"]
        if not finds:
            raise SpecError.at(None, f"there is no `find` to check in `{self._program.name}`")
        _require_sound(scenario for scenario, _ in finds)

        def answer(name: str) -> Result:
            return self.verify(name, limits=limits, progress=progress).results[0]

        return gel_windows(finds, answer, within, limits, progress, dict(settings))

    def system(self, model: str, *, limits: Limits | None = None) -> System:
        """One of the spec's models, to ask about, to look at or to build upon.

        Args:
            model: A model expression such as `"Line(40)"`, or a scenario, for its model and drivers.
            limits: Bounds on writing out a large model. Meeting one raises LimitReached.

        >>> mcheck.loads("import excitable").system("Line(40)")
        <System Line(40)  a,c:d,b>
        """
        from mcheck.api.core import Origin
        from mcheck.api.system import System  # Verifying has no use for the algebra.

        require("`model`", model, str, 'a text such as "Line(40)"')
        asked = (scenario.questions for scenario in self._program.scenarios if scenario.name == model.strip())
        instance = self._program.instance(model, reading_pause(limits))
        return System(instance, next(asked, ()), Origin(self._program, instance.circuit.tick))

    def _selected(self, only: Iterable[str]) -> list[tuple[Scenario, list[Question]]]:
        """Each scenario with those of its questions that the names select, if there are any."""
        names = list(only)
        if unknown := [name for name in names if not self.selects(name)]:
            raise SpecError(Diagnostic(f"`{name}` names no scenario or property") for name in unknown)
        return [(one, questions) for one in self._program.scenarios if (questions := _chosen(one, names))]


def reading_pause(limits: Limits | None) -> Callable[[], None]:
    """To be called often while a text is read. It applies the limits after the first second or 16 MB."""
    budget, free_until = Budget(limits), time.process_time() + SECONDS_OF_FREE_READING
    steps = itertools.count()
    free_memory = budget.limits.max_memory and memory.in_use() + _BYTES_OF_FREE_READING

    def pause() -> None:
        if next(steps) % _STEPS_BETWEEN_LOOKS == 0 and (
            time.process_time() > free_until or (free_memory and memory.in_use() > free_memory)
        ):
            budget.begin("reading the spec")

    return pause


def _with_known_overrides(spec: Spec, overrides: Iterable[str]) -> Spec:
    if errors := unknown_settings("the override", overrides, spec.settable):
        raise SpecError(errors)
    return spec


def unknown_settings(what: str, names: Iterable[str], settable: Iterable[str]) -> list[Diagnostic]:
    known = sorted(settable)
    choices = f"choose from {listing(known)}" if known else None
    return [
        Diagnostic(f"{what} `{name}` names no const or param", hint=did_you_mean(name, known) or choices)
        for name in names
        if normal_name(name) not in known
    ]


def nothing_to_verify(files: Sequence[object], only: Sequence[str]) -> SpecError:
    if only:
        cause = f"there is no property in {listing(only, 'or')}"
    else:
        cause = f"`{files[0]}` has no" if len(files) == 1 else "none of the files has a"
        cause += " scenario with a property"
    return SpecError.at(None, f"nothing to verify: {cause}", "add one such as `assert name: G !x`")


def _require_sound(scenarios: Iterable[Scenario]) -> None:
    if errors := dict.fromkeys(error for scenario in scenarios for error in scenario.errors):
        raise SpecError(errors)


def _chosen(scenario: Scenario, names: list[str]) -> list[Question]:
    return [
        question
        for question in scenario.questions
        if not names or {scenario.name, question.name, f"{scenario.name}.{question.name}"}.intersection(names)
    ]
