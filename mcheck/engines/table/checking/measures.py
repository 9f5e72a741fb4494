"""The infimum and supremum of a `delay` or a `rate` over the admitted runs, and runs that reach them.

Any path of live edges begins an admitted run, so a delay is a shortest or a longest path. A cycle on the way
makes the supremum `inf`, even where fairness lets no run stay on it. An admitted run ends up in a fair
component, where it can keep to any one cycle for longer and longer stretches, so a rate is a cycle's mean.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from bitarray import bitarray

from mcheck.engines.contract import Amount, Extent
from mcheck.engines.table.checking.admitted import AdmittedRuns
from mcheck.engines.table.checking.decoding import TableRun
from mcheck.engines.table.checking.exploration import Exploration
from mcheck.engines.table.checking.runs import Witness
from mcheck.engines.table.graphs.arrays import Array, to_bits
from mcheck.engines.table.graphs.distances import ENDLESS, distances_to
from mcheck.engines.table.graphs.fixpoints import reaching
from mcheck.engines.table.graphs.means import CycleMeans, inner_edges
from mcheck.engines.table.graphs.paths import EdgePath, certain_path, fair_lasso, shortest_path
from mcheck.logic.formula import Formula
from mcheck.model.schedule import Schedule


class _Extreme(NamedTuple):
    """One end of a measure."""

    amounts: list[Amount | None]
    """For each member. It is None for a delay that never starts."""
    path: EdgePath | None
    """A run that reaches it, if one was asked for and there is one."""


def extents(
    exploration: Exploration, members: Sequence[int], operands: tuple[Formula, ...], with_runs: bool
) -> list[Extent]:
    """The rate of one operand, or the delay between two, for each member. A run needs a single member."""
    runs = AdmittedRuns(exploration, members, operands)
    if len(operands) == 1:
        least, greatest = (_rate(runs, is_greatest, with_runs) for is_greatest in (False, True))
    else:
        least, greatest = _delays(runs, with_runs)

    def schedule(path: EdgePath | None) -> Schedule | None:
        witness = path and Witness.along(runs.graph, runs.roots[0], path)
        return witness and TableRun(runs.observation, members[0], witness, None).schedule(exploration)

    def extent(low: Amount | None, high: Amount | None) -> Extent:
        if low == high:
            return Extent(low, high, *[schedule(greatest.path or least.path)] * 2)
        return Extent(low, high, schedule(least.path), schedule(greatest.path))

    return list(map(extent, least.amounts, greatest.amounts))


def _rate(runs: AdmittedRuns, is_greatest: bool, with_path: bool) -> _Extreme:
    """The least share of ticks with p is what the greatest share without p leaves."""
    graph, budget = runs.graph, runs.budget
    inside = inner_edges(graph, runs.components, runs.fair, budget)
    counted = runs.holding[0] if is_greatest else ~runs.holding[0]
    cycles = CycleMeans(graph, runs.components, inside, counted, budget)
    means, ranks = cycles.ranked()
    best, path = runs.best(inside, ranks), None
    if with_path:
        critical = cycles.critical_edges() & graph.entering(to_bits(ranks == best[0]), budget)
        components, fair = runs.fair_within(critical)
        if fair.any():
            path = fair_lasso(graph, runs.roots[0], components, fair, runs.required, budget, within=critical)
    return _Extreme([means[rank - 1] if is_greatest else 1 - means[rank - 1] for rank in best], path)


def _delays(runs: AdmittedRuns, with_paths: bool) -> tuple[_Extreme, _Extreme]:
    starts, ends = (edges & runs.live for edges in runs.holding)
    waiting = runs.live & ~ends
    fewest, most = distances_to(runs.graph, ends, waiting, runs.budget)
    shortest = [ENDLESS - score for score in runs.best(starts, ~fewest)]
    longest = runs.best(starts, most)

    def extreme(found: list[int], distances: Array) -> _Extreme:
        path = None
        if with_paths and longest[0]:
            is_endless = found[0] == ENDLESS
            path = _endless_wait(runs, starts, waiting) if is_endless else _wait(runs, distances, found[0])
        amounts = (math.inf if ticks == ENDLESS else ticks for ticks in found)
        return _Extreme([one if begun else None for one, begun in zip(amounts, longest, strict=True)], path)

    return extreme(shortest, fewest), extreme(longest, most)


def _wait(runs: AdmittedRuns, distances: Array, ticks: int) -> EdgePath:
    """To the nearest start of such a wait, and then down the distances to its end."""
    graph, budget = runs.graph, runs.budget
    starts, ends = (edges & runs.live for edges in runs.holding)
    chosen = starts & graph.entering(to_bits(distances == ticks), budget)
    stem = certain_path(graph, runs.roots[0], chosen, budget)
    budget.reserve(9 * graph.edges + 8 * graph.states)
    before = np.repeat(distances, np.diff(graph.first))
    last = ends & to_bits(before == 1)
    descending = runs.live & ~ends & to_bits(before - 1 == distances[graph.successors])
    return EdgePath(stem + certain_path(graph, int(graph.successors[stem[-1]]), last, budget, descending))


def _endless_wait(runs: AdmittedRuns, starts: bitarray, waiting: bitarray) -> EdgePath | None:
    """None if every admitted run ends each wait, though some take longer than any bound."""
    graph, budget = runs.graph, runs.budget
    components, fair = runs.fair_within(waiting)
    hopeless = reaching(graph, waiting & graph.entering(fair, budget), waiting, None, budget)
    chosen = starts & graph.entering(graph.sources(hopeless, budget), budget)
    stem = shortest_path(graph, runs.roots[0], chosen, budget)
    if stem is None:
        return None
    start = int(graph.successors[stem[-1]])
    rest = fair_lasso(graph, start, components, fair, runs.required, budget, through=waiting, within=waiting)
    return EdgePath(stem + rest.edges, len(stem) + (rest.loop or 0))
