"""The wires between processes as arrays, and the order of turns that follows from them.

`mcheck.kernels.zones` says what slots, ways and turns are.
"""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from heapq import heappop, heappush
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from mcheck.engines.budget import Budget
from mcheck.engines.timed.components import strong_components
from mcheck.engines.timed.processes.items import START_NODE, WAKE_NODE, Outline
from mcheck.kernels.records import words
from mcheck.kernels.zones.lookahead import CAUSE, TARGET, TICKS, WAY_SIZE, Lookahead
from mcheck.kernels.zones.tables import DEAF_UNTIL, NODE_SHIFT, OPEN_TIMER, OWNER_SHIFT, PULSE
from mcheck.model.routing import Numbers, offsets

Reader: TypeAlias = tuple[int, int]
"""A process, which may be counted from the end, and the index of one of its nodes."""


class Turns(NamedTuple):
    ranks: Numbers
    """For each process. No wire leads to a lower rank."""
    of_nodes: Numbers
    endless: int
    pacing: int


class Wiring:
    def __init__(
        self,
        outlines: Sequence[Outline],
        outputs: Sequence[Sequence[Sequence[Reader]]],
        pause: Callable[[], None],
    ) -> None:
        """`outputs` has the readers of each output of each process."""
        self._outlines, count = outlines, len(outlines)
        first_nodes = self.first_nodes = offsets(len(one.node_kinds) for one in outlines)
        bases = [number << OWNER_SHIFT | first_nodes[number] << NODE_SHIFT for number in range(count)]
        self.bases, self.first_outputs = array("q", bases), offsets(map(len, outputs))
        self.first_readers, self.readers = words(1), words()
        self._followers: list[list[int]] = []
        self.first_ways, self.ways = words(first_nodes[-1]), [0] * WAY_SIZE
        self._effects = defaultdict[int, list[int]](list)
        """For each node, the pins that it can reach without help."""
        self.most_readers = 1
        for number, (outline, own) in enumerate(zip(outlines, outputs, strict=True)):
            pause()
            first = first_nodes[number]
            self._followers.append([reader % count for readers in own for reader, _ in readers])
            for readers in own:
                pins = [bases[one] + (node << NODE_SHIFT) for one, node in readers if one != number]
                self.readers.extend(pins)
                self.first_readers.append(len(self.readers))
                self.most_readers = max(self.most_readers, len(readers))
            for node, output, ticks in outline.leads:
                for reader, pin in own[output]:
                    self._add_way(first + node, target := first_nodes[reader % count] + pin, ticks)
                    self._effects[first + node].append(target)
            # So no item has a weaker bound than the one that posted it, which the end of a ledger relies on.
            for node in range(WAKE_NODE + 1, len(outline.node_kinds)) if outline.can_wake else ():
                self._add_way(first + node, first + WAKE_NODE, 0)
        self._turns: dict[tuple[int, ...], Turns] = {}
        self.spare_lookaheads = defaultdict[bool, list[Lookahead]](list)
        """By whether they hold lists. A search takes one out while its kernel runs, so threads share none."""

    def _add_way(self, cause: int, target: int, ticks: int) -> None:
        following, self.first_ways[target] = self.first_ways[target], len(self.ways)
        self.ways += following, target, cause, ticks

    @cached_property
    def onward(self) -> dict[int, list[tuple[int, int]]]:
        """For each node that has ways out, their targets and ticks."""
        onward = defaultdict[int, list[tuple[int, int]]](list)
        columns = (self.ways[WAY_SIZE + place :: WAY_SIZE] for place in (CAUSE, TARGET, TICKS))
        for cause, target, ticks in zip(*columns, strict=True):
            onward[cause].append((target, ticks))
        return dict(onward)

    @cached_property
    def landmark(self) -> tuple[Numbers, Numbers]:
        """The `arrivals` and `departures` of a lookahead, from the least delays after any input or clock."""
        first_nodes, onward, delays = self.first_nodes, self.onward, dict[int, int]()
        heap = [
            (0, node)
            for outline, first in zip(self._outlines, first_nodes, strict=False)
            if outline.can_oscillate
            for node, kind in enumerate(outline.node_kinds, first)
            if kind != PULSE and node in onward
        ]
        while heap:
            delay, node = heappop(heap)
            if node not in delays:
                delays[node] = delay
                for target, ticks in onward.get(node, ()):
                    heappush(heap, (delay + ticks, target))
        farthest, departures = max(delays.values(), default=0), words(first_nodes[-1])
        for node, ways in onward.items():
            departures[node] = max([delays.get(target, farthest) - ticks for target, ticks in ways])
        heard = [delays.get(node, farthest) if way else farthest for node, way in enumerate(self.first_ways)]
        return array("q", [min(heard[first:end]) for first, end in pairwise(first_nodes)]), departures

    def turns(self, lingering: Sequence[int], finite_inputs: tuple[int, ...], budget: Budget) -> Turns:
        """`lingering` lists the processes that may wait for ever."""
        if finite_inputs not in self._turns:
            self._turns[finite_inputs] = self._work_out_turns(lingering, set(finite_inputs), budget)
        return self._turns[finite_inputs]

    def _work_out_turns(self, lingering: Sequence[int], finite_inputs: set[int], budget: Budget) -> Turns:
        """Ranks follow the wires depth first, so that a tree is finished branch by branch."""
        count, first_nodes = len(self._outlines), self.first_nodes
        ranks = [count - 1 - component for component in strong_components(self._followers, budget)]
        ranks[-1] = count
        oscillates = [one.can_oscillate and at not in finite_inputs for at, one in enumerate(self._outlines)]
        is_endless = list(oscillates)
        for number in lingering:
            is_endless[number] = True
        order = sorted(range(count), key=ranks.__getitem__)
        for number in order:
            is_endless[number] |= any(ranks[one] == ranks[number] for one in self._followers[number])
            for follower in self._followers[number] if is_endless[number] else ():
                is_endless[follower] = True
        pins = [
            node
            for number in order
            if is_endless[number]
            for node, kind in enumerate(self._outlines[number].node_kinds, first_nodes[number])
            if kind == PULSE and node != first_nodes[number] + START_NODE
        ]
        pin_ranks, loop_pins = self._rank_pins(pins, budget)
        endless = count + 1
        pacing, turns = endless + len(pin_ranks) + 1, words()
        for number, outline in enumerate(self._outlines):
            budget.pause()
            for node, kind in enumerate(outline.node_kinds, first_nodes[number]):
                if kind in (OPEN_TIMER, DEAF_UNTIL):
                    turns.append(pacing + 1 + (kind == DEAF_UNTIL))
                elif not is_endless[number]:
                    turns.append(ranks[number])
                elif kind == PULSE:
                    turns.append(pacing if node in loop_pins else endless + pin_ranks.get(node, 0))
                elif oscillates[number]:
                    turns.append(pacing)
                else:
                    # A timer goes just before the pins that it reaches. If those are only the observer's, it
                    # goes with its own, or a wave would leave an item behind in each part.
                    reached = [pin for pin in self._effects.get(node, ()) if pin < first_nodes[-2]]
                    pins = reached or list(range(first_nodes[number], first_nodes[number + 1]))
                    ahead = (pin_ranks[pin] for pin in pins if pin in pin_ranks and pin not in loop_pins)
                    turns.append(endless + min(ahead, default=len(pin_ranks)))
        return Turns(array("q", ranks), turns, endless, pacing)

    def _rank_pins(self, pins: list[int], budget: Budget) -> tuple[dict[int, int], set[int]]:
        """Ranks by which each pin comes before those that it affects, and the pins that close loops instead.

        They are the reverse postorder of a depth-first search, and the ends of its back edges.
        """
        stack: list[tuple[int, Iterator[int]]] = [(-1, iter(pins))]
        opened, closed, loop_pins = set[int](), dict[int, None](), set[int]()
        while stack:
            if (pin := next(stack[-1][1], None)) is None:
                closed[stack.pop()[0]] = None
            elif pin not in opened:
                budget.pause()
                opened.add(pin)
                stack.append((pin, iter(self._effects.get(pin, ()))))
            elif pin not in closed:
                loop_pins.add(pin)
        return {pin: rank for rank, pin in enumerate(reversed(closed))}, loop_pins
