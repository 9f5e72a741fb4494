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

    def open(self, instances: Sequence[Instance], asked: Sequence[Formula]) -> Session:
        from mcheck.engines.timed.session import TimedSession

        return TimedSession(instances, self.budget)

    def open_line(self, line: ParameterLine) -> LineSession:
        from mcheck.engines.timed.session import TimedLine

        return TimedLine(line, self.budget)

    def bid(self, scale: TimeScale) -> Bid:
        """Zones save nothing on short, exact times, so there it is only a last resort."""
        tuning = self.budget.tuning
        patience = None if scale.is_fine else tuning.long_shot_steps
        if not (scale.is_fine or scale.has_jitter):
            return Bid(0, patience=patience)
        # Long durations, wide windows and many parts all make the table less likely to win.
        lead = (1 + scale.longest_duration // tuning.fair_duration) * 2 ** max(0, scale.wide_windows - 2)
        lead *= 1 + scale.parts // tuning.fair_parts
        return Bid(scale.turn_states(tuning) // max(1, tuning.states_a_zone_step // lead), patience=patience)
