"""A share of a sweep, as a value that any process with mcheck in it can work on."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple, Protocol, TypeAlias

from mcheck.check.outcomes import Batch
from mcheck.check.sweep.batches import ParameterGrid, Stretches, stretches_of
from mcheck.engines.budget import Budget, Limits, Progress
from mcheck.logic.formula import Interval
from mcheck.model.loading import load_bundle
from mcheck.model.scenario import Question, Scenario
from mcheck.model.sources import Bundle

Answers: TypeAlias = dict[str, Stretches]
"""For each question, its outcomes in one batch."""

_loaded = lru_cache(maxsize=2)(load_bundle)
# A loaded spec keeps state while it builds an instance, and a Dask worker may have several threads.
_one_at_a_time = threading.Lock()


class Task(NamedTuple):
    bundle: Bundle
    scenario: str
    params: Mapping[str, Interval]
    """The ranges to search, which are finite even where the scenario's are not."""
    questions: tuple[str, ...]
    reduce: bool
    limits: Limits
    batches: tuple[int, ...]


class Finished(NamedTuple):
    answers: dict[int, Answers]
    seconds: float


class WorkerLostError(Exception):
    """One worker after another died on a task."""


Reply: TypeAlias = Callable[[Finished | BaseException], None]


class Workers(Protocol):
    def count(self) -> int:
        """How many there are now. Raises SpecError if there is no hope of any."""

    def submit(self, task: Task, reply: Reply) -> None:
        """Returns at once. `reply` is called later, from another thread."""

    def close(self) -> None:
        """Abandons the tasks that are left, without waiting for them."""


def answer_batch(
    scenario: Scenario, questions: Sequence[Question], number: int, reduce: bool, budget: Budget
) -> Answers:
    instances = [scenario.instance(point) for point in ParameterGrid(scenario).points(number)]
    batch = Batch(instances, questions, reduce, budget, with_traces=False)
    return {question.name: stretches_of(batch.outcomes(question)) for question in questions}


def work_on(task: Task, listener: Callable[[Progress], None] | None = None) -> Finished:
    budget, answers = Budget(task.limits, listener), {}
    with _one_at_a_time:
        scenario = next(one for one in _loaded(task.bundle).scenarios if one.name == task.scenario)
        scenario = replace(scenario, params=task.params)
        questions = [one for one in scenario.questions if one.name in task.questions]
        began = time.monotonic()
        for number in task.batches:
            answers[number] = answer_batch(scenario, questions, number, task.reduce, budget)
        return Finished(answers, time.monotonic() - began)
