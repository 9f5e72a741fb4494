"""The ways in which an engine can be made to work, even on a small model.

To hold another engine to the oracles, add a `Setup` that names it to `TWINS`.
"""

import os
from collections import Counter
from contextlib import contextmanager
from functools import wraps
from typing import NamedTuple
from unittest.mock import patch

import mcheck
from mcheck.engines.tuning import StageSize, Tuning, tuned

THREADED = Tuning(parallel_frontier=1, parallel_round=1, parallel_share=1)
EAGER = Tuning(
    first_stage_states=3,
    states_per_further_root=1,
    preview_work=4,
    reducing_stages=(StageSize(8, 6), StageSize(0, 10), StageSize(4096, 40), StageSize(0, 1 << 32)),
    clustering_stages=(StageSize(64, 12), StageSize(0, 1 << 32)),
    thin_depth=2,
    thin_width=2,
    thin_work=4000,
    long_count=3,
    few_free_inputs=0,
    first_product_nodes=4,
    product_growth=6,
    few_automaton_states=-100,
    sampled_strategies=3,
    long_look_ahead=1,
    first_countdown_layers=2,
    first_easy_nodes=4,
    stops_in_a_level=1,
    parallel_frontier=1,
    parallel_round=1,
    parallel_share=1,
)
"""Every threshold is so low that a model of a few dozen states passes it."""

_strategies = Counter()


class Setup(NamedTuple):
    compiled: bool
    tuning: Tuning
    reduce: bool = True
    threads: int = 1
    engine: str = "table"

    @contextmanager
    def forced(self):
        with patch.dict(os.environ, MCHECK_JIT="always" if self.compiled else "never"), tuned(self.tuning):
            yield mcheck.Limits(threads=self.threads)

    def verify(self, text):
        with self.forced() as limits:
            report = mcheck.loads(text).verify(limits=limits, reduce=self.reduce, engine=self.engine)
        for result in report.results:
            _strategies.update(result.statistics.strategies)
        return report


PLAIN = Setup(compiled=False, tuning=THREADED, reduce=False)
CLUSTERED = Setup(compiled=True, tuning=EAGER, reduce=False)
REDUCED = Setup(compiled=False, tuning=EAGER)
TWINS = {
    PLAIN: PLAIN._replace(compiled=True, threads=2),
    CLUSTERED: CLUSTERED._replace(threads=3),
    REDUCED: REDUCED._replace(compiled=True, threads=2),
}
"""Pairs that differ only in compilation and threads, which may change nothing at all."""


def reports(text):
    """What each setup says of a spec, once its twin has said the same, in traces and in what it visited."""
    for setup, twin in TWINS.items():
        report, again = setup.verify(text), twin.verify(text)
        assert again.results == report.results, f"{twin} differs from {setup}"
        assert _visited(again) == _visited(report), f"{twin} visits more or less than {setup}"
        yield report


def _visited(report):
    return [result.statistics.visited for result in report.results]


def reaches(*strategies):
    """Makes a random test fail unless each of these strategies ran in some of its examples."""

    def decorate(test):
        @wraps(test, updated=())
        def counted():
            _strategies.clear()
            test()
            assert not [name for name in strategies if not _strategies[name]], dict(_strategies)

        del counted.__wrapped__
        return counted

    return decorate
