"""The timed engine, which searches zones. Its searches are imported when they are needed."""

from __future__ import annotations

from collections.abc import Sequence

from mcheck.engines.contract import Bid, LineEngine, LineSession, ParameterLine, Session
from mcheck.engines.scale import TimeScale
from mcheck.logic.formula import Formula
from mcheck.model.scenario import Instance


class TimedEngine(LineEngine):
    """Takes linear claims and delays, however long the times."""

    name = "timed"
    needs_a_meter = True

    def open(self, instances: Sequence[Instance], asked: Sequence[Formula]) -> Session:
        from mcheck.engines.timed.session import TimedSession

        return TimedSession(instances, self.budget)

    def open_line(self, line: ParameterLine) -> LineSession:
        from mcheck.engines.timed.session import TimedLine

        return TimedLine(line, self.budget)

    def bid(self, scale: TimeScale) -> Bid:
        """Zones save little on short times, so there the others get a head start."""
        tuning = self.budget.tuning
        setup = scale.searches * scale.parts * tuning.cost_of_a_process
        wait = setup if scale.is_fine else setup + tuning.head_start
        early_start = tuning.small_share * (setup + tuning.first_turn)
        return Bid(min(wait, early_start) if scale.has_jitter else wait, wait)
