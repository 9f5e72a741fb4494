"""Where a sweep runs. It stands apart from the sweeper, so that reading a spec loads no engine."""

from __future__ import annotations

import os
from dataclasses import dataclass

from mcheck.arguments import require
from mcheck.diagnostics import SpecError

MAX_JOBS = 1024


@dataclass(frozen=True)
class SweepOptions:
    """Where the points of a sweep are worked on, and where those that are done are kept.

    >>> spec = mcheck.loads("import excitable\\nscenario s: Line(n) { param n in 1..3; cover arrives: F b }")
    >>> spec.verify(sweep=mcheck.SweepOptions(jobs=1)).status
    'pass'
    """

    jobs: int | None = None
    """The number of local processes, which also bounds the threads. By default one process does it all."""
    scheduler: str | None = None
    """The address of a Dask scheduler, whose workers take the place of local processes."""
    checkpoint: str | os.PathLike[str] | None = None
    """A file that keeps each batch when it is done, and from which a later sweep goes on."""

    def __post_init__(self) -> None:
        require("`scheduler`", self.scheduler, str | None, "an address such as tcp://127.0.0.1:8786")
        require("`checkpoint`", self.checkpoint, str | os.PathLike | None, "a text or a path")
        if self.jobs is not None and self.jobs not in range(1, MAX_JOBS + 1):
            raise SpecError.at(None, f"`jobs` must be from 1 to {MAX_JOBS:,}, and is {self.jobs}")
        if self.scheduler is not None and not self.scheduler.strip():
            raise SpecError.at(None, "the scheduler's address is empty", "write it like tcp://127.0.0.1:8786")
