"""Tests a property's vacuity candidates, in the table that was built to check it.

A wrong candidate is nearly always refuted by a short run, so searches start small. The work has an allowance,
which is counted in edges and not in seconds so that the answer never depends on timing. A candidate that it
does not suffice for is dropped: a warning is always proved, but one can be missed in a large model.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from mcheck.engines.budget import LimitReached
from mcheck.engines.table.building.table import Table
from mcheck.engines.table.checking.branching import Branching, is_plain_search
from mcheck.engines.table.checking.ctl import Existential
from mcheck.engines.table.checking.exploration import Exploration
from mcheck.engines.table.checking.observation import Observation
from mcheck.engines.table.checking.runs import accepted_runs, never_moves_on
from mcheck.engines.table.graphs.arrays import Array
from mcheck.logic.automata import RunAutomaton
from mcheck.logic.formula import (
    TRUE,
    Connective,
    Constant,
    Formula,
    Not,
    Operator,
    Quantified,
    Temporal,
    is_branching,
    is_propositional,
    subformulas,
)
from mcheck.logic.look_ahead import ticks_to_settle
from mcheck.logic.propositions import evaluate
from mcheck.logic.vacuity import vacuity_candidates

# What other work costs, beside that of one edge in a product.
_COST_OF_A_TERM = 20
_EDGES_LABELLED_FOR_ONE = 4
_EDGES_LETTERED_FOR_ONE = 64


def _allowance_for(table: Table) -> int:
    """A third of a large table's size. A small table gets several times its size, which is still quick."""
    size = table.states + table.edges
    return min(60_000 + 8 * size, 1_500_000) + size // 3


class _SpentError(Exception):
    """The allowance does not cover a search."""


def confirmed_vacuities(
    exploration: Exploration,
    members: Sequence[int],
    formula: Formula,
    on_every_run: bool,
    branching: Branching | None,
    among: Container[str] | None,
) -> tuple[str, ...]:
    """The names of the candidates that are proved for all these members, `among` some if not None.

    The formula holds for each of them, and `branching` has found that if it is a branching one.
    """
    confirmed = []
    with suppress(_SpentError, LimitReached, MemoryError):
        demand = exploration.demand_at_start(formula, members[0])
        if (observation := exploration.at_hand(demand)) is None:
            return ()
        trial = _Trial(exploration, observation, members, branching)
        size = sum(1 for _ in islice(subformulas(formula), trial.allowance))
        trial.spend(size)
        for candidate in vacuity_candidates(formula, on_every_run):
            if among is not None and candidate.name not in among:
                continue
            trial.spend(_COST_OF_A_TERM * size)
            claim = candidate.claim(formula)
            with suppress(_SpentError):
                if not trial.can_prove(claim):
                    # That a trigger never occurs is a claim about all ticks, though the property is bounded.
                    if not any(map(is_branching, candidate.parts)) and not trial.holds_for_all(claim):
                        continue
                    if complete := exploration.complete_if_small(demand):
                        branching = branching and Branching(exploration, members, formula)
                        trial = _Trial(exploration, complete, members, branching)
                if trial.can_prove(claim) and trial.holds_for_all(claim):
                    confirmed.append(candidate.name)
    return tuple(confirmed)


class _Trial:
    """Judges the claims of one property's candidates in one table, within one allowance."""

    def __init__(
        self,
        exploration: Exploration,
        observation: Observation,
        members: Sequence[int],
        branching: Branching | None,
    ) -> None:
        self._observation, self._members, self._branching = observation, members, branching
        self._budget, self._assumptions = exploration.budget, exploration.assumptions(members[0])
        self.allowance = self._budget.tuning.vacuity_edges or _allowance_for(observation.table)

    def spend(self, cost: int) -> None:
        if cost > self.allowance:
            raise _SpentError
        self.allowance -= cost

    def can_prove(self, claim: Formula) -> bool:
        """A table that is cut off can refute any linear claim, but proves only those that look no further."""
        horizon = self._observation.table.horizon
        return horizon is None or (ticks_to_settle(claim) or horizon + 1) <= horizon

    def holds_for_all(self, claim: Formula) -> bool:
        """One member is tried first, as it is likely to be enough."""
        groups = filter(None, (self._members[:1], self._members[1:]))
        return all(self._holds(claim, members) for members in groups)

    def _holds(self, claim: Formula, members: Sequence[int]) -> bool:
        branching = self._branching
        if branching is None:
            return not any(self._satisfiable(Not(claim), members, stops_at_one=True))

        def quantify(formula: Quantified) -> Array:
            wanted = Existential.of(formula)
            if is_plain_search(wanted):
                found = self._satisfiable(wanted.path, members)
                return np.array([one == (formula.quantifier == "E") for one in found])
            self.spend(branching.edges_to_label(formula) // _EDGES_LABELLED_FOR_ONE)
            return branching.truth_for(formula, members)

        return bool(evaluate(claim, quantify, np.ones(len(members), np.bool_)).all())

    def _satisfiable(self, claim: Formula, members: Sequence[int], stops_at_one: bool = False) -> list[bool]:
        def pause() -> None:
            self.spend(1)
            self._budget.pause()

        table = self._observation.table
        self.spend(table.edges // _EDGES_LETTERED_FOR_ONE)
        wanted = _wanted_at_one_tick(claim)
        if present := [one for one in wanted if is_propositional(one)]:
            occurs = self._observation.edges_where(Connective("&", (TRUE, *present))).any()
            if not occurs or (present == wanted and not self._assumptions and len(set(table.roots)) == 1):
                return [occurs] * len(members)
        automaton = RunAutomaton(claim, self._assumptions, pause)
        letters = self._observation.letters(automaton.monitors.propositions)
        if never_moves_on(automaton, letters):
            return [False] * len(members)
        graph, roots, searched = table.graph, [table.roots[member] for member in members], 0
        # Half is kept back, so that one hopeless search leaves something for the others.
        most_nodes = max(len(roots), self.allowance // (2 * graph.row_cost))
        first_nodes = self._budget.tuning.first_easy_nodes
        try:
            for runs in accepted_runs(
                graph, roots, letters, automaton, self._budget, most_nodes, first_nodes
            ):
                found, searched = runs.accepting_roots(), runs.graph.states * graph.row_cost
                if runs.is_complete or (any(found) if stops_at_one else all(found)):
                    return found
        finally:
            self.allowance = max(0, self.allowance - searched)
        raise _SpentError


def _wanted_at_one_tick(claim: Formula) -> list[Formula]:
    """If the claim is that some formulas hold together at some tick, those."""
    match claim:
        case Not(Temporal(Operator.ALWAYS, (invariant,), (0, None))):
            return _conjuncts(Not(invariant))
        case Temporal(Operator.UNTIL, (Constant(True), wanted), (0, None)):
            return _conjuncts(wanted)
    return []


def _conjuncts(formula: Formula) -> list[Formula]:
    match formula:
        case Not(Not(operand)):
            return _conjuncts(operand)
        case Connective("&", operands):
            return [part for operand in operands for part in _conjuncts(operand)]
    return [formula]
