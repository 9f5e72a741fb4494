"""The timed engine's sessions: instances one after another, or a line a stretch at a time."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from typing import TypeVar

from mcheck.engines.budget import Budget, LimitReached
from mcheck.engines.contract import (
    Extent,
    LineSession,
    MeasuringSession,
    Outcome,
    ParameterLine,
    Proved,
    Unknown,
    Witnessed,
)
from mcheck.engines.timed.questions.delays import Delays
from mcheck.engines.timed.questions.queries import Effort, EffortSpentError, RunQuery, SymbolicRun
from mcheck.engines.timed.questions.windows import WindowSearch
from mcheck.engines.timed.search.finder import Purpose
from mcheck.engines.waits import Waits
from mcheck.logic.formula import Formula
from mcheck.model.scenario import Instance

_Found = TypeVar("_Found", Outcome, Extent)
_Find = Callable[[Formula], SymbolicRun | None]


class TimedSession(MeasuringSession):
    """A `shared` effort bounds all its searches together."""

    def __init__(self, instances: Sequence[Instance], budget: Budget, shared: Effort | None = None) -> None:
        self._instances, self._budget, self._shared = instances, budget, shared
        self._found: dict[Hashable, Outcome | Extent] = {}
        self._task: Hashable = None
        self._queries: dict[Formula, RunQuery] = {}
        """Those of the task at hand, which a larger allowance takes up again."""
        self._steps: dict[int, int] = {}
        """What each member's last task took."""

    def decide(self, claim: Formula, members: Sequence[int], with_run: bool) -> Iterator[Outcome]:
        def outcome(member: int, find: _Find) -> Outcome:
            if (run := find(claim)) is None:
                return Proved()
            return Witnessed(run.schedule(self._budget) if with_run else None)

        return (self._worked_out(outcome, claim, member, with_run) for member in members)

    def measure(
        self, operands: tuple[Formula, ...], members: Sequence[int], with_runs: bool
    ) -> Iterator[Extent | Unknown]:
        def extent(member: int, find: _Find) -> Extent:
            return Delays(self._instances[member], Waits(*operands), find, self._budget).extent(with_runs)

        return (self._worked_out(extent, operands, member, with_runs) for member in members)

    def trial(self, formula: Formula, members: Sequence[int]) -> TimedSession:
        """Most variants are refuted by one random run."""
        steps = sum(_trial_steps(self._steps.get(member, 0) // 2, self._budget) for member in members)
        return TimedSession(self._instances, self._budget, Effort(steps))

    def _worked_out(
        self, work: Callable[[int, _Find], _Found], subject: Hashable, member: int, with_run: bool
    ) -> _Found | Unknown:
        task, budget = (subject, member, with_run), self._budget
        if task not in self._found:
            if task != self._task:
                self._task, self._queries = task, {}
            purpose = Purpose.EVIDENCE if with_run else Purpose.VERDICT
            effort = self._shared or Effort(turn=budget)
            try:
                found: Outcome | Extent = work(member, partial(self._find, member, purpose, effort))
            except EffortSpentError:
                raise _spent() from None
            except (LimitReached, MemoryError) as error:
                found = Unknown(budget.stopped_by(error))
            self._found[task], self._steps[member] = found, sum(one.steps for one in self._queries.values())
            self._queries = {}
        return self._found[task]  # type: ignore[return-value]

    def _find(self, member: int, purpose: Purpose, effort: Effort, claim: Formula) -> SymbolicRun | None:
        if claim not in self._queries:
            self._queries[claim] = RunQuery(self._instances[member], claim, self._budget, purpose)
        self._queries[claim].has_run(effort)
        return self._queries[claim].run


class TimedLine(LineSession):
    def __init__(self, line: ParameterLine, budget: Budget, most_steps: int | None = None) -> None:
        self._line, self._budget, self._all = line, budget, Effort(most_steps)
        self._search: WindowSearch | None = None

    def decide(
        self, claim_for: Callable[[Instance], Formula], values: range
    ) -> Iterator[tuple[range, Outcome]]:
        is_trial = self._all.most_steps is not None
        effort = self._all if is_trial else Effort(outer=self._all, turn=self._budget)
        if not (self._search and self._search.claim_for is claim_for):
            self._search = WindowSearch(self._line, claim_for, self._budget)
        try:
            for stretch, has_run in self._search.stretches(values, effort):
                yield stretch, Witnessed() if has_run else Proved()
        except EffortSpentError:
            raise _spent() from None

    def trial(self) -> TimedLine:
        return TimedLine(self._line, self._budget, _trial_steps(2 * self._all.steps, self._budget))


def _trial_steps(earned: int, budget: Budget) -> int:
    return 2 * budget.tuning.first_zone_steps + earned


def _spent() -> LimitReached:
    return LimitReached("allowance", "needs more than its allowance of steps")
