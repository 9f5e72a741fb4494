"""When the inputs of a netlist should come, if nobody says: midway between clock pulses at their cells."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import cache

from mcheck.model.circuit import Circuit
from mcheck.model.machine import VIOLATED, Machine


def clock_lead(circuit: Circuit, clocks: Collection[str], data: Collection[str]) -> int:
    """How many ticks longer the clocks take than the data, to the cells in which they meet.

    Where those cells differ it is the middle of their range, and where there is none it is 0.
    """
    leaves, passes = circuit.leaves, cache(_passes)
    owners, clock_signals = leaves.owners, {circuit.input_index[name] for name in clocks}

    def clock_time(signal: int) -> int | None:
        time, seen = 0, set[int]()
        while (leaf := owners[signal]) >= 0 and signal not in seen:
            seen.add(signal)
            ways = [
                one
                for one in passes(leaves.machine_of(leaf))
                if one[1] == signal - leaves.first_signals[leaf]
            ]
            if len(ways) != 1 or not (sources := leaves.sources[leaves.first_pins[leaf] + ways[0][0]]):
                return None
            time, signal = time + ways[0][2], sources[0]
        return time if signal in clock_signals else None

    def leads(signal: int) -> Iterator[int]:
        times, pending = {signal: 0}, [signal]
        for signal in pending:
            for pin in leaves.readers[signal]:
                leaf = leaves.leaf_of_pin(pin)
                for start, output, ticks in passes(leaves.machine_of(leaf)):
                    following = leaves.first_signals[leaf] + output
                    if start == pin - leaves.first_pins[leaf] and following not in times:
                        times[following] = times[signal] + ticks
                        pending.append(following)
                others = (clock_time(one) for one in leaves.heard_by(leaf) if one not in times)
                yield from (time - times[signal] for time in others if time is not None)

    found = [lead for name in data for lead in leads(circuit.input_index[name])] or [0]
    return (min(found) + max(found)) // 2


def _passes(machine: Machine) -> list[tuple[int, int, int]]:
    """Each input, an output that it leads to, and the ticks between. A machine that stores has none."""
    states = machine.states
    if any(state.then is None and state.name != VIOLATED for state in states[1:]):
        return []
    found = []
    for pin, name in enumerate(machine.inputs):
        place, ticks = next((arm.target for arm in states[0].arms if arm.guard.holds([name])), 0), 1
        for _ in states:
            if (state := states[place]).then is None:
                break
            found += [(pin, machine.output_index[output], ticks) for output in state.emits]
            low, high = state.duration
            place, ticks = state.then, ticks + (low + (high or low)) // 2
    return found
