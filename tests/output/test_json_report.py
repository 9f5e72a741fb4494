import json
from dataclasses import replace

import mcheck
from mcheck.check.results import Extremes, Report, ScenarioReport
from mcheck.logic.formula import Interval
from mcheck.model.space.point_map import PointMap
from mcheck.output.json.report import json_text, report_document
from tests.output.long_runs import slow_trace

SPEC = """
import excitable
scenario s: Line(3) {
  param gap in 1..20
  drive a at 0, gap
  drive c never
  find both: F count(b) == 2
  measure transit: delay(a, b)
  cover arrives: F b
}
"""


def written(report, *least_format):
    return json.loads(json_text(report_document(report, *least_format)))


def report_of(*results):
    return Report((ScenarioReport("s", "s.q", "M", 1, results),))


def test_format_2_has_what_format_1_has_as_intervals():
    report = mcheck.loads(SPEC).verify()
    dense, sparse = written(report), written(report, 2)
    assert (dense["format"], sparse["format"]) == (1, 2)
    (found, measured, covered), (boxed, amounts, pulsed) = dense["results"], sparse["results"]
    assert [[gap] for ((low, high),) in boxed["must"]["boxes"] for gap in range(low, high + 1)] == found[
        "must"
    ]["points"]
    assert boxed["must"]["count"] == len(found["must"]["points"]) > 0
    assert measured["points"] == [
        {"point": [gap], "min": one["min"], "max": one["max"]}
        for one in amounts["boxes"]
        for gap in range(one["box"][0][0], one["box"][0][1] + 1)
    ]
    assert pulsed["trace"]["length"] == len(covered["trace"]["ticks"])
    assert pulsed["trace"]["pulses"]["outputs"]["b"] == [3]


def test_a_result_names_its_engine_and_what_it_visited():
    result = written(mcheck.loads(SPEC).verify("both"))["results"][0]
    assert result["engine"] == "table" and result["visited"]["states"] > 0


def test_one_vast_set_or_run_puts_the_whole_report_in_format_2():
    small = mcheck.Result("s", "p", "find", "pass", "", params={"gap": Interval(1, 10**15)})
    vast = PointMap.of_boxes(1, [([range(7, 10**15)], True)])
    assert written(report_of(small))["format"] == 1
    for fields in (
        {"unknown": mcheck.PointSet(vast)},
        {"kind": "measure", "extremes_at": vast.mapped(lambda _: Extremes(1, 2))},
        {"kind": "cover", "trace": slow_trace()},
        {"must": mcheck.PointSet(vast)},
    ):
        document = written(report_of(small, replace(small, **fields)))
        assert document["format"] == 2
    assert document["results"][1]["must"]["boxes"] == [[[7, 10**15 - 1]]]
