"""What a pass gives: a smaller instance, what its answers are worth, and the way back.

A pass is a function from an Instance, and the formulas that will be asked of it, to a Reduction. It may
change the circuit, the drivers and the assumptions. It never rewrites a formula: each name in a formula that
it keeps means the same in the smaller circuit.
"""

from __future__ import annotations

from collections.abc import Callable
from enum import Flag, auto
from typing import NamedTuple

from mcheck.logic.formula import Formula, is_branching
from mcheck.model.scenario import Instance
from mcheck.model.schedule import Schedule


class Effect(Flag):
    """What a pass does to the runs, as far as the formulas that it keeps can tell runs apart."""

    EXACT = 0
    """The two instances are bisimilar, so that branching formulas and measures agree too."""
    ADDS_RUNS = auto()
    DROPS_RUNS = auto()


class Reduction(NamedTuple):
    instance: Instance
    effect: Effect
    keeps: Callable[[Formula], bool]
    """Whether the effect holds for a formula. No other may be asked of the smaller instance."""
    lift: Callable[[Schedule], Schedule]
    """From a schedule of the smaller instance, one of the original. If runs were added it may fail replay."""

    @staticmethod
    def unchanged(instance: Instance) -> Reduction:
        return Reduction(instance, Effect.EXACT, lambda _: True, lambda schedule: schedule)

    def carries_proof(self, claim: Formula) -> bool:
        """Whether the original has no run that satisfies the claim, if the smaller instance has none."""
        return self._carries(claim, unless=Effect.DROPS_RUNS)

    def carries_witness(self, claim: Formula) -> bool:
        """Whether a run of the smaller instance that satisfies the claim lifts to one of the original."""
        return self._carries(claim, unless=Effect.ADDS_RUNS)

    def then(self, later: Reduction) -> Reduction:
        """Both together, where `later` is a reduction of this one's instance."""
        return Reduction(
            later.instance,
            self.effect | later.effect,
            lambda formula: self.keeps(formula) and later.keeps(formula),
            lambda schedule: self.lift(later.lift(schedule)),
        )

    def _carries(self, claim: Formula, unless: Effect) -> bool:
        is_blocked = self.effect & unless or (self.effect and is_branching(claim))
        return self.keeps(claim) and not is_blocked
