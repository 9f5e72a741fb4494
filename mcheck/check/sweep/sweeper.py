"""Goes through a scenario's parameter values, in batches that share a circuit: here, or on workers."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, Self

from mcheck import limits
from mcheck.check.outcomes import Batch, Outcome
from mcheck.check.sweep.batches import Outcomes, ParameterGrid, stretches_of
from mcheck.check.sweep.tasks import Answers, Finished, Task, WorkerLostError, Workers, answer_batch
from mcheck.diagnostics import SpecError
from mcheck.engines.budget import Budget, LimitReached
from mcheck.model.scenario import Question, Scenario
from mcheck.model.sources import Bundle

if TYPE_CHECKING:
    from mcheck.check.sweep.checkpoint import Checkpoint

MAX_JOBS = 1024
_TASK_SECONDS = 0.3
"""Long enough to hide the cost of sending a task, and short enough for progress and checkpoints."""
_TASKS_PER_WORKER = 2
_SECONDS_BETWEEN_LOOKS = 0.05


@dataclass(frozen=True)
class SweepOptions:
    """Where the points of a sweep are worked on, and where those that are done are kept."""

    jobs: int | None = None
    """The number of local processes, which also bounds the threads. By default one process does it all."""
    scheduler: str | None = None
    """The address of a Dask scheduler, whose workers take the place of local processes."""
    checkpoint: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs not in range(1, MAX_JOBS + 1):
            raise SpecError.at(None, f"`jobs` must be from 1 to {MAX_JOBS:,}, and is {self.jobs}")
        if self.scheduler is not None and not self.scheduler.strip():
            raise SpecError.at(None, "the scheduler's address is empty", "write it like tcp://127.0.0.1:8786")


class Sweeper:
    """Sweeps the scenarios of one spec. As a context, it holds the workers and the checkpoint."""

    def __init__(self, bundle: Bundle, options: SweepOptions, reduce: bool, budget: Budget) -> None:
        self.bundle, self.options, self.reduce, self.budget = bundle, options, reduce, budget
        budget.threads = min(budget.threads, options.jobs or budget.threads)
        self.workers: Workers | None = None
        self.checkpoint: Checkpoint | None = None

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            if workers := self._hire():
                self.workers = workers
                stack.callback(workers.close)
            if self.options.checkpoint is not None:
                from mcheck.check.sweep.checkpoint import Checkpoint

                self.checkpoint = Checkpoint(Path(self.options.checkpoint), self.bundle.digest)
                stack.callback(self.checkpoint.close)
            self._opened = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._opened.close()

    def sweep(self, scenario: Scenario, questions: Sequence[Question]) -> Iterator[Outcomes]:
        """For each question in turn, its outcome at every point."""
        grid = ParameterGrid(scenario)
        if grid.size > limits.SWEEP_POINTS:
            message = f"this sweep has {grid.size:,} points, past the limit of {limits.SWEEP_POINTS:,}"
            raise SpecError.at(scenario.span, message, "narrow a range, here or with `--set`")
        if grid.size > 1 and (grid.batches > 1 or self.checkpoint or self.options.scheduler):
            yield from _Sweep(self, scenario, questions).run()
            return
        # With a single batch, each answer can be given before the next is worked on.
        instances = [scenario.instance(point) for point in grid.points(0)]
        batch = Batch(instances, questions, self.reduce, self.budget, with_traces=grid.size == 1)
        for question in questions:
            outcomes = Outcomes(grid)
            outcomes.fill(0, stretches_of(batch.outcomes(question)))
            yield outcomes

    def _hire(self) -> Workers | None:
        if self.options.scheduler:
            from mcheck.check.sweep.dask_workers import ClusterWorkers

            return ClusterWorkers(self.options.scheduler)
        if self.options.jobs and self.options.jobs > 1:
            from mcheck.check.sweep.local_workers import LocalWorkers

            return LocalWorkers(self.options.jobs)
        return None


class _Sweep:
    def __init__(self, sweeper: Sweeper, scenario: Scenario, questions: Sequence[Question]) -> None:
        self._sweeper, self._scenario, self._questions = sweeper, scenario, questions
        self._grid, self._budget = ParameterGrid(scenario), sweeper.budget
        self._found = {question.name: Outcomes(self._grid) for question in questions}
        self._is_done = bytearray(self._grid.batches)
        self._points_done = 0

    def run(self) -> list[Outcomes]:
        sweeper, budget = self._sweeper, self._budget
        if sweeper.checkpoint:
            for number, answers in sweeper.checkpoint.recorded(self._scenario, self._found):
                self._note(number, answers)
        if sweeper.workers and (self._grid.batches > 1 or sweeper.options.scheduler):
            self._share_out(sweeper.workers)
        # This also takes up any task that was the death of one worker after another.
        for number in self._left():
            if not self._has_time():
                break
            self._take(number, answer_batch(self._scenario, self._questions, number, sweeper.reduce, budget))
        budget.count_steps(0, None)
        stopped = LimitReached(
            "timeout",
            f"met the time limit of {budget.limits.timeout or 0:g} s after {self._points_done:,} of "
            f"{self._grid.size:,} points; raise --timeout or --jobs, or go on later from a --checkpoint",
        )
        for outcomes in self._found.values():
            outcomes.fill_rest(Outcome(stopped=stopped))
        return list(self._found.values())

    def _left(self) -> Iterator[int]:
        number = -1
        while (number := self._is_done.find(0, number + 1)) >= 0:
            yield number

    def _has_time(self) -> bool:
        """Also tells the progress. A lack of memory is for the batch that meets it to report."""
        self._budget.count_steps(self._points_done, self._grid.size)
        try:
            self._budget.pause()
        except LimitReached as reached:
            return reached.limit != "timeout"
        return True

    def _take(self, number: int, answers: Answers) -> None:
        # Whatever the time did not reach gets one reason in the end.
        in_time = {
            name: stretches
            for name, stretches in answers.items()
            if not any(outcome.stopped and outcome.stopped.limit == "timeout" for outcome, _ in stretches)
        }
        self._note(number, in_time)
        if self._sweeper.checkpoint:
            self._sweeper.checkpoint.record(self._scenario, number, in_time)

    def _note(self, number: int, answers: Answers) -> None:
        for name, stretches in answers.items():
            self._found[name].fill(number, stretches)
        if len(answers) == len(self._found) and not self._is_done[number]:
            self._is_done[number] = True
            self._points_done += len(self._grid.places(number))

    def _share_out(self, workers: Workers) -> None:
        """Keeps each worker just ahead of its work, so that the batches are never all held at once."""
        replies = SimpleQueue[tuple[Task, Finished | BaseException]]()
        left, unsent, pending, size = self._left(), self._is_done.count(0), 0, 1

        def reply_to(task: Task, reply: Finished | BaseException) -> None:
            replies.put((task, reply))

        while unsent or pending:
            if not self._has_time():
                workers.close()
                return
            wanted = _TASKS_PER_WORKER * max(workers.count(), 1)
            while unsent and pending < wanted:
                # Towards the end the tasks shrink, so that the workers finish together.
                task = self._task(tuple(itertools.islice(left, min(size, 1 + unsent // wanted, unsent))))
                workers.submit(task, partial(reply_to, task))
                unsent, pending = unsent - len(task.batches), pending + 1
            try:
                task, reply = replies.get(timeout=_SECONDS_BETWEEN_LOOKS)
            except Empty:
                continue
            pending -= 1
            if isinstance(reply, Finished):
                for number, answers in reply.answers.items():
                    self._take(number, answers)
                fitting = int(len(task.batches) * _TASK_SECONDS / max(reply.seconds, 1e-6))
                size = max(min(fitting, 2 * size), 1)
            elif not isinstance(reply, WorkerLostError):
                self._raise_first_invalid_point(task.batches[-1])
                raise reply

    def _task(self, batches: tuple[int, ...]) -> Task:
        sweeper, scenario, seconds = self._sweeper, self._scenario, self._budget.seconds_left
        allowed = replace(self._budget.limits, threads=1, timeout=seconds and max(seconds, 0) + 1)
        names = tuple(self._found)
        return Task(sweeper.bundle, scenario.name, scenario.params, names, sweeper.reduce, allowed, batches)

    def _raise_first_invalid_point(self, last_batch: int) -> None:
        """So that the error does not depend on which worker was quickest."""
        for number in itertools.takewhile(last_batch.__ge__, self._left()):
            for point in self._grid.points(number):
                self._scenario.instance(point)
