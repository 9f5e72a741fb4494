"""A `.q` file as pytest's tree: the file, its scenarios, and a test for each property."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any, Literal

import pytest

from mcheck.api.spec import Spec, load
from mcheck.diagnostics import Diagnostic, SpecError
from mcheck.engines.budget import LimitReached, Limits
from mcheck.model.scenario import Question
from mcheck.output.lines import WIDTH_OF_A_FILE, render
from mcheck.output.text.errors import diagnostic_lines
from mcheck.output.text.results import plain_text
from mcheck.wording import listing

_LIMITS = pytest.StashKey[Limits]()
_CATEGORY = pytest.StashKey[type[Warning]]()


class SpecCollection:
    """The plug-in that `--mcheck` turns on."""

    def __init__(self, config: pytest.Config, category: type[Warning]) -> None:
        config.stash[_CATEGORY] = category
        given = {name: config.getoption(f"mcheck_{name}") for name in ("max_states", "max_memory", "timeout")}
        try:
            config.stash[_LIMITS] = Limits(**given)
        except SpecError as error:
            raise pytest.UsageError(str(error)) from None
        self._has_property = False

    def pytest_collect_file(self, file_path: Path, parent: pytest.Collector) -> SpecFile | None:
        return SpecFile.from_parent(parent, path=file_path) if file_path.suffix.lower() == ".q" else None

    def pytest_itemcollected(self, item: pytest.Item) -> None:
        self._has_property |= isinstance(item, PropertyTest)

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, session: pytest.Session, items: list[pytest.Item]) -> None:
        """It comes last, so that `-k` and `-m` cannot hide the failure."""
        if not self._has_property and not _asks_for_other_tests(session.config):
            items.append(NothingToVerify.from_parent(session, name="mcheck", nodeid="mcheck"))


def _asks_for_other_tests(config: pytest.Config) -> bool:
    """Whether the run is of the last failures, or of some Python files in a project that sets `addopts`."""
    if config.getoption("lf", False):
        return True
    is_typed = any(str(one).startswith("--mcheck") for one in config.invocation_params.args)
    return not is_typed and all(one.partition("::")[0].endswith(".py") for one in config.args)


class NothingToVerify(pytest.Item):
    """A test, and not an exception, so that it also shows under xdist and in JUnit XML."""

    def runtest(self) -> None:
        where = listing(self.config.args, "or")
        message = f"nothing to verify: no `.q` file in {where} has a scenario with a property"
        pytest.fail(f"{message}; name the specs, as in `pytest --mcheck specs`", pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.name


class SpecFile(pytest.File):
    def collect(self) -> Iterator[pytest.Collector]:
        try:
            spec = load(_shown(self.path), limits=self.config.stash[_LIMITS])
        except SpecError as error:
            raise self.CollectError(_described(error.errors, "error")) from None
        except LimitReached as stop:
            raise self.CollectError(str(stop)) from None
        if spec.warnings and self.config.getoption("mcheck_strict"):
            raise self.CollectError(_described(spec.warnings, "warning"))
        if refused := _warn(spec.warnings, self.config.stash[_CATEGORY]):
            raise self.CollectError(_described(refused, "warning"))
        for name, asked in groupby(spec.questions, key=lambda pair: pair[0]):
            yield ScenarioTests.from_parent(self, name=name, spec=spec, asked=[one for _, one in asked])


class ScenarioTests(pytest.Collector):
    def __init__(self, *, spec: Spec, asked: list[Question], **others: Any) -> None:
        super().__init__(**others)
        self._spec, self._asked = spec, asked

    def collect(self) -> Iterator[pytest.Item]:
        for one in self._asked:
            yield PropertyTest.from_parent(
                self, name=one.name, spec=self._spec, scenario=self.name, asked=one
            )


class PropertyTest(pytest.Item):
    def __init__(self, *, spec: Spec, scenario: str, asked: Question, **others: Any) -> None:
        super().__init__(**others)
        self._spec, self._full_name, self._span = spec, f"{scenario}.{asked.name}", asked.span
        self.add_marker("mcheck")

    def runtest(self) -> None:
        limits, strict = self.config.stash[_LIMITS], self.config.getoption("mcheck_strict")
        (result,) = self._spec.verify(self._full_name, limits=limits, strict=strict)
        if not result.passed:
            verdict = "is unknown" if result.status == "unknown" else "failed"
            pytest.fail(f"{self._span}: {self._full_name} {verdict}\n\n{plain_text(result)}", pytrace=False)
        if refused := _warn(result.warnings, self.config.stash[_CATEGORY]):
            pytest.fail(_described(refused, "warning"), pytrace=False)

    def repr_failure(self, excinfo: pytest.ExceptionInfo[BaseException], style: Any = None) -> Any:
        """A fault in the middle of a parameter's range shows only when the sweep gets there."""
        if isinstance(excinfo.value, SpecError):
            return _described(excinfo.value.errors, "error")
        return super().repr_failure(excinfo, style)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, self._span.line - 1, self._full_name


def _shown(path: Path) -> Path:
    """As short as the terminal would show it."""
    return path.relative_to(os.getcwd()) if path.is_relative_to(os.getcwd()) else path


def _described(diagnostics: Iterable[Diagnostic], severity: Literal["error", "warning"]) -> str:
    return render(
        [line for one in diagnostics for line in diagnostic_lines(one, severity, WIDTH_OF_A_FILE)]
    ).rstrip()


def _warn(diagnostics: Iterable[Diagnostic], category: type[Warning]) -> list[Diagnostic]:
    """Gives those that a filter such as `-W error` turns into errors."""
    refused = []
    for one in diagnostics:
        file, line = (one.span.source.name, one.span.line) if one.span else ("mcheck", 1)
        try:
            warnings.warn_explicit(f"{one.text} [{one.name}]", category, file, line)
        except category:
            refused.append(one)
    return refused
