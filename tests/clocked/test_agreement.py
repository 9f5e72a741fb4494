"""The clocked engine gives the table's answers on seeded random circuits."""

from collections import Counter

from tests.clocked.comparison import compare


def test_random_circuits_get_the_answers_of_the_table():
    tally = Counter()
    for seed in range(10, 38):
        list(compare(seed, tally))
    assert tally["questions"] > 120
    assert tally["unknown"] < 0.05 * tally["questions"]
    assert min(tally[one] for one in ("pass", "fail", "induction", "lasso", "race ruled out")) > 2
