"""Shares out the scouting and the grading: here, or among a sweep's workers. The results are the same."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from queue import Empty, SimpleQueue
from typing import Any

from mcheck.check.sweep.options import SweepOptions
from mcheck.check.sweep.sweeper import Sweeper
from mcheck.check.sweep.tasks import Listener, WorkerLostError, limits_for_a_worker
from mcheck.design.goals import Problem
from mcheck.design.proving import Grade, Prover
from mcheck.design.scouting import Brief, Findings, Scout
from mcheck.engines.budget import Budget, LimitReached, Limits
from mcheck.model.builders.sources import Bundle
from mcheck.model.loading import load_bundle
from mcheck.model.space.point_map import Point

_DESIGNS_A_TASK = 8
_GRADES_TO_GO_BY = 2
_SECONDS_BETWEEN_LOOKS = 0.05


class Crew:
    def __init__(self, problem: Problem, prover: Prover) -> None:
        self._problem, self._prover = problem, prover
        self.grades: dict[Point, Grade] = {}
        """Of each design that the engines have judged in full."""

    @property
    def batch_size(self) -> int:
        """How many designs it is worth grading together."""
        workers = self._prover.sweeper.workers
        return 2 * _DESIGNS_A_TASK * max(workers.count(), 1) if workers else 1

    @property
    def spent(self) -> float:
        return sum(grade.cost for grade in self.grades.values())

    def affords(self, designs: Collection[Point], cost: float, may_fail: bool = True) -> bool:
        """Whether grading them is likely to cost no more. To tell, it may grade a few.

        A failure is mostly found much sooner than a proof.
        """
        fresh = [design for design in designs if design not in self.grades]
        if len(fresh) > 2 * cost:
            return False
        for design in fresh[: max(_GRADES_TO_GO_BY - len(self.grades), 0)]:
            self.grade([design])
        costs = [one.cost for one in self.grades.values() if may_fail or one.status == "pass"]
        return not fresh or len(fresh) * sum(costs) <= cost * len(costs)

    def scout(self, briefs: Sequence[Brief]) -> Iterator[Findings]:
        return self._shared_out(briefs, "searching")

    def grade(self, designs: Sequence[Point]) -> None:
        fresh = [design for design in dict.fromkeys(designs) if design not in self.grades]
        shares = [fresh[start : start + _DESIGNS_A_TASK] for start in range(0, len(fresh), _DESIGNS_A_TASK)]
        for share, grades in zip(shares, self._shared_out(shares, None), strict=True):
            self.grades.update(zip(share, grades, strict=True))

    def _shared_out(self, jobs: Sequence[Brief | list[Point]], phase: str | None) -> Iterator[Any]:
        sweeper, budget = self._prover.sweeper, self._prover.budget
        replies: list[SimpleQueue[object]] = []
        if sweeper.workers and (jobs[1:] or sweeper.options.scheduler):
            bundle, limits = self._problem.program.bundle, limits_for_a_worker(budget)
            do = partial(_do_as_a_worker, bundle, sweeper.portfolio.name, limits)
            for job in jobs:
                replies.append(SimpleQueue())
                sweeper.workers.submit(partial(do, job), replies[-1].put)
        for number, job in enumerate(jobs):
            if phase:
                budget.count_steps(number, len(jobs), phase)
            reply = self._awaited(replies[number]) if replies else WorkerLostError()
            if isinstance(reply, WorkerLostError):
                reply = _do(job, self._problem, self._prover)
            elif isinstance(reply, BaseException):
                raise reply
            yield reply
        if phase:
            budget.count_steps(0, None)

    def _awaited(self, replies: SimpleQueue[object]) -> object:
        while True:
            self._prover.budget.pause()
            assert self._prover.sweeper.workers
            self._prover.sweeper.workers.count()  # It raises once there is no hope of a reply.
            with suppress(Empty):
                return replies.get(timeout=_SECONDS_BETWEEN_LOOKS)


def _do(job: Brief | list[Point], problem: Problem, prover: Prover) -> Findings | list[Grade]:
    if isinstance(job, Brief):
        return Scout(problem, job, prover.budget.pause).findings()
    return [prover.grade(design) for design in job]


@lru_cache(maxsize=2)
def _problem(bundle: Bundle) -> Problem:
    return Problem(load_bundle(bundle))


def _do_as_a_worker(
    bundle: Bundle, engine: str, limits: Limits, job: Brief | list[Point], listener: Listener
) -> object:
    problem, budget = _problem(bundle), Budget(limits, listener)
    sweeper = Sweeper(problem.program, SweepOptions(), engine, True, budget)
    try:
        return _do(job, problem, Prover(problem, sweeper, budget))
    except LimitReached as reached:
        return budget.stopped_by(reached)
