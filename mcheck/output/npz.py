"""A transition table as a NumPy archive, which needs neither mcheck nor pickle to read."""

from __future__ import annotations

from typing import IO

import numpy as np

from mcheck.tables import Table

FORMAT = 1


def write_npz(table: Table, file: IO[bytes]) -> None:
    offsets = np.zeros(table.states + 1, np.int64)
    np.cumsum(np.left_shift(1, table.widths, dtype=np.int64), out=offsets[1:])
    np.savez(
        file,
        format=np.int64(FORMAT),
        inputs=np.array(table.inputs, np.str_),
        outputs=np.array(table.outputs, np.str_),
        initial=np.int64(table.roots[0]),
        offsets=offsets,
        supports=table.supports,
        successors=table.successors,
        labels=table.labels,
    )
