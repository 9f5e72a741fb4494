"""Range proofs equal the table's answers at single values, and a pass holds at a tenth of the tick."""

from collections import Counter

import pytest

from tests.timed.shortcuts import hunt

REACHED = (
    "affine bounds",
    "failed at a finer tick",
    "pumped wait",
    "range as jitter",
    "run holds for a range",
)


@pytest.mark.slow
def test_no_shortcut_changes_an_answer():
    tally = Counter()
    for seed in range(12):
        hunt(seed, tally)
    assert not [name for name in REACHED if not tally[name]], tally
