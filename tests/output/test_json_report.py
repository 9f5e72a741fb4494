import json
import math
from dataclasses import replace

import mcheck
from mcheck.check.results import Extremes, Report, ScenarioReport
from mcheck.logic.formula import Interval
from mcheck.model.space.point_map import PointMap
from mcheck.output.json.document import json_text
from mcheck.output.json.report import report_document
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


def written(report):
    return json.loads(json_text(report_document(report)))


def report_of(*results):
    return Report((ScenarioReport("s", "s.q", "M", 1, results),))


def test_sets_are_boxes_and_runs_are_pulses():
    report = mcheck.loads(SPEC).verify()
    found, measured, covered = written(report)["results"]
    gaps = [(gap,) for ((low, high),) in found["must"]["boxes"] for gap in range(low, high + 1)]
    assert gaps == list(report["both"].must) and found["must"]["count"] == len(gaps) > 0
    assert {
        (gap,): (one["min"], one["max"])
        for one in measured["boxes"]
        for gap in range(one["box"][0][0], one["box"][0][1] + 1)
    } == {
        point: (one.min, "inf" if one.max == math.inf else one.max)
        for point, one in report["transit"].extremes_at.items()
    }
    assert (covered["trace"]["length"], covered["trace"]["pulses"]["outputs"]["b"]) == (4, [3])


def test_a_result_names_its_engine_and_what_it_visited():
    result = written(mcheck.loads(SPEC).verify("both"))["results"][0]
    assert result["engine"] == "table" and result["visited"]["states"] > 0


def test_a_vast_set_or_run_takes_little_room():
    small = mcheck.Result("s", "p", "find", "pass", "", params={"gap": Interval(1, 10**15)})
    vast = PointMap.of_boxes(1, [([range(7, 10**15)], True)])
    for fields in (
        {"unknown": mcheck.PointSet(vast)},
        {"kind": "measure", "extremes_at": vast.mapped(lambda _: Extremes(1, 2))},
        {"kind": "cover", "trace": slow_trace()},
        {"must": mcheck.PointSet(vast)},
    ):
        document = written(report_of(small, replace(small, **fields)))
        assert len(json.dumps(document)) < 2000
    assert document["results"][1]["must"]["boxes"] == [[[7, 10**15 - 1]]]
