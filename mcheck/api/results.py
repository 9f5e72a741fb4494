"""Results as the user gets them: the plain data of `check/results.py`, able to show and save itself.

Each class extends the plain one of its name. A field is declared again only to give it the richer type.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, cast

from mcheck.api.traces import Trace, mime_bundle, recast
from mcheck.arguments import path_of
from mcheck.check import results as plain
from mcheck.diagnostics import SpecError
from mcheck.model.space.value_sets import ValueMap
from mcheck.output.json.document import FORMAT, Document, json_text, require_format
from mcheck.traces.trace import Trace as PlainTrace

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Extremes(plain.Extremes):
    """The infimum and supremum of a measure, with runs that reach them where there are any."""

    min_trace: Trace | None
    max_trace: Trace | None


class EdgeSide(plain.EdgeSide):
    """The parameter values on one side of a window's edge, and a run at them."""

    trace: Trace | None


class Edge(plain.Edge):
    """One end of a window. The property holds on the run just inside, and not on the run just outside."""

    inside: EdgeSide
    outside: EdgeSide


class _Outcome:
    """What a report and a result have in common."""

    def check(self) -> None:
        """Raises AssertionError, with the terminal's text, unless it passed. Unknown does not pass.

        >>> line = mcheck.loads("import excitable").system("Line(3)")
        >>> line.verify("G !b", drive={"a": "never"}).check()
        >>> line.verify("G !b").check()
        Traceback (most recent call last):
        AssertionError: ...
        """
        __tracebackhide__ = True  # pytest then points at the caller.
        if (status := cast(Report | Result, self).status) != "pass":
            raise AssertionError(f"the status is `{status}`\n{self._text()}")

    def to_json(self, *, format: int = FORMAT) -> str:
        """The text that `--json` prints. Giving the `format`, which is 2, guards against a later one.

        >>> import json
        >>> json.loads(mcheck.loads("import excitable").system("Line(3)").verify("G !b").to_json())["status"]
        'fail'
        """
        require_format(format)
        return json_text(self._document())

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Writes to `path` what `--csv` does: a row for each point of each `find` and `measure`.

        >>> line = mcheck.loads("import excitable").system("Line(3)")
        >>> line.find("F[0..4] b", drive={"a": "at t"}, params={"t": (0, 5)}).to_csv("window.csv")
        """
        from mcheck.output.regions.rows import save_csv

        save_csv(self._swept("save"), path_of(path))

    def to_html(self) -> str:
        """The self-contained page that `--html` writes."""
        from mcheck.output.html.page import report_page, result_page

        return report_page(self) if isinstance(self, Report) else result_page(cast(Result, self))

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        return mime_bundle(self.to_html(), self._text())

    def _document(self) -> Document:
        from mcheck.output.json.report import report_document, result_document

        return report_document(self) if isinstance(self, Report) else result_document(cast(Result, self))

    def _text(self) -> str:
        from mcheck.output.text.results import plain_text

        return plain_text(cast(Report | Result, self))

    def _swept(self, verb: str) -> list[Result]:
        from mcheck.output.regions.cells import has_region

        results = self.results if isinstance(self, Report) else [cast(Result, self)]
        if not (swept := list(filter(has_region, results))):
            message = f"there is nothing to {verb}: it takes a `find` or a `measure` with a `param`"
            raise SpecError.at(None, message)
        return swept


class Result(plain.Result, _Outcome):
    """The answer to one `assert`, `cover`, `find` or `measure`.

    Its `status` is `pass`, `fail` or `unknown`. An `assert` or a `cover` has `holds` and often a `trace`, a
    `find` has the sets `must` and `may`, and a `measure` has `extremes`.

    >>> line = mcheck.loads("import excitable").system("Line(3)")
    >>> result = line.verify("G !b", drive={"a": "at 5", "c": "never"})
    >>> result.status, result.passed, result.trace.ticks_of("b")
    ('fail', False, [8])
    """

    trace: Trace | None
    extremes: Extremes | None
    extremes_at: Mapping[Any, Extremes]
    edges: tuple[Edge, ...] | None

    def rows(self) -> list[dict[str, Any]]:
        """A dict for each point of a `find` or a `measure`, fit for `pandas.DataFrame`.

        It has the parameters, then `must` and `may`, or `min` and `max`. An answer is None where there is
        none, and `unknown` is added if a limit was met anywhere. An endless parameter stops after its first
        period, and `repeats_every` marks the rows that recur.

        >>> line = mcheck.loads("import excitable").system("Line(3)")
        >>> line.find("F[0..4] b", drive={"a": "at t", "c": "never"}, params={"t": (1, 2)}).rows()
        [{'t': 1, 'must': True, 'may': True}, {'t': 2, 'must': False, 'may': False}]
        """
        from mcheck.output.regions.rows import rows_of

        return list(rows_of(self))

    def plot(self) -> Figure:
        """The Matplotlib figure that `--plot` saves, for a `find` or a `measure` over parameters.

        >>> line = mcheck.loads("import excitable").system("Line(3)")
        >>> figure = line.find("F[0..4] b", drive={"a": "at t", "c": "never"}, params={"t": (0, 5)}).plot()
        >>> figure.axes[0].get_xlabel()
        't'
        """
        from mcheck.output.regions.plot import figure_of

        return figure_of(self._swept("plot"))


class ScenarioReport(plain.ScenarioReport):
    """The `results` of one scenario, with its `name`, its `file`, and its `model` and number of `parts`."""

    results: tuple[Result, ...]


class Report(plain.Report, _Outcome):
    """The results of a spec's scenarios, in the order of the file.

    It has a length, iterates over its results, and finds each by its name.

    >>> report = mcheck.loads("import excitable\\nscenario s: Line(3) { cover arrives: F b }").verify()
    >>> report.passed, len(report), "s.arrives" in report, [result.name for result in report]
    (True, 1, True, ['arrives'])
    """

    scenarios: tuple[ScenarioReport, ...]

    @property
    def results(self) -> tuple[Result, ...]:
        """Those of all its scenarios."""
        return cast(tuple[Result, ...], super().results)

    def __getitem__(self, name: str) -> Result:
        """The result called `scenario.property`, or `property` where only one has that name."""
        found = self._named(name)
        if len(found) != 1:
            raise KeyError(name)
        return found[0]

    def __contains__(self, item: object) -> bool:
        """Whether it has that result, or any of that name."""
        return bool(self._named(item)) if isinstance(item, str) else item in self.results

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __reversed__(self) -> Iterator[Result]:
        return reversed(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def _named(self, name: str) -> list[Result]:
        return [one for one in self.results if name in (one.name, f"{one.scenario}.{one.name}")]


def public_result(result: plain.Result, file: str) -> Result:
    extremes_at = result.extremes_at
    if isinstance(extremes_at, ValueMap):
        extremes_at = extremes_at.mapped(_extremes)
    return recast(
        Result,
        result,
        file=file,
        trace=_trace(result.trace),
        extremes=result.extremes and _extremes(result.extremes),
        extremes_at=extremes_at,
        edges=result.edges and tuple(map(_edge, result.edges)),
    )


def _extremes(found: plain.Extremes) -> Extremes:
    return Extremes(found.min, found.max, _trace(found.min_trace), _trace(found.max_trace))


def _edge(edge: plain.Edge) -> Edge:
    inside, outside = (EdgeSide(params, _trace(trace)) for params, trace in (edge.inside, edge.outside))
    return Edge(*edge._replace(inside=inside, outside=outside))


def _trace(trace: PlainTrace | None) -> Trace | None:
    return None if trace is None else recast(Trace, trace)
