"""The parts and inputs that bear on some atoms, as processes, and the wires between them.

None of this depends on the drivers or on what is claimed of the atoms, so the searches of a window share it.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias, TypeVar
from weakref import WeakKeyDictionary

from mcheck.engines.atoms import StateTest
from mcheck.engines.budget import Budget
from mcheck.engines.timed.components import strong_components
from mcheck.engines.timed.processes.behaviour import Behaviour, Timing
from mcheck.engines.timed.processes.inputs import InputProcess
from mcheck.engines.timed.processes.items import FIRST_PIN, START_NODE, Process, Repeater
from mcheck.engines.timed.processes.observer import Observer
from mcheck.engines.timed.processes.parts import Member, Output, PartsProcess
from mcheck.engines.timed.processes.wiring import Reader, Wiring
from mcheck.logic.formula import Atom, Event, Interval
from mcheck.model.circuit import Chooser, Circuit
from mcheck.passes.cone import cone_of

_Item = TypeVar("_Item")
_Heard: TypeAlias = dict[int, list[tuple[int, int]]]
"""For each signal, the leaves that hear it, each with the place of an input."""
_OBSERVER = -1
_CIRCUITS_KEPT, _CIRCUITRIES_KEPT, _PARTS_KEPT = 2, 16, 50_000
_REPEATER = Repeater()


@dataclass
class _Known:
    """What is kept for one circuit. Nothing here refers to the circuit, or that could never be freed."""

    behaviours: dict[Hashable, Behaviour] = field(default_factory=dict)
    processes: dict[Hashable, PartsProcess] = field(default_factory=dict)
    instant_ranks: dict[tuple[int, int], int] = field(default_factory=dict)
    circuitries: dict[Hashable, Circuitry] = field(default_factory=dict)


_known = WeakKeyDictionary[Circuit, _Known]()


def as_given(ticks: Interval, least: int) -> Interval:
    return ticks


def circuitry_for(circuit: Circuit, atoms: tuple[Atom, ...], timing: Timing, budget: Budget) -> Circuitry:
    if timing is not as_given:
        return Circuitry(circuit, atoms, timing, _Known(), budget)
    known = _known[circuit] = _known.pop(circuit, _Known())
    for older in list(_known)[:-_CIRCUITS_KEPT]:
        _known.pop(older, None)
    recent, key = known.circuitries, (atoms, budget.tuning)
    recent[key] = found = recent.pop(key, None) or Circuitry(circuit, atoms, timing, known, budget)
    for oldest in list(recent)[: -min(_CIRCUITRIES_KEPT, 2 + _PARTS_KEPT // len(found.parts))]:
        recent.pop(oldest, None)
    return found


def paced(items: Iterable[_Item], pause: Callable[[], None]) -> Iterator[_Item]:
    for count, item in enumerate(items):
        if count % 1024 == 1023:
            pause()
        yield item


class Circuitry:
    """The processes are the repeater of the start, the parts, other repeaters, inputs and the observer."""

    def __init__(
        self, circuit: Circuit, atoms: tuple[Atom, ...], timing: Timing, known: _Known, budget: Budget
    ) -> None:
        cone, leaves = cone_of(circuit, atoms), circuit.leaves
        self.inputs = cone.inputs
        heard: _Heard = defaultdict(list)
        for leaf in paced(cone.leaves, budget.pause):
            for pin in range(first := leaves.first_pins[leaf], leaves.first_pins[leaf + 1]):
                for signal in leaves.sources[pin]:
                    heard[signal].append((leaf, pin - first))
        tests = _observe(circuit, atoms, heard)
        signals = {
            leaf: [*range(leaves.first_signals[leaf], leaves.first_signals[leaf + 1]), *tests[leaf].values()]
            for leaf in paced(cone.leaves, budget.pause)
        }
        members = {}
        for leaf in paced(cone.leaves, budget.pause):
            if (kind := (leaves.machine_of(leaf), tuple(tests[leaf]))) not in known.behaviours:
                known.behaviours[kind] = Behaviour(*kind, timing)
            members[leaf] = Member(known.behaviours[kind], leaves.starts[leaf], 0)
        _spread_levels(members, signals, heard, budget)
        self.behaviours = Counter(member.behaviour for member in members.values())
        self.jittered = [leaf for leaf, member in members.items() if member.behaviour.machine.has_jitter]
        self.groups = [[], *_groups(members, signals, heard, budget)]
        """The leaves of each process of parts."""
        self.lingering = [
            number
            for number, group in enumerate(self.groups)
            for leaf in group
            if members[leaf].behaviour.can_wait_for_ever
        ]

        homes = {_OBSERVER: (_OBSERVER, FIRST_PIN)}
        for number, group in enumerate(self.groups):
            node = FIRST_PIN
            for leaf in group:
                homes[leaf], node = (number, node), node + len(members[leaf].behaviour.machine.inputs)

        def readers(signal: int) -> list[Reader]:
            return [(homes[leaf][0], homes[leaf][1] + pin) for leaf, pin in heard.get(signal, ())]

        self.parts: list[Process] = [_REPEATER]
        """The processes of the parts, and the repeaters."""
        outlines = [Repeater.outline]
        # The inputs and the observer are counted from the end, since repeaters have yet to come before them.
        starters = [(number, START_NODE) for number in range(-1 - len(self.inputs), 0)]
        outputs = [[starters]]
        for number, group in paced(enumerate(self.groups[1:], 1), budget.pause):
            own = [readers(signal) for leaf in group for signal in signals[leaf]]
            wires = _own_wires(number, group, own, signals, circuit, known)
            key = tuple(map(members.__getitem__, group)), wires, budget.tuning.deaf_states
            if (process := known.processes.get(key)) is None:
                process = known.processes[key] = PartsProcess(*key)
            if process.start.posts or process.start.sends:
                starters.append((number, START_NODE))
            self.parts.append(process)
            outlines.append(process.outline)
            outputs.append(own)
        driven = [[readers(circuit.input_index[name])] for name in self.inputs]
        senders = [*enumerate(outputs), *enumerate(driven, -1 - len(driven))]
        outputs += _repeaters(senders, len(outputs), budget)
        outlines += [Repeater.outline] * (len(outputs) - len(outlines))
        self.parts += [_REPEATER] * (len(outputs) - len(self.parts))
        outlines += [*[InputProcess.outline] * len(driven), Observer.outline(len(atoms))]
        self.wiring = Wiring(outlines, [*outputs, *driven, []], budget.pause)

    def chooser(self, process: int, member: int) -> Chooser:
        if process < len(self.parts):
            return self.groups[process][member]
        return self.inputs[process - len(self.parts)]


def _observe(circuit: Circuit, atoms: Sequence[Atom], heard: _Heard) -> dict[int, dict[StateTest, int]]:
    """Wires up the observer. For each leaf, it gives the further signals that tell of its state."""
    tests, count = defaultdict[int, dict[StateTest, int]](dict), circuit.signal_count
    for pin, atom in enumerate(atoms):
        if isinstance(atom, Event):
            for signal in circuit.signals(atom.name):
                heard[signal].append((_OBSERVER, pin))
            continue
        for leaf in circuit.leaves_tested(atom):
            test = StateTest.of(atom, circuit.leaves.machine_of(leaf))
            heard[tests[leaf].setdefault(test, count)].append((_OBSERVER, pin))
            count += 1
    return tests


def _spread_levels(
    members: dict[int, Member], signals: dict[int, list[int]], heard: _Heard, budget: Budget
) -> None:
    """An input that can be held high may in turn let an arm hold an output."""
    stale = list(members)
    for leaf in paced(stale, budget.pause):
        for output in members[leaf].behaviour.held_outputs(members[leaf].level_pins):
            for reader, pin in heard.get(signals[leaf][output], ()):
                if reader != _OBSERVER and not members[reader].level_pins >> pin & 1:
                    member = members[reader]
                    members[reader] = member._replace(level_pins=member.level_pins | 1 << pin)
                    stale.append(reader)


def _groups(
    members: dict[int, Member], signals: dict[int, list[int]], heard: _Heard, budget: Budget
) -> Iterable[list[int]]:
    """Leaves that can each reach the other within a tick must take their steps together."""
    instant = (leaf for leaf, member in members.items() if member.behaviour.instant_outputs)
    places = {leaf: place for place, leaf in enumerate(instant)}
    reached = [
        [
            places[reader]
            for output in members[leaf].behaviour.instant_outputs
            for reader, _ in heard.get(signals[leaf][output], ())
            if reader in places
        ]
        for leaf in paced(places, budget.pause)
    ]
    components = dict(zip(places, strong_components(reached, budget), strict=True)) if any(reached) else {}
    groups = defaultdict[int, list[int]](list)
    for leaf in members:
        groups[components.get(leaf, -1 - leaf)].append(leaf)
    return groups.values()


def _own_wires(
    number: int,
    group: list[int],
    readers: list[list[Reader]],
    signals: dict[int, list[int]],
    circuit: Circuit,
    known: _Known,
) -> tuple[tuple[Output, int], ...]:
    """The wires from a process's outputs to its own pins, in the order in which they act in a tick."""
    if all(reader != number for own in readers for reader, _ in own):
        return ()
    ranks = known.instant_ranks or {one: at for at, one in enumerate(circuit.instant_order)}
    known.instant_ranks = ranks
    outputs = ((place, output) for place, leaf in enumerate(group) for output in range(len(signals[leaf])))
    wires = [
        (output, node - FIRST_PIN)
        for output, own in zip(outputs, readers, strict=True)
        for reader, node in own
        if reader == number
    ]
    return tuple(sorted(wires, key=lambda wire: ranks.get((group[wire[0][0]], wire[0][1]), -1)))


def _repeaters(
    senders: Iterable[tuple[int, list[list[Reader]]]], first: int, budget: Budget
) -> list[list[list[Reader]]]:
    """Puts them between each output and its readers where those are many, and gives their own outputs.

    A clock that reaches every cell then has only a few pulses pending at a time.
    """
    most, repeaters = budget.tuning.direct_readers, list[list[list[Reader]]]()
    for number, readers in ((number, one) for number, own in senders for one in own if len(one) > most):
        others = [one for one in readers if one[0] != number]
        while len(others) > most:
            start = first + len(repeaters)
            repeaters += [[others[at : at + most]] for at in range(0, len(others), most)]
            others = [(repeater, FIRST_PIN) for repeater in range(start, first + len(repeaters))]
        readers[:] = [*(one for one in readers if one[0] == number), *others]
    return repeaters
