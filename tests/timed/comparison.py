"""Holds the timed engine's results against the table's.

`python -m tests.timed.comparison FIRST_SEED COUNT` hunts through many more specs than the tests do.
"""

import sys
from collections import Counter
from random import Random

import mcheck
from mcheck.engines.tuning import Tuning, tuned
from tests.timed.circuits import random_spec

MOST_TABLE_STATES = 30_000
MOST_ZONES = 10_000


def random_tuning(random):
    """Half are as users get them. In the others the thresholds are low enough for a small model to pass."""
    if random.random() < 0.5:
        return Tuning()
    return Tuning(
        drift=random.choice([None, 1, 2, 5, 100]),
        lookahead_signals=random.choice([1, 3, 1000]),
        deaf_states=random.choice([0, 1, 8]),
        pulses_at_once=random.choice([1, 2, 8]),
        unstored_steps=random.choice([1, 4, 32]),
        union_candidates=random.choice([0, 2, 64]),
        first_zone_steps=random.choice([5, 30, 2000]),
        early_random_steps=random.choice([0, 10_000]),
        candidate_cycles=random.choice([1, 8]),
    )


def _essence(result):
    extremes = result.extremes and (result.extremes.min, result.extremes.max)
    return result.status, result.holds, result.must, result.may, extremes


def compare(seed, tally):
    """Adds the numbers of questions, of unknown ones and of each strategy to the tally."""
    random = Random(seed)
    text = random_spec(random, with_parameter=random.random() < 0.3)
    spec = mcheck.loads(text)
    expected = spec.verify(limits=mcheck.Limits(max_states=MOST_TABLE_STATES, threads=1), engine="table")
    names = [result.name for result in expected.results if result.status != "unknown"]
    if not names:
        return
    with tuned(tuning := random_tuning(random)):
        found = spec.verify(names, limits=mcheck.Limits(max_states=MOST_ZONES), engine="timed")
    for result in found.results:
        tally.update(result.statistics.strategies.keys() | {"questions", result.status})
        if result.status == "unknown":
            continue
        other, about = expected[result.name], f"seed {seed}, `{result.name}`, {tuning}\n{text}"
        assert _essence(result) == _essence(other), f"{_essence(result)} is not {_essence(other)}: {about}"
        assert (
            (result.trace is None) == (other.trace is None)
            or "A" in result.question
            or "E" in result.question
        ), about
        # Either engine may miss a warning, but the table misses none in so small a model.
        assert set(result.warnings) <= set(other.warnings) or _is_large(other), f"{result.warnings}: {about}"


def _is_large(result):
    return result.statistics.visited.get("states", 0) > 300


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    totals = Counter()
    for number in range(first, first + count):
        compare(number, totals)
    print(dict(totals.most_common()))
