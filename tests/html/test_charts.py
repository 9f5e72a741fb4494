import math
import re
from xml.etree import ElementTree

import pytest

from mcheck import PointSet, Result
from mcheck.check.results import Extremes
from mcheck.logic.formula import Interval
from mcheck.model.space.point_map import PointMap
from mcheck.output.html.charts import chart_of


def chart(params, kind="find", **answer):
    params = {name: Interval(*values) for name, values in params.items()}
    return ElementTree.fromstring(chart_of(Result("s", "p", kind, "pass", "", params=params, **answer)))


def covered(svg, kind):
    """The numbers along the foot and up the side that lie level with each shape of a kind."""
    svg = svg if svg.tag == "svg" else svg.find("svg")
    numbers = [one for one in svg.iter("text") if not one.get("class")]
    columns = {float(one.text): float(one.get("x")) for one in numbers if one.get("text-anchor") == "middle"}
    rows = {float(one.text): float(one.get("y")) for one in numbers if one.get("text-anchor") == "end"}
    outline = svg.find(f".//path[@class='{kind}']").get("d")
    boxes = [
        map(float, box) for box in re.findall(r"M(\S+) (\S+?)H(\S+?)v(\S+?)H", outline.replace("z", " "))
    ]
    return [
        (
            *(row for row, y in rows.items() if top < y < top + height),
            *(column for column, x in columns.items() if left < x < right),
        )
        for left, top, right, height in boxes
    ]


def points(*values):
    return PointSet.of((value,) for value in values)


def test_a_number_line_has_must_may_and_unknown():
    line = chart({"lag": (-3, 8)}, must=points(0, 1), may=points(-1, 0, 1, 4), unknown=points(8))
    assert covered(line, "must") == [(0, 1)]
    assert covered(line, "may") == [(-1,), (4,)]
    assert covered(line, "unknown") == [(8,)]


def test_an_endless_set_is_drawn_for_some_periods():
    endless = PointSet.periodic([3, 4], start=1, every=6, lowest=1)
    line = chart({"gap": (1, None)}, must=endless, may=endless)
    assert covered(line, "must") == [(3, 4), (9, 10), (15, 16), (21,)]
    assert "from gap = 1 on, the pattern repeats every 6 values" in line.itertext()


def test_a_region_is_a_map_and_a_third_parameter_gives_several():
    region = PointSet.of([(1, 11, 4), (1, 11, 5), (1, 12, 6), (3, 10, 2)])
    maps = chart({"z": (1, 3), "y": (10, 13), "x": (1, 8)}, must=region, may=region)
    assert [covered(one, "must") for one in maps.findall("svg[@class='wide']")] == [
        [(11, 4, 5), (12, 6)],
        [(10, 2)],
    ]
    assert [one.text for one in maps.iter("p")] == ["z = 1", "z = 3"]


def test_a_vast_range_stays_small():
    odd = points(*range(1, 40_000, 2))
    assert len(ElementTree.tostring(chart({"n": (0, 40_000)}, must=odd, may=odd))) < 10_000


def test_a_measure_has_a_bar_for_each_value():
    measured = {(1,): Extremes(4, 4), (2,): Extremes(4, 9), (3,): Extremes(6, math.inf)}
    plot = chart({"n": (1, 3)}, "measure", extremes_at=measured)
    assert plot.find(".//path").get("d").count("M") == 3
    assert [one.text for one in plot.iter("text")][:3] == ["4", "9", "inf"]


def names(figure, size="wide"):
    return [one.text for one in figure.findall(f"svg[@class='{size}']/text[@class='name']")]


def test_a_window_that_never_closes_is_labelled_in_plain_words():
    endless = PointSet.periodic([3, 4, 5, 7], start=7, every=1, lowest=1)
    line = chart({"gap": (1, None)}, must=endless, may=endless)
    assert names(line) == names(line, "narrow") == ["… ∞", "3..5", "7..inf", "gap"]
    assert "from gap = 7 on, nothing changes" in line.itertext()


@pytest.mark.parametrize(
    ("is_branching", "words"), [(True, "the property holds"), (False, "must: on every run")]
)
def test_the_legend_is_true_of_the_kind_of_property(is_branching, words):
    line = chart({"n": (1, 5)}, must=points(2), may=points(2), is_branching=is_branching)
    assert list(line.find("figcaption").itertext()) == [words]


def boxes(*listed):
    return PointSet(PointMap.of_boxes(len(listed[0]), [(box, True) for box in listed]))


def test_a_chart_costs_its_intervals_and_not_their_values():
    vast = (1, 10**15)
    window = boxes([range(3 * 10**14, 5 * 10**14)], [range(9 * 10**14, 9 * 10**14 + 1)])
    line = chart({"gap": vast}, must=window, may=window)
    assert names(line)[:2] == ["300000000000000..499999999999999", "900000000000000"]
    assert 4e14 in covered(line, "must")[0] and not {2e14, 6e14} & set(covered(line, "must")[0])

    region = boxes([range(2, 10**9), range(10**14, 3 * 10**14), range(5 * 10**14, 7 * 10**14)])
    maps = chart({"z": vast, "y": vast, "x": vast}, must=region, may=region)
    assert [one.text for one in maps.iter("p")] == ["z = 2..999999999"]
    assert set(covered(maps, "must")[0]) - {1e14, 3e14, 5e14, 7e14} == {1.5e14, 2e14, 2.5e14, 6e14}

    odd = PointSet.periodic([1], start=1, every=2, lowest=1)
    assert len(ElementTree.tostring(chart({"gap": (1, None)}, must=window, may=odd))) < 5_000

    measured = PointMap.of_boxes(1, [([range(1, 10**15)], Extremes(4, 9))])
    assert chart({"n": vast}, "measure", extremes_at=measured).find(".//path").get("d").count("M") == 1
