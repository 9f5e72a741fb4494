"""Maps and sets that are stored as stretches, against dictionaries and sets of points."""

import itertools
import pickle

import pytest
from hypothesis import given, strategies as st

from mcheck.check.windows import windows_of
from mcheck.logic.formula import Interval
from mcheck.model.space import points as points_module
from mcheck.model.space.point_map import PointMap
from mcheck.model.space.points import PointSet, PointsView
from tests.model import naive_points

SIDE = range(-1, 4)
HUGE = 10**15


@st.composite
def spaces(draw, count=1):
    """All the points of a small box, and dictionaries over it with few values, so that stretches form."""
    everywhere = list(itertools.product(*[SIDE] * draw(st.integers(0, 3))))
    runs = st.lists(st.tuples(st.sampled_from([None, "x", "y"]), st.integers(1, 12)), min_size=1, max_size=12)
    flat = [[value for value, length in draw(runs) for _ in range(length)] for _ in range(count)]
    pairs = [zip(everywhere, itertools.cycle(values)) for values in flat]
    return everywhere, *({point: value for point, value in some if value} for some in pairs)


def stored(everywhere, values):
    return PointMap.of_runs([SIDE] * len(everywhere[0]), [(values.get(point), 1) for point in everywhere])


@given(spaces())
def test_a_map_is_the_same_however_it_is_made(space):
    everywhere, values = space
    found = stored(everywhere, values)
    assert list(found.items()) == sorted(values.items())
    assert [found.get(point) for point in everywhere] == [values.get(point) for point in everywhere]
    assert [found.point_at(place) for place in range(len(found))] == sorted(values)
    runs = [(value, len(list(alike))) for value, alike in itertools.groupby(map(values.get, everywhere))]
    others = [
        PointMap.of(values),
        PointMap.of_runs([SIDE] * found.dimensions, runs),
        PointMap.of_boxes(found.dimensions, [*reversed(list(found.boxes())), *found.boxes()]),
    ]
    assert all(other == found == values and hash(other) == hash(found) for other in others)


@given(spaces(count=2), st.randoms(use_true_random=False))
def test_operations_agree_with_a_dictionary(space, random):
    everywhere, first, second = space
    one, other = stored(everywhere, first), stored(everywhere, second)
    assert (one == other) == (first == second)
    assert one.updated(other) == PointMap.of(first | second)
    assert one.mapped({"x": 0}.get) == PointMap.of({point: 0 for point in first if first[point] == "x"})
    order = random.sample(range(one.dimensions), one.dimensions)
    moved = {tuple(point[axis] for axis in order): value for point, value in first.items()}
    assert one.transposed(order) == PointMap.of(moved)
    for axis in order:
        kept = {point: value for point, value in first.items() if 0 <= point[axis] < 2}
        assert one.within(axis, range(2)) == PointMap.of(kept)


@given(spaces().filter(lambda space: space[0] != [()]))
def test_a_set_agrees_with_a_set_of_points(space):
    everywhere, members = space[0], set(space[1])
    found, last = PointSet.of(members), len(everywhere[0]) - 1
    assert found.points == tuple(found) == tuple(sorted(members)) == PointsView(found.members)
    assert PointsView(found.members)[-3::2] == found.points[-3::2]
    assert (len(found), bool(found)) == (len(members), bool(members))
    assert {point for point in everywhere if point in found} == members
    assert found == PointSet(found.points, None, 0) == pickle.loads(pickle.dumps(found))
    assert found.intervals(0) == naive_points.stretches({point[0] for point in members})
    rows = naive_points.rows(members, last)
    assert found.rows() == [(setting, [str(Interval(*one)) for one in row]) for setting, row in rows]
    windows = windows_of(found, {f"p{axis}": Interval(-1, 3) for axis in range(last + 1)})
    assert [(tuple(one.setting.values()), one.low, one.high) for one in windows] == [
        (setting, *one) for setting, row in rows for one in row
    ]


@given(spaces().filter(lambda space: len(space[0][0]) in (1, 2)), st.sampled_from(SIDE), st.integers(0, 1))
def test_an_endless_set_has_the_shortest_repeat(space, start, axis):
    members, axis, every = set(space[1]), axis % len(space[0][0]), SIDE.stop - start
    found = PointSet.periodic(members, start, every, SIDE.start, axis)
    wanted = naive_points.unrolled(members, axis, start, every, 40)
    assert found.repeat == naive_points.shortest_repeat(wanted, axis, SIDE.start, 40)
    assert set(found.unrolled(40)) == wanted
    assert {point for point in itertools.islice(found, 400) if point[axis] < 40} == wanted


def test_an_endless_set_has_no_length_and_no_list():
    endless = PointSet.periodic([3, 4, 5, 7], 7, 1, 1)
    assert endless.intervals() == [(3, 5), (7, None)]
    with pytest.raises(OverflowError, match="endless"):
        list(endless)


def test_a_huge_set_costs_what_its_boxes_cost():
    boxes = [([range(1, HUGE), range(5, HUGE)], True), ([range(HUGE, HUGE + 1), range(2)], True)]
    found = PointSet(PointMap.of_boxes(2, boxes))
    assert found.members.size > points_module.MOST_LISTED
    assert found.text == f"(1..{HUGE - 1}, 5..{HUGE - 1}), ({HUGE}, 0..1)"
    assert (HUGE - 1, 5) in found and (HUGE, 5) not in found
    assert (found.points[0], found.points[-1]) == ((1, 5), (HUGE, 1))
    assert found == PointSet(found.points) != PointSet(PointMap.of_boxes(2, boxes[:1]))
    assert len({found, PointSet(found.points)}) == 1


def test_a_huge_period_is_cut_down():
    members = PointMap.of_boxes(1, [([range(at * HUGE + 7, at * HUGE + 10**12)], True) for at in range(5)])
    assert PointSet.periodic(members, HUGE, 4 * HUGE, 0).text == f"7..{10**12 - 1} repeat {HUGE}"
