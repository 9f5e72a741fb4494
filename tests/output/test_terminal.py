"""Kinds of result, as text and as JSON."""

import json
import math
from dataclasses import replace
from fractions import Fraction

import pytest

from mcheck.check.results import Extremes, Result
from mcheck.logic.formula import Interval
from mcheck.model.space.points import PointSet
from mcheck.output.json.report import result_document
from mcheck.output.lines import render, width_of
from mcheck.output.text.results import result_lines
from tests.traces.examples import word_trace

FIND = Result("s", "window", "find", "pass", "F x", params={"gap": Interval(1, 50)})
MEASURE = Result("s", "lap", "measure", "pass", "delay(x, x)")


def gaps(*values):
    return PointSet.of((value,) for value in values)


def shown(result, width=80):
    return render(result_lines(result, width)).splitlines()


def as_json(result):
    return json.loads(json.dumps(result_document(result)))


def test_must_and_may_beside_what_was_expected():
    assert shown(replace(FIND, status="fail", must=gaps(36), may=gaps(34, 35, 36), expected="35..37")) == [
        "  ✗ window          must: gap = 36   (searched 1..50)",
        "                          centre 36 ± 0",
        "                    may:  gap = 34..36",
        "                          centre 35 ± 1",
        "                    expected 35..37",
    ]


def test_an_endless_window():
    points = PointSet.periodic([35, 36, 37], 6, 32, 1)
    result = replace(FIND, params={"gap": Interval(1, None)}, must=points, may=points)
    assert shown(result)[0] == "  ✓ window          gap = 35..37 repeat 32   (searched 1..inf)"
    assert as_json(result)["must"]["repeat"] == {"from": 6, "every": 32}


def test_a_region_has_a_row_for_each_setting_of_the_other_parameters():
    points = PointSet.of([(1, 4), (1, 5), (2, 7)])
    result = replace(FIND, params={"n": Interval(1, 3), "gap": Interval(1, 9)}, must=points, may=points)
    assert shown(result)[:3] == [
        "  ✓ window          n = 1, gap = 4..5 (4.5 ± 0.5)",
        "                    n = 2, gap = 7 (7 ± 0)",
        "                    (searched n in 1..3, gap in 1..9)",
    ]


def test_points_that_met_a_limit_are_not_passed_over():
    result = replace(FIND, status="unknown", must=gaps(), may=gaps(), unknown=gaps(9), reason="met the limit")
    assert shown(result) == [
        "  ? window          no known value of gap   (searched 1..50)",
        "                    unknown: gap = 9",
        "                    met the limit",
    ]


def test_measures():
    at = {(1,): Extremes(3, 3), (2,): Extremes(3, 3), (3,): Extremes(4, math.inf)}
    result = replace(MEASURE, params={"n": Interval(1, 3)}, extremes=Extremes(3, math.inf), extremes_at=at)
    assert shown(result)[:3] == [
        "  ✓ lap             delay(x, x) = 3..inf",
        "                    n = 1..2: 3",
        "                    n = 3: 4..inf",
    ]
    assert as_json(result)["boxes"][-1] == {"box": [[3, 3]], "min": 4, "max": "inf"}
    rate = as_json(replace(MEASURE, extremes=Extremes(Fraction(0), Fraction(1, 72))))
    assert (rate["min"], rate["max"]) == (0, "1/72")


@pytest.mark.parametrize("width", [40, 60, 80])
def test_everything_fits_the_window(width):
    formula = "G (p & count(p) > 20 -> F[0..30] (q & r)) & G (q -> F r) & G (r -> Y[3] p)"
    trace = word_trace("p . . p " * 30, formula)
    result = Result("s", "a_rather_long_name", "assert", "fail", formula, holds=False, trace=trace)
    assert max(map(width_of, shown(result, width))) <= width
