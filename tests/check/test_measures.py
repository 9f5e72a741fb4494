"""Delays and rates in small cases whose answers can be seen at a glance."""

import json
import math
from dataclasses import replace
from fractions import Fraction

import pytest

import mcheck
from mcheck.diagnostics import InternalError
from mcheck.output.json.document import json_text
from mcheck.output.json.report import report_document
from mcheck.output.text.results import result_lines
from mcheck.traces.certifying.evidence import certify_measure


def report_on(model, *lines, **options):
    text = "import excitable\nscenario s: " + model + " {\n" + "\n".join(lines) + "\n}"
    return mcheck.loads(text).verify(**options)


def on_a_cell(*lines):
    return report_on("Cell", "drive c never", *lines).results[0]


@pytest.mark.parametrize(
    ("given", "measure", "least", "greatest"),
    [
        ("drive a every 9..11", "delay(b, b)", 9, 11),
        ("drive a every 9..11", "rate(b)", Fraction(1, 11), Fraction(1, 9)),
        ("drive a every 9", "delay(a, a | b)", 1, 1),
        ("drive a every 9", "delay(a & count(a) == 1, count(b) == 3)", 19, 19),
        ("drive a every 9", "rate(b & count(b) % 3 == 0)", Fraction(1, 27), Fraction(1, 27)),
        ("drive a every 9", "rate(O[0..2] b)", Fraction(1, 3), Fraction(1, 3)),
        ("drive a every 9", "rate(count(b) >= 40)", 1, 1),
        ("drive a at 0", "delay(b, b)", math.inf, math.inf),
        ("drive a at most 3 times", "rate(b)", 0, 0),
        ("", "delay(b, b)", 7, math.inf),
        ("assume G (b -> F[1..12] b)", "delay(b, b)", 7, 12),
        ("assume G F[0..9] b", "rate(b)", Fraction(1, 10), Fraction(1, 7)),
        ("assume F G !a", "rate(b)", 0, 0),
        ("assume G F a; assume G F !a", "delay(a, !a)", 1, math.inf),
    ],
)
def test_extremes(given, measure, least, greatest):
    extremes = on_a_cell(given, f"measure m: {measure}").extremes
    assert (extremes.min, extremes.max) == (least, greatest)


def test_fairness_leaves_bounds_that_no_run_attains():
    delay, rate = (on_a_cell("assume G F b", f"measure m: {one}") for one in ("delay(b, b)", "rate(b)"))
    assert (delay.extremes.max, delay.extremes.max_trace) == (math.inf, None)
    assert (rate.extremes.min, rate.extremes.min_trace) == (0, None)
    assert delay.extremes.min_trace and rate.extremes.max_trace
    shown = ["".join(piece.text for piece in line).strip() for line in result_lines(delay, 100)]
    assert "least: b at tick 1 is next followed by b 7 ticks later" in shown
    assert "greatest: every wait ends, but there is no bound on how long one takes" in shown


@pytest.mark.parametrize(
    ("question", "status"),
    [
        ("delay(b, b) expect 9..11", "pass"),
        ("delay(b, b) expect 9..12", "fail"),
        ("delay(b, b) expect 10", "fail"),
        ("delay(b, d) expect inf", "pass"),
        ("rate(b) expect 1/11..2/18", "pass"),
        ("rate(d) expect 0", "pass"),
        ("delay(d, b)", "fail"),
    ],
)
def test_what_passes(question, status):
    assert on_a_cell("drive a every 9..11", f"measure m: {question}").status == status


def test_each_parameter_value_has_its_own_extremes_in_json():
    lines = "param lag in 2..4", "drive a1 at 0", "drive c2 at lag", "measure m: delay(a1, b2)"
    (result,) = json.loads(json_text(report_document(report_on("OneWay", *lines))))["results"]
    assert (result["min"], result["max"]) == (14, "inf")
    assert [(one["box"][0][0], one["min"]) for one in result["boxes"]] == [(2, "inf"), (3, 14), (4, 15)]
    assert (result["min_trace"]["params"], result["max_trace"]["params"]) == ({"lag": 3}, {"lag": 2})
    assert result["max_trace"]["explanation"] == "a1 at tick 0 is never followed by b2"


def test_a_value_at_which_the_delay_never_starts_draws_a_warning():
    lines = "param n in 2..4", "drive a at 3", "drive c at n", "measure m: delay(b, at_rest)"
    (result,) = report_on("Cell", *lines).results
    assert (result.status, list(result.extremes_at)) == ("pass", [(4,)])
    assert [one.message for one in result.warnings] == ["the delay of `m` never starts for n = 2..3"]


def test_a_point_that_meets_a_limit_leaves_the_whole_unknown():
    lines = "param n in 1..2", "drive a every 10 + 1000 * (n - 1)", "drive c never", "measure m: rate(b)"
    (result,) = report_on("Cell", *lines, limits=mcheck.Limits(max_states=100), engine="table").results
    assert (result.status, result.extremes, result.unknown.points) == ("unknown", None, ((2,),))
    assert result.extremes_at[1,].max == Fraction(1, 10)


@pytest.mark.parametrize("measure", ["delay(b, b)", "rate(b)"])
@pytest.mark.parametrize("wrong", [1, math.inf])
def test_a_run_without_the_value_is_a_fault(measure, wrong):
    trace = on_a_cell("drive a every 9", f"measure m: {measure}").extremes.max_trace
    with pytest.raises(InternalError, match="does not have the measured value"):
        certify_measure(replace(trace, measured=trace.measured._replace(amount=wrong)), lambda: None)
