"""From the nodes of a search to a symbolic path, and from that to a schedule in whole ticks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from mcheck.diagnostics import InternalError
from mcheck.engines.budget import Budget
from mcheck.engines.constraints import Solution
from mcheck.engines.timed.processes.items import Moment
from mcheck.engines.timed.search.ledger import ORIGIN, Ledger
from mcheck.engines.timed.search.moves import Move, SymbolicPath
from mcheck.engines.timed.search.states import SymbolicState
from mcheck.engines.timed.search.stepping import ZoneStepper
from mcheck.engines.timed.search.store import Arc, ZoneNode
from mcheck.model.circuit import Chooser
from mcheck.model.schedule import Schedule


def accepted_path(stepper: ZoneStepper, arc: Arc, target: SymbolicState, budget: Budget) -> SymbolicPath:
    """The path that ends with an arc to a state that is accepted as it stands."""
    budget.begin("tracing a run")
    is_finished = stepper.observer_state(target).is_finished
    return SymbolicPath(moves_through(stepper, arc, budget), None if is_finished else [])


def moves_through(stepper: ZoneStepper, arc: Arc, budget: Budget) -> list[Move]:
    """The moves from the start of a run up to the end of an arc."""
    if arc.source is None:
        return list(arc.moves)
    return moves_to(stepper, arc.source, _point_before(stepper, arc, None, budget), budget) + list(arc.moves)


def moves_to(stepper: ZoneStepper, node: ZoneNode, point: Sequence[int], budget: Budget) -> list[Move]:
    """The moves from the start of a run to a point of a node's zone.

    A united zone has several pasts, so the point is followed back to see which of them is its own.
    """
    arcs = []
    while True:
        while part := next((one for one in node.united if _has(one, point)), None):
            node = part
        arcs.append(arc := node.arrival)
        if arc.source is None:
            return [move for arc in reversed(arcs) for move in arc.moves]
        node, point = arc.source, _point_before(stepper, arc, point, budget)


def _has(node: ZoneNode, point: Sequence[int]) -> bool:
    ticks = np.array(point, object)
    return bool((ticks[:, None] - ticks <= node.state.zone).all())


def _point_before(stepper: ZoneStepper, arc: Arc, point: Sequence[int] | None, budget: Budget) -> list[int]:
    """A point of the source's zone from which the arc can be taken, and leads to `point` if one is given."""
    assert arc.source is not None
    ledger = Ledger(stepper, arc.source.state)
    ledger.follow(arc.moves)
    if point:
        ledger.pin(point)
    return certain_solution(ledger, budget).times[: len(arc.source.state.slots)]


def certain_solution(ledger: Ledger, budget: Budget) -> Solution:
    if (solution := ledger.system(budget.pause).solution()) is None:
        raise InternalError("a path through zones has no run in whole ticks")
    return solution


def schedule_of(stepper: ZoneStepper, path: SymbolicPath, budget: Budget) -> Schedule:
    """The run along a path in which everything happens as early as it can.

    Rounding down keeps every difference constraint true. So a lasso whose period is a fraction closes in
    whole ticks after as many laps as the denominator says.
    """
    ledger = Ledger.of(stepper, path)
    times, period, laps = certain_solution(ledger, budget)

    def tick(moment: Moment, lap: int = 0) -> int:
        return (times[moment.instant] - times[ORIGIN.instant] + lap * period) // laps + moment.offset - 1

    once = [(who, tick(moment)) for who, moment in ledger.choices[: ledger.first_choice_of_cycle]]
    repeated = ledger.choices[ledger.first_choice_of_cycle :]
    recurring = [(who, tick(moment, lap)) for who, moment in repeated for lap in range(laps)]
    loop: int | None = None
    length = tick(ledger.now) + 1
    if path.cycle is not None:
        period = period if path.cycle else 1
        loop = 1 + max([-1, *(at for _, at in once), *(at - period for _, at in recurring)])
        length = loop + period
    chosen = defaultdict[Chooser, set[int]](set)
    for who, at in once:
        chosen[who].update([at] if at < length else [])
    for who, at in recurring:
        chosen[who].update(range(at, length, period))
    pulses = {who: sorted(ticks) for who, ticks in chosen.items() if isinstance(who, str)}
    jittered = (
        leaf
        for leaf, member in stepper.system.circuitry.members.items()
        if member.behaviour.machine.has_jitter
    )
    return Schedule(pulses, {leaf: sorted(chosen[leaf]) for leaf in jittered}, length, loop)
