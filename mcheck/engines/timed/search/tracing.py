"""From the nodes of a search to a symbolic path, and from that to a schedule in whole ticks."""

from __future__ import annotations

import operator
from collections import defaultdict
from collections.abc import Sequence

from mcheck.diagnostics import InternalError
from mcheck.engines.budget import Budget
from mcheck.engines.constraints import Solution
from mcheck.engines.timed.processes.items import Moment
from mcheck.engines.timed.processes.system import ProcessSystem
from mcheck.engines.timed.search.ledger import ORIGIN, Ledger, SymbolicPath
from mcheck.engines.timed.search.reachability import Arc, Move, ZoneSearch
from mcheck.model.circuit import Chooser
from mcheck.model.schedule import Schedule


def accepted_path(search: ZoneSearch, goal: Arc, budget: Budget) -> SymbolicPath:
    budget.begin("tracing a run")
    moves = search.moves(goal)
    if goal.source:
        moves = moves_to(search, goal.source, _point_before(search, goal, moves, (), budget), budget) + moves
    return SymbolicPath(moves, None if search.is_finished_at_goal else [])


def moves_to(search: ZoneSearch, node: int, point: Sequence[int], budget: Budget) -> list[Move]:
    """The moves from the start of a run to a point of a node's zone.

    A united zone has several pasts, so the point is followed back to see which of them is its own. That is
    needless among the nodes that are older than the first union.
    """
    strides, first_union = list[list[Move]](), search.first_union()
    while True:
        while part := next((one for one in search.parts(node) if _has(search, one, point)), None):
            node = part
        if not (arc := search.arrival(node)).source:
            return [move for moves in reversed(strides) for move in moves]
        strides.append(search.moves(arc))
        node = arc.source
        if node >= first_union:
            point = _point_before(search, arc, strides[-1], point, budget)


def _has(search: ZoneSearch, node: int, point: Sequence[int]) -> bool:
    leads = (later - earlier for later in point for earlier in point)
    return all(map(operator.le, leads, search.state_at(node).bounds))


def _point_before(
    search: ZoneSearch, arc: Arc, moves: list[Move], point: Sequence[int], budget: Budget
) -> list[int]:
    """A point of the source's zone from which the arc can be taken, and leads to `point` if one is given."""
    ledger = Ledger.within(search, arc.source, budget)
    count = len(ledger.items)
    ledger.keep_to_piece(moves)
    ledger.follow(moves)
    ledger.pin(point)
    return certain_solution(ledger).times[:count]


def certain_solution(ledger: Ledger) -> Solution:
    if (solution := ledger.system().solution()) is None:
        raise InternalError("a path through zones has no run in whole ticks")
    return solution


def schedule_of(system: ProcessSystem, path: SymbolicPath, budget: Budget) -> Schedule:
    """The run along a path in which everything happens as early as it can.

    Rounding down keeps every difference constraint true. So a lasso whose period is a fraction closes in
    whole ticks after as many laps as the denominator says.
    """
    ledger = Ledger.of(system, path, budget)
    times, period, laps = certain_solution(ledger)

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
    return Schedule(pulses, {leaf: sorted(chosen[leaf]) for leaf in system.circuitry.jittered}, length, loop)
