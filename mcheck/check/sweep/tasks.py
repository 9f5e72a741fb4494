"""A share of a sweep, as a value that any process with mcheck in it can work on."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple, Protocol, TypeAlias

from mcheck.check.sweep.batches import BatchAnswers, ParameterGrid, answer_batch, within_limits
from mcheck.diagnostics import InternalError
from mcheck.engines.budget import Budget, Limits, Progress
from mcheck.engines.portfolio import Portfolio
from mcheck.logic.formula import Interval
from mcheck.logic.stack import room_for_formulas
from mcheck.model.builders.sources import Bundle
from mcheck.model.loading import load_bundle
from mcheck.model.space.point_map import Point

Listener: TypeAlias = Callable[[Progress], None] | None
Job: TypeAlias = Callable[[Listener], object]
"""What a worker does, such as `Task.do`. It can be pickled, and gets a listener for its progress."""
Reply: TypeAlias = Callable[[Any], None]
"""Gets what a job gave, or the exception that it raised."""

_loaded = lru_cache(maxsize=2)(load_bundle)
# A loaded spec keeps state while it builds an instance, and a Dask worker may have several threads.
_one_at_a_time = threading.Lock()


class Task(NamedTuple):
    bundle: Bundle
    scenario: str
    params: Mapping[str, Interval]
    """The ranges to search, which are finite even where the scenario's are not."""
    along: str | None
    """The parameter of the lines, or None for a sweep by points."""
    questions: tuple[str, ...]
    engine: str
    favourite: str | None
    reduce: bool
    limits: Limits
    batches: tuple[int, ...]

    def do(self, listener: Listener) -> Finished:
        budget, replies = Budget(self.limits, listener), {}
        program = _loaded(self.bundle)
        scenarios = (one for written in program.scenarios for one in (written, written.unstepped) if one)
        scenario = next(one for one in scenarios if one.name == self.scenario)
        scenario = within_limits(replace(scenario, params=self.params), program, budget)
        grid = ParameterGrid(scenario, self.along, self.favourite)
        questions = [one for one in scenario.questions if one.name in self.questions]
        portfolio, began = Portfolio(self.engine, budget, self.reduce), time.monotonic()
        for number in self.batches:
            found = zip(questions, answer_batch(grid, number, questions, portfolio), strict=True)
            replies[number] = BatchReply(grid.ends(number), {one.name: answers for one, answers in found})
        return Finished(replies, time.monotonic() - began)


class BatchReply(NamedTuple):
    ends: tuple[Point, Point]
    """The first and the last point that the worker took the batch to have."""
    by_question: dict[str, BatchAnswers]


class Finished(NamedTuple):
    answers: dict[int, BatchReply]
    seconds: float


class WorkerLostError(Exception):
    """One worker after another died on a task."""


class Workers(Protocol):
    def count(self) -> int:
        """How many there are now. Raises SpecError if there is no hope of any."""

    def submit(self, task: Job, reply: Reply) -> None:
        """Returns at once. `reply` is called later, from another thread."""

    def close(self) -> None:
        """Abandons the tasks that are left, without waiting for them."""


def limits_for_a_worker(budget: Budget) -> Limits:
    """It has a second longer than is left, so that the main process is the first to meet the time limit."""
    seconds = budget.seconds_left
    return replace(budget.limits, threads=1, timeout=seconds and max(seconds, 0) + 1)


def work_on(job: Job, listener: Listener = None) -> Any:
    with _one_at_a_time, room_for_formulas():
        return job(listener)


def check_reply(task: Task, finished: Finished, grid: ParameterGrid) -> None:
    """Raises InternalError unless the worker answered the task's questions at exactly the task's points."""
    if finished.answers.keys() != set(task.batches):
        raise InternalError(f"a worker was asked for batches {task.batches}, and gave {(*finished.answers,)}")
    for number, (ends, by_question) in finished.answers.items():
        sizes = {name: answers.size for name, answers in by_question.items()}
        if ends != grid.ends(number) or sizes != dict.fromkeys(task.questions, len(grid.places(number))):
            first, last = grid.ends(number)
            raise InternalError(f"a worker's answers are not those for the points from {first} to {last}")
