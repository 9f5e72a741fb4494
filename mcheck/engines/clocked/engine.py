"""The clocked engine. Its searches are imported when they are needed."""

from __future__ import annotations

from collections.abc import Sequence

from mcheck.engines.contract import Bid, LineEngine, LineSession, ParameterLine, Session
from mcheck.engines.scale import Rhythm, TimeScale, rhythm_of, time_scale
from mcheck.logic.formula import Count, Formula, subformulas
from mcheck.logic.linear_forms import is_linear_throughout
from mcheck.model.circuit import Circuit
from mcheck.model.scenario import Instance, Question

_SHARE_OF_A_SMALL_OPENING = _SHARE_OF_A_SHORT_WAIT = 4
"""Each is one part in so many of the usual one."""


class ClockedEngine(LineEngine):
    """Takes circuits in which the data decides whether a pulse comes, and hardly when."""

    name = "clocked"

    def open(self, instances: Sequence[Instance], asked: Sequence[Formula]) -> Session:
        self._require_clocked(instances[0].circuit)
        from mcheck.engines.clocked.session import ClockedSession

        return ClockedSession(instances, self.budget)

    def open_line(self, line: ParameterLine) -> LineSession:
        from mcheck.engines.clocked.session import ClockedLine

        return ClockedLine(line, self.reduce, self.budget)

    def bid(self, scale: TimeScale) -> Bid:
        """It goes first where the others would have to list the data in flight, or very many races."""
        tuning, has_data = self.budget.tuning, scale.rhythm is Rhythm.STREAMS
        if scale.rhythm is Rhythm.NONE or not (has_data or scale.is_fine):
            return Bid(is_long_shot=True)
        opening = tuning.clocked_turn(scale.parts) * tuning.cost_of_a_clocked_step
        is_pipeline = scale.parts >= tuning.parts_of_a_pipeline
        has_few_pulses = scale.rhythm is Rhythm.FEW_PULSES
        if is_pipeline and has_few_pulses and not scale.has_jitter:
            # With no opening here, the table's comes first where it promises to be small.
            return Bid()
        if is_pipeline:
            return Bid(opening=opening, is_favourite=has_data)
        if scale.parts >= tuning.many_clocked_parts:
            # Zones are quick to follow a few pulses through so few parts, unless they run very many races.
            wait = tuning.head_start // _SHARE_OF_A_SHORT_WAIT
            return Bid(wait, wait) if has_few_pulses else Bid(opening=opening)
        if has_data and scale.is_fine:
            return Bid(opening=opening // _SHARE_OF_A_SMALL_OPENING)
        return Bid(tuning.head_start, tuning.head_start)

    def needs_no_lumps(self, instance: Instance, question: Question) -> bool:
        formulas = (*instance.assumptions, *instance.formulas[question.name])
        if rhythm_of(instance) < Rhythm.CLOCKS or question.measure == "rate":
            return False
        if any(isinstance(part, Count) for formula in formulas for part in subformulas(formula)):
            return False
        if self.bid(time_scale(instance, question, self.budget.tuning)).is_long_shot:
            return False
        from mcheck.engines.clocked.effort import Refusal
        from mcheck.engines.clocked.timing.ends import Gauge
        from mcheck.engines.clocked.timing.stimulus import stimulus_of

        try:
            stimulus_of(instance, Gauge())
            self._require_clocked(instance.circuit)
        except Refusal:
            return False
        return all(map(is_linear_throughout, formulas))

    def _require_clocked(self, circuit: Circuit) -> None:
        """Most circuits that do not suit it are refused here, before the rest of it is imported."""
        from mcheck.engines.clocked.effort import Effort
        from mcheck.engines.clocked.timing.wiring import wiring_of

        wiring_of(circuit.leaves, Effort(self.budget))
