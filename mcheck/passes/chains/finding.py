"""Finds the chains of a circuit, and sums up how waves cross them.

A *chain* is a row of cells in which each hears only its neighbours, and only they hear it. Its two end cells
may have any wires on their outer sides. No formula can tell what happens between the ends.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from typing import NamedTuple

from mcheck.logic.formula import AtRest, Event, Formula, InState, Interval, atoms_of
from mcheck.model.circuit import Circuit, Leaves
from mcheck.model.machine import Machine
from mcheck.passes.chains.cells import Cell, Way, cell_of, longest
from mcheck.passes.chains.rests import timed_rests


class Linear(NamedTuple):
    """Ticks as a function of the number of parts in a chain."""

    base: int
    per_part: int

    def at(self, length: int) -> int:
        return self.base + self.per_part * length


class Summary(NamedTuple):
    """How waves cross some cells in one direction, if the commonest of them were there more or less often.

    A wave that nothing disturbs comes out after any number of ticks from `quickest` to `slowest`. Two that
    are inside together from opposite ends annihilate, the oldest first. The gaps are None for single-use
    cells.
    """

    length: int
    quickest: Linear
    slowest: Linear
    least_gap: int | None
    """A wave that comes in sooner than this behind another finds the first cell busy."""
    safe_gap: Linear | None
    """One that comes in at least this far behind is not disturbed by it."""
    recovery: Interval | None
    """After a wave has come out, the far end is busy for at least `low`, and all is at rest by `high`."""

    @property
    def crossing(self) -> Interval:
        return Interval(self.quickest.at(self.length), self.slowest.at(self.length))


@dataclass(frozen=True, eq=False)
class Lane:
    """The cells of a chain, in the order in which the waves of one direction cross them."""

    leaves: Sequence[int]
    cells: Sequence[Cell]
    ways: Sequence[Way]

    @cached_property
    def inner(self) -> Lane:
        return Lane(self.leaves[1:-1], self.cells[1:-1], self.ways[1:-1])

    @cached_property
    def summary(self) -> Summary:
        counts, length = Counter(self.ways), len(self.ways)
        usual, first, last = counts.most_common(1)[0][0].crossing, self.ways[0], self.ways[-1]

        def line(ticks: int, per_part: int) -> Linear:
            return Linear(ticks - per_part * length, per_part)

        least = sum(way.crossing.low * count for way, count in counts.items())
        most = sum(longest(way.crossing) * count for way, count in counts.items())
        crossings = line(least, usual.low), line(most, longest(usual))
        if first.recovery is None or last.recovery is None:
            return Summary(length, *crossings, None, None, None)
        # A quick wave gains on a slow one in each cell before the last.
        gain = most - least - (longest(last.crossing) - last.crossing.low)
        busy = max(cell.busy for cell in dict.fromkeys(self.cells) if cell.busy is not None)
        safe_gap = line(busy + gain, longest(usual) - usual.low)
        recovery = Interval(last.recovery.low, max(longest(way.recovery) for way in counts if way.recovery))
        return Summary(length, *crossings, first.crossing.low + first.recovery.low, safe_gap, recovery)


@dataclass(frozen=True, eq=False)
class Chain:
    lanes: tuple[Lane, ...]
    """Two, or one if no wave ever goes the other way."""

    @property
    def leaves(self) -> Sequence[int]:
        return self.lanes[0].leaves

    @cached_property
    def has_jitter(self) -> bool:
        return any(cell.has_jitter for cell in dict.fromkeys(self.lanes[0].inner.cells))

    @cached_property
    def is_uniform(self) -> bool:
        """Whether it has one lane, whose cells take the same times and lose a wave that comes too soon."""
        lane, *others = self.lanes
        times = [(way.crossing, way.recovery) for way in dict.fromkeys(lane.ways)]
        return not others and all(one == times[0] for one in times) and all(one.is_deaf for one in lane.cells)


def chains_of(
    circuit: Circuit,
    formulas: Sequence[Formula] = (),
    silent_inputs: Collection[str] = (),
    pause: Callable[[], None] = lambda: None,
) -> list[Chain]:
    """Each as long as it can be, where these formulas are asked and these inputs never fire.

    A lone cell is a chain too. An output that neither a part nor a formula hears does not count.
    """
    wiring = _Wiring(circuit, formulas, silent_inputs, pause)
    chains, taken = [], set[int]()
    for leaf, cell in wiring.cells.items():
        if leaf not in taken:
            pause()
            # The walk back ends, since no wave could ever enter a closed ring of cells.
            *_, first = _following(wiring.links_back, (leaf, cell.ways[0]))
            leaves, ways = zip(*_following(wiring.links, first), strict=True)
            taken.update(leaves)
            cells = [wiring.cells[one] for one in leaves]
            lanes = [Lane(leaves, cells, ways)]
            if cell.ways[1:]:
                lanes.append(Lane(leaves[::-1], cells[::-1], list(map(_opposite, cells, ways))[::-1]))
            chains.append(Chain(tuple(lanes)))
    return chains


def _opposite(cell: Cell, way: Way) -> Way:
    return cell.ways[cell.ways[0] is way]


class _Wiring:
    """The leaves that are cells, and the wires that may lie inside a chain."""

    def __init__(
        self,
        circuit: Circuit,
        formulas: Sequence[Formula],
        silent_inputs: Collection[str],
        pause: Callable[[], None],
    ) -> None:
        self._leaves, self._pause, atoms = circuit.leaves, pause, atoms_of(*formulas)
        inputs = [signal for signal, name in enumerate(circuit.inputs) if name not in silent_inputs]
        self._is_live, live_pins = _live_signals(circuit.leaves, inputs, pause)
        events = (atom.name for atom in atoms if isinstance(atom, Event))
        self._observed = {signal for name in events for signal in circuit.signals(name)}
        self.cells = dict(self._cells(live_pins))
        self._resting_parts = defaultdict[int, list[str]](list)
        timed = timed_rests(*formulas)
        for atom in atoms:
            for leaf in () if isinstance(atom, Event) else circuit.leaves_tested(atom):
                if isinstance(atom, AtRest) and atom not in timed:
                    self._resting_parts[leaf].append(atom.part)
                elif leaf in self.cells and not _is_never_in(self.cells[leaf], atom):
                    del self.cells[leaf]
        self.links = {
            (leaf, way): after
            for leaf, cell in self.cells.items()
            for way in cell.ways
            if (after := self._link(leaf, way))
        }
        self.links_back = {after: before for before, after in self.links.items()}

    def _cells(self, live_pins: Sequence[int]) -> Iterator[tuple[int, Cell]]:
        leaves, heard = self._leaves, self._leaves.readers.first

        @cache
        def cell(kind: int, pins: int, outputs: tuple[int, ...]) -> Cell | None:
            places = [place for place in range(pins.bit_length()) if pins >> place & 1]
            return cell_of(leaves.machines[kind], places, outputs)

        def is_used(signal: int) -> bool:
            return heard[signal] < heard[signal + 1] or signal in self._observed

        for leaf, (first, end) in enumerate(pairwise(leaves.first_signals)):
            if live_pins[leaf].bit_count() in (1, 2) and not leaves.starts[leaf]:
                self._pause()
                used = [at - first for at in range(first, end) if is_used(at)]
                if found := cell(leaves.kinds[leaf], live_pins[leaf], tuple(used)):
                    yield leaf, found

    def _link(self, leaf: int, way: Way) -> tuple[int, Way] | None:
        """The next cell of a chain, and the way in which the wave crosses that."""
        self._pause()
        if (after := self._sole_hearer(leaf, way)) is None:
            return None
        other, onward = after
        cell, neighbour = self.cells[leaf], self.cells[other]
        if (len(cell.ways), cell.busy is None) != (len(neighbour.ways), neighbour.busy is None):
            return None
        if other == leaf or self._resting_parts.get(leaf) != self._resting_parts.get(other):
            return None
        if cell.ways[1:]:
            back = _opposite(neighbour, onward)
            if self._sole_hearer(other, back) != (leaf, _opposite(cell, way)):
                return None
            # A wave that survives an opposing one must die in the cell that the other has left.
            for one, opposing in ((way, back), (back, way)):
                if opposing.recovery and one.blind >= opposing.recovery.low:
                    return None
        return after

    def _sole_hearer(self, leaf: int, way: Way) -> tuple[int, Way] | None:
        """The cell that a wave enters next, if nothing else hears it and nothing else comes in there."""
        leaves = self._leaves
        signal = leaves.first_signals[leaf] + way.output
        if len(pins := leaves.readers[signal]) != 1 or signal in self._observed:
            return None
        other = leaves.leaf_of_pin(pins[0])
        if other not in self.cells or sum(map(self._is_live.__getitem__, leaves.sources[pins[0]])) != 1:
            return None
        place = pins[0] - leaves.first_pins[other]
        return next(((other, one) for one in self.cells[other].ways if one.pin == place), None)


def _following(
    links: dict[tuple[int, Way], tuple[int, Way]], first: tuple[int, Way]
) -> Iterator[tuple[int, Way]]:
    place: tuple[int, Way] | None = first
    while place:
        yield place
        place = links.get(place)


def _is_never_in(cell: Cell, atom: Formula) -> bool:
    return (
        isinstance(atom, InState) and atom.is_any and cell.machine.state_index[atom.state] not in cell.states
    )


def _live_signals(
    leaves: Leaves, inputs: Iterable[int], pause: Callable[[], None]
) -> tuple[bytearray, list[int]]:
    """Whether the wiring lets each signal ever fire, and for each leaf a mask of the pins that may."""
    is_live, live_pins, pending = bytearray(leaves.first_signals[-1]), [0] * len(leaves), list(inputs)
    live_outputs = cache(_live_outputs)

    def emit(leaf: int) -> None:
        pause()
        outputs = live_outputs(leaves.machine_of(leaf), leaves.starts[leaf], live_pins[leaf])
        pending.extend([leaves.first_signals[leaf] + output for output in outputs])

    for leaf in range(len(leaves)):
        emit(leaf)
    while pending:
        if not is_live[signal := pending.pop()]:
            is_live[signal] = True
            for pin in leaves.readers[signal]:
                leaf = leaves.leaf_of_pin(pin)
                live_pins[leaf] |= 1 << pin - leaves.first_pins[leaf]
                emit(leaf)
    return is_live, live_pins


def _live_outputs(machine: Machine, start: int, live_pins: int) -> list[int]:
    dead = {name for place, name in enumerate(machine.inputs) if not live_pins >> place & 1}
    emitted, seen, pending = set[str](), {start}, [start]
    while pending:
        state = machine.states[pending.pop()]
        arms = [arm for arm in state.arms if arm.guard.can_hold_without(dead)]
        emitted.update(state.emits, *(arm.emits for arm in arms))
        targets = {arm.target for arm in arms}.union([] if state.then is None else [state.then]) - seen
        seen |= targets
        pending += targets
    return [machine.output_index[name] for name in emitted]
