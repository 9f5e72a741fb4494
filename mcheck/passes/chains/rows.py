"""Estimates from the wiring how many parts lie in long chains, which is far quicker than finding them."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from mcheck.model.circuit import Circuit


def parts_deep_in_rows(circuit: Circuit, silent_inputs: Collection[str], depth: int) -> int:
    """How many parts are left in rows once `depth` are taken off each end.

    A row is made of parts with at most two wired inputs, joined by signals that nothing else hears. Every
    chain is a row, unless its cells have further wires from parts that never fire.
    """
    leaves, count = circuit.leaves, len(circuit.leaves)
    pin_owners = np.repeat(np.arange(count), np.diff(leaves.first_pins))
    signal_owners = np.repeat(np.arange(-1, count), np.diff(leaves.first_signals, prepend=0))
    may_fire = np.ones(len(signal_owners), np.bool_)
    may_fire[[circuit.input_index[name] for name in silent_inputs]] = False
    signals = np.asarray(leaves.sources.items)
    pins = np.repeat(np.arange(len(pin_owners)), np.diff(leaves.sources.first))
    is_wired = np.bincount(pins[may_fire[signals]], minlength=len(pin_owners)) > 0
    is_narrow = np.bincount(pin_owners[is_wired], minlength=count) <= 2

    wires = np.stack([signal_owners[signals], pin_owners[pins]])
    has_one_reader = np.bincount(signals)[signals] == 1
    wires = wires[:, (wires[0] >= 0) & has_one_reader & is_narrow[wires].all(axis=0)]
    # The two wires of a channel make one link.
    numbered = np.sort(wires.min(axis=0) * count + wires.max(axis=0))
    links = np.stack(np.divmod(numbered[np.diff(numbered, prepend=-1) > 0], count))
    is_left = is_narrow
    for _ in range(depth):
        is_left = np.bincount(links.ravel(), minlength=count) > 1
        links = links[:, is_left[links].all(axis=0)]
    return int(is_left.sum())
