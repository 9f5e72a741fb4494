"""The clocked engine gives the table's answers on seeded random circuits."""

from collections import Counter

from tests.clocked.comparison import compare


def test_random_circuits_get_the_answers_of_the_table():
    tally = Counter()
    for seed in range(8, 27):
        list(compare(seed, tally))
    assert tally["questions"] > 100
    assert tally["unknown"] < 0.05 * tally["questions"]
    assert all(tally[one] for one in ("pass", "fail", "induction", "lemma", "lasso", "race ruled out"))
