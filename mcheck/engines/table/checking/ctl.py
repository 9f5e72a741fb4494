"""The edges at which branching formulas hold, by backward search (Clarke, Emerson and Sistla, 1986).

A formula's truth belongs to an edge, which is a tick with its inputs given, and a quantifier chooses the
edges after it. Past operators and counts are settled first, by pairing the table with their monitors. Every
assumption becomes a matter of fairness: `G p` is `F G H p`, and `F p` is `G F O p`.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, assert_never

from bitarray import bitarray

from mcheck.diagnostics import InternalError
from mcheck.engines.budget import Budget
from mcheck.engines.table.checking.observation import Observation, product_of
from mcheck.engines.table.graphs.fixpoints import iterate, reaching
from mcheck.engines.table.graphs.paths import fair_states, strong_components
from mcheck.logic.automata import PastAutomaton
from mcheck.logic.formula import (
    FALSE,
    TRUE,
    UNBOUNDED,
    Formula,
    Interval,
    Not,
    Operator,
    Quantified,
    Temporal,
    is_propositional,
    leaves_of,
    subformulas,
)
from mcheck.logic.propositions import evaluate


class Existential(NamedTuple):
    """`E(left U right)` or `E(left R right)`, which is what any quantified formula or its negation says."""

    is_until: bool
    left: Formula
    right: Formula
    bound: Interval

    @classmethod
    def of(cls, formula: Quantified) -> Existential:
        """The formula itself if its quantifier is `E`, and else its negation."""
        path, is_positive = formula.path, formula.quantifier == "E"
        match path.operator:
            case Operator.NEXT:
                is_until = True
            case Operator.EVENTUALLY | Operator.UNTIL:
                is_until = is_positive
            case Operator.ALWAYS:
                is_until = not is_positive
            case (
                Operator.RELEASE
                | Operator.WEAK_UNTIL
                | Operator.PREVIOUSLY
                | Operator.ONCE
                | Operator.HISTORICALLY
                | Operator.SINCE
            ):
                raise InternalError(f"`{path.operator}` cannot follow a path quantifier")
            case _:
                assert_never(path.operator)
        *given, right = (operand if is_positive else Not(operand) for operand in path.operands)
        return cls(is_until, given[0] if given else TRUE if is_until else FALSE, right, path.bound)

    @property
    def path(self) -> Temporal:
        operator = Operator.UNTIL if self.is_until else Operator.RELEASE
        return Temporal(operator, (self.left, self.right), self.bound)


class Fairness(NamedTuple):
    """An admitted run has each of `recurring` again and again, and in the end each of `lasting` for good."""

    recurring: tuple[Formula, ...]
    lasting: tuple[Formula, ...]

    @classmethod
    def of(cls, assumptions: Sequence[Formula]) -> Fairness:
        recurring, lasting = list[Formula](), list[Formula]()
        for assumption in assumptions:
            match assumption:
                case Temporal(Operator.ALWAYS, (Temporal(Operator.EVENTUALLY, (operand,)),)):
                    recurring.append(operand)
                case Temporal(Operator.EVENTUALLY, (Temporal(Operator.ALWAYS, (operand,)),)):
                    lasting.append(operand)
                case Temporal(Operator.EVENTUALLY, operands):
                    recurring.append(Temporal(Operator.ONCE, operands, UNBOUNDED))
                case Temporal(Operator.ALWAYS, operands):
                    lasting.append(Temporal(Operator.HISTORICALLY, operands, UNBOUNDED))
                case _:
                    raise ValueError(f"{assumption} cannot be assumed beside a branching property")
        return cls(tuple(recurring), tuple(lasting))


class Labelling:
    """A table, paired with monitors if the formula needs them, and the sets found in it so far."""

    def __init__(
        self,
        observation: Observation,
        members: Sequence[int],
        formula: Formula,
        fairness: Fairness,
        budget: Budget,
    ) -> None:
        self.observation, self.fairness, self._budget = observation, fairness, budget
        self.graph = observation.table.graph
        self.roots: Sequence[int] = [observation.table.roots[member] for member in members]
        self._sets: dict[Formula, bitarray] = {}
        self._witnessed: dict[Existential, bitarray] = {}
        budget.begin("checking")
        formulas = (formula, *fairness.recurring, *fairness.lasting)
        leaves = [leaf for whole in formulas for leaf in leaves_of(whole)]
        if not all(map(is_propositional, leaves)):
            self._pair_with_monitors(leaves)
        self._all = self.graph.all_edges()
        self.fair = self._staying(self._all) if any(fairness) else self._all
        """The edges that an admitted run takes."""

    def holding(self, formula: Formula) -> bitarray:
        """Only the fair edges count: at the others its truth is arbitrary."""
        if formula not in self._sets:
            if isinstance(formula, Quantified):
                witnessed = self.witnessed(Existential.of(formula))
                self._sets[formula] = witnessed if formula.quantifier == "E" else ~witnessed
            elif self.graph is self.observation.table.graph and is_propositional(formula):
                self._sets[formula] = self.observation.edges_where(formula)
            else:
                self._sets[formula] = evaluate(formula, self.holding, self._all)
        return self._sets[formula]

    def witnessed(self, claim: Existential) -> bitarray:
        """The edges that start an admitted run which satisfies the claim."""
        if claim not in self._witnessed:
            self._witnessed[claim] = self._search(claim)
        return self._witnessed[claim]

    def at_roots(self, claim: Existential) -> list[bool]:
        """For each root, whether an admitted run from it satisfies the claim."""
        if self._needs_no_search(claim):
            return [(self.holding(claim.right) & self.fair).any()] * len(self.roots)
        edges, first = self.witnessed(claim), self.graph.first
        return [edges[first[root] : first[root + 1]].any() for root in self.roots]

    def work_for(self, outermost: Quantified) -> int:
        """The edges that the searches for a formula would go through, other than those already made."""
        claims = [Existential.of(part) for part in subformulas(outermost) if isinstance(part, Quantified)]
        searched = set(claims[self._needs_no_search(claims[0]) :])
        return self.graph.edges * len(searched - self._witnessed.keys())

    def _needs_no_search(self, outermost: Existential) -> bool:
        """`E F p` needs none in a table with a single root, from which every edge can be reached."""
        is_reaching = outermost.is_until and outermost.left == TRUE and outermost.bound == UNBOUNDED
        return is_reaching and len(set(self.observation.table.roots)) == 1

    def _search(self, claim: Existential) -> bitarray:
        graph, budget, (low, high) = self.graph, self._budget, claim.bound
        left, right = self.holding(claim.left), self.holding(claim.right)
        rounds = None if high is None else high - low
        if claim.is_until:
            window = reaching(graph, right & self.fair, left, rounds, budget)
            return iterate(graph, window, ~self._all, left, low, budget)
        released = left & right & self.fair
        if rounds is None and any(self.fairness):
            window = reaching(graph, released | self._staying(right), right, None, budget)
        else:
            window = iterate(graph, right & self.fair, released, right, rounds, budget)
        return iterate(graph, window, left & self.fair, self._all, low, budget)

    def _staying(self, edges: bitarray) -> bitarray:
        """The edges that start an admitted run which never leaves `edges`."""
        graph, budget, lasting = self.graph, self._budget, edges
        for formula in self.fairness.lasting:
            lasting = lasting & self.holding(formula)
        required = map(self.holding, self.fairness.recurring)
        cycling = fair_states(graph, strong_components(graph, lasting, budget), lasting, required, budget)
        return reaching(graph, edges & graph.entering(cycling, budget), edges, None, budget)

    def _pair_with_monitors(self, leaves: list[Formula]) -> None:
        automaton, budget = PastAutomaton(leaves), self._budget
        letters = self.observation.letters(automaton.monitors.propositions)
        product = product_of(self.graph, self.roots, letters, automaton, budget)
        product.complete()
        self.graph, self.roots = product.graph(), product.search.roots
        self._sets = {leaf: product.marked(self.graph, place) for leaf, place in automaton.places.items()}
