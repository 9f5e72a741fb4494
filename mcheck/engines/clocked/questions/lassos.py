"""Runs that repeat for ever, on which a formula about the endless future can be judged exactly."""

from __future__ import annotations

from mcheck.engines.clocked.logic.solutions import Loop
from mcheck.engines.clocked.logic.unrolling import Unrolling


def closing(unrolling: Unrolling, loop: Loop) -> int:
    """The literal that each fact which the logic has followed repeats with the loop.

    The data and the jitter do from the loop's start. A fact reads only a few frames back, so if all agree
    with the next lap for that many frames, and until every cell is in its last regime, they do for ever.
    """
    survey, agreements = unrolling.survey, dict[tuple[object, ...], int]()
    timed, extent = set[int](), None
    while extent != (extent := (len(unrolling.followed), len(unrolling.races.limits), unrolling.look_back)):
        for node in _ancestors(unrolling, timed):
            for event in unrolling.members(node):
                unrolling.happens(event, loop.start)
        for cell, fact in list(unrolling.followed):
            stop = max(loop.start + unrolling.look_back, survey.behaviour(cell).regimes[-1].first or 0) + 1
            for frame in range(loop.start, stop):
                if (cell, fact, frame) not in agreements:
                    laps = (unrolling.fact(cell, fact, frame + beats) for beats in (0, loop.beats))
                    agreements[cell, fact, frame] = unrolling.solver.same(*laps)
                    unrolling.effort.spend(2)
    return unrolling.solver.all_of(agreements.values())


def _ancestors(unrolling: Unrolling, seen: set[int]) -> list[int]:
    """The nodes of all races and those above them, unless they have been `seen`."""
    pending = [node for limit in unrolling.races.limits.values() for node, _ in limit[:2]]
    found = []
    while pending:
        if (node := pending.pop()) and node not in seen:
            seen.add(node)
            found.append(node)
            pending.append(unrolling.timetable.tree.parent[node])
            pending += (unrolling.timetable.events.node[event] for event in unrolling.members(node))
    return found
