"""Accepting cycles among the nodes of a search.

Every run follows some path through the nodes, so without an accepting cycle there is no accepted run. But
subsuming and uniting zones also makes cycles that no run follows (Laarman and others, 2013). So a cycle
counts only once its constraints have been solved.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeAlias

from mcheck.engines.budget import Budget
from mcheck.engines.timed.components import strong_components
from mcheck.engines.timed.processes.items import OPEN_TIMER, Slot, kind_of
from mcheck.engines.timed.search.ledger import Ledger
from mcheck.engines.timed.search.moves import SymbolicPath
from mcheck.engines.timed.search.reachability import ZoneSearch
from mcheck.engines.timed.search.states import ALL_MARKS
from mcheck.engines.timed.search.store import Arc, ZoneNode
from mcheck.engines.timed.search.tracing import moves_to

Component: TypeAlias = dict[ZoneNode, list[tuple[Arc, ZoneNode]]]
"""Nodes that can all reach one another, each with its arcs to the others."""


def fair_components(search: ZoneSearch, budget: Budget) -> list[Component]:
    """Those in which a run might stay for ever and be accepted.

    Time passes, so every item with a deadline ends. That is a Streett condition: the nodes that have a slot
    which no arc of their component ends are removed, and what is left is looked at again.
    """
    fair, undecided = [], [search.store.nodes()]
    while undecided:
        for component in _components(undecided.pop(), budget):
            arcs = [arc for own in component.values() for arc, _ in own]
            if _marks_of(arcs):
                continue
            ended = {slot for arc in arcs for slot in arc.ended}
            kept = [node for node in component if not _overdue(node, ended)]
            if len(kept) == len(component):
                fair.append(component)
            else:
                budget.strategies["deadlines break a cycle"] += 1
                undecided.append(kept)
    return fair


def find_lasso(search: ZoneSearch, components: list[Component], budget: Budget) -> SymbolicPath | None:
    """Tries a few cycles through each component. In an exact search the first one can be run."""
    tries = budget.tuning.candidate_cycles
    for component in components[:tries]:
        nodes = list(component)
        for anchor in nodes[:: -(-len(nodes) // tries)]:
            cycle = [move for arc in _fair_cycle(component, anchor) for move in arc.moves]
            ledger = Ledger(search.stepper, anchor.state)
            ledger.repeat(cycle)
            if solution := ledger.system(budget.pause).solution():
                point = [time // solution.scale for time in solution.times[: len(anchor.state.slots)]]
                return SymbolicPath(moves_to(search.stepper, anchor, point, budget), cycle * solution.scale)
    return None


def _components(nodes: list[ZoneNode], budget: Budget) -> Iterator[Component]:
    """Those that have a cycle."""
    places = {node: place for place, node in enumerate(nodes)}
    arcs = [
        [(arc, end) for arc, target in node.arcs if (end := target.representative()) in places]
        for node in nodes
    ]
    numbers = strong_components([[places[end] for _, end in own] for own in arcs], budget)
    found = defaultdict[int, Component](dict)
    for node, own, number in zip(nodes, arcs, numbers, strict=True):
        if inner := [(arc, end) for arc, end in own if numbers[places[end]] == number]:
            found[number][node] = inner
    return iter(found.values())


def _marks_of(arcs: list[Arc]) -> int:
    marks = ALL_MARKS
    for arc in arcs:
        marks &= arc.marks
    return marks


def _overdue(node: ZoneNode, ended: set[Slot]) -> list[Slot]:
    return [slot for slot in node.state.slots if slot not in ended and kind_of(slot) != OPEN_TIMER]


def _fair_cycle(component: Component, anchor: ZoneNode) -> list[Arc]:
    """A cycle through the anchor that lacks each mark somewhere, and ends each item that has a deadline."""
    cycle, node = list[Arc](), anchor
    while True:
        marks, overdue = _marks_of(cycle), _overdue(anchor, {slot for arc in cycle for slot in arc.ended})
        if not marks and not overdue:
            break
        arcs, node = _shortest_path(component, node, partial(_helps, marks, overdue))
        cycle += arcs
    if node is not anchor:
        cycle += _shortest_path(component, node, lambda _, end: end is anchor)[0]
    return cycle


def _helps(marks: int, overdue: list[Slot], arc: Arc, _: ZoneNode) -> bool:
    return bool(marks & ~arc.marks) or any(slot in arc.ended for slot in overdue)


def _shortest_path(
    component: Component, start: ZoneNode, is_goal: Callable[[Arc, ZoneNode], bool]
) -> tuple[list[Arc], ZoneNode]:
    reached_by: dict[ZoneNode, Arc | None] = {start: None}
    queue = deque([start])
    while True:
        for arc, end in component[queue.popleft()]:
            if is_goal(arc, end):
                path = [arc]
                while path[-1].source and (earlier := reached_by[path[-1].source]):
                    path.append(earlier)
                return path[::-1], end
            if end not in reached_by:
                reached_by[end] = arc
                queue.append(end)
