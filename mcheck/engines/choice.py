"""Gives the rest of mcheck the engine that a user names."""

from __future__ import annotations

from typing import Literal, TypeAlias, assert_never

from mcheck.engines.budget import Budget
from mcheck.engines.contract import Engine
from mcheck.engines.finer_ticks import ConfirmingEngine

EngineName: TypeAlias = Literal["auto", "table", "timed"]


def make_engine(name: EngineName, budget: Budget, reduce: bool) -> Engine:
    """With `reduce`, the engine may minimise parts of a model and drop others."""
    return ConfirmingEngine(
        _named(name, budget, reduce),
        lambda: [_named("timed", budget, reduce), _named("table", budget, reduce)],
        budget,
    )


def _named(name: EngineName, budget: Budget, reduce: bool) -> Engine:
    match name:
        case "auto":
            from mcheck.engines.automatic import AutomaticEngine

            return AutomaticEngine(budget, reduce)
        case "table":
            from mcheck.engines.table.engine import TableEngine

            return TableEngine(budget, reduce)
        case "timed":
            from mcheck.engines.timed.engine import TimedEngine

            return TimedEngine(budget)
        case _:
            assert_never(name)
