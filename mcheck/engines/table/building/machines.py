"""The tables of single machines and drivers, from which all others are composed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mcheck.engines.atoms import StateTest
from mcheck.engines.budget import Budget
from mcheck.engines.table.building.table import Table, byte_rows
from mcheck.engines.table.graphs.arrays import Array
from mcheck.logic.boolean import BooleanFunction
from mcheck.model.drivers import FORBIDDEN, Driver, unfolded
from mcheck.model.machine import Machine, State

_BYTES_PER_EDGE_WHILE_BUILDING = 64
_NO_ARM = -1


def machine_table(machine: Machine, tests: Sequence[StateTest], budget: Budget) -> Table:
    """A state for each tick of each of the machine's states. `roots` holds the first tick of each."""
    supports, targets, labels = [], [], []
    input_bits = {name: 1 << place for place, name in enumerate(machine.inputs)}
    output_bits = {name: 1 << place for place, name in enumerate(machine.outputs)}
    for index, state in enumerate(machine.states):
        guards = tuple(arm.guard for arm in state.arms)
        names = {name for guard in guards for name in guard.variables}
        heard = tuple(sorted(names, key=input_bits.__getitem__))
        supports.append(sum(input_bits[name] for name in heard))
        steady = sum(output_bits[name] for name in state.emits)
        for place, test in enumerate(tests, len(machine.outputs)):
            steady |= test.holds_in(index) << place
        # The entries for no arm come last, where _NO_ARM finds them.
        arm_targets = [*(arm.target for arm in state.arms), _NO_ARM]
        arm_labels = [*(steady | sum(output_bits[name] for name in arm.emits) for arm in state.arms), steady]
        matches = _matching_arms(guards, heard)
        targets += [arm_targets[arm] for arm in matches]
        labels += [arm_labels[arm] for arm in matches]
        budget.pause()
    outputs = (*machine.outputs, *map(str, tests))
    untimed = _Untimed(
        byte_rows(supports, len(machine.inputs)),
        np.array([support.bit_count() for support in supports]),
        np.array(targets),
        byte_rows(labels, len(outputs)),
    )
    return _unroll_timers(machine, outputs, untimed, budget)


class _Untimed(NamedTuple):
    """A row for each of a machine's states, with a target only where an arm matches."""

    supports: Array
    input_counts: Array
    targets: Array
    labels: Array


@lru_cache(maxsize=256)
def _matching_arms(guards: tuple[BooleanFunction, ...], heard: tuple[str, ...]) -> list[int]:
    """For each setting of the inputs, the index of a guard that holds."""
    settings = np.arange(1 << len(heard))
    matches = np.full(len(settings), _NO_ARM)
    for index, guard in enumerate(guards):
        rows = np.zeros_like(settings)
        for place, name in enumerate(guard.variables):
            rows |= (settings >> heard.index(name) & 1) << place
        truth = np.unpackbits(byte_rows([guard.table], 1 << len(guard.variables)), bitorder="little")
        matches[truth[rows] == 1] = index
    return list(matches.tolist())


def _counted_ticks(state: State) -> int:
    return 1 if state.then is None else state.duration.high or state.duration.low


def _unroll_timers(machine: Machine, outputs: tuple[str, ...], untimed: _Untimed, budget: Budget) -> Table:
    states = machine.states
    ticks = np.array([_counted_ticks(state) for state in states])
    budget.reserve(2 * _BYTES_PER_EDGE_WHILE_BUILDING * int((ticks << untimed.input_counts).sum()))
    entries = np.cumsum(ticks) - ticks
    owners = np.repeat(np.arange(len(states)), ticks)
    own = np.arange(len(owners))
    visit = own - entries[owners] + 1
    # A state without a `then` is like one that follows itself after a tick.
    rows = [
        (at, 1, 1) if s.then is None else (s.then, s.duration.low, s.duration.high or 0)
        for at, s in enumerate(states)
    ]
    then, low, high = np.array(rows)[owners].T
    undecided = (visit >= low) & (visit != high)
    leaving = entries[then]
    staying = np.where(visit == high, leaving, np.where(visit < ticks[owners], own + 1, own))

    input_counts = untimed.input_counts[owners]
    widths = input_counts + undecided
    degrees = 1 << widths
    sources = np.repeat(own, degrees)
    offsets = np.arange(len(sources)) - (np.cumsum(degrees) - degrees)[sources]
    hidden = offsets >> input_counts[sources]
    untimed_degrees = 1 << untimed.input_counts
    untimed_edges = (np.cumsum(untimed_degrees) - untimed_degrees)[owners][sources]
    untimed_edges += offsets ^ hidden << input_counts[sources]
    targets = untimed.targets[untimed_edges]
    unmatched = np.where(hidden, leaving[sources], staying[sources])
    return Table(
        inputs=machine.inputs,
        outputs=outputs,
        states=len(own),
        widths=widths.astype(np.uint8),
        supports=untimed.supports[owners],
        successors=np.where(targets == _NO_ARM, unmatched, entries[targets]).astype(np.uint32),
        labels=untimed.labels[untimed_edges],
        roots=tuple(entries.tolist()),
    )


def driver_table(drivers: Sequence[Driver], budget: Budget) -> Table:
    """One table with a root for each driver. Its output is the pulse, and a free choice is a hidden one."""
    graph = unfolded(drivers, budget)
    moves = np.column_stack([graph.after_waiting, graph.after_firing])
    allowed = moves != FORBIDDEN
    return Table(
        inputs=(),
        outputs=("pulse",),
        states=len(moves),
        widths=allowed.all(axis=1).astype(np.uint8),
        supports=np.empty((len(moves), 0), np.uint8),
        successors=moves[allowed].astype(np.uint32),
        labels=allowed.nonzero()[1].astype(np.uint8)[:, None],
        roots=graph.roots,
    )


def launcher_table(drivers: Sequence[Driver], budget: Budget) -> Table:
    """Silent until its hidden choice is some k above 0, and from the next tick the k-th driver.

    With the choice to wait, the drivers must make a power of two.
    """
    table = driver_table(drivers, budget)
    choices = np.array([table.states, *table.roots], np.uint32)
    return replace(
        table,
        states=table.states + 1,
        widths=np.append(table.widths, np.uint8(len(drivers).bit_length())),
        supports=np.empty((table.states + 1, 0), np.uint8),
        successors=np.append(table.successors, choices),
        labels=np.pad(table.labels, ((0, len(choices)), (0, 0))),
        roots=(table.states,),
    )
