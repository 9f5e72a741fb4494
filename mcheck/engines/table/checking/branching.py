"""The verdict on a branching property, and a run that shows it where one does."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mcheck.diagnostics import InternalError
from mcheck.engines.table.checking.ctl import Existential, Fairness, Labelling
from mcheck.engines.table.checking.decoding import TableRun
from mcheck.engines.table.checking.exploration import Exploration
from mcheck.engines.table.checking.linear import satisfiable, satisfying_run
from mcheck.engines.table.checking.observation import Letters
from mcheck.engines.table.checking.runs import ProductStages, Witness
from mcheck.engines.table.graphs.arrays import Array, to_mask
from mcheck.logic.automata import RunAutomaton
from mcheck.logic.formula import (
    UNBOUNDED,
    Connective,
    Event,
    Formula,
    Quantified,
    always,
    eventually,
    is_branching,
)
from mcheck.logic.linear_forms import deciding_quantifiers, outermost_quantifiers
from mcheck.logic.propositions import evaluate


class Branching:
    """One property for members that have the same assumptions, and each of which has a run."""

    def __init__(self, exploration: Exploration, members: Sequence[int], formula: Formula) -> None:
        self._exploration, self._members, self.formula = exploration, members, formula
        self._assumptions = exploration.instances[members[0]].assumptions
        self._outermost: dict[Quantified, Array] = {}

    def verdicts(self) -> list[bool]:
        return list(self._truth(self.formula).tolist())

    def evidence(self) -> TableRun | None:
        """For the first member: a run for an outermost quantifier that the verdict rests on."""
        for part in deciding_quantifiers(self.formula, lambda formula: bool(self._truth(formula)[0])):
            if self._truth(part)[0] == (part.quantifier == "E"):
                return self._evidence_for(part)
        return None

    def truth_for(self, formula: Quantified, members: Sequence[int]) -> Array:
        """An outermost quantifier over the property's own atoms and past operators, for some members."""
        return self._quantify(formula)[np.searchsorted(self._members, members)]

    def edges_to_label(self, formula: Quantified) -> int:
        """The edges that `truth_for` would go through, beyond what has been done."""
        return 0 if formula in self._outermost else self._labelling.work_for(formula)

    @cached_property
    def _labelling(self) -> Labelling:
        """In a table that is cut off, a formula's truth is right at the edges that the verdict depends on."""
        demand = self._exploration.demand_at_start(self.formula, self._members[0])
        observation = self._exploration.sufficient(demand)
        fairness = Fairness.of(self._assumptions)
        return Labelling(observation, self._members, self.formula, fairness, self._exploration.budget)

    @cached_property
    def _separate(self) -> set[Formula]:
        """The outermost quantifiers, if they lie in unconnected regions and so are better judged alone."""
        parts = tuple(dict.fromkeys(outermost_quantifiers(self.formula)))
        regions = self._exploration.alternatives(Connective("|", parts)) if parts[1:] else []
        return set(parts) if len(regions) > 1 else set()

    def _truth(self, formula: Formula) -> Array:
        return evaluate(formula, self._quantify, np.ones(len(self._members), np.bool_))

    def _quantify(self, formula: Quantified) -> Array:
        """An outermost quantifier also chooses the first tick."""
        if formula not in self._outermost:
            if formula in self._separate:
                alone = Branching(self._exploration, self._members, formula)
                return self._outermost.setdefault(formula, alone._quantify(formula))
            claim = Existential.of(formula)
            if is_plain_search(claim):
                found = satisfiable(self._exploration, self._members, claim.path)
            else:
                found = self._labelling.at_roots(claim)
            self._outermost[formula] = np.array(found) == (formula.quantifier == "E")
        return self._outermost[formula]

    def _evidence_for(self, formula: Quantified) -> TableRun:
        if formula in self._separate:
            return Branching(self._exploration, self._members, formula)._evidence_for(formula)
        claim, member = Existential.of(formula), self._members[0]
        if is_plain_search(claim):
            if evidence := satisfying_run(self._exploration, member, claim.path):
                return evidence._replace(subformula=formula)
        elif witness := self._witness(claim):
            stated = None if is_branching(claim.path) else claim.path
            named = self._decided_at_end(claim, witness) or formula
            return TableRun(self._labelling.observation, member, witness, stated, named)
        raise InternalError("the backward search found a run that the forward search does not")

    def _witness(self, claim: Existential) -> Witness | None:
        """Searches forwards for the claim, with the sets that were found as its atoms."""
        labelling, budget = self._labelling, self._exploration.budget
        meanings: dict[Formula, Formula] = {}

        def stand_in(formula: Formula) -> Formula:
            meanings[atom := Event(str(len(meanings)))] = formula
            return atom

        path = claim._replace(left=stand_in(claim.left), right=stand_in(claim.right)).path
        assumptions = [always(eventually(stand_in(one))) for one in labelling.fairness.recurring]
        assumptions += [eventually(always(stand_in(one))) for one in labelling.fairness.lasting]
        automaton = RunAutomaton(path, assumptions, budget.pause)
        truths = {
            place: to_mask(labelling.holding(meanings[atom]))
            for place, atom in automaton.monitors.propositions.items()
        }
        letters = Letters.of(truths, labelling.graph.edges)
        stages = ProductStages(labelling.graph, labelling.roots[:1], letters, automaton, budget)
        return next(filter(None, (runs.witness(None) for runs in stages)), None)

    def _decided_at_end(self, claim: Existential, witness: Witness) -> Formula | None:
        """The inner quantified formula, if any, that makes the last tick settle the claim."""
        if witness.loop is not None:
            return None
        labelling, state, edge = self._labelling, self._labelling.roots[0], 0
        for offset in witness.offsets:
            edge = labelling.graph.edges_of(state)[offset]
            state = int(labelling.graph.successors[edge])

        def holds(formula: Formula) -> bool:
            return bool(labelling.holding(formula)[edge])

        settling = [claim.right] if claim.is_until else [claim.left, claim.right]
        parts = (part for one in settling if holds(one) for part in deciding_quantifiers(one, holds))
        return next(parts, None)


def is_plain_search(claim: Existential) -> bool:
    """Whether a search forwards answers it as cheaply, and can stop at the first run that it finds."""
    return claim.is_until and claim.bound == UNBOUNDED and not is_branching(claim.path)
