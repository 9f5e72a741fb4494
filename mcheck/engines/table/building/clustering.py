"""Composes neighbouring components into larger ones, so that a state is few words and a tick few look-ups.

This is the paper's own composition, applied greedily to the pair that promises the smallest table. Pairs
that are wired alike are composed once. With `reduce`, each result is also minimised against the outputs that
something still reads, and whatever cannot influence an observed net is dropped. Both preserve bisimilarity,
and so the verdict of every formula over the observed nets. This is compositional minimisation (Graf and
Steffen, 1990) with a cone of influence.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from mcheck.engines.budget import Budget, LimitReached
from mcheck.engines.table.building.assembly import Assembly, Component, Net
from mcheck.engines.table.building.enumeration import Enumeration
from mcheck.engines.table.building.minimisation import minimise
from mcheck.engines.table.building.table import Table

_OUTSIDE = -1


class _PairShape(NamedTuple):
    """A pair with its nets numbered from 0: net k is read as 2k, and leaves the pair as 2k + 1."""

    components: tuple[Component, ...]
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]


class _Composed(NamedTuple):
    table: Table
    instant: tuple[tuple[int, tuple[int, ...]], ...]
    heeded: list[int]
    """For each input, whether it ever matters."""
    emitted: list[int]


_Request: TypeAlias = tuple[_PairShape, int, bool]
_remembered: dict[_Request, _Composed | None] = {}
"""Shared between the properties of a scenario, and the geometries of a sweep."""


def cluster(assembly: Assembly, cap: int, reduce: bool, budget: Budget) -> Assembly:
    """An equivalent assembly whose new components have at most `cap` states, or the same one if none fit."""
    try:
        merged = _Merger(_influential(assembly) if reduce else assembly, cap, reduce, budget).run()
    finally:
        states = sum(one.table.states if one else 1 for one in _remembered.values())
        if states > budget.tuning.remembered_states:
            _remembered.clear()
    merged = _influential(merged) if reduce else merged
    return merged if len(merged.components) < len(assembly.components) else assembly


def _influential(assembly: Assembly) -> Assembly:
    """Without the components from which no wire leads to an output."""
    components, outputs = assembly.components, set(assembly.outputs.values())
    observed = (index for index, one in enumerate(components) if not outputs.isdisjoint(one.nets_driven))
    return replace(assembly, components=tuple(components[index] for index in assembly.upstream_of(observed)))


class _Merger:
    def __init__(self, assembly: Assembly, cap: int, reduce: bool, budget: Budget) -> None:
        self._assembly, self._cap, self._reduce, self._budget = assembly, cap, reduce, budget
        self._parts: dict[int, Component] = {}
        self._positions: list[int] = []
        self._paid: set[_Request] = set()
        self._drivers, self._readers = defaultdict[Net, set[int]](set), defaultdict[Net, set[int]](set)
        self._candidates: list[tuple[int, int, int, int]] = []
        for nets in assembly.inputs.values():
            for net in nets:
                self._drivers[net].add(_OUTSIDE)
        for net in assembly.outputs.values():
            self._readers[net].add(_OUTSIDE)

    def run(self) -> Assembly:
        for position, component in enumerate(self._assembly.components):
            self._budget.pause()
            self._add(component, position)
        for part in self._parts:
            self._propose(part)
        # The last two are left to the search itself, which can stop early and need not minimise.
        while self._candidates and len(self._parts) > 2:
            _, position, left, right = heapq.heappop(self._candidates)
            if left in self._parts and right in self._parts and (merged := self._merge(left, right)):
                self._remove(left)
                self._remove(right)
                self._propose(self._add(merged, position))
        order = sorted(self._parts, key=self._positions.__getitem__)
        return replace(self._assembly, components=tuple(self._parts[part] for part in order))

    def _add(self, component: Component, position: int) -> int:
        part = len(self._positions)
        self._positions.append(position)
        self._parts[part] = component
        for net in component.nets_read:
            self._readers[net].add(part)
        for net in component.nets_driven:
            self._drivers[net].add(part)
        return part

    def _remove(self, part: int) -> None:
        component = self._parts.pop(part)
        for net in component.nets_read:
            self._readers[net].discard(part)
        for net in component.nets_driven:
            self._drivers[net].discard(part)

    def _propose(self, part: int) -> None:
        """Queues the pairs of a part with its older neighbours."""
        self._budget.pause()
        component, tuning = self._parts[part], self._budget.tuning
        ends = [self._drivers[net] for net in component.nets_read]
        ends += [self._readers[net] for net in component.nets_driven]
        neighbours = set[int]().union(*(end for end in ends if len(end) <= tuning.cluster_neighbours))
        for other in neighbours:
            if not 0 <= other < part:
                continue
            pair = (component, self._parts[other])
            size = pair[0].table.states * pair[1].table.states
            inputs = {net for one in pair for net in one.nets_read if not self._drivers[net] <= {part, other}}
            has_one_start = all(len(set(one.starts)) == 1 for one in pair)
            may_fit = len(inputs) <= tuning.cluster_inputs and size <= self._cap * tuning.hoped_shrinkage
            if has_one_start and may_fit:
                left, right = sorted((part, other), key=self._positions.__getitem__)
                likely_size = size << 2 * len(inputs)
                heapq.heappush(self._candidates, (likely_size, self._positions[left], left, right))

    def _merge(self, left: int, right: int) -> Component | None:
        self._budget.pause()
        pattern, nets = self._pattern(left, right)
        request = (pattern, self._cap, self._reduce)
        budget, tuning = self._budget, self._budget.tuning
        # What is remembered from earlier questions must not decide whose turn it is.
        if request not in _remembered:
            with budget.uncounted():
                _remembered[request] = _compose(*request, budget)
        if request not in self._paid:
            self._paid.add(request)
            states = min(self._cap, math.prod(one.table.states for one in pattern.components))
            budget.spend(tuning.cost_of_a_cluster + (states << len(pattern.inputs)) * tuning.cost_of_an_edge)
        if (composed := _remembered[request]) is None:
            return None
        heeded = zip(pattern.inputs, composed.heeded, strict=True)
        emitted = zip(pattern.outputs, composed.emitted, strict=True)
        return Component(
            table=composed.table,
            starts=composed.table.roots,
            reads=tuple(nets[k] if is_heeded else None for k, is_heeded in heeded),
            drives=tuple((nets[k],) if is_emitted else () for k, is_emitted in emitted),
            instant=composed.instant,
            choosers=self._parts[left].choosers + self._parts[right].choosers,
        )

    def _pattern(self, left: int, right: int) -> tuple[_PairShape, list[Net]]:
        pair, both = (self._parts[left], self._parts[right]), {left, right}
        read = {net: None for one in pair for net in one.nets_read if self._drivers[net]}
        leaving = {net: None for one in pair for net in one.nets_driven if not self._readers[net] <= both}
        numbers = {net: number for number, net in enumerate(read | leaving)}

        def inner(nets: tuple[Net, ...]) -> tuple[Net, ...]:
            return tuple(
                2 * numbers[net] + out for net in nets for out in (0, 1) if net in (read, leaving)[out]
            )

        components = tuple(
            one._replace(
                starts=one.starts[:1],
                reads=tuple(
                    2 * numbers[net] if net is not None and net in read else None for net in one.reads
                ),
                drives=tuple(map(inner, one.drives)),
                choosers=(0,) if one.choosers else (),
            )
            for one in pair
        )
        inputs = tuple(numbers[net] for net in read if not self._drivers[net] <= both)
        return _PairShape(components, inputs, tuple(numbers[net] for net in leaving)), list(numbers)


def _compose(pattern: _PairShape, cap: int, reduce: bool, budget: Budget) -> _Composed | None:
    assembly = Assembly(
        pattern.components,
        inputs={str(k): (2 * k,) for k in pattern.inputs},
        outputs={str(k): 2 * k + 1 for k in pattern.outputs},
    )
    enumeration = Enumeration(assembly, budget)
    try:
        if not enumeration.search.run(cap, budget.tuning.edges_per_state * cap):
            return None
    except LimitReached as reached:
        if reached.limit == "choices":
            return None
        raise
    table = minimise(enumeration.table(), budget) if reduce else enumeration.table()
    heeded, emitted = (
        np.unpackbits(np.bitwise_or.reduce(rows), count=len(names), bitorder="little").tolist()
        for rows, names in ((table.supports, table.inputs), (table.labels, table.outputs))
    )
    return _Composed(table, assembly.instant_outputs(), heeded, emitted)
