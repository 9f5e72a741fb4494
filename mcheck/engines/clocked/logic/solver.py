"""Gates whose values a SAT solver finds, a slice of its work at a time."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import Any

from mcheck.engines.clocked.effort import Effort
from mcheck.engines.clocked.logic.gates import FALSE, TRUE, Gates

_PROPAGATIONS_A_CONFLICT = 1000
"""A slice also ends after this many for each conflict that it may have."""
_PROPAGATIONS_A_STEP = 200


class Assignment:
    def __init__(self, literals: Sequence[int], size: int) -> None:
        self._literals = literals
        self.size = size
        """The number of nodes when it was found. It says nothing of later ones."""

    def holds(self, literal: int) -> bool:
        node = abs(literal)
        return (node <= len(self._literals) and self._literals[node - 1] > 0) == (literal > 0)


class Solver(Gates):
    def __init__(self, effort: Effort) -> None:
        super().__init__()
        self.effort = effort
        self._clauses: list[Sequence[int]] = [(TRUE,)]
        self._sent = len(self)
        self._counted = (0, 0)

    def require(self, *clause: int) -> None:
        """From now on, one of the literals is true."""
        if TRUE not in clause:
            self._clauses.append(clause)

    def define(self, variable: int, literal: int) -> None:
        self.require(-variable, literal)
        self.require(variable, -literal)
        self.operands[variable] = (literal,)

    def solve(self, assumptions: Collection[int]) -> Assignment | None:
        if FALSE in assumptions:
            return None
        self._send()
        backend, conflicts = self._backend, self.effort.tuning.conflicts_at_once
        is_solved = None
        while is_solved is None:
            backend.conf_budget(conflicts)
            backend.prop_budget(conflicts * _PROPAGATIONS_A_CONFLICT)
            # When it expects no interrupt, the library catches Ctrl-C itself and leaves the solver broken.
            is_solved = backend.solve_limited(list(assumptions), expect_interrupt=True)
            counts = backend.accum_stats()
            before = self._counted
            self._counted = (counts["conflicts"], counts["propagations"] // _PROPAGATIONS_A_STEP)
            self.effort.spend(1 + sum(self._counted) - sum(before))
        return Assignment(backend.get_model(), len(self)) if is_solved else None

    def justify(
        self, literals: Iterable[int], assignment: Assignment, reasons: set[int], free: Collection[int]
    ) -> list[int]:
        """Adds to `reasons` nodes whose values alone give the literals theirs, and gives the variables added.

        Of the operands that make a gate false, one that is `free` or a reason already is taken first.
        """
        pending = [abs(literal) for literal in literals]
        variables = []
        holds = assignment.holds
        before = len(reasons)
        while pending:
            if (node := pending.pop()) in reasons:
                continue
            reasons.add(node)
            if (operands := self.operands[node]) is None:
                variables.append(node)
            elif holds(node):
                pending += map(abs, operands)
            else:
                false = [abs(one) for one in operands if not holds(one)]
                preferred = (one for one in false if one in free or one in reasons)
                pending.append(next(preferred, None) or min(false))
        self.effort.spend((len(reasons) - before) // 4)
        return variables

    @cached_property
    def _backend(self) -> Any:
        # Glucose looks at its budget only when it restarts, which can take minutes.
        from pysat.solvers import Minisat22

        return Minisat22()

    def _send(self) -> None:
        add = self._backend.add_clause
        for gate in range(self._sent, len(self)):
            # A variable that was defined has its clauses among the others.
            if len(operands := self.operands[gate] or ()) > 1:
                add([gate, *[-one for one in operands]])
                for operand in operands:
                    add((-gate, operand))
            if not gate & 0xFFF:
                self.effort.budget.pause()
        for clause in self._clauses:
            add(clause)
        self._sent, self._clauses = len(self), []


class Ladder:
    """A whole number, known by a variable for each bound that has been asked about."""

    def __init__(self, solver: Solver, low: int | None = None, high: int | None = None) -> None:
        self._solver, self._low, self._high = solver, low, high
        self._bounds: list[int] = []
        self._rungs: dict[int, int] = {}
        self.variables: set[int] = set()

    def at_least(self, bound: int) -> int:
        if (rung := self._rungs.get(bound)) is not None:
            return rung
        if self._low is not None and bound <= self._low:
            return TRUE
        if self._high is not None and bound > self._high:
            return FALSE
        rung, place = self._solver.variable(), bisect_left(self._bounds, bound)
        if place:
            self._solver.require(-rung, self._rungs[self._bounds[place - 1]])
        if place < len(self._bounds):
            self._solver.require(rung, -self._rungs[self._bounds[place]])
        self._bounds.insert(place, bound)
        self._rungs[bound] = rung
        self.variables.add(rung)
        return rung

    def within(self, first: int | None, stop: int | None) -> int:
        begun = TRUE if first is None else self.at_least(first)
        return begun if stop is None else self._solver.all_of((begun, -self.at_least(stop)))

    def among(self, values: Iterable[int]) -> int:
        return self._solver.any_of(self.within(value, value + 1) for value in sorted(values))

    def span(self, assignment: Assignment) -> tuple[int | None, int | None]:
        """The first value that an assignment allows, and the first above it that it does not."""
        place = bisect_left(self._bounds, True, key=lambda bound: not assignment.holds(self._rungs[bound]))
        beyond_all = None if self._high is None else self._high + 1
        stop = self._bounds[place] if place < len(self._bounds) else beyond_all
        return self._bounds[place - 1] if place else self._low, stop
