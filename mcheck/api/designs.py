"""The search for a design, as the user calls it and gets its report."""

from __future__ import annotations

from collections.abc import Callable

from mcheck.api.results import Report, ScenarioReport, public_result
from mcheck.api.traces import recast
from mcheck.arguments import require, require_listener
from mcheck.check.sweep.options import SweepOptions
from mcheck.check.sweep.sweeper import Sweeper
from mcheck.design import results as plain
from mcheck.diagnostics import SpecError
from mcheck.engines.budget import Budget
from mcheck.model.loading import Program
from mcheck.output.json.document import Document


class DesignReport(plain.DesignReport, Report):
    """The `Report` of the best `design` that was found, with its `objectives` and its `rules`.

    It is `optimal` only if that is proved. With no design, it is the report of the `nearest_miss`.

    >>> asked = "scenario s: Line(n) { drive a at 0; drive c never; assert late: G[0..4] !b }"
    >>> found = mcheck.loads(f"import excitable; choose n in 1..9; minimise n; {asked}").design()
    >>> found.design, found.optimal, found.rules[0].text, found["late"].status
    ({'n': 5}, True, 'n >= 5', 'pass')
    """

    scenarios: tuple[ScenarioReport, ...]

    def _document(self) -> Document:
        from mcheck.output.json.report import design_document

        return design_document(self)

    def _text(self) -> str:
        from mcheck.output.lines import WIDTH_OF_A_FILE, render
        from mcheck.output.text.designs import design_lines

        return render(design_lines(self, WIDTH_OF_A_FILE)).rstrip()


def search_designs(
    program: Program,
    budget: Budget,
    engine: str,
    sweep: SweepOptions | None,
    seed: int,
    effort: int,
    on_design: Callable[[DesignReport], None] | None,
) -> DesignReport:
    from mcheck.design.search import Search

    require("`sweep`", sweep, SweepOptions | None, "a SweepOptions")
    require("`seed`", seed, int, "a whole number")
    require("`effort`", effort, int, "a whole number")
    require_listener("`on_design`", on_design)
    if effort < 1:
        raise SpecError.at(None, f"`effort` must be at least 1, and is {effort}")
    if sweep and sweep.checkpoint:
        hint = "give the best so far with `from`"
        raise SpecError.at(None, "a search for a design takes no checkpoint", hint)
    if not program.design_space.choices:
        message = f"nothing to design: `{program.name}` has no value to choose"
        raise SpecError.at(None, message, "add one such as `choose length in 1..40`")
    with Sweeper(program, sweep or SweepOptions(), engine, True, budget) as sweeper:
        tell = (lambda found: on_design(_public(found))) if on_design else None
        return _public(Search(program, sweeper, seed, effort, tell).run())


def _public(found: plain.DesignReport) -> DesignReport:
    scenarios = (
        recast(ScenarioReport, one, results=tuple(public_result(result, one.file) for result in one.results))
        for one in found.scenarios
    )
    return recast(DesignReport, found, scenarios=tuple(scenarios))
