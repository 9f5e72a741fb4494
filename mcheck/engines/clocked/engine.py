"""The clocked engine. Its searches are imported when they are needed."""

from __future__ import annotations

from collections.abc import Sequence

from mcheck.engines.contract import Bid, LineEngine, LineSession, ParameterLine, Session
from mcheck.engines.scale import TimeScale
from mcheck.logic.formula import Formula
from mcheck.model.scenario import Instance

_TURNS_OF_PATIENCE = 64


class ClockedEngine(LineEngine):
    """Takes circuits in which the data decides whether a pulse comes, and hardly when."""

    name = "clocked"

    def open(self, instances: Sequence[Instance], asked: Sequence[Formula]) -> Session:
        from mcheck.engines.clocked.session import ClockedSession

        return ClockedSession(instances, self.budget)

    def open_line(self, line: ParameterLine) -> LineSession:
        from mcheck.engines.clocked.session import ClockedLine

        return ClockedLine(line, self.budget)

    def bid(self, scale: TimeScale) -> Bid:
        tuning = self.budget.tuning
        turn = tuning.clocked_steps + tuning.clocked_steps_a_part * scale.parts
        return Bid(turn, turn, _TURNS_OF_PATIENCE * turn)
