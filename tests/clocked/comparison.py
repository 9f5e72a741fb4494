"""Holds the clocked engine's results against the table's.

`python -m tests.clocked.comparison FIRST_SEED COUNT` hunts through many more specs than the tests do.
"""

import gc
import sys
from collections import Counter
from random import Random
from unittest.mock import patch

import mcheck
from mcheck.engines.tuning import Tuning, tuned
from mcheck.traces.certifying import evidence
from tests.clocked.circuits import random_spec

MOST_TABLE_STATES = 60_000
MOST_STEPS = 50_000


def random_tuning(random):
    """Most are as users get them."""
    if random.random() < 0.7:
        return Tuning()
    return Tuning(
        cell_machines=random.choice([1, 3, 16]),
        first_suspects=1,
        conflicts_at_once=random.choice([2, 2000]),
        sampled_leaves=1,
        parts_of_a_pipeline=random.choice([1, 200]),
    )


def essence(result):
    extremes = result.extremes and (result.extremes.min, result.extremes.max)
    return result.status, result.holds, result.must, result.may, extremes


def answer(spec, name, engine, most):
    """None for a question that is a slip."""
    try:
        return spec.verify(name, limits=mcheck.Limits(max_states=most, threads=1), engine=engine)[name]
    except mcheck.SpecError:
        return None


def compare(seed, tally):
    """Counts the questions and their outcomes, also by name, and each strategy."""
    random = Random(seed)
    text, tuning = random_spec(random), random_tuning(random)
    try:
        spec = mcheck.loads(text)
    except mcheck.SpecError:
        tally["faulty specs"] += 1
        return
    for name in (
        line.split()[1][:-1]
        for line in text.splitlines()
        if line.startswith(("  assert", "  find", "  cover", "  measure"))
    ):
        expected = answer(spec, name, "table", MOST_TABLE_STATES)
        if expected is None or expected.status == "unknown":
            continue
        about = f"seed {seed}, `{name}`, {expected.question}"
        try:
            # Any odd tuning also has each run replayed on only the parts that matter to it.
            with tuned(tuning), patch.object(evidence, "FEWEST_PARTS_TO_FOCUS", 1000 * (tuning == Tuning())):
                result = answer(spec, name, "clocked", MOST_STEPS)
        except Exception as error:
            raise AssertionError(about) from error
        tally.update(
            [*result.statistics.strategies, "questions", result.status, name, f"{name} {result.status}"]
        )
        if result.unsettled_may:
            assert (result.status, result.must) == (expected.status, expected.must), about
            assert set(result.may) == set(expected.may) - set(result.unsettled_may), about
        elif result.status != "unknown":
            assert essence(result) == essence(expected), (
                f"{essence(result)} is not {essence(expected)}: {about}"
            )
            # Each names the first vacuous part that it can prove, and a large table tries only a few.
            is_vacuous = bool(expected.warnings) or expected.statistics.visited["states"] > 300
            assert is_vacuous or not result.warnings, about
        elif result.kind == "find":
            for own, other in ((result.must, expected.must), (result.may, expected.may)):
                assert set(own) - set(result.unknown or ()) == set(other) - set(result.unknown or ()), about
        yield result


@patch("mcheck.check.diagnosis.diagnosed", lambda trace, *_: trace)
def hunt(first, count):
    """It leaves out the reasons for each failure, which take as long as the search."""
    tally = Counter()
    for seed in range(first, first + count):
        try:
            for result in compare(seed, tally):
                if result.status == "unknown":
                    print(f"seed {seed}, `{result.name}`: {result.reason[:70]}")
        except AssertionError as error:
            tally["WRONG"] += 1
            print(f"WRONG: {error} {error.__cause__!r}")
        if seed % 50 == 49 or seed == first + count - 1:
            print(f"to seed {seed}:", dict(sorted(tally.items())), flush=True)


if __name__ == "__main__":
    gc.set_threshold(250_000)
    hunt(*map(int, sys.argv[1:]))
