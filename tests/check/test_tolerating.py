"""`tolerating` and the widest windows, against their definitions on plain sets."""

from itertools import groupby, product

from hypothesis import given, strategies as st

from mcheck.check.tolerating import box_around, first_outside, tolerant_part
from mcheck.check.windows import ParameterSpace
from mcheck.logic.formula import Interval
from mcheck.model.space.points import PointSet

VALUES = range(-1, 6)


@st.composite
def regions(draw, fewest_dimensions=1):
    """A box with a few holes, since a sparse set tolerates nothing."""
    dimensions = draw(st.integers(fewest_dimensions, 3))
    holes = draw(st.sets(st.tuples(*[st.sampled_from(VALUES)] * dimensions), max_size=4 * dimensions))
    margins = draw(st.tuples(*[st.integers(0, 2)] * dimensions))
    return set(product(VALUES, repeat=dimensions)) - holes, margins


def around(point, margins):
    return product(*(range(at - by, at + by + 1) for at, by in zip(point, margins, strict=True)))


@given(regions())
def test_a_point_stays_if_all_its_neighbours_are_members(region):
    members, margins = region
    points = PointSet.of(members)
    kept = {point for point in members if members.issuperset(around(point, margins))}
    assert set(tolerant_part(points, margins, (VALUES[0],) * len(margins))) == kept
    for point in sorted(members)[::7]:
        failing = min(set(around(point, margins)) - members, default=None)
        assert first_outside(points, box_around(point, margins)) == failing


@given(regions(), st.integers(-1, 5), st.data())
def test_an_endless_set_tolerates_alike_in_every_period(region, start, data):
    members, margins = region
    axis, every = data.draw(st.integers(0, len(margins) - 1)), VALUES.stop - start

    def is_member(point):
        at = point[axis] if point[axis] < start else start + (point[axis] - start) % every
        return (*point[:axis], at, *point[axis + 1 :]) in members

    points = PointSet.periodic(members, start, every, VALUES[0], axis)
    kept = tolerant_part(points, margins, (VALUES[0],) * len(margins))
    for point in product(*(range(-2, 22) if one == axis else (0, 2, 3) for one in range(len(margins)))):
        assert (point in kept) == all(map(is_member, around(point, margins)))


def test_the_length_of_a_range_costs_nothing():
    huge = PointSet.periodic([0], 0, 1, 0)
    assert tolerant_part(huge, [10**15], (0,)).text == f"{10**15}..inf"


@given(regions(fewest_dimensions=2), st.integers(1, 12))
def test_the_widest_windows_are_the_longest_stretches(region, most):
    members, margins = region
    stretches = [
        (setting, [value for _, value in alike])
        for setting in product(VALUES, repeat=len(margins) - 1)
        for _, alike in groupby(
            enumerate(value for value in VALUES if (*setting, value) in members), lambda one: one[1] - one[0]
        )
    ]
    stretches.sort(key=lambda one: -len(one[1]))
    space = ParameterSpace.of({f"p{axis}": Interval(-1, 5) for axis in range(len(margins))}, {})
    widest = space.widest(PointSet.of(members), most)
    assert [(tuple(one.setting.values()), one.low, one.high) for one in widest] == [
        (setting, values[0], values[-1]) for setting, values in stretches[:most]
    ]
