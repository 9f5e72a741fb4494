"""Accepting cycles among the nodes of a search.

Every run follows some path through the nodes, so without an accepting cycle there is no accepted run. But
subsuming and uniting zones also makes cycles that no run follows (Laarman and others, 2013). So a cycle
counts only once its constraints have been solved.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple, TypeAlias

from mcheck.engines.budget import Budget
from mcheck.engines.timed.components import strong_components
from mcheck.engines.timed.processes.circuitry import paced
from mcheck.engines.timed.search.ledger import Ledger, SymbolicPath
from mcheck.engines.timed.search.reachability import Arc, ZoneSearch
from mcheck.engines.timed.search.tracing import moves_to
from mcheck.kernels.zones.search import ARC_BRANCH, ARC_SIZE, ARC_SOURCE, ARC_TARGET, ARC_UNENDED
from mcheck.kernels.zones.store import COVER, NODE_SIZE
from mcheck.kernels.zones.tables import BODY, LENGTH


class _Link(NamedTuple):
    arc: Arc
    end: int
    unended: frozenset[int]


Component: TypeAlias = list[int]
"""The places of the arcs within some nodes that can all reach one another."""
_Links: TypeAlias = dict[int, list[_Link]]


def fair_components(search: ZoneSearch, budget: Budget) -> list[Component]:
    """The components in which a run might stay for ever and be accepted.

    The observer must lack each mark on some arc. Time passes, so each slot with a deadline must end on one.
    """
    arcs, count, nodes = search.arcs.words, search.arcs.end, search.store.nodes
    if not count:
        return []
    covers = nodes.words[COVER : nodes.end : NODE_SIZE]
    if count // ARC_SIZE < len(covers) and not any(covers):
        return []
    ends = [
        (arc, arcs[arc + ARC_SOURCE] // NODE_SIZE, arcs[arc + ARC_TARGET] // NODE_SIZE)
        for arc in paced(range(0, count, ARC_SIZE), budget.pause)
        if not covers[arcs[arc + ARC_SOURCE] // NODE_SIZE]
    ]
    successors = [[cover // NODE_SIZE] if cover else [] for cover in paced(covers, budget.pause)]
    for _, source, target in paced(ends, budget.pause):
        successors[source].append(target)
    numbers, components = strong_components(successors, budget), defaultdict[int, Component](list)
    for arc, source, target in paced(ends, budget.pause):
        if numbers[source] == numbers[target]:
            components[numbers[source]].append(arc)

    def is_fair(component: Component) -> bool:
        unended = {arcs[arc + ARC_UNENDED] for arc in component}
        return not frozenset.intersection(*(_listed(search, one) for one in unended))

    return list(filter(is_fair, paced(components.values(), budget.pause)))


def find_lasso(search: ZoneSearch, components: list[Component], budget: Budget) -> SymbolicPath | None:
    """Tries a few cycles through each component. In an exact search the first one can be run."""
    tries = budget.tuning.candidate_cycles
    for component in components[:tries]:
        links = _links(search, component, budget)
        for anchor in list(links)[:: -(-len(links) // tries)]:
            cycle = [move for link in _fair_cycle(links, anchor, budget) for move in search.moves(link.arc)]
            ledger = Ledger.within(search, anchor, budget)
            count = len(ledger.items)
            ledger.repeat(cycle)
            if solution := ledger.system().solution():
                point = [time // solution.scale for time in solution.times[:count]]
                return SymbolicPath(moves_to(search, anchor, point, budget), cycle * solution.scale)
    return None


def _listed(search: ZoneSearch, place: int) -> frozenset[int]:
    lists = search.store.shelves.words
    return frozenset(lists[place + BODY : place + BODY + lists[place + LENGTH]])


def _links(search: ZoneSearch, component: Component, budget: Budget) -> _Links:
    arcs, nodes, listed = search.arcs.words, search.store.nodes.words, cache(partial(_listed, search))
    links: _Links = defaultdict(list)
    for arc in paced(component, budget.pause):
        source, end = arcs[arc + ARC_SOURCE], arcs[arc + ARC_TARGET]
        while nodes[end + COVER]:
            end = nodes[end + COVER]
        links[source].append(_Link(Arc(source, arcs[arc + ARC_BRANCH]), end, listed(arcs[arc + ARC_UNENDED])))
    return links


def _fair_cycle(links: _Links, anchor: int, budget: Budget) -> list[_Link]:
    """A cycle through the anchor that lacks each mark somewhere, and ends each item that has a deadline."""
    unended = frozenset().union(*(link.unended for link in links[anchor]))
    cycle, node = list[_Link](), anchor
    while unended:
        path = _shortest_path(links, node, partial(_ends_some, unended), budget)
        cycle += path
        node = path[-1].end
        unended = unended.intersection(*(one.unended for one in path))
    if node != anchor or not cycle:
        cycle += _shortest_path(links, node, lambda link: link.end == anchor, budget)
    return cycle


def _ends_some(unended: frozenset[int], link: _Link) -> bool:
    return not unended <= link.unended


def _shortest_path(
    links: _Links, start: int, is_goal: Callable[[_Link], bool], budget: Budget
) -> list[_Link]:
    reached_by: dict[int, _Link | None] = {start: None}
    queue = deque([start])
    while True:
        budget.pause()
        for link in links[queue.popleft()]:
            if is_goal(link):
                path = [link]
                while earlier := reached_by[path[-1].arc.source]:
                    path.append(earlier)
                return path[::-1]
            if link.end not in reached_by:
                reached_by[link.end] = link
                queue.append(link.end)
