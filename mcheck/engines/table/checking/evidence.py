"""From a path in a table to a schedule."""

from __future__ import annotations

from typing import NamedTuple

from mcheck.engines.table.checking.decoding import schedule_of
from mcheck.engines.table.checking.exploration import Exploration
from mcheck.engines.table.checking.observation import Observation
from mcheck.engines.table.checking.runs import Witness
from mcheck.logic.formula import Formula
from mcheck.model.schedule import Schedule


class TableRun(NamedTuple):
    """A run in a table's own terms, with what it is said to show."""

    observation: Observation
    member: int
    witness: Witness
    claim: Formula | None
    """A linear formula that the run satisfies, where one can be stated."""
    subformula: Formula | None = None

    def schedule(self, exploration: Exploration) -> Schedule:
        instance, budget = exploration.instances[self.member], exploration.budget
        budget.begin("replaying")
        settings = self.observation.settings(self.member, self.witness.offsets)
        return schedule_of(instance, settings, self.witness.loop, self.observation.choosers, budget)
