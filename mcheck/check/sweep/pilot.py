"""Tries the engines on one batch of a long sweep, to choose how the rest is swept.

The turns give each batch's likely engine a head start, which a long sweep would lose again and again if the
guess is wrong. The choice goes by counted work, so it is the same for any number of workers.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from mcheck import limits
from mcheck.check.sweep.batches import ParameterGrid, answer_batch
from mcheck.claims.lines import longest_line
from mcheck.diagnostics import SpecError
from mcheck.engines.budget import LimitReached
from mcheck.engines.portfolio import Portfolio
from mcheck.model.scenario import Question


def piloted(grid: ParameterGrid, questions: Sequence[Question], portfolio: Portfolio) -> ParameterGrid:
    """The grid itself, or one with a favourite engine that promises to take under half the work."""
    budget, tuning = portfolio.budget, portfolio.budget.tuning
    if not portfolio.engines[1:] or grid.batches < tuning.batches_for_a_pilot:
        return grid
    try:
        work = _work_for_a_batch(grid, questions, portfolio, 2 * tuning.head_start) or 2 * tuning.head_start
        total = work * grid.batches
        for other in _alternatives(grid, portfolio) if total > tuning.head_start // 2 else ():
            assert other.favourite is not None
            alone = Portfolio(other.favourite, budget, portfolio.reduce)
            most = total // max(2 * other.batches, tuning.small_share)
            if less := _work_for_a_batch(other, questions, alone, most):
                grid, total = other, less * other.batches
    except (LimitReached, SpecError):
        # The sweep itself reports the limit, or the first point that is at fault.
        pass
    return grid


def _alternatives(grid: ParameterGrid, portfolio: Portfolio) -> Iterator[ParameterGrid]:
    """An engine that counts ticks does best with batches of points, and any other with lines."""
    along = grid.along or longest_line(grid.scenario)
    for engine in reversed(portfolio.engines):
        other = ParameterGrid(grid.scenario, None if engine.counts_ticks else along, engine.name)
        if other.steps <= limits.SWEEP_POINTS:
            yield other


def _work_for_a_batch(
    grid: ParameterGrid, questions: Sequence[Question], portfolio: Portfolio, most: int
) -> int | None:
    """For the middle one. None if that takes more than `most`, or leaves anything unknown."""
    budget, number = portfolio.budget, grid.batches // 2
    before = budget.work
    with budget.allowing(most):
        if grid.along is None:
            budget.spend(len(grid.places(number)) * budget.tuning.cost_of_a_point)
        if not budget.allowance:
            return None
        for batch in answer_batch(grid, number, questions, portfolio):
            if not budget.allowance or any(answer.stopped for answer, _ in batch.stretches):
                return None
    return budget.work - before
