"""From a path in a table to a trace that has been replayed."""

from __future__ import annotations

from typing import NamedTuple

from mcheck.engines import contract
from mcheck.engines.table.checking.decoding import schedule_of
from mcheck.engines.table.checking.exploration import Exploration
from mcheck.engines.table.checking.observation import Observation
from mcheck.engines.table.checking.runs import Witness
from mcheck.logic.formula import Formula
from mcheck.traces.building import build_trace
from mcheck.traces.measuring import certify_measure, with_measure
from mcheck.traces.replay import certify
from mcheck.traces.trace import Measured, Trace


class Evidence(NamedTuple):
    observation: Observation
    member: int
    witness: Witness
    claim: Formula | None
    """A linear formula that the run satisfies, where one can be stated."""
    subformula: Formula | None = None
    measured: Measured | None = None

    def scheduled(self, exploration: Exploration) -> contract.Evidence:
        instance, budget = exploration.instances[self.member], exploration.budget
        budget.begin("replaying")
        settings = self.observation.settings(self.member, self.witness.offsets)
        schedule = schedule_of(instance, settings, self.witness.loop, self.observation.choosers, budget)
        return contract.Evidence(schedule, self.claim, self.subformula, self.measured)

    def trace(self, exploration: Exploration, formula: Formula | None) -> Trace:
        """The run in the full model. Raises InternalError if the plain step function disagrees."""
        instance, budget = exploration.instances[self.member], exploration.budget
        budget.begin("replaying")
        trace = build_trace(
            instance,
            self.observation.settings(self.member, self.witness.offsets),
            self.witness.loop,
            self.observation.choosers,
            formula=formula,
            subformula=self.subformula,
            pause=budget.pause,
        )
        if self.measured:
            trace = with_measure(trace, self.measured)
        run = certify(trace, instance, self.claim, pause=budget.pause)
        if self.measured:
            certify_measure(run, budget.pause)
        return trace
