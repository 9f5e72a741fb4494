"""The table engine's sessions. Several instances share one table, which has a root for each."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from mcheck import limits
from mcheck.engines.budget import Budget, LimitReached
from mcheck.engines.contract import (
    BranchingRun,
    BranchingSession,
    Extent,
    LineSession,
    MeasuringSession,
    Outcome,
    ParameterLine,
    Proved,
    Session,
    Unknown,
    Witnessed,
    refused,
)
from mcheck.engines.table.checking.branching import Branching
from mcheck.engines.table.checking.exploration import Exploration
from mcheck.engines.table.checking.linear import satisfiable, satisfying_run
from mcheck.engines.table.checking.trial import Trial
from mcheck.engines.table.reach import formula_refusal, instance_refusal, refuse
from mcheck.logic.formula import Formula
from mcheck.model.scenario import Instance

_Found = TypeVar("_Found")
_LINE_BATCH = 256


class TableSession(BranchingSession, MeasuringSession):
    def __init__(
        self, instances: Sequence[Instance], asked: Sequence[Formula], reduce: bool, budget: Budget
    ) -> None:
        self._instances, self._reduce, self._budget = instances, reduce, budget
        self._refusals = list(map(instance_refusal, instances))
        taken = [member for member, reason in enumerate(self._refusals) if not reason]
        self._roots = {member: root for root, member in enumerate(taken)}
        within_reach = [formula for formula in asked if not formula_refusal([formula])]
        self._exploration = Exploration([instances[member] for member in taken], within_reach, reduce, budget)
        self._branching: Branching | None = None
        """What the last call found, if that was `judge`. A run and a trial reuse its sets."""

    def decide(self, claim: Formula, members: Sequence[int], with_run: bool) -> Iterator[Outcome]:
        def outcomes(session: TableSession, roots: list[int]) -> list[Outcome]:
            exploration = session._exploration
            if with_run:
                run = satisfying_run(exploration, roots[0], claim)
                return [Witnessed(run.schedule(exploration)) if run else Proved()]
            return [Witnessed() if found else Proved() for found in satisfiable(exploration, roots, claim)]

        return self._for_each(members, [claim], outcomes)

    def judge(self, formula: Formula, members: Sequence[int]) -> Iterator[bool | Unknown]:
        def verdicts(session: TableSession, roots: list[int]) -> list[bool]:
            branching = Branching(session._exploration, roots, formula)
            found, session._branching = branching.verdicts(), branching
            return found

        return self._for_each(members, [formula], verdicts)

    def show(self, formula: Formula, member: int) -> BranchingRun | None:
        refuse(self._refusals[member] or formula_refusal([formula]))
        roots = [self._roots[member]]
        branching = self._judged(formula) or Branching(self._exploration, roots, formula)
        run = branching.evidence()
        return run and BranchingRun(run.schedule(self._exploration), run.claim, run.subformula)

    def measure(
        self, operands: tuple[Formula, ...], members: Sequence[int], with_runs: bool
    ) -> Iterator[Extent | Unknown]:
        from mcheck.engines.table.checking.measures import extents

        def measured(session: TableSession, roots: list[int]) -> list[Extent]:
            return extents(session._exploration, roots, operands, with_runs)

        return self._for_each(members, operands, measured)

    def trial(self, formula: Formula, members: Sequence[int]) -> Session:
        if not self._roots.keys() >= set(members):
            raise LimitReached("engine", "another engine has proved it for some of the instances")
        roots = {one: self._roots[one] for one in members}
        return Trial(self._exploration, roots, formula, self._judged(formula))

    def _judged(self, formula: Formula) -> Branching | None:
        return self._branching if self._branching and self._branching.formula is formula else None

    def _for_each(
        self,
        members: Sequence[int],
        formulas: Sequence[Formula],
        work: Callable[[TableSession, list[int]], Sequence[_Found]],
    ) -> Iterator[_Found | Unknown]:
        """Does some work for the roots of all the members that are within reach."""
        refuse(formula_refusal(formulas))
        self._branching = None
        taken = [member for member in members if member in self._roots]
        found: Iterator[_Found | Unknown]
        try:
            found = iter(work(self, [self._roots[one] for one in taken]) if taken else ())
        except (LimitReached, MemoryError) as error:
            stopped = self._budget.stopped_by(error)
            if len(self._roots) == 1 or stopped.limit in ("timeout", "allowance"):
                found = itertools.repeat(Unknown(stopped))
            else:
                # Alone, some of the instances may stay within the limit.
                found = (next(self._alone(one, formulas)._for_each([0], formulas, work)) for one in taken)
        return (refused(reason) if (reason := self._refusals[one]) else next(found) for one in members)

    def _alone(self, member: int, formulas: Sequence[Formula]) -> TableSession:
        instance = self._instances[member]
        return TableSession([instance], [*instance.assumptions, *formulas], self._reduce, self._budget)


class TableLine(LineSession):
    """Goes along a line in batches that share a circuit and a claim, as far as each allowance reaches."""

    def __init__(
        self, line: ParameterLine, reduce: bool, budget: Budget, most_work: int | None = None
    ) -> None:
        """`most_work` is for all its calls together."""
        self._line, self._reduce, self._budget, self._most_work = line, reduce, budget, most_work
        self._work = 0
        self._last: tuple[range, TableSession] | None = None
        """The last batch, whose table serves the next claim too."""

    def decide(
        self, claim_for: Callable[[Instance], Formula], values: range
    ) -> Iterator[tuple[range, Outcome]]:
        if len(self._line.values) > limits.SWEEP_POINTS:
            refuse(f"the table engine takes at most {limits.SWEEP_POINTS:,} values")
        budget = self._budget
        for end in (values[0], values[-1]):
            instance = self._line.instance(end)
            refuse(instance_refusal(instance) or formula_refusal([claim_for(instance)]))
        while values:
            before = budget.work
            try:
                with budget.allowing(self._most_work and max(0, self._most_work - self._work)):
                    budget.require_allowance()
                    outcomes = self._first_batch(claim_for, values)
            finally:
                self._work += budget.work - before
            for outcome, alike in itertools.groupby(outcomes):
                if isinstance(outcome, Unknown) and outcome.stopped.limit in ("allowance", "timeout"):
                    raise outcome.stopped
                count = len(list(alike))
                yield values[:count], outcome
                values = values[count:]

    def trial(self) -> TableLine:
        most_work = self._budget.tuning.table_opening + self._work
        trial = TableLine(self._line, self._reduce, self._budget, most_work)
        trial._last = self._last
        return trial

    def _first_batch(self, claim_for: Callable[[Instance], Formula], values: range) -> list[Outcome]:
        def kind(instance: Instance) -> tuple[object, tuple[Formula, ...], Formula]:
            return instance.circuit, instance.assumptions, claim_for(instance)

        most = max(_LINE_BATCH, len(self._line.values) // 16)
        groups = itertools.groupby(map(self._line.instance, values[:most]), kind)
        (_, assumptions, claim), alike = next(groups)
        instances = list(itertools.islice(alike, _LINE_BATCH))
        if len(instances) == _LINE_BATCH:
            # Writing out the rest of a long batch could take many turns.
            self._budget.require_allowance(len(values[:most]) * self._budget.tuning.cost_of_a_point)
            instances += alike
        batch = values[: len(instances)]
        self._budget.spend(len(batch) * self._budget.tuning.cost_of_a_point)
        if not (self._last and batch[0] in self._last[0] and batch[-1] in self._last[0]):
            self._last = batch, TableSession(instances, [*assumptions, claim], self._reduce, self._budget)
        covered, session = self._last
        return list(session.decide(claim, [value - covered.start for value in batch], with_run=False))
