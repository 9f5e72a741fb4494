"""The table engine, which enumerates states tick by tick. Its searches are imported when they are needed."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from mcheck.engines.contract import Bid, LineEngine, LineSession, ParameterLine, PeriodEngine, Session
from mcheck.engines.scale import TimeScale
from mcheck.logic.formula import Formula
from mcheck.model.scenario import Instance, Scenario
from mcheck.model.space.points import Repeat

_PARTS_IN_A_WORD = 24
"""A typical number. A word of a state whose parts are all at rest costs about as much as one part."""


class TableEngine(LineEngine, PeriodEngine):
    """Takes every kind of question, as long as its numbers of ticks are small enough to count through."""

    name = "table"
    counts_ticks = True

    def open(self, instances: Sequence[Instance], asked: Sequence[Formula]) -> Session:
        from mcheck.engines.table.session import TableSession

        return TableSession(instances, asked, self.reduce, self.budget)

    def open_line(self, line: ParameterLine) -> LineSession:
        from mcheck.engines.table.session import TableLine

        return TableLine(line, self.reduce, self.budget)

    def bid(self, scale: TimeScale) -> Bid:
        """It goes first where it may well be small, since its runs are the shortest."""
        tuning = self.budget.tuning
        setup = scale.parts * tuning.cost_of_a_wired_part
        awake = max(min(scale.parts, _PARTS_IN_A_WORD), scale.parts // _PARTS_IN_A_WORD)
        state = tuning.cost_of_an_edge + awake * tuning.cost_of_a_look_up
        table = scale.table_states * state + scale.longest_bound * tuning.cost_of_a_move
        work = setup + scale.tables * table
        if not scale.is_fine:
            return Bid(opening=tuning.table_opening)
        # Where the guess is good, the others would take longer to set up so many parts.
        spare = 0 if scale.has_endless_choices or scale.has_long_states else setup
        opening = tuning.table_opening + 5 * spare if work <= tuning.table_opening + 3 * spare else 0
        wait = work + tuning.head_start // 2 * scale.has_endless_choices
        return Bid(tuning.small_share * (setup + tuning.first_turn), wait, opening)

    def repeat(self, scenario: Scenario, formulas_for: Callable[[Instance], Sequence[Formula]]) -> Repeat:
        from mcheck.engines.table.checking.endless import proved_repeat

        return proved_repeat(scenario, formulas_for, self.budget)
