"""Runs the chosen questions of some scenarios, within one budget."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from mcheck.api.results import Result, ScenarioReport, public_result
from mcheck.api.traces import recast
from mcheck.arguments import require, require_listener
from mcheck.check.scenarios import run_scenario
from mcheck.check.sweep.options import SweepOptions
from mcheck.check.sweep.sweeper import Sweeper
from mcheck.engines.budget import Budget
from mcheck.engines.portfolio import known_engine
from mcheck.model.loading import Program
from mcheck.model.scenario import Question, Scenario
from mcheck.model.space.axes import ParamValue


def run_scenarios(
    program: Program,
    chosen: Sequence[tuple[Scenario, Sequence[Question]]],
    budget: Budget,
    engine: str,
    explain: bool | int,
    reduce: bool = True,
    strict: bool = False,
    sweep: SweepOptions | None = None,
    on_result: Callable[[ScenarioReport], None] | None = None,
    on_first_point: Callable[[str, dict[str, ParamValue]], None] | None = None,
) -> tuple[ScenarioReport, ...]:
    """The options are those of `Spec.verify`."""
    require("`sweep`", sweep, SweepOptions | None, "a SweepOptions")
    require_listener("`on_result`", on_result)
    require_listener("`on_first_point`", on_first_point)
    sweeper, reports = Sweeper(program, sweep or SweepOptions(), known_engine(engine), reduce, budget), []
    sweeper.on_first_point = on_first_point
    for scenario, questions in chosen:
        sweeper.require_within_limit(scenario, questions)
    with sweeper:
        for scenario, questions in chosen:
            results: tuple[Result, ...] = ()
            for so_far in run_scenario(scenario, questions, sweeper, strict, explain):
                results += (public_result(so_far.results[-1], so_far.file),)
                report = recast(ScenarioReport, so_far, results=results)
                if on_result:
                    on_result(report)
            reports.append(report)
    return tuple(reports)
