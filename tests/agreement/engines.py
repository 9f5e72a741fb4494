"""The ways in which the engine can be made to work, even on a small model."""

import os
from contextlib import ExitStack, contextmanager
from typing import NamedTuple
from unittest.mock import patch

import mcheck


class Engine(NamedTuple):
    compiled: bool
    staged: bool
    """Whether every search outgrows its first budget, so that parts are clustered and may be reduced."""
    reduce: bool = True
    threads: int = 1

    @contextmanager
    def forced(self):
        with ExitStack() as stack:
            stack.enter_context(patch.dict(os.environ, MCHECK_JIT="always" if self.compiled else "never"))
            stack.enter_context(patch("mcheck.engines.table.graphs.search.PARALLEL_FRONTIER", 1))
            if self.staged:
                stack.enter_context(patch("mcheck.engines.table.building.stages.FIRST_STAGE_STATES", 1))
                stack.enter_context(patch("mcheck.engines.table.checking.exploration._LONG_COUNT", 3))
            yield mcheck.Limits(threads=self.threads)

    def verify(self, text):
        with self.forced() as limits:
            return mcheck.loads(text).verify(limits=limits, reduce=self.reduce)


PLAIN = Engine(compiled=False, staged=False, reduce=False)
CLUSTERED = Engine(compiled=True, staged=True, reduce=False)
REDUCED = Engine(compiled=False, staged=True)
TWINS = {
    PLAIN: PLAIN._replace(compiled=True, threads=2),
    CLUSTERED: CLUSTERED._replace(threads=3),
    REDUCED: REDUCED._replace(compiled=True, threads=2),
}
"""Pairs that differ only in compilation and threads, which may change nothing at all."""


def reports(text):
    """What each engine says of a spec, once its twin has said the same, traces included."""
    for engine, twin in TWINS.items():
        report = engine.verify(text)
        assert twin.verify(text).results == report.results, f"{twin} differs from {engine}"
        yield report
