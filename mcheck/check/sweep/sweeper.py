"""Goes through a scenario's parameter values, by points or by lines: here, or on workers."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, Self

from mcheck import limits
from mcheck.check.answer_map import AnswerMap
from mcheck.check.sweep.batches import (
    AnswerLedger,
    BatchAnswers,
    ParameterGrid,
    answer_batch,
    is_timed_out,
    within_limits,
)
from mcheck.check.sweep.options import SweepOptions
from mcheck.check.sweep.pilot import piloted
from mcheck.check.sweep.tasks import (
    Finished,
    Task,
    WorkerLostError,
    Workers,
    check_reply,
    limits_for_a_worker,
)
from mcheck.claims.answers import Answer
from mcheck.claims.lines import line_parameter
from mcheck.diagnostics import SpecError
from mcheck.engines.budget import Budget, LimitReached
from mcheck.engines.portfolio import Portfolio
from mcheck.engines.statistics import Statistics
from mcheck.model.loading import Program
from mcheck.model.scenario import Question, Scenario
from mcheck.model.space.axes import ParamValue
from mcheck.model.space.point_map import PointMap
from mcheck.model.space.points import finite_ranges, size_of
from mcheck.model.space.value_sets import setting_of

if TYPE_CHECKING:
    from mcheck.check.sweep.checkpoint import Checkpoint

_TASK_SECONDS = 0.3
"""Long enough to hide the cost of sending a task, and short enough for progress and checkpoints."""
_TASKS_PER_WORKER = 2
_SECONDS_BETWEEN_LOOKS = 0.05
FEWEST_BATCHES_FOR_NEWS = 200
"""A shorter sweep is over too soon for its first working point to be news."""


class Sweeper:
    """Sweeps the scenarios of one spec. As a context, it holds the workers and the checkpoint."""

    def __init__(
        self, program: Program, options: SweepOptions, engine: str, reduce: bool, budget: Budget
    ) -> None:
        self._program, self.bundle, self.options, self.budget = program, program.bundle, options, budget
        budget.threads = min(budget.threads, options.jobs or budget.threads)
        self.portfolio = Portfolio(engine, budget, reduce)
        self.workers: Workers | None = None
        self.checkpoint: Checkpoint | None = None
        self.on_first_point: Callable[[str, dict[str, ParamValue]], None] | None = None
        """Gets `scenario.property` and the first point that a long sweep finds in its *must* set."""

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            if workers := self._open_workers():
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

    def of(self, program: Program, budget: Budget) -> Sweeper:
        """One with the same workers for a twin of the spec, within another budget."""
        twin = Sweeper(program, self.options, self.portfolio.name, self.portfolio.reduce, budget)
        twin.workers = self.workers
        return twin

    def require_within_limit(self, scenario: Scenario, questions: Sequence[Question]) -> None:
        """Raises at once the SpecError that the sweep would, so that no other scenario is run in vain."""
        if size_of(finite_ranges(scenario.params)) > limits.SWEEP_POINTS:
            with suppress(LimitReached):
                self._grid_of(scenario, questions)

    def _grid_of(self, scenario: Scenario, questions: Sequence[Question]) -> ParameterGrid:
        """By lines if they promise more. Raises SpecError if the lines or the points are too many."""
        scenario = within_limits(scenario, self._program, self.budget)
        grid = ParameterGrid(scenario, line_parameter(self.portfolio, scenario, questions))
        if grid.steps > limits.SWEEP_POINTS:
            noun = "points" if grid.along is None else f"lines along `{grid.along}`"
            message = f"this sweep has more {noun} than the limit of {limits.SWEEP_POINTS:,}"
            raise SpecError.at(scenario.name_span, message, "narrow the parameters' ranges")
        return grid

    def sweep(
        self, scenario: Scenario, questions: Sequence[Question]
    ) -> Iterator[tuple[AnswerMap, Statistics]]:
        """For each question in turn, its answer at every point and what that took."""
        try:
            grid = piloted(self._grid_of(scenario, questions), questions, self.portfolio)
        except LimitReached as reached:
            everywhere = [(finite_ranges(scenario.params), Answer(stopped=self.budget.stopped_by(reached)))]
            unknown = AnswerMap(PointMap.of_boxes(len(scenario.params), everywhere))
            yield from ((unknown, self.budget.take_statistics()) for _ in questions)
            return
        if grid.batches > 1 or self.checkpoint or self.options.scheduler:
            yield from _SweepUnderWay(self, grid, questions).run()
            return
        # With a single batch, each answer can be given before the next is worked on.
        for batch in answer_batch(grid, 0, questions, self.portfolio):
            ledger = AnswerLedger(grid)
            ledger.enter(0, batch)
            yield ledger.answers(), ledger.statistics

    def search_here(self, scenario: Scenario, question: Question) -> AnswerMap:
        """For a scenario that is not in the spec, so that neither workers nor the checkpoint know it."""
        grid = self._grid_of(scenario, [question])
        ledger = AnswerLedger(grid)
        for number in range(grid.batches):
            ledger.enter(number, *answer_batch(grid, number, [question], self.portfolio))
        return ledger.answers()

    def _open_workers(self) -> Workers | None:
        if self.options.scheduler:
            from mcheck.check.sweep.dask_workers import ClusterWorkers

            return ClusterWorkers(self.options.scheduler)
        if self.options.jobs and self.options.jobs > 1:
            from mcheck.check.sweep.local_workers import LocalWorkers

            return LocalWorkers(self.options.jobs)
        return None


class _SweepUnderWay:
    def __init__(self, sweeper: Sweeper, grid: ParameterGrid, questions: Sequence[Question]) -> None:
        self._sweeper, self._grid, self._questions, self._budget = sweeper, grid, questions, sweeper.budget
        self._ledgers = {question.name: AnswerLedger(grid) for question in questions}
        self._is_done = bytearray(grid.batches)
        # With `given` or `tolerating`, one answer does not put a point in *must*.
        scenario = grid.scenario
        is_told = not (scenario.given or any(axis.tolerance for axis in scenario.axes.values()))
        is_told &= grid.batches >= FEWEST_BATCHES_FOR_NEWS
        self._untold = {question.name for question in questions if question.kind == "find" and is_told}
        self._steps_done = 0

    def run(self) -> list[tuple[AnswerMap, Statistics]]:
        sweeper, budget = self._sweeper, self._budget
        if sweeper.checkpoint:
            for number, by_question in sweeper.checkpoint.recorded(self._grid, self._ledgers):
                self._note(number, by_question)
        budget.take_statistics()  # Reading a checkpoint is no part of any search.
        if sweeper.workers and (self._grid.batches > 1 or sweeper.options.scheduler):
            self._share_out(sweeper.workers)
            budget.take_statistics()  # The workers have counted the time that was spent waiting for them.
        # This also takes up any task on which one worker after another died.
        for number in self._left():
            if not self._has_time():
                break
            self._take(number, self._answer_here(number))
        budget.count_steps(0, None)
        timeout = LimitReached(
            "timeout",
            f"met the time limit of {budget.limits.timeout or 0:g} s after {self._steps_done:,} of "
            f"{self._grid.steps:,} {'points' if self._grid.along is None else 'lines'}; "
            "raise --timeout or --jobs, or go on later from a --checkpoint",
        )
        return [(ledger.answers(timeout), ledger.statistics) for ledger in self._ledgers.values()]

    def _left(self) -> Iterator[int]:
        number = -1
        while (number := self._is_done.find(0, number + 1)) >= 0:
            yield number

    def _has_time(self) -> bool:
        """Also tells the progress. A lack of memory is for the batch that meets it to report."""
        if self._grid.steps > 1:
            phase = "sweeping" if self._grid.along is None else "sweeping lines"
            self._budget.count_steps(self._steps_done, self._grid.steps, phase)
        try:
            self._budget.pause()
        except LimitReached as reached:
            return reached.limit != "timeout"
        return True

    def _answer_here(self, number: int) -> dict[str, BatchAnswers]:
        found = answer_batch(self._grid, number, self._questions, self._sweeper.portfolio)
        return dict(zip(self._ledgers, found, strict=True))

    def _take(self, number: int, by_question: Mapping[str, BatchAnswers]) -> None:
        self._note(number, by_question)
        if self._sweeper.checkpoint:
            self._sweeper.checkpoint.record(self._grid, number, by_question)

    def _note(self, number: int, by_question: Mapping[str, BatchAnswers]) -> None:
        if self._is_done[number]:
            return
        for name, batch in by_question.items():
            self._ledgers[name].enter(number, batch)
            if name in self._untold:
                self._tell_first_point(name, number, batch)
        if not any(is_timed_out(answer) for batch in by_question.values() for answer, _ in batch.stretches):
            self._is_done[number] = True
            self._steps_done += len(self._grid.places(number)) if self._grid.along is None else 1

    def _tell_first_point(self, name: str, number: int, batch: BatchAnswers) -> None:
        place, scenario = self._grid.places(number).start, self._grid.scenario
        for answer, count in batch.stretches:
            if answer.must and (listener := self._sweeper.on_first_point):
                self._untold.remove(name)
                indices = dict(zip(scenario.params, self._grid.point_at(place), strict=True))
                listener(f"{scenario.name}.{name}", setting_of(indices, scenario.axes))
                return
            place += count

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
                workers.submit(task.do, partial(reply_to, task))
                unsent, pending = unsent - len(task.batches), pending + 1
            try:
                task, reply = replies.get(timeout=_SECONDS_BETWEEN_LOOKS)
            except Empty:
                continue
            pending -= 1
            if isinstance(reply, Finished):
                check_reply(task, reply, self._grid)
                for number, batch in reply.answers.items():
                    self._take(number, batch.by_question)
                fitting = int(len(task.batches) * _TASK_SECONDS / max(reply.seconds, 1e-6))
                size = max(min(fitting, 2 * size), 1)
            elif not isinstance(reply, WorkerLostError):
                self._raise_first_invalid_point(task.batches[-1])
                raise reply

    def _task(self, batches: tuple[int, ...]) -> Task:
        sweeper, scenario = self._sweeper, self._grid.scenario
        return Task(
            bundle=sweeper.bundle,
            scenario=scenario.name,
            params=scenario.params,
            along=self._grid.along,
            questions=tuple(self._ledgers),
            engine=sweeper.portfolio.name,
            favourite=self._grid.favourite,
            reduce=sweeper.portfolio.reduce,
            limits=limits_for_a_worker(self._budget),
            batches=batches,
        )

    def _raise_first_invalid_point(self, last_batch: int) -> None:
        """Goes through the unfinished batches in order, so that the error does not depend on the workers."""
        for number in itertools.takewhile(last_batch.__ge__, self._left()):
            if self._grid.along is None:
                with suppress(LimitReached):
                    for place in self._grid.places(number):
                        self._grid.scenario.instance(self._grid.point_at(place))
            else:
                # Only the engine knows which of a line's points it looks at.
                self._answer_here(number)
