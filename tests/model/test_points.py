import pytest
from hypothesis import given, strategies as st

from mcheck.diagnostics import SpecError
from mcheck.model.loading import load_text
from mcheck.model.space.points import PointSet, Repeat
from tests.model.specs import scenario

LOWEST = -3


def expected(text, params=f"param g in {LOWEST}..inf", **options):
    spec = scenario(
        f"{params}\ndrive a at g + 9\nfind f: F b expect {text}".replace(
            "F b", "F[h] b" if "h" in params else "F b"
        )
    )
    return load_text(spec, **options).scenarios[0].questions[0].expected_points


def periodic(prefix, cycle):
    members = [LOWEST + place for place, member in enumerate(prefix + cycle) if member]
    return PointSet.periodic(members, LOWEST + len(prefix), len(cycle), LOWEST)


BITS = st.lists(st.booleans(), max_size=6)


@given(BITS, BITS.filter(bool))
def test_the_canonical_form_has_the_least_period_then_the_least_start(prefix, cycle):
    found, bits = periodic(prefix, cycle), prefix + cycle * 30
    assert [LOWEST + place in found for place in range(len(bits))] == bits
    forms = [(p, n) for p in range(1, 7) for n in range(7) if bits[n:-p] == bits[n + p :]]
    every, start = min(forms)
    assert found.repeat == (Repeat(LOWEST + start, every) if any(cycle) else None)
    assert found == periodic(prefix + cycle, cycle * 2)


@given(BITS, BITS.filter(bool))
def test_the_text_of_a_set_is_what_expect_takes(prefix, cycle):
    assert expected(periodic(prefix, cycle).text) == periodic(prefix, cycle)


@pytest.mark.parametrize("text", ["none", "-3..-2, 9", "35..37 repeat 32", "1, 5..inf", "2, 7 repeat 4"])
def test_texts(text):
    assert expected(text).text == text


@pytest.mark.parametrize(
    ("text", "params"),
    [
        ("(1, 3..5), (1, 9), (2, 4)", "param h in 1..2; param g in 1..9"),
        ("(3..4 repeat 5, 1), (2, 2)", "param g in 1..inf; param h in 1..2"),
    ],
)
def test_several_parameters_go_in_rows(text, params):
    assert expected(text, params).text == text


def test_a_repeat_ends_with_a_finite_range():
    assert expected("2..3 repeat 4", "param g in 1..10").text == "2..3, 6..7, 10"


def test_a_value_that_is_not_searched_still_counts_unless_the_range_was_set():
    assert expected("3..12", "param g in 1..10").text == "3..12"
    assert expected("3..12", "param g in 1..10", overrides={"g": "5..6"}).text == "5..6"


def test_an_expectation_costs_what_its_stretches_cost():
    huge = f"param g in 0..{10**14}"
    assert len(expected(f"5..{10**13}, 7 repeat {4 * 10**13}", huge)) == 10**13 - 4 + 2
    assert expected("0..1 repeat 2", huge).intervals() == [(0, 10**14)]
    with pytest.raises(SpecError, match="more stretches of values than the limit"):
        expected("0 repeat 2", huge)


@pytest.mark.slow
@given(st.integers(-3, 12), st.integers(0, 5), st.integers(1, 6), st.integers(-3, 12))
def test_a_repeat_within_a_range_that_was_set(low, width, every, first):
    found = expected(f"{low}..{low + width} repeat {every}", overrides={"g": f"{first}..20"})
    wanted = [value for value in range(max(first, low), 21) if (value - low) % every <= width]
    assert found.points == tuple((value,) for value in wanted)


def test_a_vast_set_is_not_held_against_each_period_of_an_endless_one():
    odd, far = PointSet.periodic([1], start=1, every=2, lowest=1), PointSet.of([(10**14,)])
    assert odd != far
    with pytest.raises(SpecError, match="periods of an endless set"):
        odd & far
