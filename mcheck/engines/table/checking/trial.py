"""Judges variants of a property, in the table that was built to check it, to test it for vacuity.

A wrong candidate is nearly always refuted by a short run, so searches start small. The work has an allowance,
which is counted in edges and not in seconds so that the answer never depends on timing. A candidate that it
does not suffice for is dropped: a warning is always proved, but one can be missed in a large model.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from mcheck.engines.budget import LimitReached
from mcheck.engines.contract import BranchingRun, BranchingSession, Outcome, Proved, Unknown, Witnessed
from mcheck.engines.table.building.table import Table
from mcheck.engines.table.checking.branching import Branching, is_plain_search
from mcheck.engines.table.checking.ctl import Existential
from mcheck.engines.table.checking.exploration import Exploration
from mcheck.engines.table.checking.observation import Observation
from mcheck.engines.table.checking.runs import ProductStages, never_moves_on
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
    is_propositional,
    subformulas,
)
from mcheck.logic.look_ahead import ticks_to_settle
from mcheck.logic.propositions import evaluate

# What other work costs, beside that of one edge in a product.
_COST_OF_A_TERM = 20
_EDGES_LABELLED_FOR_ONE = 4
_EDGES_LETTERED_FOR_ONE = 64


def _allowance_for(table: Table) -> int:
    """A third of a large table's size. A small table gets several times its size, which is still quick."""
    size = table.states + table.edges
    return min(60_000 + 8 * size, 1_500_000) + size // 3


_SPENT = Unknown(LimitReached("allowance", "the allowance for vacuity is spent"))


class _SpentError(Exception):
    """The allowance does not cover a search, though it may cover a smaller one."""


class Trial(BranchingSession):
    """`roots` has each member's place in the exploration. `branching` has judged a branching formula."""

    def __init__(
        self,
        exploration: Exploration,
        roots: Mapping[int, int],
        formula: Formula,
        branching: Branching | None,
    ) -> None:
        self._exploration, self._roots, self._budget = exploration, roots, exploration.budget
        first = next(iter(roots.values()))
        self._demand = exploration.demand_at_start(formula, first)
        self._assumptions = exploration.assumptions(first)
        if (observation := exploration.at_hand(self._demand)) is None:
            raise LimitReached("allowance", "no table is at hand")
        self._use(observation, branching)
        self._size = sum(1 for _ in islice(subformulas(formula), self._allowance))
        self._pay_for_terms(1)

    def decide(self, claim: Formula, members: Sequence[int], with_run: bool) -> list[Outcome]:
        self._pay_for_terms(_COST_OF_A_TERM)
        roots = [self._roots[member] for member in members]
        with suppress(_SpentError):
            # A table that is cut off can still have a run. Only if it has none is the whole one needed.
            while not any(found := self._satisfiable(claim, roots, stops_at_one=True)):
                if self._can_prove(claim):
                    break
                self._complete()
            return [Witnessed() if one else _SPENT if any(found) else Proved() for one in found]
        return [_SPENT] * len(members)

    def judge(self, formula: Formula, members: Sequence[int]) -> list[bool | Unknown]:
        if isinstance(formula, Quantified) and is_plain_search(search := Existential.of(formula)):
            holding = Witnessed() if formula.quantifier == "E" else Proved()
            outcomes = self.decide(search.path, members, with_run=False)
            return [one if isinstance(one, Unknown) else one == holding for one in outcomes]
        self._pay_for_terms(_COST_OF_A_TERM)
        roots = [self._roots[member] for member in members]

        def quantify(part: Quantified) -> Array:
            wanted = Existential.of(part)
            if is_plain_search(wanted):
                found = self._satisfiable(wanted.path, roots)
                return np.array([one == (part.quantifier == "E") for one in found])
            if self._branching is None:
                raise _SpentError
            self._spend(self._branching.edges_to_label(part) // _EDGES_LABELLED_FOR_ONE)
            return self._branching.truth_for(part, roots)

        with suppress(_SpentError):
            if not self._can_prove(formula):
                self._complete()
            return list(evaluate(formula, quantify, np.ones(len(roots), np.bool_)).tolist())
        return [_SPENT] * len(members)

    def show(self, formula: Formula, member: int) -> BranchingRun | None:
        return None

    def _use(self, observation: Observation, branching: Branching | None) -> None:
        self._observation, self._branching = observation, branching
        self._allowance = self._budget.tuning.vacuity_edges or _allowance_for(observation.table)

    def _complete(self) -> None:
        """That a trigger never occurs is a claim about all ticks, though the property may be bounded."""
        if (observation := self._exploration.complete_if_small(self._demand)) is None:
            raise _SpentError
        roots = list(self._roots.values())
        branching = self._branching and Branching(self._exploration, roots, self._branching.formula)
        self._use(observation, branching)

    def _pay_for_terms(self, cost: int) -> None:
        """Once even this is too dear, all further variants are given up."""
        self._allowance -= cost * self._size
        if self._allowance < 0:
            raise self._budget.stopped_by(_SPENT.stopped)

    def _spend(self, cost: int) -> None:
        if cost > self._allowance:
            raise _SpentError
        self._allowance -= cost

    def _can_prove(self, claim: Formula) -> bool:
        """A table that is cut off proves only what looks no further."""
        horizon = self._observation.table.horizon
        return horizon is None or (ticks_to_settle(claim) or horizon + 1) <= horizon

    def _satisfiable(self, claim: Formula, members: Sequence[int], stops_at_one: bool = False) -> list[bool]:
        def pause() -> None:
            self._spend(1)
            self._budget.pause()

        table = self._observation.table
        self._spend(table.edges // _EDGES_LETTERED_FOR_ONE)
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
        most_nodes = max(len(roots), self._allowance // (2 * graph.row_cost))
        first_nodes = self._budget.tuning.first_easy_nodes
        stages = ProductStages(graph, roots, letters, automaton, self._budget, most_nodes, first_nodes)
        try:
            for runs in stages:
                found, searched = runs.accepting_roots(), runs.graph.states * graph.row_cost
                if runs.is_complete or (any(found) if stops_at_one else all(found)):
                    return found
        finally:
            self._allowance = max(0, self._allowance - searched)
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
