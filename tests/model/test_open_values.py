"""`given`, lists of values, shared drivers, `expect at least`, and results that one can compute with."""

from fractions import Fraction
from itertools import pairwise, product

import pytest
from hypothesis import given, settings, strategies as st

import mcheck
from mcheck import PointSet, Quantity

LINE = "import excitable\nscenario s: Line(n) {{ drive c never; {} }}"
WATCHER = "machine M {{ input a, b; state idle }}\nscenario s: M {{ {} }}"


def test_must_is_for_every_given_value_and_may_for_some():
    body = "given n in 3..5; param t in 1..7; drive a at 0; find f: F[0..t] b expect 5..7"
    found = mcheck.loads(LINE.format(body)).verify()["f"]
    assert (found.passed, found.may.text, list(found.params), found.given) == (
        True,
        "3..7",
        ["t"],
        {"n": (3, 5)},
    )


@pytest.mark.parametrize(("expected", "passes"), [("1..3", True), ("2", True), ("3..5", False)])
def test_expect_at_least(expected, passes):
    body = f"param n in 1..6; drive a at 0; find f: F[0..4] b expect at least {expected}"
    assert mcheck.loads(LINE.format(body)).verify().passed == passes


def test_a_list_sets_just_its_values():
    found = mcheck.loads(
        LINE.format("param n in 1..9; drive a at 0; find f: F[0..5] b"), {"n": [9, 2, 5]}
    ).verify()
    assert [(row["n"], row["must"]) for row in found["f"].rows()] == [(2, True), (5, True), (9, False)]


def test_a_long_sweep_tells_its_first_working_point():
    told, body = [], "param m in 1..15; param k in 1..15; drive a at 0; drive c never; find f: G[0..m + 2] !b"
    spec = mcheck.loads(f"import excitable\nscenario s: Line(k, m) {{ {body} }}")
    spec.verify(engine="table", on_first_point=lambda *news: told.append(news))
    assert told == [("s.f", {"m": 1, "k": 4})]


def spaced(ticks, least):
    return all(later - earlier >= least for earlier, later in pairwise(ticks))


@pytest.mark.parametrize("engine", ["table", "timed"])
@pytest.mark.parametrize(
    ("driver", "allows"),
    [
        ("one of a, b spaced 2", lambda ticks: spaced(ticks, 2)),
        ("one of a, b at most 2 times", lambda ticks: len(ticks) <= 2),
        ("one of a, b at 0, 2", lambda ticks: ticks == [0, 2]),
        ("one of a, b every 2 from 1", lambda ticks: ticks == [1, 3]),
        ("one of a, b maybe every 3", lambda ticks: set(ticks) <= {0, 3}),
        ("one of a, b every 1..2, 2 times", lambda ticks: ticks in ([0, 1], [0, 2])),
        ("one of a, b every 1 from 1, 2 times", lambda ticks: ticks == [1, 2]),
        ("one of a, b every 1..2, 0 times", lambda ticks: not ticks),
    ],
)
def test_a_shared_driver_allows_just_its_words(driver, allows, engine):
    letters = {"-": "!a & !b", "a": "a & !b", "b": "b & !a", "2": "a & b"}
    words = ["".join(word) for word in product("-a", "-b", "-a2", "-b")]
    covers = (" & ".join(f"X[{tick}] ({letters[one]})" for tick, one in enumerate(word)) for word in words)
    body = "; ".join(f"cover w{number}: {formula}" for number, formula in enumerate(covers))
    report = mcheck.loads(WATCHER.format(f"drive {driver}; {body}")).verify(engine=engine)
    wanted = [
        word for word in words if "2" not in word and allows([tick for tick in range(4) if word[tick] != "-"])
    ]
    assert [word for word, result in zip(words, report, strict=True) if result.holds] == wanted


def test_a_burst_ends():
    body = "drive a every 3..4 from 2, 3 times; assert ends: F[8..10] count(a) == 3 & G count(a) <= 3"
    assert mcheck.loads(WATCHER.format(body)).verify().passed


@pytest.mark.parametrize(("driver", "count"), [("every 5, 1 time", 1), ("every 5..6, 0 times", 0)])
def test_each_of_two_like_bursts_has_just_its_pulses(driver, count):
    body = f"drive a {driver}; drive b {driver}; assert ends: G (count(a) == {count} & count(b) == {count})"
    assert mcheck.loads(WATCHER.format(body)).verify().passed


points = st.sets(st.tuples(st.integers(0, 3), st.integers(0, 4)))


@settings(max_examples=40)
@given(points, points)
def test_sets_of_points_combine_as_sets_do(one, other):
    first, second = PointSet.of(one), PointSet.of(other)
    assert (set(first & second), set(first | second), set(first - second)) == (
        one & other,
        one | other,
        one - other,
    )
    assert (first <= second, set(first.project(1))) == (one <= other, {point[1:] for point in one})


def test_sets_with_different_steps_combine_by_value():
    def must(values):
        return mcheck.loads(LINE.format(f"param n in {values}; drive a at 0; find f: F b")).verify()["f"].must

    assert list(must("2..12 step 2") & must("3..12 step 3")) == [(6,), (12,)]


def test_quantities_compute():
    long, short = Quantity.parse("1.5 s"), Quantity.parse("500 ms")
    assert (str(long - short), long / short, short < long, str(2 * short)) == (
        "1 s",
        Fraction(3),
        True,
        "1000 ms",
    )
    assert sorted([float("inf"), long, short]) == [short, long, float("inf")] and long <= float("inf")
    with pytest.raises(TypeError, match="is a time and"):
        _ = long < Quantity.parse("2 mm")
