"""Cuts an endless parameter down to the values that settle all the others."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from mcheck.claims.lines import proved_repeat
from mcheck.diagnostics import SpecError
from mcheck.engines.budget import Budget, LimitReached
from mcheck.engines.portfolio import Portfolio
from mcheck.engines.statistics import Statistics
from mcheck.logic.formula import Interval
from mcheck.model.scenario import Question, Scenario
from mcheck.model.space.points import Repeat

_LONGEST_COMMON_PERIOD = 500_000
"""The questions share one sweep, so periods that are short alone can multiply to a hopeless one."""


class FiniteScenario(NamedTuple):
    scenario: Scenario
    repeat: Repeat | None
    """How the answers go on beyond the last value, if a parameter was cut."""
    stopped: Mapping[str, LimitReached]
    """The questions whose answers were not proved to repeat."""
    statistics: Mapping[str, Statistics]
    """What each question's proof took."""


def cut_to_finite(scenario: Scenario, questions: Sequence[Question], portfolio: Portfolio) -> FiniteScenario:
    if scenario.endless is None:
        return FiniteScenario(scenario, None, {}, {})
    name, _ = scenario.endless
    if measure := next((one for one in questions if one.kind == "measure"), None):
        message = f"`measure` needs a finite range, and `{name}` runs to `inf`"
        hint = f"give `{name}` a last value, or measure in another scenario"
        raise SpecError.at(measure.span, message, hint)
    budget = portfolio.budget
    lowest = scenario.params[name].low
    common, stopped, statistics = Repeat(lowest, 1), {}, {}
    for question in questions:
        try:
            common = _common(common, proved_repeat(portfolio, scenario, question), budget)
        except (LimitReached, MemoryError) as error:
            stopped[question.name] = budget.stopped_by(error)
        statistics[question.name] = budget.take_statistics()
    params = {**scenario.params, name: Interval(lowest, common.start + common.every - 1)}
    return FiniteScenario(replace(scenario, params=params), common, stopped, statistics)


def _common(one: Repeat, other: Repeat, budget: Budget) -> Repeat:
    every = math.lcm(one.every, other.every)
    if every > max(_LONGEST_COMMON_PERIOD, one.every, other.every):
        raise budget.reached("max-states", f"found no period within {_LONGEST_COMMON_PERIOD:,} values")
    return Repeat(max(one.start, other.start), every)
