"""Formulas that are within the limits, but would exhaust the stack or the memory if taken naively."""

import sys

import pytest

import mcheck
from mcheck import limits
from mcheck.output.json.report import report_document
from mcheck.output.text.results import result_lines

DEEPEST = limits.FORMULA_DEPTH - 3


def statuses(*lines):
    text = "import excitable\nscenario s: Cell {\n" + "\n".join(lines) + "\n}"
    depth = sys.getrecursionlimit()
    report = mcheck.loads(text).verify(limits=mcheck.Limits(max_states=50_000), engine="table")
    assert sys.getrecursionlimit() == depth
    assert report_document(report) and all(result_lines(result, 100) for result in report.results)
    return [result.status for result in report.results]


def nested(step, depth):
    """Makes `deep` the formula with `step` taken so many times from `!d`."""
    steps = [f"let p{level + 1} = {step.format(f'p{level}')}" for level in range(depth)]
    return "\n".join(["drive a at 0", "drive c never", "let p0 = !d", *steps, f"let deep = p{depth}"])


@pytest.mark.parametrize("step", ["H {}", "O {}", "b S {}", "count({}) > 0", "b -> {}", "true <-> {}"])
def test_the_deepest_formulas_about_the_past(step):
    questions = (
        "assert p: G deep",
        "cover q: F deep # allow: cover-implication",
        "assert r: AG deep",
        "measure m: rate(deep) expect 1",
    )
    assert statuses(nested(step, DEEPEST), *questions) == ["pass"] * 4


@pytest.mark.parametrize("step", ["G {}", "F {}", "X {}", "b U {}", "b W {}", "b R {}"])
def test_the_deepest_linear_formulas(step):
    assert statuses(nested(step, DEEPEST), "assert p: deep", "cover q: deep") == ["pass"] * 2


@pytest.mark.parametrize("step", ["AG {}", "EF {}", "AX {}", "A(b U {})"])
def test_the_deepest_branching_formulas(step):
    assert statuses(nested(step, DEEPEST), "assert p: deep", "cover q: deep") == ["pass"] * 2


@pytest.mark.parametrize("step", ["G F {}", "F G {}", "G G {}", "F F {}"])
def test_towers_of_always_and_eventually_collapse(step):
    assert statuses(nested(step, 40), "assert p: deep", "cover q: deep") == ["pass"] * 2


@pytest.mark.parametrize(
    ("formula", "status"),
    [
        ("G (Y[30] b -> Y[31] a)", "pass"),
        ("G (Y[30] b -> Y[32] a)", "fail"),
        ("G (H[5..60] !a -> !Y[10] b)", "pass"),
    ],
)
def test_several_long_looks_back_at_a_free_input(formula, status):
    assert statuses(f"assert p: {formula}") == [status]
