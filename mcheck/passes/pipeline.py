"""The passes that every instance goes through before an engine sees it."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from mcheck.logic.formula import Formula
from mcheck.model.scenario import Instance
from mcheck.passes.cone import cut_to_cone
from mcheck.passes.contract import Effect, Reduction

PASSES: list[Callable[[Instance, Sequence[Formula]], Reduction]] = [cut_to_cone]


def reduced(instance: Instance, formulas: Sequence[Formula]) -> Reduction:
    """By each pass that is exact for all the formulas."""
    so_far = Reduction.unchanged(instance)
    for one in PASSES:
        step = one(so_far.instance, formulas)
        if (
            step.instance is not so_far.instance
            and step.effect is Effect.EXACT
            and all(map(step.keeps, formulas))
        ):
            so_far = so_far.then(step)
    return so_far
