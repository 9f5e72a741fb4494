"""The values of a parameter at which some run satisfies a claim, found a stretch at a time.

A run that is found at one value is a run for every value at which its path can be taken. That there is no run
is proved for a whole range by giving the parameter that range as jitter. Where that is too coarse, because
the parameter is used in step in several places, a search with affine bounds finds how far its own proof
holds.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain

from mcheck.engines.budget import Budget
from mcheck.engines.contract import ParameterLine
from mcheck.engines.stretches import affine_instance
from mcheck.engines.timed.questions.generalising import hull_timing, values_with_run, weakened
from mcheck.engines.timed.questions.queries import Effort, EffortSpentError, RunQuery, SymbolicRun
from mcheck.engines.timed.search.finder import Purpose
from mcheck.logic.affine import NotAffineError
from mcheck.logic.formula import Formula
from mcheck.model.scenario import Instance

_PROOF_STEPS_PER_STEP = 30
"""A proof for a long range gets this many times the steps that one for a single value took."""
_SLIVERS_A_RANGE = 8


class WindowSearch:
    """For one claim, within a uniform stretch of a line."""

    def __init__(self, line: ParameterLine, claim_for: Callable[[Instance], Formula], budget: Budget) -> None:
        self._line, self.claim_for, self._budget, self._effort = line, claim_for, budget, Effort()
        self._unfinished: dict[int, RunQuery] = {}
        """By its value, the search that the last effort did not suffice for."""
        self._slivers = 0
        self._widening_work = budget.tuning.first_widening_work
        self._last_run: SymbolicRun | None = None
        self._proof_steps: dict[int, int] = {}
        """The values that are known to have no run, with the steps that it took to show that."""

    def stretches(self, values: range, effort: Effort) -> Iterator[tuple[range, bool]]:
        """Ranges that tile the values, in no order, each with whether it has a run."""
        self._effort = effort
        undecided, tuning = [values], self._budget.tuning
        while undecided:
            values = undecided.pop()
            # Ever longer runs may creep up to an edge, so every other search then leaps ahead.
            leaps = self._slivers >= tuning.slivers_before_halving and self._slivers % 2 == 1
            settled, has_run = self._settle_some(values, leaps)
            is_sliver = leaps or _SLIVERS_A_RANGE * len(settled) < len(values)
            self._slivers = self._slivers + 1 if is_sliver else 0
            yield settled, has_run
            rest = [range(settled.stop, values.stop), range(values.start, settled.start)]
            undecided = sorted([*undecided, *filter(None, rest)], key=len)

    def _settle_some(self, values: range, leaps: bool) -> tuple[range, bool]:
        middle = values[len(values) // 2]
        if len(values) <= self._budget.tuning.few_values:
            return values[:1], self._run_at(values[0]) is not None
        for value in chain(self._halvings(values) if leaps else (), (values[0], values[-1])):
            if run := self._run_at(value):
                return self._around_run(run, value, values), True
        if self._hull_has_no_run(values):
            return values, False
        if run := self._run_at(middle):
            return self._around_run(run, middle, values), True
        return self._around_proof(middle, values), False

    def _halvings(self, values: range) -> Iterator[int]:
        """Values ever nearer to the end from which runs are creeping, short of any that has no run."""
        self._budget.strategies["halved range"] += 1
        inwards = values[::-1] if values[0] in self._proof_steps else values
        proved = (inwards.index(one) for one in self._proof_steps if one in values)
        distance = min(proved, default=len(values))
        while distance := distance // 2:
            yield inwards[distance]

    def _run_at(self, value: int) -> SymbolicRun | None:
        if value in self._proof_steps:
            return None
        search, self._unfinished = self._unfinished.get(value), {}
        if search is None:
            claim = self.claim_for(instance := self._line.instance(value))
            search = RunQuery(instance, claim, self._budget, Purpose.VERDICT, example=self._last_run)
            self._budget.visited["parameter values"] += 1
        try:
            if not search.has_run(self._effort):
                self._proof_steps[value] = search.steps
        except EffortSpentError:
            self._unfinished = {value: search}
            raise
        self._last_run = search.run or self._last_run
        return search.run

    def _around_run(self, run: SymbolicRun, value: int, values: range) -> range:
        alone = range(value, value + 1)
        if (affine := affine_instance(self._line, value, values)) is None:
            return alone
        self._budget.begin("widening a run")
        claim = self.claim_for(affine.instance)
        budget, before, wider = self._budget, self._budget.work, alone
        # It cannot be interrupted and go on, so it gets twice as much after each time that it was given up.
        with suppress(NotAffineError), budget.abandoning_after(self._widening_work):
            wider = values_with_run(run, affine.instance, claim, affine.parameter, budget)
        if budget.work - before > self._widening_work:
            self._widening_work *= 2
        if not wider or wider == alone or not wider.start - 1 <= value <= wider.stop:
            return alone
        self._budget.strategies["run holds for a range"] += 1
        return range(min(value, wider.start), max(value + 1, wider.stop))

    def _hull_has_no_run(self, values: range) -> bool:
        affine = affine_instance(self._line, values[len(values) // 2], values)
        if affine is None:
            return False
        claim = self.claim_for(affine.instance)
        if affine.parameter.values != values:
            return False
        assumptions = tuple(weakened(one, values) for one in affine.instance.assumptions)
        instance = affine.instance._replace(assumptions=assumptions)
        search = RunQuery(instance, weakened(claim, values), self._budget, Purpose.PROOF, hull_timing(values))
        is_proved = self._proves(search, values[0], values) and affine.parameter.values == values
        if is_proved:
            self._budget.strategies["range as jitter"] += 1
        return is_proved

    def _around_proof(self, value: int, values: range) -> range:
        tuning, steps = self._budget.tuning, self._proof_steps[value]
        pays = len(values) * (steps + tuning.first_zone_steps) >= tuning.affine_step_cost * steps
        if pays and (affine := affine_instance(self._line, value, values)):
            claim = self.claim_for(affine.instance)
            search = RunQuery(affine.instance, claim, self._budget, Purpose.PROOF, is_symbolic=True)
            if self._proves(search, value, values):
                self._budget.strategies["affine bounds"] += 1
                return affine.parameter.values
        return range(value, value + 1)

    def _proves(self, search: RunQuery, like_value: int, values: range) -> bool:
        factor = min(_PROOF_STEPS_PER_STEP, len(values) // 2)
        most = self._budget.tuning.first_zone_steps + factor * self._proof_steps[like_value]
        with suppress(EffortSpentError, NotAffineError):
            return not search.has_run(Effort(most, outer=self._effort))
        return False
