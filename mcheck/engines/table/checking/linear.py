"""Whether some admitted run satisfies a linear formula, and the run.

This is the automata-theoretic method of Vardi and Wolper (1986), tried on ever larger tables and products.
Where the automaton explodes, the search turns to a shifted claim or to a few sampled runs.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from functools import cached_property
from typing import Protocol, TypeVar

from mcheck.engines.budget import LimitReached
from mcheck.engines.scale import largest_count
from mcheck.engines.table.checking.decoding import TableRun
from mcheck.engines.table.checking.exploration import Exploration
from mcheck.engines.table.checking.observation import Letters, Observation
from mcheck.engines.table.checking.runs import (
    AcceptedRuns,
    ProductStages,
    SampledRuns,
    Witness,
    never_moves_on,
)
from mcheck.logic.automata import RunAutomaton
from mcheck.logic.formula import TRUE, Formula
from mcheck.logic.shifting import looking_forward

_SomeGoal = TypeVar("_SomeGoal", bound="_Goal")


def satisfiable(exploration: Exploration, members: Sequence[int], claim: Formula) -> list[bool]:
    """For each member, whether a run satisfies the claim. The members must have the same assumptions."""
    with _searches(exploration, members, claim, _AnyRunOfEach(len(members))) as (goal, searches):
        while searches and not all(goal.found):
            searches[0].run()
            del searches[0]
    return goal.found


def satisfying_run(exploration: Exploration, member: int, claim: Formula) -> TableRun | None:
    """A shortest prefix that settles the claim, or else a lasso."""
    with _searches(exploration, [member], claim, _BestWitness()) as (goal, searches):
        try:
            while searches:
                searches[0].run()
                del searches[0]
        except LimitReached as reached:
            # The hope of a shorter run is not worth the verdict.
            if goal.found is None or reached.limit == "allowance":
                raise
    return goal.found and TableRun(goal.found[0], member, goal.found[1], claim)


def _searches(
    exploration: Exploration, members: Sequence[int], claim: Formula, goal: _SomeGoal
) -> AbstractContextManager[tuple[_SomeGoal, list[_ProductSearch]]]:
    """One for each alternative of the claim, or the goal and the searches that the last allowance left."""

    def begin() -> tuple[_SomeGoal, list[_ProductSearch]]:
        ways = exploration.alternatives(claim)
        return goal, [_ProductSearch(exploration, members, way, goal) for way in ways]

    return exploration.resuming((type(goal), claim, *members), begin)


def _rank(witness: Witness) -> tuple[bool, int]:
    return witness.loop is not None, len(witness.offsets)


class _Goal(Protocol):
    def is_reached_in(self, observation: Observation, runs: AcceptedRuns) -> bool:
        """Keeps what it wants of some accepted runs, and says whether the search can stop."""


class _AnyRunOfEach:
    def __init__(self, members: int) -> None:
        self.found = [False] * members

    def is_reached_in(self, observation: Observation, runs: AcceptedRuns) -> bool:
        self.found = [old or new for old, new in zip(self.found, runs.accepting_roots(), strict=True)]
        return all(self.found)


class _BestWitness:
    """The shortest of the runs that the searches find first."""

    found: tuple[Observation, Witness] | None = None

    def is_reached_in(self, observation: Observation, runs: AcceptedRuns) -> bool:
        witness = runs.witness(observation.table.horizon)
        if witness and (self.found is None or _rank(witness) < _rank(self.found[1])):
            self.found = observation, witness
        return witness is not None


class _ProductSearch:
    """Shows accepted runs to a goal until it is reached, or until it has seen them all."""

    def __init__(self, exploration: Exploration, members: Sequence[int], claim: Formula, goal: _Goal) -> None:
        self._exploration, self._members, self._claim, self._goal = exploration, members, claim, goal
        self._budget = exploration.budget
        self._assumptions = exploration.assumptions(members[0])
        self._sampled: Observation | None = None
        self._samples: Iterable[AcceptedRuns] = ()
        """Those of that table which are still to be tried."""
        self._searched: Observation | None = None
        """The last table whose product has shown nothing."""
        self._at_work: tuple[Observation, Letters, ProductStages] | None = None
        self._instead: _ProductSearch | None = None

    @cached_property
    def _automaton(self) -> RunAutomaton:
        claim = self._exploration.cheapest_form(self._claim)
        return RunAutomaton(claim, self._assumptions, self._budget.pause)

    @cached_property
    def _shifted(self) -> tuple[Formula, int] | None:
        return looking_forward(self._claim)

    def run(self) -> None:
        """After a spent allowance, it goes on where it left off."""
        exploration = self._exploration
        demand = exploration.demand_at_start(self._claim, self._members[0])
        while not self._instead:
            observation = self._at_work[0] if self._at_work else exploration.observe(demand, self._searched)
            is_sufficient = demand.is_met_by(observation)
            if self._finds_enough(observation, is_sufficient) or (is_sufficient and not self._instead):
                return
            self._searched, self._at_work = observation, None
        self._instead.run()

    def _finds_enough(self, observation: Observation, is_sufficient: bool) -> bool:
        """Searches the product with one table."""
        table, automaton, budget = observation.table, self._automaton, self._budget
        roots = [table.roots[member] for member in self._members]
        if not self._at_work:
            letters = observation.letters(automaton.monitors.propositions)
            if not table.edges or never_moves_on(automaton, letters):
                return False
            most_nodes = None
            if not is_sufficient:
                most_nodes = min(budget.tuning.nodes_per_unfinished_state * table.states, budget.max_states)
            first_nodes = budget.tuning.first_easy_nodes if self._claim == TRUE else None
            stages = ProductStages(table.graph, roots, letters, automaton, budget, most_nodes, first_nodes)
            self._at_work = observation, letters, stages
        _, letters, stages = self._at_work
        if self._has_a_good_sample(observation):
            return True
        for runs in stages:
            if self._shifted and self._has_exploded(runs, self._shifted[1]):
                # Remembering is the cheaper way while pulses are few, so it is given up only now.
                budget.strategies["shifting into the future"] += 1
                self._instead = _ProductSearch(self._exploration, self._members, self._shifted[0], self._goal)
                return False
            if self._goal.is_reached_in(observation, runs):
                return True
            if self._is_worth_sampling(observation, runs):
                budget.strategies["sampling"] += 1
                self._sampled = observation
                self._samples = SampledRuns(table.graph, roots, letters, automaton, budget)
                if self._has_a_good_sample(observation):
                    return True
        return False

    def _has_exploded(self, runs: AcceptedRuns, ticks: int) -> bool:
        """Whether the automaton has far more states than it takes to count so many ticks."""
        few = self._budget.tuning.few_automaton_states + self._budget.tuning.states_for_a_tick * ticks
        return not runs.is_complete and self._automaton.size > few and runs.product.automaton_states() > few

    def _is_worth_sampling(self, observation: Observation, runs: AcceptedRuns) -> bool:
        """A search breadth first may never close a cycle, though nearly any simple run would."""
        return (
            not self._automaton.is_cosafe
            and observation is not self._sampled
            and observation.table.edges <= self._budget.tuning.sampled_edges
            and self._has_exploded(runs, max(map(largest_count, [self._claim, *self._assumptions])))
        )

    def _has_a_good_sample(self, observation: Observation) -> bool:
        return any(self._goal.is_reached_in(observation, runs) for runs in self._samples)
