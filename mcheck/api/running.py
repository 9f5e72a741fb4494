"""Runs the chosen questions of some scenarios, within one budget."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from mcheck.api.results import Result, ScenarioReport, public_result
from mcheck.api.traces import recast
from mcheck.arguments import require, wrong_type
from mcheck.check.sweep.options import SweepOptions
from mcheck.engines.budget import Budget, Limits, Progress
from mcheck.model.loading import Program
from mcheck.model.scenario import Question, Scenario
from mcheck.model.space.axes import ParamValue


class RunOptions(NamedTuple):
    limits: Limits | None
    engine: str
    progress: Callable[[Progress], None] | None
    reduce: bool = True
    strict: bool = False
    explain: bool | int = False
    sweep: SweepOptions | None = None
    on_result: Callable[[ScenarioReport], None] | None = None
    on_first_point: Callable[[str, dict[str, ParamValue]], None] | None = None


def run_scenarios(
    program: Program, chosen: Sequence[tuple[Scenario, Sequence[Question]]], options: RunOptions
) -> tuple[ScenarioReport, ...]:
    from mcheck.check.scenarios import run_scenario
    from mcheck.check.sweep.sweeper import Sweeper
    from mcheck.engines.portfolio import known_engine

    require("`sweep`", options.sweep, SweepOptions | None, "a SweepOptions")
    for name, listener in (("on_result", options.on_result), ("on_first_point", options.on_first_point)):
        if listener and not callable(listener):
            raise wrong_type(f"`{name}`", "a function", listener)
    budget, engine, reports = Budget(options.limits, options.progress), known_engine(options.engine), []
    sweeper = Sweeper(program, options.sweep or SweepOptions(), engine, options.reduce, budget)
    sweeper.on_first_point = options.on_first_point
    for scenario, questions in chosen:
        sweeper.require_within_limit(scenario, questions)
    with sweeper:
        for scenario, questions in chosen:
            results: tuple[Result, ...] = ()
            for so_far in run_scenario(scenario, questions, sweeper, options.strict, options.explain):
                results += (public_result(so_far.results[-1], so_far.file),)
                report = recast(ScenarioReport, so_far, results=results)
                if options.on_result:
                    options.on_result(report)
            reports.append(report)
    return tuple(reports)
