"""Holds the timed engine's results against the table's.

`python -m tests.timed.comparison FIRST_SEED COUNT` hunts through many more specs than the tests do.
"""

import sys
from collections import Counter
from random import Random

import mcheck
from mcheck.engines.tuning import Tuning, tuned
from tests.timed.circuits import random_fan_spec, random_formula_spec, random_spec, random_wave_spec

MOST_TABLE_STATES = 30_000
MOST_ZONES = 10_000
MOST_SECONDS = 5
"""Zones with hundreds of items would take hours to reach the other limit."""


def random_tuning(random):
    """Half are as users get them. In the others the thresholds are low enough for a small model to pass."""
    if random.random() < 0.5:
        return Tuning()
    return Tuning(
        drift=random.choice([None, 1, 2, 5, 100]),
        lookahead_nodes=random.choice([1, 9, 1000]),
        direct_readers=random.choice([2, 8]),
        deaf_states=random.choice([0, 1, 8]),
        pulses_at_once=random.choice([1, 2, 8]),
        unstored_steps=random.choice([1, 4, 32]),
        few_items=random.choice([0, 4, 48]),
        parallel_zone_steps=random.choice([1, 2000]),
        union_candidates=random.choice([0, 2, 64]),
        first_zone_steps=random.choice([5, 30, 2000]),
        early_random_steps=random.choice([0, 10_000]),
        slivers_before_halving=random.choice([1, 8]),
        few_values=random.choice([1, 2]),
        affine_step_cost=0,
        candidate_cycles=random.choice([1, 8]),
        crowded_zone_bytes=random.choice([20_000, 1 << 27]),
    )


def _essence(result):
    extremes = result.extremes and (result.extremes.min, result.extremes.max)
    return result.status, result.holds, result.must, result.may, extremes


def random_circuit_spec(random):
    return random_spec(random, with_parameter=random.random() < 0.3)


WRITERS = (random_circuit_spec, random_formula_spec, random_wave_spec, random_fan_spec)


def compare(seed, tally, write=random_circuit_spec):
    """Adds the numbers of questions, of unknown ones and of each strategy to the tally."""
    random = Random(seed)
    text = write(random)
    try:
        spec = mcheck.loads(text)
    except mcheck.SpecError as error:
        # Now and then no time that is drawn has the parameter in it.
        assert "nothing uses the parameter" in str(error), f"seed {seed}\n{text}"
        return
    expected = spec.verify(limits=mcheck.Limits(max_states=MOST_TABLE_STATES, threads=1), engine="table")
    tuning, limits = random_tuning(random), mcheck.Limits(max_states=MOST_ZONES, timeout=MOST_SECONDS)
    for other in (one for one in expected if one.status != "unknown"):
        with tuned(tuning):
            result = spec.verify(other.name, limits=limits, engine="timed")[other.name]
        tally.update(result.statistics.strategies.keys() | {"questions", result.status})
        if result.status == "unknown":
            continue
        about = f"seed {seed}, `{result.name}`, {tuning}\n{text}"
        assert _essence(result) == _essence(other), f"{_essence(result)} is not {_essence(other)}: {about}"
        assert (
            (result.trace is None) == (other.trace is None)
            or "A" in result.question
            or "E" in result.question
        ), about
        # Either engine may miss a warning, but the table misses none in so small a model.
        assert set(result.warnings) <= set(other.warnings) or _is_large(other), f"{result.warnings}: {about}"


def _is_large(result):
    visited = result.statistics.visited
    return visited.get("states", 0) > 300 or visited.get("product nodes", 0) > 5000


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    totals = Counter()
    for number in range(first, first + count):
        for writer in WRITERS:
            compare(number, totals, writer)
        if number % 100 == 99 or number == first + count - 1:
            print(number, dict(totals.most_common()), flush=True)
