"""Makes a flat circuit from a written model."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import accumulate, chain, islice
from typing import NamedTuple

from mcheck.model.circuit import Circuit, Leaves
from mcheck.model.fan_in import telling_pulses_apart
from mcheck.model.hierarchy import Hierarchy
from mcheck.model.machine import Machine
from mcheck.model.network import Model, Network
from mcheck.model.quantities import Quantity
from mcheck.model.routing import Sources, SparseRows, routing_of


def flatten(
    model: Model,
    starts: Mapping[str, str] | None = None,
    name: str | None = None,
    tick: Quantity | None = None,
    pause: Callable[[], None] = lambda: None,
) -> Circuit:
    """`starts` gives starting states by the paths of machines, and overrides the networks' own.

    `pause` is called for each leaf, and can end the work by raising.
    """
    hierarchy = Hierarchy(model, dict(starts or {}))
    inputs = tuple((signal,) for signal in range(len(model.inputs)))
    packer = _Packer(hierarchy, pause)
    if isinstance(model, Machine):
        packer.add_machine(model, "", inputs)
    else:
        packer.add_network(model, "", inputs, len(inputs))
    return Circuit(name or str(model), model.inputs, model.outputs, packer.leaves(), tick)


class _Use(NamedTuple):
    """Where a network has been written out."""

    leaves: slice
    pins: slice
    first_signal: int
    heard: list[int]
    """The signals at its inputs, in order."""


class _Packer:
    """Appends leaves to the arrays. A network that is wired like an earlier use of it is copied from that."""

    def __init__(self, hierarchy: Hierarchy, pause: Callable[[], None]) -> None:
        self._hierarchy, self._pause = hierarchy, pause
        self._machines: dict[Machine, int] = {}
        self._kinds, self._starts, self._sources = array("q"), array("q"), SparseRows.of(())
        self._uses: dict[Hashable, _Use] = {}
        self._start_of: dict[str, str] = {}
        self._prefixes_of_starts: set[str] = set()
        self._note_starts("", hierarchy.starts.items())

    def leaves(self) -> Leaves:
        inputs, machines = len(self._hierarchy.root.inputs), tuple(self._machines)
        return Leaves(inputs, machines, self._kinds, self._starts, self._sources, self._hierarchy)

    def add_machine(self, machine: Machine, path: str, pins: tuple[Sources, ...]) -> None:
        self._pause()
        if (start := self._start_of.get(path)) is not None:
            machine = _machine_starting_in(machine, start)
        if pins and max(map(len, pins)) > 1:
            machine, pins = telling_pulses_apart(machine, pins)
        self._kinds.append(self._machines.setdefault(machine, len(self._machines)))
        self._starts.append(0 if start is None else machine.state_index[start])
        first, signals = self._sources.first, self._sources.items
        for pin in pins:
            signals.extend(pin)
            first.append(len(signals))

    def add_network(
        self, network: Network, prefix: str, inputs: Sequence[Sources], first_signal: int
    ) -> None:
        if prefix in self._prefixes_of_starts:
            self._write_out(network, prefix, inputs, first_signal)
            return
        # A copy stays sorted if the inputs have the same order among themselves and the network's signals.
        heard, count = sorted(set(chain(*inputs))), routing_of(network).signal_count
        ranks = {signal: rank for rank, signal in enumerate(heard)}
        key = (
            network,
            *[tuple(map(ranks.__getitem__, pin)) for pin in inputs],
            *[min(max(signal - first_signal, -1), count) for signal in heard],
        )
        if use := self._uses.get(key):
            self._copy(use, first_signal, heard)
            return
        leaf, pin = len(self._kinds), len(self._sources.first)
        self._write_out(network, prefix, inputs, first_signal)
        leaves, pins = slice(leaf, len(self._kinds)), slice(pin, len(self._sources.first))
        self._uses[key] = _Use(leaves, pins, first_signal, heard)

    def _write_out(self, network: Network, prefix: str, inputs: Sequence[Sources], first_signal: int) -> None:
        self._note_starts(prefix, network.starts)
        routing = routing_of(network)
        rows = routing.each_row(inputs, first_signal)
        for (name, model, _), first in zip(network.parts, routing.first_signals, strict=False):
            sources = tuple(islice(rows, len(model.inputs)))
            if isinstance(model, Machine):
                self.add_machine(model, prefix + name, sources)
            elif model.leaf_count:
                self.add_network(model, f"{prefix}{name}.", sources, first_signal + first)

    def _copy(self, use: _Use, first_signal: int, heard: list[int]) -> None:
        self._pause()
        self._kinds += self._kinds[use.leaves]
        self._starts += self._starts[use.leaves]
        first, signals = self._sources.first, self._sources.items
        start, stop = first[use.pins.start - 1], first[use.pins.stop - 1]
        further, shift = len(signals) - start, first_signal - use.first_signal
        outer = dict(zip(use.heard, heard, strict=True))
        first.fromlist([end + further for end in first[use.pins]])
        signals.fromlist([outer.get(signal, signal + shift) for signal in signals[start:stop]])

    def _note_starts(self, prefix: str, starts: Iterable[tuple[str, str]]) -> None:
        """Those from further out have come first, and stay."""
        for path, state in starts:
            self._start_of.setdefault(prefix + path, state)
            owners = (f"{name}." for name in path.split(".")[:-1])
            self._prefixes_of_starts.update(accumulate(owners, initial=prefix))


@lru_cache(maxsize=256)
def _machine_starting_in(machine: Machine, state: str) -> Machine:
    """The machine, with any dropped states that this start makes reachable."""
    return machine if state in machine.state_index else machine.reachable_part([state])
