"""Zones, difference constraints and affine numbers, each against the set of points that it stands for."""

import math
import operator
from fractions import Fraction
from itertools import permutations, product

import pytest
from hypothesis import given, strategies as st

from mcheck.engines.constraints import DifferenceSystem, TimeConstraint
from mcheck.kernels.records import Stack, words
from mcheck.kernels.zones.store import BOUNDS, COVER, NODE_SIZE, Store, add_node
from mcheck.kernels.zones.tables import BODY, BRANCHES, LENGTH
from mcheck.kernels.zones.zone import Zone, add_item, constrain, drop_item
from mcheck.logic.affine import Affine, Memo, NotAffineError, Parameter, exact_key, plain
from mcheck.logic.formula import Interval

SPAN = 3
places = st.integers(0, 2)
cuts = st.lists(st.tuples(st.sampled_from(list(permutations(range(3), 2))), st.integers(-2, 2)), max_size=4)


def points_of(bounds, width=3):
    candidates = ((0, *rest) for rest in product(range(-SPAN, SPAN + 1), repeat=2))
    pairs = list(permutations(range(3), 2))
    return {one for one in candidates if all(one[i] - one[j] <= bounds[i * width + j] for i, j in pairs)}


def zone_of(bounds):
    """Its three items lie within a window after a fourth, which is dropped."""
    zone = Zone(1 << 61, Stack(), words(16), *(words(4) for _ in range(8)), width=4, count=1)
    for _ in range(3):
        add_item(zone, 0, 5, 5 + SPAN)
    drop_item(zone, 0)
    for (later, earlier), most in bounds:
        before = points_of(zone.bounds, 4)
        wanted = {one for one in before if one[later] - one[earlier] <= most}
        assert constrain(zone, later, earlier, most) == bool(wanted)
        assert points_of(zone.bounds, 4) == (wanted or before)
    zone.others[1], zone.others[2] = 1, 2
    return zone


def test_inclusion_and_union_are_those_of_the_points():
    outcomes = set()

    @given(cuts, cuts, cuts)
    def check(shared, first, second):
        store = Store(*(Stack(words(99), end, 99) for end in (BODY + BRANCHES, NODE_SIZE, 0, 0)), False, 1)
        store.shelves.words[LENGTH] = BRANCHES
        zones = zone_of(shared + first), zone_of(shared + second)
        old, new = (points_of(zone.bounds, 4) for zone in zones)
        older, node = (add_node(store, zone) for zone in zones)
        unites = points_of(list(map(max, zones[0].bounds, zones[1].bounds)), 4) == old | new
        assert (node == older) == (new <= old)
        assert (store.nodes.words[older + COVER] == node) == (unites and not new <= old)
        stored = store.bounds.words[store.nodes.words[node + BOUNDS] :]
        assert points_of(stored) == (old | new if unites else new)
        outcomes.add((unites, new <= old or old <= new))

    check()
    assert len(outcomes) == 3


constraints = st.lists(
    st.tuples(places, places, st.integers(-6, 6), st.sampled_from([0, 0, 1, -1]), st.integers(-2, 2)),
    max_size=6,
)


def is_solvable(rows, value):
    """By Floyd and Warshall's closure, at each period that a cycle of three constraints can single out."""
    for period in {Fraction(top, bottom) for bottom in (1, 2, 3) for top in range(bottom, 60)}:
        most = {(i, j): 0 if i == j else math.inf for i, j in product(range(3), repeat=2)}
        for later, earlier, bound, laps, slope in rows:
            most[later, earlier] = min(most[later, earlier], bound + laps * period + slope * value)
        for k, i, j in product(range(3), repeat=3):
            most[i, j] = min(most[i, j], most[i, k] + most[k, j])
        if all(most[i, i] >= 0 for i in range(3)):
            return True
    return False


@given(constraints)
def test_a_system_is_solved_wherever_it_can_be(rows):
    system = DifferenceSystem(3, [TimeConstraint(*row[:4]) for row in rows], lambda: None)
    values = range(-3, 4)
    found = system.solvable_values([row[2] for row in rows], [row[4] for row in rows], 1, values)
    assert list(found) == [value for value in values if is_solvable(rows, value)]
    assert (system.solution() is not None) == (0 in found)
    if solution := system.solution():
        times, period, scale = solution
        assert all(times[i] - times[j] <= most * scale + laps * period for i, j, most, laps, _ in rows)


SYMBOLS = [operator.add, operator.sub, operator.mul, operator.floordiv, operator.mod, min, max]
SYMBOLS += [operator.lt, operator.le, operator.eq, operator.ge]
terms = st.recursive(
    st.just("p") | st.integers(-9, 30),
    lambda inner: st.tuples(st.sampled_from(SYMBOLS), inner, inner),
    max_leaves=6,
)


def worked_out(term, number):
    if not isinstance(term, tuple):
        return number if term == "p" else term
    symbol, left, right = term[0], worked_out(term[1], number), worked_out(term[2], number)
    return left if symbol in (operator.floordiv, operator.mod) and right == 0 else symbol(left, right) + 0


@given(terms, st.integers(0, 40))
def test_an_affine_result_holds_for_all_the_values_that_are_left(term, value):
    parameter = Parameter(value, range(41))
    result = worked_out(term, parameter.as_number())
    assert plain(result) == worked_out(term, value)
    for other in parameter.values:
        low, high = result.bounds(range(other, other + 1)) if isinstance(result, Affine) else (result, result)
        assert low <= worked_out(term, other) <= high


def test_a_comparison_keeps_all_the_values_on_its_side():
    parameter = Parameter(10, range(100))
    number = parameter.as_number()
    assert 3 * number - 4 >= 5 and number // 2 - number // 2 == 0 and 2 * number < 51
    assert parameter.values == range(3, 26)


@pytest.mark.parametrize(
    "use",
    [
        lambda number: number in {7, 9},
        lambda number: {Interval(0, number): 1},
        range,
        int,
        lambda number: number + Parameter(5, range(10)).as_number(),
    ],
)
def test_a_use_that_cannot_be_followed_raises(use):
    with pytest.raises(NotAffineError):
        use(Parameter(5, range(10)).as_number())


def test_a_memo_that_is_hit_keeps_only_the_values_at_which_it_would_be():
    parameter, memo = Parameter(5, range(10)), Memo()
    number = parameter.as_number()
    memo[Interval(0, number)] = "kept"
    assert memo[Interval(0, 2 * number - number)] == "kept" and parameter.values == range(10)
    assert memo[Interval(0, 5)] == "kept" and parameter.values == range(5, 6)


def test_exact_keys_tell_apart_numbers_that_only_meet_at_present():
    number, other = (Parameter(5, range(10)).as_number() for _ in range(2))
    keys = [number, number + 0, 10 - number, 5, other, number // 2 * 2 + 1]
    assert len({exact_key(Interval(0, one)) for one in keys}) == len(keys) - 1
