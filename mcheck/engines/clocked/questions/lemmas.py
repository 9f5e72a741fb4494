"""States that no run reaches, which induction has to be told of.

Under a clock that may pause, a cell can keep any state for ever, so no number of good beats rules out a bad
state before them. The stubs that a false counterexample rests on describe that state. If it cannot arise for
a first time, no run has it, and it is forbidden in every frame, as IC3 (Bradley, 2011) would do.
"""

from __future__ import annotations

from typing import TypeAlias

from mcheck.engines.clocked.logic.solutions import Solution, solve
from mcheck.engines.clocked.logic.unrolling import Key, Unrolling

_Cube: TypeAlias = frozenset[tuple[Key, bool]]
"""Facts with their truth. The last of their frames is 0."""
_FRAMES_ASSUMED = 2
_MOST_FACTS = 8


class Lemmas:
    def __init__(self, unrolling: Unrolling) -> None:
        self._unrolling = unrolling
        self._is_unreached: dict[_Cube, bool] = {}
        self._forbidden: set[tuple[_Cube, int]] = set()

    def rule_out(self, solution: Solution) -> bool:
        """Whether the state that a solution starts from has just been forbidden."""
        facts = {stub.key: solution.assignment.holds(stub.variable) for stub in solution.stubs if stub.key}
        if not 0 < len(facts) <= _MOST_FACTS:
            return False
        unrolling, last = self._unrolling, max(frame for *_, frame in facts)
        cube = frozenset(
            ((cell, fact, frame - last), is_true) for (cell, fact, frame), is_true in facts.items()
        )
        if cube not in self._is_unreached:
            self._is_unreached[cube] = not self._can_arise(cube)
        if not self._is_unreached[cube] or (cube, last) in self._forbidden:
            return False
        self._forbidden.add((cube, last))
        unrolling.solver.require(-self._holds(cube, last))
        unrolling.effort.budget.strategies["lemma"] += 1
        return True

    def _can_arise(self, cube: _Cube) -> bool:
        unrolling, earliest = self._unrolling, self._unrolling.earliest
        first = min(frame for (*_, frame), _ in cube) - _FRAMES_ASSUMED
        unrolling.earliest = first
        earlier = (-self._holds(cube, -back) for back in range(1, _FRAMES_ASSUMED + 1))
        assumed = [self._holds(cube, 0), *earlier]
        unrolling.follow_back(first, assumed)
        unrolling.earliest = earliest
        return solve(unrolling, assumed) is not None

    def _holds(self, cube: _Cube, last: int) -> int:
        """Never before frame 0, so that there is a first frame in which it does."""
        unrolling = self._unrolling
        facts = [
            unrolling.fact(cell, fact, frame + last) * (1 if is_true else -1)
            for (cell, fact, frame), is_true in sorted(cube, key=repr)
        ]
        return unrolling.solver.all_of([unrolling.during(last, 0), *facts])
